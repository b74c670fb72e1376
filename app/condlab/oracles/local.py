"""An oracle on a distribution held in this process."""

from collections.abc import Iterable, Sequence
from typing import get_args

from condlab import wording
from condlab.arrays import as_seed
from condlab.distributions import DistributionLike
from condlab.distributions import distribution as as_distribution
from condlab.distributions.labels import named
from condlab.errors import InvalidInput
from condlab.oracles import engine
from condlab.oracles.base import Oracle
from condlab.oracles.kinds import OnZeroMass
from condlab.oracles.queries import Answer, Query
from condlab.oracles.randomness import RandomStream


class LocalOracle(Oracle):
    """An oracle for a distribution that you know. It answers as a session would, with no server.

    Args:
        distribution: A list or dict of weights, a spec such as `{"family": "zipf", "size": 100}`, the path of
            a weight file or a formula, or a `Distribution`.
        seed: With the same seed, the same queries get the same answers.
        budget: The most draws that may be made. By default there is no limit.
        oracles: The kinds of query to answer, such as `"pcond"` or `["pcond", "icond"]`. `"cond"` permits
            them all, and every kind permits plain draws.
        on_zero_mass: What a query on a set of probability zero does. `"fail"` raises `ZeroMass`, or gives
            `FAILED` in a batch. `"uniform"` draws uniformly from the set.

    Examples:
        >>> oracle = condlab.LocalOracle({"family": "zipf", "size": 10**9}, seed=1, budget=100)
        >>> draws = oracle.icond(1000, 2000, n=5)
        >>> all(1000 <= point <= 2000 for point in draws), oracle.remaining
        (True, 95)
    """

    _first_number = 1  # what witnesses call point 1; the command sets 0 for a file that counts from there

    def __init__(
        self,
        distribution: DistributionLike,
        *,
        seed: int | None = None,
        budget: int | None = None,
        oracles: str | Iterable[str] = "cond",
        on_zero_mass: OnZeroMass = "fail",
    ) -> None:
        if on_zero_mass not in get_args(OnZeroMass):
            raise InvalidInput('on_zero_mass must be "fail" or "uniform".', field="on_zero_mass")
        seed = None if seed is None else as_seed(seed)
        self.distribution = as_distribution(distribution)
        self.on_zero_mass = on_zero_mass
        self._random = RandomStream(seed)
        super().__init__(self.distribution.domain, oracles, budget)

    def labels(self, points: Sequence[int]) -> list[str] | None:
        """Look up the distribution's names for `points`, or return None if it has none."""
        names = self.distribution.labels
        return None if names is None else named(names, points)

    def all_labels(self) -> Sequence[str] | None:
        """Return the distribution's names for all its points, or None if it has none."""
        return self.distribution.labels

    def separate_from(self, other: Oracle) -> None:
        """Switch to other random numbers if the oracle `other` has the same seed. Runs stay repeatable."""
        if isinstance(other, LocalOracle) and _stream(self._random) == _stream(other._random):
            self._random = RandomStream(int.from_bytes(self._random.generator.bytes(16)))

    def _answer(self, query: Query) -> Answer:
        return engine.answer(self.distribution, query, self._random.generator, self.on_zero_mass)

    def __repr__(self) -> str:
        return f"<LocalOracle on {self.domain}, {wording.queries(self.spent)} spent>"


def _stream(random: RandomStream) -> int:
    """What generators of one seed share however far each has advanced: the increment of their PCG64."""
    return int(random.generator.bit_generator.state["state"]["inc"])
