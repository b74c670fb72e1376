"""A finite cover of all coins, and lower bounds on a look's power over each part of it.

A flip is *kept* with chance `keep`, and a kept flip lands on its likelier side with chance (1 + bias)/2.
A look's power rises with both, so its value at a cell's lower corner holds for the whole cell.
"""

import math
from functools import cache

import numpy as np

from condlab import limits
from condlab.arrays import Floats, Ints
from condlab.testers.lean.tails import critical, pass_chance, upper_tail

# Counts of kept flips are rounded down to a ladder of this ratio, which forgoes about 1.5% of them.
LADDER_RATIO = 1.03
# Tails are computed only where they are neither next to 0 nor next to 1. Elsewhere a neighbour's value
# stands in as a lower bound, so these three affect a plan's cost and never its soundness.
_LEAST_SCORE, _SCORE_MARGIN, _SIGMAS = 0.2, 4.5, 5.0


@cache
def ladder() -> Floats:
    """Every count from 1 to about 33, then counts that grow by `LADDER_RATIO`."""
    steps = math.ceil(math.log(limits.MAX_N, LADDER_RATIO))
    return np.unique(np.floor(LADDER_RATIO ** np.arange(steps)))


def geometric(low: float, high: float, ratio: float) -> Floats:
    """Edges from 0 to `high`: first `low`, then steps of at most `ratio`."""
    steps = max(1, math.ceil(math.log(high / low, ratio)))
    return np.append(0.0, np.geomspace(low, high, steps + 1))


class Cells:
    """Cell i holds coins of at least `keep[i]` and `bias[i]`.

    `worth[j, i]` is the most that one of its coins adds to moment bound j, scaled so that a distribution
    which is ε-far has a mean worth of at least 1 under every bound.
    """

    def __init__(self, keep: Floats, bias: Floats, worth: Floats) -> None:
        self.keep, self.bias, self.worth = keep, bias, worth
        self._keeps, self._keep_of = np.unique(keep, return_inverse=True)
        self._biases, self._bias_of = np.unique(bias, return_inverse=True)
        self._passes: dict[float, Floats] = {}
        self._kept: dict[int, tuple[Ints, Floats]] = {}
        self._powers: dict[tuple[int, float], Floats] = {}

    def sample(self, biases: int, keeps: int) -> Ints:
        """A spread of cells: up to `keeps` at each of about `biases` biases."""
        chosen = []
        for column in _spread(len(self._biases), biases):
            # Cells that keep too few flips to show anything say nothing about a plan.
            cells = np.flatnonzero(self._bias_of == column)
            telling = cells[self.worth[:, cells].max(axis=0) >= 0.5]
            cells = telling if len(telling) else cells[-1:]
            chosen.append(cells[_spread(len(cells), keeps)])
        return np.concatenate(chosen)

    def take(self, cells: Ints) -> "Cells":
        return Cells(self.keep[cells], self.bias[cells], self.worth[:, cells])

    def power(self, flips: int, level: float) -> Floats:
        """For each cell, a lower bound on the chance that its coins pass this look in their own direction."""
        if (flips, level) not in self._powers:
            steps, chances = self._kept_counts(flips)
            table = chances @ self._pass_chances(steps, level)
            self._powers[flips, level] = table[self._keep_of, self._bias_of]
        return self._powers[flips, level]

    def _kept_counts(self, flips: int) -> tuple[Ints, Floats]:
        """The ladder steps that the count of kept flips may round down to, and each keep's chance of each."""
        if flips not in self._kept:
            counts = ladder()[ladder() <= flips]
            mean = flips * self._keeps[:, None]
            spread = _SIGMAS * np.sqrt(mean * (1 - self._keeps[:, None]))
            near = (counts * LADDER_RATIO + 1 >= mean - spread) & (counts <= mean + spread + 1)
            rows, columns = np.nonzero(near)
            reach = np.zeros(near.shape)
            reach[near] = upper_tail(counts[columns], flips, self._keeps[rows])
            reach = np.maximum.accumulate(reach[:, ::-1], axis=1)[:, ::-1]
            chances = -np.diff(reach, axis=1, append=0.0)
            steps = np.flatnonzero(chances.any(axis=0))
            self._kept[flips] = steps, chances[:, steps]
        return self._kept[flips]

    def _pass_chances(self, steps: Ints, level: float) -> Floats:
        """The sign test's power for these ladder steps (rows) at each bias (columns)."""
        if level not in self._passes:
            self._passes[level] = np.full((len(ladder()), len(self._biases)), np.nan)
        table = self._passes[level]
        new = steps[np.isnan(table[steps, 0])]
        if len(new):
            counts = ladder()[new]
            cutoff, share = critical(counts, level)
            score = np.sqrt(counts)[:, None] * self._biases
            near = (score >= _LEAST_SCORE) & (score <= math.sqrt(-2 * math.log(level)) + _SCORE_MARGIN)
            near[np.arange(len(new)), np.argmax(score >= _LEAST_SCORE, axis=1)] = True
            rows, columns = np.nonzero(near)
            # No coin passes in its own direction less often than a fair one.
            found = np.full(near.shape, level)
            found[near] = pass_chance(counts[rows], cutoff[rows], share[rows], self._biases[columns])
            table[new] = np.maximum.accumulate(found, axis=1)
        return table[steps]


def _spread(length: int, count: int) -> Ints:
    """Up to `count` evenly spaced indices, the last among them."""
    return np.unique(np.linspace(length - 1, 0, count).round().astype(np.int64))
