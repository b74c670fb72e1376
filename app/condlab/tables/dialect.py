"""Which character separates the columns of a text file."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from condlab.tables.model import refusal
from condlab.tables.notation import is_number
from condlab.tables.options import FileOptions, TableOptions

NO_DELIMITER = "\0"  # decoding removes it from the text, so it splits nothing
SPACES = " "
# Commas turn up in text and numbers far more often than the others do, so they come last.
_CANDIDATES = "\t;|,"
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": SPACES}
_NAMED["none"] = NO_DELIMITER
_SPARSEST_INDEX = 10  # an index column is plausible only below this many points per row
_NAME_HEADER = re.compile(r"((full|student) )?names?|students?", re.IGNORECASE)
_TWO_NAMES = re.compile(r'[\w "]*name"?([\t;|,])', re.IGNORECASE)


def named_delimiter(name: str) -> str:
    delimiter = _NAMED.get(name.lower(), name)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        cure = "Give one character, or comma, semicolon, tab, pipe, space or none."
        raise refusal(f"delimiter: {name!r} cannot separate columns. {cure}", "delimiter")
    return delimiter


def find_delimiter(lines: Sequence[str], options: TableOptions) -> str:
    """The delimiter of a file that starts with these lines, none of them blank."""
    if not isinstance(options, FileOptions):
        return NO_DELIMITER if lines and _NAME_HEADER.fullmatch(lines[0].strip()) else _of_text(lines)
    # Titles come first and are written freely, so the later lines are the ones to trust.
    body = [line for line in lines if any(map(str.isdigit, line)) and not line.startswith("# ")]
    body = body[(len(body) - 1) // 2 :] if len(body) > 3 else body
    for candidate in _CANDIDATES:
        if _most([len(cells) > 1 and any(map(is_number, cells)) for cells in _split(body, candidate)]):
            return NO_DELIMITER if candidate == "," and _commas_are_in_numbers(lines, options) else candidate
    if body and _spaces_separate(body, options):
        return SPACES
    return NO_DELIMITER if _most(list(map(is_number, body))) else _of_text(lines)


def row_names_delimiter(lines: Sequence[str], given: str | None) -> str | None:
    """The delimiter, if each row starts with a name that the header has no cell for, as R writes tables.

    A row that is too wide may also hold a number such as 1,200, so only quoted names are trusted.
    """
    if len(lines) < 2 or not all(line.startswith('"') for line in lines):
        return None
    for candidate in given or SPACES + _CANDIDATES:
        header, *rows = _split(lines, candidate)
        if any(len(row) != len(header) + 1 or not row[-1] for row in rows):
            continue
        if lines[0].rstrip() == candidate.join(f'"{name}"' for name in header):
            split_number = len(header) > 1 and all(is_number(",".join(row[-2:])) for row in rows)
            if candidate != "," or not split_number or all(row[0].isdecimal() for row in rows):
                return candidate
    return None


def _of_text(lines: Sequence[str]) -> str:
    """The delimiter judged without the help of numbers: the first candidate that splits most lines."""
    for candidate in _CANDIDATES:
        splits = [len(cells) > 1 for cells in _split(lines, candidate)]
        if _most(splits):
            return candidate
    # Rows may leave out their empty last cells; a header still shows the delimiter.
    header = _TWO_NAMES.match(lines[0]) if lines else None
    return header[1] if header else NO_DELIMITER


def _split(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    return [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]


def _most(votes: Sequence[bool]) -> bool:
    return 2 * sum(votes) > len(votes)


def _spaces_separate(body: Sequence[str], options: FileOptions) -> bool:
    """Whether spaces separate columns in these lines, rather than thousands or the words of one value."""
    rows = [line.split() for line in body]
    if options.observations:  # "Room 1" is one observation
        return not options.characters and all(len(row) > 1 and all(map(is_number, row)) for row in rows)
    if any(len(row) == 1 for row in rows) and _most(list(map(is_number, body))):
        return False  # 1 200 beside 300
    # Only a plain space can separate: no-break spaces group thousands.
    bare = [line.strip().lstrip("$€£¥ ") for line in body]
    spaced = [" " in line and not line.endswith(tuple("%€")) for line in bare]
    return _most(
        [gap and (is_number(row[0]) or is_number(row[-1])) for gap, row in zip(spaced, rows, strict=True)]
    )


def _commas_are_in_numbers(lines: Sequence[str], options: FileOptions) -> bool:
    """Whether a line such as `1,5` is one number rather than two columns.

    In doubt the answer is no: the file then has two numeric columns, and the user is asked which to read.
    """
    first = next((k for k, line in enumerate(lines) if is_number(line)), len(lines))
    rows = [line.strip() for line in lines[first:]]
    numbers = [row for row in rows if is_number(row)]
    if options.index or not _most([is_number(row) for row in rows]):
        return False
    if first and "," in lines[first - 1]:
        return False  # a header of two names
    if options.decimal in (",", "comma"):
        return True
    wholes = [number.partition(",")[0] for number in numbers]
    if len(wholes) > 1 and all(map(str.isdecimal, wholes)):
        points = list(map(int, wholes))
        if all(b == a + 1 for a, b in pairwise(points)):
            return False
        could_be_index = len(set(points)) == len(points) and max(points) < _SPARSEST_INDEX * len(points)
        if first and not could_be_index and lines[first - 1].strip().isalpha():
            return True  # under a header of one word
    padded = any(re.search(r",0\d", number) for number in numbers)
    return padded or set(wholes) == {"0"} or any("," not in number for number in numbers[:-1])
