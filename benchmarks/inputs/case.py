"""One input of the error-rate harness, with the right answer to the question that is asked of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from condlab import Sequences, distance
from condlab.distributions import Distribution

Build = Callable[[Generator], Distribution]
Pair = tuple[Distribution | None, Build | None]
"""The reference (None for uniform), and how to build the hidden distribution (None: it is the reference)."""
Makers = dict[str, Callable[[int, float], Pair]]
"""Inputs by name, each a function of the size and the distance."""

# Estimates and distances are sums of floats.
ROUNDING = 1e-9


def _distance(hidden: Distribution, reference: Distribution) -> float:
    return 0.0 if hidden is reference else distance(hidden, reference)


@dataclass(frozen=True)
class Question:
    """What a tester gets beside its oracle, and whether it `estimates` the `truth` or gives a verdict.

    `truth` is the exact figure for a hidden distribution and the reference.
    """

    against: Literal["uniform", "target", "oracle"]
    estimates: bool = False
    truth: Callable[[Distribution, Distribution], float] = _distance


QUESTIONS = {
    "uniformity": Question("uniform"),
    "identity": Question("target"),
    "equality": Question("oracle"),
    "distance": Question("uniform", estimates=True),
}


@dataclass(frozen=True)
class Case:
    """`reference` is the target, the second oracle or the uniform distribution, the same in every run.

    An instance is at least `least_distance` from it. A test must accept if that is within the `tolerance`,
    and then no instance is further. Two oracles take turns to come first, unless the case is `ordered`.
    """

    name: str
    question: Question
    reference: Distribution
    build: Build | None = None
    least_distance: float = 0.0
    tolerance: float = 0.0
    ordered: bool = False

    @property
    def on_sequences(self) -> bool:
        return isinstance(self.reference.domain, Sequences)

    @property
    def size(self) -> int:
        """The number of points, or of positions in a sequence."""
        return self.reference.domain.length if self.on_sequences else self.reference.size

    @property
    def expected(self) -> str:
        """The right answer: accept, reject or estimate."""
        if self.question.estimates:
            return "estimate"
        return "reject" if self.least_distance > self.tolerance else "accept"

    def admits(self, truth: float) -> bool:
        """Whether an instance with this exact figure is what the case says it is."""
        too_far = self.expected == "accept" and truth > self.tolerance + ROUNDING
        return truth >= self.least_distance - ROUNDING and not too_far

    def instance(self, seed: int) -> tuple[Distribution, float]:
        """A hidden distribution, and the exact figure for it."""
        hidden = self.reference if self.build is None else self.build(np.random.default_rng(seed))
        truth = self.question.truth(hidden, self.reference)
        if not self.admits(truth):
            raise AssertionError(f"{self.name} is at distance {truth}, not {self.least_distance}.")
        return hidden, truth


def fixed(hidden: Distribution) -> Build:
    return lambda rng: hidden


def once(build: Build) -> Distribution:
    return build(np.random.default_rng(0))
