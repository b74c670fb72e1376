"""What a tester is: one function that plans its sample sizes, and one that makes its queries."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from numpy.random import Generator

from condlab.distributions.base import Distribution
from condlab.distributions.sequences import SequenceDistribution
from condlab.domains import Domain, Sequences
from condlab.errors import LimitExceeded
from condlab.oracles.base import Oracle
from condlab.oracles.kinds import Kind
from condlab.testers.options import Option, Value
from condlab.testers.positions import Positions
from condlab.testers.result import Finding, Guarantee, Interval

Numbers = TypeVar("Numbers")
Reference: TypeAlias = Literal["uniform", "target", "oracle"]
"""What an oracle is compared with: a known target, a second oracle, or if with neither then uniform."""

CHECKS_ALONE = "checks alone"
"""The numbers of a plan that cannot settle its question, and whose run only makes the checks."""


@dataclass(frozen=True)
class Task:
    """The checked question put to a tester. `options` holds the options that were given, by name.

    Where checks take a part of δ, `false_alarm` is the chance of a false rejection that is left to a tester
    of plain draws, whose chance of a miss stays `delta`. Any other tester gets a smaller `delta`, and
    `asked_delta` is then the caller's.
    """

    domain: Domain
    epsilon: float
    delta: float
    target: Distribution | None = None
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    oracle_count: int = 1
    false_alarm: float | None = None
    asked_delta: float | None = None

    @property
    def size(self) -> int:
        """The number of outcomes. For sequences it can have thousands of digits."""
        return self.domain.size

    @property
    def sequences(self) -> Sequences | None:
        """The domain, if it is one of sequences."""
        return self.domain if isinstance(self.domain, Sequences) else None

    @property
    def law(self) -> SequenceDistribution | None:
        """The target, if it is one on sequences."""
        return self.target if isinstance(self.target, SequenceDistribution) else None

    @property
    def reference(self) -> Reference:
        """What the oracle is compared with."""
        if self.oracle_count == 2:
            return "oracle"
        return "uniform" if self.target is None else "target"

    def after_checks(self, alpha: float) -> "Task":
        """The task that is left to a tester once checks have taken `alpha` of δ."""
        return replace(self, delta=self.delta - alpha, asked_delta=self.asked_delta or self.delta)

    def option(self, option: Option[Value]) -> Value:
        """The value given for `option`, or its default."""
        value: Value = self.options.get(option.name, option.default)
        return value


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
    """What a run will cost, known before any query. `condlab.plan` returns one.

    Attributes:
        tester: The name of the tester that would run.
        size: The number of points, or 0 for a distribution on sequences.
        epsilon: The total variation distance that the run detects.
        delta: The most that the chance of a wrong answer may be.
        mean_queries: The average cost if there is no difference to find, over all the oracles together.
        max_queries: The cost that no run exceeds. A budget of this size is always enough. For a sampler of
            your own that has no budget, the checks add to both costs: `plan(..., checks=True)` counts them
            in.
        guarantee: `"proven"` if the error rate has a proof, or `"calibrated"` if it is only measured.
        obstacle: Why the run cannot be made and what to do instead, or None if it can be made.
        numbers: The tester's internal sample sizes and thresholds.
        length: The length of the sequences, or None for a distribution on points.
        alphabet: The number of symbols in the sequences, or None.
    """

    tester: str
    size: int
    epsilon: float
    delta: float
    mean_queries: float
    max_queries: int
    guarantee: Guarantee
    obstacle: str | None
    numbers: Any = field(repr=False, compare=False)
    length: int | None = None
    alphabet: int | None = None

    @classmethod
    def of(cls, tester: str, task: Task, design: Design[Any]) -> "Plan":
        """Build the plan in which a tester follows a design.

        Args:
            tester: The tester's name.
            task: The question that it is asked.
            design: Its numbers and costs.
        """
        costs = design.mean_queries, design.max_queries, design.guarantee, design.obstacle, design.numbers
        if (sequences := task.sequences) is None:
            return cls(tester, task.size, task.epsilon, task.delta, *costs)
        return cls(tester, 0, task.epsilon, task.delta, *costs, sequences.length, sequences.alphabet)

    def __str__(self) -> str:
        domain = Sequences(self.length, self.alphabet or 2) if self.length else f"N = {self.size:,}"
        terms = f"{domain}, ε = {self.epsilon:g}, δ = {self.delta:g}, {self.guarantee}"
        cost = (
            f"{self.mean_queries:,.0f} queries on average if there is no difference to find, "
            f"and at most {self.max_queries:,}"
        )
        return f"{self.tester} ({terms}): {cost}. {self.obstacle or ''}".rstrip()


@dataclass
class Trial:
    """The task, oracles and random numbers of one run. The oracles permit only the tester's kind of query.

    A body may keep its best finding so far in `partial`. If the budget runs out, the result carries it.
    `describe` words a range of points in a user's own values, where the points stand for such.
    `on_interval` is told each time that the interval around a distance has narrowed. `positions` words
    sequences, in a task that has them.
    """

    task: Task
    oracles: tuple[Oracle, ...]
    rng: Generator
    partial: Finding | None = None
    describe: Callable[[int, int], str] | None = None
    on_interval: Callable[[Interval], None] = lambda interval: None
    positions: Positions = field(default_factory=Positions)

    @property
    def oracle(self) -> Oracle:
        """The oracle under test."""
        return self.oracles[0]

    @property
    def other(self) -> Oracle:
        """The second oracle, where the task compares two."""
        return self.oracles[1]

    @property
    def target(self) -> Distribution:
        """The known distribution, where the task has one."""
        assert self.task.target is not None
        return self.task.target

    def name(self, *points: int) -> list[str]:
        """Points as a witness should show them: `point 3`, or `point 3 (café)` where there are labels."""
        asked = [int(point) for point in points]
        if self.describe is not None:
            return [self.describe(point, point) for point in asked]
        labels = next(filter(None, (oracle.labels(asked) for oracle in self.oracles)), None)
        if labels is None and self.task.target is not None and self.task.target.labels is not None:
            labels = [self.task.target.labels[point - 1] for point in asked]
        if labels is None:
            return [f"point {point}" for point in asked]
        return [f"point {point} ({label})" for point, label in zip(asked, labels, strict=True)]


@dataclass(frozen=True)
class Tester(Generic[Numbers]):
    """A tester: `design` works out its sample sizes for a task, and `body` makes the queries and decides.

    `oracle` is the kind of query that it needs, and `guarantee` holds with its default options.
    `compares_with` lists what it can compare an oracle with, if that is more than its problem implies. A
    `last_resort` tester is chosen for its problem only if no other can run. `narrows` marks the testers that
    `intervals.driver` makes, which narrow an interval around the distance.
    """

    name: str
    problem: str
    oracle: Kind
    guarantee: Guarantee
    summary: str
    design: Callable[[Task], Design[Numbers]]
    body: Callable[[Trial, Numbers], Finding | None]
    options: tuple[Option[Any], ...] = ()
    compares_with: tuple[Reference, ...] = ()
    last_resort: bool = False
    narrows: bool = False

    @property
    def references(self) -> tuple[Reference, ...]:
        """What it can compare an oracle with, the usual one first."""
        from condlab.testers import registry

        return self.compares_with or (registry.problem(self.problem).reference,)

    @property
    def oracle_count(self) -> int:
        """How many oracles it usually takes."""
        return 2 if self.references[0] == "oracle" else 1

    @property
    def parameters(self) -> list[str]:
        """The names of the arguments that it takes beside its oracles."""
        target = ["target"] if "target" in self.references else []
        return ["epsilon", "delta", "seed", *target, *(option.name for option in self.options)]

    @property
    def has_constants(self) -> bool:
        """Whether it takes the option `constants`."""
        return "constants" in self.parameters

    def plan(self, task: Task) -> Plan:
        """Work out what it will cost on a task.

        Args:
            task: The checked question. `condlab.plan` makes one from its arguments.
        """
        from condlab.testers.spaces.numbering import design_of

        try:
            design = design_of(self, task)
        except OverflowError:
            raise LimitExceeded(
                f"The cost of {self.name} at ε = {task.epsilon:g} and δ = {task.delta:g} is too large to "
                "compute. Choose a larger epsilon or delta.",
                field="epsilon",
            ) from None
        return Plan.of(self.name, task, design)

    def on_prefixes(self, summary: str) -> "Tester[Numbers]":
        """Make a copy of this interval tester that tests sequences by prefix queries.

        Args:
            summary: The copy's summary.
        """
        name = f"{self.name.removesuffix(self.oracle)}prefix"
        return replace(self, name=name, oracle="prefix", summary=summary)
