"""The class's result: the share right, confidence against accuracy, and queries against score.

It names nobody before the podium, and holds no answer. Only final guesses count, since the mark of a guess
that can still change would tell its player whether to change it.
"""

from bisect import bisect
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from sqlalchemy import Connection, exists, select

from condlab.protocol.challenges.play import Standing
from condlab.protocol.challenges.summary import (
    Access,
    ConfidenceBand,
    Result,
    RoundSummary,
    ScorePoint,
    Summary,
)
from condlab.server.challenges.game import scoring
from condlab.server.challenges.scores.answers import Answer, answers_of
from condlab.server.challenges.scores.leaderboard import ON_THE_BOARD, row_fields
from condlab.server.challenges.scores.totals import SeatScore, scores_of
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge
from condlab.server.challenges.store.schema import plays
from condlab.server.sessions.schema import log_entries

_PODIUM_PLACES = 3
_BAND_EDGES = (0.0, 0.4, 0.6, 0.7, 0.8, 0.9, 1.0)


class _FinalGuess(NamedTuple):
    queries: int
    score: float
    confidence: float | None
    right: bool | None
    used: Access


def summary(
    connection: Connection,
    challenge: Challenge,
    *,
    public: bool = False,
    results: bool = True,
) -> Summary:
    """How the class has done so far.

    With `public` it is fit for a projector: unfinished rounds have no result, and no score shows while the
    leaderboard is frozen. Without `results` it has only the counts and the podium, which is much quicker.
    """
    totals = scores_of(connection, challenge, lookup.everyone(connection, challenge, *ON_THE_BOARD))
    answers = answers_of(connection, challenge) if results else {}
    with_scores = not (public and challenge.frozen)
    conditioned = _conditioned(connection, challenge) if results else set()
    every: list[_FinalGuess] = []
    rounds = []
    for number in challenge.numbers:
        scored = [total.rounds[number - 1] for total in totals]
        finished = _is_finished(challenge, number, [each.settled for each in scored])
        final = _final_guesses(number, totals, answers, conditioned) if finished or not public else []
        access = "samples" if challenge.plan(number).oracles == ["samp"] else "conditioning"
        every += final
        fields = {
            **challenge.round_fields(number),
            **dict(_result(final, with_scores)),
            "access": access,
            "started": sum(each.started for each in scored),
            "answered": sum(each.attempts > 0 for each in scored),
            "finished": finished,
            "by_use": _by_use(final, with_scores),
        }
        rounds.append(RoundSummary(**fields))
    overall = _by_use(every, with_scores)
    return Summary(
        seats=len(totals),
        rounds=rounds,
        samples=overall.get("samples", Result()),
        conditioning=overall.get("conditioning", Result()),
        podium=_podium(totals) if challenge.has_come(challenge.ends_at) else None,
    )


def _is_finished(challenge: Challenge, number: int, settled: list[bool]) -> bool:
    status = challenge.round_status(number)
    if status != "open":
        return status == "ended"
    return challenge.state() == "closed" or (bool(settled) and all(settled))


def _conditioned(connection: Connection, challenge: Challenge) -> set[tuple[str, int]]:
    """The seats and rounds in which a conditional query was made before the guess became final."""
    log, offered = log_entries.c, [k for k in challenge.numbers if challenge.plan(k).oracles != ["samp"]]
    counted = plays.c.final_queries.is_(None) | (log.spent <= plays.c.final_queries)
    made = exists().where(log.session_id == plays.c.session_id, log.route != "samp", counted)
    query = select(plays.c.seat_id, plays.c.round).filter_by(challenge_id=challenge.id)
    return {(seat, k) for seat, k in connection.execute(query.where(plays.c.round.in_(offered), made))}


def _final_guesses(
    number: int,
    totals: list[SeatScore],
    answers: dict[tuple[str, int], Answer],
    conditioned: set[tuple[str, int]],
) -> list[_FinalGuess]:
    final = []
    for total in totals:
        scored, answer = total.rounds[number - 1], answers.get((total.seat.id, number))
        if scored.passed is not None:
            offered: Access = "samples" if scored.plan.oracles == ["samp"] else "conditioning"
            final.append(_FinalGuess(scored.queries, scored.score, None, scored.passed, offered))
        elif answer and scored.attempts and scored.settled:
            used: Access = "conditioning" if (total.seat.id, number) in conditioned else "samples"
            final.append(_FinalGuess(scored.queries, scored.score, answer.confidence, answer.right, used))
    return final


def _by_use(final: list[_FinalGuess], with_scores: bool) -> dict[Access, Result]:
    groups: dict[Access, list[_FinalGuess]] = defaultdict(list)
    for guess in final:
        groups[guess.used].append(guess)
    return {used: _result(group, with_scores) for used, group in groups.items()}


def _result(final: list[_FinalGuess], with_scores: bool) -> Result:
    if not final:
        return Result()
    result = Result(guesses=len(final), mean_queries=fmean(each.queries for each in final))
    if judged := [each.right for each in final if each.right is not None]:
        result.right = sum(judged)
        result.share_right = result.right / len(judged)
    if marked := [(each.confidence, bool(each.right)) for each in final if each.confidence is not None]:
        result.mean_confidence = fmean(confidence for confidence, _ in marked)
        result.calibration = _calibration(marked)
    if with_scores:
        result.mean_score = scoring.rounded(fmean(each.score for each in final))
        # Sorted, so that the order says nothing of whose each is.
        ordered = sorted(final, key=lambda each: (each.queries, each.score))
        result.points = [ScorePoint(queries=g.queries, score=g.score, right=g.right) for g in ordered]
    return result


def _calibration(marked: list[tuple[float, bool]]) -> list[ConfidenceBand]:
    """The bands that hold any of `marked`, each a confidence and whether it was right."""
    bands: dict[int, list[tuple[float, bool]]] = defaultdict(list)
    for guess in marked:
        bands[bisect(_BAND_EDGES[1:-1], guess[0])].append(guess)
    return [
        ConfidenceBand(
            lo=_BAND_EDGES[index],
            hi=_BAND_EDGES[index + 1],
            guesses=len(within),
            confidence=fmean(confidence for confidence, _ in within),
            accuracy=fmean(right for _, right in within),
        )
        for index, within in sorted(bands.items())
    ]


def _podium(totals: list[SeatScore]) -> list[Standing]:
    ranked = sorted((each for each in totals if each.guesses), key=lambda each: each.order(each.shown_score))
    best = enumerate(ranked[:_PODIUM_PLACES], 1)
    return [Standing(rank=rank, you=False, **row_fields(total)) for rank, total in best]
