"""Letting one player or team finish a round that has ended, and telling whether they may know its answer."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, exists, func, select, update

from condlab.errors import Conflict
from condlab.protocol.challenges.pacing import AnswerSeen, Unfinished
from condlab.protocol.challenges.teacher import ChallengeNotOpen, NoAttemptsLeft
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.lifecycle.running_attempts import RUNNING
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.lookup import Participant
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import attempts, entrants, guesses, plays

_OF_THE_PLAY = guesses.c.session_id == plays.c.session_id
_GUESSES = select(func.count()).where(_OF_THE_PLAY).scalar_subquery()
_GRADED = select(func.count()).where(attempts.c.play_id == plays.c.session_id, ~RUNNING).scalar_subquery()
_PLAYS = select(
    *plays.c["seat_id", "final_at", "revealed_at"],
    (_GUESSES + _GRADED).label("attempts"),
    exists().where(_OF_THE_PLAY, guesses.c.at == plays.c.final_at).label("finished"),
)


class _Play(NamedTuple):
    """A row of `_PLAYS`. It is `finished` if the seat's own guess made it final."""

    seat_id: str
    final_at: datetime | None
    revealed_at: datetime | None
    attempts: int
    finished: bool


def unfinished(connection: Connection, challenge: Challenge, number: int) -> list[Unfinished]:
    """The seats that have joined and made no final guess in round `number`. None, unless it has ended."""
    challenge.plan(number)
    if challenge.round_status(number) != "ended":
        return []
    present = lookup.everyone(connection, challenge)
    by_id = {each.id: each for each in present}
    players = {each.seat_id: each for each in present if each.joined_at and not each.is_team}
    rows = connection.execute(_PLAYS.where(plays.c.challenge_id == challenge.id, plays.c.round == number))
    started, shown = (
        {row.seat_id: _Play._make(row) for row in rows},
        _shown_to_others(connection, challenge, number),
    )
    found = (
        _view(Participant(challenge, player, by_id[seat_id]), number, started.get(seat_id), shown)
        for seat_id, player in players.items()
    )
    return [each for each in found if each]


def unfinished_round(connection: Connection, participant: Participant, number: int) -> Unfinished | None:
    """Where the participant stands in round `number`, if it has ended and they made no final guess in it."""
    challenge, _, seat = participant
    if challenge.round_status(number) != "ended":
        return None
    row = connection.execute(_PLAYS.where(plays.c.seat_id == seat.id, plays.c.round == number)).first()
    play = None if row is None else _Play._make(row)
    return _view(participant, number, play, _shown_to_others(connection, challenge, number))


def let_finish(
    connection: Connection, participant: Participant, number: int, *, even_if_seen: bool
) -> Unfinished:
    """Reopen the ended round `number` for the participant's seat alone. The challenge is locked.

    They keep their secret and what is left of their budget, and play until the round is ended again.
    """
    challenge, _, seat = participant
    challenge.plan(number)
    if challenge.round_status(number) != "ended":
        raise Conflict(f"Round {number} has not ended, so nobody needs leave to finish it.")
    if challenge.state(seat) == "closed":
        remedy = "They have seen all the answers." if seat.ended_at else "Give them extra time first."
        raise ChallengeNotOpen(f"The challenge is over for {seat.name}. {remedy}", state="closed")
    found = unfinished_round(connection, participant, number)
    if found is None:
        raise NoAttemptsLeft(f"{seat.name} has finished round {number}: their guess is final.")
    if found.answer_seen and not (even_if_seen or found.finishing):
        raise AnswerSeen(
            f"{seat.name} may know the answer of round {number}. {found.answer_seen} "
            "To let them finish all the same, set even_if_seen.",
            field="even_if_seen",
        )
    with session_limits.changing(connection, challenge, seat.id):
        finishing = sorted({*(seat.finishing or ()), number})
        connection.execute(update(entrants).filter_by(id=seat.id).values(finishing=finishing))
        reopened = update(plays).filter_by(seat_id=seat.id, round=number)
        connection.execute(reopened.values(final_at=None, final_queries=None))
    return found.model_copy(update={"finishing": True})


def note_reveal(connection: Connection, challenge: Challenge, seat: Entrant, number: int) -> None:
    """Record that `seat` is shown the answer of round `number`. The challenge is locked."""
    unseen = update(plays).filter_by(seat_id=seat.id, round=number, revealed_at=None)
    connection.execute(unseen.values(revealed_at=challenge.moment))


def _view(participant: Participant, number: int, play: _Play | None, shown: bool) -> Unfinished | None:
    challenge, player, seat = participant
    if play and (play.finished or play.attempts >= challenge.plan(number).attempts):
        return None
    finishing = seat.plays_on(number) and challenge.state(seat) != "closed" and not (play and play.final_at)
    seen: str | None
    if seat.ended_at or (play and play.revealed_at):
        seen = "They have opened its reveal."
    elif play and play.attempts and not finishing and not kind_of(challenge.plan(number)).by_program:
        seen = "They have been shown the score of their last guess."
    else:
        seen = "Everyone has the same answer, and others have been shown it." if shown else None
    return Unfinished(
        player=player.id,
        nickname=seat.name,
        round=number,
        started=play is not None,
        finishing=finishing,
        answer_seen=seen,
    )


def _shown_to_others(connection: Connection, challenge: Challenge, number: int) -> bool:
    """Whether round `number` has one answer for everyone, and someone has opened the reveal of the game."""
    if not kind_of(challenge.plan(number)).shared_answer:
        return False
    ended = exists().where(entrants.c.challenge_id == challenge.id, entrants.c.ended_at.is_not(None))
    return bool(connection.scalar(select(ended)))
