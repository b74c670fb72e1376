"""Merging two players, for a student on the roster who joined separately under another name."""

from typing import Any

from sqlalchemy import Connection, Row, func, select, update

from condlab.errors import Conflict, InvalidInput
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.players import membership
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import attempts, guesses, instances, plays
from condlab.server.sessions.schema import sessions
from condlab.server.users.schema import tokens


def merge(connection: Connection, challenge: Challenge, source: Entrant, target: Entrant) -> None:
    """Give the rounds and devices of `source` to `target`, and remove `source`. `challenge` is locked.

    Where both played a round, the one that was answered first counts, so that a second name is no second
    try. If neither was answered, one with queries counts. The other stays stored, with the removed player.
    """
    if source.id == target.id:
        raise InvalidInput(
            "into: a player cannot be merged with themselves. Name the other player.", field="into"
        )
    if source.listed_as is not None and target.listed_as is None:
        raise Conflict(
            f"{source.name} is on the roster and {target.name} is not. Merge them the other way round.",
            field="into",
        )
    target = _follow_team(connection, challenge, source, target)
    seat = lookup.participant_of(connection, challenge, target).seat
    # Entering these makes final the guesses whose scores either has seen; leaving them updates the sessions.
    with (
        session_limits.changing(connection, challenge, source.id),
        session_limits.changing(connection, challenge, seat.id),
    ):
        if source.team_id is None:
            _move_rounds(connection, source, seat)
            membership.amend(connection, seat.id, **_terms(source, seat))
        connection.execute(update(tokens).filter_by(user_id=source.id).values(user_id=target.id))
        membership.remove(connection, challenge, source)
        if target.joined_at is None and source.joined_at is not None:
            membership.amend(connection, target.id, joined_at=source.joined_at)
            membership.rename(connection, challenge, target, source.name, "into")
        membership.note_arrivals(connection, target.team_id)


def _follow_team(connection: Connection, challenge: Challenge, source: Entrant, target: Entrant) -> Entrant:
    """A team's rounds stay with the team, so `target` takes the place of `source` in it."""
    if source.team_id in (None, target.team_id):
        return target
    if membership.has_started(connection, target.seat_id):
        if membership.has_started(connection, source.seat_id):
            raise Conflict(
                f"{source.name} has played in a team and {target.name} outside it, so their rounds cannot be "
                "put together. Remove the one that should not count.",
                field="into",
            )
    elif target.team_id is None or membership.has_started(connection, source.seat_id):
        membership.move(connection, challenge, target, source.team_id)
    return lookup.find_entrant(connection, challenge, target.id)


def _move_rounds(connection: Connection, source: Entrant, seat: Entrant) -> None:
    own = {play.round: play for play in _plays(connection, seat)}
    for play in _plays(connection, source):
        rival = own.get(play.round)
        if rival is None:
            _hand_over(connection, play, seat, play.round)
        elif _precedence(play) < _precedence(rival):
            # A seat has one play of a round at any moment, so the two change places by way of a spare number.
            _hand_over(connection, rival, source, -play.round)
            _hand_over(connection, play, seat, play.round)
            _hand_over(connection, rival, source, play.round)


def _plays(connection: Connection, seat: Entrant) -> list[Row[Any]]:
    answered = select(guesses.c.at).where(guesses.c.session_id == plays.c.session_id, guesses.c.attempt == 1)
    columns = plays.c.session_id, plays.c.round, sessions.c.created_at, sessions.c.spent
    attempted = select(attempts.c.started_at).filter_by(play_id=plays.c.session_id, number=1)
    first = func.coalesce(answered.scalar_subquery(), attempted.scalar_subquery())
    query = select(*columns, first.label("answered_at")).join_from(plays, sessions)
    return list(connection.execute(query.where(plays.c.seat_id == seat.id)))


def _precedence(play: Row[Any]) -> tuple[bool, bool, Any]:
    """Sort key for two plays of a round: answered first, then queried, then untouched; earlier first."""
    unanswered = play.answered_at is None
    return unanswered, unanswered and not play.spent, play.answered_at or play.created_at


def _hand_over(connection: Connection, play: Row[Any], seat: Entrant, number: int) -> None:
    connection.execute(
        update(plays).filter_by(session_id=play.session_id).values(seat_id=seat.id, round=number)
    )
    connection.execute(update(sessions).filter_by(id=play.session_id).values(user_id=seat.id))
    for table in (attempts, instances):
        dealt = select(table.c.session_id).filter_by(play_id=play.session_id)
        connection.execute(update(sessions).where(sessions.c.id.in_(dealt)).values(user_id=seat.id))


def _terms(source: Entrant, seat: Entrant) -> dict[str, Any]:
    """The merged seat's columns: the larger extra time and budget, and the `ended_at` of either.

    So if either player has seen the reveal, the merged player's time stays over.
    """
    budgets = [each.extra_budget for each in (source, seat) if each.extra_budget]
    return {
        "extra_seconds": max(source.extra_seconds, seat.extra_seconds),
        "extra_budget": [max(extras) for extras in zip(*budgets, strict=True)] or None,
        "finishing": sorted({*(source.finishing or ()), *(seat.finishing or ())}) or None,
        "ended_at": seat.ended_at or source.ended_at,
    }
