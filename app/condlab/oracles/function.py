"""An oracle made of your own sampling functions."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from condlab import limits
from condlab.arrays import Ints, as_int
from condlab.distributions.labels import Labels, named
from condlab.errors import InvalidInput
from condlab.oracles.base import Oracle
from condlab.oracles.function_calls import Sampler
from condlab.oracles.kinds import Kind
from condlab.oracles.points.engine import failure
from condlab.oracles.points.queries import Batch, Draw, PairBatch, SplitBatch
from condlab.oracles.queries import FAILED, Answer, Query
from condlab.oracles.splitting import add_answers
from condlab.sets import PointSet, SetList

Function: TypeAlias = Callable[..., Any]

_ARGUMENTS: dict[Kind, tuple[str, ...]] = {
    "samp": (),
    "pcond": ("x", "y"),
    "icond": ("a", "b"),
    "cond": ("points",),
    "prefix": ("symbols",),
    "subcube": ("fixed",),
}
# The functions that can answer each kind of query, in order of preference.
_ANSWERED_BY: dict[Kind, tuple[Kind, ...]] = {
    "samp": ("samp", "icond", "cond"),
    "pcond": ("pcond", "cond"),
    "icond": ("icond", "cond"),
    "cond": ("cond",),
}


class FunctionOracle(Oracle):
    """An oracle made from your own sampling functions, so that a test can use conditional draws.

    Give at least one of `samp`, `icond` and `cond`. Each function returns one draw. For a set of probability
    zero it returns None or raises `ZeroMass`. An answer outside the set that was asked for raises
    `BadAnswer`, and your own exceptions pass through.

    Args:
        size: The number of values, at most 2^53 − 1.
        samp: `samp()` draws from all the values.
        pcond: `pcond(x, y)` draws from these two values only.
        icond: `icond(a, b)` draws from a to b, both included. It can stand in for `samp`.
        cond: `cond(points)` draws from an ascending numpy array of at most 10^7 values. It can stand in for
            the other three.
        vectorized: If true, each function takes a last argument n, at most 65,536, and returns n draws.
        start: The first value that your functions take and return, such as 0 for 0…size − 1. The oracle's own
            methods always use the points 1…size, and a rejection's evidence uses your values.
        labels: A name for each value, used in evidence and to match a target.
        budget: The most draws that may be made. By default there is no limit.

    Examples:
        >>> import random
        >>> oracle = condlab.FunctionOracle(2**40, icond=random.Random(1).randint)
        >>> print(condlab.run("uniformity", oracle, epsilon=0.5, seed=1).verdict)
        accept
    """

    user_supplied = True

    def __init__(
        self,
        size: int,
        *,
        samp: Function | None = None,
        pcond: Function | None = None,
        icond: Function | None = None,
        cond: Function | None = None,
        vectorized: bool = False,
        start: int = 1,
        labels: Iterable[object] | None = None,
        budget: int | None = None,
    ) -> None:
        if callable(size):
            raise InvalidInput(
                "FunctionOracle takes the number of values first: FunctionOracle(6, samp=sampler). Or pass "
                "the bare function: condlab.assert_uniform(sampler, over=range(1, 7)).",
                field="size",
            )
        size, self._shift = as_int(size, "size"), as_int(start, "start") - 1
        if size < 1:
            raise InvalidInput(f"size must be at least 1, not {size}.", field="size")
        limits.require(
            size,
            limits.MAX_SIZE,
            "points",
            "For more, pass the bare function: assert_uniform(sampler, over=range(size)).",
            "size",
        )
        if max(abs(1 + self._shift), abs(size + self._shift)) > limits.MAX_SIZE:
            raise InvalidInput("start must keep every value between −2^53 and 2^53.", field="start")
        given: dict[Kind, Function | None] = {"samp": samp, "pcond": pcond, "icond": icond, "cond": cond}
        samplers = {
            kind: Sampler(kind, checked_function(kind, function, vectorized), size, self._shift, vectorized)
            for kind, function in given.items()
            if function is not None
        }
        self._samplers = {
            kind: samplers[by]
            for kind, able in _ANSWERED_BY.items()
            for by in reversed(able)
            if by in samplers
        }
        if "samp" not in self._samplers:
            raise InvalidInput(
                "Give samp, icond or cond: every tester draws from the whole domain, which pcond cannot.",
                field="samp",
            )
        self.draw_order = "sorted" if vectorized else "drawn"
        self.values = range(1 + self._shift, size + 1 + self._shift)
        self._labels = None if labels is None else Labels.of(labels, size)
        super().__init__(size, samplers, budget)

    def labels(self, points: Sequence[int]) -> list[str] | None:
        """Look up the names of `points`: their labels, or else your functions' values if `start` is not 1."""
        if self._labels is not None:
            return named(self._labels, points)
        return [f"value {point + self._shift}" for point in points] if self._shift else None

    def all_labels(self) -> Sequence[str] | None:
        """Return the labels that were given, or None."""
        return self._labels

    def _answer(self, query: Query) -> Answer:
        sampler = self._samplers[query.kind]
        if not isinstance(query, Draw):
            assert isinstance(query, Batch)
            rows = zip(_rows(query), query.n.tolist(), strict=True)
            return Answer(np.array([_wins(sampler.draws(within, n), side) for (within, side), n in rows]))
        chunks = sampler.draws(query.within, query.n)
        first = next(chunks, None)
        if first is None:
            return failure(query)
        return reply(query, chain([first], chunks))

    def __repr__(self) -> str:
        return f"<FunctionOracle of {', '.join(self.oracles)} on {self.size:,} points>"


