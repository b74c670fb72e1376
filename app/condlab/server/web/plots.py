"""The outlines of the bar charts that the server draws, on a square of 100 whose origin is at the top."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import segno
from markupsafe import Markup

from condlab import limits
from condlab.arrays import Floats
from condlab.distributions import Distribution
from condlab.protocol.challenges.play import Picture
from condlab.protocol.challenges.rounds import Bins, Prompt
from condlab.server.challenges.game.instances import divide
from condlab.testers.comparison import Comparison

_SIDE = 100
# The tallest bar stops short of the top, or a line over it would be cut off.
_TALLEST = 92
_GAP = 0.08
_THINNEST = 0.4
_TRUTH_BARS = 128
_FEWEST_SLOTS = 16
# What fits under a chart on a phone.
_NAMED_BARS = 26
_CHARACTERS_ACROSS = 32


@dataclass(frozen=True)
class Plot:
    """SVG paths. `even` is the height of the uniform distribution, and `count` the number of bars."""

    bars: str
    even: float
    count: int
    line: str = ""
    strip: str = ""


@dataclass(frozen=True)
class LabelledPlot(Plot):
    """A plot with axes. Each of `ticks` is a height and its probability.

    `names` are those of all the points, or of the first and the last. If `crowded`, they need turning.
    """

    ticks: tuple[tuple[float, str], ...] = ()
    names: tuple[str, ...] = ()
    crowded: bool = False


class _Frame:
    """Bins laid side by side. Heights are per point, so that a longer bin does not look heavier."""

    def __init__(self, bins: Bins) -> None:
        self.lengths: Floats = np.array(bins.hi, dtype=float) - np.array(bins.lo, dtype=float) + 1
        self.edges = _SIDE * np.append(0, np.cumsum(self.lengths)) / self.lengths.sum()

    def heights(self, masses: Sequence[float] | Floats) -> Floats:
        return np.divide(masses, self.lengths, dtype=np.float64)

    def bars(self, heights: Floats, top: float) -> str:
        widths = np.diff(self.edges)
        shapes = zip(self.edges[:-1] + _GAP * widths, (1 - 2 * _GAP) * widths, heights, strict=True)
        return "".join(
            f"M{x:.2f} {_SIDE}V{_level(height, top)}h{max(width, _THINNEST):.2f}V{_SIDE}z"
            for x, width, height in shapes
            if height > 0
        )

    def steps(self, heights: Floats, top: float) -> str:
        moves = (f"V{_level(height, top)}H{x:.2f}" for x, height in zip(self.edges[1:], heights, strict=True))
        return f"M0 {_level(heights[0], top)}{''.join(moves)}"


def _level(height: float, top: float) -> float:
    """The SVG y coordinate of `height`, on a chart whose greatest value is `top`."""
    return round(_SIDE - _TALLEST * float(height / top), 2)


def of_truth(truth: Distribution) -> LabelledPlot:
    """The weights of `truth` as bars, each of which is one point or the mean of a run of them."""
    lo, hi = divide(1, truth.size, _TRUTH_BARS)
    frame = _Frame(Bins(lo=lo.tolist(), hi=hi.tolist()))
    heights = frame.heights(truth.mass(lo, hi))
    top = _round_above(float(heights.max()))
    each_named = truth.size <= _NAMED_BARS
    points = range(1, truth.size + 1) if each_named else (1, truth.size)
    names = tuple(f"{point:,}" if truth.labels is None else truth.labels[point - 1] for point in points)
    return LabelledPlot(
        frame.bars(heights, top),
        _level(1 / truth.size, top),
        len(lo),
        ticks=tuple((_level(value, top), f"{value:.3g}") for value in (0, top / 2, top)),
        names=names,
        crowded=each_named and len(names) * (1 + max(map(len, names))) > _CHARACTERS_ACROSS,
    )


def of_positions(chances: Floats, even: float) -> LabelledPlot:
    """A chance for each position as bars, each of one position or a run's mean, with a line at `even`."""
    lo, hi = divide(0, len(chances) - 1, _TRUTH_BARS)
    frame = _Frame(Bins(lo=lo.tolist(), hi=hi.tolist()))
    heights = frame.heights(np.add.reduceat(chances, lo))
    top = _round_above(max(float(heights.max()), even))
    return LabelledPlot(
        frame.bars(heights, top),
        _level(even, top),
        len(lo),
        ticks=tuple((_level(value, top), f"{value:.3g}") for value in (0, top / 2, top)),
        names=("0", f"{len(chances) - 1:,}")[: len(chances)],
    )


