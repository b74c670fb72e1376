"""How the class as a whole did, for its teachers."""

from typing import Literal

from pydantic import Field

from condlab.protocol.base import View
from condlab.protocol.challenges.play import Standing
from condlab.protocol.challenges.rounds import RoundView

Access = Literal["samples", "conditioning"]


class ConfidenceBand(View):
    """The guesses whose confidence is from `lo` up to `hi`.

    Bands divide at 0.4, 0.6, 0.7, 0.8 and 0.9. The last includes its `hi` of 1.
    """

    lo: float
    hi: float
    guesses: int
    confidence: float = Field(description="Their mean confidence.")
    accuracy: float = Field(description="The share of them that were right.")


class ScorePoint(View):
    """One player's or team's round, without their name."""

    queries: int
    score: float
    right: bool | None = Field(description="Null for a kind of round with no right and wrong.")


class Result(View):
    """Figures over final guesses. Each is null or empty where there is no guess to take it from."""

    guesses: int = 0
    right: int | None = Field(None, description="How many were right. Sketches are neither right nor wrong.")
    share_right: float | None = None
    mean_confidence: float | None = None
    mean_queries: float | None = None
    mean_score: float | None = None
    calibration: list[ConfidenceBand] = Field([], description="Confidence against accuracy.")
    points: list[ScorePoint] = Field([], description="Queries against score, fewest queries first.")


class RoundSummary(RoundView, Result):
    """One round's progress and result. A team counts as one."""

    access: Access = Field(description="`samples` if the round offers SAMP alone.")
    started: int
    answered: int = Field(description="How many have guessed, finally or not.")
    finished: bool = Field(description="Whether it was ended, time is up, or everyone's guess is final.")
    by_use: dict[Access, Result] = Field(
        {}, description="The result of those who made a conditional query, and of those who made none."
    )


class Summary(View):
    """The class's result in each round, and over the guesses made with and without conditional samples."""

    seats: int = Field(description="The teams, and the players outside teams, who have joined.")
    rounds: list[RoundSummary]
    samples: Result = Field(description="Over the guesses made without a conditional query.")
    conditioning: Result = Field(description="Over the guesses made after at least one.")
    podium: list[Standing] | None = Field(
        description="The best three who made a guess. Null until everyone's time is over."
    )
