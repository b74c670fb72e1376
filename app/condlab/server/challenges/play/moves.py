"""A player's moves: starting a round, taking a hint and guessing. The caller holds the challenge's lock."""

import json
import secrets
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, insert, select, update

from condlab.errors import IdempotencyMismatch, NotFound
from condlab.protocol.catalog import HostingOptions
from condlab.protocol.challenges.play import GuessView, HintView, NewGuess, RoundSession
from condlab.protocol.challenges.teacher import ChallengeNotOpen, NoAttemptsLeft
from condlab.server.catalog.store import Packed, insert_distribution
from condlab.server.challenges import codes
from condlab.server.challenges.game.instances import Secret
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.scores.totals import RoundScore, score_of
from condlab.server.challenges.store.lookup import Participant
from condlab.server.challenges.store.schema import guesses, hints, plays
from condlab.server.sessions.logic import get_session
from condlab.server.sessions.schema import sessions


@dataclass(frozen=True, repr=False)
class Play:
    """A round that a seat has started: its session, queries spent, number of log entries and secret."""

    session_id: str
    distribution_id: str
    spent: int
    entries: int
    secret: Secret
    final: bool = False


def plays_of(connection: Connection, participant: Participant) -> dict[int, Play]:
    """The seat's started rounds, by number."""
    columns = sessions.c["id", "distribution_id", "spent", "entries"]
    query = select(plays.c.round, plays.c.secret, plays.c.final_at, *columns).join_from(plays, sessions)
    challenge, _, seat = participant
    rows = connection.execute(query.where(plays.c.seat_id == seat.id))
    return {
        row.round: Play(
            row.id,
            row.distribution_id,
            row.spent,
            row.entries,
            Secret(**row.secret),
            bool(row.final_at or challenge.timed_out(row.round, seat)),
        )
        for row in rows
    }


def start(connection: Connection, participant: Participant, number: int) -> Play:
    """Return the seat's play of round `number`, creating it from a fresh random seed on first use."""
    challenge, _, seat = participant
    plan = challenge.plan(number)
    if play := plays_of(connection, participant).get(number):
        return play
    challenge.require_open(seat, number)
    secret = kind_of(plan).new_secret(plan, np.random.default_rng(secrets.randbits(256)))
    if (hosted := secret.copy_id) is None:
        packed, options = (
            Packed.of(kind_of(plan).instance_of(plan, secret)),
            HostingOptions(oracles=plan.oracles),
        )
        hosted = insert_distribution(connection, challenge.owner_id, None, packed, options)
    session_id = session_limits.open_session(connection, challenge, seat, number, hosted)
    row = {"session_id": session_id, "challenge_id": challenge.id, "seat_id": seat.id, "round": number}
    connection.execute(insert(plays), {**row, "secret": asdict(secret)})
    return Play(session_id, hosted, 0, 0, secret)


def session_view(connection: Connection, participant: Participant, number: int, play: Play) -> RoundSession:
    session = get_session(connection, participant.seat.id, play.session_id)
    challenge, _, seat = participant
    plan, ends_at = challenge.plan(number), challenge.round_ends_at(number, seat)
    left = (ends_at - challenge.moment).total_seconds() if ends_at and not play.final else None
    return RoundSession(**dict(session), prompt=kind_of(plan).prompt(plan, play.secret), seconds_left=left)


def take_hint(connection: Connection, participant: Participant, number: int, hint_number: int) -> HintView:
    challenge, _, seat = participant
    offered = challenge.plan(number).hints or []
    if not 1 <= hint_number <= len(offered):
        raise NotFound(f"Round {number} has no hint {hint_number}; it has {len(offered)}.")
    scored = _round_score(connection, participant, number)
    if hint_number not in scored.hints:
        challenge.require_open(seat, number)
        if scored.settled:
            raise NoAttemptsLeft(
                "Your guess is final, so a hint would only cost points. It is free at the end."
            )
        row = {"session_id": start(connection, participant, number).session_id, "number": hint_number}
        connection.execute(insert(hints), {**row, "at": challenge.moment})
    hint = offered[hint_number - 1]
    return HintView(number=hint_number, cost=hint.cost, taken=True, text=hint.text)


def guess(
    connection: Connection, participant: Participant, number: int, wanted: NewGuess, key: str | None
) -> GuessView:
    try:
        return _store_guess(connection, participant, number, wanted, key)
    except ChallengeNotOpen as refusal:
        raise ChallengeNotOpen(f"{refusal} This guess was not stored.", **refusal.facts) from None


def _store_guess(
    connection: Connection, participant: Participant, number: int, wanted: NewGuess, key: str | None
) -> GuessView:
    challenge, player, seat = participant
    plan, play = challenge.plan(number), start(connection, participant, number)
    checked = kind_of(plan).checked(plan, play.secret, wanted.answer, wanted.confidence)
    row = {
        "session_id": play.session_id,
        "answer": json.dumps(checked.answer),
        "confidence": checked.confidence,
    }
    digest = None if key is None else codes.digest(key)
    scored = _round_score(connection, participant, number)
    if digest is not None and (earlier := _repeated(connection, row, digest)):
        return guess_view(number, scored, earlier)
    challenge.require_open(seat, number)
    if not scored.attempts_left:
        raise NoAttemptsLeft(f"Your guess in round {number} is already final. This one was not stored.")
    attempt, points = scored.attempts + 1, kind_of(plan).mark(plan, play.secret, checked).points
    made = {"attempt": attempt, "points": points, "queries": play.spent, "at": challenge.moment}
    stored = connection.execute(
        insert(guesses).returning(guesses), {**row, **made, "player_id": player.id, "key": digest}
    ).one()
    if wanted.final or attempt == plan.attempts:
        final = {"final_at": challenge.moment, "final_queries": play.spent}
        connection.execute(update(plays).filter_by(session_id=play.session_id).values(final))
    return guess_view(number, _round_score(connection, participant, number), stored)


def counted_guess(connection: Connection, play: Play | None, scored: RoundScore) -> Row[Any] | None:
    """The row of the round's latest guess, which is the one that is scored, or None if there is none."""
    if play is None or not scored.attempts or kind_of(scored.plan).by_program:
        return None
    return connection.execute(
        select(guesses).filter_by(session_id=play.session_id, attempt=scored.attempts)
    ).one()


def guess_view(number: int, scored: RoundScore, row: Row[Any]) -> GuessView:
    final = scored.settled and row.attempt == scored.attempts
    return GuessView(
        round=number,
        attempt=row.attempt,
        answer=json.loads(row.answer),
        confidence=row.confidence,
        queries=row.queries,
        at=row.at,
        final=final,
        attempts_left=scored.attempts_left,
        score=scored.score if final else None,
    )


def _round_score(connection: Connection, participant: Participant, number: int) -> RoundScore:
    return score_of(connection, participant.challenge, participant.seat).rounds[number - 1]


def _repeated(connection: Connection, row: dict[str, Any], digest: str) -> Row[Any] | None:
    """The guess already stored under this idempotency key, if any. Raises if it differs from `row`."""
    earlier = connection.execute(select(guesses).filter_by(session_id=row["session_id"], key=digest)).first()
    if earlier is not None and (earlier.answer, earlier.confidence) != (row["answer"], row["confidence"]):
        raise IdempotencyMismatch(
            "This Idempotency-Key was used for another guess. Use a new key for each new guess.",
            field="Idempotency-Key",
        )
    return earlier
