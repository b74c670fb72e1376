"""Draws as other programs and people save them, and the laws that they are tested against by name."""

import numpy as np
import orjson
import pytest

from condlab import Permutations, Sequences, Subsets, read_observations, run
from condlab.client.recorded import recorded_fields
from condlab.errors import InvalidFile, InvalidInput
from condlab.oracles.recorded import read_samples
from condlab.values.named import named_target


def read(text, **options):
    return read_observations(text.encode(), **options)


def tally(sample):
    return {
        value: int(sample.counts[sample.values == value].sum())
        for value in dict.fromkeys(sample.values.tolist())
    }


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.mark.parametrize(
    ("text", "options", "draws", "left_out"),
    [
        ("day,roll\n1,4\n2,1\nTotal,5\n", {}, [4, 1], "line 4, a total"),
        ("day,roll\n1,4\n2,1\nTotal,\n", {}, [4, 1], "line 4, a total"),
        (",day,roll\n1,Mon,4\n2,Tue,1\n3,Summe,2\n", {}, [4, 1], "line 4, a total"),
        ("colour\nred\nblue\nTotal\n", {"header": True}, ["red", "blue"], "line 4, a total"),
        ("day,roll\n1,4\n2,1\nSum,5\nMean,2.5\nMax,4\n", {"totals": True}, [4, 1], "lines 4, 5, 6, totals"),
        ("who,roll\nAnn,4\nMax,1\n", {}, [4, 1], "column 'who'"),
        ('"",x\n1,5\n2,5\n3,2\n', {}, [5, 5, 2], "column 1"),
        (
            "# a\nx,y,z\n# b\n# 0.5, 7\n#\n1,2,3\n#4,5,6 is void\n7,8,9\n# c\n",
            {"column": "y"},
            [2, 8],
            "comments",
        ),
        ("roll\n3\n# new die\n2\n", {}, [3, 2], "line 3, comments"),
        ("t,roll\ns,pips\n1,3\n2,2\n", {"units": True}, [3, 2], "line 2, units"),
        ("31 41\n59\n", {"characters": True}, [3, 1, 4, 1, 5, 9], ""),
        ("HTTH\n", {"characters": True, "header": False}, ["H", "T", "T", "H"], ""),
        ("k,a,b\n1,5,6\n2,7,5\n", {"column": ["a", "b"]}, [5, 6, 7, 5], "column 'k'."),
        ("x\n0.03\n-72\n0\n9.9999999\n1e-7\n", {"first_digit": True}, [3, 7, 9, 1], "amounts of 0 (1)"),
    ],
)
def test_only_the_draws_are_read(text, options, draws, left_out):
    sample = read(text, **options)
    assert sample.values.tolist() == draws
    assert left_out in str(sample.reading)


@pytest.mark.parametrize(
    ("text", "options", "counts"),
    [
        ("rownames,heads,Freq\n1,1,50\n2,0,26\n3,2,24\n", {}, {1: 50, 0: 26, 2: 24}),
        ("Counter({'00': 5, \"it's\": 3})\n", {}, {"00": 5, "it's": 3}),
        ("{np.int64(2): 5,\n np.int64(1): 3}", {"over": range(1, 3)}, {2: 5, 1: 3}),
        ("sign,count\n#,5\n# of pets,3\n", {}, {"#": 5, "# of pets": 3}),
        ("key,count\n1,5\n2,4\n#,3\n", {}, {"1": 5, "2": 4, "#": 3}),
        ("5\n3\n", {"over": range(2)}, {0: 5, 1: 3}),
        ("face,may,june\n1,5,1\n2,3,0\n", {"column": ["may", "june"]}, {1: 6, 2: 3}),
    ],
)
def test_counts_go_to_their_own_values(text, options, counts):
    assert tally(read(text, counts=True, **options)) == counts


