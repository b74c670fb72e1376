"""What a tester is: a way to plan its numbers, and a body that spends them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from numpy.random import Generator

from condlab.distributions.base import Distribution
from condlab.oracles.base import Oracle
from condlab.oracles.kinds import Kind
from condlab.testers.result import Estimate, Guarantee, Witness

Problem: TypeAlias = Literal["uniformity", "identity", "equality", "distance"]
Constants: TypeAlias = Literal["calibrated", "proof"]
Finding: TypeAlias = Witness | Estimate | None
"""A witness rejects, None accepts, and an estimate is an estimator's answer."""

Numbers = TypeVar("Numbers")


@dataclass(frozen=True)
class Task:
    """The checked question put to a tester. Identity problems always have a target."""

    size: int
    epsilon: float
    delta: float
    target: Distribution | None = None
    constants: Constants = "calibrated"


@dataclass(frozen=True)
class Design(Generic[Numbers]):
    """A tester's numbers for one task, and what they cost over all its oracles together.

    `mean_queries` is the mean under the null hypothesis, and no run passes `max_queries`. Where the cost
    can be stated but the run cannot be made, `obstacle` says why, with the figure and the way out.
    """

    numbers: Numbers = field(repr=False)
    mean_queries: float
    max_queries: int
    guarantee: Guarantee
    obstacle: str | None = None


@dataclass(frozen=True)
class Plan:
    """The cost of a run, known before any query. The fields are those of `Design` and its task."""

    tester: str
    size: int
    epsilon: float
    delta: float
    mean_queries: float
    max_queries: int
    guarantee: Guarantee
    obstacle: str | None
    numbers: Any = field(repr=False, compare=False)

    def __str__(self) -> str:
        terms = f"N = {self.size:,}, ε = {self.epsilon:g}, δ = {self.delta:g}, {self.guarantee}"
        cost = f"{self.mean_queries:,.0f} queries on average under the null, and at most {self.max_queries:,}"
        return f"{self.tester} ({terms}): {cost}. {self.obstacle or ''}".rstrip()


@dataclass(frozen=True)
class Trial:
    """What one run works with. The oracles permit only the tester's own kind of query."""

    task: Task
    oracles: tuple[Oracle, ...]
    rng: Generator

    @property
    def oracle(self) -> Oracle:
        return self.oracles[0]

    @property
    def other(self) -> Oracle:
        return self.oracles[1]

    @property
    def target(self) -> Distribution:
        assert self.task.target is not None
        return self.task.target

    def name(self, *points: int) -> list[str]:
        """Points as a witness should show them: `point 3`, or `point 3 (café)` where there are labels."""
        asked = [int(point) for point in points]
        labels = next(filter(None, (oracle.labels(asked) for oracle in self.oracles)), None)
        if labels is None and self.task.target is not None and self.task.target.labels is not None:
            labels = [self.task.target.labels[point - 1] for point in asked]
        if labels is None:
            return [f"point {point}" for point in asked]
        return [f"point {point} ({label})" for point, label in zip(asked, labels, strict=True)]


@dataclass(frozen=True)
class Tester(Generic[Numbers]):
    """A registry entry. `guarantee` is that of the default constants; `has_constants` admits "proof"."""

    name: str
    problem: Problem
    oracle: Kind
    guarantee: Guarantee
    summary: str
    design: Callable[[Task], Design[Numbers]]
    body: Callable[[Trial, Numbers], Finding]
    has_constants: bool = False

    @property
    def oracle_count(self) -> int:
        return 2 if self.problem == "equality" else 1

    @property
    def parameters(self) -> list[str]:
        optional = {"target": self.problem == "identity", "constants": self.has_constants}
        return ["epsilon", "delta", "seed", *(name for name, taken in optional.items() if taken)]
