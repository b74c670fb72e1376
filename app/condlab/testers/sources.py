"""Where draws come from: a function, an oracle, or a record of them.

A source counts its draws and keeps the first of them, so that the checks, the tester and the chart all see
the same ones. It knows nothing of what a draw is. A space gives it `encode` for that.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from os import PathLike
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints, as_int
from condlab.distributions import Distribution
from condlab.errors import BudgetExceeded, InvalidInput
from condlab.oracles.bare import BareFunction
from condlab.oracles.base import DrawOrder, Oracle
from condlab.oracles.function_calls import DRAWS_AT_ONCE
from condlab.oracles.observations import Observations
from condlab.oracles.queries import Answer, DrawQuery, Query
from condlab.values.draws import Draws, joined, shown
from condlab.values.laws import is_law

SourceLike: TypeAlias = Oracle | Observations | Callable[..., Any] | Iterable[Any]
"""What can be tested: an oracle, a function that returns draws, or draws already made."""

MOST_CHECKED = 10**6
"""The most draws of one source that the checks and the chart look at, unless it is a tally."""
MOST_IN_ORDER = 2**22
"""The most numbers or symbols, over all the draws of one source, whose order is kept."""
# Until the size of a draw is known, a call asks for no more than this.
_FIRST_CALL = 1024
# A request of one of these sizes is made in so many equal calls.
_COMPARED, _CALLS_COMPARED = range(64, 4096), 4
# numpy draws without replacement from fewer than 10^9 items.
_MOST_TO_CHOOSE_FROM = 10**8


class CountedDraws(NamedTuple):
    """Each of `draws` came `counts` times. The same draw may stand in several rows."""

    draws: Draws
    counts: Ints

    @classmethod
    def of(cls, draws: Draws) -> "CountedDraws":
        """The tally in which each row came once."""
        return cls(draws, np.ones(len(draws), dtype=np.int64))


class Source(ABC):
    """Plain draws, and through `oracle` conditional ones if there is one. `rng` shuffles.

    A user's function may sort or group the draws of one call. They are still a sample, but a part of them is
    not. So each call is shuffled before anything else sees it, and only `calls` has the draws as they came.

    Attributes:
        total: The number of draws after which it runs out, or None.
        thin: It gives one in so many of the user's draws.
        drawn: The draws made so far, of any kind.
        aside: How many of them were set aside.
        after_request: Functions to call each time that some have been made.
        encode: Turns draws into what testers and checks read.
    """

    oracle: Oracle | None = None
    observations: Observations | None = None
    user_supplied = True
    name = "sampler"
    total: int | None = None
    thin = 1

    def __init__(self, rng: Generator) -> None:
        self.drawn = self.aside = self.round_trips = 0
        self.after_request: list[Callable[[], None]] = []
        self.encode: Callable[[Draws], Draws] = lambda draws: draws
        self.calls: list[Draws] = []
        self.rng = rng
        self._kept = self._encoded = np.empty(0, dtype=np.int64)
        self._later: list[CountedDraws] = []
        self._read = self._in_order = 0
        self._parts: int | None = None

    @property
    @abstractmethod
    def draw_order(self) -> DrawOrder:
        """What the order of the draws in each of `calls` means."""

    @property
    def remaining(self) -> int | None:
        """The draws that its budget has left, or None."""
        return None

    @property
    def kept(self) -> int:
        """How many draws `first` can give without drawing."""
        return len(self._kept)

    @property
    def unread(self) -> int:
        """How many kept draws `read` has yet to give."""
        return len(self._kept) - self._read

    @property
    def most_in_order(self) -> int:
        """The most draws that `calls` will hold."""
        return MOST_IN_ORDER // self.parts

    @property
    def parts(self) -> int:
        """About how many numbers or symbols a draw has."""
        return self._parts or 1

    def first(self, n: int) -> Draws:
        """The first `n` draws, or all if it runs out sooner. Those not yet kept are drawn now."""
        n = n if self.total is None else min(n, self.total)
        if n > len(self._kept):
            self.require(n - len(self._kept))
            self._kept = joined([self._kept, *self.fresh(n - len(self._kept))])
        return self._kept[:n]

    def encoded(self, n: int) -> Draws:
        """`first(n)`, encoded."""
        draws = self.first(n)
        if len(draws) > len(self._encoded):
            self._encoded = joined([self._encoded, self.encode(draws[len(self._encoded) :])])
        return self._encoded[: len(draws)]

    def tally(self, n: int) -> CountedDraws:
        """`encoded(n)` as a tally, which a record can give however many draws it has."""
        return CountedDraws.of(self.encoded(n))

    def everything(self) -> CountedDraws:
        """All the draws of a source that runs out, not encoded."""
        assert self.total is not None
        return CountedDraws.of(self.first(self.total))

    def set_aside(self, n: int) -> Draws:
        """`n` draws that nothing else will see, to choose cells by. Call this before any are encoded."""
        pilot = self.first(n)
        self._kept = self._kept[n:]
        self.aside += len(pilot)
        self.total = self.total and self.total - len(pilot)
        return pilot

    def skip_kept(self) -> None:
        """Have `read` leave out the draws kept so far."""
        self._read = len(self._kept)

    def read(self, n: int) -> Iterator[Draws]:
        """The next `n` encoded draws, in batches: first the kept ones, each once, and then new ones.

        The kept draws are independent and their number does not depend on the reader, so they are as good
        as new ones.
        """
        if again := min(n, self.unread):
            self._read += again
            yield self.encoded(self._read)[-again:]
        for batch in self.fresh(n - again):
            yield self._noted(CountedDraws.of(self.encode(batch))).draws

    def seen(self) -> CountedDraws:
        """The encoded plain draws so far, for a chart."""
        parts = [self.tally(self.total or len(self._kept)), *self._later]
        return CountedDraws(
            joined([part.draws for part in parts]), np.concatenate([part.counts for part in parts])
        )

    def fresh(self, n: int) -> Iterator[Draws]:
        """`n` new draws, a call at a time."""
        # A function that seeds itself shows it, however it arranges its draws, when calls of one size agree.
        compared = self.user_supplied and self.draw_order == "sorted" and n in _COMPARED
        piece = n // _CALLS_COMPARED if compared else n
        while n > 0:
            at_once = _FIRST_CALL if self._parts is None else min(self.most_in_order // 4 + 1, DRAWS_AT_ONCE)
            batch = self._draw(min(piece if n >= 2 * piece else n, at_once))
            n -= len(batch)
            self._parts = max(self._parts or 1, _parts_of(batch))
            if self.user_supplied and (room := self.most_in_order - self._in_order) > 0:
                self.calls.append(batch[:room])
                self._in_order += len(batch)
            self._count(len(batch))
            yield batch[self.rng.permutation(len(batch))] if self.user_supplied else batch

    def require(self, cost: int) -> None:
        """Raise `BudgetExceeded` unless `cost` more draws can be made."""
        if self.remaining is not None and cost > self.remaining:
            raise BudgetExceeded.of(cost, self.remaining)

    def recorded(self, draws: Draws) -> "Source":
        """A source of just these `draws`, which are some of its own."""
        part = RecordedSource(Observations(draws), self.rng)
        # A single column would otherwise be taken for a list of numbers.
        part._all, part.encode = CountedDraws.of(draws), self.encode
        return part

    @abstractmethod
    def _draw(self, n: int) -> Draws:
        """`n` new draws, as they come."""

    def _count(self, draws: int) -> None:
        self.drawn += draws
        self.round_trips += 1
        for function in self.after_request:
            function()

    def _noted(self, tally: CountedDraws) -> CountedDraws:
        if sum(part.draws.size for part in self._later) < MOST_CHECKED:
            self._later.append(tally)
        return tally


class FunctionSource(Source):
    """The draws of a bare function."""

    def __init__(self, function: BareFunction, rng: Generator, thin: int = 1) -> None:
        super().__init__(rng)
        self._function, self.name, self.thin = function, function.name, thin

    @property
    def draw_order(self) -> DrawOrder:
        return "drawn" if self._function.draws_singly else "sorted"

    def _draw(self, n: int) -> Draws:
        if self.thin == 1:
            return self._function.draw(n)
        step = max(min(DRAWS_AT_ONCE, self.most_in_order) // self.thin, 1)
        sizes = (min(step, n - done) * self.thin for done in range(0, n, step))
        return joined([self._function.draw(size)[self.thin - 1 :: self.thin].copy() for size in sizes])


class OracleSource(Source):
    """The draws of an oracle. With `for_chart`, it notes even plain answers that it only passes on."""

    oracle: Oracle

    def __init__(self, oracle: Oracle, rng: Generator, for_chart: bool) -> None:
        super().__init__(rng)
        self.oracle, self.user_supplied, self._for_chart = oracle, oracle.user_supplied, for_chart

    @property
    def draw_order(self) -> DrawOrder:
        return self.oracle.draw_order

    @property
    def remaining(self) -> int | None:
        return self.oracle.remaining

    def require(self, cost: int) -> None:
        self.oracle._require_budget(cost)

    def pass_on(self, query: Query) -> Answer:
        """The oracle's own answer to a `query` that is already checked."""
        answer = self.oracle._request(query)
        if self._for_chart and query.kind == "samp" and isinstance(query, DrawQuery):
            if answer.points is not None:
                self._noted(CountedDraws(answer.points, answer.values))
            elif query.reply == "draws":
                self._noted(CountedDraws.of(answer.values))
        self._count(query.cost)
        return answer

    def _draw(self, n: int) -> Draws:
        return self.oracle.samp(n)


