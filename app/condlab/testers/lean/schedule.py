"""The numbers of a coin audit. They are what `plan.numbers` shows."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from condlab.arrays import Bools, Floats, Ints
from condlab.testers.lean.grades import LEVELS, advance, carried
from condlab.testers.lean.models import CoinModel


@dataclass(frozen=True)
class Look:
    """`flips` more flips. The coin's credit rises by their grade and falls by `bar`."""

    flips: int
    bar: int


@lru_cache(maxsize=4096)
def _fair_credit(looks: tuple[Look, ...]) -> Floats:
    """The chance of each credit after `looks`, for a fair coin and a given direction."""
    if not looks:
        return np.ones((1, 1))
    carry = carried(looks[-2:][0].flips, looks[-1].flips)
    return advance(_fair_credit(looks[:-1]), carry, looks[-1].bar, LEVELS[:, None])


@dataclass(frozen=True)
class Rung:
    """`coins` coins. Each is dropped when its credit falls below 0, and convicted if it passes all looks.

    The first look may be passed in either direction, and the others are graded in that same direction.
    """

    coins: int
    looks: tuple[Look, ...]

    @cached_property
    def fair_passes(self) -> list[float]:
        """The chance that a fair coin passes the first look, the first two, and so on."""
        return [2 * float(_fair_credit(self.looks[: k + 1]).sum()) for k in range(len(self.looks))]

    @cached_property
    def fair_flips(self) -> float:
        """The mean number of flips that a fair coin gets."""
        later = zip(self.fair_passes, self.looks[1:], strict=False)
        return self.looks[0].flips + sum(chance * look.flips for chance, look in later)

    def log_mgf(self, tilt: float) -> float:
        """ln E exp(tilt · flips after the first look), for a fair coin."""
        spent = [0, *accumulate(look.flips for look in self.looks[1:])]
        reach = [1.0, *self.fair_passes[:-1], 0.0]
        terms = [
            tilt * flips + math.log(reach[k] - reach[k + 1])
            for k, flips in enumerate(spent)
            if reach[k] > reach[k + 1]
        ]
        top = max(terms)
        return top + math.log(sum(math.exp(term - top) for term in terms))


class LookTable(NamedTuple):
    """One look of every rung, as arrays with a row for each rung. `carry` holds the tables of `carried`."""

    flips: Ints
    bar: Ints
    carry: Ints
    last: Bools


@dataclass(frozen=True)
class Schedule:
    """The rungs and limits that a run of the audit follows.

    A coin whose flips so far have a p-value of at most `sure_level` is convicted at once.
    A run whose later looks would together
    take more than `allowance` flips rejects instead, which is what bounds its cost.
    """

    model: CoinModel
    rungs: tuple[Rung, ...]
    sure_level: float
    allowance: int

    @property
    def coins(self) -> int:
        return sum(rung.coins for rung in self.rungs)

    @cached_property
    def look_tables(self) -> list[LookTable]:
        """The first looks, the second looks, and so on. A rung that has run out of looks repeats its last."""
        tables = []
        for count in range(1, max(len(rung.looks) for rung in self.rungs) + 1):
            pairs = [rung.looks[:count][-2:] for rung in self.rungs]
            flips, bar = np.array([(pair[-1].flips, pair[-1].bar) for pair in pairs]).T
            carry = np.array([carried(pair[0].flips, pair[-1].flips) for pair in pairs])
            last = np.array([len(rung.looks) <= count for rung in self.rungs])
            tables.append(LookTable(flips, bar, carry, last))
        return tables

    @cached_property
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
