"""Cells for a law of `scipy.stats`: its likely values, or ranges that are equally likely."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from condlab.arrays import Bools, Floats, Ints
from condlab.distributions.piecewise import from_weights
from condlab.errors import InvalidInput
from condlab.values.cells import Cells, OutsideSupport
from condlab.values.draws import Values, are_single, counted, shown
from condlab.values.laws import Law

Precision: TypeAlias = type[np.floating[Any]]

# A discrete law gets a point for each value if this many values hold all but its tails.
_MOST_VALUES = 2**16
_TAIL = 1e-6
# The least probability given to a cell. A tail computed as 1 − sum can round to zero or below.
_LEAST_MASS = 1e-12
# A right sampler's arithmetic may be off by this many steps from one float to the next. An edge is left out
# where errors of that size, up and down alike, would move more than the second number's probability over it.
_ROUNDING_STEPS, _MOST_MOVED = 2, 1e-5
# It is left out, too, where that many steps around it hold more than this.
_MOST_NEARBY = 0.02
# Values this few steps from an end of the law's range, or from zero, differ by little more than rounding.
_STEPS_AT_AN_END = 2**12
_GLANCE, _SECOND_GLANCE = 40, 256


def law_cells(law: Law, cells: int, first: Callable[[int], Values]) -> Cells:
    """About `cells` cells for draws of `law`. `first(n)` gives up to n draws, which show their precision."""
    if law.discrete:
        return _DiscreteCells(law, cells)
    draws = first(_GLANCE)
    if draws.dtype.kind == "f" and draws.dtype.itemsize < 8:
        return _ContinuousCells(law, cells, draws.dtype.type)
    # Single precision is lost from the type by `tolist`. Zeros, which underflow makes many of, do not show
    # it.
    if draws.dtype.kind == "f" and np.count_nonzero(draws) <= 4:
        draws = first(_SECOND_GLANCE)
    if are_single(draws) and len(np.unique(draws)) > 4:
        try:
            single = _ContinuousCells(law, cells, np.float32)
        except InvalidInput:
            pass
        else:
            if single.size > cells // 2 or not single.how_to_split(single.heaviest):
                return single
    return _ContinuousCells(law, cells, np.float64)


class _Intervals(Cells):
    """Intervals that cover the line. Cell k holds the values above edge k − 1, up to and with edge k."""

    def __init__(self, law: Law, edges: Floats, masses: Floats) -> None:
        # A first or last cell that the support leaves empty is no cell.
        first, last = int(edges[0] < law.low), len(masses) - int(edges[-1] >= law.high)
        self._law, self._edges = law, edges[first : last - 1]
        self.target = from_weights(np.maximum(masses[first:last], _LEAST_MASS))
        self.size, self.extent = self.target.size, ""
        are_even = np.median(masses[first:last]) * self.size > 0.5
        self.resolution = counted(self.size, "equally likely range" if are_even else "range")
        self.heaviest = 1 + int(np.argmax(masses[first:last]))

    def encode(self, values: Values) -> Ints:
        if not (possible := self.holds(values)).all():
            raise OutsideSupport(values[np.argmin(possible)])
        return self._edges.searchsorted(self._numbers(values)).astype(np.int64) + 1

    def describe(self, first: int, last: int) -> str:
        low, high = self._ends(first, last)
        start, end = map(self._shown, (low, high))
        if low == high:
            return start
        if low == -np.inf:
            return "any value" if high == np.inf else f"values up to {end}"
        return f"values from {start} " + ("up" if high == np.inf else f"to {end}")

    def _shown(self, end: float) -> str:
        """An end as text, with enough digits to tell it from the next edge."""
        if self._law.discrete and float(end).is_integer():
            return shown(int(end))
        gaps = np.abs(self._edges - end)
        ratio = abs(end) / gaps[gaps > 0].min(initial=np.inf) if np.isfinite(end) else 0
        return f"{end:.{max(6, 2 + int(np.log10(ratio + 1)))}g}"

    def _ends(self, first: int, last: int) -> tuple[float, float]:
        law = self._law
        low = law.low if first == 1 else float(self._edges[first - 2]) + law.discrete
        return low, law.high if last == self.size else float(self._edges[last - 1])

    def _numbers(self, values: Values) -> Floats:
        """The draws as floats. Raises `InvalidInput` if one is not a number."""
        for value in values.tolist() if values.dtype.kind == "O" else ():
            if isinstance(value, str) or not hasattr(value, "__float__"):
                raise InvalidInput(
                    f"The target is a law of numbers, and the sampler gave {shown(value)}. Return one "
                    "number a call, or take the number of draws: lambda n: rng.normal(size=n).",
                    field="oracle",
                )
        try:
            return values.astype(np.float64)
        except OverflowError:
            return np.array(
                [x if abs(x) < 2**1023 else np.inf if x > 0 else -np.inf for x in values], np.float64
            )


class _DiscreteCells(_Intervals):
    def __init__(self, law: Law, cells: int) -> None:
        if (window := _window(law)) is None:
            edges = np.unique(law.quantiles(np.arange(1, cells) / cells))
            edges = edges[np.isfinite(edges)]
            # A likely value gets a cell to itself.
            edges = np.union1d(edges, edges[law.source.pmf(edges) > 1 / cells] - 1)
            super().__init__(law, edges, np.diff(law.checked_cdf(edges), prepend=0, append=1))
            return
        super().__init__(law, *window)
        values = counted(len(window[1]) - 2, "value")
        self.resolution = f"the likeliest {values} or the tails beyond them"
        if self.size == len(window[1]) - 2:
            self.extent, self.resolution = values, None

    def holds(self, values: Values) -> Bools:
        law, numbers = self._law, self._numbers(values)
        distinct, place = np.unique(numbers, return_inverse=True)
        with np.errstate(all="ignore"):
            possible: Bools = np.isfinite(distinct) & (distinct >= law.low) & (distinct <= law.high)
            possible &= (distinct - self._edges[:1].sum()) % 1 == 0
            possible[possible.copy()] = law.source.logpmf(distinct[possible]) != -np.inf
        return possible[place]

    def how_to_split(self, point: int) -> str | None:
        low, high = self._ends(point, point)
        if low == high:
            return None
        return (
            "scipy has no formula for this law's cdf, so its tail cannot be cut into ranges. Compare with "
            "its own sampler instead: condlab.assert_same(sampler, law.rvs)."
        )


class _ContinuousCells(_Intervals):
    """Ranges of floats of this `precision`, which have the probability of the numbers that round to them."""

    def __init__(self, law: Law, cells: int, precision: Precision) -> None:
        self._precision, limits = precision, np.finfo(precision)
        self._tiny, self._largest = 4 * float(limits.tiny), float(limits.max)
        quantiles = law.quantiles(np.arange(1, cells) / cells)
        quantiles = quantiles[np.abs(quantiles) < self._largest / 4]
        # Below the least normal float, arithmetic may flush to zero or clamp.
        quantiles = np.where(np.abs(quantiles) < self._tiny, np.copysign(self._tiny, quantiles), quantiles)
        floats = np.unique(quantiles.astype(precision))
        edges, above = floats.astype(np.float64), np.nextafter(floats, precision(np.inf)).astype(np.float64)
        kept = np.zeros(len(edges), dtype=bool)
        if len(edges):
            at, reach = law.checked_cdf(edges), _ROUNDING_STEPS * (above - edges)
            lower, upper = law.cdf(edges - reach), law.cdf(edges + reach)
            kept = (np.abs(upper - 2 * at + lower) <= _MOST_MOVED) & (upper - lower <= _MOST_NEARBY)
            # The numbers that round to an edge reach halfway to the next float.
            at = at + (upper - lower) / (4 * _ROUNDING_STEPS)
        if not kept.any():
            raise InvalidInput(f"The target is too narrow for {self._floats}. {self._cure}", field="target")
        super().__init__(law, edges[kept], np.diff(at[kept], prepend=0, append=1))
        with np.errstate(all="ignore"):
            self._overflows = law.cdf(-self._largest) > _LEAST_MASS, law.survival(self._largest) > _LEAST_MASS

    def holds(self, values: Values) -> Bools:
        law, numbers = self._law, self._numbers(values)
        with np.errstate(over="ignore"):
            low, high = np.array([law.low, law.high]).astype(self._precision).tolist()
        # A tail that reaches past the largest float overflows to infinity in a right sampler too.
        low = min(low, law.low) if self._overflows[0] else max(min(low, law.low), -np.finfo(float).max)
        high = max(high, law.high) if self._overflows[1] else min(max(high, law.high), np.finfo(float).max)
        return np.asarray((numbers >= low) & (numbers <= high))

    def detail(self, values: Values) -> dict[str, Any]:
        return {"floats": self._numbers(values), "cdf": self._law.cdf, "precision": self._precision}

    def how_to_split(self, point: int) -> str | None:
        low, high = self._ends(point, point)
        nearer, further = sorted((abs(low), abs(high)))
        with np.errstate(all="ignore"):
            step = float(np.spacing(self._precision(nearer)))
        at_an_end = point in (1, self.size) and high - low <= _STEPS_AT_AN_END * step
        if at_an_end or further <= _STEPS_AT_AN_END * self._tiny or nearer >= self._largest / 2**32:
            return None
        return f"The target is too narrow there for {self._floats}. {self._cure}"

    _cure = "Subtract its centre from the draws and from the law, or draw in higher precision."

    @property
    def _floats(self) -> str:
        return f"{np.dtype(self._precision).name} to tell its values apart"

    def _numbers(self, values: Values) -> Floats:
        law, numbers = self._law, super()._numbers(values)
        if law.period is None:
            return numbers
        with np.errstate(invalid="ignore"):
            turned = np.minimum((numbers - law.low) % law.period + law.low, law.high)
        return np.where((numbers >= law.low) & (numbers <= law.high), numbers, turned)


def _window(law: Law) -> tuple[Floats, Floats] | None:
    """Edges and masses that give each likely value a cell, or None where there are too many such values."""
    low, high = law.low, law.high
    if high - low > 64:
        low, high = law.quantiles(np.array([_TAIL, 1 - _TAIL]))
    if not high - low < _MOST_VALUES:
        return None
    values = np.arange(low, high + 1)
    weights = law.source.pmf(values)
    tails = (float(law.cdf(low - 1)) if low > law.low else 0.0), 1 - float(law.cdf(high))
    masses = np.concatenate([[tails[0]], weights, [tails[1]]])
    if not (abs(masses.sum() - 1) <= _TAIL and masses.min() >= -_TAIL):
        raise InvalidInput(
            "The target's probabilities do not add up to 1, or disagree with its cdf. Compare with the "
            "law's own sampler instead: condlab.assert_same(sampler, law.rvs).",
            field="target",
        )
    return np.append(values[0] - 1, values), masses
