"""The exact laws of counts in uniform strings, permutations and subsets, as chances of 0, 1, 2, …."""

from typing import Any

import numpy as np
from scipy.special import gammaln

from condlab.arrays import Floats


def log_choose(n: Any, k: Any) -> Floats:
    """The logarithm of n choose k."""
    with np.errstate(invalid="ignore"):
        logs = gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k, 0) + 1)
    return np.where((k >= 0) & (k <= n), logs, -np.inf)


def normalised(logs: Floats) -> Floats:
    """The law whose weights have these logarithms."""
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def hypergeometric(size: int, marked: int, drawn: int) -> Floats:
    """The law of the number of marked items among those drawn."""
    hits = np.arange(drawn + 1)
    return normalised(log_choose(marked, hits) + log_choose(size - marked, drawn - hits))


def sum_of_coins(chances: Floats) -> Floats:
    """The law of the number of heads."""
    law = np.ones(1)
    for chance in chances:
        law = np.convolve(law, [1 - chance, chance])
    return law


def binomial(n: int, chance: float) -> Floats:
    """The law of the number of heads of n like coins."""
    return sum_of_coins(np.full(n, chance))


def occupancy(length: int, symbols: int) -> Floats:
    """The law of the number of different symbols in a uniform sequence."""
    law, again = np.append(1.0, np.zeros(symbols)), np.arange(symbols + 1) / symbols
    for _ in range(length):
        law = law * again + np.roll(law * (1 - again), 1)
    return law


def ascending_runs(size: int) -> Floats:
    """The law of the number of ascending runs of a uniform permutation: Eulerian numbers over size!."""
    law, runs = np.append([0.0, 1.0], np.zeros(size - 1)), np.arange(size + 1)
    for n in range(2, size + 1):
        law = (law * runs + np.roll(law, 1) * (n - runs + 1).clip(0)) / n
    return law


def fixed_points(size: int) -> Floats:
    """The law of the number of items that a uniform permutation leaves in place."""
    return np.asarray(_derangements(size)[::-1] * np.exp(-gammaln(np.arange(size + 1) + 1)))


def successions(size: int) -> Floats:
    """The law of the number of items i that i + 1 follows: gluing k of them leaves size − k with none."""
    kept, shares = np.arange(size), _derangements(size)
    left = size - kept
    return np.asarray((left * shares[left] + shares[left - 1]) / size * np.exp(-gammaln(kept + 1)))


def _derangements(size: int) -> Floats:
    """For each n up to `size`, the share of the permutations of n items that leave none in place."""
    return np.cumsum(np.cumprod(np.append(1.0, -1 / np.arange(1, size + 1))))
