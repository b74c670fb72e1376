"""Distributions made of runs of equal weight. A weight vector is the case of runs of one point."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from condlab import limits
from condlab.arrays import Floats, Ints, require_unmasked
from condlab.distributions.bands import ClassBands
from condlab.distributions.base import CHUNK, Bands, Distribution, Runs, in_chunks, merged_runs
from condlab.distributions.chance import choose, wins
from condlab.distributions.labels import Labels
from condlab.distributions.sumtree import SumTree
from condlab.errors import InvalidInput
from condlab.sets import PointSet

# Totals are scaled to just under 2 to this power: no sum overflows, and small weights have the most room.
_TOP_EXPONENT = 1020
_LIST_PART = 2**13


class Piecewise(Distribution):
    """A distribution that is constant on each of a series of runs of consecutive points.

    Run i has `lengths[i]` points, by default one, which share `masses[i]`.
    """

    def __init__(
        self, spec: dict[str, Any], masses: Floats, lengths: Ints | None = None, labels: Labels | None = None
    ) -> None:
        self._spec = spec
        self.labels = self._labels = labels
        scaled, self._shift = _scaled(masses, "weights" if lengths is None else "masses")
        self._tree = SumTree(scaled)
        self._total = self._tree.total
        # Run i is the points after edges[i] up to edges[i + 1].
        self._edges = None if lengths is None else np.append(0, np.cumsum(lengths))
        self._height = scaled if lengths is None else scaled / lengths
        self.size = len(masses) if self._edges is None else int(self._edges[-1])

    @property
    def spec(self) -> dict[str, Any]:
        if self.family == "weights":
            labels = {} if self.labels is None else {"labels": list(self.labels)}
            return {**self._spec, "weights": self._masses().tolist(), **labels}
        if self.family == "piecewise":
            return {**self._spec, "lengths": self._lengths().tolist(), "masses": self._masses().tolist()}
        return super().spec

    @property
    def nbytes(self) -> int:
        runs = 0 if self._edges is None else self._edges.nbytes + self._height.nbytes
        return super().nbytes + self._tree.nbytes + runs + (self._labels.nbytes if self._labels else 0)

    @cached_property
    def distance_to_uniform(self) -> float:
        if self._height.min() == self._height.max():
            return 0.0
        gaps = np.abs(self._height / self._total - 1 / self.size)
        return float((gaps if self._edges is None else gaps * self._lengths()).sum() / 2)

    def runs(self) -> Runs:
        starts = np.arange(1, self.size + 1) if self._edges is None else self._edges[:-1] + 1
        return merged_runs(starts, self._height / self._total, self.size)

    def bands(self, edges: Floats) -> Bands:
        return ClassBands(self._height / self._total, self._lengths(), edges, self._points_of)

    def pair_odds(self, x: int, y: int) -> tuple[float, float]:
        if self._edges is not None:
            x, y = self._edges.searchsorted((x, y)).tolist()
        return self._height.item(x - 1), self._height.item(y - 1)

    def draw(self, within: PointSet, n: int, rng: Generator) -> Ints | None:
        lo, hi = within.lo, within.hi
        if lo[0] == 1 and hi[0] == self.size:
            return self._points_of(choose(n, self._tree.prefix[1:], rng), rng)
        cumulative = np.cumsum(in_chunks(self._weigh, lo, hi))
        if not cumulative[-1]:
            return None
        chosen = choose(n, cumulative, rng)
        draws = lo[chosen]
        for start in range(0, n, CHUNK):
            rows = slice(start, start + CHUNK)
            draws[rows] = self._one_from_each(draws[rows], hi[chosen[rows]], rng)
        return draws

    def surplus(self, runs: Runs) -> float:
        own = self.runs()
        starts = np.sort(np.append(own.starts, runs.starts), kind="stable")
        gaps = own.weights[own.starts.searchsorted(starts, side="right") - 1]
        gaps -= runs.weights[runs.starts.searchsorted(starts, side="right") - 1]
        return float((np.maximum(gaps, 0) * np.diff(starts, append=self.size + 1)).sum())

    def state(self) -> dict[str, Any]:
        lengths = None if self._edges is None else self._lengths()
        return {"spec": self._spec, "masses": self._masses(), "lengths": lengths, "labels": self._labels}

    def _masses(self) -> Floats:
        return np.ldexp(self._tree.leaves, -self._shift)

    def _lengths(self) -> Ints:
        return np.ones(self.size, dtype=np.int64) if self._edges is None else np.diff(self._edges)

    def _points_of(self, runs: Ints, rng: Generator) -> Ints:
        """A uniformly random point from each of the runs listed."""
        if self._edges is None:
            return runs + 1
        if len(self._height) == 1:
            return rng.integers(self.size, size=len(runs)) + 1
        return rng.integers(self._edges[runs], self._edges[runs + 1]) + 1

    def _heights(self, points: Ints) -> Floats:
        return self._height[(points if self._edges is None else self._edges.searchsorted(points)) - 1]

    def _weigh(self, lo: Ints, hi: Ints) -> Floats:
        if self._edges is None:
            return self._tree.sums(lo - 1, hi)
        if len(self._height) == 1:
            return self._height * (hi - lo + 1)
        _, _, head, body, tail = self._cut(self._edges, lo, hi)
        return head + body + tail

    def _cut(self, edges: Ints, lo: Ints, hi: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """Each interval's first and last run, and its weight in the first, between them, and in the last."""
        first, last = edges.searchsorted(lo) - 1, edges.searchsorted(hi) - 1
        head = self._height[first] * (np.minimum(hi, edges[first + 1]) - lo + 1)
        tail = self._height[last] * ((hi - edges[last]) * (last > first))
        return first, last, head, self._tree.sums(np.minimum(first + 1, last), last), tail

    def _one_from_each(self, lo: Ints, hi: Ints, rng: Generator) -> Ints:
        """One draw conditioned on each interval from `lo` to `hi`. Each must have mass."""
        if self._edges is None:
            return self._tree.pick(lo - 1, hi, rng) + 1
        first, last, head, body, tail = self._cut(self._edges, lo, hi)
        once = np.ones_like(lo)
        run = np.where(wins(once, head, tail, rng), first, last)
        inner = np.flatnonzero(wins(once, body, head + tail, rng))
        run[inner] = self._tree.pick(first[inner] + 1, last[inner], rng)
        before: Ints = np.maximum(lo - 1, self._edges[run])
        upto: Ints = np.minimum(hi, self._edges[run + 1])
        return rng.integers(before, upto) + 1


