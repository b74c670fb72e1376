"""Challenges, as a student plays them."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import ConfigDict, Field, StrictBool, ValidationError, WrapValidator

from condlab import limits
from condlab.oracles.kinds import Kind
from condlab.protocol.base import Body, Text, View
from condlab.protocol.challenges.homework import RoundLine
from condlab.protocol.challenges.rounds import Bins, Prompt, RoundView
from condlab.protocol.challenges.teacher import ChallengeView, Nickname, State, TeamView
from condlab.protocol.sessions import FullLogEntry, SessionView

GuessAnswer = str | int | float | list[float]


def _one_message(value: object, validate: Any) -> Any:
    """In place of a complaint from each member of the union."""
    try:
        return validate(value)
    except ValidationError:
        raise ValueError(
            'give "uniform" or "far", a candidate\'s number, a distance, or a list of up to '
            f"{limits.MAX_TRUTH_POINTS:,} weights; numbers must be finite and not negative"
        ) from None


# Which words a round takes is for its kind to say.
_Word = Annotated[str, Field(strict=True, pattern="^[a-z][a-z_-]{0,39}$")]
_Amount = Annotated[float, Field(strict=True, ge=0)]
_Weights = Annotated[list[_Amount], Field(max_length=limits.MAX_TRUTH_POINTS, fail_fast=True)]


class Join(Body):
    """A request to join a challenge, or to come back to one."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"code": "K7MQ2X", "nickname": "Ada"}]})
    code: Text = Field(description="A challenge's, a team's or a personal one. Case and dashes are ignored.")
    nickname: Nickname | None = Field(None, description="Not needed with a personal code.")
    team: Nickname | None = Field(None, description="With a challenge's code: start a team of this name.")


class Me(View):
    """A player, as they see themselves."""

    id: str
    nickname: str
    code: str = Field(description="Personal: join with it to come back on another device.")
    join_url: str
    team: TeamView | None


class Joined(View):
    """The player who joined, their challenge, and the token for their further requests."""

    token: str
    challenge: ChallengeView
    player: Me


class RoundSession(SessionView):
    """A round's question and its session. Query it like any other, through /v1/sessions/{id}/…"""

    prompt: Prompt
    seconds_left: float | None = Field(
        None, description="What is left of the round's countdown, if it has one."
    )


class NewGuess(Body):
    """An answer to a round's question."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"answer": "far", "confidence": 0.9}]})
    answer: Annotated[_Word | _Amount | _Weights, WrapValidator(_one_message)] = Field(
        description='"uniform" or "far"; a candidate\'s number; a distance; a point; or a weight per bin.'
    )
    confidence: float | None = Field(
        None,
        ge=0,
        le=1,
        strict=True,
        description="The chance that it is right; 0.8 by default. Not for `sketch`.",
    )
    final: StrictBool = Field(False, description="Give up any further attempts, and see the score.")


class GuessView(View):
    """A stored guess."""

    round: int
    attempt: int = Field(description="From 1.")
    answer: GuessAnswer = Field(description="A sketch comes back as each bin's share.")
    confidence: float | None
    queries: int = Field(description="How many queries had been spent when the guess was made.")
    at: datetime
    final: bool
    attempts_left: int
    score: float | None = Field(description="The round's score; null until the guess is final.")


class HintView(View):
    """A hint, its cost in points, and its text once the player may read it."""

    number: int = Field(description="From 1.")
    cost: float
    taken: bool
    text: str | None = Field(description="Null until it is taken or the player's time is over.")


class RoundState(RoundView):
    """A player's progress in one round. `budget` includes any extra queries that the teacher granted."""

    prompt: Prompt | None = Field(description="Null until the round's session is opened.")
    session_id: str | None
    spent: int
    remaining: int
    entries: int = Field(description="The length of the session's log.")
    hints: list[HintView]
    attempts_left: int
    guess: GuessView | None = Field(description="The latest, which is the one that counts.")
    score: float | None = Field(description="Null until the guess is final or the player's time is over.")
    revealed: bool = Field(False, description="Whether its guess is final and its reveal is not held back.")


class PlayerState(View):
    """A player's whole game so far."""

    challenge: ChallengeView
    player: Me
    state: State = Field(description="The state for this player, which is still `open` in their extra time.")
    now: datetime = Field(description="The server's clock.")
    deadline: datetime | None = Field(description="When this player's time ends, with any extra time.")
    score: float
    queries: int
    rounds: list[RoundState]


class History(View):
    """One page of a round's queries with their answers, oldest first."""

    entries: list[FullLogEntry]
    next: int | None = Field(description="Pass as `after` for the next page; null on the last.")


class Standing(View):
    """One row of the leaderboard."""

    rank: int
    nickname: str = Field(description="A team's name, for a team.")
    score: float
    queries: int = Field(description="A `tester` round adds the mean of its best attempt.")
    guesses: int = Field(description="The number of rounds with a guess.")
    team: bool
    you: bool


class Leaderboard(View):
    """The players and teams in order of rank."""

    rows: list[Standing]
    you: Standing | None = Field(description="The caller's row, even past `limit`. It is never frozen.")
    total: int = Field(description="The number of rows, without `limit`.")
    state: State
    frozen: bool
    lines: list[RoundLine] = Field([], description="The lines to beat in each open `tester` round.")


class Picture(Bins):
    """A stretch of the domain, ready to draw. Divide by a bin's length for its height."""

    truth: list[float] = Field(description="Each bin's probability.")
    guess: list[float] | None = Field(
        description="Each bin's probability under the guess, if that names a distribution."
    )
    queries: list[float] = Field(description="Each query's cost, spread evenly over the set it asked about.")
    gap: int | None = Field(
        None, description="In a close-up of two distant places, the index of the one bin between them."
    )


class Outcome(View):
    """A guess, whether it was right, and how its score adds up."""

    answer: GuessAnswer | None = Field(description="Null with no guess.")
    confidence: float | None
    right: bool | None = Field(description="Null with no guess, and for `sketch`.")
    error: float | None = Field(description="For `distance` the gap; for `sketch` the total variation.")
    queries: int
    accuracy_points: float
    query_cost: float
    hint_cost: float
    score: float


class StrategyOutcome(Outcome):
    """How the built-in strategy did in the player's place."""

    method: str = Field(description="What it did, in plain words.")


class RoundReveal(RoundView):
    """A round's right answer and true distribution, beside the player's guess and the strategy's."""

    prompt: Prompt
    answer: GuessAnswer = Field(description="The right answer.")
    distance_to_uniform: float
    picture: Picture = Field(description="The whole domain, or from `lo` to `hi`.")
    close_up: Picture | None = Field(
        description="Where the whole is too coarse: a part that shows the pattern."
    )
    queries_by_oracle: dict[Kind, int]
    queries_drawn: int = Field(description="How many queries the pictures show: not all, if the log is huge.")
    you: Outcome
    strategy: StrategyOutcome = Field(description="On the same instance, oracles and budget.")


class Reveal(View):
    """The reveals of a player's rounds, with their total score and the built-in strategy's."""

    nickname: str
    score: float
    strategy_score: float
    rounds: list[RoundReveal]
