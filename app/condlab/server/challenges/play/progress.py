"""What a player may see of their own game while it runs."""

import orjson
from sqlalchemy import Connection

from condlab.protocol import wire
from condlab.protocol.challenges.play import HintView, PlayerState, RoundState
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.play import moves
from condlab.server.challenges.play.moves import Play
from condlab.server.challenges.players import joining
from condlab.server.challenges.scores.totals import RoundScore, score_of
from condlab.server.challenges.store.lookup import Participant
from condlab.server.challenges.store.model import Challenge
from condlab.server.database.connections import Database
from condlab.server.sessions.log import export_ndjson


def state(connection: Connection, participant: Participant, base_url: str) -> PlayerState:
    challenge, _, seat = participant
    total, started = score_of(connection, challenge, seat), moves.plays_of(connection, participant)
    return PlayerState(
        challenge=challenge.view(),
        player=joining.me(connection, participant, base_url),
        state=challenge.state(seat),
        now=challenge.moment,
        deadline=challenge.deadline(seat),
        score=total.shown_score,
        queries=total.queries,
        rounds=[
            _round(connection, participant, k, scored, started.get(k))
            for k, scored in enumerate(total.rounds, 1)
        ],
    )


def revealed_early(challenge: Challenge, number: int, play: Play | None) -> bool:
    """Whether a seat may see the reveal of round `number`, of which `play` is its own, before the close.

    Teammates share the final guess, and classmates have other instances, so it tells nobody an answer that
    they can still give. A round with one answer for everyone waits.
    """
    if play is None or challenge.hold_reveals:
        return False
    kind = kind_of(challenge.plan(number))
    return play.final and not (kind.shared_answer or kind.by_program)


def history(db: Database, session_id: str | None, entries: int, after: int, limit: int) -> bytes:
    """The JSON of a `History`, from a log of so many `entries`. A page ends early where they are large."""
    if session_id is None:
        return wire.dumps({"entries": [], "next": None})
    lines = next(export_ndjson(db, session_id, after), b"").splitlines()[:limit]
    last = after + len(lines)
    return wire.dumps(
        {"entries": list(map(orjson.Fragment, lines)), "next": last if last < entries else None}
    )


def _round(
    connection: Connection, participant: Participant, number: int, scored: RoundScore, play: Play | None
) -> RoundState:
    challenge, _, seat = participant
    spent = play.spent if play else 0
    opened = challenge.round_status(number) != "waiting"
    guess = moves.counted_guess(connection, play, scored)
    # Homework can be graded again in extra time that is given after the close, so its hints keep their cost.
    is_over = challenge.state(seat) == "closed" and opened and not kind_of(scored.plan).by_program
    return RoundState(
        **challenge.round_fields(number, seat),
        prompt=kind_of(scored.plan).prompt(scored.plan, play.secret) if play else None,
        session_id=play.session_id if play else None,
        spent=spent,
        remaining=max(0, challenge.budget(seat, number) - spent),
        entries=play.entries if play else 0,
        hints=_hints(scored, free=is_over),
        attempts_left=scored.attempts_left,
        guess=None if guess is None else moves.guess_view(number, scored, guess),
        score=scored.shown_score,
        revealed=revealed_early(challenge, number, play),
    )


def _hints(scored: RoundScore, *, free: bool) -> list[HintView]:
    return [
        HintView(
            number=k,
            cost=hint.cost,
            taken=k in scored.hints,
            text=hint.text if free or k in scored.hints else None,
        )
        for k, hint in enumerate(scored.plan.hints or (), 1)
    ]
