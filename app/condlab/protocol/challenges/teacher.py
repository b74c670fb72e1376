"""Challenges, as the teacher runs them."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StringConstraints,
    field_serializer,
    model_validator,
)

from condlab import limits
from condlab.errors import Conflict, NotFound
from condlab.protocol.base import PRINTABLE, WHOLE, Body, Text, View
from condlab.protocol.challenges.released import extras_of, with_extras, without_extras
from condlab.protocol.challenges.rounds import PlanExtras, RoundPlan, RoundView

State = Literal["waiting", "open", "paused", "closed"]
PresetName = Literal[
    "first-lecture", "power-of-conditioning", "lower-bounds", "discover-conditioning", "write-a-tester"
]

# Far enough inside what `datetime` holds that no offset or extra time overflows it.
_YEARS = range(1970, 9000)
_MOST_EXTRA_SECONDS = 366 * 24 * 3600


class WrongCode(NotFound):
    """No challenge, team or player has that code."""

    code = "wrong_code"


class ChallengeNotOpen(Conflict):
    """The challenge or round has not opened, is paused or is over; `facts["state"]` says which."""

    code = "challenge_not_open"


class NoAttemptsLeft(Conflict):
    """The round's guess is final."""

    code = "no_attempts_left"


class NotRevealed(Conflict):
    """The round's guess is not final, or its reveal waits for the end of the challenge."""

    code = "not_revealed"


def _written_out(value: object) -> object:
    """pydantic would read a number as Unix time."""
    if value is None or isinstance(value, datetime) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("write a time such as 2030-05-17T14:00:00-03:00")


def _instant(moment: datetime) -> datetime:
    if moment.utcoffset() is None:
        raise ValueError("the time has no zone; end it with Z or an offset such as -03:00")
    if moment.year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return moment.astimezone(UTC)


Moment = Annotated[datetime, BeforeValidator(_written_out), AfterValidator(_instant)]
Nickname = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=60), PRINTABLE]
TeamSize = Annotated[int, Field(strict=True, ge=1, le=50), WHOLE]
_Extra = Annotated[int, Field(strict=True, ge=0, le=limits.MAX_BUDGET), WHOLE]


class _Times(Body):
    opens_at: Moment | None = Field(None, description="With a zone. Null: open at once.")
    closes_at: Moment | None = Field(None, description="With a zone. Null: when the teacher closes it.")
    freeze_at: Moment | None = Field(None, description="When the players' leaderboard stops changing.")


class NewChallenge(_Times):
    """A challenge to create. Give either `preset` or `rounds`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"title": "Week 1", "preset": "first-lecture"}]}
    )
    title: Text
    preset: PresetName | None = None
    rounds: Annotated[list[RoundPlan], Field(min_length=1, max_length=limits.MAX_ROUNDS)] | None = None
    team_size: TeamSize = Field(1, description="Above 1, students may form teams of up to this many.")
    roster_only: StrictBool = Field(False, description="Whether only personal codes let anyone in.")
    paced: StrictBool = Field(False, description="Whether each round waits for the teacher to open it.")
    hold_reveals: StrictBool = Field(
        False, description="Show a round's truth only at the close, not as soon as a guess is final."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.preset is None) == (self.rounds is None):
            raise ValueError("give exactly one of preset and rounds")
        return self


class ChallengeChanges(_Times):
    """Changes to a challenge. Fields left out stay as they are, and a time set to null is cleared."""

    title: Text | None = None
    team_size: TeamSize | None = None
    roster_only: StrictBool | None = None
    paced: StrictBool | None = Field(None, description="If turned on, rounds already started stay open.")
    hold_reveals: StrictBool | None = None


class ChallengeView(View):
    """A challenge as its players see it, without codes or hints."""

    id: str
    title: str
    preset: str | None
    state: State
    frozen: bool = Field(description="Whether the players' leaderboard has stopped changing.")
    opens_at: datetime | None
    closes_at: datetime | None
    freeze_at: datetime | None
    team_size: int
    roster_only: bool
    paced: bool = False
    current_round: int | None = Field(None, description="If paced, the round that was opened last.")
    hold_reveals: bool = True
    rounds: list[RoundView]
    created_at: datetime


class ChallengeDetail(ChallengeView):
    """A challenge as its teachers see it, with its codes and the settings of its rounds."""

    join_code: str = Field(description="Six characters that students type to join.")
    join_url: str = Field(description="For a link or QR code. Its longer code is never throttled.")
    players: int = Field(description="How many have joined.")
    ends_at: datetime | None = Field(description="When the last extra time runs out.")
    plans: list[RoundPlan] = Field(description="The rounds in full, ready to post again.")
    plan_extras: PlanExtras = Field(default_factory=list)
    owner_id: str = Field("", description="The teacher who created it.")
    public_data: list[str] = Field(
        [], description="The rounds' distributions that other users can query. Make them private."
    )
    now: datetime = Field(description="The server's clock.")

    @model_validator(mode="after")
    def _whole_plans(self) -> Self:
        self.plans = with_extras(self.plans, self.plan_extras)
        self.plan_extras = list(map(extras_of, self.plans))
        return self

    @field_serializer("plans", when_used="json")
    def _released_plans(self, plans: list[RoundPlan]) -> list[RoundPlan]:
        return list(map(without_extras, plans))


class ChallengePage(View):
    """One page of a list of challenges."""

    challenges: list[ChallengeDetail] = Field(description="Newest first.")
    next: str | None = Field(description="Pass as `after` for the next page; null on the last.")


class NewTeacher(Body):
    """An instructor to add to a challenge."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"user": "Grace"}]})
    user: Text = Field(description="An instructor's id, or their name if no other has it.")


