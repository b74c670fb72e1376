"""How an attempt at a `tester` round is judged. docs/theory/scoring.md proves the pass rule.

The server grades with it and the SDK practises with it, so the two agree.
"""

import math
from functools import lru_cache

import numpy as np

from condlab.arrays import Floats

#: A tester that meets δ makes too many errors of one kind at most this often. There are two kinds.
BAD_LUCK = 1 / 40
#: A guesser passes less often than this, in all of a round's attempts together.
GUESSERS_LUCK = 1 / 1000

PASS_MARK = 60.0
FULL_MARK = 100.0
POINTS_PER_DOUBLING = 5.0


@lru_cache(maxsize=8192)
def allowed_errors(instances: int, delta: float) -> int:
    """The most errors in so many instances that are not significantly above the rate `delta`."""
    at_least = np.cumsum(_binomial(instances, delta)[::-1])
    return int((at_least > BAD_LUCK).sum()) - 1


@lru_cache(maxsize=256)
def guessers_chance(instances: int, delta: float) -> float:
    """How often the best blind strategy passes one attempt.

    It calls some number of the instances far, and each call is wrong on a coin toss. Calling k far is as
    good as calling k uniform, so half of the numbers are enough.
    """
    allowed = np.array([allowed_errors(count, delta) for count in range(instances + 1)])
    best, enough = 0.0, int(allowed.max()) + 1
    for called_far in range(instances // 2 + 1):
        of_rejections = _binomial(called_far, 0.5)[:enough]
        of_misses = _binomial(instances - called_far, 0.5)[:enough]
        rejections, misses = np.ogrid[: len(of_rejections), : len(of_misses)]
        far = called_far - rejections + misses
        passes = (rejections <= allowed[instances - far]) & (misses <= allowed[far])
        best = max(best, float(of_rejections @ passes @ of_misses))
    return best


def tells_guessers_apart(instances: int, delta: float, attempts: int) -> bool:
    """Whether a round with these numbers keeps its promise about guessers."""
    return attempts * guessers_chance(instances, delta) < GUESSERS_LUCK


def mark_for_a_pass(mean_queries: float, target: float) -> float:
    """The mark of an attempt that passed: full at `target` queries or fewer, and less for each doubling."""
    doublings = math.log2(max(mean_queries, target) / target)
    return round(max(PASS_MARK, FULL_MARK - POINTS_PER_DOUBLING * doublings), 2)


def _binomial(trials: int, chance: float) -> Floats:
    """The chance of 0, 1, … successes. scipy has it too, but a server starts quicker without scipy."""
    counts = np.arange(trials + 1)
    log_factorials = np.append(0, np.cumsum(np.log(counts[1:])))
    log_ways = log_factorials[-1] - log_factorials - log_factorials[::-1]
    chances: Floats = np.exp(log_ways + counts * math.log(chance) + counts[::-1] * math.log1p(-chance))
    return chances
