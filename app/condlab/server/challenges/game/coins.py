"""Ways to measure a pattern of heavy and light. Each turns queries into tosses of biased coins.

A coin is two sets of equal size, and a toss is a draw from their union. Where heavy points weigh 1 + bias
and light ones 1 − bias, the first set comes up with probability (1 + strength·bias)/2, for a strength that
depends on how the coin lies across the pattern.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats, Ints
from condlab.oracles.base import Oracle
from condlab.oracles.queries import FAILED
from condlab.protocol.challenges_rounds import RoundPlan
from condlab.server.challenges.game.instances import secret_steps, step_of

_ALIGNED = np.array([-1.0, 1.0])
_RANDOM_PAIR = np.array([-1.0, 0.0, 0.0, 1.0])
_UNALIGNED = np.linspace(-0.875, 0.875, 8)
# Plain draws are listed one by one, and this many take a fraction of a second.
_MOST_SAMPLES = 100_000
_MOST_COINS_AT_ONCE = 8
# A bias of exactly 1 would make the logarithm of a light point's weight infinite.
_ALMOST_ONE = 1 - 1e-9


class Coins(ABC):
    """`tables` has, for each length that the step may have, a row of heads and tails for each coin."""

    method: str
    most_queries = 10**9
    least_batch = 6

    def __init__(self, oracle: Oracle, steps: list[int], strengths: Floats) -> None:
        self._oracle = oracle
        self._steps = steps
        self._strengths = strengths
        self._tables = [np.zeros((0, 2), dtype=np.int64) for _ in steps]

    @abstractmethod
    def toss(self, n: int) -> None:
        """Spend at most `n` more queries, and at least one."""

    def log_likelihood(self, biases: Floats) -> Floats:
        """Of all the tosses so far under each bias, up to a constant."""
        tilt = np.outer(biases, self._strengths) * _ALMOST_ONE
        logs = np.stack([np.log1p(tilt), np.log1p(-tilt)])
        by_step = []
        for table in self._tables:
            # A coin tossed once says nothing, since the strengths are symmetric.
            rows, repeats = np.unique(table[table.sum(axis=1) > 1], axis=0, return_counts=True)
            each = np.logaddexp.reduce(np.tensordot(rows, logs, 1), axis=2) - math.log(len(self._strengths))
            by_step.append(repeats @ each)
        total: Floats = np.logaddexp.reduce(by_step, axis=0)
        return total

    def _record(self, table: int, heads: Ints, n: int) -> None:
        answered = heads[heads != FAILED]
        self._tables[table] = np.vstack([self._tables[table], np.column_stack([answered, n - answered])])


class OneCoin(Coins):
    method = (
        "It put every query on the first heavy and light neighbours, and stopped once it was sure enough."
    )

    def __init__(self, oracle: Oracle, step: int) -> None:
        super().__init__(oracle, [step], _ALIGNED)

    def toss(self, n: int) -> None:
        [step] = self._steps
        if self._oracle.permits("pcond"):
            heads = self._oracle.pcond_batch([1], [step + 1], n)
        else:
            heads = self._oracle.icond_batch([1], [step], [2 * step], n)
        self._record(0, heads, n)
        self._tables[0] = self._tables[0].sum(axis=0, keepdims=True)


class RandomPairs(Coins):
    method = "It compared random pairs of points, half of which set heavy against light, until sure enough."

    def __init__(self, oracle: Oracle, bias: float, rng: Generator) -> None:
        super().__init__(oracle, [1], _RANDOM_PAIR)
        self._rng = rng
        self.least_batch = math.ceil(4 / bias**2)

    def toss(self, n: int) -> None:
        size = self._oracle.size
        pairs = max(1, min(_MOST_COINS_AT_ONCE, n // self.least_batch))
        x = self._rng.integers(size, size=pairs)
        y = (x + self._rng.integers(1, size, size=pairs)) % size
        self._record(0, self._oracle.pcond_batch(x + 1, y + 1, n // pairs), n // pairs)


class EveryScale(Coins):
    method = "It compared the halves of random intervals at every possible scale, until sure enough."

    def __init__(self, oracle: Oracle, bias: float, rng: Generator) -> None:
        super().__init__(oracle, secret_steps(oracle.size), _UNALIGNED)
        self._rng = rng
        self.least_batch = len(self._steps) * math.ceil(12 / bias**2)

    def toss(self, n: int) -> None:
        steps = self._steps[:n]
        intervals = max(1, min(_MOST_COINS_AT_ONCE, n // self.least_batch))
        each = n // (len(steps) * intervals)
        for table, step in enumerate(steps):
            lo = self._rng.integers(self._oracle.size - 2 * step + 1, size=intervals) + 1
            self._record(table, self._oracle.icond_batch(lo, lo + step - 1, lo + 2 * step - 1, each), each)


class Collisions(Coins):
    method = "It sampled, and weighed how often draws that fell among the same neighbours took the same side."
    most_queries = _MOST_SAMPLES

    def __init__(self, oracle: Oracle, step: int | None) -> None:
        steps = secret_steps(oracle.size) if step is None else [step]
        super().__init__(oracle, steps, _UNALIGNED if step is None else _ALIGNED)
        self._places = np.zeros(0, dtype=np.int64)

    def toss(self, n: int) -> None:
        self._places = np.append(self._places, self._oracle.samp(n) - 1)
        self._tables = [self._tally(step) for step in self._steps]

    def _tally(self, step: int) -> Ints:
        paired = self._oracle.size // 2
        block, into = np.divmod(self._places[self._places < 2 * paired], 2 * step)
        # The last block may be shorter.
        second = into >= np.minimum(step, paired - block * step)
        blocks, coin = np.unique(block, return_inverse=True)
        return np.bincount(2 * coin + second, minlength=2 * len(blocks)).reshape(-1, 2)


def coins_for(plan: RoundPlan, oracle: Oracle, rng: Generator) -> Coins:
    """The most telling coins that the round's oracles allow."""
    step = step_of(plan)
    if not (oracle.permits("pcond") or oracle.permits("icond")):
        return Collisions(oracle, step)
    if step is not None:
        return OneCoin(oracle, step)
    bias = (plan.epsilon if plan.kind == "verdict" else plan.farthest / 2) / plan.farthest
    return RandomPairs(oracle, bias, rng) if oracle.permits("pcond") else EveryScale(oracle, bias, rng)