class TeacherView(View):
    """One of those who run a challenge."""

    id: str
    name: str
    owner: bool = Field(description="Only the owner and the admin add teachers and archive the challenge.")


class TeacherList(View):
    """Everyone who runs a challenge."""

    teachers: list[TeacherView] = Field(description="The owner first.")


class PlayerRound(View):
    """What a player or their team has done in one round, as the teacher sees it."""

    number: int
    started: bool
    queries: int
    attempts_used: int
    hints_used: int
    final: bool
    score: float = Field(description="As it stands, even where the player may not see it yet.")
    answer: str | int | float | list[float] | None = Field(None, description="Their last guess, if any.")
    confidence: float | None = None
    right: bool | None = Field(
        None, description="Null with no guess, and for a sketch. In a `tester` round, whether they passed."
    )


class PlayerView(View):
    """A player, for the teacher. Extras, rounds and score are the team's, if there is one."""

    id: str
    nickname: str
    name: str | None = Field(description="From the roster.")
    email: str | None
    student_id: str | None
    team_id: str | None
    team: str | None
    code: str = Field(description="Their personal code. Whoever has it can play as them.")
    join_url: str
    joined_at: datetime | None = Field(description="Null for someone on the roster who has not come yet.")
    extra_seconds: int
    extra_budget: list[int] = Field(description="The extra queries granted in each round.")
    deadline: datetime | None
    score: float
    queries: int
    rounds: list[PlayerRound]
    percent: float | None = Field(None, description="The score as a mark from 0 to 100; null if absent.")


class PlayerList(View):
    """A challenge's players."""

    players: list[PlayerView] = Field(description="In order of arrival, or of the roster.")


class PlayerChanges(Body):
    """Changes to a player. Fields left out stay as they are.

    Extra time and queries are totals, and go to the whole of the player's team.
    """

    model_config = ConfigDict(json_schema_extra={"examples": [{"extra_seconds": 600, "extra_budget": 20}]})
    nickname: Nickname | None = None
    team_id: Text | None = Field(None, description="Null to play alone. Only before they start a round.")
    extra_seconds: Annotated[int, Field(strict=True, ge=0, le=_MOST_EXTRA_SECONDS), WHOLE] | None = None
    extra_budget: _Extra | Annotated[list[_Extra], Field(max_length=limits.MAX_ROUNDS)] | None = Field(
        None, description="Queries on top of the budget: one number for every round, or one for each."
    )


class TeamName(Body):
    """The name to give a team."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Red"}]})
    name: Nickname


class TeamView(View):
    """A team, whose members share one secret, budget and score in each round."""

    id: str
    name: str
    code: str = Field(description="Whoever joins with it joins this team.")
    join_url: str
    members: list[str] = Field(description="Nicknames.")


class TeamList(View):
    """A challenge's teams."""

    teams: list[TeamView]
