"""Answers to queries on a known distribution over 1…N."""

import numpy as np
from numpy.random import Generator

from condlab import limits
from condlab.arrays import Floats, Ints
from condlab.distributions.base import Distribution
from condlab.distributions.chance import multinomial, uniform_in, wins
from condlab.oracles.kinds import OnZeroMass
from condlab.oracles.points.queries import Batch, Draw, PairBatch, PointQuery, SplitBatch
from condlab.oracles.queries import FAILED, Answer
from condlab.sets import PointSet, SetList

# Weighing this many points costs about as much as one draw.
_POINTS_PER_DRAW = 2
_ONE_GROUP = np.array([0, 1])


def answer(
    distribution: Distribution, query: PointQuery, rng: Generator, on_zero_mass: OnZeroMass = "fail"
) -> Answer:
    """Answer a checked query that is within the limits. The work does not grow with n past them."""
    uniform = on_zero_mass == "uniform"
    if not isinstance(query, Draw):
        return Answer(_batch(distribution, query, rng, uniform))
    if query.parts is not None:
        found = _counts(distribution, query.within, query.parts, query.n, rng, uniform)
    elif query.reply == "histogram":
        found = _histogram(distribution, query.within, query.n, rng, uniform)
    elif query.kind == "pcond":
        found = _pair_draws(distribution, query.within, query.n, rng, uniform)
    else:
        found = _draws(distribution, query.within, query.n, rng, uniform)
    return found or failure(query)


def failure(query: Draw) -> Answer:
    """The answer to a query on a set with no mass."""
    nothing = np.empty(0, dtype=np.int64)
    return Answer(nothing, nothing if query.reply == "histogram" else None, failed=True)


def _pair_draws(law: Distribution, pair: PointSet, n: int, rng: Generator, uniform: bool) -> Answer | None:
    x, y = pair.lo.item(0), pair.hi.item(-1)
    first, second = law.pair_odds(x, y)
    if not first + second and not uniform:
        return None
    share = first / (first + second) if first + second else 0.5
    if n == 1:
        return Answer(np.array([x if rng.random() < share else y]))
    return Answer(np.where(rng.random(n) < share, x, y))


def _draws(law: Distribution, within: PointSet, n: int, rng: Generator, uniform: bool) -> Answer | None:
    draws = law.draw(within, n, rng)
    if draws is None:
        return Answer(uniform_in(within, n, rng)) if uniform else None
    return Answer(draws)


def _histogram(law: Distribution, within: PointSet, n: int, rng: Generator, uniform: bool) -> Answer | None:
    if within.count > _POINTS_PER_DRAW * min(n, limits.MAX_LISTED):
        drawn = _draws(law, within, n, rng, uniform)
        if drawn is None:
            return None
        points, counts = np.unique(drawn.values, return_counts=True)
        return Answer(counts, points)
    points = within.points()
    odds = law.odds(points, points, _ONE_GROUP * len(points))
    if not odds.any():
        if not uniform:
            return None
        odds = np.ones(len(points))
    counts = multinomial(n, odds, rng)
    seen = np.flatnonzero(counts)
    return Answer(counts[seen], points[seen])


def _counts(
    law: Distribution, within: PointSet, parts: SetList, n: int, rng: Generator, uniform: bool
) -> Answer | None:
    inside, rest = parts.clip(within), within - parts.union()
    lo, hi = np.append(inside.lo, rest.lo), np.append(inside.hi, rest.hi)
    odds = law.odds(lo, hi, _ONE_GROUP * len(lo))
    if not odds.any():
        if not uniform:
            return None
        odds = hi - lo + 1.0
    cells = np.append(inside.owner, np.full(rest.runs, len(parts)))
    return Answer(multinomial(n, _totals(cells, odds, len(parts) + 1), rng)[:-1])


def _batch(law: Distribution, batch: Batch, rng: Generator, uniform: bool) -> Ints:
    first, second = _sides(law, batch)
    empty = first + second == 0
    if not np.count_nonzero(empty):
        return wins(batch.n, first, second, rng)
    if not uniform:
        return np.where(empty, FAILED, wins(batch.n, first, second, rng))
    sizes = _side_sizes(batch)
    return wins(batch.n, np.where(empty, sizes[0], first), np.where(empty, sizes[1], second), rng)


def _sides(law: Distribution, batch: Batch) -> tuple[Floats, Floats]:
    """The odds of the two sides of each row."""
    twos = np.arange(0, 2 * len(batch) + 1, 2)
    if isinstance(batch, PairBatch):
        points = _interleaved(batch.x, batch.y)
        odds = law.odds(points, points, twos)
        return odds[0::2], odds[1::2]
    if isinstance(batch, SplitBatch):
        # Where mid is hi the right side is empty, and any point of the row can stand in for it.
        right = np.minimum(batch.mid + 1, batch.hi)
        odds = law.odds(_interleaved(batch.lo, right), _interleaved(batch.mid, batch.hi), twos)
        return odds[0::2], odds[1::2] * (batch.mid < batch.hi)
    x, y = batch.x, batch.y
    x_owner, y_owner = x.owner, y.owner
    x_at, y_at = np.arange(len(x.lo)) + y.offsets[x_owner], np.arange(len(y.lo)) + x.offsets[y_owner + 1]
    lo, hi = np.empty((2, len(x.lo) + len(y.lo)), dtype=np.int64)
    lo[x_at], lo[y_at], hi[x_at], hi[y_at] = x.lo, y.lo, x.hi, y.hi
    odds = law.odds(lo, hi, x.offsets + y.offsets)
    return _totals(x_owner, odds[x_at], len(batch)), _totals(y_owner, odds[y_at], len(batch))


def _side_sizes(batch: Batch) -> tuple[Ints, Ints]:
    if isinstance(batch, PairBatch):
        return np.ones_like(batch.x), np.ones_like(batch.y)
    if isinstance(batch, SplitBatch):
        return batch.mid - batch.lo + 1, batch.hi - batch.mid
    return batch.x.counts, batch.y.counts


def _interleaved(even: Ints, odd: Ints) -> Ints:
    both = np.empty(2 * len(even), dtype=np.int64)
    both[0::2], both[1::2] = even, odd
    return both


def _totals(cells: Ints, odds: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(cells, odds, count), dtype=np.float64)
