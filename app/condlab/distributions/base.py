"""What every representation of a distribution offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from condlab import limits
from condlab.arrays import Floats, Ints, as_ints
from condlab.domains import Domain, Points
from condlab.errors import InvalidInput
from condlab.sets import PointSet

# Temporaries of this many numbers stay in the processor's cache, and bound the memory of a query.
CHUNK = 2**14


@dataclass(frozen=True)
class Runs:
    """Stretches of consecutive points that have the same probability.

    Run i is the `lengths[i]` points from `starts[i]`, each of probability `weights[i]`.
    """

    starts: Ints
    lengths: Ints
    weights: Floats


class Bands(Protocol):
    """The points of positive weight, grouped by ascending edges: band k has edges[k] ≤ pmf < edges[k + 1]."""

    @property
    def masses(self) -> Floats: ...

    @property
    def counts(self) -> Ints: ...

    def draw(self, bands: Ints, rng: Generator) -> Ints:
        """One point from the distribution conditioned on each band listed. Each must have mass."""
        ...


class Distribution(ABC):
    """A known probability distribution on the points 1…size. Make one with `condlab.distribution`.

    It never changes. Use it as the target of a test, or hide it behind a `LocalOracle`.

    Attributes:
        size: The number of points, N.
        labels: The points' names, if they have any. The evidence for a rejection then uses them.
    """

    size: int
    labels: Sequence[str] | None = None
    # A subclass weighs intervals on a scale of its own, on which the whole domain weighs `_total`.
    # Conditioning uses those weights, since a probability can underflow where a ratio of two does not.
    _total: float
    _spec: dict[str, Any]

    @property
    def spec(self) -> dict[str, Any]:
        """A JSON-ready spec that builds this distribution again, with any seed filled in."""
        return dict(self._spec)

    @cached_property
    def domain(self) -> Domain:
        """The outcomes, as oracles and sessions know them."""
        return Points(self.size)

    @property
    def family(self) -> str:
        """The name of the family in its spec, such as "zipf" or "weights"."""
        return str(self._spec["family"])

    @property
    def nbytes(self) -> int:
        """About how many bytes of memory it holds."""
        return 2048

    @property
    @abstractmethod
    def distance_to_uniform(self) -> float:
        """The exact total variation distance from the uniform distribution on the same points."""

    def pmf(self, points: ArrayLike) -> Floats:
        """The probability of each of `points`, which is one point or an array of them, counted from 1."""
        asked = checked_points(points, self.size)
        return (in_chunks(self._heights, asked.ravel()) / self._total).reshape(asked.shape)

    def mass(self, lo: ArrayLike, hi: ArrayLike) -> Floats:
        """The probability of each interval from `lo` to `hi`, both included; 0 where `hi` < `lo`.

        The ends are numbers or arrays. Even a tiny probability keeps its full relative precision.
        """
        first, last = np.broadcast_arrays(
            np.maximum(as_ints(lo, "lo"), 1), np.minimum(as_ints(hi, "hi"), self.size)
        )
        masses = np.zeros(first.shape)
        some = first <= last
        masses[some] = np.minimum(in_chunks(self._weigh, first[some], last[some]) / self._total, 1.0)
        return masses

    def sample(self, n: int, rng: Generator) -> Ints:
        """Make `n` independent draws with the numpy generator `rng`."""
        draws = self.draw(PointSet.interval(1, self.size), n, rng) if n else None
        return np.empty(0, dtype=np.int64) if draws is None else draws

    def weights(self) -> Floats:
        """The probabilities of all points. Raises `LimitExceeded` past `limits.MAX_POINTS`."""
        limits.require(self.size, limits.MAX_POINTS, "weights", "Ask for pmf at the points needed.", "size")
        return self.pmf(np.arange(1, self.size + 1))

    def runs(self) -> Runs | None:
        """The stretches of neighbouring points of equal probability, or None if there are too many."""
        if self.size > limits.MAX_POINTS:
            return None
        return merged_runs(np.arange(1, self.size + 1), self.weights(), self.size)

    def mode(self) -> int | None:
        """The point up to which probabilities rise and after which they fall, if the family has one."""
        return None

    @abstractmethod
    def bands(self, edges: Floats) -> Bands:
        """Group the points by probability, into the bands between the ascending `edges`."""

    def odds(self, lo: Ints, hi: Ints, offsets: Ints) -> Floats:
        """Weigh intervals against each other, even where their probabilities are too small for a float.

        Interval i runs from `lo[i]` to `hi[i]`, and is not empty. Those from `offsets[k]` up to
        `offsets[k + 1]` form a group, whose weights share one scale. A group's weights are all zero only
        if it truly has no mass.
        """
        if lo is hi or not np.count_nonzero(lo != hi):
            return in_chunks(self._heights, lo)
        return in_chunks(self._weigh, lo, hi)

    def pair_odds(self, x: int, y: int) -> tuple[float, float]:
        """Two weights in the ratio of the probabilities of the points `x` and `y`."""
        pair = np.array([x, y])
        first, second = self.odds(pair, pair, np.array([0, 2])).tolist()
        return first, second

    @abstractmethod
    def draw(self, within: PointSet, n: int, rng: Generator) -> Ints | None:
        """Make `n` draws with `rng`, conditioned on the set `within`. Returns None if it has no mass."""

    def surplus(self, runs: Runs) -> float | None:
        """Add up how far each point's probability exceeds the one that `runs` gives it.

        Distances on huge domains are computed from this. It is None if the family has no formula for it.
        """
        return None

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """The arguments that build this object again, as JSON values and arrays, for storing it."""

    @abstractmethod
    def _weigh(self, lo: Ints, hi: Ints) -> Floats:
        """The weight of each non-empty interval."""

    @abstractmethod
    def _heights(self, points: Ints) -> Floats:
        """The weight of each point."""

    def __repr__(self) -> str:
        return f"<Distribution {self.family} on {self.size:,} points>"


def checked_points(points: ArrayLike, size: int) -> Ints:
    asked = as_ints(points, "points")
    if asked.size and (asked.min() < 1 or asked.max() > size):
        point = asked.min() if asked.min() < 1 else asked.max()
        raise InvalidInput(f"points: {point} is outside the domain, which is 1 to {size}.", field="points")
    return asked


def in_chunks(function: Callable[..., Floats], *columns: Ints) -> Floats:
    """`function` of the columns, applied to a few rows at a time."""
    rows = len(columns[0])
    if 0 < rows <= CHUNK:
        return function(*columns)
    values = np.empty(rows)
    for start in range(0, rows, CHUNK):
        values[start : start + CHUNK] = function(*(column[start : start + CHUNK] for column in columns))
    return values


def merged_runs(starts: Ints, weights: Floats, size: int) -> Runs:
    """Runs that cover 1…size, with neighbours of equal weight joined."""
    new = np.append(True, weights[1:] != weights[:-1])
    return Runs(starts[new], np.diff(starts[new], append=size + 1), weights[new])
