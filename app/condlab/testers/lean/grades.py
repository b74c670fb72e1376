"""The grade that a look gives a coin, and the credit that a coin carries from look to look."""

import math

import numpy as np
from scipy.special import ndtr

from condlab.arrays import Floats, Ints

# A look's grade is g or more if its p-value is at most LEVELS[g]. Grades are evenly spaced as normal
# scores, `STEP` apart, and grade `EVEN` is that of a p-value of 1/2.
STEP, EVEN = 0.4, 4
LEVELS: Floats = ndtr(-STEP * np.arange(-EVEN, 17))
MAX_CREDIT = 11
_ASCENDING = LEVELS[::-1].copy()

# Counts of heads further out than this many standard deviations have a fair chance under 10^-21.
_SIGMAS = 10
# Neighbouring counts of heads are merged into blocks, this many to √n.
_BLOCKS = 12
# Far more than the chance of the counts left out, and than the rounding error of a sum of chances.
_ROUNDING = 1e-12


def grade(p_values: Floats) -> Ints:
    """The grade of each p-value, or -1 where it is too large to have one."""
    return len(LEVELS) - 1 - _ASCENDING.searchsorted(p_values)


def carried(flips: int, next_flips: int) -> Ints:
    """A table from a coin's credit after a look of `flips` to its starting credit in one of `next_flips`.

    A z-score's weight is the square root of its number of flips, so credit shrinks when looks grow.
    """
    return (np.arange(MAX_CREDIT + 1) * math.sqrt(min(flips / next_flips, 1)) + 0.5).astype(np.int64)


def advance(credit: Floats, carry: Ints, bar: int, tails: Floats) -> Floats:
    """The chances of each credit (rows) after a look, for several kinds of coin (columns).

    `credit` has the chances before it, `carry` is from `carried`, and `bar` is the grade that the look
    asks for. `tails[g]` is the chance of grade g or more.
    """
    reach = np.zeros((MAX_CREDIT + 2, tails.shape[1]))
    for chance, start in zip(credit, carry.tolist(), strict=False):
        needed = np.maximum(np.arange(bar - start, min(bar - start + MAX_CREDIT + 1, len(LEVELS))), 0)
        reach[: len(needed)] += chance * tails[needed]
    return reach[:-1] - reach[1:]


def grade_tails(kept: int, biases: Floats) -> Floats:
    """Lower bounds on the chance of each grade or more (columns) from `kept` flips of each bias (rows).

    They come from a test of the same level that sees only which block the count of heads is in, which
    the sign test beats. Hoeffding's lemma bounds a block's chance from its fair chance and fair mean.
    """
    reach = _SIGMAS * math.sqrt(kept) / 2
    heads = np.arange(max(math.floor(kept / 2 - reach), 0), min(math.ceil(kept / 2 + reach), kept) + 1)
    fair = np.exp(np.append(0, np.cumsum(np.log((kept - heads[1:] + 1) / heads[1:]))))
    fair /= fair.sum()
    width = max(round(math.sqrt(kept) / _BLOCKS), 1)
    starts = np.arange(0, len(heads), width)
    mass = np.add.reduceat(fair, starts)
    lead = np.add.reduceat(fair * (2 * heads - kept), starts) / mass
    above = np.append(np.cumsum(mass[:0:-1])[::-1], 0)
    fails = 1 - np.clip((LEVELS - above[:, None]) / mass[:, None], 0, 1)
    failing = fails[:, -1] > 0

    slope = np.arctanh(biases)[:, None]
    base = kept / 2 * np.log1p(-(biases**2))[:, None] + (slope * (width - 1)) ** 2 / 2
    # A ratio too small to matter is rounded up, since underflow is slow.
    ratio = np.exp(np.maximum(base + slope * lead[failing], -50))
    missed = ratio @ (mass[:, None] * fails)[failing]
    # No coin does worse in its own direction than a fair one.
    tails: Floats = np.maximum(1 - _ROUNDING - missed, LEVELS)
    return tails
