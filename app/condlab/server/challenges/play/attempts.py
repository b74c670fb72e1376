"""The moves of a `tester` round. The caller holds the challenge's lock.

Starting an attempt tosses all its coins, but an instance is made only when the one before is answered. So an
attempt has one open session at a time, and no move is slow.
"""

import re
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from condlab import limits
from condlab.distributions.storage import pack
from condlab.domains import Points
from condlab.errors import Conflict, InvalidInput, NotFound
from condlab.protocol.catalog import HostingOptions
from condlab.protocol.challenges import instances as dealing
from condlab.protocol.challenges.homework import Verdict, source_text
from condlab.protocol.challenges.teacher import NoAttemptsLeft
from condlab.server.catalog.schema import distribution_chunks
from condlab.server.catalog.store import Packed, insert_distribution
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.game.kinds.tester import homework_of
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.play import moves
from condlab.server.challenges.store.attempts import Attempt, attempts_of, letters_of
from condlab.server.challenges.store.lookup import Participant
from condlab.server.challenges.store.model import Challenge
from condlab.server.challenges.store.schema import attempts, instances
from condlab.server.sessions.schema import sessions

# This share of a player's storage keeps the logs of answered instances. The rest is for the open ones.
_KEPT_SHARE = 0.75
_LONGEST_FILE_NAME = 60

_CLOSE = (
    update(sessions)
    .where(sessions.c.id == bindparam("session"))
    .values(hold="This instance has been answered, so it takes no more queries.")
    .returning(*sessions.c["spent", "entries", "log_bytes"])
)
_AMEND = update(attempts).where(attempts.c.play_id == bindparam("play"), attempts.c.number == bindparam("n"))
_RECORD = insert(instances)
_STORE = insert(distribution_chunks)


def of_round(connection: Connection, participant: Participant, round_number: int) -> list[Attempt]:
    """The seat's attempts at a round, in order. Raises if the round is of another kind."""
    plan = participant.challenge.plan(round_number)
    if not kind_of(plan).by_program:
        raise InvalidInput(f"Round {round_number} is a {plan.kind}, which takes a guess and not a program.")
    found = attempts_of(connection, "seat_id", participant.seat.id)
    return [each for each in found if each.round == round_number]


def numbered(made: list[Attempt], number: int) -> Attempt:
    """Attempt `number` among those `made`."""
    if not 1 <= number <= len(made):
        raise NotFound(f"There is no attempt {number} at this round. {len(made)} have been started.")
    return made[number - 1]


def start(connection: Connection, participant: Participant, round_number: int) -> Attempt:
    """The seat's running attempt, or else a new one."""
    challenge, _, seat = participant
    made, plan = of_round(connection, participant, round_number), challenge.plan(round_number)
    challenge.require_open(seat, round_number)
    if made and made[-1].ended_at is None:
        return made[-1]
    play = moves.start(connection, participant, round_number)
    if play.final:
        raise NoAttemptsLeft(f"Round {round_number} has ended for you. Ask the teacher to let you finish it.")
    if len(made) >= plan.attempts:
        raise NoAttemptsLeft(
            f"You have used every attempt at round {round_number}: it has {plan.attempts}. Your best counts, "
            "and you can still practise."
        )
    deals = dealing.deal(homework_of(plan).instances)
    row = {"play_id": play.session_id, "number": len(made) + 1, "deals": letters_of(deals), "answers": ""}
    row |= {"queries": 0, "log_bytes": 0, "started_at": challenge.moment, "abandoned": False}
    row["session_id"] = _open_instance(connection, participant, round_number, deals[0])
    connection.execute(insert(attempts), row)
    return of_round(connection, participant, round_number)[-1]


def answer(
    connection: Connection,
    participant: Participant,
    attempt: Attempt,
    instance: int,
    given: Verdict,
    quota: int,
) -> Attempt:
    """Store the answer to the open instance, and deal the next. Repeating an answer changes nothing."""
    challenge, _, seat = participant
    if not 1 <= instance <= len(attempt.deals):
        raise NotFound(f"There is no instance {instance}. They are 1 to {len(attempt.deals)}.")
    if instance <= len(attempt.answers):
        if attempt.answer(instance) != given:
            raise Conflict(
                f"Instance {instance} already has the answer “{attempt.answer(instance)}”, which cannot be "
                "changed. Is a second program running the same attempt?"
            )
        return attempt
    challenge.require_open(seat, attempt.round)
    if attempt.ended_at:
        raise Conflict(f"Attempt {attempt.number} has ended, so this answer was not stored.")
    if instance > len(attempt.answers) + 1:
        raise Conflict(f"Instance {instance} has not been dealt. Answer {len(attempt.answers) + 1} first.")
    changes = _close_instance(connection, challenge, attempt, given, quota)
    if instance == len(attempt.deals):
        changes["ended_at"] = challenge.moment
    else:
        following = attempt.deal(instance + 1)
        changes["session_id"] = _open_instance(connection, participant, attempt.round, following)
    return _amend(connection, attempt, changes)


