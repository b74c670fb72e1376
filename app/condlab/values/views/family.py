"""Views that are alike, such as each coordinate, and the cells in which they are counted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from condlab.arrays import Bools, Floats
from condlab.values.draws import Draws, as_values, keys
from condlab.values.learned import LearnedCells

# A number is counted between these quantiles of the pilot: 32 equal ranges, with the tails cut finer.
_LEVELS = np.concatenate([[1 / 512, 1 / 128], np.arange(1, 32) / 32, [1 - 1 / 128, 1 - 1 / 512]])
# A count of known law has a cell for each value, but for tails of this probability.
_TAIL = 1e-4
# Numbers of this size or more count as infinite.
_INFINITE = 1e308


class Labels(NamedTuple):
    """The values 0…size − 1 of a view. `describe(first, last)` words a run of them.

    `lumps` says whether one stands for several things that could be told apart.
    """

    size: int
    describe: Callable[[int, int], str]
    ordered: bool = False
    lumps: Callable[[int], bool] = lambda value: False

    @classmethod
    def of(cls, names: Sequence[str]) -> "Labels":
        """The labels with these names."""
        return cls(len(names), lambda first, last: " or ".join(names[first : last + 1]))

    @classmethod
    def of_cells(cls, cells: LearnedCells) -> "Labels":
        """The labels for the points of `cells`, less 1."""

        def describe(first: int, last: int) -> str:
            words = cells.describe(first + 1, last + 1)
            return (
                words.replace("other values ", "").replace("values ", "").replace("other values", "another")
            )

        return cls(cells.size, describe, True, lambda value: bool(cells.how_to_split(value + 1)))


@dataclass(frozen=True)
class Family:
    """Views that are alike. `values` has a row for each draw, and a column for each view.

    They are numbers, or with `labels` whole numbers from 0. NaN stands for a draw that lacks the part.

    Attributes:
        title: What a claim calls them, such as "each coordinate". It is empty for one not worth listing.
        name: What a witness calls view j, such as "coordinate 3".
        law: Where it is known, the chance of each whole number from 0: one row for all the views, or one
            each.
        noise: For each view, how far rounding may move it.
        relative_noise: How far rounding may move a value, as a share of its size.
        say: The clause that view j had a value, if "its name was the value" would read badly.
        clarity: How plainly it names a fault, for choosing among witnesses.
    """

    title: str
    values: NDArray[Any]
    name: Callable[[int], str]
    labels: Labels | None = None
    law: Floats | None = None
    noise: Floats | float = 0.0
    relative_noise: float = 8 * 2.0**-52
    say: Callable[[int, str], str] | None = None
    clarity: float = 1.0


Reader: TypeAlias = Callable[[Draws], list[Family]]
"""Gives the views of some draws: the same families in the same order, whatever the draws are."""


class Pilot(NamedTuple):
    """The `draws` that views are chosen by, which of them are the `first` source's, and what to call one."""

    draws: Draws
    first: Bools
    name: str
    rng: Generator

    def of(self, draws: Draws, name: str | None = None) -> "Pilot":
        """The pilot for a part of each draw."""
        return self._replace(draws=draws, name=name or self.name)

    def where(self, mask: Bools) -> "Pilot":
        """The pilot of some of the draws."""
        return self._replace(draws=self.draws[mask], first=self.first[mask])

    def within(self, part: str) -> str:
        """Words for a `part` of what this pilot is about."""
        return part if self.name == WHOLE else f"{part} of {self.name}"


WHOLE = "the draw"


def one_view(title: str, values: Any, name: str, **more: Any) -> Family:
    """The family of a single view."""
    return Family(title, np.asarray(values)[:, None], lambda _: name, **more)


def yes_or_no(
    title: str, values: Bools, yes: Callable[[int], str], no: Callable[[int], str], **more: Any
) -> Family:
    """Views that are true or false. `yes(j)` and `no(j)` are the clauses for view j."""
    labels = Labels.of(["no", "yes"])
    return Family(title, values, yes, labels, say=lambda j, word: (yes if word == "yes" else no)(j), **more)


