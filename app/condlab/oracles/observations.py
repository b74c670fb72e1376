"""Draws that were already made."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from condlab.arrays import Ints, as_ints, exact_sum, require_unmasked
from condlab.distributions.files.reading import Reading
from condlab.domains import Domain, Sequences
from condlab.errors import InvalidInput
from condlab.oracles.base import DrawOrder
from condlab.values.draws import Values, as_draws, as_values, counted, keys, plain, shown
from condlab.values.supports import Support, as_support


class Observations:
    """Draws that were already made, to be tested as a sample from an unknown distribution.

    The draws must be independent, and their order is checked for signs that they are not. They may be sorted.
    A run uses each once and never resamples them. It rejects if it finds a
    fault, and accepts only if there are enough draws to rule out a distance of ε. Otherwise it is
    inconclusive, and says how many draws would settle it.

    Args:
        draws: The draws, as a list, array or pandas Series of any hashable values. Sequences are the rows of
            a matrix.
        counts: In place of `draws`, a dict, Counter or Series of how often each value came. With `over`, it
            may be a list in the same order.
        over: Every value that could have come, as a range, a collection or `Sequences(length)`. Without it, a
            run takes the target's values, or else those that were seen.

    Examples:
        >>> flips = condlab.Observations(counts={"heads": 700, "tails": 300}, over=["heads", "tails"])
        >>> len(flips)
        1000
        >>> print(condlab.run("uniformity", flips, epsilon=0.1, seed=1).verdict)
        reject
    """

    reading: Reading | None = None
    """How the file was read, if the draws came from one."""
    lines: Ints | None = None
    """The line in that file of each draw, or of each value that was counted."""
    line_name = "line"

    def __init__(
        self,
        draws: Iterable[Any] | None = None,
        *,
        counts: Mapping[Any, int] | Sequence[int] | Any = None,
        over: Iterable[Any] | Domain | None = None,
    ) -> None:
        if (draws is None) == (counts is None):
            raise InvalidInput(
                "Give either the draws or their counts: Observations([3, 1, 3]) or "
                "Observations(counts={3: 2, 1: 1}).",
                field="draws",
            )
        if isinstance(draws, Mapping):
            draws, counts = None, draws
        self.domain = over if isinstance(over, Domain) else None
        self.over: Support | None = None if over is None or isinstance(over, Domain) else as_support(over)
        self.ordered = draws is not None
        """Whether `values` has every draw in the order given, and each of `counts` is 1."""
        self.draw_order: DrawOrder = "sorted"
        if draws is not None:
            self.draws = as_draws(_checked_draws(draws))
            self.counts = np.ones(len(self.draws), dtype=np.int64)
        else:
            values, numbers = self._columns(counts)
            self.draws, self.counts = as_draws(values), as_ints(numbers, "counts")
        if self.counts.ndim != 1 or (self.counts < 0).any():
            raise InvalidInput("counts must be whole numbers, none of them negative.", field="counts")
        if not 0 < exact_sum(self.counts) < 2**53:
            raise InvalidInput("A sample needs at least one draw, and fewer than 2^53.", field="draws")

    @cached_property
    def values(self) -> Values:
        """The draws, or the values that were counted, in a flat array. Each row of a table is a tuple."""
        return as_values(self.draws)

    @property
    def sequences(self) -> Sequences | None:
        """The `Sequences` that were given as `over`, or None."""
        return self.domain if isinstance(self.domain, Sequences) else None

    def __len__(self) -> int:
        return int(self.counts.sum())

    def __repr__(self) -> str:
        return f"<Observations of {counted(len(self), 'draw')}>"

    def distinct(self) -> list[Any]:
        """List the different values that came or were given a count."""
        return list(Counter(keys(self.values)))

    def place_of(self, value: Any) -> str | None:
        """Say where in the file this value first came, such as "line 7", or return None."""
        if self.lines is None:
            return None
        value, found = plain(value), zip(keys(self.values), self.counts, self.lines, strict=True)
        return next((f"{self.line_name} {line:,}" for each, n, line in found if n and each == value), None)

    def _columns(self, counts: Any) -> tuple[list[Any], list[Any]]:
        """The values that were counted, and their counts."""
        require_unmasked(counts, "counts")
        if hasattr(counts, "items"):
            pairs = list(counts.items())
            values, numbers = [value for value, _ in pairs], [number for _, number in pairs]
        elif (
            self.over is not None
            and isinstance(counts, Iterable)
            and len(numbers := list(counts)) == self.over.count
        ):
            values = [self.over.value(offset) for offset in range(self.over.count)]
        else:
            raise InvalidInput(
                "A list of counts needs the value of each: Observations(counts=counts, "
                "over=range(len(counts))), or give a dict of value: count.",
                field="counts",
            )
        if odd := [number for number in numbers if isinstance(number, float) and not number.is_integer()]:
            raise InvalidInput(
                f"counts must be whole numbers of draws, and one is {shown(odd[0])}. Shares do not say how "
                "many draws there were. To test weights as an exact law, write condlab.LocalOracle(weights).",
                field="counts",
            )
        return values, numbers


def _checked_draws(draws: Any) -> Iterable[Any]:
    if not isinstance(draws, Iterable) or isinstance(draws, str) or getattr(draws, "ndim", 1) == 0:
        raise InvalidInput(
            f"draws must be a list, an array or a Series, and is {shown(draws)}. For a string's characters "
            "write Observations(list(text)), and for a file of numbers Observations(numpy.loadtxt(path)).",
            field="draws",
        )
    if (
        getattr(draws, "name", None) in ("count", "proportion")
        and type(getattr(draws, "index", None)).__name__ != "RangeIndex"
    ):
        raise InvalidInput(
            "This Series looks like the result of value_counts(). Write Observations(counts=series), or "
            "if its entries are draws, Observations(series.to_numpy()).",
            field="draws",
        )
    require_unmasked(draws, "draws")
    # One column of a table is a list of draws, and not a list of tuples.
    if getattr(draws, "shape", ())[1:] == (1,):
        return np.asarray(draws)[:, 0]
    return draws
