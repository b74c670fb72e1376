"""Storing a class list, in one transaction, so that a refusal changes nothing.

The class waits for that transaction, so the work is done before it, and rows are written many at a time.
"""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Table, bindparam, delete, func, insert, select, update

from condlab.protocol.challenges.marks import RosterMode
from condlab.server.caller import Caller
from condlab.server.challenges import codes
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.players.seating import Classroom, Listing, Seating
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import entrants, plays
from condlab.server.database.connections import Database
from condlab.server.users.schema import tokens, users
from condlab.tables.roster import Roster


def preview(db: Database, caller: Caller, challenge_id: str, entries: Roster, mode: RosterMode) -> Seating:
    """What `upload` would do. It only reads."""
    with db.read() as connection:
        classroom = _classroom(connection, lookup.taught(connection, caller, challenge_id))
    return Seating(classroom, entries, mode)


def upload(db: Database, caller: Caller, challenge_id: str, entries: Roster, mode: RosterMode) -> Seating:
    """Give each of `entries` a seat in the challenge."""
    seating = preview(db, caller, challenge_id, entries, mode)
    fresh_codes = [codes.new_code(codes.LONG) for _ in seating.after]
    with db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        if (classroom := _classroom(connection, challenge)) != seating.classroom:
            seating = Seating(classroom, entries, mode)
        _store(connection, challenge, seating, fresh_codes)
    return seating


def listed_students(connection: Connection, challenge: Challenge) -> list[Entrant]:
    """The players who are on the roster of `challenge`."""
    return [each for each in lookup.everyone(connection, challenge) if each.listed_as and not each.is_team]


def _classroom(connection: Connection, challenge: Challenge) -> Classroom:
    started = select(plays.c.seat_id).filter_by(challenge_id=challenge.id).distinct()
    return Classroom(lookup.everyone(connection, challenge), set(connection.scalars(started)))


def _store(connection: Connection, challenge: Challenge, seating: Seating, fresh_codes: list[str]) -> None:
    """Names are unique at every step: they are freed, and then taken, in the order that `seating` did."""

    def code() -> str:
        return fresh_codes.pop() if fresh_codes else codes.new_code(codes.LONG)

    before = seating.before
    kept = [(before[each.id], each) for each in seating.students if each.id in before]
    amended = [vars(new) for old, new in kept if new != Listing.of(old)]
    moved = [(old, new) for old, new in kept if old.team_id != new.team_id]
    # Teams come first, since their members refer to them.
    added = sorted(
        (each for each in seating.after.values() if each.id not in before), key=lambda each: not each.is_team
    )

    if gone := [player.id for player in seating.dropped]:
        removal = {"removed_at": challenge.moment}
        connection.execute(
            update(entrants).where(entrants.c.id.in_(gone)), removal | {"name_key": None, "code": None}
        )
        connection.execute(update(users).where(users.c.id.in_(gone)), removal)
        connection.execute(delete(tokens).where(tokens.c.user_id.in_(gone)))
    # A new team may take a name that this frees, so the moves wait until the teams are there.
    _update(
        connection, entrants, amended, "name", "name_key", "listed_as", "email", "student_id", "platform_ids"
    )
    account = {"role": "player", "created_at": challenge.moment}
    _insert(connection, users, [{"id": e.id, "name": e.name, "team_id": e.team_id} | account for e in added])
    _insert(connection, entrants, [vars(e) | {"challenge_id": challenge.id, "code": code()} for e in added])
    _update(connection, entrants, [vars(new) for _, new in moved], "team_id")
    accounts = [vars(new) for old, new in kept if (old.name, old.team_id) != (new.name, new.team_id)]
    _update(connection, users, accounts, "name", "team_id")

    # Whoever leaves a team knows its code.
    left = {player.team_id for player in [*seating.dropped, *(old for old, _ in moved)]} - {None}
    _update(connection, entrants, [{"id": team, "code": code()} for team in left], "code")
    if teams := {each.team_id for old, new in moved if old.joined_at for each in (old, new) if each.team_id}:
        member = entrants.alias()
        members = member.c.team_id == entrants.c.id, member.c.removed_at.is_(None)
        first = select(func.min(member.c.joined_at)).where(*members).scalar_subquery()
        connection.execute(update(entrants).where(entrants.c.id.in_(teams)).values(joined_at=first))
    session_limits.note_longest_extra(connection, challenge)


def _insert(connection: Connection, table: Table, rows: Sequence[dict[str, Any]]) -> None:
    if rows:
        connection.execute(insert(table), rows)


def _update(connection: Connection, table: Table, rows: Sequence[dict[str, Any]], *columns: str) -> None:
    if rows:
        values = [{"row": row["id"], **{column: row[column] for column in columns}} for row in rows]
        connection.execute(update(table).where(table.c.id == bindparam("row")), values)
