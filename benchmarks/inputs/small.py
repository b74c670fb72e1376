"""A family of small inputs, for the search in `benchmarks.error_rates.worst`.

Distance is hardest to find where part of it stays inside a tester's tolerances and the rest sits on points
that are seldom drawn. A `Recipe` mixes those, and is built at any distance exactly.
"""

from dataclasses import astuple, dataclass, fields, replace

import numpy as np
from numpy.random import Generator

from benchmarks.inputs.case import QUESTIONS, Case, fixed
from benchmarks.inputs.shapes import need
from condlab.arrays import Floats
from condlab.distributions import distribution

LARGEST = 64


@dataclass(frozen=True)
class Recipe:
    """Settings from 0 to 1 that turn one distribution into another.

    The points form four groups. The first is emptied, the second shrinks, the third shrinks or grows, and the
    fourth takes whatever mass is left over.
    """

    size: float
    """From 2 points to `LARGEST`, on a logarithmic scale."""
    emptied: float
    """The share of the distance that the emptied points give."""
    split: float
    """The second group's share of the points of the second and third."""
    lean: float
    """At 0 the third group shrinks like the second, at 1/2 it stays, and at 1 it takes all that moves."""
    rare: float
    """The number of points in the first and fourth groups, from one to a quarter of all."""
    receiver: float
    """The fourth group's mass before the move, from none to 1/4."""
    step: float
    """The second group's weights over the third's, from 1/e^2 to e^2, finest near 1."""
    skew: float
    """The exponent of a Zipf law within those two groups, from 0 to 2."""
    shuffled: float
    """Over 1/2, the groups are scattered over the domain."""
    backwards: float
    """Over 1/2, the two distributions change places."""

    @classmethod
    def random(cls, rng: Generator) -> "Recipe":
        """A recipe in which each setting is at one of its ends a third of the time."""
        return cls._clipped(rng.uniform(-0.25, 1.25, len(fields(cls))))

    def varied(self, rng: Generator) -> "Recipe":
        """A nearby recipe, with about half of the settings changed."""
        settings = np.array(astuple(self))
        return self._clipped(
            settings + rng.normal(0, 0.2, len(settings)) * rng.integers(2, size=len(settings))
        )

    @classmethod
    def _clipped(cls, settings: Floats) -> "Recipe":
        return cls(*np.clip(settings, 0, 1).round(2).tolist())

    def case(self, problem: str, distance: float, far: bool) -> Case:
        """The input for a problem: a pair `distance` apart if `far`, and otherwise its reference twice.

        An estimator can miss at any distance, so it gets the changed distribution against the uniform one.
        Raises `Unavailable` where the groups have too little mass to give.
        """
        before, after = self.weights(distance, flat=problem == "uniformity")
        if self.backwards > 0.5 and problem != "uniformity":
            before, after = after, before
        if problem == "distance":
            before, distance = np.ones(len(before)), 0.0
        reference, hidden = (distribution({"family": "weights", "weights": w}) for w in (before, after))
        build = fixed(hidden) if far else None
        return Case("searched", QUESTIONS[problem], reference, build, distance * far, ordered=True)

    def weights(self, distance: float, flat: bool) -> tuple[Floats, Floats]:
        """Two lists of probabilities exactly `distance` apart, the first of them uniform if `flat`."""
        size = round(2 * (LARGEST / 2) ** self.size)
        rare = round(max(size / 4, 1) ** self.rare)
        emptied = int(self.emptied * distance * size) if flat else rare * (self.emptied > 0 and size > 2)
        bulk = size - emptied - rare
        need(bulk >= 1)
        second = max(round(self.split * bulk), 1)
        group = np.repeat(np.arange(4), [emptied, second, bulk - second, rare])
        before = np.full(size, 1 / size) if flat else self._uneven(group, distance)
        after = self._moved(before, group, distance)
        order = np.random.default_rng(0).permutation(size) if self.shuffled > 0.5 else np.arange(size)
        return before[order], after[order]

    def _uneven(self, group, distance: float) -> Floats:
        counts = np.bincount(group, minlength=4)
        ends = np.array([self.emptied * distance * (counts[0] > 0), 0, 0, self.receiver**2 / 4])
        need(ends.sum() < 1)
        rank = np.concatenate([np.arange(1.0, count + 1) for count in counts])
        bulk = rank ** (-2 * self.skew**2) * np.array([0, np.exp(2 * (2 * self.step - 1) ** 3), 1, 0])[group]
        return (ends / np.maximum(counts, 1))[group] + (1 - ends.sum()) * bulk / bulk.sum()

    def _moved(self, before: Floats, group, distance: float) -> Floats:
        mass = np.bincount(group, before, minlength=4)
        lean = (2 * self.lean - 1) * (mass[2] > 0)
        shrinks = max(distance - mass[0], 0) / (mass[1] + max(-lean, 0) * mass[2])
        need(shrinks <= 1)
        third = lean * (distance / mass[2] if lean > 0 else shrinks)
        after = before * np.array([0, 1 - shrinks, 1 + third, 1])[group]
        after[group == 3] += (1 - max(lean, 0)) * distance / np.count_nonzero(group == 3)
        return after


_HALVES = Recipe(
    size=0.12, emptied=0, split=0.5, lean=1, rare=0, receiver=0, step=0.5, skew=0, shuffled=0, backwards=0
)
# Kinds that are known to be hard, and that random recipes seldom come near.
KNOWN_HARD = [
    _HALVES,
    # The same on many points, where the difference is thinnest.
    replace(_HALVES, size=1, receiver=0.25, shuffled=1),
    # Half of the distance is on one point. The rest is a lean between two others, or shrinks them both.
    replace(_HALVES, size=0.2, emptied=0.5, lean=0.83, backwards=1),
    replace(_HALVES, size=0.2, emptied=0.5, lean=0, backwards=1),
]