@pytest.mark.parametrize(
    ("text", "options", "advice", "counts"),
    [
        (
            "id,heads,n\n1,1,5\n2,0,2\n3,2,3\n",
            {"counts": True, "column": "n"},
            {"index": "heads"},
            {1: 5, 0: 2, 2: 3},
        ),
        (
            "index,heads,count\n0,1,5\n1,0,2\n2,2,3\n",
            {"counts": True},
            {"index": "heads"},
            {1: 5, 0: 2, 2: 3},
        ),
        ("draw,ball\n1,7\n2,7\n3,4\n", {}, {"column": "ball"}, {7: 2, 4: 1}),
        ("face,count\n-,rolls\n1,5\n2,3\n", {"counts": True}, {"units": True}, {1: 5, 2: 3}),
        ("21" * 300, {}, {"characters": True}, {2: 300, 1: 300}),
        ("212121\n121212\n", {"over": range(10)}, {"characters": True}, {2: 6, 1: 6}),
        ("amount\n21.5\n130\n", {"target": "benford"}, {"first_digit": True}, {2: 1, 1: 1}),
        ("5\n3\n", {"counts": True, "target": "poisson(1)"}, {"start": 0}, {0: 5, 1: 3}),
    ],
)
def test_a_doubt_is_refused_with_advice_that_works(text, options, advice, counts):
    with pytest.raises(InvalidFile) as caught:
        read(text, **options)
    assert advice in caught.value.facts["advice"]
    assert tally(read(text, **options, **advice)) == counts


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n1,2\n2,1\n", {"column": ["a", "1"]}, "given twice"),
        ("a,b\n1,2\n2,\n", {"column": ["a", "b"], "rows": True, "blanks": "skip"}, "line 3.*1 values"),
        ("Counter({'a': 5, 'b': len(x)})", {"counts": True}, "item 2"),
        ("k,sample\n1,one\n2,two\n", {"target": "norm()"}, "line 2, 'one' is not a number"),
        ("0\n0\n0\n", {"target": "norm(0, 0.1)"}, "too coarse"),
    ],
)
def test_what_cannot_be_tested_is_refused(text, options, message):
    with pytest.raises(InvalidInput, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("rows", "domain"),
    [
        ([(1, 3), (2, 4), (4, 1)], Subsets(range(1, 5), 2)),
        ([(1, 2), (2, 1)], Permutations(range(1, 3))),
        ([(0, 0), (1, 0)], Sequences(2)),
    ],
)
def test_a_row_is_one_draw_on_request(rows, domain):
    sample = read(table("a,b", rows), column=["a", "b"], rows=True)
    assert (sample.domain, sample.values.tolist(), sample.lines[1]) == (domain, rows, 3)


@pytest.mark.parametrize(
    ("text", "options", "question", "witness"),
    [
        ("roll\n1\n\n7\n2\n", {"over": range(1, 7)}, {}, "drew 7 on line 4"),
        ("face,count\n1,5\n7,1\n", {"counts": True, "over": range(1, 7)}, {}, "drew 7 on line 3"),
        ("[1, 2, 9]", {"size": 6}, {}, "drew 9 on item 3"),
        ("a,b\n1,2\n3,9\n", {"column": ["a", "b"], "rows": True, "size": 6}, {}, "to 6, on line 3"),
        ("wait\n0.52\n-0.31\n1.77\n", {}, {"target": "expon()"}, "drew -0.31 on line 3"),
    ],
)
def test_an_impossible_value_is_named_with_its_line(text, options, question, witness):
    result = run(
        "identity" if question else "uniformity", read(text, **options), epsilon=0.1, seed=1, **question
    )
    assert result.verdict == "reject"
    assert witness in str(result)


@pytest.mark.parametrize("form", [".0f", ".2f", ".3g"])
def test_rounding_is_no_fault_and_hides_no_larger_one(form):
    numbers = np.random.default_rng(1).gamma(3, 20, 3000)
    sample = read(table("x", [[f"{x:{form}}"] for x in numbers]))
    right, wrong = (
        run("identity", sample, target=f"gamma(3, 0, {s})", epsilon=0.1, seed=1) for s in (20, 23)
    )
    assert (right.verdict, wrong.verdict) == ("accept", "reject")
    assert "rounded" in right.claim


