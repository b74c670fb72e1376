"""Class lists: who may join a challenge."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import Field

from condlab import limits
from condlab.tables.body import body_blocks
from condlab.tables.columns import describe, find_column, key_of, vocabulary
from condlab.tables.model import Row, Table, refusal, shown
from condlab.tables.notation import is_number
from condlab.tables.options import TableOptions
from condlab.tables.reader import only_file_errors, open_table
from condlab.tables.words import clean_text, clean_texts

# For each part of an entry, the names that course systems and teachers give its column, best first.
_HEADINGS = {
    "name": "name full-name student-name display-name student names students participant player nickname "
    "nom nombre nome naam teilnehmer",
    "first": "first-name first given-name forename vorname prénom voornaam",
    "last": "last-name last surname family-name nachname familienname nom-de-famille apellido apellidos "
    "cognome achternaam",
    "email": "email email-address emails mail student-email e-mail-adresse courriel correo",
    "team": "team team-name group group-name groups gruppe groupe équipe grupo equipo",
    "id": "student-id student-number id-number sis-user-id id user-id matrikelnummer username login",
}
_KEYS = {part: [key_of(word) for word in words.split()] for part, words in _HEADINGS.items()}
_KNOWN = vocabulary(" ".join(_HEADINGS.values()))
_EMAIL = re.compile(r"[^@\s,;<>]+@[^@\s,;<>]+")
# Canvas puts the first under its header; a spreadsheet puts the others under the table.
_NOT_PEOPLE = vocabulary("points-possible total totals grand-total subtotal sum gesamt summe")
_PEOPLE = r"(?:students|participants|people|pupils|players|names|teilnehmer|élèves|étudiants|alumnos)"
_HEAD_COUNT = re.compile(
    rf"(?:(?:total|count|sum|summe|gesamt|anzahl|class size)\W+\d+(?: {_PEOPLE})?"
    rf"|(?:n|{_PEOPLE}) ?[=:] ?\d+"
    rf"|(?:total|total number of|number of|no\. of|anzahl) {_PEOPLE}(?:\W+\d+)?"
    rf"|\d+ {_PEOPLE}(?: in total| total| in all| enrolled)?)\W*",
    re.IGNORECASE,
)
_TITLE = re.compile(
    r"\b(?:(?:class|course|student|name|participant|attendance)s? ?(?:list|register)|roster|list of"
    r"|(?:klassen|kurs|namens|teilnehmer)liste|list[ea] de[sl]?)\b|^# |:$",
    re.IGNORECASE,
)
_LIKE_A_TITLE = re.compile(
    rf"\b(?:class|course|section|semester|term|grade|group|seminar|{_PEOPLE}|\d+[a-z]?|[a-z]{{2,4}}\d{{3}})\b",
    re.IGNORECASE,
)
_TITLE_ROWS = 5


class RosterOptions(TableOptions):
    column: str | None = Field(None, max_length=200, description="The column of names, by name or number.")


@dataclass(frozen=True)
class RosterEntry:
    name: str
    email: str | None = None
    team: str | None = None
    id: str | None = None
    line: int = 0


def read_roster(data: bytes, **options: object) -> list[RosterEntry]:
    """Everyone in the file, or `InvalidFile` for its first fault. `options` are those of `RosterOptions`."""
    chosen = RosterOptions.of(**options)
    limits.require(len(data), limits.MAX_ROSTER_BYTES, "bytes", "Keep the columns that matter.", "file")
    with only_file_errors():
        table = open_table(data, chosen)
        names = _header(table, chosen)
        parts = _parts(names, _people(table.sample()), chosen)
        entries: list[RosterEntry] = []
        for block in body_blocks(table, names):
            count = len(entries) + len(block.lines)
            limits.require(count, limits.MAX_ROSTER_ROWS, "students", "Split the class.", "file")
            entries += filter(None, (_entry(table, row, parts) for row in block.rows()))
        if not entries:
            raise refusal("The roster lists nobody. Put one name on each line.")
        _refuse_repeats(table, entries)
        return _with_one_spelling_a_team(entries)


def _header(table: Table, options: RosterOptions) -> list[str]:
    """The column names, blank if there is no header. The table then starts at its first student."""
    rows = table.sample()
    if not rows:
        raise refusal("The roster is empty. Put one name on each line.")
    if table.names:
        return list(table.names)
    header = None if table.names is not None else _header_row(table, rows, options)
    if header is None:
        return [""] * max(len(row.cells) for row in rows)
    table.drop_through(header.line)
    return list(map(clean_text, header.cells))


def _header_row(table: Table, rows: Sequence[Row], options: RosterOptions) -> Row | None:
    known = _KNOWN | {key_of(options.column)} if options.column and not options.column.isdecimal() else _KNOWN
    top = rows[:1] if options.skip is not None else rows[:20]
    scores = [sum(key_of(text) in known for text in row.filled) for row in top]
    best = scores.index(max(scores))
    # A lone known word further down is a header only under a title, which words or a blank line show.
    titled = best < 2 or top[best].line > top[best - 1].line + 1 or _is_title(top[0])
    if options.header is not False and (scores[best] > 1 or (scores[best] and titled)):
        return top[best]
    if options.header:
        return rows[0]
    rows = _people(rows) or rows
    if options.skip is None:
        rows = _below_titles(table, rows)
    if options.header is None and rows[1:] and not _has_email(rows[0]) and all(map(_has_email, rows[1:])):
        detail = (
            f"{shown(rows[0].filled[0])} could be a heading or a student. Set header=true or header=false."
        )
        raise table.fault(rows[0].line, detail, "header")
    return None


def _is_title(row: Row) -> bool:
    return len(row.filled) == 1 and _TITLE.search(row.filled[0]) is not None


def _below_titles(table: Table, rows: Sequence[Row]) -> Sequence[Row]:
    """The rows of a list without a header, less its titles. Asks about a line that may be one."""
    while len(rows) > 1 and _is_title(rows[0]):
        table.drop_through(rows[0].line)
        rows = rows[1:]
    gaps = [k for k in range(1, len(rows)) if rows[k].line > rows[k - 1].line + 1]
    alike = [k for k, row in enumerate(rows) if _LIKE_A_TITLE.search(" ".join(row.filled[:1]))]
    # Titles are set off from the list, or worded unlike it. Equal groups of names are neither.
    set_off = gaps[0] if len(gaps) == 1 and gaps[0] <= 2 and 2 * gaps[0] < len(rows) else 0
    titles = max(set_off, len(alike) if alike == list(range(len(alike))) else 0)
    if 0 < titles < min(len(rows), _TITLE_ROWS) and all(len(row.filled) == 1 for row in rows[:titles]):
        detail = (
            f"{shown(rows[0].filled[0])} could be a title or a student. Set skip={rows[titles - 1].line} to "
            f"start below the title, or skip={rows[0].line - 1} to keep it."
        )
        raise table.fault(rows[0].line, detail, "skip")
    return rows


def _is_nobody(row: Row, name: str) -> bool:
    """Whether the row counts the class or its marks, as `Total: 24` does."""
    counts = any(_HEAD_COUNT.fullmatch(text) for text in (name, ": ".join(row.filled)))
    return (counts or key_of(name) in _NOT_PEOPLE) and not _has_email(row)


def _people(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if not _is_nobody(row, "".join(row.filled[:1]))]


def _has_email(row: Row) -> bool:
    return any(map(_EMAIL.fullmatch, row.filled))


def _headed_parts(names: Sequence[str], rows: Sequence[Row]) -> dict[str, int]:
    keys = list(map(key_of, names))
    parts = {}
    for part, headings in _KEYS.items():
        if heading := next((heading for heading in headings if heading in keys), None):
            parts[part] = keys.index(heading)
    # Beside Vorname or Prénom, a column called Name or Nom holds the family name.
    beside_first = parts.keys() & {"name", "first", "last"} == {"name", "first"}
    if beside_first and not all(row.text(parts["first"]) in row.text(parts["name"]) for row in rows):
        parts["last"] = parts.pop("name")
    return parts


def _parts(names: Sequence[str], rows: Sequence[Row], options: RosterOptions) -> dict[str, int]:
    """The position of each part of an entry."""
    parts = _headed_parts(names, rows)
    free = {k: [text for row in rows if (text := row.text(k))] for k in range(len(names))}
    free = {k: texts for k, texts in free.items() if texts and k not in parts.values()}
    for k in [k for k, texts in free.items() if all(map(_EMAIL.fullmatch, texts))]:
        parts.setdefault("email", k)
        del free[k]
    if options.column is not None:
        parts["name"] = find_column(names, options.column, "column")
        parts.pop("last", None)
    elif rows and not parts.keys() & {"name", "first", "last"}:
        texts = [k for k in free if not all(map(is_number, free[k]))]
        if len(texts) != 1:
            raise refusal(
                f"It is unclear which column holds the names. Head it 'name', or set column to one of "
                f"{describe(names, range(len(names)))}. If each whole line is a name, set delimiter=none.",
                "column",
            )
        parts["name"] = texts[0]
    return parts


def _full_name(cells: dict[str, str]) -> str:
    name, first, last = (cells.get(part, "") for part in ("name", "first", "last"))
    # Beside Surname alone, a column called Name holds the given name, unless it has the surname already.
    if name and last and "first" not in cells and not _words(last) < _words(name):
        name = f"{name} {last}"
    return " ".join((name or f"{first} {last}").split())


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", _folded(text)))


def _entry(table: Table, row: Row, parts: dict[str, int]) -> RosterEntry | None:
    texts = clean_texts(table, [row.text(k) for k in parts.values()], [row.line] * len(parts))
    cells = dict(zip(parts, texts, strict=True))
    name = _full_name(cells)
    email = cells.get("email", "").removeprefix("mailto:")
    if _is_nobody(row, name):
        return None
    if not name:
        raise table.fault(row.line, "the name is missing. Fill it in or remove the row.")
    what = f"characters in a cell on {table.unit} {row.line}"
    limits.require(max(map(len, [name, *texts])), limits.MAX_ROSTER_CELL_CHARS, what, "Shorten it.", "file")
    if email and not _EMAIL.fullmatch(email):
        raise table.fault(row.line, f"{shown(email)} is not an e-mail address. Correct it or leave it empty.")
    return RosterEntry(name, email or None, cells.get("team") or None, cells.get("id") or None, row.line)


def _with_one_spelling_a_team(entries: Sequence[RosterEntry]) -> list[RosterEntry]:
    """`RED` and `Red.` are the team that was first written `Red`."""
    spellings: dict[str, str] = {}
    return [
        replace(entry, team=entry.team and spellings.setdefault(_folded(entry.team).rstrip("."), entry.team))
        for entry in entries
    ]


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _refuse_repeats(table: Table, entries: Sequence[RosterEntry]) -> None:
    seen: dict[tuple[str, str], int] = {}
    for entry in entries:
        for what, value in (("e-mail address", entry.email), ("id", entry.id), ("name", entry.name)):
            if value and (first := seen.setdefault((what, _folded(value)), entry.line)) != entry.line:
                cure = "Remove one, or tell the two students apart."
                raise table.repeat(first, entry.line, f"{what}, {shown(value)}", cure)
