"""A target's points from lightest to heaviest, without listing them.

COND-Test-Known assumes a sorted target. Here rank r is the paper's point r + 1, and a range of ranks is
half open.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.distributions.base import Distribution, Runs
from condlab.sets import PointSet, SetList

# A smooth target is ranked in steps of 2^(1/64), or 1.1%, which the proof's slack absorbs. All points
# under 2^-130 together weigh less than a millionth of any point that the tester examines.
_SMOOTH_LEVELS = 2.0 ** np.arange(-130, 0, 1 / 64)

_RANKED: "WeakKeyDictionary[Distribution, Ranking | None]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Ranking:
    """Two views of one order. `starts`, `below` and `stretches` each end with the total.

    By weight: run i begins at rank `starts[i]`, its points weigh `weights[i]`, and `below[i]` precedes it.
    By place: from rank `stretches[i]` the order walks the domain from `origins[i]` in `steps[i]` of ±1.
    """

    starts: Ints
    weights: Floats
    below: Floats
    stretches: Ints
    origins: Ints
    steps: Ints

    @classmethod
    def of(cls, runs: Runs) -> "Ranking":
        order = np.argsort(runs.weights, kind="stable")
        lo, lengths, weights = runs.starts[order], runs.lengths[order], runs.weights[order]
        hi = lo + lengths - 1
        starts = np.append(0, np.cumsum(lengths))
        # Ties may go in any order, so a run is walked the way that joins it to its neighbours.
        leftward = hi[1:] + 1 == lo[:-1]
        down = np.append(leftward, False) | np.append(False, leftward)
        joined = np.where(down[:-1], leftward, (lo[1:] == hi[:-1] + 1) & ~down[1:])
        heads = np.flatnonzero(np.append(True, ~joined))
        return cls(
            starts,
            weights,
            np.append(0, np.cumsum(weights * lengths)),
            np.append(starts[heads], starts[-1]),
            np.where(down, hi, lo)[heads],
            np.where(down[heads], -1, 1),
        )

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    def rank(self, points: Ints) -> Ints:
        lows, by_place = self._places
        stretch = by_place[_holder(lows, points)]
        ranks: Ints = self.stretches[stretch] + np.abs(points - self.origins[stretch])
        return ranks

    def point(self, ranks: Ints) -> Ints:
        return self._walk(_holder(self.stretches, ranks), ranks)

    def weight(self, ranks: Ints) -> Floats:
        return self.weights[_holder(self.starts, ranks)]

    def first_of_weight(self, least: Floats | float) -> Ints:
        """The first rank that weighs at least this much, or the size."""
        return np.asarray(self.starts[np.searchsorted(self.weights, least)])

    def mass_below(self, ranks: Ints | int) -> Floats:
        run = _holder(self.starts[:-1], ranks)
        return np.asarray(self.below[run] + (ranks - self.starts[run]) * self.weights[run])

    def rank_at(self, mass: Floats | float) -> Ints:
        """The length of the longest prefix that weighs at most `mass`."""
        run = _holder(self.below[:-1], mass)
        inside = np.floor((mass - self.below[run]) / self.weights[run]).astype(np.int64)
        return np.asarray(np.minimum(self.starts[run] + inside, self.starts[run + 1]))

    def run_counts(self, start: Ints, stop: Ints) -> Ints:
        """At most how many runs of consecutive points each range of ranks makes."""
        return _holder(self.stretches, stop - 1) - _holder(self.stretches, start) + 1

    def sets(self, start: Ints, stop: Ints) -> SetList:
        """The points of each range of ranks."""
        counts = self.run_counts(start, stop)
        owner = np.repeat(np.arange(len(start)), counts)
        skipped = _holder(self.stretches, start) - (np.cumsum(counts) - counts)
        stretch = np.arange(len(owner)) + skipped[owner]
        first = self._walk(stretch, np.maximum(start[owner], self.stretches[stretch]))
        last = self._walk(stretch, np.minimum(stop[owner], self.stretches[stretch + 1]) - 1)
        return SetList.from_ranges(np.minimum(first, last), np.maximum(first, last), owner, len(start))

    def long_prefix(self, stop: int) -> PointSet:
        """The ranks under `stop`, found from the few that are not."""
        return self.sets(np.array([stop]), np.array([self.size]))[0].complement(self.size)

    def _walk(self, stretch: Ints, ranks: Ints) -> Ints:
        return self.origins[stretch] + self.steps[stretch] * (ranks - self.stretches[stretch])

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        """The stretches' lowest points, ascending, and which stretch each belongs to."""
        ends = self.origins + self.steps * (np.diff(self.stretches) - 1)
        lows = np.minimum(self.origins, ends)
        by_place = np.argsort(lows)
        return lows[by_place], by_place


