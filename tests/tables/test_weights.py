"""Files that must give the clean file's result."""

import json
import subprocess
import sys
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from condlab.distributions.files import read_weights
from condlab.errors import InvalidFile
from tests.support.table_files import CSV, LABELS, ROWS, SHARES, WEIGHTS, npy, read, workbook

INPUTS = Path(__file__).parents[3] / "shared" / "inputs"
needs_inputs = pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/inputs is absent")
BODY = CSV.partition("\n")[2]
RECORDS = [{"label": label, "weight": weight} for label, weight in ROWS]


def table(*numbers, sign=";"):
    return f"label{sign}weight\n" + "".join(f"{a}{sign}{b}\n" for a, b in zip(LABELS, numbers, strict=True))


LABELLED = {
    **{
        name: CSV.encode(name)
        for name in (
            "utf-8",
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "utf-32-be",
            "cp1252",
        )
    },
    **{repr(end): CSV.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    **{repr(sign): CSV.replace(",", sign) for sign in (";", "\t", "|", " , ", "   ")},
    "decomposed accents": unicodedata.normalize("NFD", CSV),
    "sep line": "sep=:\n" + CSV.replace(",", ":"),
    "no header": BODY,
    "no header, title": "Counts from May\n" + BODY,
    "unfamiliar header": "Menu of 2024\n\ndish,times ordered\n" + BODY,
    "two-row header": "Orders,\ndish,times ordered\n" + BODY,
    "titles": "Menu, May\n\n LABEL , Weight (g) \n" + BODY + ",\n\n",
    "export details": "Exported,2024\nRows,4\n\n" + CSV,
    "comment": "# made by hand\n# label,weight\n" + BODY,
    "total": CSV + "Total,5000\n",
    "unnamed total": CSV + "\n,5000\n",
    "total and note": CSV + "Summe:,5000\n\nSource: the kitchen\n",
    "reversed": "".join(f"{b},{a}\n" for a, b in [("label", "weight"), *ROWS]),
    "more columns": "year,label,weight,note\n" + "".join(f"2020,{a},{b},ok\n" for a, b in ROWS),
    "pandas": ",label,weight\n" + "".join(f"{7 - k},{a},{b}\n" for k, (a, b) in enumerate(ROWS)),
    "markdown": "```\n| label | weight |\n|---|--:|\n".replace("--:", "---:")
    + "".join(f"| {a} | {b} |\n" for a, b in ROWS)
    + "```",
    "decimal comma": table("2500,25", 1000, 0, "1499,75"),
    "quoted decimal comma": table('"2500,25"', 1000, 0, '"1499,75"', sign=","),
    "thousands commas": table('"2,500.25"', '"1,000"', 0, '"1,499.75"', sign=","),
    "thousands points": table("2.500,25", "1.000", 0, "1.499,75"),
    "thousands spaces": table("2\u202f500,25", "1 000", 0, "1\xa0499,75"),
    "apostrophes": table("2'500.25", "1’000", 0, "1'499.75"),
    "lakhs": table("2,50,025", "1,00,000", 0, "1,49,975"),
    "percent": table("50,005 %", "20%", 0, "29,995%"),
    "currency": table("$2,500.25", "$1,000", "$0", "$1,499.75"),
    "exponents": table("2.50025E+03", "1e3", "-0.0", "+1499.75"),
    "fractions": table("10001/20000", "1/5", "0", "0.29995"),
    "full-width": table("２５００．２５", 1000, 0, 1499.75),
    "json object": json.dumps(dict(ROWS)),
    "json records": json.dumps(RECORDS, indent=1),
    "json wrapped": json.dumps({"title": "x", "data": RECORDS}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json rows": json.dumps([["label", "weight"], *ROWS]),
    "json columns": json.dumps({"family": "weights", "weights": WEIGHTS, "labels": LABELS}),
    "json utf-16": json.dumps(dict(ROWS), ensure_ascii=False).encode("utf-16"),
}
BARE = {
    "column": "2500.25\n1000\n0\n1499.75",
    "header": "\nOrders in May\n\nweight\n2500.25\n1000\n0\n1499.75\n\n",
    "decimal commas": "2500,25\n1000\n0\n1499,75\n",
    "thousands": "count\n2,500.25\n1,000\n0\n1,499.75\n",
    "spaces": "2 500,25\n1 000\n0\n1 499,75\n",
    "below one": "0,50005\n0,2\n0,0\n0,29995\n",
    "one row": "2500.25, 1000, 0, 1499.75\n",
    "savetxt": "# seed 5\n# weight\n2.50025e+03\n1.0e+03\n0.0e+00\n1.49975e+03\n",
    "pandas series": ",0\n0,2500.25\n1,1000\n2,0\n3,1499.75\n",
    "json": json.dumps(WEIGHTS),
    "json text": '// weights\n["2500.25", 1000, "0", 1499.75,]',
    "json member": json.dumps({"spec": {"family": "weights"}, "weights": WEIGHTS}),
    "npy": npy(WEIGHTS),
    "npy column": npy(np.array(WEIGHTS, ">f4")[:, None]),
}


@pytest.mark.parametrize("name", [*LABELLED, *BARE])
def test_every_way_of_saving_gives_the_same_distribution(name):
    found = read((LABELLED | BARE)[name])
    assert found.weights() == pytest.approx(SHARES)
    assert found.labels == (LABELS if name in LABELLED else None)


@pytest.mark.parametrize(
    ("content", "options", "weights"),
    [
        ("index,count\n3,5\n1,2\n6,1\n", {}, [2, 0, 5, 0, 0, 1]),
        ("index,count\n2,5\n0,2\nTotal,7\n", {}, [2, 0, 5]),
        ("count;Index\n5;2\n2;1\n", {"column": "count"}, [2, 5]),
        ("index,count\n1,200\n2,300\n3,500\n", {}, [2, 3, 5]),
        ("index, count\n0,5\n1,25\n", {"decimal": "comma"}, [5, 25]),
        ("index,count\n1,5\n2,1\n", {"start": 0, "size": 4}, [0, 5, 1, 0]),
        ("index,count\n2,5\n1,1\n", {"index": "none"}, [5, 1]),
        ("# index count\n2.0e+00 5.0e+00\n1.0e+00 1.0e+00\n", {}, [1, 5]),
        ("value,count\n2,5\n1,1\n3,4\n", {}, [1, 5, 4]),
        ("value,count\n4,5\n2,1\n", {"index": "value"}, [0, 1, 0, 5]),
        ("value,count\n4,5\n2,1\n", {"labels": "value"}, [5, 1]),
        ("year,births\n2001,5\n2002,1\n", {}, [5, 1]),
        ("a,b\n3,5\n1,1\n2,4\n", {"column": "b"}, [5, 1, 4]),
        ("3,5\n1,2\n", {"index": 1}, [2, 0, 5]),
        ("1\t5\n2\t2\n3\t9\n", {}, [5, 2, 9]),
        ("1,5\n2,5\n", {"decimal": ","}, [3, 5]),
        ("1,5\n2,5\n", {"delimiter": "none"}, [3, 5]),
        ('{"1": 5, "0": 2}', {}, [2, 5]),
        ('{"index": [3, 1], "count": [5, 2]}', {}, [2, 0, 5]),
        (npy([[3, 5], [1, 2]]), {"index": 1}, [2, 0, 5]),
        ("3\n1\n3\n\n3\n", {"observations": True}, [1, 0, 3]),
        ("roll\n0\n2\n2\n", {"observations": True, "size": 4}, [1, 0, 2, 0]),
        ("[2, 2, 1]", {"observations": True}, [1, 2]),
        ("t,colour\n1,red\n2,blue\n3,red\n", {"observations": True, "column": "colour"}, [1, 2]),
        ("Room 2\nRoom 1\nRoom 2\n", {"observations": True}, [1, 2]),
        ("-1\n5\n5\n", {"observations": True, "labels": 1}, [1, 2]),
        ("a;1.234\nb;2\n", {"decimal": "comma"}, [1234, 2]),
        ("a;1.234\nb;2\n", {"decimal": "point"}, [1.234, 2]),
        ("a,1.234\nb,2\n", {}, [1.234, 2]),
        ("1.250\n3.750\n0\n", {}, [1, 3, 0]),
        ("[1.234, 2]", {"decimal": "comma"}, [1.234, 2]),
        ("1\n\n3\n", {"blanks": "zero"}, [1, 0, 3]),
        ("1\n\n3\n", {"blanks": "skip"}, [1, 3]),
        ("a,1\nb,\nc,3\n", {"blanks": "skip"}, [1, 3]),
        ("[1, null, 3]", {"blanks": "zero"}, [1, 0, 3]),
        ("5\n7\n11\n2\n25\n", {"totals": True}, [5, 7, 11, 2]),
        ("5\n7\n11\n2\n25\n", {"totals": False}, [5, 7, 11, 2, 25]),
        ("1\n1\n2\n4\n8\n", {}, [1, 1, 2, 4, 8]),
        ("word,count\nthe,9\nof,5\ntotal,1\n", {}, [9, 5, 1]),
        ("country,2020\nx,1\ny,3\n", {"column": "2020"}, [1, 3]),
        ("7\n8\n1\n3\n", {"skip": 2}, [1, 3]),
        ("0\n1\n3\n", {"header": True}, [1, 3]),
        ("a,1\na,3\n", {"labels": "none"}, [1, 3]),
        ("[0-10),1\n[10-20),3\n", {}, [1, 3]),
        ('"two\nlines",1\n5" nail,3\n', {}, [1, 3]),
        ("date,n\n2020-01-01,1\n2020-01-02,3\n", {}, [1, 3]),
        ('"","x"\n"1",3\n"2",1\n', {}, [3, 1]),
        ("value,count,running\n2,5,5\n1,1,6\n", {}, [1, 5]),
        ("value,count,note\n2,5,odd\n1,1,fine\n", {}, [1, 5]),
        ("Gewicht\n1200,5\n300,0\n", {}, [1200.5, 300]),
        ("10,000\n25,000\n3,000\n", {}, [10, 25, 3]),
        ("Field notes\n\n1\n3\n", {}, [1, 3]),
        ("1e-300\n1\n", {}, [1e-300, 1]),
    ],
)
def test_points_land_where_the_file_and_options_put_them(content, options, weights):
    assert read(content, **options).weights() == pytest.approx(np.divide(weights, sum(weights)), abs=0)


def test_labels_follow_their_index_and_observed_words_are_sorted():
    assert read("index,label,count\n3,c,1\n1,a,2\n").labels == ["a", "2", "c"]
    assert read("red\nblue\nred\n", observations=True).labels == ["blue", "red"]


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Dvořák", "cp1250"), ("Łódź", "cp1250"), ("да", "cp1251"), ("café", "mac-roman"), ("表", "shift-jis")],
)
def test_a_code_page_that_changes_labels_is_asked_for(label, encoding):
    data = f"label,weight\na,1\n{label},3\n".encode(encoding)
    with pytest.raises(InvalidFile, match=f"line 3.*{label}.* in {encoding}"):
        read(data)
    assert read(data, encoding=encoding).labels == ["a", label]
    assert read(data, labels="none").weights().tolist() == [0.25, 0.75]


def test_a_workbook_with_a_title_a_cover_sheet_and_numbers_as_text():
    rows = [["Menu"], [], [None, "Label", "Weight"], *([None, a, str(b) if b else b] for a, b in ROWS)]
    found = read(workbook([["Read me first"]], data=[[], *rows, [None, "Total", 5000]]))
    assert (found.weights(), found.labels) == (pytest.approx(SHARES), LABELS)


def test_a_workbook_with_two_tables_asks_for_the_sheet():
    book = workbook([[1], [3]], May=[[1.234], [2]])
    with pytest.raises(InvalidFile, match="sheet to one of 'Sheet', 'May'"):
        read(book)
    assert read(book, sheet="may").weights() == pytest.approx(np.divide([1.234, 2], 3.234))


LONG = np.arange(30_000) % 977 + 1


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: "".join(f"{label},{weight}\r\n" for label, weight in rows).encode("utf-16"),
        lambda rows: "".join(f'"{label}\n,""x",{weight}\n' for label, weight in rows),
        lambda rows: json.dumps({f'{label}\\",]}}': weight for label, weight in rows}),
        lambda rows: json.dumps([{"label": label, "weight": weight} for label, weight in rows]),
        lambda rows: "\n".join(json.dumps({"label": label, "weight": weight}) for label, weight in rows),
        lambda rows: json.dumps({"labels": [row[0] for row in rows], "weights": [row[1] for row in rows]}),
    ],
)
def test_no_row_is_lost_between_the_pieces_of_a_long_file(write):
    found = read(write([(f"é{k}", weight) for k, weight in enumerate(LONG.tolist())]))
    np.testing.assert_allclose(found.weights(), LONG / LONG.sum())
    assert found.labels[-1].startswith("é29999")


