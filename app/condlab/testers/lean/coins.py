"""What the audit asks of a kind of coin, and the two ways of making a coin fair."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from condlab.arrays import Bools, Floats, Ints
from condlab.testers.base import Trial
from condlab.testers.result import Refuted, Witness

# numpy's hypergeometric draw takes no more flips than this.
MAX_PAIRED = 10**9 - 1


class Flips(NamedTuple):
    """One look at some coins. Under the null, a kept flip is as likely to be among `heads` as `tails`.

    `wins` holds the oracles' own counts for the witness, a column for each oracle, out of `flips` each.
    """

    heads: Ints
    tails: Ints
    wins: Ints
    flips: Ints


class Coins(Protocol):
    """Independent random coins, numbered from 0."""

    def flip(self, coins: Ints, flips: Ints) -> Flips: ...

    def witness(self, coin: int, wins: list[int], flips: int) -> Witness: ...


def needed_share(first: Floats, second: Floats, skew: float) -> Floats:
    """The fraction of the planned flips to make of a coin whose null odds are `first` to `second`.

    A plan allows for null chances as uneven as (1 ± `skew`)/2. `thinned` discards fewer flips of a more even
    coin, so that coin needs fewer flips to end up with the same number kept.
    """
    share: Floats = np.minimum(2 * np.maximum(first, second) / (first + second) / (1 + skew), 1)
    return share


def some_of(counts: Ints, chances: Floats, rng: Generator) -> Ints:
    """`rng.binomial(counts, chances)`, but quick where every chance is 0 or 1, as with even odds."""
    certain = chances == 1
    if np.count_nonzero(certain) < np.count_nonzero(chances):
        return rng.binomial(counts, chances)
    kept: Ints = counts * certain
    # numpy spends a random number on each of these. So must we, or seeds would give other results.
    rng.random(np.count_nonzero(kept))
    return kept


def keep_chances(first: Floats, second: Floats) -> Floats:
    """A row of chances to keep a win, and one to keep a loss, that make odds of `first` to `second` fair."""
    keep: Floats = np.array([second, first]) / np.maximum(first, second)
    return keep


def thinned(wins: Ints, flips: Ints, keep: Floats, rng: Generator) -> Flips:
    """Discard flips of the likelier side at random. `keep` is from `keep_chances`."""
    heads, tails = some_of(np.array([wins, flips - wins]), keep, rng)
    return Flips(heads, tails, wins[:, None], flips)


def paired(wins: Ints, others: Ints, flips: Ints, rng: Generator) -> Flips:
    """Match two oracles' flips at random and keep the pairs that differ, whatever the common null chance."""
    both = rng.hypergeometric(others, flips - others, wins)
    return Flips(wins - both, others - both, np.column_stack([wins, others]), flips)


def expectation(who: str, count: float) -> str:
    """The clause that closes a witness with what the null would give."""
    return f"where {who} expects {f'{count:,.0f}' if count >= 9.5 else f'{count:.2g}'}"


def require_support(trial: Trial, drawn: Ints, possible: Bools) -> None:
    """One draw of a point that the target rules out refutes it."""
    if not possible.all():
        point = int(drawn[np.argmin(possible)])
        raise stray(trial.name(point)[0], {"point": point})


def stray(name: str, data: dict[str, Any]) -> Refuted:
    """The refutation by an outcome that the target rules out, given in words and as data."""
    return Refuted(Witness(f"{name} was drawn, and the target rules it out", {"kind": "stray", **data}))
