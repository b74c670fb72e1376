"""An oracle made of your own functions that sample sequences."""

import reprlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from condlab import limits
from condlab.arrays import Ints
from condlab.domains import Sequences
from condlab.errors import BadAnswer, InvalidInput, ZeroMass
from condlab.oracles.base import Oracle
from condlab.oracles.function import Function, checked_function
from condlab.oracles.function_calls import RAN_OUT
from condlab.oracles.kinds import Kind
from condlab.oracles.queries import FAILED, Answer, Query
from condlab.oracles.sequences.queries import PrefixBatch, SequenceDraw, SubcubeBatch
from condlab.values.sequences import as_rows

# The functions that can answer each kind of query, in order of preference.
_ANSWERED_BY: dict[Kind, tuple[Kind, ...]] = {
    "samp": ("samp", "prefix", "subcube"),
    "prefix": ("prefix", "subcube"),
    "subcube": ("subcube",),
}
# Fixed, so that a seeded run repeats, and unlike any seed that a user's function would have.
_SHUFFLE_SEED = (0x5EED, 0x50F7)


class SequenceOracle(Oracle):
    """An oracle made from your own functions that sample sequences, such as bit strings.

    Give at least one function. Each returns one whole sequence, as a list, an array or a string of digits. If
    no sequence meets the condition, it returns None or raises `ZeroMass`. An answer that breaks its condition
    raises `BadAnswer`.

    Args:
        length: The number of symbols in each sequence.
        alphabet: The number of different symbols, which run from 0 to `alphabet` − 1.
        samp: `samp()` draws from all the sequences.
        prefix: `prefix(symbols)` draws from those that begin with this list. It can stand in for `samp`.
        subcube: `subcube(fixed)` draws from those that agree with this dict of position: symbol. It can stand
            in for the other two.
        vectorized: If true, each function takes a last argument n, and returns n sequences. Draws in a batch
            that share a condition are then asked for together.
        names: A name for each position, used in a rejection's evidence.
        budget: The most draws that may be made. By default there is no limit.

    Examples:
        >>> import random
        >>> rng = random.Random(1)
        >>> def finish(symbols):
        ...     return symbols + [rng.randrange(2) for _ in range(8 - len(symbols))]
        >>> oracle = condlab.SequenceOracle(8, prefix=finish)
        >>> oracle.prefix([1, 1, 0], n=2)[:, :3].tolist()
        [[1, 1, 0], [1, 1, 0]]
    """

    user_supplied = True

    def __init__(
        self,
        length: int,
        alphabet: int = 2,
        *,
        samp: Function | None = None,
        prefix: Function | None = None,
        subcube: Function | None = None,
        vectorized: bool = False,
        names: Iterable[object] | None = None,
        budget: int | None = None,
    ) -> None:
        if callable(length) or callable(alphabet):
            raise InvalidInput(
                "SequenceOracle takes the length first, and its functions by name: "
                "SequenceOracle(64, samp=draw, prefix=draw_after).",
                field="length",
            )
        self._sequences_domain = Sequences(length, alphabet)
        given: dict[Kind, Function | None] = {"samp": samp, "prefix": prefix, "subcube": subcube}
        self._functions = {
            kind: checked_function(kind, function, vectorized)
            for kind, function in given.items()
            if function is not None
        }
        if not self._functions:
            raise InvalidInput("Give samp, prefix or subcube: a function that returns a draw.", field="samp")
        self.names = None if names is None else tuple(map(str, names))
        if self.names is not None and len(self.names) != length:
            raise InvalidInput(
                f"names has {len(self.names):,} entries for {length:,} positions.", field="names"
            )
        self._vectorized, self.draw_order = vectorized, "sorted" if vectorized else "drawn"
        self._watchers: list[Callable[[Ints], None]] = []
        self._shuffler = np.random.default_rng(_SHUFFLE_SEED)
        super().__init__(self._sequences_domain, self._functions, budget)

    @contextmanager
    def watched(self, watcher: Callable[[Ints], None]) -> Iterator[None]:
        """Show every draw to a function inside a `with` block, even where a batch returns only counts.

        Args:
            watcher: Called with each array of draws, which has a sequence in each row.
        """
        self._watchers.append(watcher)
        try:
            yield
        finally:
            self._watchers.remove(watcher)

    def _answer(self, query: Query) -> Answer:
        if isinstance(query, SequenceDraw):
            draws = self._draws(query.kind, query.positions, query.symbols, query.n)
            return (
                Answer(np.empty((0, query.domain.length), np.int8), failed=True)
                if draws is None
                else Answer(draws)
            )
        assert isinstance(query, PrefixBatch | SubcubeBatch)
        alike: dict[tuple[bytes, bytes], list[int]] = {}
        for row in range(len(query)):
            positions, symbols = query.conditions.row(row)
            key = b"" if query.kind == "prefix" else positions.tobytes()
            alike.setdefault((key, symbols.tobytes()), []).append(row)
        counts = np.empty((len(query), query.domain.alphabet), dtype=np.int64)
        for rows in alike.values():
            counts[rows] = self._counts(query, np.array(rows))
        return Answer(counts)

    def _counts(self, batch: PrefixBatch | SubcubeBatch, rows: Ints) -> Ints:
        """The counts for `rows` of `batch`, which have one condition. Each row gets draws of its own."""
        condition, counted, ends = (
            batch.conditions.row(rows[0]),
            batch.positions[rows],
            batch.n[rows].cumsum(),
        )
        counts = np.zeros((len(rows), batch.domain.alphabet), dtype=np.int64)
        at_once = max(limits.MAX_LISTED // batch.domain.length, 1)
        for done in range(0, int(ends[-1]), at_once):
            draws = self._draws(batch.kind, *condition, min(at_once, int(ends[-1]) - done))
            if draws is None and done:
                raise self._bad(*self._call_for(batch.kind, *condition), _CHANGED_ITS_MIND)
            if draws is None:
                return counts + FAILED
            # The function may have sorted its draws, so they go to the rows in random order.
            owner = ends.searchsorted(done + self._shuffler.permutation(len(draws)), side="right")
            np.add.at(counts, (owner, draws[np.arange(len(draws)), counted[owner]]), 1)
        return counts

    def _call_for(self, kind: Kind, positions: Ints, symbols: Ints) -> tuple[Kind, tuple[Any, ...]]:
        """Which function answers a query of `kind` with this condition, and its arguments."""
        by = next(each for each in _ANSWERED_BY[kind] if each in self._functions)
        if by == "subcube":
            return by, (dict(zip(positions.tolist(), symbols.tolist(), strict=True)),)
        return by, (symbols.tolist(),) if by == "prefix" else ()

    def _draws(self, kind: Kind, positions: Ints, symbols: Ints, n: int) -> Ints | None:
        """`n` checked draws with `symbols` at `positions`, or None if the function says there are none."""
        call = self._call_for(kind, positions, symbols)
        answers = self._call(*call, n)
        if answers is None:
            if not len(symbols):
                cure = "With nothing fixed there is always a sequence: does it return its draw?"
                raise self._bad(*call, f"returned None or raised ZeroMass. {cure}")
            return None
        try:
            draws = as_rows(answers, self._sequences_domain)
        except InvalidInput as error:
            hint = " Return the whole sequence, with what was fixed." if len(symbols) else ""
            raise self._bad(*call, f"returned something else than was asked for. {error}{hint}") from None
        if len(draws) != n:
            raise self._bad(*call, f"was asked for {n:,} sequences, and returned {len(draws):,}.")
        if (broken := draws[:, positions] != symbols).any():
            row, column = np.argwhere(broken)[0]
            at = int(positions[column])
            fault = f"returned a sequence with {draws[row, at]} at position {at}, which was fixed to"
            raise self._bad(*call, f"{fault} {symbols[column]}.", answer=draws[row].tolist())
        for watcher in self._watchers:
            watcher(draws)
        return draws

    def _call(self, by: Kind, arguments: tuple[Any, ...], n: int) -> Any:
        """`n` unchecked answers, or None for no mass."""

        def once(*number: int) -> Any:
            # A function may change its argument, or return one list again and again, so both are copied.
            try:
                answer = self._functions[by](*(each.copy() for each in arguments), *number)
            except ZeroMass:
                return None
            except StopIteration:
                raise self._bad(by, arguments, RAN_OUT) from None
            return answer.copy() if isinstance(answer, list | np.ndarray) else answer

        first = once(n) if self._vectorized else once()
        if self._vectorized or first is None:
            return first
        answers = [first, *(once() for _ in range(n - 1))]
        if any(answer is None for answer in answers):
            raise self._bad(by, arguments, _CHANGED_ITS_MIND)
        return answers

    def _bad(self, by: Kind, arguments: tuple[Any, ...], fault: str, **facts: Any) -> BadAnswer:
        call = f"{by}({', '.join(map(reprlib.repr, arguments))})"
        return BadAnswer(f"{call} {fault}", query=call, **facts)

    def __repr__(self) -> str:
        return f"<SequenceOracle of {', '.join(self.oracles)} on {self.domain}>"


_CHANGED_ITS_MIND = "drew a sequence, and then said that there is none."