class RecordedSource(Source):
    """Draws already made: those of `observations`. It gives each once."""

    name = "draws"
    observations: Observations
    total: int

    def __init__(self, observations: Observations, rng: Generator, thin: int = 1) -> None:
        super().__init__(rng)
        if thin > 1:
            observations, self.thin = copy.copy(observations), thin
            vars(observations).pop("values", None)
            observations.draws, observations.counts = observations.draws[::thin], observations.counts[::thin]
            observations.lines = None if observations.lines is None else observations.lines[::thin]
        self._parts = _parts_of(observations.draws)
        self.observations, self._all = observations, CountedDraws(observations.draws, observations.counts)
        self.total = self.drawn = int(self._all.counts.sum())
        self._left = self._all.counts
        self._all_encoded: CountedDraws | None = None
        if observations.ordered:
            self.calls = [observations.draws[: self.most_in_order]]

    @property
    def draw_order(self) -> DrawOrder:
        return self.observations.draw_order

    @property
    def remaining(self) -> int:
        return int(self._left.sum())

    def tally(self, n: int) -> CountedDraws:
        if n < self.total:
            return super().tally(n)
        if self._all_encoded is None:
            came = self._all.counts > 0
            self._all_encoded = CountedDraws(self.encode(self._all.draws[came]), self._all.counts[came])
        return self._all_encoded

    def everything(self) -> CountedDraws:
        return self._all

    def set_aside(self, n: int) -> Draws:
        self._kept, self._left = self._kept[:0], self._all.counts
        pilot = super().set_aside(n)
        self._all = CountedDraws(self._all.draws, self._left)
        return pilot

    def fresh(self, n: int) -> Iterator[Draws]:
        if n > 0:
            yield self._draw(n)

    def _draw(self, n: int) -> Draws:
        """`n` of the draws not yet given, chosen and ordered at random."""
        pool = self._left
        if (left := self.remaining) > 2 * _MOST_TO_CHOOSE_FROM:
            pool = self.rng.binomial(pool, _MOST_TO_CHOOSE_FROM / left)
        taken = self.rng.multivariate_hypergeometric(pool, n)
        self._left = self._left - taken
        return self._all.draws.take(self.rng.permutation(np.repeat(np.arange(len(taken)), taken)), axis=0)


