"""CSV for spreadsheets, in which users' text stays text and numbers stay numbers."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain
from numbers import Number

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"[\t\r\n]|[\s\x00-\x1f]*[=+\-@＝＋－＠]")
# Semicolons and tabs too: where they are the local delimiter, what follows one would start a cell.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


class Verbatim(str):
    """A cell that a file format prescribes, written as it is. Never use it for a possible formula."""


def csv_lines(header: Iterable[str], rows: Iterable[Iterable[object]], *, bom: bool = False) -> Iterator[str]:
    """The file a line at a time. `bom` adds the mark without which Excel misreads accents in UTF-8."""
    for number, row in enumerate(chain([header], rows)):
        yield ("\ufeff" if bom and number == 0 else "") + (",".join(map(_field, row)) or '""') + "\r\n"


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]], *, bom: bool = False) -> str:
    """The whole of `csv_lines`."""
    return "".join(csv_lines(header, rows, bom=bom))


def looks_like_formula(text: str) -> bool:
    """Whether `text` is written with an apostrophe before it, to stay text."""
    return _FORMULA.match(text) is not None


def unescaped(text: str) -> str:
    """`text` without the apostrophe that an export, ours or Moodle's, put before it to keep it text."""
    return text[1:] if text.startswith("'") and looks_like_formula(text[1:]) else text


def _field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Number | Verbatim):
        return str(value)
    text = value.isoformat() if isinstance(value, date) else str(value)
    if looks_like_formula(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
