"""Scoring points against a pivot, and finding the pivot: a median, by weight, of drawn and uniform points."""

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.oracles.base import Oracle

# Each round of the search meets this many opponents, and so keeps about a third of the candidates.
PANEL = 4
KEPT_SHARE = 2 / (PANEL + 2)


def scores(oracle: Oracle, points: Ints, rivals: Ints, flips: int, rng: Generator) -> Ints:
    """Each point's wins against its rival. A score's law depends on the two weights alone."""
    wins = np.full(len(points), -1, dtype=np.int64)
    distinct = points != rivals
    wins[distinct] = oracle.pcond_batch(points[distinct], rivals[distinct], flips)
    # A point against itself, and two points with no mass, are equals: a fair coin stands in.
    ties = wins < 0
    wins[ties] = rng.binomial(flips, 0.5, int(ties.sum()))
    return wins


def median(oracle: Oracle, candidates: Ints, flips: int, rounds: int, enough: int, rng: Generator) -> int:
    """A candidate near the median weight, by selection with noisy comparisons.

    It stops when `enough` or fewer are left. Noise only shuffles candidates of nearly equal weight.
    """
    lighter = len(candidates) // 2
    for _ in range(rounds):
        if len(candidates) <= enough:
            break
        panel = np.tile(rng.choice(candidates, PANEL), len(candidates))
        wins = scores(oracle, np.repeat(candidates, PANEL), panel, flips, rng)
        beaten = (2 * wins > flips).reshape(-1, PANEL).sum(axis=1)
        middle = np.sort(beaten)[lighter]
        lighter -= int((beaten < middle).sum())
        candidates = candidates[beaten == middle]
    return int(rng.choice(candidates))