def by_order(pilot: Pilot, cells: int, title: str = "the value") -> Reader:
    """The view of a value itself, in about so many `cells`: frequent values, and ranges of the others."""
    learned = LearnedCells(keys(as_values(pilot.draws)), cells)
    labels = Labels.of_cells(learned)
    return lambda draws: [
        one_view(title, learned.encode(as_values(draws)) - 1, pilot.name, labels=labels, clarity=1.3)
    ]


def together(*readers: Reader) -> Reader:
    """The views of all the `readers`."""
    return lambda draws: [family for reader in readers for family in reader(draws)]


def where(reader: Reader, draws: Draws, mask: Bools, example: Draws) -> list[Family]:
    """The views of the draws in `mask`, with NaN for the others. `reader` can read the `example`."""
    if mask.all():
        return reader(draws)
    families = []
    for family in reader(draws[mask] if mask.any() else example):
        values = np.full((len(mask), family.values.shape[1]), np.nan)
        values[mask] = family.values[: np.count_nonzero(mask)]
        families.append(replace(family, values=values))
    return families


class Coding:
    """The cells of each view in the `family` of a pilot, numbered from 0. The last is for NaN.

    `first` says which draws of the pilot are the first source's.

    Attributes:
        count: The number of views.
        size: The most cells that one of them has.
        law: The chance of each view's cells, where that is known.
    """

    def __init__(self, family: Family, first: Bools) -> None:
        self.family, self.count = replace(family, values=family.values[:0]), family.values.shape[1]
        self.ordered = family.labels is None or family.labels.ordered
        self.law, self._low = None, 0
        self._edges: list[_Edges] = []
        law = None if family.law is None else np.atleast_2d(family.law)
        if family.labels is not None:
            cells = family.labels.size
        elif law is not None:
            below = law.cumsum(axis=1)
            self._low, high = (
                int((below.max(axis=0) < _TAIL).sum()),
                int((below.min(axis=0) < 1 - _TAIL).sum()),
            )
            self._open_above = bool(law[:, high + 1 :].any())
            law = np.add.reduceat(law, np.append(0, np.arange(self._low + 1, high + 1)), axis=1)
            cells = law.shape[1]
        else:
            noises = np.broadcast_to(family.noise, self.count)
            self._edges = [
                _edges_of(column, first, noise, family.relative_noise)
                for column, noise in zip(family.values.T, noises, strict=True)
            ]
            cells = max(len(each.at) for each in self._edges) + 1
        self.size = cells + 1
        if law is not None:
            self.law = np.broadcast_to(np.pad(law, ((0, 0), (0, 1))), (self.count, self.size))

    def encode(self, values: NDArray[Any]) -> NDArray[np.uint8]:
        """The cell of each of a family's `values`."""
        if self._edges:
            numbers = np.ascontiguousarray(values.T, dtype=np.float64).clip(-_INFINITE, _INFINITE)
            columns = zip(self._edges, numbers, strict=True)
            codes = np.array([edges.at.searchsorted(column) for edges, column in columns], dtype=np.uint8).T
        else:
            known = np.nan_to_num(values) if values.dtype.kind == "f" else values
            codes = known if self.family.labels else np.clip(known - self._low, 0, self.size - 2)
            codes = codes.astype(np.uint8)
        if values.dtype.kind == "f":
            codes[np.isnan(values)] = self.size - 1
        return codes

    def describe(self, view: int, first: int, last: int) -> str:
        """Words for the cells of a view from `first` to `last`, such as "above 3"."""
        if first == self.size - 1:
            return "missing or NaN"
        last = min(last, self.size - 2)
        if self.family.labels is not None:
            return self.family.labels.describe(first, last)
        if self._edges:
            return self._edges[view].describe(first, last)
        low, high = first + self._low, last + self._low
        if last == self.size - 2 and (self._open_above or first < last):
            return f"at least {low}"
        if first == 0 and high:
            return f"at most {high}"
        return str(low) if low == high else f"from {low} to {high}"

    def clause(self, view: int, words: str) -> str:
        """The clause that a view had the value which `words` describe."""
        family = self.family
        return family.say(view, words) if family.say else f"{family.name(view)} was {words}"

    def lumps(self, view: int, cell: int) -> bool:
        """Whether the cell holds values that differ by more than rounding is likely to explain."""
        if cell == self.size - 1 or self.law is not None:
            return False
        if self.family.labels:
            return self.family.labels.lumps(cell)
        return self._edges[view].lumps(cell)


