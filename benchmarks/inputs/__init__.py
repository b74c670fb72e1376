"""The inputs on which every tester is measured. docs/theory/error-rates.md describes each.

A new problem needs a line in `case.QUESTIONS`, which says what is true of an input, and its inputs here.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from benchmarks.inputs import points, sequences
from benchmarks.inputs.case import QUESTIONS, Case, Makers, once
from benchmarks.inputs.shapes import Unavailable
from condlab.distributions import Distribution
from condlab.errors import InvalidInput

# Answering 0 is never a miss at distance ε, so estimators also meet each scalable input at this distance.
WIDE = 0.45


@dataclass(frozen=True)
class Inputs:
    """The inputs of each problem on one kind of domain. Those that are `scalable` also come `-wide`."""

    by_problem: dict[str, Makers]
    scalable: list[str]
    uniform: Callable[[int, Distribution | None], Distribution]
    exists: Callable[[str, int], bool] = lambda name, size: True

    @property
    def names(self) -> list[str]:
        """Every name that a case can have."""
        plain = dict.fromkeys(name for makers in self.by_problem.values() for name in makers)
        return [*plain, *(f"{name}-wide" for name in self.scalable)]


ON_POINTS = Inputs(
    {
        "uniformity": points.ONE_DISTRIBUTION,
        "identity": points.TWO_DISTRIBUTIONS,
        "equality": points.TWO_DISTRIBUTIONS,
        "distance": points.ONE_DISTRIBUTION,
    },
    points.SCALABLE,
    points.uniform,
    points.exists,
)
ON_SEQUENCES = Inputs(
    {
        "uniformity": sequences.ONE_DISTRIBUTION,
        "identity": sequences.TWO_DISTRIBUTIONS,
        "equality": sequences.TWO_DISTRIBUTIONS,
        "distance": sequences.ONE_DISTRIBUTION | sequences.WITH_TARGET,
    },
    sequences.SCALABLE,
    sequences.uniform,
)
NAMES = list(dict.fromkeys(ON_POINTS.names + ON_SEQUENCES.names))


def cases(
    problem: str,
    size: int,
    epsilon: float,
    names: Collection[str] | None = None,
    tolerance: float = 0.0,
    on: Inputs = ON_POINTS,
) -> Iterator[Case]:
    """The inputs of a problem that exist at this size and ε, or only those among `names`.

    Above a `tolerance` of 0, each input that can be built at exactly that distance also comes there, as
    `NAME-near`. Naming an input names that form of it too.
    """
    makers, question = on.by_problem[problem], QUESTIONS[problem]
    wanted = [(name, name, epsilon) for name in makers]
    if question.estimates:
        wanted += [(f"{name}-wide", name, WIDE) for name in on.scalable]
    wanted = [each for each in wanted if names is None or each[0] in names]
    if tolerance:
        wanted += [(f"{name}-near", name, tolerance) for name, _, _ in wanted]
    for name, maker, distance in wanted:
        if not on.exists(name, size):
            continue
        try:
            reference, build = makers[maker](size, distance)
            first = reference if build is None else once(build)
        except (Unavailable, InvalidInput):
            continue
        # A distance is from uniform, unless the input has another reference to give it as a target.
        targeted = question.estimates and reference is not None and reference.distance_to_uniform > 0
        asked = replace(question, against="target") if targeted else question
        if reference is None:
            reference = on.uniform(size, first)
        case = Case(name, asked, reference, build, distance if build else 0.0, tolerance)
        if case.admits(question.truth(first, reference)) if build else not name.endswith("-near"):
            yield case