def of_comparison(comparison: Comparison) -> LabelledPlot:
    """The counts drawn as bars, those expected as a line, and two standard deviations of them as a strip."""
    drawn, expected = np.array(comparison.drawn, dtype=float), np.array(comparison.expected)
    places = list(range(len(drawn)))
    frame, scatter = _Frame(Bins(lo=places, hi=places)), comparison.scatter()
    low, high = np.maximum(expected - scatter, 0), expected + scatter
    top = _round_above(max(drawn.max(), high.max(), 2))
    bands = zip(frame.edges[:-1], frame.edges[1:], low, high, strict=True)
    each_named = len(places) <= _NAMED_BARS
    labels = comparison.labels if each_named else [comparison.labels[0], comparison.labels[-1]]
    names = tuple(label.removeprefix("values ").removeprefix("from ") for label in labels)
    return LabelledPlot(
        frame.bars(drawn, top),
        _SIDE,
        len(places),
        frame.steps(expected, top),
        "".join(
            f"M{x:.2f} {_level(a, top)}V{_level(b, top)}H{z:.2f}V{_level(a, top)}z" for x, z, a, b in bands
        ),
        ticks=tuple((_level(value, top), f"{value:g}") for value in (0, top / 2, top)),
        names=names,
        crowded=each_named and len(names) * (1 + max(map(len, names))) > _CHARACTERS_ACROSS,
    )


def _round_above(value: float) -> float:
    """The top of an axis: the least round number at or above `value` whose half is also round."""
    unit = 10.0 ** math.floor(math.log10(value))
    return next(unit * k for k in (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10) if unit * k >= value * (1 - 1e-9))


def of_picture(picture: Picture, size: int) -> Plot:
    """The guess as bars, the truth as a line over them, and the queries as a strip."""
    frame = _Frame(picture)
    truth, guess = frame.heights(picture.truth), frame.heights(picture.guess or [0.0])
    queries = np.array(picture.queries)
    # With nothing above it, the uniform level sits halfway up, where it reads as "flat" and not as "full".
    top = max(truth.max(), guess.max(), 2 / size)
    return Plot(
        frame.bars(guess, top),
        _level(1 / size, top),
        len(truth),
        frame.steps(truth, top),
        frame.bars(queries, queries.max()),
    )


def of_candidates(prompt: Prompt) -> list[str]:
    """An SVG path of bars for each of a lineup's candidates, all on the same vertical scale."""
    if prompt.bins is None or prompt.candidates is None:
        return []
    frame = _Frame(prompt.bins)
    heights = [frame.heights(candidate.weights) for candidate in prompt.candidates]
    return [frame.bars(each, np.max(heights)) for each in heights]


def of_series(values: Sequence[float]) -> str:
    heights = np.pad(np.array(values, dtype=float), (0, max(0, _FEWEST_SLOTS - len(values))))
    places = list(range(len(heights)))
    return _Frame(Bins(lo=places, hi=places)).bars(heights, max(values))


@lru_cache(maxsize=limits.MAX_PLAYERS)  # every team has one, on a page that is polled
def qr_code(address: str) -> Markup:
    """`address` as an SVG QR code. It is always black on white, as some cameras cannot read the reverse."""
    code = segno.make_qr(address, error="m")
    return Markup(
        code.svg_inline(omitsize=True, light="#fff", svgclass="qr", title="QR code of the join link")
    )
