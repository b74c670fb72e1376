"""The queries on the points 1…N, the same locally and on the server."""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from condlab import limits
from condlab.arrays import Ints, exact_sum, greatest, least
from condlab.domains import Domain, require_points
from condlab.errors import InvalidInput
from condlab.oracles.kinds import Kind
from condlab.oracles.queries import BatchQuery, DrawQuery, Reply
from condlab.sets import PointSet, SetList, require_runs

_SET_FIELD = {"samp": "set", "pcond": "pair", "icond": "interval", "cond": "set"}


@dataclass(frozen=True, eq=False)
class Draw(DrawQuery):
    """`n` draws conditioned on one set. With `reply="counts"`, draws in none of the `parts` go uncounted."""

    kind: Kind
    within: PointSet
    n: int
    reply: Reply = "draws"
    parts: SetList | None = None

    @classmethod
    def pair(cls, x: int, y: int, n: int, reply: Reply = "draws", parts: SetList | None = None) -> "Draw":
        if x == y:
            raise InvalidInput(f"pair: the two points must differ, and both are {x}.", field="pair")
        first, last = min(x, y), max(x, y)
        _check_points(limits.MAX_SIZE, "pair", first, last)
        # The commonest query: sorting and merging two points as arrays would cost more than the draw.
        ends = np.array([first, last], dtype=np.int64)
        within = PointSet(ends[:1], ends[1:]) if last == first + 1 else PointSet(ends, ends)
        return cls("pcond", within, n, reply, parts)

    @classmethod
    def interval(cls, a: int, b: int, n: int, reply: Reply = "draws", parts: SetList | None = None) -> "Draw":
        if a > b:
            raise InvalidInput(f"interval: [{a}, {b}] ends before it starts.", field="interval")
        _check_points(limits.MAX_SIZE, "interval", a, b)
        return cls("icond", PointSet.interval(a, b), n, reply, parts)

    @property
    def work(self) -> int:
        return self.listed + self.within.runs + (0 if self.parts is None else len(self.parts.lo))

    @property
    def listed(self) -> int:
        if self.reply == "histogram":
            return min(self.n, self.within.count)
        return self.n if self.reply == "draws" else 0

    def with_draws(self, n: int) -> "Draw":
        return Draw(self.kind, self.within, n, self.reply, self.parts)

    def check(self, domain: Domain) -> None:
        size, field = require_points(domain, "This query").size, _SET_FIELD[self.kind]
        if self.n < 1:
            raise InvalidInput(f"n must be at least 1, not {self.n}.", field="n")
        if not self.within.runs:
            raise InvalidInput(f"{field} is empty; give at least one point.", field=field)
        _check_points(size, field, self.within.lo.item(0), self.within.hi.item(-1))
        if not _fits(self.kind, self.within, size):
            raise InvalidInput(f"{field} is not a set that a {self.kind} query can ask about.", field=field)
        if (self.parts is None) == (self.reply == "counts"):
            raise InvalidInput('parts goes with reply "counts", and that reply needs it.', field="parts")
        if self.parts is not None:
            _check_sets(size, "parts", self.parts)
            if self.parts.union().count != exact_sum(self.parts.counts):
                raise InvalidInput("parts overlap; they must be disjoint sets.", field="parts")

    def check_limits(self) -> None:
        super().check_limits()
        require_runs(self.within.runs, "set")
        if self.parts is not None:
            limits.require(len(self.parts), limits.MAX_BATCH, "sets", "Merge some of them.", "parts")
            require_runs(self.within.runs + len(self.parts.lo), "parts")


@dataclass(frozen=True, eq=False)
class PairBatch(BatchQuery):
    """For each i, how many of n[i] draws from {x[i], y[i]} are x[i]."""

    kind: ClassVar[Kind] = "pcond"
    x: Ints
    y: Ints

    def check(self, domain: Domain) -> None:
        size = require_points(domain, "This query").size
        self._check_lengths(x=self.x, y=self.y)
        _check_points(size, "x", least(self.x), greatest(self.x))
        _check_points(size, "y", least(self.y), greatest(self.y))
        if np.count_nonzero(self.x == self.y):
            k = int(np.argmax(self.x == self.y))
            raise InvalidInput(f"x[{k}] and y[{k}] are both {self.x[k]}; a pair needs two points.", field="y")

    def take(self, rows: Ints) -> "PairBatch":
        return PairBatch(self.n[rows], self.x[rows], self.y[rows])


