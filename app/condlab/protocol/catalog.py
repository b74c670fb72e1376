"""Hosted distributions."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from condlab.distributions.specs import Spec
from condlab.oracles.kinds import Kind, OnZeroMass
from condlab.protocol.base import NAME_PATTERN, Body, Budget, View
from condlab.protocol.domains import WithOracles

Name = Annotated[str, Field(pattern=NAME_PATTERN, max_length=100, examples=["loaded-die"])]
Kinds = Annotated[list[Kind], Field(min_length=1, max_length=8, fail_fast=True)]

_PRIVATE = "Whether only its owner and the admin can see or query it. To anyone else it does not exist."
TALLIED = (
    "Whether its weights are a tally of draws. Tests then speak of those shares, not of the draws' source."
)


class HostingOptions(Body):
    """What other users may do with a hosted distribution."""

    oracles: Kinds | None = Field(None, description="What sessions may ask; by default, all that suit it.")
    allowance: Budget | None = Field(None, description="Caps one user's total over all their sessions.")
    on_zero_mass: OnZeroMass = Field(
        "fail", description="Whether a query on a set of probability zero fails, or draws uniformly from it."
    )
    share_labels: bool = Field(
        False, description="Whether users other than the owner see the labels, or a formula's variable names."
    )
    private: bool = Field(False, description=_PRIVATE)


class DistributionChanges(Body):
    """What can change about a hosted distribution."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"private": True}]})
    private: bool = Field(description=_PRIVATE)


class NewDistribution(HostingOptions):
    """A request to host a distribution."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"name": "loaded-die", "spec": {"family": "weights", "weights": [1, 1, 1, 1, 1, 2]}}]
        }
    )
    name: Name
    spec: Spec = Field(description="The distribution: a `family` and its parameters.")


class ReadingView(View):
    """How an uploaded file was read."""

    kind: Literal["weights", "draws", "counts"] = Field(description="What the values were taken for.")
    column: str = Field(description="The column of values, by name or number.")
    size: int
    labels: list[str] = Field(description="The names or numbers of the first points.")
    values: list[float] = Field(description="Their weights as written, or their counts.")
    draws: int | None = Field(description="How many observations were tallied.")
    left_out: list[str] = Field(description="All that the file holds and the distribution does not.")
    warnings: list[str]
    start: int | None = Field(description="The file's number for point 1, if it numbers its points.")
    text: str = Field(description="The same in sentences.")


class FormulaView(View):
    """How an uploaded DIMACS file was read."""

    variables: int
    clauses: int
    xors: int = Field(description="The number of XOR lines.")
    sampled: int = Field(description="How many variables are sampled. Each is a position.")
    weighted: bool = Field(description="Whether literals have weights.")
    notes: list[str] = Field(description="What was odd in the file, and how it was taken.")
    text: str = Field(description="The same in sentences, with the number of solutions.")


class _Named(View):
    name: str


class DistributionView(WithOracles, _Named):
    """A hosted distribution, as every user may see it without paying for queries."""

    allowance: int | None = Field(description="The most queries for one user over all their sessions.")
    on_zero_mass: OnZeroMass
    mine: bool = Field(description="Whether the caller may read its truth.")
    private: bool = Field(False, description=_PRIVATE)
    tallied: bool = Field(False, description=TALLIED)
    created_at: datetime
    reading: ReadingView | None = Field(None, description="Only in the reply to the upload of its file.")
    formula: FormulaView | None = Field(None, description="In place of `reading`, for a DIMACS file.")


class DistributionPage(View):
    """One page of the hosted distributions."""

    distributions: list[DistributionView] = Field(description="In order of name.")
    next: str | None = Field(description="Pass as `after` for the next page; null on the last.")


class Truth(View):
    """What a hosted distribution really is. Only its owner and the admin may see this."""

    spec: dict[str, Any] = Field(description="Past 100,000 entries, its lists are left out.")
    distance_to_uniform: float | None = Field(
        None,
        description="The total variation distance. For sequences, only if it can be computed in the limits.",
    )
    weights: list[float] | None = Field(None, description="Normalised; given up to 100,000 points.")
    labels: list[str] | None = Field(None, description="The names of the points, or of the positions.")
    support_size: str | None = Field(None, description="How many sequences have mass, in decimal digits.")
    marginals: list[list[float]] | None = Field(None, description="Each position's chance of each symbol.")
