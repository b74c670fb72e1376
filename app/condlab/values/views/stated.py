"""The views of draws that should be uniform on stated permutations, subsets or strings."""

from collections.abc import Callable, Sized
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab import limits
from condlab.arrays import Bools, Ints
from condlab.domains import Permutations, Sequences, Subsets
from condlab.values.draws import Draws, as_draws, as_values, shown
from condlab.values.supports import as_support
from condlab.values.views.family import Family, Labels, Pilot, where, yes_or_no
from condlab.values.views.symbols import (
    Flat,
    parts_of,
    permutation_views,
    rows_of,
    sequence_views,
    subset_views,
)


class Stated:
    """The draws of `domain`, each of which is `length` of the `items`."""

    def __init__(self, domain: Permutations | Subsets | Sequences) -> None:
        self.domain, self.length = domain, domain.length
        self.items = as_support(
            tuple(domain.symbols or "") if isinstance(domain, Sequences) else domain.items
        )
        self.noun = "shuffle" if isinstance(domain, Permutations) else "draw"
        self._distinct = not isinstance(domain, Sequences)
        limits.require(
            self.length, limits.MAX_VIEW_PARTS, "items in one draw", "Test a shorter draw.", "over"
        )

    def rows(self, draws: Draws) -> tuple[Ints, Bools]:
        """The offsets of each draw's items, and which draws are in the domain. A subset's ascend."""
        rows, valid = rows_of(draws, self.items, self.length, self._distinct)
        return np.sort(rows, axis=1) if isinstance(self.domain, Subsets) else rows, valid

    def views(self, rows: Ints, valid: Bools, pilot: Pilot) -> list[Family]:
        """The views of `rows`, each with its law."""

        def read(rows: Ints) -> list[Family]:
            if isinstance(self.domain, Permutations):
                return permutation_views(rows, self.items, pilot, uniform=True)
            if isinstance(self.domain, Subsets):
                return subset_views(rows, self.items)
            flat = Flat(rows.ravel(), np.full(len(rows), self.length))
            return sequence_views(flat, self.labels, self.length, True, pilot, uniform=True)

        clauses = lambda _: "the draw was possible", lambda _: f"the draw was not one of the {self.domain}"
        possible = yes_or_no("", valid[:, None], *clauses, law=np.array([0.0, 1.0]), clarity=3.0)
        return [*where(read, rows, valid, self.example), possible]

    @property
    def labels(self) -> Labels:
        """The items, where each has a cell of its own."""
        return Labels.of([shown(self.items.value(k)) for k in range(self.items.count)])

    @property
    def example(self) -> Ints:
        """The row of one draw of the domain."""
        return np.arange(self.length)[None] % self.items.count

    def sample(self, n: int, rng: Generator) -> list[Any]:
        """`n` uniform draws, as lists of items or as strings."""
        rows = (rng.choice(self.items.count, self.length, replace=not self._distinct) for _ in range(n))
        draws = [[self.items.value(k) for k in row.tolist()] for row in rows]
        return draws if self._distinct else ["".join(draw) for draw in draws]

    def alike(self, draws: Draws, example: Any) -> Draws:
        """The draws of the domain, each held as `example` is, and a subset's items in their stated order.

        Two sources then differ only where their items do, and a user's view gets what it was written for.
        """
        hold: Callable[[list[Any]], Any] = list
        if isinstance(example, str) and self.rows(as_draws([example]))[1][0]:
            hold = "".join
        elif isinstance(example, np.ndarray) and example.dtype.kind != "O":
            hold = np.array
        elif isinstance(example, tuple):
            hold = tuple
        elif isinstance(example, set | frozenset) and isinstance(self.domain, Subsets):
            hold = type(example)
        rows, valid = self.rows(draws)
        used, places = np.unique(rows[valid], return_inverse=True)
        items = np.fromiter(map(self.items.value, used.tolist()), dtype=object, count=len(used))
        held = map(hold, items[places.reshape(-1, self.length)].tolist())
        return as_draws(next(held) if is_valid else draw for draw, is_valid in zip(draws, valid, strict=True))

    def fault(self, draw: Any) -> str:
        """Why `draw` is not in the domain."""
        if not isinstance(draw, Sized) or getattr(draw, "ndim", 1) == 0:
            hint = ". Does the sampler return its draw? random.shuffle, for one, returns None" * (
                draw is None
            )
            return f"drew {shown(draw)}, which has no items{hint}"
        values = as_values(parts_of(np.fromiter([draw], dtype=object, count=1))[0])
        if not (held := self.items.holds(values)).all():
            known = self.items.span(0, self.items.count - 1)
            return f"a draw had {shown(values[np.argmin(held)])}, which is not among the {known}"
        if len(values) != self.length:
            return f"a draw had {len(values):,} items, not {self.length:,}"
        offsets, counts = np.unique(self.items.offsets(values), return_counts=True)
        return f"a draw had {shown(self.items.value(int(offsets[counts.argmax()])))} {counts.max():,} times"
