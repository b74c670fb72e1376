"""What a player and their teachers may see of attempts. Answers show only once an attempt has ended."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from condlab.errors import NotFound
from condlab.protocol.challenges.homework import (
    AttemptDetail,
    AttemptState,
    AttemptView,
    InstanceView,
    SourceView,
)
from condlab.server.caller import Caller
from condlab.server.challenges.lifecycle.running_attempts import end_attempts
from condlab.server.challenges.play import attempts
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.attempts import Attempt
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import instances
from condlab.server.database.connections import Database
from condlab.server.sessions.schema import sessions


class Dealt(NamedTuple):
    """The session of an instance that was dealt, and what it cost."""

    session_id: str
    queries: int
    requests: int
    has_log: bool


def watched(
    db: Database, caller: Caller, challenge_id: str, round_number: int, player_id: str | None = None
) -> tuple[lookup.Participant, list[Attempt]]:
    """The caller's attempts at a round, or for a teacher those of the player `player_id`.

    If time has run out on one, its end is stored before its player sees the report. Otherwise an extension
    that was under way could resume it.
    """
    with db.read() as connection:
        participant = lookup.watched(connection, caller, challenge_id, player_id)
        made = attempts.of_round(connection, participant, round_number)
    if caller.role != "player" or not _lapsed(participant, made):
        return participant, made
    with db.write() as connection:
        challenge, _, seat = participant = lookup.played(connection, caller, challenge_id, lock=True)
        made = attempts.of_round(connection, participant, round_number)
        if _lapsed(participant, made):
            end_attempts(connection, {seat.id: made[-1].end(challenge, seat)}, round_number)
        return participant, attempts.of_round(connection, participant, round_number)


def view(challenge: Challenge, seat: Entrant, attempt: Attempt) -> AttemptView:
    ended_at = attempt.end(challenge, seat)
    state: AttemptState = "running"
    if ended_at:
        state = "abandoned" if attempt.abandoned else "out_of_time" if attempt.session_id else "finished"
    source = attempt.source_at and SourceView(
        name=attempt.source_name, bytes=attempt.source_bytes, at=attempt.source_at
    )
    return AttemptView(
        number=attempt.number,
        session_id=None if ended_at else attempt.session_id,
        instance=None if ended_at else len(attempt.answers) + 1,
        state=state,
        round=attempt.round,
        instances=len(attempt.deals),
        answered=len(attempt.answers) - attempt.abandoned,
        budget=challenge.budget(seat, attempt.round),
        started_at=attempt.started_at,
        ended_at=ended_at,
        source=source,
        report=attempt.report(challenge) if ended_at else None,
    )


def detail(
    challenge: Challenge, seat: Entrant, attempt: Attempt, sessions_dealt: list[Dealt]
) -> AttemptDetail:
    """An attempt with its instances, given what `dealt` found."""
    summary, rows = view(challenge, seat, attempt), []
    for number, each in enumerate(sessions_dealt, 1):
        deal = attempt.deal(number) if summary.ended_at else None
        secret = {"truth": deal and deal.truth, "family": deal.family if deal and deal.far else None}
        rows.append(InstanceView(number=number, answer=attempt.answer(number), **secret, **each._asdict()))
    return AttemptDetail(**dict(summary), dealt=rows)


def dealt(connection: Connection, attempt: Attempt) -> list[Dealt]:
    """The instances that `attempt` had been dealt when it was loaded, in order."""
    query = select(*instances.c[Dealt._fields]).filter_by(play_id=attempt.play_id, attempt=attempt.number)
    rows = connection.execute(query.order_by(instances.c.number).limit(len(attempt.answers)))
    still_open = connection.execute(
        select(*sessions.c["id", "spent", "entries"]).filter_by(id=attempt.session_id)
    )
    return [*map(Dealt._make, rows), *(Dealt._make((*row, True)) for row in still_open)]


def logged(connection: Connection, attempt: Attempt, instance: int) -> Dealt:
    """The session of instance number `instance`, if its log is kept."""
    found = dealt(connection, attempt)
    if not 1 <= instance <= len(found):
        raise NotFound(f"Attempt {attempt.number} has been dealt the instances 1 to {len(found)}.")
    if not found[instance - 1].has_log:
        raise NotFound(f"The log of instance {instance} was dropped, to stay within the limit on storage.")
    return found[instance - 1]


def _lapsed(participant: lookup.Participant, made: list[Attempt]) -> bool:
    return any(not each.ended_at and each.end(participant.challenge, participant.seat) for each in made)
