"""Coins that are the splits of the balanced binary tree over the domain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.oracles.base import Oracle
from condlab.oracles.queries import FAILED
from condlab.testers.base import Trial
from condlab.testers.lean.coins import Flips, Refuted, expectation, paired, thinned
from condlab.testers.result import Witness

Mass: TypeAlias = Callable[[Ints, Ints], Floats]


def levels(size: int) -> int:
    """The depth of the tree. Every point lies this deep, or one less."""
    return (size - 1).bit_length()


@dataclass(frozen=True)
class Splits:
    """Split i sets the points from lo[i] to mid[i] against those past mid[i] up to hi[i]."""

    trial: Trial
    lo: Ints
    mid: Ints
    hi: Ints

    @classmethod
    def above(cls, trial: Trial, ones: Ints, others: Ints) -> "Splits":
        """For each point, the split at a random level of its path. The two sources take turns.

        A path that ends a level early gives its last split again.
        """
        points = np.column_stack([ones, others]).ravel()
        size = trial.task.size
        depth = trial.rng.integers(levels(size), size=len(points))
        lo, hi = np.ones_like(points), np.full_like(points, size)
        for level in range(int(depth.max())):
            mid = (lo + hi) >> 1
            left = points <= mid
            next_lo, next_hi = np.where(left, lo, mid + 1), np.where(left, mid, hi)
            descend = (depth > level) & (next_lo < next_hi)
            lo, hi = np.where(descend, next_lo, lo), np.where(descend, next_hi, hi)
        return cls(trial, lo, (lo + hi) >> 1, hi)

    def ask(self, oracle: Oracle, coins: Ints, flips: Ints, emptiness: str) -> Ints:
        """The left sides' wins. Under the null every split has mass; `emptiness` says why one should."""
        wins = oracle.icond_batch(self.lo[coins], self.mid[coins], self.hi[coins], flips)
        if (wins == FAILED).any():
            failed = coins[wins == FAILED]
            widest = failed[np.argmax(self.hi[failed] - self.lo[failed])]
            lo, hi = int(self.lo[widest]), int(self.hi[widest])
            text = f"{_span(lo, hi, *self.trial.name(lo, hi))} has no mass {emptiness}"
            raise Refuted(Witness(text, {"kind": "empty", "interval": [lo, hi]}))
        return wins

    def contest(self, coin: int, left_won: bool) -> tuple[str, dict[str, Any]]:
        """Which side beat which, in words and as data."""
        ends = [int(self.lo[coin]), int(self.mid[coin]), int(self.mid[coin]) + 1, int(self.hi[coin])]
        ends = ends if left_won else ends[2:] + ends[:2]
        names = self.trial.name(*ends)
        text = f"{_span(ends[0], ends[1], *names[:2])} beat {_span(ends[2], ends[3], *names[2:])}"
        return text, {"kind": "split", "x": ends[:2], "y": ends[2:]}


class KnownSplitCoins:
    """Splits whose null odds come from `mass`, the weight that `who` gives to intervals."""

    def __init__(self, splits: Splits, mass: Mass, who: str) -> None:
        self._splits, self._who = splits, who
        self._left, self._right = mass(splits.lo, splits.mid), mass(splits.mid + 1, splits.hi)

    def flip(self, coins: Ints, flips: Ints) -> Flips:
        trial = self._splits.trial
        wins = self._splits.ask(trial.oracle, coins, flips, f"at all, where {self._who} gives it some")
        return thinned(wins, flips, self._left[coins], self._right[coins], trial.rng)

    def witness(self, coin: int, wins: list[int], flips: int) -> Witness:
        left, right = float(self._left[coin]), float(self._right[coin])
        left_won = wins[0] * right >= (flips - wins[0]) * left
        won = wins[0] if left_won else flips - wins[0]
        expected = flips * (left if left_won else right) / (left + right)
        contest, data = self._splits.contest(coin, left_won)
        text = f"{contest} in {won:,} of {flips:,} draws, {expectation(self._who, expected)}"
        return Witness(text, {**data, "wins": won, "draws": flips, "expected": expected})


@dataclass(frozen=True)
class TwinSplitCoins:
    """The same splits under two oracles."""

    splits: Splits

    def flip(self, coins: Ints, flips: Ints) -> Flips:
        trial = self.splits.trial
        wins = self.splits.ask(trial.oracle, coins, flips, "in the first distribution, but has in the second")
        others = self.splits.ask(
            trial.other, coins, flips, "in the second distribution, but has in the first"
        )
        return paired(wins, others, flips, trial.rng)

    def witness(self, coin: int, wins: list[int], flips: int) -> Witness:
        left_won = wins[0] >= wins[1]
        won, other = wins if left_won else (flips - wins[0], flips - wins[1])
        contest, data = self.splits.contest(coin, left_won)
        text = (
            f"{contest} in {won:,} of {flips:,} draws from the first distribution, "
            f"and in {other:,} of {flips:,} from the second"
        )
        return Witness(text, {**data, "wins": won, "other_wins": other, "draws": flips})


def _span(lo: int, hi: int, first: str, last: str) -> str:
    return first if lo == hi else f"the range from {first} to {last}"
