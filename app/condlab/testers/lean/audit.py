"""The search for a biased coin that every lean tester runs. `condlab.testers.lean` defines the terms."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from condlab.arrays import Bools, Ints
from condlab.testers.lean.coins import Coins, Flips
from condlab.testers.lean.grades import MAX_CREDIT, grade
from condlab.testers.lean.schedule import Schedule
from condlab.testers.lean.tails import fair_tail
from condlab.testers.result import Refuted, Witness

Deal: TypeAlias = Callable[[int], Coins]

# The first wave catches large deviations. It spends this share of the mean cost, and no more than this
# many queries for each level of the tree (pairs count as one level).
_FIRST_SHARE, _FIRST_QUERIES = 1 / 16, 150


def audit(deal: Deal, schedule: Schedule, rng: Generator, at_once: int | None = None) -> Witness | None:
    """The witness against the null hypothesis, if the schedule finds one.

    With `at_once`, a wave is cut into parts of about that many coins, which bounds the memory.
    """
    return first_witness(audit_in_waves(deal, schedule, rng, at_once))


def first_witness(steps: Iterable[Witness | None]) -> Witness | None:
    """The first witness that `steps` yields or raises as `Refuted`, or None if there is none."""
    try:
        return next(filter(None, steps), None)
    except Refuted as refuted:
        return refuted.witness


def audit_in_waves(
    deal: Deal, schedule: Schedule, rng: Generator, at_once: int | None = None
) -> Iterator[Witness | None]:
    """Draw and test the coins in batches, called waves, and yield each wave's witness or None.

    `deal(n)` draws n new coins. Small waves come first, so that a large deviation is found cheaply.
    """
    allowance = schedule.allowance
    for counts in _batches(schedule, at_once):
        rungs = np.arange(len(counts)).repeat(counts)
        wave = _Wave(deal(len(rungs)), rungs, schedule, allowance, rng)
        yield wave.screen()
        allowance = wave.allowance


@lru_cache(maxsize=256)
def _batches(schedule: Schedule, at_once: int | None) -> list[Ints]:
    """The coins of each rung in each wave, or in each part of one. None is empty."""
    group = schedule.model.group
    return [part for wave in waves(schedule) for part in _parts(wave, group, at_once) if part.any()]


def _parts(counts: Ints, group: int, at_once: int | None) -> Ints:
    """A wave's `counts` in rows of about `at_once` coins. Each rung keeps to multiples of `group`."""
    parts = 1 if at_once is None else max(math.ceil(counts.sum() / at_once), 1)
    return np.diff(np.arange(parts + 1)[:, None] * (counts // group) // parts * group, axis=0)


def waves(schedule: Schedule) -> list[Ints]:
    """How many coins of each rung go into each of three waves, whose costs grow geometrically."""
    model, rungs = schedule.model, schedule.rungs
    first = min(schedule.mean_queries * _FIRST_SHARE, _FIRST_QUERIES * model.levels)
    price = np.array([model.queries(1, rung.fair_flips) for rung in rungs]) * model.group * len(rungs)
    coins = np.array([rung.coins for rung in rungs])
    dealt = [
        np.minimum((queries // price).astype(np.int64) * model.group, coins)
        for queries in (0, first, math.sqrt(first * schedule.mean_queries))
    ]
    return list(np.diff([*dealt, coins], axis=0))


class _Wave:
    """Some coins from each rung. One request per oracle gives all that are still in play their next look.

    Coin i is on the rung `rungs[i]`. The arrays are short, so time goes with the number of numpy calls.
    """

    def __init__(self, coins: Coins, rungs: Ints, schedule: Schedule, allowance: int, rng: Generator) -> None:
        self.allowance = allowance
        self._coins, self._rung, self._schedule, self._rng = coins, rungs, schedule, rng
        self._heads_favoured = np.zeros(len(rungs), dtype=np.bool_)
        # The flips kept so far, and how many of them went the way that the first look favoured.
        self._kept, self._ahead = np.zeros((2, len(rungs)), dtype=np.int64)
        self._history: list[tuple[Ints, Flips]] = []

    def screen(self) -> Witness | None:
        """Give the coins their looks until one is convicted or none is left."""
        live = np.arange(len(self._rung))
        credit = np.zeros(len(live), dtype=np.int64)
        for index, look in enumerate(self._schedule.look_tables):
            rung = self._rung[live]
            flips = look.flips[rung]
            if index:
                self.allowance -= int(flips.sum())
                if self.allowance < 0:
                    return self._crowd(live)
            grades, beyond_doubt = self._look(live, flips, first=not index)
            credit = np.minimum(look.carry[rung, credit] + grades - look.bar[rung], MAX_CREDIT)
            passed = np.minimum(grades, credit) >= 0
            convicted = beyond_doubt | (passed & look.last[rung])
            if np.count_nonzero(convicted):
                return self._witness(live[convicted])
            live, credit = live[passed], credit[passed]
            if not len(live):
                break
        return None

    def _look(self, live: Ints, flips: Ints, first: bool) -> tuple[Ints, Bools]:
        """Flip these coins, and grade each in the direction that its first look favoured.

        Beside the grades is whether all the flips that each coin has kept so far are enough to convict it.
        """
        seen = self._coins.flip(live, flips)
        self._history.append((live, seen))
        kept = seen.heads + seen.tails
        # One uniform number breaks ties in both directions, so that each has exactly its level.
        jitter = self._rng.random(len(live))
        if first:
            self._heads_favoured = seen.heads - seen.tails > jitter - 0.5
        favoured = self._heads_favoured[live]
        ahead, tie_break = np.where(favoured, seen.heads, seen.tails), np.where(favoured, jitter, 1 - jitter)
        self._kept[live] = all_kept = self._kept[live] + kept
        self._ahead[live] = all_ahead = self._ahead[live] + ahead
        majority = np.maximum(all_ahead, all_kept - all_ahead)
        at, above, overall = fair_tail(
            np.array([ahead, ahead + 1, majority]), np.array([kept, kept, all_kept])
        )
        grades = grade(above + tie_break * (at - above))
        if first:
            grades[kept == 0] = -1
        return grades, overall <= self._schedule.sure_level

    def _witness(self, suspects: Ints) -> Witness:
        """The most lopsided of these coins, over all of its looks."""
        kept = self._kept[suspects]
        coin = int(suspects[np.argmax((2 * self._ahead[suspects] - kept) ** 2.0 / kept)])
        looks = [(seen, live.searchsorted(coin)) for live, seen in self._history]
        wins = np.sum([seen.wins[row] for seen, row in looks], axis=0)
        return self._coins.witness(coin, wins.tolist(), sum(int(seen.flips[row]) for seen, row in looks))

    def _crowd(self, suspects: Ints) -> Witness:
        """The witness when so many coins remain that their next looks would exceed the flip allowance."""
        worst = self._witness(suspects)
        text = f"{worst.text}; and more comparisons came out lopsided than chance allows"
        return Witness(text, {**worst.data, "too_many_suspects": True})
