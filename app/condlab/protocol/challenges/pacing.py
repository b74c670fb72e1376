"""Where a paced challenge stands: its open rounds, their countdowns, and who has yet to finish."""

from datetime import datetime
from typing import Annotated

from pydantic import ConfigDict, Field, StrictBool

from condlab.errors import Conflict
from condlab.protocol.base import WHOLE, Body, View
from condlab.protocol.challenges.rounds import RoundStatus
from condlab.protocol.challenges.teacher import State

_Seconds = Annotated[int, Field(strict=True, ge=1, le=7 * 24 * 3600), WHOLE]


class AnswerSeen(Conflict):
    """The student may already know the answer of the round that they were to finish."""

    code = "answer_seen"


class Countdown(Body):
    """How long a round has left."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"seconds": 240}]})
    seconds: _Seconds | None = Field(None, description="From now. Null for no countdown.")


class Pace(View):
    """Which rounds a player may play now, so that their page can follow the teacher."""

    state: State = Field(description="The state for this player, which is still `open` in their extra time.")
    current_round: int | None = Field(description="The round that was opened last; null unless paced.")
    rounds: list[RoundStatus] = Field(description="Each round's status for this player.")
    poll_seconds: float = Field(description="About how long to wait before asking again.")
    ends_at: list[datetime | None] = Field([], description="When each round's countdown ends it for them.")
    now: datetime | None = Field(None, description="The server's clock.")


class LetFinish(Body):
    """Leave for a student to finish an ended round."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"even_if_seen": False}]})
    even_if_seen: StrictBool = Field(False, description="Go ahead even if they may know the answer.")


class Unfinished(View):
    """A player or team for whom a round ended while they still had a guess to make."""

    player: str = Field(description="The player's id; for a team, one member's.")
    nickname: str = Field(description="A team's name, for a team.")
    round: int
    started: bool
    finishing: bool = Field(description="Whether they may play on, by a teacher's leave or in extra time.")
    answer_seen: str | None = Field(
        description="How they may know the answer, in words; null if they cannot."
    )


class UnfinishedList(View):
    """Those who have not finished an ended round."""

    unfinished: list[Unfinished]
