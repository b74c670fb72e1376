"""The checks that an oracle's conditional answers agree with its own plain draws."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.special import bdtr

from condlab.arrays import Ints
from condlab.errors import ZeroMass
from condlab.oracles.base import Oracle
from condlab.oracles.points.queries import Draw
from condlab.sets import PointSet
from condlab.testers.checks import Describe, Sample, find_difference
from condlab.testers.checks.rules import Rule
from condlab.testers.result import Witness


def find_contradiction(
    oracle: Oracle, plain: Ints, most: int, alpha: float, describe: Describe, rng: Generator
) -> Witness | None:
    """Compare up to `most` conditional draws on a set with those of the `plain` draws that fell in it.

    The first quarter of `plain` picks the set, and the rest are compared. If the oracle is consistent, then
    given the set and how many of the rest fell in it, those and the conditional draws are independent draws
    from one law. So a witness comes with chance at most `alpha`.
    """
    pilot, rest = np.split(plain, [len(plain) // 4])
    within = _likely_set(oracle, pilot, rng)
    if within is None or not len(inside := rest[within.contains(rest)]):
        return None
    low, high = within.lo.item(0), within.hi.item(-1)
    asked = describe(low, high) if within.runs == 1 else f"{describe(low, low)} or {describe(high, high)}"
    opening = f"asked for {asked}, the sampler contradicts its plain draws"
    try:
        answers = oracle.histogram(min(most, 2 * len(inside)), within)
    except ZeroMass:
        return Witness(f"{opening}: it says that they never come, and they did", {"check": "consistency"})
    samples = Sample.from_draws(inside), Sample.from_counts(*answers)
    found = find_difference(*samples, oracle.size, alpha, describe, rng)
    if found is None:
        return None
    text = f"{opening}. With the plain draws first and the conditional ones second, {found.text}"
    return Witness(text, {**found.data, "check": "consistency"})


def find_drift(
    oracle: Oracle, plain: Ints, rules: Sequence[Rule], alpha: float, rng: Generator
) -> Witness | None:
    """Redraw each of the `plain` draws within its block of a partition, and compare the two by `rules`.

    If the oracle is consistent, swapping a draw and its redraw leaves their joint distribution unchanged. So
    where exactly one of them meets a rule, each is equally likely to be that one. This is a sign test, and
    gives a witness with chance at most `alpha`.
    """
    again = _drawn_again(oracle, plain, rng)
    if again is None:
        return Witness("it says that values never come which did in plain draws", {"check": "consistency"})
    for rule in rules:
        before, after = rule.holds(plain), rule.holds(again)
        left, entered = int((before & ~after).sum()), int((after & ~before).sum())
        if left + entered and 2 * len(rules) * bdtr(min(left, entered), left + entered, 0.5) <= alpha:
            text = (
                f"{rule.words} came in {before.sum():,} of {len(plain):,} plain draws, and in "
                f"{after.sum():,} when each was drawn again from a set around it"
            )
            return Witness(text, {"check": "consistency"})
    return None


def _drawn_again(oracle: Oracle, plain: Ints, rng: Generator) -> Ints | None:
    """A draw from each point's block: an interval of about √N points, or a pair. None if one has no mass."""
    size, again = oracle.size, plain.copy()
    if oracle.permits("icond"):
        length = math.isqrt(size) + 1
        firsts = (plain - 1) // length * length + 1
        try:
            for first in np.unique(firsts).tolist():
                rows = firsts == first
                again[rows] = oracle.icond(first, min(first + length - 1, size), int(rows.sum()))
        except ZeroMass:
            return None
        return again
    partners = (rng.integers(size) - plain) % size + 1
    moving = partners != plain
    stayed = oracle.pcond_batch(plain[moving], partners[moving])
    again[moving] = np.where(stayed, plain[moving], partners[moving])
    return None if (stayed < 0).any() else again


def _likely_set(oracle: Oracle, pilot: Ints, rng: Generator) -> PointSet | None:
    """An interval with about half of the draws, or else the two most frequent points."""
    points, counts = np.unique(pilot, return_counts=True)
    if len(points) < 2:
        return None
    if oracle.permits("icond"):
        half = max(len(points) // 2, 1)
        start = int(rng.integers(len(points) - half))
        return PointSet.interval(int(points[start]), int(points[start + half]))
    x, y = np.sort(points[np.argsort(-counts, kind="stable")[:2]]).tolist()
    return Draw.pair(x, y, 1).within
