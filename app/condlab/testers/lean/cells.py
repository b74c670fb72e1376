"""A finite cover of all coins, and lower bounds on a look's grade over each part of it.

A flip is *kept* with chance `keep`, and a kept flip lands on its likelier side with chance (1 + bias)/2.
A look's grade rises stochastically with both, so what holds at a cell's lower corner holds for the cell.
"""

from functools import cache

import numpy as np

from condlab import limits
from condlab.arrays import Floats, Ints
from condlab.testers.lean.grades import LEVELS, grade_tails
from condlab.testers.lean.tails import upper_tail

# Counts of kept flips are rounded down to a ladder with this many steps to a doubling, which forgoes
# about 1.5% of them.
LADDER_STEPS = 24
# Counts of kept flips further than this from their mean are rounded down further. That affects a plan's
# cost and never its soundness.
_SIGMAS = 4.5
# Values of `keep` are processed this many at a time, since close ones need the same few ladder steps.
_BATCH = 16


@cache
def ladder() -> Floats:
    """Every count from 0 to about 35, then counts that grow geometrically."""
    steps = LADDER_STEPS * limits.MAX_N.bit_length()
    return np.unique(np.append(0, np.floor(2 ** (np.arange(steps) / LADDER_STEPS))))


def geometric(low: float, ratio: float) -> Floats:
    """Edges from 0 to 1: first one at `low` or just under, then steps of `ratio`."""
    return np.append(0.0, ratio ** np.arange(min(np.floor(np.log(low) / np.log(ratio)), -1), 1))


class CoinGrid:
    """Cell i holds coins of at least `keep[i]` and `bias[i]`, and is in pool `pool[i]`.

    Cells of about the same strength are pooled, and a pool has the worst of its cells in every respect.
    `worth[j, k]` is the most that a coin of pool k adds to moment bound j, scaled so that a distribution
    which is ε-far has a mean worth of at least 1 under every bound. The constructor takes it by cell.
    """

    def __init__(self, keep: Floats, bias: Floats, worth: Floats, pool: Ints) -> None:
        self.keep, self.bias = keep, bias
        self.pool = np.unique(pool, return_inverse=True)[1]
        order = np.argsort(self.pool, kind="stable")
        self._starts = np.flatnonzero(np.diff(self.pool[order], prepend=-1))
        self.worth: Floats = np.maximum.reduceat(worth[:, order], self._starts, axis=1)
        self._least_keep = np.minimum.reduceat(keep[order], self._starts)
        self._keeps, self._keep_of = np.unique(keep[order], return_inverse=True)
        self._biases, self._bias_of = np.unique(bias[order], return_inverse=True)
        self._faintest = np.full(len(self._keeps), len(self._biases))
        np.minimum.at(self._faintest, self._keep_of, self._bias_of)
        self._by_count = np.empty((len(ladder()), len(self._biases) * len(LEVELS)))
        self._known = np.zeros(len(ladder()), dtype=np.bool_)
        self._tails: dict[int, Floats] = {}

    def tails(self, flips: int, first: bool = False) -> Floats:
        """Lower bounds on the chance of each grade or more (rows) in each pool (columns), from `flips`.

        A `first` look that keeps no flips gives no grade, and a later one grades as a fair coin would.
        """
        if flips not in self._tails:
            self._tails[flips] = self._pooled_tails(flips)
        if not first:
            return self._tails[flips]
        tails = np.maximum(self._tails[flips] - LEVELS[:, None] * (1 - self._least_keep) ** flips, 0)
        return np.minimum.accumulate(tails, axis=0)

    def _pooled_tails(self, flips: int) -> Floats:
        chances = self._kept_counts(flips)
        for step in np.flatnonzero(chances.any(axis=0) & ~self._known[: chances.shape[1]]):
            self._by_count[step] = grade_tails(int(ladder()[step]), self._biases).ravel()
            self._known[step] = True
        table = np.empty((len(self._keeps), self._by_count.shape[1]))
        for start in range(0, len(self._keeps), _BATCH):
            rows = slice(start, start + _BATCH)
            steps = np.flatnonzero(chances[rows].any(axis=0))
            column = self._faintest[rows].min() * len(LEVELS)
            table[rows, column:] = chances[rows, steps] @ self._by_count[steps, column:]
        by_cell = table.reshape(len(self._keeps), -1, len(LEVELS))[self._keep_of, self._bias_of]
        return np.minimum.accumulate(np.minimum.reduceat(by_cell, self._starts).T, axis=0).copy()

    def _kept_counts(self, flips: int) -> Floats:
        """Each keep's chance (rows) that its count of kept flips rounds down to each ladder step."""
        counts = ladder()[ladder() <= flips]
        mean = flips * self._keeps[:, None]
        spread = _SIGMAS * np.sqrt(mean * (1 - self._keeps[:, None]))
        near = (ladder()[1 : len(counts) + 1] > mean - spread) & (counts <= mean + spread + 1)
        rows, columns = np.nonzero(near)
        reach = np.zeros(near.shape)
        reach[near] = upper_tail(counts[columns], flips, self._keeps[rows])
        reach[:, 0] = 1
        reach = np.maximum.accumulate(reach[:, ::-1], axis=1)[:, ::-1]
        chances: Floats = -np.diff(reach, axis=1, append=0.0)
        return chances
