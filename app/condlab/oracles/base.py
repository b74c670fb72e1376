"""The one seam: all that a tester knows of a distribution."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from condlab.arrays import Ints, as_int, as_ints
from condlab.errors import BudgetExceeded, InvalidInput, ZeroMass
from condlab.oracles.kinds import Kind, as_kinds, permits, require_kind
from condlab.oracles.queries import (
    Answer,
    Batch,
    Draw,
    Histogram,
    PairBatch,
    Query,
    Reply,
    SetBatch,
    SplitBatch,
)
from condlab.oracles.splitting import answer_in_pieces
from condlab.sets import PointSet, SetLike, SetList, as_set


class Oracle(ABC):
    """Metered conditional samples from a distribution on 1…size.

    A subclass implements `_answer`. Checking, splitting and counting happen here, so every oracle refuses
    the same mistakes in the same words. A set with no mass is charged in full: a single query then raises
    `ZeroMass`, and a batch has `FAILED` (-1) in that place.
    """

    def __init__(self, size: int, oracles: str | Iterable[str], budget: int | None = None) -> None:
        if budget is not None and as_int(budget, "budget") < 0:
            raise InvalidInput(f"budget cannot be negative, and is {budget}.", field="budget")
        self.size = size
        self.oracles = as_kinds(oracles)
        self.budget = None if budget is None else int(budget)
        self.spent = 0
        self.round_trips = 0

    @property
    def remaining(self) -> int | None:
        """The queries left, or None with no budget."""
        return None if self.budget is None else self.budget - self.spent

    def permits(self, kind: Kind) -> bool:
        return permits(self.oracles, kind)

    def labels(self, points: Sequence[int]) -> list[str] | None:
        """The names of these points, where they have any. This costs no queries."""
        return None

    def all_labels(self) -> Sequence[str] | None:
        """The names of all points, by which a target or a second oracle is matched to this one."""
        return None

    def samp(self, n: int = 1) -> Ints:
        """`n` draws from the whole domain."""
        return self._drawn(self._draw(None, n, "draws")).values

    def pcond(self, x: int, y: int, n: int = 1) -> Ints:
        """`n` draws conditioned on the pair {x, y}."""
        return self._drawn(Draw.pair(as_int(x, "pair"), as_int(y, "pair"), as_int(n, "n"))).values

    def icond(self, a: int, b: int, n: int = 1) -> Ints:
        """`n` draws conditioned on the interval from a to b, inclusive."""
        return self._drawn(Draw.interval(as_int(a, "interval"), as_int(b, "interval"), as_int(n, "n"))).values

    def cond(self, points: SetLike, n: int = 1) -> Ints:
        """`n` draws conditioned on any set."""
        return self._drawn(Draw("cond", as_set(points), as_int(n, "n"))).values

    def histogram(self, n: int, within: SetLike | None = None) -> Histogram:
        """How often each point came in `n` draws from `within`, by default the whole domain."""
        answer = self._drawn(self._draw(within, n, "histogram"))
        assert answer.points is not None
        return Histogram(answer.points, answer.values)

    def counts(self, parts: SetList | Iterable[SetLike], n: int, within: SetLike | None = None) -> Ints:
        """How many of `n` draws from `within` fell in each of the disjoint `parts`."""
        return self._drawn(self._draw(within, n, "counts", SetList.of(parts, "parts"))).values

    def pcond_batch(self, x: ArrayLike, y: ArrayLike, n: ArrayLike = 1) -> Ints:
        """For each pair, how often x came in n draws. `n` is one number or one per pair."""
        first = _column(x, "x")
        return self._wins(PairBatch(per_row(n, len(first)), first, _column(y, "y")))

    def icond_batch(self, lo: ArrayLike, mid: ArrayLike, hi: ArrayLike, n: ArrayLike = 1) -> Ints:
        """For each interval [lo, hi], how many of n draws were at most mid."""
        first = _column(lo, "lo")
        return self._wins(SplitBatch(per_row(n, len(first)), first, _column(mid, "mid"), _column(hi, "hi")))

    def cond_batch(
        self, x: SetList | Iterable[SetLike], y: SetList | Iterable[SetLike], n: ArrayLike = 1
    ) -> Ints:
        """For each two disjoint sets, how many of n draws from their union fell in x."""
        first = SetList.of(x, "x")
        return self._wins(SetBatch(per_row(n, len(first)), first, SetList.of(y, "y")))

    def ask(self, query: Query) -> Answer:
        """Answer a query of any size. One past the budget is refused whole, before any piece is charged."""
        require_kind(self.oracles, query.kind)
        query.check(self.size)
        self._require_budget(query.cost)
        return answer_in_pieces(query, self._request)

    @abstractmethod
    def _answer(self, query: Query) -> Answer:
        """Answer one checked query that is within the limits."""

    def _require_budget(self, cost: int) -> None:
        if self.remaining is not None and cost > self.remaining:
            raise BudgetExceeded.of(cost, self.remaining)

    def _request(self, query: Query) -> Answer:
        query.check_limits()
        answer = self._answer(query)
        self.spent += query.cost
        self.round_trips += 1
        return answer

    def _draw(self, within: SetLike | None, n: int, reply: Reply, parts: SetList | None = None) -> Draw:
        """A query on `within`, of the weakest kind that can ask it here."""
        points = PointSet.interval(1, self.size) if within is None else as_set(within)
        kind: Kind = "cond"
        if points.count == self.size:
            kind = "samp"
        elif points.count == 2 and self.permits("pcond"):
            kind = "pcond"
        elif points.runs == 1:
            kind = "icond"
        return Draw(kind, points, as_int(n, "n"), reply, parts)

    def _drawn(self, query: Draw) -> Answer:
        answer = self.ask(query)
        if answer.failed:
            raise ZeroMass("The set has no mass, so nothing can be drawn from it. The query was charged.")
        return answer

    def _wins(self, batch: Batch) -> Ints:
        # Testers filter their arrays, and a filter may leave nothing to ask.
        if not len(batch) and not len(batch.hi if isinstance(batch, SplitBatch) else batch.y):
            return np.empty(0, dtype=np.int64)
        return self.ask(batch).values


def per_row(n: ArrayLike, rows: int) -> Ints:
    """A batch's `n`, given as one number or a list, as a list."""
    counts = as_ints(n, "n")
    return np.full(rows, counts) if counts.ndim == 0 else _column(counts, "n")


def _column(values: ArrayLike, field: str) -> Ints:
    column = as_ints(values, field)
    if column.ndim != 1:
        raise InvalidInput(f"{field} must be a flat list of whole numbers.", field=field)
    return column