class _Edges(NamedTuple):
    """Cell k of a number ends at `at[k]`, which is just `below` the value `near[k]`, or just above it.

    The two sources' pilots lie `apart` within the reach of rounding from some of those values.
    """

    at: Floats
    near: Floats
    below: Bools
    apart: Bools

    def is_one_value(self, cell: int) -> bool:
        return 0 < cell < len(self.at) and bool(self.below[cell - 1] and not self.below[cell])

    def lumps(self, cell: int) -> bool:
        if self.is_one_value(cell):
            return bool(self.apart[cell])
        if not 0 < cell < len(self.at):
            return True
        # What lies between two frequent values may be no wider than their own cells.
        reach = abs(self.at[cell] - self.near[cell])
        return bool(self.at[cell] > self.at[cell - 1] + 4 * reach)

    def describe(self, first: int, last: int) -> str:
        if first == last and self.is_one_value(first):
            return self._shown(first)
        words = []
        if 0 < first <= len(self.at):
            words.append(f"{'at least' if self.below[first - 1] else 'above'} {self._shown(first - 1)}")
        if last < len(self.at):
            words.append(f"{'below' if self.below[last] else 'at most'} {self._shown(last)}")
        return " and ".join(words) or "any number"

    def _shown(self, edge: int) -> str:
        """An edge's value, with enough digits to tell it from the others."""
        value = float(self.near[edge])
        if abs(value) == _INFINITE:
            return str(value * np.inf)
        if abs(value) <= abs(self.at[edge] - value):
            return "0"
        if value.is_integer() and abs(value) < 2**53:
            return f"{value:,.0f}"
        spread = float(self.near.max()) - float(self.near.min())
        digits = min(4 + int(np.log10(abs(value) / spread + 1)), 17) if spread else 7
        return f"{value:.{digits}g}"


def _edges_of(column: NDArray[Any], first: Bools, noise: float, relative_noise: float) -> _Edges:
    """Edges at the pilot's quantiles, but beyond the reach of rounding, so that no value is split by it."""
    column = column.astype(np.float64).clip(-_INFINITE, _INFINITE)
    ascending = np.sort(column[~np.isnan(column)])
    quantiles = ascending[(_LEVELS * len(ascending)).astype(int)] if len(ascending) else [0.0]
    near = np.unique(quantiles)
    reach = noise + relative_noise * np.abs(near) + 1e-307
    low, high = near - reach, near + reach
    nearby = ascending.searchsorted(high, side="right") - ascending.searchsorted(low)
    equal = ascending.searchsorted(near, side="right") - ascending.searchsorted(near)
    frequent = nearby >= max(len(ascending) / 64, 2)
    kept, apart = np.ones(len(near), dtype=bool), np.zeros(len(near), dtype=bool)
    # A frequent value gets a cell to itself, the most frequent first, and no other edge may cut that cell.
    for k in sorted(np.flatnonzero(frequent), key=lambda k: (-equal[k], -nearby[k])):
        if kept[k]:
            kept &= (high < low[k]) | (low > high[k])
            kept[k] = True
            if nearby[k] > equal[k]:
                inside = (column >= low[k]) & (column <= high[k])
                apart[k] = _lie_apart(column[inside] - near[k], first[inside], reach[k] / 4)
    which = np.append(np.flatnonzero(kept), np.flatnonzero(kept & frequent))
    below = np.arange(len(which)) >= np.count_nonzero(kept)
    at = np.where(below, low[which], high[which])
    order = np.argsort(at, kind="stable")
    return _Edges(at[order], near[which][order], below[order], apart[which][order])


def _lie_apart(values: Floats, first: Bools, gap: float) -> bool:
    """Whether the medians of the two sources' `values` differ by clearly more than `gap`."""
    one, other = values[first], values[~first]
    if not (len(one) and len(other)):
        return False
    error = np.ptp(np.quantile(values, [0.25, 0.75])) * np.sqrt(1 / len(one) + 1 / len(other))
    return bool(abs(np.median(one) - np.median(other)) > gap + 4 * error)
