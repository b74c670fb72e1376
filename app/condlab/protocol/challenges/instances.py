"""The instances of a `tester` round. The server deals them for marks, and the SDK for practice."""

import secrets
from random import Random
from typing import NamedTuple

from condlab.distributions import Distribution, distribution

#: The ways in which an instance can be far. Stored attempts number them, so a new one goes at the end.
FAMILIES = {
    "halves": "the first half of the points is heavy, and the second light",
    "paired": "of each two neighbours, a random one is heavy and the other light",
    "blocks": "stretches of a secret length are heavy or light",
    "spike": "one secret point is very heavy",
    "holes": "some secret intervals are never drawn",
}
# The three that are easiest to overlook come twice as often, so that overlooking one is enough to fail.
_WEIGHTS = (1, 2, 2, 2, 1)


class Deal(NamedTuple):
    """What an instance is to be. A uniform one has a family too, and is stored like that family's."""

    family: str
    far: bool

    @property
    def truth(self) -> str:
        """The right answer."""
        return "far" if self.far else "uniform"


def deal(count: int, rng: Random | None = None) -> list[Deal]:
    """`count` deals. Each has a coin toss of its own, so that none says anything about another."""
    rng = rng or secrets.SystemRandom()
    return [Deal(family, rng.random() < 0.5) for family in rng.choices(list(FAMILIES), _WEIGHTS, k=count)]


def instance(dealt: Deal, size: int, epsilon: float, rng: Random | None = None) -> Distribution:
    """A new distribution on `size` points: uniform, or exactly `epsilon` from it.

    The two are built by the same steps into the same representation, so that neither the time to make one
    nor the time of a query tells them apart.
    """
    seed = f"{(rng or secrets.SystemRandom()).getrandbits(128):032x}"
    spec = {"family": dealt.family, "size": size, "epsilon": epsilon}
    if dealt.family in ("paired", "blocks"):
        return distribution({**spec, "epsilon": epsilon * dealt.far, "seed": seed})
    runs = distribution(spec if dealt.family == "halves" else {**spec, "seed": seed}).runs()
    assert runs is not None
    masses = runs.lengths * (runs.weights if dealt.far else 1.0)
    return distribution({"family": "piecewise", "lengths": runs.lengths.tolist(), "masses": masses.tolist()})
