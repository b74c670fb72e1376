"""Coins that are pairs of points: one drawn from the oracle, and one from the hypothesised distribution."""

from dataclasses import dataclass

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.oracles.queries import FAILED
from condlab.testers.base import Trial
from condlab.testers.lean.coins import (
    Flips,
    expectation,
    keep_chances,
    needed_share,
    some_of,
    thinned,
)
from condlab.testers.result import Refuted, Witness


@dataclass
class PairCoins:
    """Coin i is the pair {x[i], y[i]}, whose null odds are x_weight[i] to y_weight[i].

    The oracle drew x, so no pair is weightless. A point against itself is not asked, and keeps no flips.
    No null chance is more uneven than (1 ± `skew`)/2.
    """

    trial: Trial
    x: Ints
    y: Ints
    x_weight: Floats
    y_weight: Floats
    skew: float = 0.0

    def __post_init__(self) -> None:
        self._share = needed_share(self.x_weight, self.y_weight, self.skew) * (self.x != self.y)
        self._keep = keep_chances(self.x_weight, self.y_weight)

    def flip(self, coins: Ints, flips: Ints) -> Flips:
        """Flip coin `coins[i]` for its share of `flips[i]`, and thin them to be fair under the null."""
        flips = some_of(flips, self._share[coins], self.trial.rng)
        wins, asked = np.zeros(len(coins), dtype=np.int64), flips.nonzero()[0]
        pairs = coins[asked]
        wins[asked] = self.trial.oracle.pcond_batch(self.x[pairs], self.y[pairs], flips[asked])
        if np.count_nonzero(wins == FAILED):
            coin = coins[np.argmax(wins == FAILED)]
            raise self._weightless(int(self.x[coin]), int(self.y[coin]))
        return thinned(wins, flips, self._keep.take(coins, axis=1), self.trial.rng)

    def _weightless(self, x: int, y: int) -> Refuted:
        """The rejection for a drawn point whose pair has no mass: plain and conditional draws disagree."""
        names = self.trial.name(x, y)
        text = f"{names[0]} was drawn, yet its pair with {names[1]} has no mass"
        return Refuted(Witness(text, {"kind": "empty", "pair": [x, y]}))

    def witness(self, coin: int, wins: list[int], flips: int) -> Witness:
        """The evidence against one pair, which names first the point that came too often."""
        winner, loser, won = int(self.x[coin]), int(self.y[coin]), wins[0]
        expected = flips * float(self.x_weight[coin] / (self.x_weight[coin] + self.y_weight[coin]))
        if won < expected:
            winner, loser, won, expected = loser, winner, flips - won, flips - expected
        names = self.trial.name(winner, loser)
        text = f"{names[0]} beat {names[1]} in {won:,} of {flips:,} draws"
        if self.trial.task.target is not None:
            text += f", {expectation('the target', expected)}"
        data = {"kind": "pair", "x": winner, "y": loser, "wins": won, "draws": flips, "expected": expected}
        return Witness(text, data)
