"""Storing a class list, in one transaction, so that a refusal changes nothing.

The class waits for that transaction, so the work is done before it, and rows are written many at a time.
"""

from sqlalchemy import Connection, delete, func, select, update

from condlab.protocol.challenges.marks import RosterMode
from condlab.server.caller import Caller
from condlab.server.challenges import codes
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.players.seating import Classroom, Listing, Seating
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import entrants, plays
from condlab.server.database.bulk import among, insert_rows, update_rows
from condlab.server.database.connections import Database
from condlab.server.users.schema import tokens, users
from condlab.tables.roster import Roster

_SET = ("name", "name_key", "team_id", "listed_as", "email", "student_id", "platform_ids")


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
    def code() -> str:
        return fresh_codes.pop() if fresh_codes else codes.new_code(codes.LONG)

    before = seating.before
    kept = [(before[each.id], each) for each in seating.students if each.id in before]
    amended = [vars(new) for old, new in kept if new != Listing.of(old)]
    moved = [(old, new) for old, new in kept if old.team_id != new.team_id]
    added = [vars(each) | {"code": code()} for each in seating.after.values() if each.id not in before]

    if gone := [player.id for player in seating.dropped]:
        removal = {"removed_at": challenge.moment}
        connection.execute(
            update(entrants).where(among(connection, entrants.c.id, gone)),
            removal | {"name_key": None, "code": None},
        )
        connection.execute(update(users).where(among(connection, users.c.id, gone)), removal)
        connection.execute(delete(tokens).where(among(connection, tokens.c.user_id, gone)))
    # One student may take the name that another gives up, and a new team may too.
    renamed = [{"id": old.id, "name_key": None} for old, new in kept if old.name_key != new.name_key]
    update_rows(connection, entrants, renamed, "name_key")
    insert_rows(connection, users, added, "id", "name", "team_id", role="player", created_at=challenge.moment)
    insert_rows(connection, entrants, added, "id", "is_team", "code", *_SET, challenge_id=challenge.id)
    update_rows(connection, entrants, amended, *_SET)
    accounts = [vars(new) for old, new in kept if (old.name, old.team_id) != (new.name, new.team_id)]
    update_rows(connection, users, accounts, "name", "team_id")

    # Whoever leaves a team knows its code.
    left = {player.team_id for player in [*seating.dropped, *(old for old, _ in moved)]} - {None}
    update_rows(connection, entrants, [{"id": team, "code": code()} for team in left], "code")
    if teams := {each.team_id for old, new in moved if old.joined_at for each in (old, new) if each.team_id}:
        member = entrants.alias()
        members = member.c.team_id == entrants.c.id, member.c.removed_at.is_(None)
        first = select(func.min(member.c.joined_at)).where(*members).scalar_subquery()
        connection.execute(update(entrants).where(entrants.c.id.in_(teams)).values(joined_at=first))
    session_limits.note_longest_extra(connection, challenge)
