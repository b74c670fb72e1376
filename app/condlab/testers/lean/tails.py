"""Exact binomial tails."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from condlab.arrays import Floats, Ints

_REMEMBERED_FLIPS = 512
# Entry [n, k] is NaN until a run first needs it. The last row stands for every larger n, and stays NaN.
_fair_tails = np.full((_REMEMBERED_FLIPS + 1, _REMEMBERED_FLIPS + 1), np.nan)


def upper_tail(k: ArrayLike, n: ArrayLike, chance: ArrayLike) -> Floats:
    """P(Binomial(n, chance) ≥ k), for any whole k."""
    least, flips = np.asarray(k, dtype=np.float64), np.asarray(n, dtype=np.float64)
    inside = betainc(np.maximum(least, 1), np.maximum(flips - least + 1, 1), np.asarray(chance, dtype=float))
    return np.where(least <= 0, 1.0, np.where(least > flips, 0.0, inside))


def fair_tail(k: Ints, n: Ints) -> Floats:
    """`upper_tail` at chance 1/2, for k from 0 to n + 1 in an array of the shape of `n`.

    An audit asks for the same few small tails again and again, so those are remembered.
    """
    tails: Floats = _fair_tails.take(np.minimum(n, _REMEMBERED_FLIPS) * _fair_tails.shape[1] + k, mode="clip")
    unknown = np.isnan(tails)
    if np.count_nonzero(unknown):
        k, n = k[unknown], n[unknown]
        tails[unknown] = found = upper_tail(k, n, 0.5)
        small = n < _REMEMBERED_FLIPS
        _fair_tails[n[small], k[small]] = found[small]
    return tails
