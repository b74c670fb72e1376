"""The checks that draws are independent: two streams of each other, and one stream of its own past."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import gammaln

from condlab.arrays import Floats, Ints
from condlab.testers.checks.bounds import log_at_least, log_two_sided
from condlab.testers.checks.evidence import Evidence, most_telling, rejects, require_level, union
from condlab.testers.result import Witness
from condlab.testers.sources import MOST_IN_ORDER

# The check uses a stream's first n draws, for the largest of these n that it has. They share the level.
_LENGTHS = np.geomspace(64, 2**15, 40).round().astype(np.int64)
# Where more values than the first number came, they are put in as many ranges as the second.
_MOST_VALUES, _RANGES = 1024, 256
# Draws that may have been grouped are compared only within runs of this many pairs.
_NEARBY_PAIRS = 4
_BLOCKS_TRIED = 8
_SHORTEST_PART = 16
_LEAST_STAYING = 0.02
# Steps are short at this share of their length by chance, if chance would make so many.
_SHORT_STEP, _FEWEST_STEPS = 0.5, 50
# A correlation at a chosen lag counts from this many standard errors.
_CLEAR_CORRELATION = 5
_HASH_BASE = 0x9E3779B97F4A7C15


class _Swaps(NamedTuple):
    """How pairs (x, y) compare with the same pairs after each two have swapped their y.

    Take the pairs (a, c) and (b, d). If c and d are independent of all else and follow one law, swapping them
    changes nothing in distribution and turns the sign of both scores. So each sign is a fair coin.

    Of the `n` pairs, `equal` have x = y, and `equal_swapped` have it after the swaps. The first score is not
    zero for `differently_equal` swaps, which change the number of equal pairs, and `more_equal` of those
    lower it. The second is not zero for the `moved` swaps, where a ≠ b and c ≠ d, and in `together` of those
    x and y differ in the same direction.
    """

    n: int
    equal: int
    equal_swapped: int
    more_equal: int
    differently_equal: int
    together: int
    moved: int

    @classmethod
    def of(cls, x: Ints, y: Ints) -> "_Swaps":
        """The counts for two streams. Draws past the end of the shorter one are not used."""
        n = min(len(x), len(y)) // 2 * 2
        a, b, c, d = x[0:n:2], x[1:n:2], y[0:n:2], y[1:n:2]
        kept, swapped = (a == c).astype(np.int64) + (b == d), (a == d).astype(np.int64) + (b == c)
        moved = (a != b) & (c != d)
        counted = (kept, swapped, kept > swapped, kept != swapped, ((a < b) == (c < d)) & moved, moved)
        return cls(n, *(int(each.sum()) for each in counted))


def find_dependence(first: ArrayLike, second: ArrayLike, alpha: float) -> Witness | None:
    """Looks for evidence that two streams of numbers, each in the order drawn, share their randomness.

    If all the draws are independent, a witness comes with chance at most `alpha`, whatever the two laws
    are. Draws past the end of the shorter stream are not used.
    """
    require_level(alpha)
    swaps, limit = _Swaps.of(np.ravel(first), np.ravel(second)), math.log(alpha / 2)
    if log_at_least(swaps.more_equal, swaps.differently_equal, 0.5) <= limit:
        count, what = swaps.equal, f"gave the same value in {swaps.equal:,} of {swaps.n:,} draws"
    elif log_two_sided(swaps.together, swaps.moved, 0.5) <= limit:
        count = swaps.together
        what = f"rose or fell together in {count:,} of {swaps.moved:,} steps, not half"
    else:
        return None
    text = f"the two samplers {what}, so the two are not independent: do they share a seed?"
    return Witness(text, {"check": "dependence", "count": count, "draws": swaps.n})


def find_serial_dependence(
    draws: Ints, alpha: float, rng: Generator, *, nearby: bool = False
) -> Witness | None:
    """Looks for evidence that the `draws` of one stream, in the order drawn, depend on earlier ones.

    If they are independent and follow one law, a witness comes with chance at most `alpha`. That holds
    whatever the law, and even if the draws themselves decided when to stop drawing. With `nearby`, pairs are
    compared only with their neighbours, so that draws may come in long groups, such as a mixture's parts.
    """
    require_level(alpha)
    if len(draws) < _LENGTHS[0]:
        return None
    values, draws = np.unique(draws[: _LENGTHS[len(draws) >= _LENGTHS][-1]], return_inverse=True)
    draws = draws * _RANGES // len(values) if len(values) > _MOST_VALUES else draws

    def pairs(stream: Ints, lag: int) -> tuple[Ints, Ints]:
        """Disjoint pairs of draws that are `lag` apart, in random order so that no cycle hides in it."""
        found = stream[: len(stream) // (2 * lag) * 2 * lag].reshape(-1, 2, lag).swapaxes(1, 2).reshape(-1, 2)
        runs = np.arange(len(found)) // _NEARBY_PAIRS if nearby else 0
        earlier, later = found[np.argsort(runs + rng.random(len(found)))].T
        return earlier, later

    pilot, rest = np.split(draws, [len(draws) // 3])
    lag = _likeliest_lag(pilot)
    found = union(
        [
            *_at_lag(pairs(draws, 1), 1),
            *_at_lag(pairs(draws[1:], 1), 1),
            *_at_lag(pairs(rest, lag), lag),
            _predicted(pilot, *pairs(rest, 1)),
        ]
    )
    return most_telling(found) if rejects(found, alpha / len(_LENGTHS)) else None


def find_repeated_block(draws: Ints, alpha: float) -> Witness | None:
    """Looks for a run of `draws` that repeats an earlier run, as those of a cycle or a reseeded function do.

    If they are independent and follow one law, a witness comes with chance at most `alpha`, whatever the law
    and however their number was decided. The draws are numbers from 0, and at most `MOST_IN_ORDER`.
    """
    require_level(alpha)
    n, needed = len(draws), math.log(math.comb(MOST_IN_ORDER, 2) / alpha)
    surprise = np.append(0, np.cumsum(-np.log(np.bincount(draws)[draws] / n)))
    if surprise[-1] <= needed:
        return None
    # A block must be about this long to be evidence. Equal hashes propose some, which are then measured.
    width = math.ceil(needed * n / surprise[-1])
    powers, inverses = (
        np.cumprod(np.full(n, base, dtype=np.uint64)) for base in (_HASH_BASE, pow(_HASH_BASE, -1, 2**64))
    )
    sums = np.append(np.uint64(0), np.cumsum((draws + 1).astype(np.uint64) * powers))
    hashes = (sums[width:] - sums[:-width]) * inverses[: n - width + 1]
    order = np.argsort(hashes, kind="stable")
    again = np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]])
    earlier, later = order[again], order[again + 1]
    for k in np.argsort(surprise[later] - surprise[later + width], kind="stable")[:_BLOCKS_TRIED]:
        lag = int(later[k] - earlier[k])
        breaks = np.concatenate([[-1], np.flatnonzero(draws[lag:] != draws[:-lag]), [n - lag]])
        after = int(breaks.searchsorted(earlier[k]))
        block = draws[breaks[after - 1] + 1 : breaks[after]]
        counts = np.unique(block, return_counts=True)[1]
        if -(counts * np.log(counts / len(block))).sum() >= needed:
            text = f"{len(block):,} draws in a row repeated those made {lag:,} draws earlier"
            return Witness(text, {"check": "cycle", "count": len(block), "lag": lag})
    return None


def find_repeated_calls(calls: Sequence[Ints], alpha: float) -> Witness | None:
    """Looks for evidence that calls of one size all give the same draws, in whatever order.

    If the draws are independent and follow one law, a witness comes with chance at most `alpha`.
    """
    require_level(alpha)
    evidence, repeated = 0.0, 0
    for earlier, later in itertools.pairwise(calls):
        if len(earlier) == len(later):
            if not np.array_equal(np.sort(earlier), np.sort(later)):
                return None
            n, counts = len(later), np.unique(later, return_counts=True)[1]
            evidence -= gammaln(n + 1) + (counts * np.log(counts / n) - gammaln(counts + 1)).sum()
            repeated += 1
            if evidence >= -math.log(alpha):
                text = (
                    f"each call made the same draws as the one before, in all {repeated:,} pairs of one size"
                )
                return Witness(text, {"check": "cycle", "count": repeated})
    return None


def unsorted(call: Ints, most_groups: int, rng: Generator) -> Ints:
    """The draws of one call, shuffled within each part of it that was sorted or grouped.

    Groups must be few, as those of a Metropolis chain are not, and differ in size, as those of duplicated
    draws do not. Sorted parts must be long or of one length, and differ, as those of a counter do not.
    """
    steps, counts = np.diff(call), np.unique(call, return_counts=True)[1]
    if np.count_nonzero(steps) < len(counts) < len(call):
        if len(counts) > _SHORTEST_PART and np.count_nonzero(counts != counts.max()) <= 1:
            return call
        if len(counts) <= most_groups:
            return rng.permutation(call)
    ends = np.flatnonzero(min(steps < 0, steps > 0, key=np.count_nonzero)) + 1
    if len(ends) * _SHORTEST_PART > len(call):
        if len(ends) <= 3 or (length := int(np.gcd.reduce(ends))) == 1:
            return call
        ends = np.arange(length, len(call), length)
    parts = np.split(call, ends)
    if 2 * len({part.tobytes() for part in parts}) > len(parts):
        return np.concatenate([rng.permutation(part) for part in parts])
    return call


def find_long_runs(draws: Ints) -> Witness | None:
    """A sign, with no bound on its error, that `draws` stay at one value for far too long."""
    changes = int(np.count_nonzero(np.diff(draws)))
    expected = len(draws) - float(np.square(np.bincount(draws)).sum()) / len(draws)
    if expected < 6 or 3 * changes > expected:
        return None
    text = f"the value changed {changes:,} times in {len(draws):,} draws, against {expected:,.0f} by chance"
    return Witness(text, {"check": "order", "lag": 1})


def find_short_steps(draws: Ints) -> Witness | None:
    """A sign, with no bound on its error, that `draws` move by small steps, as a random walk does."""
    n, counts = len(draws), np.bincount(draws)
    if n - float(np.square(counts).sum()) / n < _FEWEST_STEPS:
        return None
    places = (np.cumsum(counts) - counts / 2)[draws]
    by_chance = 2 * float(np.sort(places) @ (2 * np.arange(n) - n + 1)) / n**2
    share = float(np.abs(np.diff(places)).mean()) / by_chance
    if share > _SHORT_STEP:
        return None
    text = f"neighbours among {n:,} draws were {share:.0%} as far apart in rank as by chance"
    return Witness(text, {"check": "order", "lag": 1})


def thinning(draws: Ints) -> int:
    """One in how many of a chain's `draws` to keep so that they seem independent, or 1 if they do not stick.

    It is enough for neighbours, and for the lag at which draws are most alike: a chain may swing from side to
    side, and an ensemble's walkers take turns. If draws repeat, as those of a Metropolis chain do, it is also
    enough for that to stop.
    """
    products, n = _autocovariances(draws), len(draws)
    if n < 8:
        return 1
    step, walkers = _steps_to_forget(products, n), 1
    stays = float(np.mean(draws[1:] == draws[:-1]) - np.mean(draws == np.roll(draws, n // 2)))
    if step > 1 and stays > _LEAST_STAYING:
        step = max(step, math.ceil(math.log(1e-7) / math.log(min(stays, 1 - 1e-6))))
    lag = 2 + int(np.argmax(products[2 : n // 2]))
    if products[lag] > max(_CLEAR_CORRELATION / math.sqrt(n) * products[0], products[1]):
        # A step with no factor in common with the number of walkers visits each in turn.
        walkers = lag if 4 * abs(products[1]) < products[lag] else 1
        step = max(step, _steps_to_forget(products[::lag], n) * lag // walkers)
    if step == 1:
        return 1
    unit: int = 5 * 10 ** max(len(str(step)) - 2, 0)
    return next(each for each in itertools.count(-(-step // unit) * unit) if math.gcd(each, walkers) == 1)


def _steps_to_forget(products: Floats, draws: int) -> int:
    """2.5 times the autocorrelation time, summed by Geyer's rule, which leaves a correlation of about 1%.

    Fewer `draws` than 50 such times show too short a one, so it is then doubled.
    """
    if products[1] <= 0:
        return 1
    paired = products[: len(products) // 2 * 2].reshape(-1, 2).sum(axis=1) / products[0]
    time = float(2 * paired[: np.argmax(np.append(paired, 0) <= 0)].sum() - 1)
    return math.ceil(2.5 * time * (2 if draws < 50 * time else 1))


def _at_lag(pairs: tuple[Ints, Ints], lag: int) -> Iterator[Evidence]:
    """Whether draws `lag` apart are equal too often or too seldom, and whether they are correlated."""
    swaps = _Swaps.of(*pairs)
    these = "neighbouring draws" if lag == 1 else f"draws {lag:,} apart"
    yield _equal(swaps, lag, f"{these} were equal")
    sign = "high" if 2 * swaps.together > swaps.moved else "low"
    count = max(swaps.together, swaps.moved - swaps.together)
    yield Evidence(
        float(log_two_sided(swaps.together, swaps.moved, 0.5)),
        _witness(
            f"among {these}, a high one went with a {sign} one in {count:,} of {swaps.moved:,} comparisons, "
            "not half",
            lag,
        ),
    )


def _predicted(pilot: Ints, earlier: Ints, later: Ints) -> Evidence:
    """Whether a value is often followed by the value that most often followed it in `pilot`."""
    steps, times = np.unique(np.column_stack([pilot[:-1], pilot[1:]]), axis=0, return_counts=True)
    successors = dict(steps[np.argsort(times, kind="stable")].tolist())
    guesses = np.array([successors.get(value, value) for value in earlier.tolist()])
    return _equal(_Swaps.of(guesses, later), 1, "a draw gave away the next")


def _equal(swaps: _Swaps, lag: int, event: str) -> Evidence:
    text = f"{event} in {swaps.equal:,} of {swaps.n:,} pairs, against {swaps.equal_swapped:,} by chance"
    return Evidence(float(log_two_sided(swaps.more_equal, swaps.differently_equal, 0.5)), _witness(text, lag))


def _witness(text: str, lag: int) -> Callable[[], Witness]:
    return lambda: Witness(text, {"check": "order", "lag": lag})


def _likeliest_lag(draws: Ints) -> int:
    """The lag, from 2 to half the draws, at which their sum of products is furthest from 0."""
    return 2 + int(np.argmax(np.abs(_autocovariances(draws)[2 : len(draws) // 2 + 1])))


def _autocovariances(draws: Ints) -> Floats:
    """At each lag from 0, the sum of the products of the centred draws that far apart."""
    spectrum = np.fft.rfft(draws - draws.mean(), 2 * len(draws))
    return np.fft.irfft(np.abs(spectrum) ** 2)[: len(draws)]
