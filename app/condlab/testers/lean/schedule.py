"""The numbers of a coin audit. They are what `plan.numbers` shows."""

import math
from dataclasses import dataclass
from itertools import accumulate
from operator import mul

from condlab.testers.lean.models import CoinModel


@dataclass(frozen=True)
class Look:
    """Fresh flips, and a sign test that a fair coin passes in a given direction with chance `level`."""

    flips: int
    level: float


@dataclass(frozen=True)
class Rung:
    """`coins` coins. Each is dropped at the first look it does not pass, and convicted if it passes all.

    The first look may be passed in either direction, and the others only in that same direction.
    """

    coins: int
    looks: tuple[Look, ...]

    @property
    def fair_passes(self) -> list[float]:
        """The chance that a fair coin passes the first look, the first two, and so on."""
        return [2 * chance for chance in accumulate((look.level for look in self.looks), mul)]

    @property
    def fair_looks(self) -> float:
        """The mean number of looks that a fair coin gets."""
        return 1 + sum(self.fair_passes[:-1])

    @property
    def fair_flips(self) -> float:
        """The mean number of flips that a fair coin gets."""
        later = zip(self.fair_passes, self.looks[1:], strict=False)
        return self.looks[0].flips + sum(chance * look.flips for chance, look in later)

    def log_mgf(self, tilt: float) -> float:
        """ln E exp(tilt · flips after the first look), for a fair coin."""
        spent = [0, *accumulate(look.flips for look in self.looks[1:])]
        reach = [1.0, *self.fair_passes[:-1], 0.0]
        terms = [tilt * flips + math.log(reach[k] - reach[k + 1]) for k, flips in enumerate(spent)]
        top = max(terms)
        return top + math.log(sum(math.exp(term - top) for term in terms))


@dataclass(frozen=True)
class Schedule:
    """All that a run of the audit obeys.

    A look with a p-value at most `sure_level` convicts at once. A run whose later looks would together
    take more than `allowance` flips rejects instead, which is what bounds its cost.
    """

    model: CoinModel
    rungs: tuple[Rung, ...]
    sure_level: float
    allowance: int

    @property
    def coins(self) -> int:
        return sum(rung.coins for rung in self.rungs)

    @property
    def mean_flips(self) -> float:
        return sum(rung.coins * rung.fair_flips for rung in self.rungs)

    @property
    def mean_queries(self) -> float:
        return self.model.queries(self.coins, self.mean_flips)

    @property
    def max_queries(self) -> int:
        first = sum(rung.coins * rung.looks[0].flips for rung in self.rungs)
        return math.ceil(self.model.queries(self.coins, first + self.allowance))


@dataclass(frozen=True)
class Certificate:
    """The solver's hints to the checker: a weight for each moment bound, and a Chernoff parameter.

    Any non-negative values give valid error bounds. Poor ones give bounds past δ.
    """

    weights: tuple[float, ...]
    tilt: float


@dataclass(frozen=True)
class AuditPlan:
    """A schedule, and the bounds that the checker found for its two errors."""

    schedule: Schedule
    certificate: Certificate
    false_reject: float
    false_accept: float