class Partitions:
    """For each rank given, the ranks under it cut into ranges of between half and twice its weight w.

    A point of at least w/2 is a part by itself. The lighter ones are cut wherever their mass, counted from
    the top, passes a multiple of w, and the remainder joins the lowest part. So any part can be found
    without the others. The ranks under each one must weigh more than it does.
    """

    def __init__(self, ranking: Ranking, ranks: Ints) -> None:
        self._ranking = ranking
        self._ranks = ranks
        self._weight = ranking.weight(ranks)
        self._light = ranking.first_of_weight(self._weight / 2)
        self._light_mass = ranking.mass_below(self._light)
        self._bundles = np.floor(self._light_mass / self._weight).astype(np.int64)
        self.counts: Ints = self._bundles + ranks - self._light

    def parts(self, picks: Ints) -> tuple[Ints, Ints]:
        """The ranges of ranks of these parts, numbered from 0. The last axis runs over the partitions."""
        # Near 2^53 points, rounding could leave a part empty.
        start = np.minimum(self._cut(picks), self._ranks - 1)
        return start, np.maximum(self._cut(picks + 1), start + 1)

    def _cut(self, part: Ints) -> Ints:
        above = self._bundles - part
        mass = np.clip(self._light_mass - above * self._weight, 0, self._light_mass)
        return np.select([part == 0, above > 0], [0, self._ranking.rank_at(mass)], self._light - above)


def ranking_of(target: Distribution) -> Ranking | None:
    """The target's order, kept for as long as the target lives; None where it has too many runs to list."""
    if target not in _RANKED:
        mode = target.mode()
        runs = target.runs() if mode is None else _level_runs(target, mode)
        _RANKED[target] = None if runs is None else Ranking.of(runs)
    return _RANKED[target]


def masses(target: Distribution, sets: SetList) -> Floats:
    """The target's mass on each set."""
    return np.add.reduceat(target.mass(sets.lo, sets.hi), sets.offsets[:-1])


def _level_runs(target: Distribution, mode: int) -> Runs:
    """A smooth target as intervals of nearly equal weight, each at its mean."""
    levels = _SMOOTH_LEVELS[target.pmf([mode])[0] >= _SMOOTH_LEVELS]
    rising = _furthest(target, levels, mode, 0)
    falling = _furthest(target, levels, mode, target.size + 1) + 1
    edges = np.unique(np.concatenate([[1, target.size + 1], rising, falling]))
    lengths = np.diff(edges)
    return Runs(edges[:-1], lengths, target.mass(edges[:-1], edges[1:] - 1) / lengths)


def _furthest(target: Distribution, levels: Floats, mode: int, beyond: int) -> Ints:
    """For each level, the last point on the way from the mode to `beyond` that weighs at least that much."""
    inside, outside = np.full(len(levels), mode), np.full(len(levels), beyond)
    while (rows := np.flatnonzero(np.abs(outside - inside) > 1)).size:
        middle = (inside[rows] + outside[rows]) // 2
        heavy = target.pmf(middle) >= levels[rows]
        inside[rows[heavy]], outside[rows[~heavy]] = middle[heavy], middle[~heavy]
    return inside


def _holder(edges: Ints | Floats, values: Ints | Floats | float) -> Ints:
    """The index of the last edge at or under each value."""
    return np.asarray(np.searchsorted(edges, values, side="right") - 1)
