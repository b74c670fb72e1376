"""The values that a sampler may return, each with its place in their order."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import islice, permutations
from numbers import Real
from typing import Any

import numpy as np

from condlab import limits
from condlab.arrays import Bools
from condlab.distributions.alignment import require_same_spelling
from condlab.errors import InvalidInput, LimitExceeded
from condlab.values.cells import OutsideSupport
from condlab.values.draws import Values, are_single, as_values, keys, shown

# The most items in all the tuples that an iterator may give as `over`.
_MOST_PARTS = 5 * 10**7


class Support(ABC):
    """`count` values in order. A value's offset is its place, from 0."""

    count: int

    @abstractmethod
    def offsets(self, values: Values) -> Values:
        """The offset of each value. Raises `OutsideSupport` for one that is not here."""

    @abstractmethod
    def value(self, offset: int) -> Any:
        """The value at this offset."""

    def holds(self, values: Values) -> Bools:
        """Which of the values are here."""
        try:
            self.offsets(values)
        except OutsideSupport:
            return np.fromiter(map(self._has, keys(values)), bool, len(values))
        return np.ones(len(values), dtype=bool)

    @abstractmethod
    def _has(self, value: Any) -> bool:
        """Whether one value is here."""

    def span(self, first: int, last: int) -> str:
        """The values from one offset to another, in words."""
        if first == last:
            return shown(self.value(first))
        return f"values from {shown(self.value(first))} to {shown(self.value(last))}"


class Ranged(Support):
    """The whole numbers of a `range`, of any length and step."""

    def __init__(self, numbers: range) -> None:
        self.numbers = numbers
        self.count = (numbers[-1] - numbers.start) // numbers.step + 1
        self._fits_int64 = max(abs(numbers.start), abs(numbers.stop), abs(numbers.step)) < 2**62

    def offsets(self, values: Values) -> Values:
        """The offset of each value: int64 where every one fits, and otherwise Python's integers."""
        if self._fits_int64 and values.dtype.kind == "i":
            whole = values.astype(np.int64)
        else:
            whole = np.array([self._whole(value) for value in values.tolist()], dtype=object)
        ends = self.numbers.start, self.numbers[-1]
        gaps = whole - self.numbers.start
        outside = (whole < min(ends)) | (whole > max(ends)) | (gaps % self.numbers.step != 0)
        if outside.any():
            value = int(whole[np.argmax(outside)])
            near = value in (self.numbers.stop, self.numbers.start - self.numbers.step)
            hint = f"The values stated run from {shown(ends[0])} to {shown(ends[1])}"
            raise OutsideSupport(value, hint if near else "")
        offsets: Values = gaps // self.numbers.step
        return offsets.astype(np.int64) if self.count <= 2**62 else offsets

    def value(self, offset: int) -> int:
        """The number at this offset."""
        return self.numbers.start + int(offset) * self.numbers.step

    def _has(self, value: Any) -> bool:
        try:
            return self._whole(value) in self.numbers
        except OutsideSupport:
            return False

    def _whole(self, value: Any) -> int:
        if isinstance(value, int):
            return int(value)
        try:
            if value == int(value):
                return int(value)
        except (TypeError, ValueError, OverflowError):
            pass
        if isinstance(value, Real):
            raise OutsideSupport(
                value,
                "The values stated are whole numbers. For a continuous sampler, write "
                "condlab.assert_distributed_as(sampler, scipy.stats.uniform(low, width))",
            )
        raise OutsideSupport(value, _type_hint(value, self.numbers.start))


class Listed(Support):
    """Any distinct hashable values. With `as_text` they are labels, and a draw matches by its `str`."""

    def __init__(self, values: Sequence[Any], field: str = "over", *, as_text: bool = False) -> None:
        self.values, self.count = values, len(values)
        self._as_text, self._field = as_text, field
        self._places = {value: place for place, value in enumerate(values)}
        if len(self._places) < self.count:
            repeated = Counter(values).most_common(1)[0][0]
            raise InvalidInput(
                f"{field} lists {shown(repeated)} more than once. List each value once. If repeats stand for "
                "weights, write condlab.assert_distributed_as(sampler, collections.Counter(values)).",
                field=field,
            )

    def offsets(self, values: Values) -> Values:
        """The offset of each value, as int64."""
        asked = keys(self._as_written(values))
        if self._as_text:
            asked = [self._label(value) for value in asked]
        try:
            return np.fromiter(map(self._places.__getitem__, asked), np.int64, len(asked))
        except KeyError as missing:
            value = missing.args[0]
        if isinstance(value, str):
            labels = [each for each in self.values if isinstance(each, str)]
            require_same_spelling([value], labels, self._field)
        if self._as_text and self._places.keys().isdisjoint(asked):
            raise InvalidInput(
                f"No draw is among the labels: {shown(value)} was drawn, and the labels are like "
                f"{shown(self.values[0])}. Give both the same labels. To match by position, read the target "
                "with labels=none and list the values in its order with over=.",
                field=self._field,
            )
        raise OutsideSupport(value, _type_hint(value, self.values[0]))

    def value(self, offset: int) -> Any:
        """The value at this offset."""
        return self.values[offset]

    def span(self, first: int, last: int) -> str:
        """The values from one offset to another. A few are all named, since their order may mean nothing."""
        if 0 < last - first < 4:
            names = [shown(self.values[offset]) for offset in range(first, last + 1)]
            return f"{', '.join(names[:-1])} or {names[-1]}"
        return super().span(first, last) + (" in the order listed" if last > first else "")

    def holds(self, values: Values) -> Bools:
        """Which of the values are here."""
        return super().holds(self._as_written(values))

    def _as_written(self, values: Values) -> Values:
        """Floats of less than double precision as the values here that round to them, such as 0.1."""
        if values.dtype.kind != "f" or not are_single(values):
            return values
        short = np.float32 if values.dtype.itemsize > 2 else np.float16
        with np.errstate(over="ignore"):
            rounded = {float(short(each)): each for each in self.values if isinstance(each, float)}
        return np.array([x if x in self._places else rounded.get(x, x) for x in values.tolist()])

    def _has(self, value: Any) -> bool:
        return (self._label(value) if self._as_text else value) in self._places

    def _label(self, value: Any) -> str:
        if isinstance(value, float) and value.is_integer() and str(value) not in self._places:
            return str(int(value))
        return str(value)


