"""The interface between a user's values and a tester's points."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from condlab.arrays import Bools, Ints
from condlab.distributions.base import Distribution
from condlab.values.draws import Values, shown


class OutsideSupport(Exception):
    """A draw that the hypothesis rules out. `hint` is a sentence on the likely cause, or empty."""

    def __init__(self, value: Any, hint: str = "") -> None:
        self.value, self._hint = value, hint
        super().__init__(self.at(None))

    def at(self, place: str | None) -> str:
        """The message, with the draw's `place` in a file, such as "line 7", if that is known."""
        drawn = shown(self.value) + (f" on {place}" if place else "")
        return f"drew {drawn}, which has no probability" + (f". {self._hint}" if self._hint else "")


class Cells(ABC):
    """A partition of a sampler's values into cells, numbered as the points 1…size.

    `target` is the law that the points should follow, or None where that is uniform or unknown.

    Two phrases are for reports. `extent` counts the values, as in "6 values", or is empty if they are not
    counted. `resolution` describes the cells, as in "64 equally likely ranges", or is None where each value
    has its own point.
    """

    size: int
    extent: str
    target: Distribution | None = None
    resolution: str | None = None

    @abstractmethod
    def encode(self, values: Values) -> Ints:
        """The points of these draws. Raises `OutsideSupport` for a draw that has no probability."""

    def holds(self, values: Values) -> Bools:
        """For each draw, whether `encode` accepts it without raising `OutsideSupport`."""
        return np.ones(len(values), dtype=bool)

    @abstractmethod
    def describe(self, first: int, last: int) -> str:
        """The values in the points from `first` to `last`, as a witness names them."""

    def detail(self, values: Values) -> dict[str, Any]:
        """What the cells hide of these draws, which are in random order, as keywords for a `Sample`."""
        return {}

    def how_to_split(self, point: int) -> str | None:
        """If the cell holds values that could be told apart, a sentence on how to have that done."""
        return None
