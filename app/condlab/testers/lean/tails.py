"""Exact binomial tails, and the sign test that every look at a coin applies."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, ndtri

from condlab.arrays import Floats


def upper_tail(k: ArrayLike, n: ArrayLike, chance: ArrayLike) -> Floats:
    """P(Binomial(n, chance) ≥ k), for any whole k."""
    least, flips = np.asarray(k, dtype=np.float64), np.asarray(n, dtype=np.float64)
    inside = betainc(np.maximum(least, 1), np.maximum(flips - least + 1, 1), np.asarray(chance, dtype=float))
    return np.where(least <= 0, 1.0, np.where(least > flips, 0.0, inside))


def critical(n: Floats, level: float) -> tuple[Floats, Floats]:
    """The sign test of exactly this level on n fair flips, as (cutoff, share).

    It passes every count of heads above `cutoff`, and the count `cutoff` itself with chance `share`.
    """
    cutoff = np.minimum(np.round(n / 2 - ndtri(level) * np.sqrt(n) / 2), n)
    while True:
        at, above = upper_tail(cutoff, n, 0.5), upper_tail(cutoff + 1, n, 0.5)
        step = (above > level).astype(float) - (at <= level)
        if not step.any():
            return cutoff, (level - above) / (at - above)
        cutoff += step


def pass_chance(n: Floats, cutoff: Floats, share: Floats, bias: Floats) -> Floats:
    """The chance that the test from `critical` passes a coin that lands heads with chance (1 + bias)/2."""
    heads = (1 + bias) / 2
    return share * upper_tail(cutoff, n, heads) + (1 - share) * upper_tail(cutoff + 1, n, heads)
