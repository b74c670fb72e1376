"""The Zipf and geometric laws, cut off at the domain's size."""

import math
from typing import Any

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.distributions.smooth import Smooth

# B₂ₖ/(2k)!, the coefficients of the Euler–Maclaurin formula.
_EULER_MACLAURIN = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)


class Geometric(Smooth):
    """Point x weighs (1 − p)^x."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self._step = math.log1p(-spec["p"])
        super().__init__(spec, mode=1)

    def log_ratio(self, points: Ints, anchors: Ints) -> Floats:
        return (points - anchors) * self._step

    def pair_odds(self, x: int, y: int) -> tuple[float, float]:
        return math.exp(max(x - y, 0) * self._step), math.exp(max(y - x, 0) * self._step)

    def _spread(self, lo: Ints, hi: Ints) -> Floats:
        return np.expm1((hi - lo + 1) * self._step) / math.expm1(self._step)


class Zipf(Smooth):
    """Point x weighs x^−exponent. Sums come from a table for the first points, and a series after them."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self._exponent: float = spec["exponent"]
        # From here on, each term of the series is under a two-hundredth of the one before.
        self._series_from = 32 + math.ceil(2.5 * self._exponent)
        head = np.arange(1.0, self._series_from) ** -self._exponent
        self._head_from = np.concatenate([[np.nan], np.cumsum(head[::-1])[::-1], [0.0]])
        super().__init__(spec, mode=1)

    def log_ratio(self, points: Ints, anchors: Ints) -> Floats:
        gaps = points - anchors
        logs: Floats = np.copysign(np.log1p(np.abs(gaps) / np.minimum(points, anchors)), gaps)
        return -self._exponent * logs

    def pair_odds(self, x: int, y: int) -> tuple[float, float]:
        return (min(x, y) / x) ** self._exponent, (min(x, y) / y) ** self._exponent

    def _spread(self, lo: Ints, hi: Ints) -> Floats:
        start = np.maximum(lo, self._series_from)
        sums = self._series(start, np.maximum(hi + 1 - start, 0))
        early = np.flatnonzero(lo < start)
        first, stop = lo[early], np.minimum(hi[early] + 1, self._series_from)
        head = (self._head_from[first] - self._head_from[stop]) * first.astype(np.float64) ** self._exponent
        sums[early] = head + sums[early] * (first / self._series_from) ** self._exponent
        return sums

    def _series(self, start: Ints, count: Ints) -> Floats:
        """The weight of `count` points from `start` over that of the first, by Euler and Maclaurin."""
        s, span = self._exponent, np.log1p(count / start)
        integral = span if s == 1 else np.expm1((1 - s) * span) / (1 - s)
        sums: Floats = start * integral - np.expm1(-s * span) / 2
        derivative = s / start
        for k, coefficient in enumerate(_EULER_MACLAURIN):
            order = s + 2 * k + 1
            sums -= coefficient * derivative * np.expm1(-order * span)
            derivative = derivative * (order / start) * ((order + 1) / start)
        return sums
