"""Sums over ranges of an array, and draws from them, to full relative precision."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from condlab.arrays import Bools, Floats, Ints
from condlab.distributions.base import CHUNK
from condlab.distributions.chance import pair_sums

# A difference of prefix sums is trusted where its error bound is below 2^-53 times this, relatively.
_TOLERATED_ULPS = 16


class SumTree:
    """Range sums and weighted draws over the array `leaves`, in 32 bytes a leaf.

    A range includes `start` and excludes `stop`. Prefix sums, kept with their rounding errors, give most sums
    in constant time. A range far lighter than what precedes it would vanish in their subtraction, so it is
    summed from a binary tree of partial sums, which needs only additions.
    """

    def __init__(self, leaves: Floats) -> None:
        self.leaves = leaves
        self._levels = pair_sums(leaves)
        self.prefix = np.zeros(len(leaves) + 1)
        np.cumsum(leaves, out=self.prefix[1:])
        self._lost = _rounding_errors(leaves, self.prefix)
        self._noise = max(self._lost.max(), -self._lost.min()) / _TOLERATED_ULPS
        self.total = float(self.prefix[-1] + self._lost[-1])

    @property
    def nbytes(self) -> int:
        return sum(level.nbytes for level in self._levels) + self.prefix.nbytes + self._lost.nbytes

    def sums(self, start: Ints, stop: Ints) -> Floats:
        sums = self._difference(start, stop)
        doubtful = (sums < (stop - start) * self._noise).nonzero()[0]
        if len(doubtful):
            exact = np.zeros(len(doubtful))
            for level, rows, nodes in self._cover(start[doubtful], stop[doubtful]):
                exact[rows] += self._levels[level][nodes]
            sums[doubtful] = exact
        return sums

    def pick(self, start: Ints, stop: Ints, rng: Generator) -> Ints:
        """One leaf from each range, in proportion to weight. Every range must have some."""
        sums = self._difference(start, stop)
        target = rng.random(len(start)) * sums
        leaves = self.prefix.searchsorted(self.prefix[start] + target, side="right") - 1
        leaves = np.minimum(leaves, stop - 1)
        doubtful = sums < (stop - start) * self._noise
        # The search saw rounded sums, so check it against the compensated ones.
        before = self._difference(start, leaves)
        missed = ~doubtful & ((target < before) | (target >= before + self.leaves[leaves]))
        if missed.any():
            leaves[missed] = self._bisect(start[missed], stop[missed], target[missed])
            doubtful |= self.leaves[leaves] == 0
        if doubtful.any():
            leaves[doubtful] = self._descend(start[doubtful], stop[doubtful], rng)
        return leaves

    def _difference(self, start: Ints, stop: Ints) -> Floats:
        return (self.prefix[stop] - self.prefix[start]) + (self._lost[stop] - self._lost[start])

    def _bisect(self, start: Ints, stop: Ints, target: Floats) -> Ints:
        """The leaf at which each range's running sum, corrected for rounding, first exceeds `target`."""
        low, high = start, stop
        while (high - low).max() > 1:
            middle = (low + high) >> 1
            passed = self._difference(start, middle) > target
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        return low

    def _cover(self, start: Ints, stop: Ints) -> Iterator[tuple[int, Ints, Ints]]:
        """The nodes that tile each range, as a level, some of the rows, and a node for each of those."""
        rows = np.arange(len(start))
        for level in range(len(self._levels)):
            live = start < stop
            if not live.all():
                rows, start, stop = rows[live], start[live], stop[live]
            if not len(rows):
                return
            for end, nodes in ((start, start), (stop, stop - 1)):
                odd = np.flatnonzero(end & 1)
                if len(odd):
                    yield level, rows[odd], nodes[odd]
            start, stop = (start + 1) >> 1, stop >> 1

    def _descend(self, start: Ints, stop: Ints, rng: Generator) -> Ints:
        """`pick` by the tree alone: choose a node that covers part of the range, then walk down to a leaf."""
        seen = np.zeros(len(start))
        node, height = np.zeros_like(start), np.zeros_like(start)
        for level, rows, nodes in self._cover(start, stop):
            weight = self._levels[level][nodes]
            seen[rows] += weight
            # Reservoir sampling: each node replaces the choice so far with its share of all seen.
            take = _heads(weight, seen[rows], rng)
            node[rows[take]], height[rows[take]] = nodes[take], level
        for level in range(int(height.max()), 0, -1):
            rows = np.flatnonzero(height >= level)
            parent = node[rows]
            left = _heads(self._levels[level - 1][2 * parent], self._levels[level][parent], rng)
            node[rows] = 2 * parent + ~left
        return node


def _heads(part: Floats, whole: Floats, rng: Generator) -> Bools:
    """Coin flips that are true with probability `part / whole`, and false where `whole` is 0."""
    return rng.random(len(part)) < np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def _rounding_errors(leaves: Floats, prefix: Floats) -> Floats:
    """The running total of what each addition of the prefix sums rounded away, by Knuth's two-sum."""
    lost = np.zeros_like(prefix)
    for start in range(0, len(leaves), CHUNK):
        rows = slice(start, start + CHUNK)
        before, after = prefix[:-1][rows], prefix[1:][rows]
        added = after - before
        lost[1:][rows] = (before - (after - added)) + (leaves[rows] - added)
    return np.cumsum(lost, out=lost)
