"""What a run is asked, and the state that its steps share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.random import Generator

from condlab.testers.result import Guarantee, Interval

if TYPE_CHECKING:
    from condlab.testers.problems import Problem
    from condlab.testers.sharing import Allocation
    from condlab.testers.sources import Source
    from condlab.testers.spaces.base import Space


@dataclass(frozen=True)
class Question:
    """The arguments of `run`, checked. `tester` is a tester's name or the problem's."""

    tester: str
    problem: Problem
    epsilon: float
    delta: float
    target: Any = None
    over: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    views: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        """Whether any difference from a known or a second distribution, however slight, should reject."""
        return self.problem.is_exact(self.options)


@dataclass
class Run:
    """A question, put to these sources. `rng` is for the checks, and is not the tester's.

    `at_least` is the lower end that the checks have proven for the distance over all values. `guarantee` is
    that of the checks until a tester runs, and `on_interval` is told each time that the tester's bounds
    narrow.
    """

    question: Question
    space: Space
    sources: Sequence[Source]
    allocation: Allocation
    rng: Generator
    at_least: Interval = field(default_factory=Interval)
    p_value: float | None = None
    guarantee: Guarantee = "proven"
    on_interval: Callable[[Interval], None] = lambda interval: None
