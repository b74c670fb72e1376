"""The draws that the checks look at."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from condlab.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sample:
    """Independent draws on the cells 1…N: `points[i]` came `counts[i]` times, and the points ascend.

    Where a cell holds many values, the raw values may come too, in any order: `offsets` are whole numbers
    that should be uniform on `range(span)`, and `floats`, which were drawn in `precision`, should follow the
    continuous law whose vectorised distribution function is `cdf`.
    """

    points: Ints
    counts: Ints
    offsets: NDArray[Any] | None = None
    span: int | None = None
    floats: Floats | None = None
    cdf: Callable[[Floats], ArrayLike] | None = None
    precision: type[np.floating[Any]] = np.float64

    @classmethod
    def from_draws(cls, cells: ArrayLike, **raw: Any) -> "Sample":
        """The sample of these cells. `raw` is `offsets` and `span`, or `floats` and `cdf`."""
        points, counts = np.unique(np.asarray(cells, dtype=np.int64), return_counts=True)
        return cls(points, counts, **_raw_fields(**raw))

    @classmethod
    def from_counts(cls, points: ArrayLike, counts: ArrayLike, **raw: Any) -> "Sample":
        """The sample in which each of `points` came `counts` times. `raw` is as in `from_draws`."""
        cells, times = np.asarray(points, dtype=np.int64), np.asarray(counts, dtype=np.int64)
        distinct, where = np.unique(cells[times > 0], return_inverse=True)
        return cls(distinct, tally(where, times[times > 0], len(distinct)), **_raw_fields(**raw))

    @property
    def n(self) -> int:
        """The number of draws."""
        return int(self.counts.sum())

    def between(self, edges: Ints) -> Ints:
        """The number of draws above each of the ascending `edges` and at most the next."""
        running = np.append(0, np.cumsum(self.counts))
        return np.diff(running[np.searchsorted(self.points, edges, side="right")])


def tally(groups: ArrayLike, counts: Ints, size: int) -> Ints:
    """The sum of the `counts` in each of `size` groups, exact however large they are."""
    totals = np.zeros(size, dtype=np.int64)
    np.add.at(totals, np.asarray(groups, dtype=np.int64), counts)
    return totals


def thinned(counts: Ints, about: int, rng: Generator) -> Ints:
    """The counts of a random part of the draws, `about` that many. The part is itself a sample."""
    total = int(counts.sum())
    return counts if total <= about else rng.binomial(counts, about / total)


def _raw_fields(
    offsets: ArrayLike | None = None,
    span: int | None = None,
    floats: ArrayLike | None = None,
    cdf: Callable[[Floats], ArrayLike] | None = None,
    precision: type[np.floating[Any]] = np.float64,
) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if offsets is not None:
        if span is None:
            raise ValueError("offsets need their span: the number of values in the range.")
        exact = np.asarray(offsets, dtype=np.uint64 if span <= 2**64 else object)
        fields.update(offsets=exact, span=int(span))
    if floats is not None:
        if cdf is None:
            raise ValueError("floats need the cdf of the law that they should follow.")
        fields.update(floats=np.asarray(floats, dtype=np.float64), cdf=cdf, precision=precision)
    return fields