def test_a_late_number_settles_an_early_doubt():
    found = read("a;1.000\n" + "".join(f"w{k};1\n" for k in range(20_000)) + "z;0,5\n").weights()
    assert found[[0, -1]] / found[1] == pytest.approx([1000, 0.5])


def test_a_path_is_read(tmp_path):
    (path := tmp_path / "menu.xlsx").write_bytes(CSV.encode())
    assert read_weights(path).labels == read_weights(str(path)).labels == LABELS
    with pytest.raises(InvalidFile, match="Cannot open"):
        read_weights(tmp_path / "absent.csv")


def test_the_reader_loads_no_workbook_library():
    code = "import sys, condlab.distributions.files; sys.exit('python_calamine' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@needs_inputs
def test_the_shared_weight_files_give_their_stated_results():
    for path in (INPUTS / "weights").iterdir():
        if path.name.startswith("refuse-"):
            with pytest.raises(InvalidFile, match="zero" if "zero" in path.name else "line 3"):
                read_weights(path)
            continue
        found = read_weights(path)
        expected = [1 / 3] * 3 if path.stem == "rounded" else [0.60025, 0.15, 0, 0.24975]
        assert found.weights() == pytest.approx(expected), path.name
        bare = path.stem in ("rounded", "array", "bare-column")
        assert found.labels == (None if bare else ["café", "naïve", "Straße", "rosé"])


@needs_inputs
def test_births_need_their_column_named():
    path = INPUTS / "us-births-2000-2014.csv"
    found = read_weights(path, column="births")
    assert (found.size, found.distance_to_uniform) == (5479, pytest.approx(0.0897154, abs=1e-7))
    with pytest.raises(InvalidFile, match="'year', 'month', 'date_of_month', 'day_of_week', 'births'"):
        read_weights(path)
