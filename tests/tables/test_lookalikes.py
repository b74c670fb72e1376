"""Files that look like a table of weights and are not one, and files that are one in an unusual form."""

import json

import numpy as np
import pytest

from condlab.errors import InvalidFile
from condlab.tables.roster import read_roster
from tests.support.table_files import read, with_sheet, workbook

FORM = (
    '--------------------------d74496d66958873e\r\nContent-Disposition: form-data; name="file"; '
    'filename="a.csv"\r\nContent-Type: text/csv\r\n\r\na,1\nb,2\n\r\n'
    "--------------------------d74496d66958873e--\r\n"
)


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "piecewise", "lengths": [1, 2], "masses": [1, 1]},
        {"count": 4, "family": "buckets"},
        {"family": "mixture", "weights": [1, 3], "parts": [{"family": "uniform"}, {"family": "zipf"}]},
        {"family": "weights", "weights": [1, 3], "shuffle": True},
        {"spec": {"family": "uniform", "size": 4}},
    ],
)
def test_a_spec_is_not_read_as_weights(spec):
    with pytest.raises(InvalidFile, match="is a spec of the family"):
        read(json.dumps(spec, indent=1))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0,1\na,50\nb,30\nc,20\n", {}),
        ("0\t1\n50\ta\n30\tb\n20\tc\n", {}),
        ("0,1,2\na,x,50\nb,y,30\nc,z,20\n", {}),
        ("0,1\n0.5,50\n1.5,30\n2.5,20\n", {"column": 2}),
        ("word,0\na,50\nb,30\nc,20\n", {}),
    ],
)
def test_the_numbers_that_pandas_heads_columns_with_are_asked_about(text, options):
    with pytest.raises(InvalidFile, match=r"line 1.*header=true"):
        read(text, **options)
    assert read(text, header=True, **options).weights() == pytest.approx([0.5, 0.3, 0.2])


@pytest.mark.parametrize(
    "name",
    ["cdf", "Cumulative probability", "cum_prob", "Probability (cumulative)", "logProb", "log10 p", "ln(p)"],
)
@pytest.mark.parametrize(
    "layout",
    ["{}\n0.2\n0.8\n", "label,{}\na,0.2\nb,0.8\n", "x,{}\n1,0.2\n2,0.8\n", '{{"{}": [0.2, 0.8]}}'],
)
def test_running_sums_and_logarithms_are_weights_only_on_request(name, layout):
    with pytest.raises(InvalidFile, match="running sums or logarithms") as caught:
        read(layout.format(name))
    column = caught.value.detail.partition("column=")[2][0]
    assert read(layout.format(name), column=column).weights() == pytest.approx([0.2, 0.8])