def as_support(over: Any) -> Support:
    """The support that an `over=` argument states: a range, or any other collection of values."""
    if isinstance(over, Support):
        return over
    if not isinstance(over, Iterable):
        size = shown(over).replace(",", "_") if isinstance(over, int | np.integer) else "n"
        raise InvalidInput(
            f"over must list the values, and is {shown(over)}. Write over=range({size}) for values that "
            f"count from 0, or over=range(1, {size} + 1) for values that count from 1.",
            field="over",
        )
    if isinstance(over, range) and over:
        return Ranged(over)
    cure = "Have the sampler return a value's number, and give a range."
    if not isinstance(over, Sized):
        over = _listed(iter(over), cure)
    limits.require(len(over), limits.MAX_POINTS, "values", cure, "over")
    values = keys(as_values(over))
    if not values:
        raise InvalidInput(
            "over is empty. An iterator is used up by one call, so keep it as over=list(values).",
            field="over",
        )
    return Listed(in_order(values) if isinstance(over, set | frozenset) else values)


def _listed(values: Iterator[Any], cure: str) -> list[Any]:
    """What an iterator gives, unless that is so much that it may never end, or would fill the memory."""
    first = list(islice(values, 1))
    parts = len(first[0]) if first and isinstance(first[0], Sized) else 1
    most = min(limits.MAX_POINTS, _MOST_PARTS // max(parts, 1))
    # Where values have many parts, so many of them are not even made: 11 items have 4·10^7 orders.
    known_too_many = isinstance(values, permutations) and parts > 10
    listed = first if known_too_many else [*first, *islice(values, most)]
    if known_too_many or len(listed) > most:
        raise LimitExceeded(f"over gives more than {most:,} values. {cure}", field="over", limit=most)
    return listed


def missing_over(draws: list[Any], name: str) -> InvalidInput:
    """The error for a test of uniformity with no values stated. It suggests a call that fits `draws`."""
    if all(isinstance(draw, float) for draw in draws) and not all(draw.is_integer() for draw in draws):
        low, high = min(draws), max(draws)
        ends = "" if 0 <= low < 0.1 and 0.9 < high <= 1 else "low, high - low"
        line = f"assert_distributed_as({name}, scipy.stats.uniform({ends}))"
    elif all(isinstance(draw, int | float) and not isinstance(draw, bool) for draw in draws):
        low, high = int(min(draws)), int(max(draws))
        ends = f"{low}, {high + 1}" if high - low < 30 else "low, high + 1"
        line = f"assert_uniform({name}, over=range({ends}))"
    else:
        seen = sorted(map(shown, set(draws)))
        line = f"assert_uniform({name}, over=[{', '.join(seen if len(seen) <= 8 else [*seen[:3], '…'])}])"
    return InvalidInput(
        "Say what the draws should be uniform on. Without that, a value that never comes would go unnoticed. "
        f"Going by these draws, which may lack some values, write condlab.{line}.",
        field="over",
    )


def in_order(values: Iterable[Any]) -> list[Any]:
    """The values sorted, by their text where they cannot be compared."""
    listed = list(values)
    try:
        return sorted(listed)
    except TypeError:
        return sorted(listed, key=repr)


def _type_hint(value: Any, example: Any) -> str:
    """A sentence for a draw whose type is not that of the values stated."""
    if type(value) is type(example) or (isinstance(value, Real) and isinstance(example, Real)):
        return ""
    if value is None:
        return "Does the sampler return its draw? random.shuffle, for one, returns None"
    if isinstance(value, tuple) and len(value) == 1:
        return "If the sampler returns a list of one draw, write lambda: sampler()[0]"
    if isinstance(value, tuple):
        return "If the sampler returns many draws, let it take their number: lambda n: rng.random(size=n)"
    return f"Its type is {type(value).__name__}, and the values stated are like {shown(example)}"
