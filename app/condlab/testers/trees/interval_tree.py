"""The tree that halves the points 1…N again and again."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from condlab.arrays import Bools, Floats, Ints
from condlab.distributions.base import Distribution
from condlab.oracles.base import Oracle
from condlab.testers.base import Trial
from condlab.testers.trees.base import Nodes, Paths, Steps, Tree, Words


def split_chances(target: Distribution | None, lo: Ints, mid: Ints, hi: Ints) -> tuple[Floats, Floats]:
    """The chances of [lo, mid] and of (mid, hi] within [lo, hi], under `target` or else uniformity."""
    if target is None or not len(lo):
        return (mid - lo + 1) / (hi - lo + 1), (hi - mid) / (hi - lo + 1)
    starts, ends = np.empty((2, 2 * len(lo)), dtype=np.int64)
    starts[0::2], ends[0::2], starts[1::2], ends[1::2] = lo, mid, mid + 1, hi
    odds = target.odds(starts, ends, np.arange(0, len(starts) + 1, 2))
    total = odds[0::2] + odds[1::2]
    total[total == 0] = 1
    return odds[0::2] / total, odds[1::2] / total


@dataclass(frozen=True)
class Splits(Nodes):
    """Node i sets the points from lo[i] to mid[i] against those past mid[i] up to hi[i]."""

    lo: Ints
    mid: Ints
    hi: Ints
    left_chance: Floats
    right_chance: Floats

    def __len__(self) -> int:
        return len(self.lo)

    def __getitem__(self, which: Ints | Bools) -> "Splits":
        chances = self.left_chance[which], self.right_chance[which]
        return Splits(self.lo[which], self.mid[which], self.hi[which], *chances)

    @property
    def chances(self) -> tuple[Floats, Floats]:
        """The null chances of the lower and of the upper part of each interval."""
        return self.left_chance, self.right_chance

    def flip(self, oracle: Oracle, flips: Ints) -> Ints:
        """How many of `flips[i]` draws by `oracle` from interval i fall in its lower part."""
        return oracle.icond_batch(self.lo, self.mid, self.hi, flips)

    def describe(self, index: int, trial: Trial) -> Words:
        """Interval number `index`, with its ends as `trial` names them."""
        ends = [int(self.lo[index]), int(self.hi[index])]
        return Words(_span(ends, trial.name(*ends)), {"interval": ends})

    def contest(self, index: int, left_won: bool, trial: Trial) -> Words:
        """The two parts of interval number `index`, the lower first if `left_won`."""
        ends = [int(self.lo[index]), int(self.mid[index]), int(self.mid[index]) + 1, int(self.hi[index])]
        ends = ends if left_won else ends[2:] + ends[:2]
        names = trial.name(*ends)
        text = f"{_span(ends[:2], names[:2])} beat {_span(ends[2:], names[2:])}"
        return Words(text, {"kind": "split", "x": ends[:2], "y": ends[2:]})


class IntervalTree(Tree):
    """Halves 1…`size`, with any odd point going left. The null is `target`, or else uniform.

    A path is a point. Every path has `height` splits, or one fewer.
    """

    def __init__(self, size: int, target: Distribution | None = None) -> None:
        self._size, self._target = size, target
        self.height = self.depth = (size - 1).bit_length()
        if target is None:
            self.skew = 1 / 3 if size & (size - 1) else 0.0

    def draw_null(self, n: int, rng: Generator) -> Paths:
        """`n` points from the null distribution, drawn with `rng`."""
        if self._target is None:
            return rng.integers(1, self._size, size=n, endpoint=True)
        return self._target.sample(n, rng)

    def allows(self, paths: Paths) -> Bools:
        """Whether each point has a null probability above 0."""
        return np.ones(len(paths), dtype=bool) if self._target is None else self._target.pmf(paths) > 0

    def steps(self, paths: Paths, forced: bool = False) -> Steps:
        """The intervals that hold each point, from the widest down. `forced` keeps the forced splits."""
        # The points are sorted so that those in one interval are neighbours, and it is weighed only once.
        path = np.argsort(paths, kind="stable")
        point, level = paths[path], np.zeros_like(path)
        lo, hi = np.ones_like(point), np.full_like(point, self._size)
        found: list[list[NDArray[Any]]] = []
        for above in range(max(self.height, 1)):
            inner = lo < hi
            if found and not inner.any():
                break
            path, point, level, lo, hi = (column[inner] for column in (path, point, level, lo, hi))
            new = np.ones(len(lo), dtype=bool)
            new[1:] = lo[1:] != lo[:-1]
            nodes = self._split(lo[new], hi[new], above)[np.cumsum(new) - 1]
            left = point <= nodes.mid
            listed = forced | ((nodes.left_chance > 0) & (nodes.right_chance > 0))
            columns = (path, level, left, lo, nodes.mid, hi, *nodes.chances)
            found.append([column[listed] for column in columns])
            level = level + listed
            lo, hi = np.where(left, lo, nodes.mid + 1), np.where(left, nodes.mid, hi)
        path, level, left, *splits = (np.concatenate(parts) for parts in zip(*found, strict=True))
        return Steps(Splits(*splits), path, level, left)

    def steps_at(self, paths: Paths, levels: Ints, forced: bool = False) -> Steps:
        """As `Tree.steps_at`. With no target every split is free, so no split need be weighed on the way."""
        if self._target is not None:
            return super().steps_at(paths, levels, forced)
        before, length = _halved(self._size, paths, levels)
        path = (length > 1).nonzero()[0]
        point = paths[path]
        lo = point - before[path]
        hi = lo + length[path] - 1
        mid = (lo + hi) >> 1
        return Steps(Splits(lo, mid, hi, *split_chances(None, lo, mid, hi)), path, levels[path], point <= mid)

    def describe(self, paths: Paths, index: int, trial: Trial) -> Words:
        """The point `paths[index]`, as `trial` names it."""
        point = int(paths[index])
        return Words(trial.name(point)[0], {"point": point})

    def _split(self, lo: Ints, hi: Ints, above: int) -> Splits:
        """The nodes of distinct intervals, in ascending order, that each have `above` splits above them."""
        mid = (lo + hi) >> 1
        return Splits(lo, mid, hi, *split_chances(self._target, lo, mid, hi))


def _halved(size: int, points: Ints, times: Ints) -> tuple[Ints, Ints]:
    """Halve 1…size `times[i]` times around `points[i]`: the points left before it, and the points in all."""
    # Halving a length that is even leaves two of the same, so those halvings are all made in one step.
    even = np.minimum(times, (size & -size).bit_length() - 1)
    length = size >> even
    before, times = (points - 1) % length, times - even
    for done in range(times.max(initial=0)):
        going = times > done
        half = (length + going) >> going
        right = before >= half
        before, length = before - half * right, np.where(right, length - half, half)
    return before, length


def _span(ends: list[int], names: list[str]) -> str:
    return names[0] if ends[0] == ends[1] else f"the range from {names[0]} to {names[1]}"
