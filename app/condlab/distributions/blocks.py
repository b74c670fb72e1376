"""Blocks of equal mass, each with a heavy half and a light half in an order set by a keyed hash."""

from typing import Any

import numpy as np
from numpy.random import Generator

from condlab import limits
from condlab.arrays import Floats, Ints
from condlab.distributions import keyed
from condlab.distributions.bands import ClassBands
from condlab.distributions.base import CHUNK, Bands, Distribution, Runs, merged_runs
from condlab.distributions.chance import choose, ranked
from condlab.sets import PointSet

_LIGHT, _HEAVY, _SPARE = range(3)


class Blocks(Distribution):
    """Equal-mass blocks whose points weigh 1 + bias in one half and 1 − bias in the other.

    The layout is rotated by `offset`: point x has the place (x − 1 + offset) mod size, and every 2·half
    places make a block. The last block may be shorter. An odd size leaves one spare place, of weight 1. So
    each place is in one of three classes: light, heavy or spare.
    """

    def __init__(
        self, spec: dict[str, Any], size: int, bias: float, half: int, offset: int, key: int
    ) -> None:
        self._spec = spec
        self.size = size
        self._total = float(size)
        self._bias, self._half, self._offset, self._key = bias, half, offset, key
        self._pairs = size // 2
        self._class_heights = np.array([1 - bias, 1 + bias, 1.0])
        self._class_counts = np.array([self._pairs, self._pairs, size % 2])

    @property
    def distance_to_uniform(self) -> float:
        return self._bias * (self._pairs / self.size)

    def runs(self) -> Runs | None:
        if not self._bias:
            return Runs(np.array([1]), np.array([self.size]), np.array([1 / self._total]))
        if self.size // self._half > limits.MAX_POINTS:
            return None
        before = np.arange(0, self._pairs, self._half)
        middles = 2 * before + np.minimum(self._half, self._pairs - before)
        places = np.concatenate([2 * before, middles, [2 * self._pairs, self._offset]])
        starts = np.sort(self._point_at(places), kind="stable")
        return merged_runs(starts, self.pmf(starts), self.size)

    def bands(self, edges: Floats) -> Bands:
        def members(classes: Ints, rng: Generator) -> Ints:
            return self._select(classes, rng.integers(self._class_counts[classes]))

        return ClassBands(self._class_heights / self._total, self._class_counts, edges, members)

    def pair_odds(self, x: int, y: int) -> tuple[float, float]:
        return self._height(x), self._height(y)

    def draw(self, within: PointSet, n: int, rng: Generator) -> Ints | None:
        before, inside = self._census(within.lo, within.hi)
        counts = inside.sum(axis=1)
        cumulative = np.cumsum(counts * self._class_heights)
        if not cumulative[-1]:
            return None
        classes = choose(n, cumulative, rng)
        ranks = np.empty(n, dtype=np.int64)
        for kind in np.flatnonzero(counts):
            rows = np.flatnonzero(classes == kind)
            picks = ranked(before[kind], inside[kind], rng.integers(counts[kind], size=len(rows)))
            ranks[rows] = picks % self._class_counts[kind]
        parts = [slice(start, start + CHUNK) for start in range(0, n, CHUNK)]
        return np.concatenate([self._select(classes[rows], ranks[rows]) for rows in parts])

    def surplus(self, runs: Runs) -> float:
        _, inside = self._census(runs.starts, runs.starts + runs.lengths - 1)
        gaps = self._class_heights[:, None] / self._total - runs.weights
        return float((np.maximum(gaps, 0) * inside).sum())

    def state(self) -> dict[str, Any]:
        layout = {"half": self._half, "offset": self._offset, "key": self._key}
        return {"spec": self._spec, "size": self.size, "bias": self._bias, **layout}

    def _height(self, point: int) -> float:
        place = (point - 1 + self._offset) % self.size
        if place == 2 * self._pairs:
            return 1.0
        block, into = divmod(place, 2 * self._half)
        second = into >= min(self._half, self._pairs - block * self._half)
        heavy_first = keyed.siphash(self._key, block >> 6) >> (block & 63) & 1
        return 1 + self._bias if second != heavy_first else 1 - self._bias

    def _heights(self, points: Ints) -> Floats:
        places = (points - 1 + self._offset) % self.size
        block = places // (2 * self._half)
        second = places - 2 * self._half * block >= self._half_of(block)
        classes = np.where(places == 2 * self._pairs, _SPARE, keyed.bits(self._key, block) ^ second)
        return self._class_heights[classes]

    def _weigh(self, lo: Ints, hi: Ints) -> Floats:
        weights: Floats = (self._class_heights[:, None] * self._census(lo, hi)[1]).sum(axis=0)
        return weights

    def _census(self, lo: Ints, hi: Ints) -> tuple[Ints, Ints]:
        """Count the places of each class before each interval, and inside it.

        Both results have a row for each class and a column for each interval.
        """
        ends = np.concatenate([lo - 1, hi]) + self._offset
        chunks = [self._count(ends[start : start + CHUNK]) for start in range(0, len(ends), CHUNK)]
        counts = np.concatenate(chunks, axis=1)
        before = counts[:, : len(lo)]
        return before, counts[:, len(lo) :] - before

    def _count(self, ends: Ints) -> Ints:
        """How many of the first `ends` places are of each class, going round again past the last."""
        laps = ends // self.size
        places = ends - laps * self.size
        block = places // (2 * self._half)
        into = places - 2 * self._half * block
        first = np.minimum(into, self._half_of(block))
        heavy = np.where(keyed.bits(self._key, block), first, into - first)
        heavy += block * self._half + laps * self._pairs
        spare = laps * (self.size % 2)
        return np.array([ends - heavy - spare, heavy, spare])

    def _select(self, classes: Ints, ranks: Ints) -> Ints:
        """The point with each rank among the places of its class."""
        block = ranks // self._half
        second = keyed.bits(self._key, block) ^ (classes == _HEAVY)
        places = ranks + block * self._half + second * self._half_of(block)
        return self._point_at(np.where(classes == _SPARE, 2 * self._pairs, places))

    def _half_of(self, block: Ints) -> Ints:
        """The length of half of each block, which may be less for the last block."""
        return np.minimum(self._half, self._pairs - block * self._half)

    def _point_at(self, places: Ints) -> Ints:
        return (places - self._offset) % self.size + 1
