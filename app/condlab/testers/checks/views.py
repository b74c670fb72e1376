"""The checks of many views at once. The proofs are in docs/theory/views.md."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special

from condlab.arrays import Floats, Ints
from condlab.testers.checks.bounds import deviance, log_coin_wealth, log_rising, log_two_sided
from condlab.testers.checks.evidence import Evidence, is_significant, union
from condlab.testers.intervals.histograms import margin
from condlab.testers.result import Interval, Witness
from condlab.values.views.family import Coding

_CANDIDATES = 4
_STRENGTHS = 4.0 ** np.arange(-2, 3)
_TILTS = 2.0 ** np.arange(-9, 2, 0.5)
# The exact law of a sum is worked out if it has at most so many values. Its tails are then this near.
_MOST_SUMS, _ROUNDING = 2**17, 1e-9
# A family of up to so many ordered views is also scored by these waves, which show a change of shape.
_MOST_SHAPES, _WAVES = 16, (3, 4, 5, 6)
# The permutation test makes this many splits over its level, if that takes no more steps than the second
# number.
_SPLITS, _MOST_WORK, _MOST_SCORES = 40, 2e10, 3e7
PERMUTATION_SHARE = 0.85
"""The share of the level that goes to the permutation test, where it can be afforded."""


@dataclass(frozen=True, eq=False)
class FamilyCounts:
    """The `codes` of a family of views, with a row for each draw: one matrix against its law, or two.

    `nouns` word one sample's draws, and the other's. With `is_target`, that stands in for a known law.
    """

    coding: Coding
    codes: list[NDArray[np.uint8]]
    noun: str = "draw"
    is_target: bool = False

    @cached_property
    def tables(self) -> list[Ints]:
        """For each sample, how often each view fell in each cell."""
        size = self.coding.size
        return [
            np.array([np.bincount(view, minlength=size) for view in np.ascontiguousarray(each.T)])
            for each in self.codes
        ]

    @cached_property
    def shares(self) -> Floats:
        """What the first sample's shares are compared with."""
        return self.tables[1] / len(self.codes[1]) if self.coding.law is None else self.coding.law

    @cached_property
    def _sets(self) -> Floats:
        """The sets of cells to count, one in each column: each cell, and if they are ordered each cut."""
        size = self.coding.size
        cuts = np.triu(np.ones((size, size)))[:, 1 : size - 2] if self.coding.ordered else np.empty((size, 0))
        cells = np.eye(size)
        # A label is missing only where the draw's type, shape or length is another, which says it better.
        cells[-1, -1] = self._has_numbers and self.coding.law is None
        return np.hstack([cells, cuts])

    @cached_property
    def _scores(self) -> Floats:
        """For each view and set, about minus the logarithm of its tail."""
        n, seen = len(self.codes[0]), self.tables[0] @ self._sets
        if len(self.codes) == 1:
            return deviance(seen, n, np.clip(self.shares @ self._sets, 1e-300, 1 - 1e-15))
        m, other = len(self.codes[1]), self.tables[1] @ self._sets
        pooled = (seen + other) / (n + m)
        return deviance(seen, n, pooled) + deviance(other, m, pooled)

    def evidence(self) -> list[Evidence]:
        """The evidence of its checks, which share one level."""
        found = [self._each_set(), self._all_cells()]
        if self.coding.ordered and len(self.codes) == 1:
            found += [self._means(), self._widest_gap()]
        return union(found)

    def least_distance(self, alpha: float) -> Interval:
        """A lower bound on the distance in its worst view, which is wrong with chance at most `alpha`."""
        gaps = np.abs((self.tables[0] / len(self.codes[0]) - self.shares) @ self._sets)
        view, which = np.unravel_index(np.argmax(gaps), gaps.shape)
        lower = gaps.max() - margin([len(each) for each in self.codes], alpha / (2 * gaps.size))
        return Interval(lower, evidence=self.witness(int(view), int(which)).text) if lower > 0 else Interval()

    def worst(self) -> tuple[float, int]:
        """The score of the view that stands out most, and its number."""
        return float(self._scores.max() - math.log(self._scores.size)), int(
            np.argmax(self._scores.max(axis=1))
        )

    def witness(self, view: int, which: int | None = None) -> Witness:
        """The witness for a view, by one of its sets of cells, or by the one that stands out most."""
        n, scores = len(self.codes[0]), self._scores[view]
        seen, due = self.tables[0][view] @ self._sets / n, self.shares[view] @ self._sets
        if which is None:
            # A single value that came too often is the plainest fault.
            plainness = np.where(
                np.arange(len(scores)) < self.coding.size, np.where(seen > due, 1.25, 1.1), 1
            )
            which = int(np.argmax(scores * plainness))
        which = which if self._sets[:, which].any() else 0
        cells = np.flatnonzero(self._sets[:, which])
        first, last, share, other = int(cells[0]), int(cells[-1]), seen[which], due[which]
        if first < last and other > 0.5:
            first, last = last + 1, self.coding.size - 2
            share, other = self.tables[0][view, first:-1].sum() / n, self.shares[view, first:-1].sum()
        clause = self.coding.clause(view, self.coding.describe(view, first, last))
        one, two = _percent(share, other), _percent(other, share)
        text = f"{clause} in {one} of {n:,} {self.noun}s"
        if len(self.codes) == 1 or self.is_target:
            text += f", not {'about ' * self.is_target}{two}"
        else:
            text += f" of the first sample, and in {two} of {len(self.codes[1]):,} of the second"
        data = {"check": "view", "views": self.coding.family.title, "view": self.coding.family.name(view)}
        return Witness(text, {**data, "count": round(share * n), "draws": n, "expected": float(other * n)})

    def _evidence(self, log_p: float, view: int, clarity: float = 1.0) -> Evidence:
        return Evidence(log_p, partial(self.witness, view), clarity * self.coding.family.clarity)

    def _each_set(self) -> Evidence:
        """Exact tails for each set: binomial against a law, and hypergeometric between two samples."""
        from scipy.stats import hypergeom

        views, which = np.unravel_index(
            np.argsort(-self._scores, axis=None)[:_CANDIDATES], self._scores.shape
        )
        n, counts = len(self.codes[0]), [(each @ self._sets) for each in self.tables]
        seen = counts[0][views, which]
        if len(self.codes) == 1:
            chances = self.shares @ self._sets
            logs, tested = (
                log_two_sided(seen, n, chances[views, which]),
                np.count_nonzero(chances) + len(chances),
            )
        else:
            total, both = n + len(self.codes[1]), counts[0] + counts[1]
            law = total, both[views, which], n
            tails = 2 * np.minimum(hypergeom.cdf(seen, *law), hypergeom.sf(seen - 1, *law)) * (1 + 1e-6)
            logs = np.where(
                tails > 1e-290, np.log(tails.clip(1e-290)), np.minimum(-self._scores[views, which], -660)
            )
            tested = np.count_nonzero((both > 0) & (both < total))
        return self._evidence(float(logs.min()) + math.log(int(tested) or 1), int(views[np.argmin(logs)]))

    def _all_cells(self) -> Evidence:
        """A likelihood ratio over all the cells of a view, which acts as chi-square does."""
        n, seen = len(self.codes[0]), self.tables[0]
        if len(self.codes) == 1:
            logs = [log_rising(c * self.shares, seen).sum(axis=1) - log_rising(c, n) for c in n * _STRENGTHS]
            slack = 0.0
        else:
            total, both = n + len(self.codes[1]), seen + self.tables[1]
            each = total / self.coding.size
            logs = [log_coin_wealth(seen, both, n / total, c).sum(axis=1) for c in each * _STRENGTHS]
            slack = 1 + math.log(total) / 2
        wealths = np.logaddexp.reduce(logs, axis=0) - math.log(len(logs)) - slack
        return self._evidence(math.log(len(wealths)) - float(wealths.max()), int(np.argmax(wealths)), 0.5)

    def _means(self) -> Evidence:
        """The tail of each view's mean cell: Chernoff's bound, or where it matters the exact one."""
        n, cells, law = len(self.codes[0]), np.arange(self.coding.size), self.shares
        centred = cells - (law @ cells)[:, None]
        scores = centred / np.sqrt((law * centred**2).sum(axis=1, keepdims=True).clip(1e-12))
        sums = (self.tables[0] * scores).sum(axis=1)
        scores, logs = scores * np.sign(sums)[:, None], np.zeros(len(sums))
        for tilt in _TILTS:
            moments = (law * np.exp(np.minimum(tilt * scores, 600))).sum(axis=1)
            logs = np.minimum(logs, n * np.log(moments) - tilt * np.abs(sums))
        view = int(np.argmin(logs))
        log_p = float(logs[view])
        if -20 < log_p < -3 and n * len(cells) <= _MOST_SUMS:
            log_p = min(log_p, math.log(_tail_of_sum(law[view], n, int(self.tables[0][view] @ cells))))
        return self._evidence(log_p + math.log(2 * len(logs)), view, 0.7)

    def _widest_gap(self) -> Evidence:
        """Massart's bound for the largest gap between each view's cumulative shares and its law's."""
        n = len(self.codes[0])
        gaps = np.abs((self.tables[0] / n - self.shares).cumsum(axis=1)).max(axis=1)
        return self._evidence(
            math.log(2 * len(gaps)) - 2 * n * float(gaps.max()) ** 2, int(np.argmax(gaps)), 0.7
        )

    def features(self) -> Iterator[tuple[float, NDArray[np.float32]]]:
        """Groups of scores of the pooled draws, each with its weight in the permutation test."""
        codes, pooled = np.vstack(self.codes), (self.tables[0] + self.tables[1]) / sum(map(len, self.codes))
        # The plainest views, such as the coordinates, are also where most faults are.
        weight = min(self.coding.family.clarity, 1.5) ** 2
        if self.coding.ordered:
            ranks = np.clip(pooled.cumsum(axis=1) - pooled / 2, 1e-9, 1 - 1e-9)
            place = np.take_along_axis(special.ndtri(ranks).astype(np.float32).T, codes, axis=0)
            yield weight, place
            yield weight / 2, place**2
            if self.coding.count <= _MOST_SHAPES:
                waves = [np.cos(k * np.pi * ranks).astype(np.float32).T for k in _WAVES]
                yield weight / 3, np.hstack([np.take_along_axis(wave, codes, axis=0) for wave in waves])
        if not self._has_numbers:
            views, cells = np.nonzero(pooled[:, self.coding.size == 3 :] > 0)
            yield weight / 3, (codes[:, views] == cells + (self.coding.size == 3)).astype(np.float32)

    @property
    def feature_count(self) -> int:
        """At least the number of scores in `features`."""
        count: int = self.coding.count
        ordered = self.coding.ordered * (2 + len(_WAVES) * (count <= _MOST_SHAPES))
        return count * (ordered + (not self._has_numbers) * (self.coding.size - 2 * (self.coding.size == 3)))

    @property
    def _has_numbers(self) -> bool:
        return self.coding.family.labels is None


