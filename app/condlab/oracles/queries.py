"""What metering needs to know of a query and its answer, on any domain."""

from abc import ABC, abstractmethod
from collections.abc import Sized
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from condlab import limits
from condlab.arrays import Ints, as_ints, exact_sum, greatest, least
from condlab.domains import Domain
from condlab.errors import InvalidInput
from condlab.oracles.kinds import Kind

Reply: TypeAlias = Literal["draws", "histogram", "counts"]

FAILED = -1
"""What a batch query gives in place of a count, for a set of probability zero."""

# A run is at most 36 bytes of JSON and a set 30 more, so this many stay inside the limit on a body.
_RUNS_PER_REQUEST = 200_000


class Histogram(NamedTuple):
    """The answer of `Oracle.histogram`.

    Attributes:
        points: The points that were drawn, in ascending order.
        counts: How often each of them came.
    """

    points: Ints
    counts: Ints


@dataclass(frozen=True, eq=False)
class Answer:
    """`values` holds the draws, counts or wins. A histogram also has `points`. A failed answer is empty."""

    values: Ints
    points: Ints | None = None
    failed: bool = False


class Query(ABC):
    """A request for draws. Each is a `DrawQuery` or a `BatchQuery`."""

    if TYPE_CHECKING:

        @property
        def kind(self) -> Kind:
            """The oracle model that it needs. Subclasses have it as a field or a class variable."""

    @property
    @abstractmethod
    def cost(self) -> int:
        """The number of draws, which is what the budget is charged."""

    @property
    @abstractmethod
    def work(self) -> int:
        """About how many numbers must be read and written to answer it."""

    @abstractmethod
    def check(self, domain: Domain) -> None:
        """Refuse a query that has no meaning on this domain."""

    @abstractmethod
    def check_limits(self) -> None:
        """Refuse more than one request may ask."""


class DrawQuery(Query):
    """`n` draws under one condition, answered in the form `reply`."""

    if TYPE_CHECKING:

        @property
        def n(self) -> int: ...

        @property
        def reply(self) -> Reply: ...

    @property
    def cost(self) -> int:
        return self.n

    @property
    @abstractmethod
    def listed(self) -> int:
        """The most numbers that the answer can list. It depends on the query alone, so it leaks nothing."""

    @property
    def draws_per_request(self) -> int:
        """The most draws of this query that fit in one request."""
        return limits.MAX_LISTED if self.listed > limits.MAX_LISTED else limits.MAX_N

    @abstractmethod
    def with_draws(self, n: int) -> Self:
        """The same query, for another number of draws."""

    def check_limits(self) -> None:
        limits.require(self.n, limits.MAX_N, "draws in one query", "Split the query.", "n")
        cure = 'Split the query, or ask for reply "counts".'
        limits.require(self.listed, limits.MAX_LISTED, "points to list in one answer", cure, "n")


@dataclass(frozen=True, eq=False)
class BatchQuery(Query):
    """Many conditions at once, with `n[i]` draws for row i. The answer has counts for each row."""

    n: Ints

    @cached_property
    def cost(self) -> int:
        return exact_sum(self.n)

    @property
    def work(self) -> int:
        return len(self)

    @property
    def work_before_row(self) -> Ints | None:
        """Where rows differ in size, the running total of their work, from 0."""
        return None

    @property
    def work_per_request(self) -> int:
        """The most of `work_before_row` that is put in one request."""
        return _RUNS_PER_REQUEST

    @property
    def rows_per_request(self) -> int:
        """The most rows that fit in one request."""
        return limits.MAX_BATCH

    @abstractmethod
    def take(self, rows: Ints) -> Self:
        """The batch of these rows only."""

    def __len__(self) -> int:
        return len(self.n)

    def check_limits(self) -> None:
        limits.require(len(self), limits.MAX_BATCH, "queries in one batch", "Split the batch.", "n")
        limits.require(greatest(self.n), limits.MAX_N, "draws in one query", "Split the query.", "n")

    def _check_lengths(self, **columns: Sized) -> None:
        first = next(iter(columns))
        rows = len(columns[first])
        if not rows:
            raise InvalidInput(f"{first} is empty; a batch needs at least one query.", field=first)
        for name, column in {**columns, "n": self.n}.items():
            if len(column) != rows:
                raise InvalidInput(f"{name} has {len(column)} entries and {first} has {rows}.", field=name)
        if least(self.n) < 1:
            raise InvalidInput(f"n must be at least 1, not {self.n.min()}.", field="n")


def per_row(values: ArrayLike, rows: int, field: str = "n") -> Ints:
    """The argument `field` of a batch of so many `rows`, given as one number or a list, as a list."""
    numbers = as_ints(values, field)
    return np.full(rows, numbers) if numbers.ndim == 0 else as_column(numbers, field)


def as_column(values: ArrayLike, field: str) -> Ints:
    """The argument `field` of a batch, checked to be a flat list of whole numbers."""
    column = as_ints(values, field)
    if column.ndim != 1:
        raise InvalidInput(f"{field} must be a flat list of whole numbers.", field=field)
    return column
