"""Copying a challenge's times, pause and budgets to the rows that the ledger reads.

A class has up to 40,000 sessions, and students wait while any are written. So a seat's times and the pause go
to its row in `users`, and a session holds only what belongs to its round: the budget and the countdown.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    bindparam,
    case,
    exists,
    func,
    literal,
    null,
    select,
    union_all,
    update,
)

from condlab import wording
from condlab.errors import Conflict
from condlab.server.challenges.lifecycle.running_attempts import RUNNING, end_attempts
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import PAUSED, Challenge, Entrant
from condlab.server.challenges.store.schema import attempts, challenges, entrants, guesses, plays
from condlab.server.database.bulk import among, update_rows
from condlab.server.database.columns import Instant
from condlab.server.sessions.logic import insert_session
from condlab.server.sessions.schema import sessions
from condlab.server.users.schema import users

_SPENT = select(sessions.c.spent).where(sessions.c.id == plays.c.session_id).scalar_subquery()
# The sessions of rounds, and those of the instances that running attempts are at.
_in_use = union_all(
    select(*plays.c["session_id", "seat_id", "round"]),
    select(attempts.c.session_id, *plays.c["seat_id", "round"]).join_from(attempts, plays).where(RUNNING),
).subquery()
_OF_A_SEAT = "opens_at", "closes_at", "hold"
_SET_SEAT = update(users).where(users.c.id == bindparam("seat"))


def open_session(
    connection: Connection, challenge: Challenge, seat: Entrant, number: int, distribution_id: str
) -> str:
    """Store the seat's session for round `number`, within the current limits, and return its id."""
    connection.execute(_SET_SEAT, {"seat": seat.id, **_seat_columns(challenge, seat)})
    oracles, budget = challenge.plan(number).oracles, challenge.budget(seat, number)
    closes_at = _countdown(challenge, number, seat)
    return insert_session(connection, seat.id, distribution_id, oracles, budget, closes_at=closes_at)


@contextmanager
def changing(connection: Connection, challenge: Challenge, seat_id: str | None = None) -> Iterator[None]:
    """Wrap a change to the times or pause of a locked challenge, or to one seat's extra time and budget.

    On entry, the guesses of seats whose time is over are made final, and so are rounds whose countdown has
    run out. On exit, the new limits are copied for the ledger.
    """
    which = entrants.c.team_id.is_(None) if seat_id is None else entrants.c.id == seat_id
    seats = lookup.everyone(connection, challenge, which)
    _finalise(connection, challenge, [seat for seat in seats if challenge.state(seat) == "closed"])
    for number in challenge.numbers:
        finalise_timed_out(connection, challenge, number, seats)
    yield
    note_longest_extra(connection, challenge)
    changed = lookup.load(connection, challenge.id)
    seats = lookup.everyone(connection, changed, which)
    if seat_id is not None:
        for seat in seats:
            _copy_budgets(connection, changed, seat)
    apply(connection, changed, seats)


def finalise_timed_out(
    connection: Connection, challenge: Challenge, number: int, seats: list[Entrant]
) -> None:
    """Store the end of round `number` for those of `seats` whose countdown has run out."""
    if ended_at := challenge.timed_out(number):
        finalise_round(connection, number, [seat for seat in seats if not seat.plays_on(number)], ended_at)


def finalise_round(connection: Connection, number: int, seats: list[Entrant], moment: datetime) -> None:
    """Make round `number` final from `moment` for those of `seats` who started it, guess or no guess."""
    end_attempts(connection, {seat.id: moment for seat in seats}, number)
    connection.execute(
        update(plays)
        .filter_by(round=number, final_at=None)
        .where(among(connection, plays.c.seat_id, (seat.id for seat in seats)))
        .values(final_at=moment, final_queries=_SPENT)
    )


def note_longest_extra(connection: Connection, challenge: Challenge) -> None:
    """Recompute `longest_extra`: the most extra time of any seat whose game has not been ended."""
    playing = lookup.PRESENT, entrants.c.team_id.is_(None), entrants.c.ended_at.is_(None)
    longest = select(func.max(entrants.c.extra_seconds)).filter_by(challenge_id=challenge.id).where(*playing)
    seconds = connection.scalar(longest) or 0
    connection.execute(update(challenges).filter_by(id=challenge.id).values(longest_extra=seconds))