def can_permute(families: Sequence[FamilyCounts], level: float) -> bool:
    """Whether the permutation test can be made at this level. That depends on the sizes alone."""
    scores = sum(map(len, families[0].codes)) * sum(each.feature_count for each in families)
    return (
        len(families[0].codes) == 2
        and scores <= _MOST_SCORES
        and scores * _SPLITS / level <= _MOST_WORK
        and level >= 1e-3
    )


def stands_out(families: Sequence[FamilyCounts], level: float, rng: Generator) -> bool:
    """The permutation test: whether two samples differ more than other splits of their pooled draws do.

    Each group of scores has two statistics, its largest squared sum and their total. Ranks combine them.
    """
    n, m = map(len, families[0].codes)
    splits = np.zeros((math.ceil(_SPLITS / level), n + m), dtype=np.float32)
    splits[:, :n] = 1
    rng.permuted(splits[1:], axis=1, out=splits[1:])

    scores = np.zeros(len(splits))
    for weight, columns in (group for family in families for group in family.features()):
        spreads = columns.std(axis=0)
        if (varying := columns[:, spreads > 1e-3]).size:
            standard = (varying - varying.mean(axis=0)) / spreads[spreads > 1e-3]
            # Equal sums must tie, though a matrix product's last bits depend on the row's place.
            squares = np.square(np.round(splits @ standard, 2), dtype=np.float64)
            for each in (squares.max(axis=1), squares.sum(axis=1)):
                scores += weight / (len(each) - np.searchsorted(np.sort(each), each))
    return is_significant(math.log(np.mean(scores >= scores[0])), level)


def _tail_of_sum(law: Floats, n: int, total: int) -> float:
    """The chance that `n` draws of `law` on 0, 1, … add up to `total`, or further out on that side."""
    size = 1 << (n * len(law)).bit_length()
    sums = np.fft.irfft(np.fft.rfft(law, size) ** n, size)
    tail = sums[total:] if total > n * law @ np.arange(len(law)) else sums[: total + 1]
    return float(np.abs(tail).sum()) + _ROUNDING


def _percent(share: float, other: float) -> str:
    """A share as a percentage, with two digits or as many as tell it from the `other`."""
    if share in (0, 1):
        return f"{share:.0%}"
    smallest = min(share, 1 - share, 3 * abs(share - other) + 1e-9)
    return f"{share:.{min(max(0, math.ceil(-math.log10(smallest) - 1)), 8)}%}"
