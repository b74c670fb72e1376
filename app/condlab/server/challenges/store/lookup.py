"""Finding challenges and entrants, for those who may see them."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, func, select

from condlab.errors import Forbidden, InvalidInput, NotFound
from condlab.server.caller import Caller
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import challenges, entrants, teachers
from condlab.server.database.columns import now

PRESENT = entrants.c.removed_at.is_(None)

_READ = select(challenges).where(challenges.c.id == bindparam("id"), challenges.c.archived_at.is_(None))
_LOCK = _READ.with_for_update(key_share=True)
_ENTRANT = select(entrants).where(
    entrants.c.id == bindparam("id"), entrants.c.challenge_id == bindparam("challenge"), PRESENT
)
_JOINED = select(func.count()).where(
    entrants.c.challenge_id == bindparam("challenge"),
    PRESENT,
    entrants.c.joined_at.is_not(None),
    ~entrants.c.is_team,
)


class Participant(NamedTuple):
    """A player in a challenge. `seat` owns their rounds: their team, or else the player."""

    challenge: Challenge
    player: Entrant
    seat: Entrant


def load(connection: Connection, challenge_id: str, *, lock: bool = False) -> Challenge:
    """Load a challenge. The clock is read after any lock is won, so time spent waiting for it counts."""
    row = connection.execute(_LOCK if lock else _READ, {"id": challenge_id}).first()
    if row is None:
        raise _no_challenge()
    return Challenge(**row._mapping, moment=now())


def taught(connection: Connection, caller: Caller, challenge_id: str, *, lock: bool = False) -> Challenge:
    """The challenge, if `caller` is its owner, a teacher added to it, or the admin."""
    challenge = load(connection, challenge_id, lock=lock)
    if not caller.owns(challenge.owner_id):
        added = select(teachers).filter_by(challenge_id=challenge.id, user_id=caller.id)
        if connection.execute(added).first() is None:
            raise _no_challenge()
    return challenge


def played(connection: Connection, caller: Caller, challenge_id: str, *, lock: bool = False) -> Participant:
    """The caller as a player of the challenge. Raises `NotFound` if they are not in it."""
    challenge = load(connection, challenge_id, lock=lock)
    player = _entrant(connection, challenge, caller.id)
    if player is None:
        raise _no_challenge()
    return participant_of(connection, challenge, player)


def watched(connection: Connection, caller: Caller, challenge_id: str, player_id: str | None) -> Participant:
    """The player whose game is being viewed: the caller, or for a teacher the player `player_id`."""
    if caller.role == "player":
        if player_id not in (None, caller.id):
            raise Forbidden(
                "Only the teacher may look at another player. Leave out `player`.", field="player"
            )
        return played(connection, caller, challenge_id)
    challenge = taught(connection, caller, challenge_id)
    if player_id is None:
        raise InvalidInput("player: name the player, by an id from …/players.", field="player")
    return participant_of(connection, challenge, find_entrant(connection, challenge, player_id))


def participant_of(connection: Connection, challenge: Challenge, player: Entrant) -> Participant:
    if player.team_id is None:
        return Participant(challenge, player, player)
    return Participant(challenge, player, find_entrant(connection, challenge, player.team_id, team=True))


def find_entrant(
    connection: Connection, challenge: Challenge, entrant_id: str, *, team: bool = False
) -> Entrant:
    found = _entrant(connection, challenge, entrant_id)
    if found is None or found.is_team != team:
        what = "team" if team else "player"
        raise NotFound(f"This challenge has no such {what}. List its {what}s for their ids.")
    return found


def everyone(connection: Connection, challenge: Challenge, *conditions: ColumnElement[bool]) -> list[Entrant]:
    """Players and teams, oldest first."""
    query = select(entrants).where(entrants.c.challenge_id == challenge.id, PRESENT, *conditions)
    return [Entrant(*row) for row in connection.execute(query.order_by(entrants.c.id)).all()]


def count_joined(connection: Connection, challenge: Challenge) -> int:
    """How many players have joined `challenge`, in teams or alone."""
    count: int = connection.execute(_JOINED, {"challenge": challenge.id}).scalar_one()
    return count


def _entrant(connection: Connection, challenge: Challenge, entrant_id: str) -> Entrant | None:
    row = connection.execute(_ENTRANT, {"id": entrant_id, "challenge": challenge.id}).first()
    return None if row is None else Entrant(*row)


def _no_challenge() -> NotFound:
    return NotFound("You have no challenge with that id. A teacher can list theirs; a student joins by code.")
