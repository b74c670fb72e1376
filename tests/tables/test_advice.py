"""Each way out that a refusal offers is followed here, and must end in the data that it stands for."""

import ast
import traceback
from pathlib import Path

import numpy as np
import pytest

import condlab
from condlab.errors import InvalidFile
from tests.support.table_files import read, recommended, workbook

TALLY = {"observations": True}
PREAMBLE = (
    '"From","An office",\n\n"Updated","2021-05-01",\n\n'
    '"Town","Code","2018","2019",\n"A","x","1","5",\n"B","y","2","3",\n'
)
FLAGGED = "unit,town\t2018 \t2019 \nN,A\t7 \t71 e\nN,B\t4 \t: \nN,C\t9 \t90 \n"

# A file, its options, and the weights at the end of every chain of advice, in the order offered.
CASES = [
    ("x,\ny,1\nz,2\n", {}, [[0, 1, 2], [1, 2]]),
    ("1\n\n3\n", {}, [[1, 0, 3], [1, 3]]),
    ("n,roll\n1,2\n2,\n3,1\n", TALLY, [[1, 1]]),
    ("n,sample\n1,a\n2,\n3,b\n", TALLY, [[1, 1]]),
    ("a;2\nb;1.234\n", {}, [[2, 1.234], [2, 1234]]),
    (
        "Counts\n1,5\n2,7\n3,2\n",
        {},
        [[1.5, 2.7, 3.2], [1, 2, 3], [5, 7, 2], [5, 7, 2], [0, 3, 0, 0, 1, 0, 2], [1.5, 2.7, 3.2]],
    ),
    ("label,may,june\na,1,2\nb,3,2\n", {"column": "july"}, [[1, 3], [2, 2]]),
    ("w,w\n1,2\n3,2\n", {"column": "w"}, [[1, 3], [2, 2]]),
    ("cdf\n0.2\n1\n", {}, [[0.2, 1]]),
    ("index,count\n1,5\n2,1\n1,7\n", {}, [[5, 1, 7]]),
    ("index,count\n1,5\n2.5,1\n", {}, [[5, 1]]),
    ("index,count\n1,5\n4,1\n", {"size": 2}, [[5, 0, 0, 1]]),
    ("1\n2\n3\n", {"size": 2}, [[1, 2, 3]]),
    ("value,count\n4,5\n2,1\n", {}, [[0, 1, 0, 5], [5, 1], [5, 1]]),
    ("label,weight\na,1\nb,2\na,3\n", {}, [[1, 2, 3]]),
    ("a,1\nb,2\nTotal,9\n", {}, [[1, 2], [1, 2, 9]]),
    ("Total,3\na,1\nb,2\n", {}, [[1, 2], [3, 1, 2]]),
    ("5\n7\n11\n2\n25\n", {}, [[5, 7, 11, 2], [5, 7, 11, 2, 25]]),
    ("index,count\n1,5\n2,3\n,1\n", {}, [[5, 3]]),
    ("Total,3\n", {"totals": True}, [[3]]),
    ("country,2020\nx,1\ny,3\n", {}, [[1, 3], [2020, 1, 3]]),
    ("roll\n1\n3\n", {}, [[1, 0, 1], [1, 3]]),
    ("red\nblue\nred\n", {}, [[1, 2]]),
    ("red\n", {**TALLY, "header": True}, [[1]]),
    ("1\n2.5\n2.5\n", TALLY, [[1, 2]]),
    ("a,b\n1,2\n2,2\n", TALLY, [[1, 1], [0, 2]]),
    ("face,count\n-,rolls\n1,3\n2,1\n", {}, [[3, 1]]),
    ("day,roll\nMon,1\nTotal,1\nTue,2\n", TALLY, [[1, 1], [2, 1]]),
    ("1\n2\n1\n2\n6\n", TALLY, [[2, 2], [2, 2, 0, 0, 0, 1]]),
    ("12112311\n", TALLY, [[5, 2, 1]]),
    (PREAMBLE, {"column": "2019"}, [[5, 3]]),
    (FLAGGED, {"column": "2019"}, [[71, 0, 90], [71, 90]]),
    ("Date,Balls,Bonus\n1 May,1 2 4,3\n2 May,2 3 4,2\n", {}, [[3, 2], [1, 2, 1, 2]]),
    (workbook([[1], [3]], May=[[5], [2]]), {}, [[1, 3], [5, 2]]),
]


def ends(content, options, depth=0):
    """What the file gives after each chain of advice. One that ends in a plain refusal gives nothing."""
    try:
        return [read(content, **options)]
    except InvalidFile as error:
        ways, detail = error.facts.get("advice", ()), error.detail
    assert recommended(detail) <= {(name, str(value).lower()) for way in ways for name, value in way.items()}
    assert depth < 4, "the advice goes round in a circle"
    return [end for way in ways for end in ends(content, {**options, **way}, depth + 1)]


@pytest.mark.parametrize(("content", "options", "expected"), CASES, ids=lambda value: ascii(value)[:30])
def test_advice_once_followed_gives_the_right_data(content, options, expected):
    with pytest.raises(InvalidFile):
        read(content, **options)
    found = {tuple(end.weights().round(9)) for end in ends(content, options)}
    assert found == {tuple(np.divide(weights, sum(weights)).round(9)) for weights in expected}


def test_two_columns_of_whole_numbers_are_offered_both_ways_round():
    text = "     9 3\n     4 1\n     5 2\n"
    with pytest.raises(InvalidFile, match=r"column=2 and index=1.*column=1 and index=2") as caught:
        read(text)
    assert read(text, **caught.value.facts["advice"][-1]).weights() == pytest.approx([4 / 18, 5 / 18, 9 / 18])


def test_one_of_the_code_pages_offered_gives_the_label():
    assert "Łódź" in [end.labels[1] for end in ends("a,1\nŁódź,3\n".encode("cp1250"), {})]


@pytest.mark.parametrize(
    "text",
    [
        "a,1\nb,lots\nc,2\n",
        "a,n/a\nb,1\nc,2\n",
        "label,weight\na,3\nb,1,200.5\n",
        "a,12 k\nb,3 k\n",
        "a 1\nb 1 200\nc 2\n",
    ],
)
def test_no_option_is_offered_where_any_would_lose_or_change_data(text):
    with pytest.raises(InvalidFile) as caught:
        read(text)
    assert "advice" not in caught.value.facts


def refusals_with_advice():
    """The weight reader's functions that build advice, each with its file."""
    package = Path(condlab.__file__).parent
    for path in [*(package / "distributions" / "files").glob("*.py"), *(package / "tables").glob("*.py")]:
        if path.stem in ("model", "notation", "roster", "samples"):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef) and node.name != "choices":
                names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
                if names & {"one_of", "advice", "_EITHER"}:
                    yield path.name, node.name


def test_every_function_that_gives_advice_has_a_case(monkeypatch):
    reached, real = set(), InvalidFile.__init__

    def noting(error, detail, **facts):
        if "advice" in facts:
            reached.update(
                (Path(frame.f_code.co_filename).name, frame.f_code.co_name)
                for frame, _ in traceback.walk_stack(None)
            )
        real(error, detail, **facts)

    monkeypatch.setattr(InvalidFile, "__init__", noting)
    for content, options, _ in [*CASES, ("a,1\nŁódź,3\n".encode("cp1250"), {}, None)]:
        ends(content, options)
    assert set(refusals_with_advice()) <= reached
