"""Reads one sheet of the workbook on standard input, in a process of its own.

calamine allocates a sheet's whole rectangle, so two far-apart cells can ask for gigabytes, and a
failed allocation aborts the process. This script imports nothing of condlab, which keeps its start quick.
It writes JSON lines: an object that says what it found, then lists of rows.
"""

import contextlib
import io
import json
import sys
from itertools import islice
from typing import Any

_BATCH_CELLS = 2**15
_PROBE_ROWS = 50


def _confine(memory: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        caps = ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0))
        for kind, cap in caps:
            with contextlib.suppress(ValueError, OSError):  # a lower cap is in force already
                resource.setrlimit(kind, (cap, cap))


def _holds_data(sheet: Any, numeric: bool) -> bool:
    """Whether the sheet looks like the table, and not like a cover page or notes."""
    rows = sheet.to_python(nrows=_PROBE_ROWS)
    if numeric:
        return sum(any(type(cell) in (int, float) or str(cell).isdigit() for cell in row) for row in rows) > 1
    return any("@" in str(cell) or str(cell).strip().lower() == "name" for row in rows for cell in row)


def _candidates(book: Any, wanted: str | None, numeric: bool) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    names: list[str] = book.sheet_names
    if wanted is not None:
        named = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        return named or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]
    if len(visible) < 2:
        return visible
    filled = {}
    for name in visible:
        sheet = book.get_sheet_by_name(name)
        if sheet.height:
            filled[name] = _holds_data(sheet, numeric)
        del sheet
    return [name for name, holds in filled.items() if holds] or list(filled) or visible[:1]


def _cell(value: object) -> object:
    return value if type(value) in (str, int, float) else str(value)


def _emit(value: object) -> int:
    return sys.stdout.buffer.write(json.dumps(value, separators=(",", ":")).encode() + b"\n")


def main(request: dict[str, Any]) -> None:
    from python_calamine import CalamineWorkbook, PasswordError

    _confine(request["memory"], request["seconds"])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        _emit({"locked": True})
        return
    found = _candidates(book, request["sheet"], request["numeric"])
    if len(found) != 1:
        _emit({"sheets": found or book.sheet_names})
        return
    sheet = book.get_sheet_by_name(found[0])
    _emit({"height": sheet.height, "width": sheet.width, "top": (sheet.start or (0, 0))[0]})
    if not 0 < sheet.height * sheet.width <= request["cells"]:
        return
    # The iterator starts at the sheet's first row, but at the first column that is in use.
    rows, written = islice(sheet.iter_rows(), (sheet.start or (0, 0))[0], None), 0
    while batch := list(islice(rows, max(1, _BATCH_CELLS // sheet.width))):
        written += _emit([list(map(_cell, row)) for row in batch])
        if written > request["output"]:
            raise MemoryError


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