def as_source(given: Any, rng: Generator, for_chart: bool = False, thin: int = 1) -> Source:
    """The source for an argument of `run`. Anything but an oracle, a function or draws is refused."""
    if not 1 <= (thin := as_int(thin, "thin")) <= DRAWS_AT_ONCE:
        raise InvalidInput(f"thin must be from 1 to {DRAWS_AT_ONCE:,}, and is {thin}.", field="thin")
    is_tally = isinstance(given, Mapping) or (isinstance(given, Observations) and not given.ordered)
    if thin > 1 and (is_tally or isinstance(given, Oracle)):
        raise InvalidInput(
            "thin goes with a bare function, or with draws in their order. Counts have no order, and an "
            "oracle's own functions must thin their draws.",
            field="thin",
        )
    if isinstance(given, Oracle):
        return OracleSource(given, rng, for_chart)
    if isinstance(given, Observations):
        return RecordedSource(given, rng, thin)
    if isinstance(given, Distribution | str | PathLike) or (
        isinstance(given, Mapping) and isinstance(given.get("family"), str)
    ):
        cure = "To test a distribution, a spec or a weight file, write condlab.LocalOracle(distribution)."
    elif is_law(given):
        method = "rvs" if hasattr(given, "rvs") else "sample"
        cure = f"To test a law's own sampler, write condlab.assert_distributed_as(law.{method}, law)."
    elif callable(given):
        return FunctionSource(BareFunction(given), rng, thin)
    elif isinstance(given, Iterator):
        cure = "An iterator may never end. Write list(draws) if it does, and otherwise lambda: next(draws)."
    elif isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        return RecordedSource(Observations(given), rng, thin)
    elif hasattr(given, "random"):
        cure = "Pass one of its methods: condlab.assert_distributed_as(rng.random, scipy.stats.uniform())."
    else:
        cure = "If that is one draw, pass the function without calling it: lambda: random.randint(1, 6)."
    raise InvalidInput(
        f"A test needs a function, draws or an oracle, and got {shown(given)}. {cure}", field="oracle"
    )


def _parts_of(draws: Draws) -> int:
    """About how many numbers or symbols each of the draws has."""
    one = draws[0]
    if not isinstance(one, np.ndarray | Sequence | Set | Mapping):
        return 1
    return max(one.size if isinstance(one, np.ndarray) else len(one), 1)
