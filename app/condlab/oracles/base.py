"""The `Oracle` interface, which is all that a tester knows of a distribution."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeAlias

from condlab.arrays import Ints, as_int
from condlab.domains import Domain, Points, Sequences
from condlab.oracles.kinds import Kind
from condlab.oracles.points.methods import PointMethods
from condlab.oracles.queries import Answer, Query
from condlab.oracles.sequences.methods import SequenceMethods
from condlab.oracles.sequences.queries import SequenceDraw

DrawOrder: TypeAlias = Literal["drawn", "sorted", "any"]


class Oracle(PointMethods, SequenceMethods):
    """A source of draws from a distribution, which a tester can query but cannot look inside.

    A plain draw comes from the whole distribution. A conditional draw comes from a subset that you name, with
    the same relative probabilities. Every draw costs one query. The outcomes are either the points 1…size or
    sequences, and each has its own query methods.

    This is the base class of `LocalOracle`, `FunctionOracle`, `SequenceOracle` and `Session`, and a subclass
    implements `_answer`. A query on a set of probability zero is still charged in full: a single query then
    raises `ZeroMass`, and a batch has `FAILED` (-1) in that row.

    Args:
        size: The number of points, or a `Sequences`.
        oracles: The kinds of query to answer: one or more of `"samp"`, `"pcond"`, `"icond"` and `"cond"`, or
            for sequences `"samp"`, `"prefix"` and `"subcube"`.
        budget: The most draws that may be made. By default there is no limit.

    Attributes:
        size: The number of outcomes.
        domain: The outcomes: points or `Sequences`.
        oracles: The kinds of query that it answers.
        budget: The most draws that may be made, or None.
        spent: The draws made so far.
        round_trips: The requests answered so far.

    Examples:
        >>> oracle = condlab.LocalOracle([5, 0, 3, 2], seed=1)
        >>> oracle.pcond(2, 3, n=4).tolist()  # point 2 has weight 0, so 3 comes every time
        [3, 3, 3, 3]
        >>> oracle.spent
        4
    """

    tallied = False
    """Whether it draws from the shares in a file of recorded draws, as if they were exact."""
    user_supplied = False
    """True where the answers come from a user's code. Runs then add the checks on plain draws."""
    draw_order: DrawOrder = "sorted"
    """What the order of one request's plain draws means. It is `"drawn"` if they come as they were drawn,
    `"sorted"` if they may have been sorted or grouped, and `"any"` if it says nothing about the sampler."""

    def __init__(self, size: int | Domain, oracles: str | Iterable[str], budget: int | None = None) -> None:
        super().__init__(size if isinstance(size, Domain) else Points(size), oracles, budget)

    def samp(self, n: int = 1) -> Ints:
        """Draw from the whole distribution.

        Args:
            n: The number of draws. Each costs one query.

        Returns:
            An array of `n` points, or of `n` sequences with one in each row.
        """
        if isinstance(self.domain, Sequences):
            return self._sequences(SequenceDraw.plain(self.domain, as_int(n, "n")))
        return super().samp(n)

    def labels(self, points: Sequence[int]) -> list[str] | None:
        """Look up the names of points, or return None if they have none. This costs no queries.

        Args:
            points: The points, each from 1 to `size`.
        """
        return None

    def all_labels(self) -> Sequence[str] | None:
        """Return the names of all points in order, or None. A run matches a target to the oracle by them."""
        return None

    def separate_from(self, other: "Oracle") -> None:
        """Make later draws independent of another oracle's. A run does this before it compares two.

        Args:
            other: The oracle that may share this one's random numbers.
        """

    def view(self, kind: Kind, on_request: Callable[[], None]) -> "Oracle":
        """Return an oracle that passes one kind of query on to this one, and counts its own draws.

        Args:
            kind: The kind of query to permit, such as `"pcond"`.
            on_request: Called with no arguments after each request is answered.
        """
        return _View(self, kind, on_request)


class _View(Oracle):
    def __init__(self, inner: Oracle, kind: Kind, on_request: Callable[[], None]) -> None:
        super().__init__(inner.domain, kind)
        self._inner = inner
        self._on_request = on_request

    def labels(self, points: Sequence[int]) -> list[str] | None:
        return self._inner.labels(points)

    def _require_budget(self, cost: int) -> None:
        self._inner._require_budget(cost)

    def _answer(self, query: Query) -> Answer:
        return self._inner._request(query)

    def _request(self, query: Query) -> Answer:
        answer = super()._request(query)
        self._on_request()
        return answer
