"""Copying a challenge's times, pause and budgets to its sessions, since the ledger reads only those."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, exists, func, or_, select, update

from condlab import wording
from condlab.errors import Conflict
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import PAUSED, Challenge, Entrant
from condlab.server.challenges.store.schema import challenges, entrants, guesses, plays
from condlab.server.sessions.schema import sessions

_SPENT = select(sessions.c.spent).where(sessions.c.id == plays.c.session_id).scalar_subquery()


def session_columns(challenge: Challenge, seat: Entrant, number: int) -> dict[str, Any]:
    """The columns of a seat's session that the teacher controls."""
    # During a pause it is `hold` that refuses, and a countdown that has not run out is yet to be moved.
    countdown = challenge.timed_out(number, seat) if challenge.paused else challenge.countdown(number, seat)
    return {
        "budget": challenge.budget(seat, number),
        "opens_at": challenge.opens_at,
        "closes_at": min(filter(None, [challenge.deadline(seat), countdown]), default=None),
        "hold": PAUSED if challenge.paused else None,
    }


@contextmanager
def changing(connection: Connection, challenge: Challenge, seat_id: str | None = None) -> Iterator[None]:
    """Wrap a change to the times, pause or extra time and budget of a locked challenge, or of one seat.

    On entry, the guesses of seats whose time is over are made final, and so are rounds whose countdown has
    run out. On exit, the new limits are copied to the seats' sessions.
    """
    which = entrants.c.team_id.is_(None) if seat_id is None else entrants.c.id == seat_id
    seats = lookup.everyone(connection, challenge, which)
    _finalise(connection, challenge, [seat for seat in seats if challenge.state(seat) == "closed"])
    for number in challenge.numbers:
        finalise_timed_out(connection, challenge, number, seats)
    yield
    note_longest_extra(connection, challenge)
    changed = lookup.load(connection, challenge.id)
    apply(connection, changed, lookup.everyone(connection, changed, which))


def finalise_timed_out(
    connection: Connection, challenge: Challenge, number: int, seats: list[Entrant]
) -> None:
    """Store the end of round `number` for those of `seats` whose countdown has run out."""
    if ended_at := challenge.timed_out(number):
        finalise_round(connection, number, [seat for seat in seats if not seat.plays_on(number)], ended_at)


def finalise_round(connection: Connection, number: int, seats: list[Entrant], moment: datetime) -> None:
    """Make round `number` final from `moment` for those of `seats` who started it, guess or no guess."""
    connection.execute(
        update(plays)
        .filter_by(round=number, final_at=None)
        .where(plays.c.seat_id.in_([seat.id for seat in seats]))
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
    guessed = exists().where(guesses.c.session_id == plays.c.session_id)
    connection.execute(
        update(plays)
        .where(plays.c.seat_id == bindparam("seat"), plays.c.final_at.is_(None), guessed)
        .values(final_queries=_SPENT),
        [{"seat": seat.id, "final_at": challenge.deadline(seat)} for seat in finished],
    )


def apply(
    connection: Connection, challenge: Challenge, seats: list[Entrant], only: int | None = None
) -> None:
    """Copy the current limits to the sessions of `seats`, in all rounds or in the round `only`.

    It refuses a budget below what is already spent.
    """
    by_id = {seat.id: seat for seat in seats}
    held = (
        select(sessions.c.id, sessions.c.spent, plays.c.seat_id, plays.c.round)
        .join_from(plays, sessions)
        .where(plays.c.seat_id.in_(by_id), plays.c.round.in_([only] if only else challenge.numbers))
        .order_by(sessions.c.id)
        .with_for_update(of=sessions, key_share=True)
    )
    # A class has up to 40,000 sessions, and students wait meanwhile. Nearly all of them get the same limits.
    terms = {seat.id: _terms(seat) for seat in seats}
    alike: dict[tuple[int, str], tuple[dict[str, Any], list[str]]] = {}
    for session_id, spent, seat_id, number in connection.execute(held).all():
        if (key := (number, terms[seat_id])) not in alike:
            alike[key] = session_columns(challenge, by_id[seat_id], number), []
        columns, ids = alike[key]
        if spent > columns["budget"]:
            raise Conflict(
                f"Round {number} has already taken {wording.queries(spent)}: more than that would allow. "
                "Grant at least as many as were used.",
                field="extra_budget",
            )
        ids.append(session_id)
    for columns, ids in alike.values():
        differs = or_(*(sessions.c[name].is_distinct_from(value) for name, value in columns.items()))
        connection.execute(update(sessions).where(sessions.c.id.in_(ids), differs).values(columns))


def _terms(seat: Entrant) -> str:
    """All that `session_columns` may read of a seat."""
    return repr((seat.extra_seconds, seat.extra_budget, seat.ended_at, seat.finishing))