def abandon(connection: Connection, participant: Participant, attempt: Attempt, quota: int) -> Attempt:
    """End an attempt now, with its other instances unanswered. One that has ended stays as it is."""
    challenge, _, seat = participant
    if attempt.ended_at:
        return attempt
    challenge.require_open(seat, attempt.round)
    changes = _close_instance(connection, challenge, attempt, "none", quota)
    return _amend(connection, attempt, {**changes, "ended_at": challenge.moment, "abandoned": True})


def hand_in(
    connection: Connection, participant: Participant, attempt: Attempt, name: str, content: bytes
) -> Attempt:
    """Keep the file `content` with an attempt, in place of any earlier one."""
    challenge, _, seat = participant
    text = source_text(content)
    challenge.require_open(seat, attempt.round)
    # The name goes into the teacher's zip file.
    safe = re.sub(r"[^A-Za-z0-9_.-]+", "_", re.split(r"[/\\]", name)[-1])[-_LONGEST_FILE_NAME:].strip(".-")
    connection.execute(_AMEND, {"play": attempt.play_id, "n": attempt.number, "source": text})
    described = {"source_name": safe or "tester.txt", "source_bytes": len(text.encode())}
    return _amend(connection, attempt, {**described, "source_at": challenge.moment})


def source_of(connection: Connection, attempt: Attempt) -> str | None:
    """The text that was handed in with `attempt`, if any."""
    query = select(attempts.c.source).filter_by(play_id=attempt.play_id, number=attempt.number)
    text: str | None = connection.scalar(query)
    return text


def dropped_sessions(connection: Connection, attempt: Attempt, first: int | None = None) -> list[str]:
    """The sessions still to be deleted: in the attempt from instance `first`, or in its whole round."""
    query = select(sessions.c.id).join_from(instances, sessions, sessions.c.id == instances.c.session_id)
    query = query.where(instances.c.play_id == attempt.play_id, ~instances.c.has_log)
    if first is not None:
        query = query.where(instances.c.attempt == attempt.number, instances.c.number >= first)
    return list(connection.scalars(query))


def log_room(challenge: Challenge, quota: int) -> int:
    """The bytes of logs that one attempt may keep, so that a player who makes them all never runs out."""
    offered = sum(plan.attempts for plan in challenge.plans if kind_of(plan).by_program)
    return int(_KEPT_SHARE * min(quota, limits.MAX_PLAYER_LOG_BYTES) / offered)


def _open_instance(
    connection: Connection, participant: Participant, round_number: int, deal: dealing.Deal
) -> str:
    challenge, _, seat = participant
    plan = challenge.plan(round_number)
    empty = Packed(Points(plan.size), labelled=False, data=b"")
    insert_distribution(connection, challenge.owner_id, None, empty, HostingOptions(oracles=plan.oracles))
    session_id = session_limits.open_session(connection, challenge, seat, round_number, empty.id)
    # The weights come last. A session's id and `created_at` would show how long they took to make.
    packed = replace(empty, data=pack(dealing.instance(deal, plan.size, plan.epsilon)))
    connection.execute(_STORE, list(packed.chunks()))
    return session_id


def _close_instance(
    connection: Connection, challenge: Challenge, attempt: Attempt, given: Verdict, quota: int
) -> dict[str, Any]:
    """Shut the open instance's session and record its cost. Returns the attempt's new columns."""
    spent, requests, size = connection.execute(_CLOSE, {"session": attempt.session_id}).one()
    has_log = attempt.log_bytes + size <= log_room(challenge, quota)
    which = {"play_id": attempt.play_id, "attempt": attempt.number, "number": len(attempt.answers) + 1}
    cost = {"queries": spent, "requests": requests}
    connection.execute(_RECORD, {**which, **cost, "session_id": attempt.session_id, "has_log": has_log})
    return {
        "answers": attempt.answers + given[0],
        "queries": attempt.queries + spent,
        "log_bytes": attempt.log_bytes + size * has_log,
        "session_id": None,
    }


def _amend(connection: Connection, attempt: Attempt, changes: dict[str, Any]) -> Attempt:
    connection.execute(_AMEND, {"play": attempt.play_id, "n": attempt.number, **changes})
    return replace(attempt, **changes, spent=0 if "session_id" in changes else attempt.spent)