@pytest.mark.parametrize(
    ("text", "weights", "labels"),
    [
        ("Mot;Nombre\na;3\nb;7\n", [3, 7], ["a", "b"]),
        ("Nombre;Votos\na;3\nb;7\n", [3, 7], ["a", "b"]),
        ("label,count,percent\na,1,16.7\nb,2,33.3\nc,3,50\nTotal,6,100\n", [1, 2, 3], ["a", "b", "c"]),
        ("label;%;count;share\na;33 %;1;0,333\nb;67 %;2;0,667\n", [1, 2], ["a", "b"]),
        ("label,count,percent,cumulative percent\na,1,25,25\nb,3,75,100\n", [1, 3], ["a", "b"]),
        ("pmf,cdf\n0.2,0.2\n0.8,1\n", [1, 4], None),
        ("label,logins\na,3\nb,7\n", [3, 7], ["a", "b"]),
        ('"label" "count"\n"1" "a b" 3\n"2" "c" 7\n', [3, 7], ["a b", "c"]),
        ('"count"\t"label"\n"1"\t3\t"a"\n"2"\t7\t"b"\n', [3, 7], ["a", "b"]),
        ('"label","count"\n"4","a",3\n"9","b",7\n', [3, 7], ["a", "b"]),
        ('"x"\n"a" 3\n"b" 7\n', [3, 7], ["a", "b"]),
        ('"x"\n"1" 3\n"2" 7\n', [3, 7], None),
        ('a, $-   \nb," $  1,200.00 "\nc, $ 300.00 \nd,$ -\n', [0, 4, 1, 0], ["a", "b", "c", "d"]),
        ("label;weight\na;3,00 €\nb; -   € \n", [3, 0], ["a", "b"]),
        (" $ -   \n $ 3.00 \n $ 1.00 \n", [0, 3, 1], None),
        ('{"family": "3", "work": "7"}', [3, 7], ["family", "work"]),
        ('{"family": "a", "count": 3}\n{"family": "b", "count": 7}', [3, 7], ["a", "b"]),
        ("0\t1\n1\t5\n2\t4\n", [1, 5, 4], None),
    ],
)
def test_an_unusual_form_needs_no_option(text, weights, labels):
    found = read(text)
    assert (found.weights(), found.labels) == (pytest.approx(np.divide(weights, sum(weights))), labels)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("label,count,percent\na,1,30\nb,2,70\n", "'count', 'percent'"),
        ("label,observed,expected\na,1,1\nb,2,2\n", "'observed', 'expected'"),
        ('"label","weight"\n"a",1,200\n"b",2,300\n', "beyond"),
        ("label,weight\na,3\nb,-\n", "line 3.*not a number"),
        ("label,weight\na,$3\nb,$-2\n", "line 3.*negative"),
        ('{"cdf": {"a": 0.2, "b": 1}}', "running sums"),
        (FORM, "curl --data-binary @file"),
    ],
)
def test_what_only_resembles_those_forms_is_refused(text, message):
    with pytest.raises(InvalidFile, match=message):
        read(text)


@pytest.mark.parametrize(
    ("rows", "options", "row"),
    [
        ([["weight"], [3], [4], ["=A2*2"], ["=A3*2"]], {}, 4),
        ([["=A2*2"], [3], [4]], {}, 1),
        ([["=1+1"], ["=2+2"]], {}, 1),
        ([["label", "weight"], ["a", 3], ["b", "=B2*2"], ["c", 4]], {"blanks": "zero"}, 3),
        ([["a", "=1+1"], ["b", "=2+2"]], {}, 1),
        ([["label", "weight"], ["a", 3], ['=A2&"x"', 4], ["c", 5]], {}, 3),
    ],
)
def test_a_formula_without_a_saved_value_is_refused_as_such(rows, options, row):
    with pytest.raises(InvalidFile, match=f"row {row}, a formula has no saved value"):
        read(workbook(rows), **options)


def saved_as(value):
    book = workbook([["weight"], [3], [4], ["=A2*3"]])
    return with_sheet(book, lambda xml: xml.replace(b"<v />", b"<v></v>").replace(b"<v></v>", value))


def test_saved_formulas_are_read_and_placeholder_zeros_are_not():
    assert read(saved_as(b"<v>9</v>")).weights() == pytest.approx([3 / 16, 4 / 16, 9 / 16])
    with pytest.raises(InvalidFile, match="row 4, a formula has no saved value"):
        read(saved_as(b"<v>0</v>"))


def test_unsaved_formulas_outside_the_data_do_no_harm():
    rows = [["label", "count", "percent"], ["a", 1, "=B2/4"], ["b", 3, "=B3/4"], ["Total", "=SUM(B2:B3)"]]
    assert read(workbook(rows[:3])).weights().tolist() == [0.25, 0.75]
    assert read(workbook(rows), totals=True).weights().tolist() == [0.25, 0.75]


def test_a_roster_gets_the_same_refusals():
    with pytest.raises(InvalidFile, match="raw bytes"):
        read_roster(FORM.encode())
    with pytest.raises(InvalidFile, match="row 3, a formula has no saved value"):
        read_roster(workbook([["name"], ["Ann"], ["=B1"]]))
