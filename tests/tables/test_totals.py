"""Totals, subtotals and statistics never become points unasked, and the option that is named settles them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from condlab import limits
from condlab.errors import InvalidFile
from tests.support.table_files import read, workbook

FIVE, COUNTS = "a,31/b,72/c,53/d,11/e,9", [31, 72, 53, 11, 9]
GROUPS = [3, 7, 4, 8]


def lines(text):
    return text.replace("/", "\n")


def assert_weights(found, weights):
    assert found.weights() == pytest.approx(np.divide(weights, sum(weights)))


@pytest.mark.parametrize(
    ("text", "left_out", "weights"),
    [
        (f"label,count/{FIVE}/Total,176/Mean,35.2", "7, 8", COUNTS),
        (f"label,count/{FIVE}/Total,176/Max,72", "7, 8", COUNTS),
        (f"label,count/{FIVE}/Total,176/Missing,4", "7, 8", COUNTS),
        (f"label,count/{FIVE}/Total,176/Missing,0", "7, 8", COUNTS),
        (f"label,count/{FIVE}/Total,176/Households asked,50", "7, 8", COUNTS),
        (f"label,count/{FIVE}/Total,176/Missing,4/Total,180", "7, 8, 9", COUNTS),
        (f"label,count/{FIVE}/Total,500/Mean,20", "7, 8", COUNTS),
        (f"label,count/{FIVE}/Max,72/Mean,35.2/Total,176", "7, 8, 9", COUNTS),
        (f"label,count/{FIVE}/Average,35.2", "7", COUNTS),
        (f"label,count/Total,176/{FIVE}", "2", COUNTS),
        (f"label,count/Total,500/{FIVE}", "2", COUNTS),
        (f"label,count/All,176/{FIVE}", "2", COUNTS),
        (f"label,count/Total votes,176/Mean,35.2/{FIVE}", "2, 3", COUNTS),
        ("a,3/b,7/Total,22/c,4/d,8", "3", GROUPS),
        ("a,3/b,7/Subtotal A,10/c,4/d,8/Subtotal B,12", "3, 6", GROUPS),
        ("a,3/b,7/Subtotal A,10/c,4/d,8/Subtotal B,13", "3, 6", GROUPS),
        ("a,3/b,7/Subtotal,10/c,4/d,8", "3", GROUPS),
        ("a,3/b,7/Total,10/c,4/d,8/Total,12", "3, 6", GROUPS),
        ("a,3/b,7/,10/c,4/d,8/,12", "3, 6", GROUPS),
        ("a,3/b,7/X Total,10/c,4/d,8/Y Total,12/Grand Total,22", "3, 6, 7", GROUPS),
        ("a,3/X Total,3/b,7/c,4/d,8/Y Total,19/Grand Total,22", "2, 6, 7", GROUPS),
        ("a,3/X Total,3/b,7/Y Total,7/Grand Total,10", "2, 4, 5", [3, 7]),
        ("X Total,10/a,3/b,7/Y Total,12/c,4/d,8", "1, 4", GROUPS),
        (
            "zone,item,count/X,a,3/X,b,7/X Total,,10/Y,c,4/Y,d,8/Y Total,,12/Grand Total,,22",
            "4, 7, 8",
            GROUPS,
        ),
        ("index,count/2,7/1,3/Subtotal,10/3,4/4,8/Total,22", "4, 7", GROUPS),
        ("year,births/2001,3/2002,7/Total,10/Mean,5", "4, 5", [3, 7]),
        ("label;count/a;3/b;7/Summe;10/Mittelwert;5", "4, 5", [3, 7]),
    ],
)
def test_a_summary_is_refused_and_the_advice_leaves_out_just_those_lines(text, left_out, weights):
    with pytest.raises(InvalidFile, match=f"totals=true to leave out lines? {left_out}, or") as caught:
        read(lines(text))
    assert (caught.value.field, caught.value.facts["line"]) == ("totals", int(left_out.split(",")[0]))
    found = read(lines(text), totals=True)
    assert_weights(found, weights)
    assert found.labels is None or len(found.labels) == len(weights)


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        ("Ann,3/Max,7/Total,10", {}, [3, 7]),
        ("Ann,3/Bo,7/Max,7", {}, [3, 7, 7]),
        ("Up,3/Total Recall,9/Jaws,4/Total,16", {}, [3, 9, 4]),
        ("Up,3/Total Recall,9/Jaws,4/Total,16", {"totals": True}, [3, 9, 4]),
        ("the,90/all,20/total,7/mean,7/sum,2/of,2/subtotal,1", {}, [90, 20, 7, 7, 2, 2, 1]),
        ("a,1/total,1/b,1/c,1/mean,1", {}, [1] * 5),
        ("a,1/b,2/,3/c,5/,4/d,1", {}, [1, 2, 3, 5, 4, 1]),
        ("a,3/b,7/Total,10/Mean,5", {"totals": False}, [3, 7, 10, 5]),
        ("a,3/b,7/Total,100%", {"totals": True}, [3, 7]),
        ("a,3/b,7/Total,unknown", {"totals": True}, [3, 7]),
        ("a,3/b,7/Everything,12", {"totals": True}, [3, 7]),
        ("index,count/1,3/2,7/Everything,10", {"totals": True}, [3, 7]),
        ("a,3/b,7/X Total,10/c,4/d,8/Y Total,12/Everything,22", {"totals": True}, GROUPS),
    ],
)
def test_rows_that_only_sound_like_summaries_are_points(text, options, weights):
    assert_weights(read(lines(text), **options), weights)


def test_a_subtotal_that_does_not_add_up_is_neither_kept_nor_dropped_unseen():
    with pytest.raises(InvalidFile, match=r"line 6.*'Y Total'.*not the sum"):
        read(lines("a,3/b,7/X Total,10/c,4/d,8/Y Total,15/Grand Total,22"), totals=True)


def test_a_word_among_point_numbers_is_refused():
    with pytest.raises(InvalidFile, match=r"line 3.*point number"):
        read(lines("index,count/1,3/sum,1/2,7/3,5"))


def test_subtotals_in_a_workbook():
    book = workbook([["label", "count"], [1, 3], ["b", 7], ["X Total", 10], ["c", 4], ["Y Total", 4]])
    with pytest.raises(InvalidFile, match="rows 4, 6"):
        read(book)
    assert read(book, totals=True).labels == ["1", "b", "c"]


def test_a_total_is_found_past_the_limit_on_labels(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_LABELS", 10)
    text = "".join(f"w{k},2\n" for k in range(40_000)) + "Total,80000\nMissing,3\n"
    with pytest.raises(InvalidFile, match="lines 40001, 40002"):
        read(text)
    assert read(text, totals=True).size == 40_000


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.lists(
        st.lists(st.integers(0, 9) | st.integers(1, 10**4), min_size=1, max_size=4), min_size=2, max_size=4
    ),
    st.sampled_from(["G{} Total", "Subtotal {}", "Total G{}", "Total"]),
    st.booleans(),
    st.booleans(),
)
def test_any_grouped_table_is_asked_about_and_then_read_right(groups, name, above, grand):
    groups[0] = [2, *groups[0], 1]
    rows, weights = [], [weight for group in groups for weight in group]
    for g, group in enumerate(groups):
        data, total = [f"w{g}x{k},{w}" for k, w in enumerate(group)], [f"{name.format(g)},{sum(group)}"]
        rows += total + data if above else data + total
    text = "\n".join(["label,count", *rows, *[f"Grand Total,{sum(weights)}"] * grand])
    with pytest.raises(InvalidFile, match="totals=true"):
        read(text)
    assert_weights(read(text, totals=True), weights)
