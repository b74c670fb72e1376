"""Reading the students of a class list."""

from collections.abc import Sequence
from dataclasses import replace

from condlab import limits
from condlab.tables.body import body_blocks
from condlab.tables.export import unescaped
from condlab.tables.model import Row, Table, refusal, shown
from condlab.tables.reader import only_file_errors, open_table
from condlab.tables.roster import other_rows
from condlab.tables.roster.headings import find_parts, read_header, team_columns
from condlab.tables.roster.model import LeftOut, Roster, RosterEntry, RosterOptions, folded, words_of
from condlab.tables.roster.other_rows import ADDRESS
from condlab.tables.words import clean_texts

_PLATFORM_IDS = ("canvas_id", "sis_user_id", "login", "section")
_IDS = ("email", "id", "login", "sis_user_id")


def read_roster(data: bytes, **options: object) -> Roster:
    """Everyone in the file, or `InvalidFile` for its first fault. `options` are those of `RosterOptions`."""
    chosen = RosterOptions.of(**options)
    limits.require(len(data), limits.MAX_ROSTER_BYTES, "bytes", "Keep the columns that matter.", "file")
    with only_file_errors():
        table = open_table(data, chosen)
        names = read_header(table, chosen)
        parts = find_parts(names, other_rows.people(table.sample()), chosen)
        entries: list[RosterEntry] = []
        left_out: list[LeftOut] = []
        rows: list[Row] = []
        for block in body_blocks(table, names):
            count = len(entries) + len(block.lines)
            limits.require(count, limits.MAX_ROSTER_ROWS, "students", "Split the class.", "file")
            for row in block.rows():
                found = _read_row(table, row, parts)
                if isinstance(found, LeftOut):
                    left_out.append(found)
                else:
                    entries.append(found)
                    rows.append(row)
        summaries = _closing_summaries(entries, rows, left_out)
        del entries[len(entries) - len(summaries) :]
        if not entries:
            raise refusal("The roster lists nobody. Put one name on each line.")
        _refuse_repeats(table, entries)
        left_out = sorted(left_out + summaries, key=lambda each: each.line)
        return Roster(_with_one_spelling_a_team(entries), left_out, team_columns(names, parts, chosen))


def _full_name(cells: dict[str, str]) -> str:
    name, first, last = (cells.get(part, "") for part in ("name", "first", "last"))
    # Beside Surname alone, a column called Name holds the given name, unless it has the surname already.
    if name and last and "first" not in cells and not words_of(last) < words_of(name):
        name = f"{name} {last}"
    return " ".join((name or f"{first} {last}").split())


def _read_row(table: Table, row: Row, parts: dict[str, int]) -> RosterEntry | LeftOut:
    texts = clean_texts(table, [row.text(k) for k in parts.values()], [row.line] * len(parts))
    cells = dict(zip(parts, texts, strict=True))
    cells |= {part: unescaped(cells[part]) for part in _IDS if part in cells}
    name = _full_name(cells)
    if reason := other_rows.why_no_student(row, name) or other_rows.why_test_account(name, cells):
        return LeftOut(row.line, (name or row.filled[0])[: limits.MAX_ROSTER_CELL_CHARS], reason)
    if not name:
        raise table.fault(row.line, "the name is missing. Fill it in or remove the row.")
    # Canvas lists all of a student's sections in one cell, and does not read it back.
    cells["section"] = cells.get("section", "")[: limits.MAX_ROSTER_CELL_CHARS]
    what = f"characters in a cell on {table.unit} {row.line}"
    longest = max(map(len, [name, *cells.values()]))
    limits.require(longest, limits.MAX_ROSTER_CELL_CHARS, what, "Shorten it.", "file")
    email = cells.get("email", "").removeprefix("mailto:")
    if email and not ADDRESS.fullmatch(email):
        raise table.fault(row.line, f"{shown(email)} is not an e-mail address. Correct it or leave it empty.")
    if not email and ADDRESS.fullmatch(cells.get("login", "")):
        email = cells["login"]
    team, student_id = cells.get("team") or None, cells.get("id") or None
    platform_ids = {part: cells[part] for part in _PLATFORM_IDS if cells.get(part)}
    return RosterEntry(name, email or None, team, student_id, row.line, platform_ids)


def _closing_summaries(
    entries: Sequence[RosterEntry], rows: Sequence[Row], left_out: Sequence[LeftOut]
) -> list[LeftOut]:
    """The last `entries`, if they are rows such as Max and Min under students who all have an id or address.

    One such row alone may be a student, so there must be a second summary below the students.
    """
    end = len(entries)
    while end and not entries[end - 1].identifiers:
        end -= 1
    if not end or not all(entry.identifiers for entry in entries[:end]):
        return []
    last = list(zip(entries[end:], rows[end:], strict=True))
    below = sum(each.line > entries[end - 1].line and each.reason == other_rows.SUMMARY for each in left_out)
    if len(last) + below < 2 or not all(other_rows.may_be_summary(row, entry.name) for entry, row in last):
        return []
    return [LeftOut(entry.line, entry.name, other_rows.SUMMARY) for entry, _ in last]


def _with_one_spelling_a_team(entries: Sequence[RosterEntry]) -> list[RosterEntry]:
    """`RED` and `Red.` are the team that was first written `Red`."""
    spellings: dict[str, str] = {}
    return [
        replace(entry, team=entry.team and spellings.setdefault(folded(entry.team).rstrip("."), entry.team))
        for entry in entries
    ]


def _refuse_repeats(table: Table, entries: Sequence[RosterEntry]) -> None:
    """No two rows share an id or address. Two may share a name, if an id or address tells them apart."""
    lines: dict[tuple[str, str], int] = {}
    namesakes: dict[str, list[tuple[int, set[str]]]] = {}
    for entry in entries:
        known = entry.identifiers
        for what, value in reversed(known.items()):
            if (first := lines.setdefault((what, folded(value)), entry.line)) != entry.line:
                cure = "Remove one, or tell the two students apart."
                raise table.repeat(first, entry.line, f"{what}, {shown(value)}", cure)
        earlier = namesakes.setdefault(folded(entry.name), [])
        for first, kinds in earlier:
            if kinds.isdisjoint(known):
                cure = "Remove one, or give each of the two an id or an e-mail address."
                raise table.repeat(first, entry.line, f"name, {shown(entry.name)}", cure)
        if all(kinds != set(known) for _, kinds in earlier):
            earlier.append((entry.line, set(known)))
