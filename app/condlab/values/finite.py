"""Cells for a finite support: a point for each value, or runs of values where there are too many."""

from itertools import pairwise
from typing import Any

import numpy as np

from condlab.arrays import Bools, Ints
from condlab.distributions.base import Distribution
from condlab.distributions.piecewise import from_weights
from condlab.values.cells import Cells, OutsideSupport
from condlab.values.draws import Values, counted
from condlab.values.supports import Support

# The most bits of offsets handed to the checks, which read every bit. Wider values mean fewer draws.
_MOST_BITS = 2**22


class EachValue(Cells):
    """Point k is the k-th value of `support`. `law` gives their probabilities, unless they are equal."""

    def __init__(self, support: Support, law: Distribution | None = None) -> None:
        self.support, self.target = support, law
        self.size, self.extent = support.count, counted(support.count, "value")

    def encode(self, values: Values) -> Ints:
        """Each draw's place in the support, from 1."""
        return _possible(self.support, self.target, values).astype(np.int64) + 1

    def holds(self, values: Values) -> Bools:
        """Which draws are in the support and have some probability."""
        return _holds(self.support, self.target, values)

    def describe(self, first: int, last: int) -> str:
        """The values themselves."""
        return self.support.span(first - 1, last - 1)


class ValueRuns(Cells):
    """At most `cells` runs of neighbouring values, of about equal probability under `law` or uniformity."""

    def __init__(self, support: Support, law: Distribution | None, cells: int) -> None:
        self._support, self._law = support, law
        if law is None:
            self._ends = [support.count * k // cells for k in range(cells + 1)]
            if support.count % cells:
                self.target = from_weights([(b - a) / support.count for a, b in pairwise(self._ends)])
        else:
            ends = quantile_ends(law, cells)
            self._ends = ends.tolist()
            self.target = from_weights(law.mass(ends[:-1] + 1, ends[1:]))
        self._edges = np.array(self._ends, dtype=np.int64 if support.count <= 2**62 else object)
        self.size, self.extent = len(self._ends) - 1, counted(support.count, "value")
        self.resolution = counted(self.size, "equally likely range")

    def encode(self, values: Values) -> Ints:
        """Each draw's run."""
        offsets = _possible(self._support, self._law, values)
        return self._edges.searchsorted(offsets, side="right").astype(np.int64)

    def holds(self, values: Values) -> Bools:
        """Which draws are in the support and have some probability."""
        return _holds(self._support, self._law, values)

    def describe(self, first: int, last: int) -> str:
        """The first and last value of these runs."""
        return self._support.span(self._ends[first - 1], self._ends[last] - 1)

    def detail(self, values: Values) -> dict[str, Any]:
        """If the values are equally likely, their offsets, and the number that they should be uniform on."""
        if self._law is not None:
            return {}
        span = self._support.count
        return {"offsets": self._support.offsets(values[: _MOST_BITS // span.bit_length() + 1]), "span": span}


def _holds(support: Support, law: Distribution | None, values: Values) -> Bools:
    held = support.holds(values)
    if law is not None and held.any():
        held[held.copy()] = law.pmf(support.offsets(values[held]) + 1) > 0
    return held


def _possible(support: Support, law: Distribution | None, values: Values) -> Values:
    """The values' offsets, once it is clear that `law` gives each some probability."""
    offsets = support.offsets(values)
    if law is not None and not (weights := law.pmf(offsets + 1)).all():
        raise OutsideSupport(support.value(int(offsets[np.argmin(weights)])))
    return offsets


def quantile_ends(law: Distribution, cells: int) -> Ints:
    """Cut the points into runs of probability about 1/`cells`, and return 0 and each run's last point.

    A point whose probability is above 1/`cells` is a run by itself.
    """
    levels = np.arange(1, cells) / cells
    below, upto = np.zeros(cells - 1, dtype=np.int64), np.full(cells - 1, law.size)
    while (upto - below > 1).any():
        middle = (below + upto + 1) // 2
        reached = law.mass(1, middle) >= levels
        below, upto = np.where(reached, below, middle), np.where(reached, middle, upto)
    heavy = upto[law.pmf(upto) > 1 / cells]
    return np.unique(np.concatenate([[0, law.size], upto, heavy - 1]))