def from_weights(weights: ArrayLike, labels: Iterable[object] | None = None) -> Distribution:
    """The distribution in proportion to non-negative `weights`; `labels` names its points."""
    masses = checked_weights(weights, "weights")
    names = None if labels is None else Labels.of(labels, len(masses))
    return Piecewise({"family": "weights"}, masses, labels=names)


def checked_weights(weights: ArrayLike, field: str) -> Floats:
    """A flat array of finite, non-negative floats, not all zero."""
    require_unmasked(weights, field)
    try:
        given = _as_array(weights)
        if given.dtype.kind not in "iufbO" or given.ndim != 1:
            raise TypeError
        limits.require(len(given), limits.MAX_POINTS, field, 'Use the family "piecewise".', field)
        masses = given.astype(np.float64, copy=False)
    except InvalidInput:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{field} must be a flat list of numbers below 1.8e308.", field=field) from None
    wrong = ~np.isfinite(masses) | (masses < 0)
    if wrong.any():
        k = int(np.argmax(wrong))
        raise InvalidInput(f"{field}[{k}] is {given[k]}; each must be finite and not negative.", field=field)
    if not masses.any():
        state = "is all zeros" if len(masses) else "is empty"
        raise InvalidInput(f"{field} {state}; at least one must be positive.", field=field)
    return masses


def _as_array(weights: ArrayLike) -> NDArray[Any]:
    """`np.asarray`. A long list goes a part at a time, since no other thread runs during a call."""
    if not isinstance(weights, list) or len(weights) <= _LIST_PART:
        return np.asarray(weights)
    return np.concatenate(
        [np.asarray(weights[k : k + _LIST_PART]) for k in range(0, len(weights), _LIST_PART)]
    )


def _scaled(masses: Floats, field: str) -> tuple[Floats, int]:
    """The masses times a power of two, which changes no ratio, and that power."""
    shift = _TOP_EXPONENT - math.frexp(masses.max())[1] - len(masses).bit_length()
    scaled = np.ldexp(masses, shift)
    if shift < 0 and not np.allclose(np.ldexp(scaled, -shift), masses, rtol=1e-12, atol=0):
        raise InvalidInput(
            f"{field} spans more than 600 orders of magnitude, which floats cannot add up. "
            "Set the smallest to 0.",
            field=field,
        )
    return scaled, shift
