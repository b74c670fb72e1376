"""The picture that ends a lesson: the draws that a tester needs against N, beside the class's own rounds."""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import mode
from typing import NamedTuple

from condlab.protocol.challenges.rounds import RoundPlan
from condlab.protocol.challenges.summary import Access, Result, Summary
from condlab.server.charts import axes
from condlab.server.web.class_charts import usual_use
from condlab.testers.planning import plan

_TESTERS: dict[Access, str] = {"samples": "uniformity-samp", "conditioning": "uniformity-pcond"}
_DELTA = 0.1
# The distance that is drawn for a lesson with no verdict, and the least that is drawn for any.
_USUAL_EPSILON, _LEAST_EPSILON = 0.3, 0.01
# The lines go at least this far, so that they part even if every round was small.
_LEAST_EXPONENT = 6
_STEPS_A_DECADE = 3
# The plotting area, inside the view box of the `closing` macro.
_LEFT, _RIGHT, _TOP, _BOTTOM = 78, 570, 22, 322
_MARK_WIDTH = 19


class Line(NamedTuple):
    """A tester's SVG path, where it ends, and the draws that it needs there."""

    used: Access
    path: str
    x: float
    y: float
    draws: float


class Mark(NamedTuple):
    """The guesses of one round by those who `used` its usual kind of query.

    `epsilon` is None if the round asked another question than the testers answer.
    """

    number: int
    size: int
    epsilon: float | None
    used: Access
    result: Result
    x: float
    y: float


@dataclass(frozen=True)
class ClosingChart:
    """Lines and marks in the view box. A tick is a coordinate and the exponent of its power of ten."""

    epsilon: float
    delta: float
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, int]]
    lines: list[Line]
    marks: list[Mark]


def closing_chart(plans: list[RoundPlan], summary: Summary) -> ClosingChart:
    """The planned cost of testing uniformity at the lesson's usual distance, and each round's mean cost."""
    distances = [
        each.epsilon if each.kind in ("verdict", "tester") and not each.distributions else None
        for each in plans
    ]
    epsilon = max(_LEAST_EPSILON, mode([each for each in distances if each] or [_USUAL_EPSILON]))
    largest = max(10**_LEAST_EXPONENT, *(each.size for each in plans))
    needed = {used: _needed(tester, epsilon, largest) for used, tester in _TESTERS.items()}
    played = [
        (each, usual_use(each), each.by_use[usual_use(each)]) for each in summary.rounds if each.guesses
    ]
    costs = [draws for line in needed.values() for _, draws in line]
    costs += [result.mean_queries or 0 for *_, result in played]
    across = axes.Axis("", 1, largest, (), logarithmic=True)
    up = axes.Axis("", 1, 2 * max(costs), (), logarithmic=True)

    def x(size: float) -> float:
        return round(_LEFT + across.position(size) * (_RIGHT - _LEFT), 1)

    def y(draws: float) -> float:
        return round(_BOTTOM - up.position(max(draws, 1)) * (_BOTTOM - _TOP), 1)

    lines = [
        Line(used, "M" + "L".join(f"{x(n)} {y(d)}" for n, d in line), x(largest), y(line[-1][1]), line[-1][1])
        for used, line in needed.items()
    ]
    marks: list[Mark] = []
    for each, used, result in played:
        place = _beside(x(each.size), y(result.mean_queries or 0), marks)
        marks.append(Mark(each.number, each.size, distances[each.number - 1], used, result, *place))
    x_ticks = [(x(10**k), k) for k in _exponents(largest)]
    return ClosingChart(epsilon, _DELTA, x_ticks, [(y(10**k), k) for k in _exponents(up.most)], lines, marks)


@lru_cache(maxsize=64)
def _needed(tester: str, epsilon: float, largest: int) -> list[tuple[int, float]]:
    """Sizes from 2 to `largest`, each with the mean number of queries that `tester` plans for it."""
    steps = range(1, math.ceil(_STEPS_A_DECADE * math.log10(largest)))
    sizes = sorted({largest, *(min(largest, round(10 ** (k / _STEPS_A_DECADE))) for k in steps)})
    return [(size, plan(tester, size=size, epsilon=epsilon, delta=_DELTA).mean_queries) for size in sizes]


def _exponents(most: float) -> range:
    last = math.floor(math.log10(most))
    return range(0, last + 1, 1 if last < 7 else 2 if last < 14 else 3)


def _beside(x: float, y: float, marks: list[Mark]) -> tuple[float, float]:
    """The place (`x`, `y`), moved sideways as far as it takes to leave all of `marks` readable."""
    shifts = (side * k * _MARK_WIDTH / 4 for k in range(8 * len(marks) + 1) for side in (1, -1))
    inside = (x + shift for shift in shifts if _LEFT <= x + shift <= _RIGHT)
    free = (each for each in inside if all(math.hypot(each - m.x, y - m.y) >= _MARK_WIDTH for m in marks))
    return next(free, x), y
