"""Binomial and multinomial draws from unnormalised weights, which never pick a cell of weight zero."""

import math

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats, Ints
from condlab.sets import PointSet

# A binomial draw costs about as much as this many sorted look-ups.
_LOOKUPS_PER_BINOMIAL = 3
# From this many draws, sorting them first and shuffling afterwards beats the cache misses of a search.
_WORTH_SORTING = 2048
_LEAST_FLOAT = math.ulp(0)


def wins(n: Ints, first: Floats, second: Floats, rng: Generator) -> Ints:
    """How many of n draws go to the first weight. Where both are zero, all do."""
    # The smaller share keeps its relative precision, which one minus the larger would lose.
    share = np.minimum(first, second) / np.maximum(first + second, _LEAST_FLOAT)
    rarer = rng.binomial(n, share)
    return np.where(first < second, rarer, n - rarer)


def pair_sums(weights: Floats) -> list[Floats]:
    """A sum tree by levels, from the weights up to their total. An odd last node has one child."""
    levels = [weights]
    while len(below := levels[-1]) > 1:
        above = below[0::2].copy()
        above[: len(below) // 2] += below[1::2]
        levels.append(above)
    return levels


def multinomial(n: int, weights: Floats, rng: Generator) -> Ints:
    """How many of n draws fall in each cell. Some weight must be positive.

    numpy's own gives its rounding remainder to the last cell, whatever that weighs.
    """
    if n <= _LOOKUPS_PER_BINOMIAL * len(weights) + _WORTH_SORTING:
        return np.bincount(_look_up(np.cumsum(weights), np.sort(rng.random(n))), minlength=len(weights))
    counts = np.array([n])
    for level in reversed(pair_sums(weights)[:-1]):
        pairs = len(level) // 2
        below = np.empty(len(level), dtype=np.int64)
        below[0::2] = counts
        below[0 : 2 * pairs : 2] = left = wins(counts[:pairs], level[0 : 2 * pairs : 2], level[1::2], rng)
        below[1::2] = counts[:pairs] - left
        counts = below
    return counts


def choose(n: int, cumulative: Floats, rng: Generator) -> Ints:
    """n independent cells, given the running total of their weights."""
    if len(cumulative) == 1:
        return np.zeros(n, dtype=np.int64)
    if min(n, len(cumulative)) < _WORTH_SORTING:
        return _look_up(cumulative, rng.random(n))
    cells = _look_up(cumulative, np.sort(rng.random(n)))
    rng.shuffle(cells)
    return cells


def _look_up(cumulative: Floats, uniforms: Floats) -> Ints:
    total = cumulative[-1]
    if total < 1e-280:
        # Multiples of a subnormal total are too coarse to be uniform.
        cumulative, total = cumulative / total, 1.0
    cells: Ints = cumulative.searchsorted(uniforms * total, side="right")
    return cells


def ranked(starts: Ints, lengths: Ints, ranks: Ints) -> Ints:
    """Lay several ranges end to end, and return the numbers at the indices `ranks`, counted from 0.

    Range i is the `lengths[i]` consecutive numbers from `starts[i]`.
    """
    if len(starts) == 1:
        return ranks + int(starts[0])
    ends = np.cumsum(lengths)
    numbers: Ints = ranks + (starts + lengths - ends)[ends.searchsorted(ranks, side="right")]
    return numbers


def uniform_in(within: PointSet, n: int, rng: Generator) -> Ints:
    """n uniform points of a set."""
    return ranked(within.lo, within.hi - within.lo + 1, rng.integers(within.count, size=n))
