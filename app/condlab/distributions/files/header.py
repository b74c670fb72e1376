"""Where the table starts in a weight file, and whether its first row names the columns.

Rows are dropped as titles only above a row that is surely the header. Any other odd row is kept as data,
where it is refused by line, so no point can go missing unseen.
"""

from collections.abc import Sequence

from condlab.distributions.files import vocabulary
from condlab.distributions.files.asides import leave_out_comments, leave_out_units
from condlab.tables.columns import key_of
from condlab.tables.model import ColumnBlock, Row, Table, one_of, refusal, shown
from condlab.tables.notation import is_missing, is_number, is_value
from condlab.tables.options import FileOptions
from condlab.tables.words import clean_text

_TITLE_ROWS = 30
# A lone column is often headed by a year; 2000 is more often a round count.
_YEARS = {str(year) for year in range(1990, 2041)} - {"2000"}


def take_header(table: Table, options: FileOptions) -> list[str]:
    """The column names, blank if there is no header. The table then starts at its first row of data."""
    leave_out_comments(table, options)
    rows = table.sample()
    if not rows:
        raise refusal("The file is empty. Put one weight on each line.")
    if table.names is not None:
        return list(map(clean_text, table.names)) or [""] * len(rows[0].cells)
    if options.skip is None:
        titled, rows = rows, _below_titles(rows, options)
        _refuse_preamble(table, rows, options)
        table.leave_out("titles above the table", titled[: len(titled) - len(rows)])
    if _is_header(table, rows, options):
        # A gap under a header may be a missing weight; under a phrase it only sets off a title.
        table.header_line = None if " " in rows[0].text(0) else rows[0].line
        table.drop_through(rows[0].line)
        leave_out_units(table, options)
        return _names(table, rows)
    table.drop_through(rows[0].line - 1)
    if len(rows) == 1 and _turn_lone_row(table, options):
        return [""]
    widths = sorted(len(row.cells) for row in rows)
    return [""] * widths[len(widths) // 2]


def _names(table: Table, rows: Sequence[Row]) -> list[str]:
    names = list(map(clean_text, rows[0].cells))
    # numpy.savetxt writes its header as a comment.
    if table.delimiter == " " and names[0] == "#" and len(rows) > 1 and len(names) > len(rows[1].cells):
        return names[1:]
    return [names[0].removeprefix("# "), *names[1:]]


def _turn_lone_row(table: Table, options: FileOptions) -> bool:
    """If the file is a single row of numbers, transpose the table into a column and return True."""
    (row, *others) = table.sample()
    cells = list(row.cells)
    while len(cells) > 1 and cells[-1] == "":
        cells.pop()
    if others or options.column or options.index or not is_number(cells[0]):
        return False
    table.blocks = iter([ColumnBlock([row.line] * len(cells), [cells])])
    table.names = ()
    return True


def _asked_for(options: FileOptions) -> set[str]:
    """The normalised column names that the `column`, `labels` and `index` options mention."""
    given = (options.column, options.labels, options.index)
    return {key_of(name) for name in given if name and name != "none" and not name.strip().isdecimal()}


def _has_value(row: Row) -> bool:
    """Whether the row looks like data: it is empty, or is no comment and has a cell meant as a number."""
    filled = row.filled
    return not filled or (not row.text(0).startswith("# ") and any(map(is_value, filled)))


def _has_number(row: Row) -> bool:
    return not row.text(0).startswith("# ") and any(map(is_number, row.filled))


def _known_names(row: Row, options: FileOptions) -> int:
    """How many of the row's cells are familiar column names; none if it holds a number."""
    keys = [key_of(text) for text in row.filled]
    asked = _asked_for(options)
    if _has_number(row) or any(map(is_missing, row.filled)):
        return 0
    return sum(key in vocabulary.HEADINGS or key in asked for key in keys)


def _below_titles(rows: list[Row], options: FileOptions) -> list[Row]:
    """The rows from the header on, or from the first data where there is no header."""
    widths = sorted(len(row.filled) for row in rows[len(rows) // 2 :])
    full = min(2, widths[len(widths) // 2])
    first = next((k for k, row in enumerate(rows) if _has_number(row) and len(row.filled) >= full), None)
    if first is None or (options.observations and not all(map(_has_number, rows[first:][-3:]))):
        written = [row for row in rows if row.filled]
        start = _start_of_words(written, options)
        return rows[rows.index(written[start]) :] if start else rows
    scores = [_known_names(row, options) if len(row.filled) >= full else 0 for row in rows[:_TITLE_ROWS]]
    best = scores.index(max(scores))
    # Export details such as "Rows,4" may stand above a header that is beyond doubt.
    if scores[best] and (best < first or (scores[best] > 1 and _is_set_off(rows, best))):
        return rows[best:]
    return rows[_unfamiliar_start(rows, first, full) :]


def _start_of_words(rows: Sequence[Row], options: FileOptions) -> int:
    """The position of a table's first row, when its observations are words rather than numbers.

    Leading comments are skipped, and so are title lines that a blank line separates from the table.
    """
    start = next((k for k, row in enumerate(rows) if not row.text(0).startswith("# ")), 0)
    gaps = [k for k in range(start + 1, len(rows)) if rows[k].line > rows[k - 1].line + 1]
    if not gaps or not rows[gaps[0] + 1 :]:
        return start
    above, below = rows[start : gaps[0]], [row.filled for row in rows[gaps[0] :]]
    if len(above) == len(above[0].filled) == 1 and _known_names(rows[gaps[0]], options):
        return gaps[0]
    are_phrases = all(" " in " ".join(row.filled) and row.filled not in below for row in above)
    is_headed = below.count(below[0]) == 1 and any(below.count(cells) > 1 for cells in below)
    return gaps[0] if are_phrases and is_headed and len(above) < len(below) else start


def _refuse_preamble(table: Table, rows: Sequence[Row], options: FileOptions) -> None:
    """Ask for `skip` if narrow rows and a blank line precede a wider table: they may be export metadata."""
    top = rows[:_TITLE_ROWS]
    k = next((k for k, row in enumerate(top) if len(row.filled) > len(top[0].cells)), 0)
    if not k or rows[k].line == rows[k - 1].line + 1 or _known_names(rows[0], options) > 1:
        return
    if rows[k + 1 :] and all(len(row.cells) == len(rows[k].cells) for row in rows[k + 1 : k + 3]):
        skip = rows[k].line - 1
        detail = f"a wider table starts. Set skip={skip} to leave out what is above it, or remove that."
        raise table.fault(rows[k].line, detail, "skip", one_of("skip", skip))


def _is_set_off(rows: Sequence[Row], k: int) -> bool:
    """Whether the rows above row k are a preamble, rather than the first of two joined tables."""
    above = rows[:k]
    return rows[k].line > above[-1].line + 1 or all(
        row.text(0).endswith(":") for row in above if _has_number(row)
    )


def _unfamiliar_start(rows: Sequence[Row], first: int, full: int) -> int:
    """The position of the table's first row, when no known column name marks the header.

    `first` is the position of the first row that has a number and at least `full` filled cells.
    """
    start = first
    while start and (rows[start - 1].line == rows[start].line - 1 or _has_value(rows[start - 1])):
        start -= 1
    if start and _has_value(rows[start]) and len(rows[start - 1].filled) >= full:
        start -= 1  # a blank line under the header
    while start < first and _is_title(rows[start], rows[start + 1], full):
        start += 1
    return start


def _is_title(row: Row, below: Row, full: int) -> bool:
    """Whether the row is a comment, or a title or group name that stands over a fuller header."""
    if row.text(0).startswith("# "):
        return len(row.cells) < len(below.cells) or not _has_number(below)
    if _has_value(row) and len(row.filled) >= full:
        return False
    is_phrase = len(row.filled) == 1 and " " in row.filled[0]
    if _has_value(below):
        return is_phrase and len(row.cells) < full
    return is_phrase or len(row.filled) < len(below.filled)


def _is_header(table: Table, rows: Sequence[Row], options: FileOptions) -> bool:
    """Whether the first row names the columns. Raises `InvalidFile` if it could be a header or data."""
    top = rows[0]
    if options.header is not None:
        return options.header
    if {key_of(text) for text in top.filled} & _asked_for(options):
        return True
    if not _has_value(top) or _known_names(top, options):
        if options.observations and not any(map(_has_number, rows[1:])) and not _known_names(top, options):
            return _heads_words(table, rows)
        # "a," above "b,3" is a row that lacks its weight, not a header that lacks a name.
        numeric = [k for k in range(len(rows[1].cells)) if is_number(rows[1].text(k))] if rows[1:] else []
        return not numeric or any(map(top.text, numeric))
    texts = [top.text(k) for k in range(len(top.cells))]
    if len(texts) > 1 and texts == ["", *map(str, range(len(texts) - 1))]:
        return True  # as pandas heads columns that have no names
    if options.column in texts and options.column.isdecimal() and int(options.column) > len(texts):
        return True
    if _could_be_numbered(texts, rows[1:]) or (len(texts) > 1 and _could_be_names(texts, rows[1:])):
        raise _header_doubt(table, top)
    return False


def _could_be_numbered(texts: Sequence[str], below: Sequence[Row]) -> bool:
    """Whether the row could be the numbers that pandas gives to columns without names: `0,1` or `word,0`."""
    if len(texts) > 1 and texts[-1] == "0" and key_of(texts[0]) in vocabulary.HEADINGS:
        return len(texts[0]) > 1  # x, k and w are as likely to be labels
    if not below or list(texts) != list(map(str, range(len(texts)))):
        return False
    if len(texts) == 1:
        return not any(map(_has_value, below))
    # Point numbers from 0 may start with a count of 1. Were that a header, 0 would most likely come again.
    firsts = [row.text(0) for row in below if key_of(row.text(0)) not in vocabulary.TOTALS]
    is_index = all(map(str.isdecimal, firsts)) and "0" not in firsts
    return not is_index or not all(is_value(row.text(1) or "0") for row in below)


def _could_be_names(texts: Sequence[str], below: Sequence[Row]) -> bool:
    """Whether a row with a number in it is a header all the same, as `country,2020` is."""
    if not any(text in _YEARS for text in texts) or all(map(is_number, filter(None, texts))):
        return key_of(texts[0]) in {"label", "index"}
    return not any(text in _YEARS for row in below for text in row.filled) or len(below) < 2


def _heads_words(table: Table, rows: Sequence[Row]) -> bool:
    """Return False if the first row recurs below, which makes it data. Otherwise ask for `header`."""
    if any(row.filled == rows[0].filled for row in rows[1:]):
        return False
    raise _header_doubt(table, rows[0])


def _header_doubt(table: Table, row: Row) -> Exception:
    cells = ", ".join(map(shown, row.filled[:3]))
    return table.fault(
        row.line,
        f"{cells} could be a header or data. Set header=true or header=false.",
        "header",
        one_of("header", True, False),
    )
