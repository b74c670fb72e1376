"""Lower bounds on the distance between two distributions, from sets that one hits more than the other.

Such a set is a *rule*. It is learned from some of the draws and measured on the rest, so choosing it does not
bias the measurement.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from condlab.arrays import Bools, Ints
from condlab.distributions import Distribution
from condlab.testers.checks import Sample
from condlab.testers.checks.sample import thinned
from condlab.testers.intervals.histograms import margin
from condlab.testers.result import Interval
from condlab.values.draws import Values

# Further draws would add more time than power.
_MOST_DRAWS = 2**14
_FEWEST_DRAWS = 20
_MODULI = (3, 5, 7, 16, 256, 1000)
_BITS = 64
_RANGES = (4, 64)


@dataclass(frozen=True)
class Rule:
    """A set of values: `holds` says which of some values are in it, and `words` names it."""

    words: str
    holds: Callable[[Values], Bools]


def split(draws: Values) -> tuple[Values, Values]:
    """The draws that rules are learned from, and those that are left to judge by."""
    return draws[: 3 * len(draws) // 4], draws[3 * len(draws) // 4 :]


def learn(pilot: Values, reference: Values) -> list[Rule]:
    """Candidate sets of whole numbers that `pilot`'s source may hit more often than `reference`'s."""
    pooled, seen = np.sort(np.append(pilot, reference)), np.unique(pilot)
    classifiers: list[tuple[str, Callable[[Values], Values], int]] = [
        (f"values in certain classes modulo {m}", partial(_digit, 1, m), m) for m in _MODULI
    ]
    for bit in range(min(int(pooled[-1]).bit_length(), _BITS)):
        classifiers.append((f"values with one setting of bit {bit}", partial(_digit, 2**bit, 2), 2))
    for cells in _RANGES:
        edges = pooled[np.arange(1, cells) * len(pooled) // cells]
        classifiers.append(("values in certain ranges", edges.searchsorted, cells))
    return [
        *(_favoured(pilot, reference, *each) for each in classifiers),
        Rule("values that had come before", partial(_among, seen)),
        Rule("values that repeat a spacing of earlier draws", partial(_repeats_a_spacing, seen)),
    ]


def _digit(unit: int, base: int, values: Values) -> Ints:
    return np.asarray(values // unit % base, dtype=np.int64)


def _favoured(
    pilot: Values, reference: Values, words: str, classify: Callable[[Values], Values], classes: int
) -> Rule:
    """The rule made of the classes that take a larger share of `pilot` than of `reference`."""
    ours, theirs = (np.bincount(classify(each), minlength=classes) / len(each) for each in (pilot, reference))
    return Rule(words, lambda values: (ours > theirs)[classify(values)])


def _among(ascending: Values, values: Values) -> Bools:
    if not len(ascending):
        return np.zeros(len(values), dtype=bool)
    return np.asarray(ascending[np.minimum(ascending.searchsorted(values), len(ascending) - 1)] == values)


def _repeats_a_spacing(seen: Values, values: Values) -> Bools:
    """Whether each value's gap to a neighbour in `seen` equals a gap between neighbours within `seen`."""
    spacings, above = np.unique(np.diff(seen)), np.minimum(seen.searchsorted(values), len(seen) - 1)
    return _among(spacings, seen[above] - values) | _among(spacings, values - seen[np.maximum(above - 1, 0)])


def proven_by(rules: Sequence[Rule], draws: Values, reference: Values, alpha: float) -> Interval:
    """A lower bound on the distance between two fresh samples' laws, wrong with chance at most `alpha`."""
    shares = [(float(rule.holds(draws).mean()), float(rule.holds(reference).mean()), rule) for rule in rules]
    ours, theirs, best = max(shares, key=lambda each: each[0] - each[1])
    lower = ours - theirs - margin([len(draws), len(reference)], alpha / len(rules))
    evidence = f"{best.words} made up {ours:.0%} of {len(draws):,} plain draws, not {theirs:.0%}"
    return Interval(lower, evidence=evidence) if lower > 0 else Interval()


def least_distance(samples: Sequence[Sample], law: Distribution, alpha: float, rng: Generator) -> Interval:
    """A lower bound on the distance from one sample's law to `law`, or between two samples' laws.

    It is wrong with chance at most `alpha`. Where the samples have the raw values that their cells hide, the
    rules look at those.
    """
    if all(each.offsets is not None for each in samples):
        sides = [rng.permutation(np.asarray(each.offsets))[:_MOST_DRAWS] for each in samples]
        span, source = samples[0].span or 1, random.Random(int(rng.integers(2**63)))
        if len(sides) == 1:
            sides.append(np.array([source.randrange(span) for _ in sides[0]], dtype=sides[0].dtype))
    else:
        sides = [rng.permutation(np.repeat(s.points, thinned(s.counts, _MOST_DRAWS, rng))) for s in samples]
        if len(sides) == 1:
            sides.append(law.sample(len(sides[0]), rng))
    if min(map(len, sides)) < _FEWEST_DRAWS:
        return Interval()
    (pilot, draws), (reference_pilot, reference) = map(split, sides)
    return proven_by(learn(pilot, reference_pilot), draws, reference, alpha)