@pytest.mark.parametrize(
    ("law", "form"), [("uniform(0, 1)", ".2f"), ("uniform(-100, 100)", ".0f"), ("expon(0, 100)", ".1e")]
)
def test_a_power_of_ten_stands_for_a_finer_step_towards_zero(law, form):
    numbers = named_target(law).rvs(20_000, random_state=1)
    sample = read(table("x", [[f"{x:{form}}"] for x in numbers]))
    assert run("identity", sample, target=law, epsilon=0.1, seed=1).verdict == "accept"


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_rounded_numbers_are_known_when_saved_with_all_their_digits(kind):
    numbers = (np.random.default_rng(1).normal(0, 10, 4000).round() * 0.1).astype(kind)
    sample = read(table("x", [[f"{x:.18e}"] for x in numbers]))
    right, wrong = (run("identity", sample, target=f"norm({m}, 1)", epsilon=0.1, seed=1) for m in (0, 0.3))
    assert (right.verdict, wrong.verdict) == ("accept", "reject")


def test_dice_that_never_show_doubles_do_not_pass_for_a_lottery():
    rolls = np.random.default_rng(1).integers(1, 7, (9000, 2))
    text, options = table("a,b", [(a, b) for a, b in rolls if a != b]), {"column": ["a", "b"], "rows": True}
    with pytest.raises(InvalidInput, match="--no-repeats for the first kind"):
        read(text, **options)
    for repeats, verdict in ((True, "reject"), (False, "accept")):
        assert (
            run("uniformity", read(text, repeats=repeats, **options), epsilon=0.1, seed=1).verdict == verdict
        )
    with pytest.raises(InvalidInput, match="line 3, the row repeats"):
        read("a,b\n1,2\n2,2\n", repeats=False, **options)


@pytest.mark.parametrize("row", ["h,h", "0,0", "1,1"])
def test_rows_of_one_value_are_not_uniform_on_it(row):
    with pytest.raises(InvalidInput, match="Only one value was seen"):
        read("a,b\n" + f"{row}\n" * 3000, column=["a", "b"], rows=True)


def test_a_double_zero_is_not_taken_for_zero_unasked():
    text = "pocket\n17\n0\n00\n5\n00\n"
    with pytest.raises(InvalidFile, match="both 0 and 00") as refused:
        read(text)
    apart, together = (tally(read(text, **way)) for way in refused.value.facts["advice"])
    assert (apart["0"], apart["00"], together[0]) == (1, 2, 3)


def test_a_hosted_job_gets_the_numbers_that_a_local_run_would():
    text = table("x", [[1.25], [1.25], [0.31]])
    [sent] = orjson.loads(orjson.dumps(recorded_fields([read(text)], "norm()")))["samples"]
    assert sent["draws"] == read(text, target="norm()").values.tolist() != [1.25, 1.25, 0.31]
    assert sent["draws"] == pytest.approx([1.25, 1.25, 0.31], abs=0.005)


def test_two_columns_of_decimals_are_compared():
    text = table("x,y", np.random.default_rng(1).normal([0, 1], 1, (300, 2)).round(3)).encode()
    assert (
        run("equality", *read_samples([text], column="x", other_column="y"), epsilon=0.1).verdict == "reject"
    )
    with pytest.raises(InvalidInput, match="agrees with itself"):
        read_samples([text], column="x", other_column="1")


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("poisson(0.61)", 0.61),
        ("binom(2, 1/4)", 0.5),
        (" scipy.stats.norm(loc=-3, scale=2) ", -3),
        ("expon()", 1),
    ],
)
def test_a_law_is_read_from_its_name(text, mean):
    assert named_target(text).mean() == pytest.approx(mean)


@pytest.mark.parametrize("text", ["shares.csv", "shares (1).csv", "die", '{"family": "uniform"}', "a/b(1)"])
def test_other_text_is_no_law(text):
    assert named_target(text) is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("normal(0, 1)", "Did you mean norm"),
        ("describe(1)", "no law"),
        ("poisson()", r"poisson\(mu, loc=0\)"),
        ("norm(0, -1)", "out of range"),
        ("norm(abs(1))", "plain numbers"),
        ("norm(9**9)", "plain numbers"),
        ("norm([1, 2])", "plain numbers"),
        ("norm(1e999)", "plain numbers"),
        ("norm(0).rvs(3)", "its name and its numbers"),
        ("norm(0", "its name and its numbers"),
        ("levy_stable(1, 0)", "too slow"),
    ],
)
def test_a_law_takes_only_plain_numbers(text, message):
    with pytest.raises(InvalidInput, match=message):
        named_target(text)
