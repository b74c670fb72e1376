"""Sets of sequences that tell one kind of draws from another, and the tests that use them."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from condlab.arrays import Bools, Ints
from condlab.errors import ZeroMass
from condlab.oracles.base import Oracle
from condlab.testers.checks.bounds import log_two_sided
from condlab.testers.checks.evidence import is_significant
from condlab.testers.checks.rules import Rule
from condlab.testers.checks.sequence_faults import as_keys, symbol_counts
from condlab.testers.positions import Positions
from condlab.testers.result import Witness

# With this many more draws than bits, the draws' affine span very likely covers most of the distribution.
_SPARE_ROWS = 40


class Gap(NamedTuple):
    """The sequences that `words` names came `first` times in one sample of `n`, and `second` in another."""

    words: str
    first: int
    second: int
    n: int

    def witness(self, check: str, ones: str, others: str) -> Witness:
        """The witness of `check`. `ones` and `others` are the words that follow the two counts."""
        text = f"{self.words} came in {self.first:,} of {self.n:,} {ones}, and in {self.second:,} {others}"
        return Witness(text, {"check": check, "counts": [self.first, self.second], "draws": self.n})


def learn(pilot: Ints, reference: Ints, positions: Positions) -> list[Rule]:
    """Candidate sets of sequences that may be more common in `pilot` than in `reference`."""
    ours, theirs = ((symbol_counts(x, positions.alphabet) + 1) / (len(x) + 2) for x in (pilot, reference))
    at = int(np.argmax(np.maximum(ours - theirs, 0).sum(axis=1)))
    favoured, scores = ours[at] > theirs[at], np.log(ours / theirs)
    symbols = " or ".join(map(positions.symbol, np.flatnonzero(favoured).tolist())) or "unusual"
    columns, seen = np.arange(pilot.shape[1]), as_keys(pilot)
    rules = [
        Rule(f"sequences in which {positions.name(at)} was {symbols}", lambda rows: favoured[rows[:, at]]),
        Rule("sequences with many favoured symbols", lambda rows: scores[columns, rows].sum(axis=1) > 0),
        Rule("sequences that had come before", lambda rows: np.isin(as_keys(rows), seen)),
    ]
    if positions.alphabet == 2:
        keeps = partial(_keeps_parities, pilot[: pilot.shape[1] + _SPARE_ROWS])
        rules.append(Rule("sequences that keep every parity that earlier draws shared", keeps))
    return rules


def _keeps_parities(known: Ints, rows: Ints) -> Bools:
    """Whether each of `rows` is in the affine span of the `known` rows of bits, by Gaussian elimination."""
    packed: NDArray[Any] = np.packbits(np.vstack([known, rows]) != known[0], axis=1)
    for k in range(len(known)):
        if len(nonzero := np.flatnonzero(packed[k])):
            byte, later = int(nonzero[0]), packed[k + 1 :]
            bit = 1 << (int(packed[k, byte]).bit_length() - 1)
            later[later[:, byte] & bit > 0] ^= packed[k]
    return np.asarray(~packed[len(known) :].any(axis=1))


def find_gap(
    first: Ints, second: Ints, rules: Sequence[Rule], alpha: float, positions: Positions | None = None
) -> Gap | None:
    """A set that holds significantly more of `first` than of `second`, or fewer, by a paired sign test.

    The sets are `rules`, and with `positions` also each symbol at each position. If the pairs (`first[i]`,
    `second[i]`) are independent and exchangeable, a gap is found with chance at most `alpha`.
    """
    if not len(first):
        return None
    if positions is not None:
        alpha /= 2 if rules else 1
        symbols = range(positions.alphabet == 2, positions.alphabet)
        for symbol in symbols:
            ones, others = first == symbol, second == symbol
            if (at := _most_uneven(ones, others, alpha / len(symbols))) is not None:
                words = f"sequences in which {positions.was(at, symbol)}"
                return Gap(words, int(ones[:, at].sum()), int(others[:, at].sum()), len(first))
    if not rules:
        return None
    ones, others = (np.column_stack([rule.holds(rows) for rule in rules]) for rows in (first, second))
    if (at := _most_uneven(ones, others, alpha)) is None:
        return None
    return Gap(rules[at].words, int(ones[:, at].sum()), int(others[:, at].sum()), len(first))


def _most_uneven(ones: Bools, others: Bools, alpha: float) -> int | None:
    """The column that fails the sign test worst, where all the columns share the level `alpha`."""
    ahead, differ = np.count_nonzero(ones & ~others, axis=0), np.count_nonzero(ones != others, axis=0)
    logs = log_two_sided(ahead, differ, 0.5)
    return int(np.argmin(logs)) if is_significant(float(logs.min()), alpha / len(logs)) else None


def find_drift(
    oracle: Oracle,
    pilot: Ints,
    plain: Ints,
    rules: Sequence[Rule],
    alpha: float,
    positions: Positions,
    rng: Generator,
) -> Witness | None:
    """Draw each of the `plain` draws again after a prefix of its own, and compare the two by `find_gap`.

    The prefixes end at positions that vary in `pilot`, which are other draws: half of them at the first, and
    the rest anywhere. A consistent oracle gets a witness with chance at most `alpha`.
    """
    ends = 1 + np.flatnonzero((pilot != pilot[0]).any(axis=0))[:-1]
    ends = ends if len(ends) else np.ones(1, dtype=np.int64)
    lengths = np.where(rng.random(len(plain)) < 0.5, ends[0], rng.choice(ends, len(plain)))
    alike: dict[bytes, list[int]] = {}
    for row, length in enumerate(lengths.tolist()):
        alike.setdefault(plain[row, :length].tobytes(), []).append(row)
    again = np.empty_like(plain)
    for rows in alike.values():
        prefix = plain[rows[0], : lengths[rows[0]]]
        try:
            again[rows] = oracle.prefix(prefix, len(rows))
        except ZeroMass:
            text = f"the sampler says that nothing begins {positions.sequence(prefix)}, and a plain draw did"
            return Witness(text, {"check": "consistency", "prefix": prefix.tolist()})
    gap = find_gap(plain, again, rules, alpha, positions)
    return gap and gap.witness("consistency", "plain draws", "when each was drawn again from a prefix of it")