@dataclass(frozen=True, eq=False)
class SplitBatch(BatchQuery):
    """For each i, how many of n[i] draws from [lo[i], hi[i]] are at most mid[i]."""

    kind: ClassVar[Kind] = "icond"
    lo: Ints
    mid: Ints
    hi: Ints

    def check(self, domain: Domain) -> None:
        size = require_points(domain, "This query").size
        self._check_lengths(lo=self.lo, mid=self.mid, hi=self.hi)
        disordered = np.count_nonzero(self.mid < self.lo) or np.count_nonzero(self.hi < self.mid)
        if disordered or least(self.lo) < 1 or greatest(self.hi) > size:
            self._refuse(size)

    def _refuse(self, size: int) -> None:
        """Name the first argument that is at fault."""
        for field, points in (("lo", self.lo), ("mid", self.mid), ("hi", self.hi)):
            _check_points(size, field, least(points), greatest(points))
        for field, wrong in (("hi", self.hi < self.lo), ("mid", (self.mid < self.lo) | (self.mid > self.hi))):
            if wrong.any():
                k = int(np.argmax(wrong))
                found = f"{self.lo[k]}, {self.mid[k]}, {self.hi[k]}"
                raise InvalidInput(f"{field}[{k}]: lo ≤ mid ≤ hi must hold, not {found}.", field=field)

    def take(self, rows: Ints) -> "SplitBatch":
        return SplitBatch(self.n[rows], self.lo[rows], self.mid[rows], self.hi[rows])


@dataclass(frozen=True, eq=False)
class SetBatch(BatchQuery):
    """For each i, how many of n[i] draws from x[i] ∪ y[i] fall in x[i]."""

    kind: ClassVar[Kind] = "cond"
    x: SetList
    y: SetList

    @property
    def work(self) -> int:
        return len(self.x.lo) + len(self.y.lo)

    @property
    def work_before_row(self) -> Ints:
        return self.x.offsets + self.y.offsets

    def check(self, domain: Domain) -> None:
        size = require_points(domain, "This query").size
        self._check_lengths(x=self.x, y=self.y)
        _check_sets(size, "x", self.x)
        _check_sets(size, "y", self.y)
        shared = self.x.joined(self.y).counts != self.x.counts + self.y.counts
        if shared.any():
            k = int(np.argmax(shared))
            raise InvalidInput(f"x[{k}] and y[{k}] share a point; they must be disjoint.", field="y")

    def check_limits(self) -> None:
        super().check_limits()
        require_runs(self.work, "x")

    def take(self, rows: Ints) -> "SetBatch":
        return SetBatch(self.n[rows], self.x.take(rows), self.y.take(rows))


Batch: TypeAlias = PairBatch | SplitBatch | SetBatch
PointQuery: TypeAlias = Draw | Batch


def _fits(kind: Kind, within: PointSet, size: int) -> bool:
    if kind == "samp":
        return within.count == size
    if kind == "pcond":
        return within.count == 2
    return kind == "cond" or within.runs == 1


def _check_points(size: int, field: str, first: int, last: int) -> None:
    if first < 1 or last > size:
        point = first if first < 1 else last
        end = "its size" if size == limits.MAX_SIZE else size
        raise InvalidInput(f"{field}: {point} is outside the domain, which is 1 to {end}.", field=field)


def _check_sets(size: int, field: str, sets: SetList) -> None:
    if not len(sets):
        raise InvalidInput(f"{field} is empty; give at least one set.", field=field)
    empty = np.diff(sets.offsets) == 0
    if empty.any():
        raise InvalidInput(f"{field}[{np.argmax(empty)}] is empty; give at least one point.", field=field)
    _check_points(size, field, least(sets.lo), greatest(sets.hi))
