"""The rows of data, with empty and flagged values treated as the options say."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from condlab import limits
from condlab.distributions.files.asides import without_totals
from condlab.distributions.files.roles import Roles
from condlab.tables.body import body_blocks
from condlab.tables.model import (
    SAMPLE_ROWS,
    Block,
    Cell,
    ColumnBlock,
    RowBlock,
    Table,
    one_of,
    refusal,
    text_of,
)
from condlab.tables.notation import without_flag
from condlab.tables.options import FileOptions


def data_blocks(table: Table, names: Sequence[str], roles: Roles, options: FileOptions) -> Iterator[Block]:
    """The rows of data, with empty values treated as the `blanks` option says."""
    count, previous, any_left = 0, table.header_line, False
    skipped, first_skipped = 0, list[int]()
    if options.flags:
        table.left_out.append("status flags")
    blocks = body_blocks(table, names)
    if options.observations and options.totals is not False:
        blocks = without_totals(table, blocks, roles, options.totals)
    for block in blocks:
        if options.observations and options.characters:
            block = _by_character(block, roles.values)
        if len(names) == 1 and not options.observations and options.blanks != "skip":
            block = _with_blank_lines(table, block, previous, options)
        previous = block.lines[-1]
        count += len(block.lines)
        _require_few_rows(count - 1)  # the last may be a total
        if options.flags:
            columns = [block.column(k) for k in range(max(block.width, roles.values + 1))]
            columns[roles.values] = list(map(without_flag, columns[roles.values]))
            block = ColumnBlock(block.lines, columns)
        if options.blanks == "skip" or (options.blanks and options.observations):
            texts = list(map(text_of, block.column(roles.values)))
            skipped += texts.count("")
            if len(first_skipped) < SAMPLE_ROWS:
                first_skipped += [line for line, text in zip(block.lines, texts, strict=True) if not text]
            block = block.only([k for k, text in enumerate(texts) if text])
        if block.lines:
            any_left = True
            yield block
    if not any_left:
        raise refusal("The file has no weights. Put one on each line.")
    if skipped:
        table.left_out.append(f"{table.places(first_skipped, skipped)}, with no value")


def _by_character(block: Block, column: int) -> Block:
    """A row for each character in this column, spaces aside."""
    texts = ["".join(text_of(cell).split()) or [""] for cell in block.column(column)]
    lines = [line for line, text in zip(block.lines, texts, strict=True) for _ in text]
    return ColumnBlock(lines, [[each for text in texts for each in text]] * (column + 1))


def _require_few_rows(count: int) -> None:
    cure = "Use a family for a larger domain, or tally observations into an index,count file."
    limits.require(count, limits.MAX_POINTS, "rows", cure, "file")


def _with_blank_lines(table: Table, block: Block, previous: int | None, options: FileOptions) -> Block:
    """Put the blank lines of a one-column file back as empty rows, or refuse them if `blanks` is not set.

    A blank line may be a point, and dropping it would renumber all the points that follow.
    """
    first = block.lines[0] if previous is None else previous + 1
    span = range(first, block.lines[-1] + 1)
    if len(span) <= len(block.lines):
        return block
    if options.blanks is None:
        blank = next(a + 1 for a, b in pairwise([first - 1, *block.lines]) if b > a + 1)
        detail = "the column has a gap. Set blanks=zero if that is a point without weight, or blanks=skip."
        raise table.fault(blank, detail, "blanks", one_of("blanks", "zero", "skip"))
    _require_few_rows(len(span))
    cells: list[Sequence[Cell]] = [()] * len(span)
    for row in block.rows():
        cells[row.line - first] = row.cells
    return RowBlock(span, cells)
