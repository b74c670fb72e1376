"""The marks as files that Canvas and Moodle import.

Only students on the roster are listed. Anyone else chose their own name, and a platform that matched it would
give their mark to another student.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from condlab.errors import Conflict
from condlab.server.challenges.store.model import Entrant
from condlab.tables.export import Verbatim, csv_text, looks_like_formula
from condlab.tables.model import listed, shown

_CANVAS_COLUMNS = ("Student", "ID", "SIS User ID", "SIS Login ID", "Section")
# Canvas takes a heading with these words for a total of its own, and ignores the column.
_CANVAS_TOTALS = re.compile(r"(?:Current|Final|Override) (?:Score|Points|Grade)")
# It takes "Quiz (2)" for the assignment whose id is 2, whatever that one is called.
_CANVAS_ASSIGNMENT_ID = re.compile(r"(?<=\s)\((\d+)\)\Z")
_MOODLE_COLUMNS = ("Email address", "ID number", "Username")
# With no bracket, bar or exclamation mark, this can call no function and reach no other file.
_SIGNED = re.compile(r"[+-][\w.@+-]*")


class Mark(NamedTuple):
    """A player's mark out of 100, which is None if they were absent."""

    player: Entrant
    percent: float | None


def gradebook_csv(
    platform: Literal["canvas", "moodle"], title: str, marks: Sequence[Mark], *, exact_ids: bool = False
) -> str:
    """The file for `platform`, in which `marks` go to an assignment called `title`.

    With `exact_ids`, an identifier such as `-ann` is written as it is, though a spreadsheet would misread it.
    """
    students = [mark for mark in marks if mark.player.listed_as is not None]
    if not students:
        raise Conflict(
            f"{platform.title()} needs to know who each player is. Upload its class list as the roster, and "
            "merge each player into their seat on it.",
            field="format",
        )
    return (_canvas if platform == "canvas" else _moodle)(title, students, exact_ids)


def with_signed_ids(players: Sequence[Entrant]) -> list[Entrant]:
    """The `players` who have an identifier that is written only with `exact_ids`."""
    return [each for each in players if any(_SIGNED.fullmatch(text or "") for text in _identifiers(each))]


def _canvas(title: str, marks: Sequence[Mark], exact_ids: bool) -> str:
    """Canvas wants these columns in this order. It tries ID, then the two SIS columns, and last the name."""
    rows: list[Sequence[object]] = [["Points Possible", None, None, None, None, 100]]
    unmatched = []
    for player, percent in marks:
        ids = player.platform_ids or {}
        known = ids.get("canvas_id"), _id_number(player), ids.get("login") or player.email
        cells = [_id_cell(text, exact_ids) for text in known]
        if any(known) and not any(cells):
            unmatched.append(player)
        rows.append([player.listed_as, *cells, ids.get("section"), percent])
    if unmatched:
        raise _no_usable_id(unmatched, exact_ids)
    return csv_text([*_CANVAS_COLUMNS, _canvas_heading(title)], rows)


def _canvas_heading(title: str) -> str:
    """`title`, changed where Canvas would take it for something else."""
    if title in _CANVAS_COLUMNS or title in ("Integration ID", "Root Account"):
        title += " marks"
    return _CANVAS_ASSIGNMENT_ID.sub(r"[\1]", _CANVAS_TOTALS.sub(lambda words: words[0].lower(), title))


def _moodle(title: str, marks: Sequence[Mark], exact_ids: bool) -> str:
    """Only identifiers that everyone has are offered: Moodle gives a blank one's mark to the row above."""
    players = [mark.player for mark in marks]
    columns = dict(zip(_MOODLE_COLUMNS, zip(*map(_identifiers, players), strict=True), strict=True))
    cells = {name: [_id_cell(text, exact_ids) for text in texts] for name, texts in columns.items()}
    complete = {name: values for name, values in cells.items() if all(values)}
    if not complete:
        best = min(columns, key=lambda name: (columns[name].count(None), cells[name].count(None)))
        if all(columns[best]):
            unmatched = [each for each, cell in zip(players, cells[best], strict=True) if not cell]
            raise _no_usable_id(unmatched, exact_ids)
        lacking = [each for each, text in zip(players, columns[best], strict=True) if not text]
        raise Conflict(
            "Moodle needs an e-mail address for every student, or an id for every one. Upload a roster that "
            f"has it for {_names(lacking)}.",
            field="format",
        )
    # A dash is how Moodle writes "no grade".
    grades = [Verbatim("-") if mark.percent is None else mark.percent for mark in marks]
    rows = zip(*complete.values(), [player.listed_as for player in players], grades, strict=True)
    return csv_text([*complete, "Full name", title], rows)


def _id_cell(text: str | None, exact_ids: bool) -> str | None:
    """The cell for an identifier, or None if it would gain an apostrophe, with which it matches nobody."""
    if text is None or not looks_like_formula(text):
        return text
    return Verbatim(text) if exact_ids and _SIGNED.fullmatch(text) else None


def _no_usable_id(players: Sequence[Entrant], exact_ids: bool) -> Conflict:
    cure = "Upload a roster that has another id or an e-mail address."
    if not exact_ids and len(with_signed_ids(players)) == len(players):
        cure += " Or download with exact ids (exact_ids), and import that file without opening it."
    return Conflict(
        f"A spreadsheet would take the id of {_names(players)} for a formula, and with an apostrophe before "
        f"it the import would not match it. {cure}",
        field="format",
    )


def _names(players: Sequence[Entrant]) -> str:
    return listed([shown(each.listed_as or "") for each in players])


def _identifiers(player: Entrant) -> tuple[str | None, ...]:
    """What goes under `_MOODLE_COLUMNS`."""
    return player.email, _id_number(player), (player.platform_ids or {}).get("login")


def _id_number(player: Entrant) -> str | None:
    """The student's institutional id, or None if the roster had only a login or Canvas's own number."""
    ids = player.platform_ids or {}
    if "canvas_id" in ids:
        return ids.get("sis_user_id")
    return None if player.student_id == ids.get("login") else player.student_id
