"""Creating a challenge, and running its clock."""

from contextlib import nullcontext
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, insert, select, update

from condlab.errors import InvalidInput
from condlab.protocol.challenges.teacher import ChallengeChanges, ChallengeDetail, ChallengePage, NewChallenge
from condlab.server.caller import Caller
from condlab.server.challenges import codes
from condlab.server.challenges.game.presets import PRESETS
from condlab.server.challenges.lifecycle import own_data, pacing, session_limits
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import PLANS, Challenge
from condlab.server.challenges.store.schema import challenges, entrants, teachers
from condlab.server.database.columns import new_id, now
from condlab.server.database.connections import Database, page

_TIMES = ("opens_at", "closes_at", "freeze_at")
# The columns that have no bearing on who may query or guess.
_NO_LIMITS = {"title", "freeze_at", "team_size", "roster_only", "hold_reveals"}


def prepare(db: Database, caller: Caller, wanted: NewChallenge) -> own_data.Rounds:
    """The checks and the slow work that come before `create`, outside its transaction."""
    _require_order(wanted.opens_at, wanted.closes_at, wanted.freeze_at)
    return own_data.prepare(
        db, caller, PRESETS[wanted.preset].rounds if wanted.preset else wanted.rounds or []
    )


def create(
    connection: Connection, caller: Caller, wanted: NewChallenge, rounds: own_data.Rounds
) -> Challenge:
    row = {
        **wanted.model_dump(exclude={"rounds"}),
        "id": new_id(),
        "owner_id": caller.id,
        "rounds": PLANS.dump_json(rounds.store(connection, caller)).decode(),
        "join_code": _free_code(connection),
        "link_code": codes.new_code(codes.LONG),
        "created_at": now(),
    }
    connection.execute(insert(challenges), row)
    return lookup.load(connection, row["id"])


def detail(connection: Connection, challenge: Challenge, base_url: str) -> ChallengeDetail:
    return ChallengeDetail(
        **dict(challenge.view()),
        join_code=challenge.join_code,
        join_url=codes.link(base_url, challenge.link_code),
        players=lookup.count_joined(connection, challenge),
        ends_at=challenge.ends_at,
        plans=challenge.plans,
        owner_id=challenge.owner_id,
        public_data=own_data.public_data(connection, challenge),
        now=challenge.moment,
    )


def listing(
    connection: Connection, caller: Caller, base_url: str, after: str | None, limit: int
) -> ChallengePage:
    query = select(challenges).where(challenges.c.archived_at.is_(None)).order_by(challenges.c.id.desc())
    if caller.role != "admin":
        added_to = select(teachers.c.challenge_id).filter_by(user_id=caller.id)
        query = query.where((challenges.c.owner_id == caller.id) | challenges.c.id.in_(added_to))
    if after:
        query = query.where(challenges.c.id < after)
    rows, last = page(connection.execute(query.limit(limit + 1)).all(), limit, "id")
    found = [Challenge(**row._mapping, moment=now()) for row in rows]
    return ChallengePage(challenges=[detail(connection, each, base_url) for each in found], next=last)


def change(connection: Connection, challenge: Challenge, **values: Any) -> Challenge:
    """Set columns of a locked challenge, and return it as it then is."""
    if values:
        with nullcontext() if values.keys() <= _NO_LIMITS else session_limits.changing(connection, challenge):
            connection.execute(update(challenges).filter_by(id=challenge.id).values(values))
    return lookup.load(connection, challenge.id)


def edit(connection: Connection, challenge: Challenge, changes: ChallengeChanges) -> Challenge:
    given = changes.model_dump(exclude_unset=True)
    values = {name: value for name, value in given.items() if value is not None or name in _TIMES}
    closes_at = values.get("closes_at", challenge.closes_at)
    if values.keys() & {"opens_at", "closes_at"}:
        _require_order(values.get("opens_at", challenge.opens_at), closes_at, None)
    _require_order(None, closes_at, values.get("freeze_at"))
    if values.get("paced") and not challenge.paced:
        values.update(
            opened_rounds=pacing.started_rounds(connection, challenge), ended_rounds=[], countdowns={}
        )
    return change(connection, challenge, **values)


def set_paused(connection: Connection, challenge: Challenge, *, paused: bool) -> Challenge:
    return change(connection, challenge, **pacing.pause_columns(challenge, paused=paused))


def freeze(connection: Connection, challenge: Challenge) -> Challenge:
    """Freeze the leaderboard. A second freeze keeps the first one's time, so that it shows nothing new."""
    if challenge.has_come(challenge.freeze_at):
        return challenge
    return change(connection, challenge, freeze_at=challenge.moment)


def close(connection: Connection, challenge: Challenge, *, everyone: bool) -> Challenge:
    """Close the challenge now. Extra time runs from the close, unless it is for `everyone`."""
    closes_at = min(challenge.closes_at or challenge.moment, challenge.moment)
    opens_at = challenge.opens_at if challenge.has_come(challenge.opens_at) else None
    with session_limits.changing(connection, challenge):
        times = {
            "closes_at": closes_at,
            "opens_at": opens_at,
            **pacing.pause_columns(challenge, paused=False),
        }
        connection.execute(update(challenges).filter_by(id=challenge.id).values(times))
        used = int((challenge.moment - closes_at).total_seconds())
        if everyone and used < challenge.longest_extra:
            late = entrants.c.challenge_id == challenge.id, entrants.c.extra_seconds > used
            connection.execute(update(entrants).where(*late).values(extra_seconds=used))
    return lookup.load(connection, challenge.id)


def archive(connection: Connection, challenge: Challenge) -> None:
    close(connection, challenge, everyone=True)
    connection.execute(update(challenges).filter_by(id=challenge.id).values(archived_at=challenge.moment))


def _free_code(connection: Connection) -> str:
    while True:
        code = codes.new_code(codes.SHORT)
        if connection.scalar(select(challenges.c.id).filter_by(join_code=code)) is None:
            return code


def _require_order(opens_at: datetime | None, closes_at: datetime | None, freeze_at: datetime | None) -> None:
    if closes_at and opens_at and closes_at <= opens_at:
        raise InvalidInput("closes_at must be later than opens_at.", field="closes_at")
    if closes_at and freeze_at and closes_at < freeze_at:
        raise InvalidInput("freeze_at cannot be later than closes_at.", field="freeze_at")
