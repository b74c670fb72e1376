"""Checks on floats that should follow a continuous law.

A right sampler still rounds. Each float is therefore taken to stand for any number within two steps of
its precision, and a check fires only if it would for every such number.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from condlab.arrays import Floats
from condlab.testers.checks.bounds import log_at_least, log_at_most
from condlab.testers.checks.evidence import Evidence, count_witness, union
from condlab.testers.checks.integers import repeats
from condlab.testers.result import Witness
from condlab.values.draws import are_single

# A right sampler may start from as few random bits as a single-precision float has. So one value may
# have this chance, and the distribution function may be off by as much.
GRAIN = 2.0**-22
_ROUNDING_STEPS = 2
# The law's distribution function may be slow, so it is taken at no more than this many repeated values.
_MOST_EVALUATED = 2**14


def float_checks(
    floats: Floats, cdf: Callable[[Floats], ArrayLike], precision: type[np.floating[Any]] = np.float64
) -> list[Evidence]:
    """The evidence against `floats`, drawn in `precision`, under the law of `cdf`. It shares one level."""
    kind = np.float32 if precision is np.float64 and are_single(floats) else precision
    # A heavy tail overflows, and the steps around the largest float reach to infinity.
    largest = float(np.finfo(kind).max)
    values = np.sort(np.clip(floats, -largest, largest))

    def interval(points: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            step = np.maximum(np.spacing(np.abs(points).astype(kind)), np.finfo(kind).tiny)
            reach = _ROUNDING_STEPS * step.astype(np.float64)
            low, high = (np.asarray(cdf(x), dtype=np.float64) for x in (points - reach, points + reach))
        return np.nan_to_num(low, nan=0.0), np.nan_to_num(high, nan=1.0)

    return union([_order_statistics(values, interval), _repeats(values, interval)])


def _order_statistics(values: Floats, interval: Callable[[Floats], tuple[Floats, Floats]]) -> Evidence:
    """Exact tails for the 1st, 2nd, 4th, … lowest and highest draws, and for some quantiles between."""
    n = len(values)
    outer = 2 ** np.arange(n.bit_length()) - 1
    places = np.unique(np.concatenate([outer, n - 1 - outer, np.arange(1, 8) * n // 8]))
    low, high = interval(values[places])
    too_low = log_at_least(places + 1, n, np.minimum(high + GRAIN, 1))
    too_high = log_at_most(places, n, np.maximum(low - GRAIN, 0))
    logs = np.minimum(too_low, too_high)
    worst = int(np.argmin(logs))

    def witness() -> Witness:
        place, value = int(places[worst]), float(values[places[worst]])
        if too_low[worst] < too_high[worst]:
            below, chance, words = place + 1, float(high[worst]), ("up to", "above")
        else:
            below, chance, words = place, float(low[worst]), ("below", "of at least")
        if chance <= 0.5:
            return count_witness("tail", f"values {words[0]} {value:.4g}", below, n, chance, value=value)
        return count_witness("tail", f"values {words[1]} {value:.4g}", n - below, n, 1 - chance, value=value)

    return Evidence(float(logs[worst]) + math.log(2 * len(places)), witness, clarity=1.1)


def _repeats(values: Floats, interval: Callable[[Floats], tuple[Floats, Floats]]) -> Evidence | None:
    """Repeats of the values that rounding alone cannot make likely."""
    distinct, counts = np.unique(values, return_counts=True)
    again = np.flatnonzero(counts > 1)
    # Leaving values out only lowers the count, so the bound stands.
    again = again[np.argsort(-counts[again], kind="stable")[:_MOST_EVALUATED]]
    count = 0
    if len(again):
        low, high = interval(distinct[again])
        count = int((counts[again] - 1)[high - low <= GRAIN].sum())
    return repeats(count, len(values), GRAIN)
