"""Binomial tails, and the sample sizes that they call for."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from condlab.arrays import Floats

# Past this many trials the incomplete beta function slows down, and callers turn to a Chernoff bound.
EXACT_UP_TO = 10**9


def at_least(count: ArrayLike, n: ArrayLike, p: ArrayLike) -> Floats:
    """P(Binomial(n, p) ≥ count): exact for a whole `count`, and a smooth upper bound between whole ones."""
    k, trials = np.asarray(count, dtype=np.float64), np.asarray(n, dtype=np.float64)
    possible = (k > 0) & (k <= trials)
    tail = special.betainc(np.where(possible, k, 1), np.where(possible, trials - k + 1, 1), np.asarray(p))
    return np.where(possible, tail, k <= 0)


def at_most(count: ArrayLike, n: ArrayLike, p: ArrayLike) -> Floats:
    """P(Binomial(n, p) ≤ count), on the terms of `at_least`."""
    return at_least(np.subtract(n, count), n, np.subtract(1, p))


def fewest(suffices: Callable[[int], bool], enough: int) -> int:
    """The least number of trials that `suffices`, by bisection below a number known to be `enough`."""
    if enough > EXACT_UP_TO:
        return enough
    too_few = 0
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if suffices(middle):
            enough = middle
        else:
            too_few = middle
    return enough


def deviation(p: Floats, n: int, risk: float) -> Floats:
    """How far the share of successes in `n` trials strays from each `p`, but for a chance of `risk`.

    This is Bernstein's bound, which follows the variance and holds for small counts too.
    """
    scale = math.log(2 / risk) / n
    return scale / 3 + np.sqrt((scale / 3) ** 2 + 2 * scale * p * (1 - p))
