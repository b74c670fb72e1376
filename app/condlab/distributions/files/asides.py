"""Rows among the data that are not data: comments, a row of units, and the totals in a file of draws."""

from collections.abc import Iterator

from condlab.distributions.files.roles import Roles
from condlab.distributions.files.totals import Kind, Marks
from condlab.tables.columns import key_of
from condlab.tables.model import SAMPLE_ROWS, Block, Row, Table, mark_last, one_of, shown
from condlab.tables.notation import is_missing, is_number, is_value
from condlab.tables.options import FileOptions

_LEADING_COLUMNS = 4  # where a total is named


def leave_out_comments(table: Table, options: FileOptions) -> None:
    """Pass over the `#` lines below a text table's first full row. One above it may be the header."""
    rows = [row for row in table.sample() if not row.text(0).startswith("#")] if table.delimiter else []
    if not rows:
        return
    width = sorted(len(row.filled) for row in rows)[len(rows) // 2]
    if width == 1 and not options.observations:  # a gap in a bare column of weights may be a point
        return
    top = next(row.line for row in rows if len(row.filled) >= width)
    is_numbered = 2 * sum(is_number(row.text(0)) for row in rows) > len(rows)

    def is_comment(row: Row) -> bool:
        first = row.text(0)
        if row.line < top or not first.startswith("#") or is_missing(first):
            return False
        # "#" and "# of pets" may be labels.
        is_no_data = len(row.cells) < width or not any(map(is_value, row.filled[1:]))
        if first == "#":
            return width > 1 and (is_no_data or len(row.filled) > width)
        return is_numbered or (first.startswith("# ") and is_no_data)

    def blocks(source: Iterator[Block]) -> Iterator[Block]:
        lines, count = list[int](), 0
        for block in source:
            if "#" in "".join(map(str, block.column(0))):
                gone = {k for k, row in enumerate(block.rows()) if is_comment(row)}
                lines, count = (
                    (lines + [block.lines[k] for k in sorted(gone)])[:SAMPLE_ROWS],
                    count + len(gone),
                )
                block = block.only([k for k in range(len(block.lines)) if k not in gone])
            if block.lines:
                yield block
        if count:
            table.left_out.append(f"{table.places(lines, count)}, comments")

    table.blocks = blocks(table.blocks)


def leave_out_units(table: Table, options: FileOptions) -> None:
    """Pass over the row under the header if `units` says so, or ask if it has words above numbers."""
    rows = table.sample()
    if options.units and rows:
        table.leave_out("units", rows[:1])
        table.drop_through(rows[0].line)
        table.header_line = table.header_line and rows[0].line
    elif options.units is None and rows[1:] and not any(map(is_number, rows[0].filled)):
        for k in range(len(rows[0].cells)):
            text = rows[0].text(k)
            if text and not is_value(text) and all(is_number(row.text(k)) for row in rows[1:4]):
                detail = f"{shown(text)} is not a number. Correct it, or set units=true if it is a unit."
                raise table.fault(rows[0].line, detail, "units", one_of("units", True))


def without_totals(
    table: Table, blocks: Iterator[Block], roles: Roles, totals: bool | None
) -> Iterator[Block]:
    """Blocks of draws without their totals. Unless `totals` says, only a last row called Total is surely one.

    The total of draws may be their sum, their number or a blank, so it is known by its name alone.
    """
    lines, count = list[int](), 0
    for block, last in mark_last(blocks):
        marks, end = _summaries(block, roles, last), len(block.lines) - 1
        if totals is None:
            for k in sorted(marks):
                if not (last and k == end and marks[k].kind is Kind.TOTAL):
                    detail = (
                        f"{shown(marks[k].text)} seems to sum up other rows. Set totals=true to leave out "
                        "such rows, or totals=false if each is a draw."
                    )
                    raise table.fault(block.lines[k], detail, "totals", one_of("totals", True, False))
        gone = sorted(marks) or [end] * bool(totals and last and not count)
        if gone:
            lines, count = (lines + [block.lines[k] for k in gone])[:SAMPLE_ROWS], count + len(gone)
            block = block.only(sorted(set(range(end + 1)) - set(gone)))
        if block.lines:
            yield block
    if count:
        table.left_out.append(f"{table.places(lines, count)}, {'totals' if count > 1 else 'a total'}")


def _summaries(block: Block, roles: Roles, last: bool) -> Marks:
    """The rows that are named as sums, and in the `last` block a footer that starts with a sum or a mean."""
    columns = [k for k in range(min(block.width, _LEADING_COLUMNS)) if k != roles.values]
    marks, edges = Marks(), Marks()
    marks.note(block, 0, columns, [])
    if last:
        edges.note_edges(block, 0, columns)
        start = end = len(block.lines)
        while start - 1 in edges and key_of(edges[start - 1].text) != "all":
            start -= 1
        start = next((k for k in range(start, end) if edges[k].kind is not Kind.STATISTIC), end)
        marks.update({k: edges[k] for k in range(start, end)})
        # In a column of words, Total is a value like any other if it has come before.
        own = Marks()
        own.note(block, 0, [] if roles.numeric else [roles.values], [])
        if list(own) == [end - 1] and own[end - 1].kind is Kind.TOTAL:
            marks.update(own)
    return marks
