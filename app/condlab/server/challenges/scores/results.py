"""The teacher's view of the players, with their answers and marks."""

from sqlalchemy import Connection

from condlab.protocol.challenges.teacher import PlayerRound, PlayerView
from condlab.server.challenges import codes
from condlab.server.challenges.game import scoring
from condlab.server.challenges.scores.answers import Answer, answers_of
from condlab.server.challenges.scores.totals import RoundScore, SeatScore, score_of, scores_of
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge, Entrant


def players(connection: Connection, challenge: Challenge, base_url: str) -> list[PlayerView]:
    """Every player of `challenge`, with links to the server at `base_url`."""
    found, answers = with_scores(connection, challenge), answers_of(connection, challenge)
    return [_view(challenge, player, total, answers, base_url) for player, total in found]


def player(connection: Connection, challenge: Challenge, player_id: str, base_url: str) -> PlayerView:
    """The player `player_id`, with a link to the server at `base_url`."""
    found = lookup.find_entrant(connection, challenge, player_id)
    seat = lookup.participant_of(connection, challenge, found).seat
    total, answers = score_of(connection, challenge, seat), answers_of(connection, challenge, seat.id)
    return _view(challenge, found, total, answers, base_url)


def with_scores(connection: Connection, challenge: Challenge) -> list[tuple[Entrant, SeatScore]]:
    """Every player of `challenge`, oldest first, with their own scores or their team's."""
    present = lookup.everyone(connection, challenge)
    seats = [each for each in present if each.team_id is None]
    totals = {total.seat.id: total for total in scores_of(connection, challenge, seats)}
    return [(each, totals[each.seat_id]) for each in present if not each.is_team]


def percent(challenge: Challenge, total: SeatScore) -> float | None:
    """`total` as a share of the top score of the rounds that were opened, or None if the seat never joined.

    Only the sum is kept from falling below 0. A floor under each round would make overconfidence pay.
    """
    if total.seat.joined_at is None:
        return None
    rounds = zip(challenge.numbers, total.rounds, strict=True)
    counted = sum(scored.started or challenge.round_status(k) != "waiting" for k, scored in rounds)
    return scoring.rounded(min(100.0, max(0.0, 100 * total.score / (scoring.TOP_SCORE * max(1, counted)))))


def _view(
    challenge: Challenge,
    player: Entrant,
    total: SeatScore,
    answers: dict[tuple[str, int], Answer],
    base_url: str,
) -> PlayerView:
    seat = total.seat
    return PlayerView(
        id=player.id,
        nickname=player.name,
        name=player.listed_as,
        email=player.email,
        student_id=player.student_id,
        team_id=player.team_id,
        team=seat.name if seat.is_team else None,
        code=codes.shown(player.code),
        join_url=codes.link(base_url, player.code),
        joined_at=player.joined_at,
        extra_seconds=seat.extra_seconds,
        extra_budget=seat.extra_budget or [0] * len(total.rounds),
        deadline=challenge.deadline(seat),
        score=total.score,
        queries=total.queries,
        rounds=[
            _round(number, scored, answers.get((seat.id, number), Answer(right=scored.passed)))
            for number, scored in enumerate(total.rounds, 1)
        ],
        percent=percent(challenge, total),
    )


def _round(number: int, scored: RoundScore, given: Answer) -> PlayerRound:
    return PlayerRound(
        number=number,
        started=scored.started,
        queries=scored.queries,
        attempts_used=scored.attempts,
        hints_used=len(scored.hints),
        final=scored.settled,
        score=scored.score,
        **vars(given),
    )