def checked_function(kind: Kind, function: Function, vectorized: bool) -> Function:
    """`function`, if it takes the arguments of a query of `kind`, and also n if it is `vectorized`."""
    names = (*_ARGUMENTS[kind], "n") if vectorized else _ARGUMENTS[kind]
    try:
        inspect.signature(function).bind(*names)
    except TypeError:
        hint = "" if vectorized else " For one that also takes n, pass vectorized=True."
        raise InvalidInput(
            f"{kind} must be a function that can be called as {kind}({', '.join(names)}).{hint}", field=kind
        ) from None
    except ValueError:
        # Some built-in functions publish no signature.
        pass
    return function


def _rows(batch: Batch) -> Iterator[tuple[PointSet, PointSet]]:
    """Each row's set, and the side of it that wins."""
    if isinstance(batch, PairBatch):
        sides = SetList.intervals(batch.x, batch.x)
        return zip(sides.joined(SetList.intervals(batch.y, batch.y)), sides, strict=True)
    if isinstance(batch, SplitBatch):
        return zip(SetList.intervals(batch.lo, batch.hi), SetList.intervals(batch.lo, batch.mid), strict=True)
    return zip(batch.x.joined(batch.y), batch.x, strict=True)


def _wins(chunks: Iterator[Ints], side: PointSet) -> int:
    counts = [int(np.count_nonzero(side.contains(chunk))) for chunk in chunks]
    return sum(counts) if counts else FAILED


def reply(query: Draw, chunks: Iterator[Ints]) -> Answer:
    """The answer to `query`, in the form that it asks for, from its draws."""
    if query.parts is not None:
        return Answer(_counts(query.parts, chunks))
    if query.reply == "draws":
        return Answer(np.concatenate(list(chunks)))
    tallies = (np.unique(chunk, return_counts=True) for chunk in chunks)
    return reduce(add_answers, (Answer(counts, points) for points, counts in tallies))


def _counts(parts: SetList, chunks: Iterator[Ints]) -> Ints:
    order = np.argsort(parts.lo)
    lo, hi, owner = parts.lo[order], parts.hi[order], parts.owner[order]
    counts = np.zeros(len(parts), dtype=np.int64)
    for chunk in chunks:
        run = lo.searchsorted(chunk, side="right") - 1
        counts += np.bincount(owner[run[(run >= 0) & (chunk <= hi[run])]], minlength=len(parts))
    return counts