def _finalise(connection: Connection, challenge: Challenge, finished: list[Entrant]) -> None:
    """Make the guesses of the `finished` seats final.

    They could already see their scores, so a later extension must not let them change those guesses.
    """
    if not finished:
        return
    end_attempts(connection, {seat.id: challenge.deadline(seat) for seat in finished})
    unsettled = plays.c.final_at.is_(None), exists().where(guesses.c.session_id == plays.c.session_id)
    theirs = among(connection, plays.c.seat_id, (seat.id for seat in finished))
    if ids := set(connection.scalars(select(plays.c.seat_id).where(theirs, *unsettled).distinct()).all()):
        connection.execute(
            update(plays)
            .where(plays.c.seat_id == bindparam("seat"), *unsettled)
            .values(final_queries=_SPENT),
            [{"seat": seat.id, "final_at": challenge.deadline(seat)} for seat in finished if seat.id in ids],
        )


def apply(
    connection: Connection, challenge: Challenge, seats: list[Entrant], only: int | None = None
) -> None:
    """Copy the current times and pause to `seats`, and the countdowns of all rounds or of the round `only`.

    Rows that are right already are neither locked nor written. The others are locked in the ledger's order.
    """
    _copy_countdowns(connection, challenge, seats, [only] if only else list(challenge.numbers))
    wanted = {seat.id: {"id": seat.id, **_seat_columns(challenge, seat)} for seat in seats}
    stored = select(*users.c["id", *_OF_A_SEAT]).where(among(connection, users.c.id, wanted))
    if stale := [row.id for row in connection.execute(stored).all() if row._asdict() != wanted[row.id]]:
        _lock(connection, select(users.c.id).where(among(connection, users.c.id, stale)))
        update_rows(connection, users, [wanted[each] for each in stale], *_OF_A_SEAT)


def _seat_columns(challenge: Challenge, seat: Entrant) -> dict[str, Any]:
    hold = PAUSED if challenge.paused else None
    return {"opens_at": challenge.opens_at, "closes_at": challenge.deadline(seat), "hold": hold}


def _countdown(challenge: Challenge, number: int, seat: Entrant | None = None) -> datetime | None:
    # During a pause it is `hold` that refuses, and a countdown that has not run out is yet to be moved.
    return challenge.timed_out(number, seat) if challenge.paused else challenge.countdown(number, seat)


def _copy_countdowns(
    connection: Connection, challenge: Challenge, seats: list[Entrant], numbers: list[int]
) -> None:
    running = []
    for number in numbers:
        if ends_at := _countdown(challenge, number):
            exempt = among(
                connection, _in_use.c.seat_id, (seat.id for seat in seats if seat.plays_on(number))
            )
            running.append(((_in_use.c.round == number) & ~exempt, literal(ends_at, Instant)))
    closes_at: ColumnElement[Any] = case(*running) if running else null()
    stale = (
        sessions.c.id == _in_use.c.session_id,
        among(connection, _in_use.c.seat_id, (seat.id for seat in seats)),
        _in_use.c.round.in_(numbers),
        sessions.c.closes_at.is_distinct_from(closes_at),
    )
    if _lock(connection, select(sessions.c.id).where(*stale)):
        connection.execute(update(sessions).where(*stale).values(closes_at=closes_at))


def _copy_budgets(connection: Connection, challenge: Challenge, seat: Entrant) -> None:
    """Give the seat's sessions their budgets. It refuses one below what is already spent."""
    held = (
        select(sessions.c.id, sessions.c.spent, _in_use.c.round)
        .join_from(_in_use, sessions, sessions.c.id == _in_use.c.session_id)
        .where(_in_use.c.seat_id == seat.id)
        .order_by(sessions.c.id)
        .with_for_update(of=sessions, key_share=True)
    )
    budgets = []
    for session_id, spent, number in connection.execute(held).all():
        if spent > (budget := challenge.budget(seat, number)):
            raise Conflict(
                f"Round {number} has already taken {wording.queries(spent)}: more than that would allow. "
                "Grant at least as many as were used.",
                field="extra_budget",
            )
        budgets.append({"id": session_id, "budget": budget})
    update_rows(connection, sessions, budgets, "budget")


def _lock(connection: Connection, ids: Select[Any]) -> int:
    """Lock the rows with these `ids` in order, and count them."""
    [key] = ids.selected_columns
    locking = ids.order_by(key).with_for_update(of=key, key_share=True).subquery()
    return connection.execute(select(func.count()).select_from(locking)).scalar_one()
