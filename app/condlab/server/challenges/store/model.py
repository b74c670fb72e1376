"""A challenge and its entrants as loaded from the database, and what the clock means for them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter

from condlab import limits
from condlab.errors import NotFound
from condlab.protocol.challenges.rounds import LAST_CALL_SECONDS, RoundPlan, RoundStatus, RoundView
from condlab.protocol.challenges.teacher import ChallengeNotOpen, ChallengeView, State
from condlab.server.challenges.game.instances import StoredPlan

PLANS = TypeAdapter(list[StoredPlan])
PAUSED = "The teacher has paused the challenge. Wait for it to resume."


@lru_cache(maxsize=256)
def _plans(rounds: str) -> list[RoundPlan]:
    return list(PLANS.validate_json(rounds))


@dataclass(frozen=True, repr=False)
class Entrant:
    """A player or a team, as a row of `entrants`."""

    id: str
    challenge_id: str
    is_team: bool
    team_id: str | None
    name: str
    name_key: str
    code: str
    listed_as: str | None
    email: str | None
    student_id: str | None
    extra_seconds: int
    extra_budget: list[int] | None
    joined_at: datetime | None
    ended_at: datetime | None
    removed_at: datetime | None
    platform_ids: dict[str, str] | None
    finishing: list[int] | None

    @property
    def seat_id(self) -> str:
        return self.team_id or self.id

    def plays_on(self, number: int) -> bool:
        """Whether the end of round `number` leaves this seat playing."""
        return bool(self.extra_seconds) or number in (self.finishing or ())


@dataclass(frozen=True, repr=False)
class Challenge:
    """A row of `challenges`, and the `moment` just after it was read or locked.

    Every time check uses `moment` instead of the clock, so that the checks of one request agree.
    """

    id: str
    owner_id: str
    title: str
    preset: str | None
    rounds: str
    join_code: str
    link_code: str
    opens_at: datetime | None
    closes_at: datetime | None
    freeze_at: datetime | None
    paused: bool
    longest_extra: int
    team_size: int
    roster_only: bool
    created_at: datetime
    archived_at: datetime | None
    paced: bool
    hold_reveals: bool
    opened_rounds: list[int]
    ended_rounds: list[int]
    countdowns: dict[str, str]
    paused_at: datetime | None
    moment: datetime

    @property
    def plans(self) -> list[RoundPlan]:
        return _plans(self.rounds)

    @property
    def numbers(self) -> range:
        return range(1, len(self.plans) + 1)

    @property
    def ends_at(self) -> datetime | None:
        """When the last seat's time runs out: the closing time plus the longest extra time."""
        return self.closes_at and self.closes_at + timedelta(seconds=self.longest_extra)

    @property
    def frozen(self) -> bool:
        """Whether the players' leaderboard is frozen. The freeze lifts only when nobody can guess."""
        return self.has_come(self.freeze_at) and not self.has_come(self.ends_at)

    @property
    def current_round(self) -> int | None:
        """The round that the teacher opened last, if the challenge is paced."""
        return self.opened_rounds[-1] if self.paced and self.opened_rounds else None

    def has_come(self, instant: datetime | None) -> bool:
        return instant is not None and instant <= self.moment

    def plan(self, number: int) -> RoundPlan:
        if number not in self.numbers:
            raise NotFound(f"There is no round {number}. The rounds are 1 to {len(self.plans)}.")
        return self.plans[number - 1]

    def budget(self, seat: Entrant, number: int) -> int:
        extra = seat.extra_budget[number - 1] if seat.extra_budget else 0
        return min(self.plan(number).budget + extra, limits.MAX_BUDGET)

    def deadline(self, seat: Entrant | None) -> datetime | None:
        if seat is None:
            return self.closes_at
        return seat.ended_at or (self.closes_at and self.closes_at + timedelta(seconds=seat.extra_seconds))

    def state(self, seat: Entrant | None = None) -> State:
        if self.has_come(self.deadline(seat)):
            return "closed"
        if self.opens_at is not None and not self.has_come(self.opens_at):
            return "waiting"
        return "paused" if self.paused else "open"

    @property
    def countdown_clock(self) -> datetime:
        """The time by which countdowns run. It stands still during a pause."""
        return self.paused_at or self.moment

    def countdown(self, number: int, seat: Entrant | None = None) -> datetime | None:
        """When the countdown of round `number` ends it for `seat`, by `countdown_clock`."""
        ends_at = self.countdowns.get(str(number))
        if ends_at is None or not self.paced or (seat and seat.plays_on(number)):
            return None
        return datetime.fromisoformat(ends_at)

    def timed_out(self, number: int, seat: Entrant | None = None) -> datetime | None:
        """When the countdown of round `number` ran out for `seat`, if it has.

        Nothing is written at that moment, so whatever reads a play's `final_at` must ask this too.
        """
        ends_at = self.countdown(number, seat)
        return ends_at if ends_at and ends_at <= self.countdown_clock else None

    def round_ends_at(self, number: int, seat: Entrant | None = None) -> datetime | None:
        """When round `number` will end for `seat`, if its countdown is running."""
        running = self.state(seat) in ("open", "waiting") and not self.paused
        return self.countdown(number, seat) if running and not self.timed_out(number, seat) else None

    def round_status(self, number: int, seat: Entrant | None = None) -> RoundStatus:
        """Whether round `number` has been opened, and whether it has ended for `seat` or for the class."""
        if not self.paced:
            return "open"
        if number not in self.opened_rounds:
            return "waiting"
        if seat and seat.plays_on(number):
            return "open"
        return "ended" if number in self.ended_rounds or self.timed_out(number) else "open"

    def require_open(self, seat: Entrant, number: int) -> None:
        """Raise `ChallengeNotOpen` unless `seat` may make a move in round `number` now."""
        state, status = self.state(seat), self.round_status(number, seat)
        if state == "closed":
            detail = f"Your time ran out at {self.deadline(seat):%Y-%m-%d %H:%M:%S} UTC. See the reveal."
        elif state == "waiting":
            detail = f"The challenge opens at {self.opens_at:%Y-%m-%d %H:%M:%S} UTC. Ask again then."
        elif state == "paused":
            detail = PAUSED
        elif status == "waiting":
            state, detail = "waiting", f"Round {number} is not open yet. Wait for the teacher to open it."
        elif status == "ended":
            cause = "Time is up in" if self.timed_out(number) else "The teacher has ended"
            state, detail = "closed", f"{cause} round {number}."
        else:
            return
        raise ChallengeNotOpen(detail, state=state)

    def round_fields(self, number: int, seat: Entrant | None = None) -> dict[str, Any]:
        """The fields of a `RoundView`."""
        plan, ends_at = self.plan(number), self.round_ends_at(number, seat)
        return {
            "number": number,
            "kind": plan.kind,
            "title": plan.title,
            "size": plan.size,
            "oracles": plan.oracles,
            "budget": plan.budget if seat is None else self.budget(seat, number),
            "attempts": plan.attempts,
            "status": self.round_status(number, seat),
            "ends_at": ends_at,
            "last_call": ends_at is not None and (ends_at - self.moment).total_seconds() <= LAST_CALL_SECONDS,
            "hint_costs": [hint.cost for hint in plan.hints or ()],
        }

    def view(self) -> ChallengeView:
        """`ChallengeView` drops the fields that it does not name, such as the codes."""
        rounds = [RoundView(**self.round_fields(number)) for number in self.numbers]
        return ChallengeView(
            **{**vars(self), "rounds": rounds},
            state=self.state(),
            frozen=self.frozen,
            current_round=self.current_round,
        )
