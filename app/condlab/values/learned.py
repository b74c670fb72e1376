"""Cells for comparing two samplers of unlisted values, chosen from pilot draws that are not reused."""

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from condlab.arrays import Ints
from condlab.values.cells import Cells
from condlab.values.draws import Values, counted, keys, shown
from condlab.values.supports import Support, in_order


class LearnedCells(Cells):
    """A cell for each frequent value of `pilot`, intervals for the others, and a last cell for the rest.

    There are about `cells` in all. Values that have no order all fall in the last. If `over` is given,
    every draw must be in it.
    """

    def __init__(self, pilot: list[Any], cells: int, over: Support | None = None) -> None:
        self._over = over
        tally = Counter(pilot)
        # In a small pilot, a value that came once may be one of a few, or one of a continuum.
        least = 1 if len(tally) <= min(cells, len(pilot) / 2) else max(len(pilot) / cells, 2)
        self._frequent = in_order(value for value, count in tally.items() if count >= least)
        self._places = {value: place for place, value in enumerate(self._frequent, 1)}
        rare = [value for value in pilot if value not in self._places]
        self._edges = _edges(rare, len(pilot) // cells)
        self.size = len(self._frequent) + len(self._edges) + 1
        self.extent = ""
        self.resolution = f"{counted(self.size, 'range')} chosen from their first draws"
        if not self._edges:
            self.resolution = f"{counted(self.size - 1, 'value')} seen first, or all others taken together"

    def encode(self, values: Values) -> Ints:
        """Each draw's cell."""
        if self._over is not None:
            self._over.offsets(values)
        return np.fromiter(map(self._point, keys(values)), np.int64, len(values))

    def detail(self, values: Values) -> dict[str, Any]:
        """The draws' offsets among the values stated, and the number of those, if any were."""
        return {} if self._over is None else {"offsets": self._over.offsets(values), "span": self._over.count}

    def how_to_split(self, point: int) -> str | None:
        """Any cell but a frequent value's may hold several."""
        if point <= len(self._frequent):
            return None
        return "Have both samplers return something that can be sorted, such as a number or a string."

    def describe(self, first: int, last: int) -> str:
        """The frequent values by name, and the intervals by their ends."""
        own, parts = len(self._frequent), []
        if first <= own:
            names = [shown(value) for value in self._frequent[first - 1 : last]]
            parts.append(" or ".join(names) if len(names) < 4 else f"values from {names[0]} to {names[-1]}")
        if last > own:
            words = ["other values" if own else "values"]
            if first > own + 1:
                words.append(f"above {shown(self._edges[first - own - 2])}")
            if last < self.size:
                words.append(f"up to {shown(self._edges[last - own - 1])}")
            parts.append(" ".join(words))
        return " or ".join(parts)

    def _point(self, value: Any) -> int:
        if (place := self._places.get(value)) is not None:
            return place
        try:
            return len(self._frequent) + 1 + bisect_left(self._edges, value)
        except (TypeError, ArithmeticError):
            return self.size


def _edges(values: list[Any], step: int) -> list[Any]:
    """Every `step`-th of the values in order, or none if they have no order."""
    try:
        ordered = sorted(x for x in values if x is not None and x == x)
        # Sets can be sorted, though most pairs of them have no order.
        if not all(a < b or a == b for a, b in pairwise(ordered)):
            return []
    except (TypeError, ValueError, ArithmeticError):
        return []
    chosen = list(pairwise(ordered))[max(step, 1) - 1 :: max(step, 1)]
    return list(dict.fromkeys(_short(*pair) for pair in chosen))


def _short(value: Any, following: Any) -> Any:
    """An edge from `value` up to the `following` one. Between floats it has as few digits as it can.

    Reports then read well, and do not quote the draws themselves.
    """
    if type(value) is float and type(following) is float:
        rounded = (float(f"{value / 2 + following / 2:.{digits}g}") for digits in range(1, 17))
        return next((edge for edge in rounded if value <= edge < following), value)
    return value
