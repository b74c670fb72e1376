"""The rounds of a paced challenge. Whoever opens or ends one holds the challenge's lock."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, select, update

from condlab.errors import Conflict
from condlab.protocol.challenges.pacing import Pace
from condlab.protocol.challenges.rounds import LAST_CALL_SECONDS
from condlab.protocol.challenges.teacher import ChallengeNotOpen
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge
from condlab.server.challenges.store.schema import challenges, entrants, plays

# The polling interval grows with the class, so that all its players together stay within this rate.
_POLLS_A_SECOND = 40
_LEAST_POLL_SECONDS = 2
_SEATS = entrants.c.team_id.is_(None)


def pace(connection: Connection, participant: lookup.Participant) -> Pace:
    """Which rounds `participant` may play, and when to ask again."""
    challenge, _, seat = participant
    return Pace(
        state=challenge.state(seat),
        current_round=challenge.current_round,
        rounds=[challenge.round_status(number, seat) for number in challenge.numbers],
        poll_seconds=max(_LEAST_POLL_SECONDS, lookup.count_joined(connection, challenge) / _POLLS_A_SECOND),
        ends_at=[challenge.round_ends_at(number, seat) for number in challenge.numbers],
        now=challenge.moment,
    )


def open_round(
    connection: Connection, challenge: Challenge, number: int, seconds: int | None = None
) -> Challenge:
    """Let the class play round `number`, for `seconds` if given, and make it the current one.

    Other rounds stay as they are, and so does a countdown that is running, unless `seconds` replaces it.
    Opening a round that has ended lets in those who had not started it. The others' scores stand.
    """
    _require_paced(challenge, number)
    _require_not_closed(challenge)
    running = None if challenge.timed_out(number) else challenge.countdown(number)
    return _store(
        connection,
        challenge,
        number,
        _after(challenge, seconds) or running,
        opened_rounds=[*(k for k in challenge.opened_rounds if k != number), number],
        ended_rounds=[k for k in challenge.ended_rounds if k != number],
    )


def set_countdown(
    connection: Connection, challenge: Challenge, number: int, seconds: int | None
) -> Challenge:
    """Have the open round `number` end in `seconds`; or with None, only when the teacher ends it."""
    _require_running(challenge, number)
    return _store(connection, challenge, number, _after(challenge, seconds))


def last_call(connection: Connection, challenge: Challenge, number: int) -> Challenge:
    """Cut the countdown of the open round `number` to its last call, starting one if there is none."""
    _require_running(challenge, number)
    ends = _after(challenge, LAST_CALL_SECONDS), challenge.countdown(number)
    return _store(connection, challenge, number, min(filter(None, ends)))


def end_round(connection: Connection, challenge: Challenge, number: int) -> Challenge:
    """Make round `number` final for everyone without extra time, whether or not they have guessed."""
    _require_paced(challenge, number)
    if challenge.round_status(number) == "waiting":
        raise Conflict(f"Round {number} has not been opened, so it cannot be ended.")
    ended = _store(
        connection, challenge, number, None, ended_rounds=sorted({*challenge.ended_rounds, number})
    )
    on_time = lookup.everyone(connection, challenge, _SEATS, entrants.c.extra_seconds == 0)
    session_limits.finalise_round(connection, number, on_time, challenge.moment)
    return ended


def pause_columns(challenge: Challenge, *, paused: bool) -> dict[str, Any]:
    """The columns that pause or resume `challenge`. Countdowns go on from where the pause stopped them."""
    if paused:
        return {"paused": True, "paused_at": challenge.countdown_clock}
    stood_still = challenge.moment - challenge.countdown_clock
    moved = {
        str(number): (ends_at + stood_still).isoformat()
        for number in challenge.numbers
        if (ends_at := challenge.countdown(number)) and not challenge.timed_out(number)
    }
    return {"paused": False, "paused_at": None, "countdowns": challenge.countdowns | moved}


def started_rounds(connection: Connection, challenge: Challenge) -> list[int]:
    """The rounds that anyone has started. They count as opened when pacing is turned on mid-game."""
    started = select(plays.c.round).filter_by(challenge_id=challenge.id).distinct()
    return sorted(connection.scalars(started))


def _require_paced(challenge: Challenge, number: int) -> None:
    challenge.plan(number)
    if not challenge.paced:
        raise Conflict(
            "This challenge is not paced, so its rounds open and close together. Set `paced` first.",
            field="paced",
        )


def _require_not_closed(challenge: Challenge) -> None:
    if challenge.state() == "closed":
        raise ChallengeNotOpen("The challenge is closed. Give it a later closing time first.", state="closed")


def _require_running(challenge: Challenge, number: int) -> None:
    _require_paced(challenge, number)
    _require_not_closed(challenge)
    if (status := challenge.round_status(number)) != "open":
        state = "has ended" if status == "ended" else "has not been opened"
        raise Conflict(f"Round {number} {state}, so it has no countdown. Open it first.")


def _after(challenge: Challenge, seconds: int | None) -> datetime | None:
    return None if seconds is None else challenge.countdown_clock + timedelta(seconds=seconds)


def _store(
    connection: Connection, challenge: Challenge, number: int, ends_at: datetime | None, **columns: Any
) -> Challenge:
    """Give round `number` the countdown `ends_at`, and set `columns`. Leave to finish the round lapses."""
    if challenge.timed_out(number):
        seats = lookup.everyone(connection, challenge, _SEATS)
        session_limits.finalise_timed_out(connection, challenge, number, seats)
    for seat in lookup.everyone(connection, challenge, entrants.c.finishing.is_not(None)):
        others = [k for k in seat.finishing or () if k != number]
        connection.execute(update(entrants).filter_by(id=seat.id).values(finishing=others or None))
    countdowns = {k: each for k, each in challenge.countdowns.items() if k != str(number)}
    if ends_at:
        countdowns[str(number)] = ends_at.isoformat()
    connection.execute(update(challenges).filter_by(id=challenge.id).values(countdowns=countdowns, **columns))
    changed = lookup.load(connection, challenge.id)
    if countdowns != challenge.countdowns:
        session_limits.apply(connection, changed, lookup.everyone(connection, changed, _SEATS), number)
    return changed
