"""Finding a class list's header, and which column holds what."""

import re
from collections.abc import Sequence

from condlab.tables.columns import describe, find_column, key_of, vocabulary
from condlab.tables.model import Row, Table, refusal, shown
from condlab.tables.notation import is_number
from condlab.tables.roster.model import RosterOptions, TeamColumns
from condlab.tables.roster.other_rows import ADDRESS, PEOPLE, has_address, people
from condlab.tables.words import clean_text

# For each part of an entry, the names that course systems and teachers give its column, best first.
_HEADINGS = {
    "name": "name full-name student-name display-name student names students participant player nickname "
    "nom nombre nome naam teilnehmer",
    "first": "first-name first given-name forename vorname prénom voornaam",
    "last": "last-name last surname family-name nachname familienname nom-de-famille apellido apellidos "
    "cognome achternaam",
    "email": "email email-address emails mail student-email e-mail-adresse courriel correo "
    "adresse-de-courriel dirección-de-correo",
    "team": "team team-name teams team-number team-no team-id project-team équipe équipes equipo equipos "
    "squadra",
    # In a course system these are whole tutorials, whose students must not share one mark.
    "group": "group group-name groups gruppe gruppen gruppenname groupe groupes grupo grupos gruppo gruppi "
    "groep groepen",
    "id": "student-id student-number id-number id-nummer numéro-d-identification número-de-id sis-user-id id "
    "user-id matrikelnummer username login anmeldename",
    "login": "sis-login-id username login anmeldename nom-d-utilisateur nombre-de-usuario",
}
_KEYS = {part: [key_of(word) for word in words.split()] for part, words in _HEADINGS.items()}
_KNOWN = vocabulary(" ".join(_HEADINGS.values()))
_CANVAS = {"canvas_id": "id", "sis_user_id": "sisuserid", "section": "section"}
_TITLE = re.compile(
    r"\b(?:(?:class|course|student|name|participant|attendance)s? ?(?:list|register)|roster|list of"
    r"|(?:klassen|kurs|namens|teilnehmer)liste|list[ea] de[sl]?)\b|^# |:$",
    re.IGNORECASE,
)
_LIKE_A_TITLE = re.compile(
    rf"\b(?:class|course|section|semester|term|grade|group|seminar|{PEOPLE}|\d+[a-z]?|[a-z]{{2,4}}\d{{3}})\b",
    re.IGNORECASE,
)
_TITLE_ROWS = 5
_MOST_CHOICES = 50
_LONGEST_CHOICE = 100


def read_header(table: Table, options: RosterOptions) -> list[str]:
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
    named = (options.column, None if _wants_no_teams(options) else options.teams)
    known = _KNOWN | {key_of(name) for name in named if name and not name.isdecimal()}
    top = rows[:1] if options.skip is not None else rows[:20]
    scores = [sum(key_of(text) in known for text in row.filled) for row in top]
    best = scores.index(max(scores))
    # A lone known word further down is a header only under a title, which words or a blank line show.
    titled = best < 2 or top[best].line > top[best - 1].line + 1 or _is_title(top[0])
    if options.header is not False and (scores[best] > 1 or (scores[best] and titled)):
        return top[best]
    if options.header:
        return rows[0]
    rows = people(rows) or rows
    if options.skip is None:
        rows = _below_titles(table, rows)
    if options.header is None and rows[1:] and not has_address(rows[0]) and all(map(has_address, rows[1:])):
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


def _headed_parts(names: Sequence[str], rows: Sequence[Row]) -> dict[str, int]:
    keys = list(map(key_of, names))
    parts = {}
    for part, headings in _KEYS.items():
        if heading := next((heading for heading in headings if heading in keys), None):
            parts[part] = keys.index(heading)
    # Elsewhere a column called ID may hold any number, which Canvas would take for another student's.
    if "id" in keys and ("sisloginid" in keys or keys[:3] == ["student", "id", "section"]):
        parts |= {part: keys.index(key) for part, key in _CANVAS.items() if key in keys}
    # Beside Vorname or Prénom, a column called Name or Nom holds the family name.
    beside_first = parts.keys() & {"name", "first", "last"} == {"name", "first"}
    if beside_first and not all(row.text(parts["first"]) in row.text(parts["name"]) for row in rows):
        parts["last"] = parts.pop("name")
    return parts


def find_parts(names: Sequence[str], rows: Sequence[Row], options: RosterOptions) -> dict[str, int]:
    """The position of each part of an entry, from the columns' `names` and some students' `rows`."""
    parts = _headed_parts(names, rows)
    if options.teams is not None and not _wants_no_teams(options):
        parts["team"] = find_column(names, options.teams, "teams")
    free = {k: [text for row in rows if (text := row.text(k))] for k in range(len(names))}
    free = {k: texts for k, texts in free.items() if texts and k not in parts.values()}
    for k in [k for k, texts in free.items() if all(map(ADDRESS.fullmatch, texts))]:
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
    parts.pop("group", None)
    if _wants_no_teams(options):
        parts.pop("team", None)
    elif options.teams is not None and parts["team"] == parts.get("name"):
        raise refusal("That column holds the students' names. Set teams to another, or to none.", "teams")
    return parts


def team_columns(names: Sequence[str], parts: dict[str, int], options: RosterOptions) -> TeamColumns:
    """Which of the columns `names` gave the teams, and which could have. `parts` is from `find_parts`."""

    def called(k: int) -> str:
        is_plain = 0 < len(names[k]) <= _LONGEST_CHOICE and names[k].casefold() != "none"
        return names[k] if is_plain and names.count(names[k]) == 1 else str(k + 1)

    personal = {k for part, k in parts.items() if part not in ("team", "section")}
    others = [k for k in range(len(names)) if k not in personal and (names[k] or not any(names))]
    groups = [k for k in others if key_of(names[k]) in _KEYS["group"]]
    used, chosen = parts.get("team"), options.teams is not None
    offered = {*others[:_MOST_CHOICES], *groups[:1], used}
    return TeamColumns(
        used=None if used is None else called(used),
        chosen=chosen,
        groups=called(groups[0]) if groups and used is None and not chosen else None,
        choices=tuple(called(k) for k in others if k in offered),
    )


def _wants_no_teams(options: RosterOptions) -> bool:
    return (options.teams or "").strip().casefold() == "none"
