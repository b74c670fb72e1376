"""The projector's charts of a class's result, for the macros of templates/teach/results.html."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from condlab import wording
from condlab.protocol.challenges.summary import Access, Result, RoundSummary, Summary
from condlab.server.challenges.game.scoring import TOP_SCORE
from condlab.server.charts import axes

# The plotting area, inside the view box of the `scatter` macro.
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 278, 18, 222
_LEAST_RADIUS, _MOST_RADIUS = 4, 14
_DOT_RADIUS = 5.5
# The distance between neighbouring dots, in diameters, and the share of a chart that they may take up.
_SPACING, _MOST_COVERED = 1.1, 0.2
# A dot gives way sideways rather than up or down, since its score matters more than its queries.
_UPRIGHT = 1.5


class Group(NamedTuple):
    """The guesses of round `number` by those who `used` samples alone, or conditioning."""

    number: int
    used: Access
    result: Result


class Dot(NamedTuple):
    """A circle in the view box. `right` picks its look, and `note` is what pointing at it says."""

    x: float
    y: float
    radius: float
    right: bool | None
    note: str


@dataclass(frozen=True)
class Scatter:
    """Dots, ticks (each a coordinate and its text) and the SVG path of a guide, placed in the view box."""

    x_label: str
    y_label: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    guide: str
    dots: list[Dot]


def calibration(result: Result) -> Scatter:
    """Confidence against accuracy, with a larger dot for more guesses. Honest ones lie on the diagonal."""
    x, y = axes.linear("How sure", 1, "{:.0%}"), axes.linear("How often right", 1, "{:.0%}")
    most = max((band.guesses for band in result.calibration), default=1)
    dots = [
        Dot(
            _x(band.confidence),
            _y(band.accuracy),
            round(max(_LEAST_RADIUS, _MOST_RADIUS * math.sqrt(band.guesses / most)), 1),
            None,
            f"{band.guesses:,} at about {band.confidence:.0%} sure: {band.accuracy:.0%} right",
        )
        for band in result.calibration
    ]
    return _scatter(x, y, f"M{_x(0)} {_y(0)}L{_x(1)} {_y(1)}", dots)


def queries_against_score(*results: Result) -> list[Scatter]:
    """A chart for each of `results`, with a dot for each guess, all on the same axes."""
    points = [point for result in results for point in result.points]
    x = _query_axis(max((point.queries for point in points), default=0))
    hundreds = math.ceil(max(0, -min((point.score for point in points), default=0)) / TOP_SCORE)
    step = TOP_SCORE if hundreds > 1 else TOP_SCORE / 2
    scores = [k * step for k in range(round(-hundreds * TOP_SCORE / step), round(TOP_SCORE / step) + 1)]
    y = axes.Axis("Score", scores[0], TOP_SCORE, tuple((s, f"{s:.0f}".replace("-", "−")) for s in scores))
    radius = _radius(max((len(result.points) for result in results), default=0))
    charts = []
    for result in results:
        places = [(_x(x.position(p.queries)), _y(y.position(p.score))) for p in result.points]
        dots = [
            Dot(*place, radius, p.right, f"Score {p.score:g}, with {wording.queries(p.queries)}")
            for place, p in zip(_spread(places, radius), result.points, strict=True)
        ]
        charts.append(_scatter(x, y, f"M{_x(0)} {_y(y.position(0))}H{_x(1)}", dots))
    return charts


def side_by_side(summary: Summary, shown: RoundSummary) -> list[Group]:
    """The groups of `shown`, and the nearest round in which most used the other kind of query, if any.

    Those who only sampled go first.
    """
    groups = [Group(shown.number, used, result) for used, result in shown.by_use.items()]
    others = [
        each for each in summary.rounds if each.guesses and groups and usual_use(each) != usual_use(shown)
    ]
    # A round of the same kind makes the fairer comparison, so it is preferred to a nearer one.
    others.sort(key=lambda each: (each.kind != shown.kind, abs(each.number - shown.number)))
    groups += [Group(each.number, usual_use(each), each.by_use[usual_use(each)]) for each in others[:1]]
    return sorted(groups, key=lambda group: (group.used != "samples", group.number))


def usual_use(played: RoundSummary) -> Access:
    """The kind of query that most used in `played`, which has at least one guess."""
    return max(played.by_use, key=lambda used: (played.by_use[used].guesses, used == played.access))


def _radius(count: int) -> float:
    """The radius at which `count` dots, each in a square of its own, leave most of the chart empty."""
    room = _MOST_COVERED * (_RIGHT - _LEFT) * (_BOTTOM - _TOP) / max(count, 1)
    return round(min(_DOT_RADIUS, math.sqrt(room) / (2 * _SPACING)), 2)


def _spread(places: list[tuple[float, float]], radius: float) -> list[tuple[float, float]]:
    """For each of `places` the nearest free one on a honeycomb, so that no dot hides another."""
    pitch = 2 * _SPACING * radius
    rows = np.arange(_TOP, _BOTTOM + 1, pitch * math.sqrt(3) / 2)[:, None]
    across = np.arange(_LEFT, _RIGHT, pitch) + np.arange(len(rows))[:, None] % 2 * pitch / 2
    xs, ys = (each.flatten() for each in np.broadcast_arrays(across, rows))
    spread = []
    for x, y in places:
        nearest = np.argmin((xs - x) ** 2 + (_UPRIGHT * (ys - y)) ** 2)
        spread.append((round(float(xs[nearest]), 2), round(float(ys[nearest]), 2)))
        xs[nearest] = math.inf
    return spread


def _query_axis(most: int) -> axes.Axis:
    """From 0 to a round number that is at least `most`, marked at its ends and middle."""
    unit = 2 * 10 ** max(0, len(str(most // 2)) - 1)
    end = max(1, math.ceil(most / unit)) * unit
    form = "{:,}" if end < 10**5 else "{:.2g}"
    return axes.Axis("Queries", 0, end, tuple((value, form.format(value)) for value in (0, end // 2, end)))


def _scatter(x: axes.Axis, y: axes.Axis, guide: str, dots: list[Dot]) -> Scatter:
    x_ticks = [(_x(position), text) for position, text in x.marks()]
    y_ticks = [(_y(position), text) for position, text in y.marks()]
    return Scatter(x.label, y.label, x_ticks, y_ticks, guide, dots)


def _x(position: float) -> float:
    return round(_LEFT + position * (_RIGHT - _LEFT), 1)


def _y(position: float) -> float:
    return round(_BOTTOM - position * (_BOTTOM - _TOP), 1)
