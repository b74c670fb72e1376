"""Telling which students of a new class list are on the roster already."""

from collections import defaultdict
from collections.abc import Sequence

from condlab.errors import Conflict
from condlab.protocol.challenges.marks import RosterMode
from condlab.server.challenges.store.model import Entrant
from condlab.tables.roster.model import EMAIL, IDENTIFIERS, RosterEntry, folded, identifiers


def match(entries: Sequence[RosterEntry], listed: Sequence[Entrant], mode: RosterMode) -> dict[int, Entrant]:
    """The player of `listed` that each of `entries` already is, by the entry's position.

    Ids are tried first, then logins and addresses, and last names. `mode` is the upload's.
    """
    known = {each.id: identifiers(each.student_id, each.email, each.platform_ids or {}) for each in listed}
    free = {player.id: player for player in listed}
    matches: dict[int, Entrant] = {}
    for what in IDENTIFIERS:
        holders = {folded(known[each][what]): each for each in free if what in known[each]}
        for k, entry in enumerate(entries):
            if k not in matches and (found := holders.pop(folded(entry.identifiers.get(what, "")), None)):
                matches[k] = free.pop(found)
    # By name, and then by the kinds of identifier that they have.
    by_name: dict[str, dict[frozenset[str], list[Entrant]]] = defaultdict(lambda: defaultdict(list))
    for player in free.values():
        by_name[folded(player.listed_as or "")][frozenset(known[player.id])].append(player)
    # When replacing the roster, the same name with a new e-mail address is taken as a correction.
    # When adding to it, that is a different student.
    correctable = {EMAIL} if mode == "replace" else set()
    claimed: set[str] = set()
    for k, entry in enumerate(entries):
        if k in matches:
            continue
        # No identifier matched, so any that both have is one in which they differ.
        deciding = entry.identifiers.keys() - correctable
        namesakes = by_name[folded(entry.name)]
        alike = [each for kinds in namesakes if deciding.isdisjoint(kinds) for each in namesakes[kinds]]
        if len(alike) > 1 or any(each.id in claimed and each.joined_at for each in alike):
            raise Conflict(
                f"Line {entry.line}: several students are called “{entry.name}”, and it is unclear which "
                "seat is whose. Give each the id or e-mail address that their seat has. If a seat has "
                "neither, first upload its student's line alone. Nothing was stored.",
                field="file",
            )
        if alike and alike[0].id not in claimed:
            matches[k] = alike[0]
            claimed.add(alike[0].id)
    return matches
