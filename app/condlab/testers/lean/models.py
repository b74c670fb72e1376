"""What distance ε implies about the coins: the moment bounds of docs/theory/lean.md, laid out on cells."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from condlab.arrays import Floats
from condlab.testers.lean.cells import CoinGrid, geometric

# A cell's far corner is this much stronger than the corner whose power is counted.
# Where keeps vary the cells are many, so they are wider, and wider still if they would take more steps.
_FINE_RATIO, _COARSE_RATIO, _MOST_STEPS = 1.005, 1.012, 360
# A faintest signal of at least this is strong. The planner then tries many more rungs, on wider cells.
STRONG, _STRONG_RATIO = 1 / 200, 1.017
# Cells whose signal is under this share of the faintest that matters are given no power.
_NEGLIGIBLE = 1 / 10
# Cells of one signal are pooled if their biases are all under the first of these, or between two.
_POOL_EDGES = np.geomspace(0.15, 1, 14)
# The free parameter of each family of bounds, in units of ε. The solver weighs the members.
_PAIR_THRESHOLDS = np.linspace(0, 1.5, 16)
_SPLIT_TANGENTS = np.linspace(0.1, 0.7, 7)


@dataclass(frozen=True)
class PairModel:
    """Coins that set a point from the hidden distribution against one from the null.

    Null chances lie within (1 ± skew)/2. With `pooled`, ε is a mean of distances within buckets.
    """

    epsilon: float
    skew: float = 0.0
    pooled: bool = False

    # Coins are dealt in multiples of `group`.
    group = levels = oracles = 1
    skips_forced = False

    @property
    def faintest(self) -> float:
        """Roughly the weakest signal, keep·bias², that an audit must detect. See `cells.py` for the terms."""
        return (1 - self.skew) * min(2 * self.epsilon, 1) ** 2

    def queries(self, coins: float, flips: float) -> float:
        return coins + flips

    def cells(self) -> CoinGrid:
        edges = geometric(self.epsilon / 8, _FINE_RATIO)
        low, high = edges[:-1], edges[1:]
        thresholds, means = self.moments(self.epsilon)
        worth = np.maximum(high - thresholds[:, None], 0) / means[:, None]
        # Rounding down to hundredths lets cells share their tails.
        keep = np.floor(100 * (1 - self.skew) / (1 + high * self.skew)) / 100
        return CoinGrid(keep, low, worth, np.arange(len(low)))

    def moments(self, distance: float) -> tuple[Floats, Floats]:
        """Each moment bound's threshold τ, and the least mean of max(bias − τ, 0) at this `distance`."""

        def mean(d: float) -> Floats:
            return d - thresholds * (1 + (d if self.pooled else d**2)) / 2

        thresholds = self.epsilon * _PAIR_THRESHOLDS
        usable = (mean(self.epsilon) > 0.1 * self.epsilon) & (thresholds < 1)
        return thresholds[usable], mean(distance)[usable]


@dataclass(frozen=True)
class SplitModel:
    """Coins that are the splits of a binary tree of at most `levels` levels.

    Null chances lie within (1 ± skew)/2. With two `oracles` they are unknown, and the flips are paired.
    With `skips_forced` only free splits are coins, and the last two levels stand for stray draws.
    """

    epsilon: float
    levels: int
    skew: float
    oracles: int = 1
    skips_forced: bool = False

    # Half of the coins come from each of the two distributions compared.
    group = 2

    @property
    def faintest(self) -> float:
        """Roughly the weakest signal, keep·bias², that an audit must detect. See `cells.py` for the terms."""
        return min(2 * self.epsilon**2 / self.levels * self._gain, 1)

    @property
    def _gain(self) -> float:
        """The least ratio of `keep` to the chance that a flip of the coin and one of the null's differ."""
        return 1 if self.oracles == 2 else 2 / (1 + self.skew)

    def queries(self, coins: float, flips: float) -> float:
        return (coins / 2 + flips) * self.oracles

    def cells(self) -> CoinGrid:
        faint = self.faintest * _NEGLIGIBLE
        coarse = _STRONG_RATIO if self.faintest >= STRONG else _COARSE_RATIO
        ratio = max(coarse if self.skew else _FINE_RATIO, faint ** (-0.5 / _MOST_STEPS))
        # With these two ratios, the cells on a diagonal have the same signal, keep·bias².
        bias, differ = geometric(math.sqrt(faint), ratio), geometric(faint / 2, ratio**2)
        # The chance of differing is confined by the bias and the skew; each bias cell is cut to that range.
        # At bias θ and null chance (1 + g)/2 it is (1 − g²)/(2 ± 2θg), whose top is at g = `peak`.
        least = ((1 - self.skew**2) / (2 + 2 * bias[1:] * self.skew))[:, None]
        root = np.sqrt(1 - bias[1:] ** 2)
        peak = np.minimum(bias[1:] / (1 + root), self.skew)
        most = (1 / (1 + root) if self.skew == 1 else (1 - peak**2) / (2 - 2 * bias[1:] * peak))[:, None]
        column, row = np.nonzero((differ[1:] >= least) & (differ[:-1] <= most))
        top = np.minimum(differ[1:][row], most[column, 0])
        bottom = differ[row] if self.skew else top

        sine_squared = top * bias[1:][column] ** 2 / (1 + root[column])
        hellinger = sine_squared / (1 + np.sqrt(1 - sine_squared))
        tangent = (self.epsilon * _SPLIT_TANGENTS)[:, None]
        if self.skips_forced:
            # Up to this tangent the strongest cell is worth as much as a stray draw must be.
            tangent = np.minimum(tangent, 0.4)
        adds = np.minimum(top * bias[1:][column], hellinger * (1 - tangent**2) / (2 * tangent))
        keep = np.minimum(bottom * self._gain, 1)
        worth = adds * self.levels / (self.epsilon - tangent)
        pool = (column + row) * (len(_POOL_EDGES) + 1) + np.searchsorted(_POOL_EDGES, bias[column])
        # The negligible cells become one, which keeps no flips.
        counted = top * self._gain * bias[1:][column] ** 2 > faint * (1 + 1e-9)
        rest = worth[:, ~counted].max(axis=1, initial=0)
        return CoinGrid(
            np.append(keep[counted], 0),
            np.append(bias[column][counted], 0),
            np.column_stack([worth[:, counted], rest]),
            np.append(pool[counted], -1),
        )


CoinModel: TypeAlias = PairModel | SplitModel
