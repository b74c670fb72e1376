"""One pass over the rows of a weight file, keeping only the columns that matter."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from condlab import limits
from condlab.arrays import Floats
from condlab.distributions.files_names import TOTALS
from condlab.distributions.files_roles import Roles
from condlab.tables.body import body_blocks
from condlab.tables.columns import key_of
from condlab.tables.model import Block, Cell, RowBlock, Table, mark_last, refusal, shown, text_of
from condlab.tables.notation import is_number
from condlab.tables.numbers import NumberColumn
from condlab.tables.options import FileOptions
from condlab.tables.words import clean_texts

# Each row and the total may have been rounded for show.
_ROUNDING = 0.005
_FEWEST_SUMMED = 4
_NO_POINT = -0.5  # stands in for the point number of what may be a total
_SET_TOTALS = "Set totals=true to leave it out, or totals=false to keep it as a point."


@dataclass
class Rows:
    table: Table
    lines: Sequence[int]
    values: Floats
    labels: list[str] | None
    points: Floats | None
    """The index column, or the key column if it holds numbers alone."""


class _Labels:
    """Labels up to the limits; past them none, unless the user asked for that column."""

    def __init__(self, table: Table, required: bool) -> None:
        self.texts: list[str] | None = []
        self._table, self._required, self._chars = table, required, 0

    def add(self, cells: Sequence[Cell], lines: Sequence[int]) -> None:
        if self.texts is None:
            return
        texts = clean_texts(self._table, cells, lines)
        self.texts += texts
        self._chars += sum(map(len, texts))
        if self._required:
            require_few_labels(len(self.texts), self._chars, "Set labels=none.")
        elif len(self.texts) > limits.MAX_FILE_LABELS or self._chars > limits.MAX_FILE_LABEL_CHARS:
            self.texts = None


def require_few_labels(count: int, chars: int, cure: str) -> None:
    limits.require(count, limits.MAX_FILE_LABELS, "labels", cure, "labels")
    limits.require(chars, limits.MAX_FILE_LABEL_CHARS, "characters of labels", cure, "labels")


def data_blocks(table: Table, names: Sequence[str], roles: Roles, options: FileOptions) -> Iterator[Block]:
    """The rows of data, with empty values treated as the `blanks` option says."""
    count, previous, any_left = 0, table.header_line, False
    for block in body_blocks(table, names):
        if len(names) == 1 and not options.observations and options.blanks != "skip":
            block = _with_blank_lines(table, block, previous, options)
        previous = block.lines[-1]
        count += len(block.lines)
        _require_few_rows(count - 1)  # the last may be a total
        if options.blanks == "skip":
            block = block.only([k for k, cell in enumerate(block.column(roles.values)) if text_of(cell)])
        if block.lines:
            any_left = True
            yield block
    if not any_left:
        raise refusal("The file has no weights. Put one on each line.")


def _require_few_rows(count: int) -> None:
    cure = "Use a family for a larger domain, or tally observations into an index,count file."
    limits.require(count, limits.MAX_POINTS, "rows", cure, "file")


def _with_blank_lines(table: Table, block: Block, previous: int | None, options: FileOptions) -> Block:
    """In a lone column a blank line may be a point, and leaving it out would renumber all that follow."""
    first = block.lines[0] if previous is None else previous + 1
    span = range(first, block.lines[-1] + 1)
    if len(span) <= len(block.lines):
        return block
    if options.blanks is None:
        blank = next(a + 1 for a, b in pairwise([first - 1, *block.lines]) if b > a + 1)
        detail = "the column has a gap. Set blanks=zero if that is a point without weight, or blanks=skip."
        raise table.fault(blank, detail, "blanks")
    _require_few_rows(len(span))
    cells: list[Sequence[Cell]] = [()] * len(span)
    for row in block.rows():
        cells[row.line - first] = row.cells
    return RowBlock(span, cells)


def read_rows(table: Table, names: Sequence[str], roles: Roles, options: FileOptions) -> Rows:
    weights = NumberColumn(table, "weight", options.decimal)
    numbered = roles.key if roles.index is None else roles.index
    points = None if numbered is None else NumberColumn(table, "point number", options.decimal)
    named = roles.key if roles.labels is None and options.labels is None else roles.labels
    labels = _Labels(table, required=options.labels is not None)
    lines, tag = array("i"), None
    for block, last in mark_last(data_blocks(table, names, roles, options)):
        if last and options.totals and not (block := block.cut(0, -1)).lines:
            break
        cells = block.column(roles.values)
        weights.add(
            [cell if text_of(cell) else 0 for cell in cells] if options.blanks else cells, block.lines
        )
        lines.extend(block.lines)
        if last and options.totals is None and len(lines) > 1:
            tag = _total_tag(table, block, roles)
        if named is not None:
            labels.add(block.column(named), block.lines)
        if points is not None and numbered is not None:
            numbers = block.column(numbered)
            if tag is not None and not is_number(numbers[-1]):
                numbers = [*numbers[:-1], _NO_POINT]
            if roles.index is None and not _all_numbers(numbers):
                points = None
            else:
                points.add(numbers, block.lines)
    rows = Rows(table, lines, weights.finish(), labels.texts or None, points.finish() if points else None)
    if options.totals is None and len(lines) > 1:
        _settle_total(rows, tag)
    return rows


def _all_numbers(cells: Sequence[Cell]) -> bool:
    return ("".join(map(str, cells)).isdecimal() and "" not in cells) or all(map(is_number, cells))


def _total_tag(table: Table, block: Block, roles: Roles) -> str | None:
    """The word that calls the last row a total; empty if the row merely lacks the name that others have."""
    row = block.row(-1)
    for text in row.filled:
        if key_of(text) in TOTALS or text.lower().startswith(("total ", "sum of ")):
            return text
    naming = [k for k in (roles.labels, roles.index, roles.key) if k is not None]
    return "" if naming and table.names is None and not any(map(row.text, naming)) else None


def _settle_total(rows: Rows, tag: str | None) -> None:
    """Leave out a last row that says it is a total and is one; ask about one that is only half so."""
    others, last = rows.values[:-1], float(rows.values[-1])
    with np.errstate(over="ignore"):
        total = float(others.sum())
    adds_up = abs(last - total) <= _ROUNDING * last
    table, line = rows.table, rows.lines[-1]
    if tag is not None and adds_up and key_of(tag) != "all":
        rows.values, rows.lines = others, rows.lines[:-1]
        rows.labels = rows.labels and rows.labels[:-1]
        rows.points = None if rows.points is None else rows.points[:-1]
    elif tag is not None and rows.points is not None and rows.points[-1] == _NO_POINT and not adds_up:
        detail = (
            f"the point number is missing, and the weight is not the sum of the rows above, {total:.12g}."
        )
        raise table.fault(line, f"{detail} Fill it in, or set totals=true to leave the row out.", "totals")
    elif tag and (adds_up or (key_of(tag) != "all" and last >= others.max())):
        cause = "may be the total" if adds_up else f"is not the sum of the rows above, {total:.12g}"
        raise table.fault(line, f"{shown(tag)} {cause}. {_SET_TOTALS}", "totals")
    elif table.names is None and rows.points is None and _is_unlikely_sum(others, last, total):
        raise table.fault(line, f"{last:.12g} is the sum of the rows above. {_SET_TOTALS}", "totals")
    elif rows.labels:
        _refuse_inner_total(rows, rows.labels, total + last)


def _is_unlikely_sum(others: Floats, last: float, total: float) -> bool:
    """Made-up weights such as 1, 1, 2, 4 or 1, 1, 1, 3 often end in their sum; measured ones do not."""
    if len(others) < _FEWEST_SUMMED or not abs(last - total) <= 1e-9 * last or last == 2 * others[-1]:
        return False
    return len(np.unique(others[:1000])) > 2


def _refuse_inner_total(rows: Rows, labels: Sequence[str], everything: float) -> None:
    """A total at the top, or sorted into the table, is its largest row and half of its sum."""
    k = int(rows.values.argmax())
    if key_of(labels[k]) in TOTALS and abs(2 * float(rows.values[k]) - everything) <= _ROUNDING * everything:
        detail = (
            f"{shown(labels[k])} is the sum of the other rows. Remove it, or set totals=false to keep it."
        )
        raise rows.table.fault(rows.lines[k], detail, "totals")
