import csv
import io

import numpy as np
import pytest

from condlab.tables.export import csv_text


def cells(text, **dialect):
    return list(csv.reader(io.StringIO(text, newline=""), **dialect))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2", "@SUM(A1)", " =1", "\t1", "＝1"])
def test_text_that_would_run_stays_text(text):
    assert cells(csv_text([text], [[text]])) == [["'" + text]] * 2


def test_numbers_stay_numbers():
    assert csv_text("abcd", [[-3, -0.5, np.int64(-7), None]]) == "a,b,c,d\r\n-3,-0.5,-7,\r\n"


def test_other_text_comes_back_unchanged():
    row = ["<b>x</b>", 'say "hi", twice', "two\nlines", "Zoë"]
    assert cells(csv_text("abcd", [row]))[1] == row


def test_a_semicolon_cannot_start_a_formula_where_it_is_the_delimiter():
    assert cells(csv_text(["name"], [["a;=1+1"]]), delimiter=";")[1] == ["a;=1+1"]


def test_the_mark_for_excel_comes_once():
    assert csv_text(["a"], [["é"]], bom=True) == "\ufeffa\r\né\r\n"
