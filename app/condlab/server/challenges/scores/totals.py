"""Scores: what each seat has done in each round, now or at an earlier moment."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache

from sqlalchemy import Connection, Executable, bindparam, func, select

from condlab.protocol.challenges.homework import Report
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.challenges.game import scoring
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.store.attempts import attempts_of
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import guesses, hints, plays
from condlab.server.sessions.schema import log_entries, sessions


@dataclass(slots=True)
class RoundScore:
    """One round of one seat. `settled` is whether its guess can no longer change."""

    plan: RoundPlan
    settled: bool
    started: bool = False
    queries: int = 0
    attempts: int = 0
    points: float = 0.0
    guessed_at: datetime | None = None
    hints: list[int] = field(default_factory=list)
    passed: bool | None = None
    """In a tester round, whether an attempt passed; None until one ends. `attempts` counts ended ones."""
    counted_attempt: int = 0

    @property
    def is_shown(self) -> bool:
        """Whether the player may see its score. An ended attempt says nothing about the next."""
        return self.settled or self.passed is not None

    @property
    def query_cost(self) -> float:
        return 0.0 if kind_of(self.plan).by_program else scoring.query_cost(self.queries, self.plan.budget)

    @property
    def hint_cost(self) -> float:
        return sum((self.plan.hints or [])[number - 1].cost for number in self.hints)

    @property
    def score(self) -> float:
        return scoring.rounded(self.points - self.query_cost - self.hint_cost)

    @property
    def shown_score(self) -> float | None:
        return self.score if self.is_shown else None

    @property
    def attempts_left(self) -> int:
        return 0 if self.settled else self.plan.attempts - self.attempts


@dataclass(frozen=True)
class SeatScore:
    """The scores of one player or team, with an entry in `rounds` for each round."""

    seat: Entrant
    rounds: list[RoundScore]

    @property
    def score(self) -> float:
        """The total of all rounds. Players must not see it until every round is settled."""
        return scoring.rounded(sum(scored.score for scored in self.rounds))

    @property
    def shown_score(self) -> float:
        """The total that players see: settled rounds in full, and only the hint costs of the others."""
        return scoring.rounded(
            sum(scored.score if scored.is_shown else -scored.hint_cost for scored in self.rounds)
        )

    @property
    def queries(self) -> int:
        return sum(scored.queries for scored in self.rounds)

    @property
    def guesses(self) -> int:
        return sum(scored.attempts > 0 for scored in self.rounds)

    def order(self, score: float) -> tuple[bool, float, int, float, str]:
        """The ranking's sort key: highest `score`, then fewest queries, then earliest last guess.

        Seats with no guess come last.
        """
        times = [scored.guessed_at.timestamp() for scored in self.rounds if scored.guessed_at]
        return not times, -score, self.queries, max(times, default=0), self.seat.id


def score_of(connection: Connection, challenge: Challenge, seat: Entrant) -> SeatScore:
    return _fill(connection, challenge, [seat], "seat_id", seat.id, None)[0]


def scores_of(
    connection: Connection, challenge: Challenge, seats: list[Entrant], before: datetime | None = None
) -> list[SeatScore]:
    """The scores of `seats`: now, or with `before` as they stood at that time."""
    return _fill(connection, challenge, seats, "challenge_id", challenge.id, before)


def _fill(
    connection: Connection,
    challenge: Challenge,
    seats: list[Entrant],
    column: str,
    value: str,
    before: datetime | None,
) -> list[SeatScore]:
    """Compute the scores of `seats` from the plays whose `column` equals `value`."""
    totals = {seat.id: _blank(challenge, seat, before or challenge.moment) for seat in seats}
    played, guessed, hinted = (
        connection.execute(query, {"value": value, "before": before}).all()
        for query in _queries(column, before is not None)
    )
    # A row whose seat or play is not among these goes to an entry that nobody reads.
    rounds: dict[str, RoundScore] = defaultdict(lambda: RoundScore(challenge.plans[0], False))
    for session_id, seat_id, number, final_at, final_queries, spent in played:
        if seat_id in totals:
            scored = rounds[session_id] = totals[seat_id].rounds[number - 1]
            if final_at is None:
                final_at, final_queries = challenge.timed_out(number, totals[seat_id].seat), spent
            final = final_at is not None and (before is None or final_at < before)
            scored.started, scored.queries = True, final_queries if final else spent
            scored.settled |= final
    for session_id, attempt, points, at in guessed:
        scored = rounds[session_id]
        scored.attempts, scored.points, scored.guessed_at = attempt, points, at
    for session_id, number in hinted:
        rounds[session_id].hints.append(number)
    if programmed := [k for k in challenge.numbers if kind_of(challenge.plan(k)).by_program]:
        for total in totals.values():
            for number in programmed:
                total.rounds[number - 1].queries = 0  # Those of the round's own session are only a try-out.
        for each in attempts_of(connection, column, value):
            ended_at = each.seat_id in totals and each.end(challenge, totals[each.seat_id].seat)
            if ended_at and (before is None or ended_at < before):
                _count_attempt(rounds[each.play_id], each.report(challenge), ended_at)
    return list(totals.values())


def _count_attempt(scored: RoundScore, report: Report, ended_at: datetime) -> None:
    """Add an ended attempt to a round. The best pass counts, or with none the latest attempt."""
    scored.attempts += 1
    scored.settled |= scored.attempts >= scored.plan.attempts
    queries = round(report.mean_queries)
    if not scored.passed or (report.score, -queries) > (scored.points, -scored.queries):
        scored.passed, scored.points, scored.queries = report.passed, report.score, queries
        scored.guessed_at, scored.counted_attempt = ended_at, scored.attempts


def _blank(challenge: Challenge, seat: Entrant, moment: datetime) -> SeatScore:
    deadline = challenge.deadline(seat)
    return SeatScore(
        seat, [RoundScore(plan, deadline is not None and deadline <= moment) for plan in challenge.plans]
    )


@cache
def _queries(column: str, past: bool) -> tuple[Executable, ...]:
    """The SQL for plays, guesses and hints; with `past`, as they stood at the time `before`.

    Plays are read first, so that one that is seen as final is seen with its last guess.
    """
    which = plays.c[column] == bindparam("value")
    played = select(*plays.c["session_id", "seat_id", "round", "final_at", "final_queries"]).where(which)
    guessed = select(*guesses.c["session_id", "attempt", "points", "at"]).join(plays).where(which)
    guessed = guessed.order_by(guesses.c.attempt)
    hinted = select(hints.c.session_id, hints.c.number).join(plays).where(which)
    if not past:
        return played.add_columns(sessions.c.spent).join(sessions), guessed, hinted
    before, log = bindparam("before", type_=guesses.c.at.type), log_entries.c
    last = select(log.spent).where(log.session_id == plays.c.session_id, log.at < before)
    spent = func.coalesce(last.order_by(log.seq.desc()).limit(1).scalar_subquery(), 0)
    return played.add_columns(spent), guessed.where(guesses.c.at < before), hinted.where(hints.c.at < before)
