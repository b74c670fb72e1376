"""Cells with room for draws that the hypothesis rules out, which count towards a distance."""

from contextlib import suppress
from typing import Any

import numpy as np

from condlab.arrays import Ints
from condlab.distributions.piecewise import from_weights
from condlab.values.cells import Cells, OutsideSupport
from condlab.values.draws import Values


class WithStrays(Cells):
    """The cells of `inner`, and one more for strays: the values that `inner` rules out.

    `target` is that of `inner`, with probability 0 for the extra cell. It is None if `compared` is set, which
    says that the draws are compared with a second sampler's and not with a known law.
    """

    def __init__(self, inner: Cells, *, compared: bool = False) -> None:
        self._inner = inner
        self.size, self.extent, self.resolution = inner.size + 1, inner.extent, inner.resolution
        if not compared:
            weights = np.ones(inner.size) if inner.target is None else inner.target.weights()
            self.target = from_weights(np.append(weights, 0))

    def encode(self, values: Values) -> Ints:
        """Each draw's cell."""
        possible, points = self._inner.holds(values), np.full(len(values), self.size)
        if possible.any():
            points[possible] = self._inner.encode(values[possible])
        else:
            # Values of the wrong kind altogether are a mistake in the call, which the cells can name.
            with suppress(OutsideSupport):
                self._inner.encode(values)
        return points

    def describe(self, first: int, last: int) -> str:
        """The inner cells' words, and "other values" for the last cell."""
        if first == self.size:
            return "other values"
        words = self._inner.describe(first, min(last, self.size - 1))
        return f"{words}, or other values" if last == self.size else words

    def detail(self, values: Values) -> dict[str, Any]:
        """The inner cells' detail of the draws that are not strays."""
        return self._inner.detail(values[self._inner.holds(values)])

    def how_to_split(self, point: int) -> str | None:
        """Strays need not be told apart, since none should come."""
        return None if point == self.size else self._inner.how_to_split(point)
