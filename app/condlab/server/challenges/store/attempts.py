"""Attempts at `tester` rounds, as loaded from the database."""

from dataclasses import dataclass
from datetime import datetime
from functools import cache, lru_cache

from sqlalchemy import Connection, Executable, bindparam, func, select

from condlab.protocol.challenges.homework import Report, Verdict
from condlab.protocol.challenges.instances import FAMILIES, Deal
from condlab.server.challenges.game.kinds.tester import homework_of
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import attempts, plays
from condlab.server.sessions.schema import sessions

_DEALS = dict(zip("AaBbCcDdEe", (Deal(f, far) for f in FAMILIES for far in (True, False)), strict=True))
_LETTERS = {deal: letter for letter, deal in _DEALS.items()}
_VERDICTS: dict[str, Verdict] = {"u": "uniform", "f": "far", "n": "none"}
# The leaderboard judges every attempt of a class about once a second.
_REMEMBERED_REPORTS = 20_000


def letters_of(deals: list[Deal]) -> str:
    """`deals` as the column `deals` holds them."""
    return "".join(_LETTERS[deal] for deal in deals)


@dataclass(frozen=True, repr=False)
class Attempt:
    """A row of `attempts`, its play's seat and round, and what its open instance has `spent`."""

    play_id: str
    number: int
    deals: str
    answers: str
    queries: int
    session_id: str | None
    log_bytes: int
    started_at: datetime
    ended_at: datetime | None
    abandoned: bool
    source_name: str | None
    source_bytes: int | None
    source_at: datetime | None
    seat_id: str
    round: int
    spent: int

    def deal(self, instance: int) -> Deal:
        return _DEALS[self.deals[instance - 1]]

    def answer(self, instance: int) -> Verdict:
        return _VERDICTS[self.answers[instance - 1 : instance] or "n"]

    def end(self, challenge: Challenge, seat: Entrant) -> datetime | None:
        """When it ended, if it has. Nothing is written at the moment that time runs out."""
        deadline = challenge.deadline(seat)
        passed = deadline if challenge.has_come(deadline) else None
        return self.ended_at or min(
            filter(None, [passed, challenge.timed_out(self.round, seat)]), default=None
        )

    def report(self, challenge: Challenge) -> Report:
        """Its result if it ended now. A player must not see this before it has."""
        dealt = len(self.answers) + (self.session_id is not None)
        homework = homework_of(challenge.plan(self.round))
        mean_queries = (self.queries + self.spent) / dealt
        return _report(homework.delta, homework.target_queries, self.deals, self.answers, mean_queries)


def attempts_of(connection: Connection, column: str, value: str) -> list[Attempt]:
    """The attempts, in order, of the plays whose `column` equals `value`: a seat's, or a challenge's."""
    return [Attempt(*row) for row in connection.execute(_query(column), {"value": value})]


@lru_cache(maxsize=_REMEMBERED_REPORTS)
def _report(delta: float, target: float, deals: str, answers: str, mean_queries: float) -> Report:
    given = [_VERDICTS[letter] for letter in answers]
    return Report.of([_DEALS[letter] for letter in deals], given, mean_queries, delta, target)


@cache
def _query(column: str) -> Executable:
    own = [each for each in attempts.c if each.name != "source"]
    query = select(*own, plays.c.seat_id, plays.c.round, func.coalesce(sessions.c.spent, 0))
    joined = attempts.join(plays).outerjoin(sessions, sessions.c.id == attempts.c.session_id)
    return query.select_from(joined).where(plays.c[column] == bindparam("value")).order_by(attempts.c.number)
