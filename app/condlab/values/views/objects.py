"""Choosing the views of any draw by its type, and by those of its parts."""

import dataclasses
import datetime
import uuid
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from contextlib import suppress
from functools import cache, partial
from itertools import combinations
from numbers import Number
from typing import Any

import numpy as np

from condlab import limits
from condlab.arrays import Ints
from condlab.errors import InvalidInput
from condlab.values.draws import Draws, Values, as_draws, as_values, copied, keys, plain, shown
from condlab.values.learned import LearnedCells
from condlab.values.supports import Listed, in_order
from condlab.values.views.family import (
    Family,
    Labels,
    Pilot,
    Reader,
    by_order,
    one_view,
    together,
    where,
    yes_or_no,
)
from condlab.values.views.symbols import Flat, parts_of, permutation_views, rows_of, sequence_views
from condlab.values.views.vectors import vector_reader

_VALUE_CELLS, _SYMBOL_CELLS, _PAIR_CELLS = 120, 100, 5
_MODULI = (3, 4, 5, 7, 10, 11, 13, 16)
_COMMON_MULTIPLE = int(np.lcm.reduce(_MODULI))
_MOST_BITS, _MOST_FIELDS, _MOST_PAIRED_FIELDS, _DEEPEST = 1024, 100, 12, 6
_CALENDAR = ("month", "day", "hour", "minute", "second", "microsecond")


def reader_of(pilot: Pilot, depth: int = 0) -> Reader:
    """The views of draws like the pilot's. Where those are of several kinds, each kind has its own."""
    pilot = pilot.of(_unwrapped(pilot.draws))
    kinds = _kinds(pilot.draws)
    seen = [kind for kind, _ in Counter(kinds.tolist()).most_common(_MOST_FIELDS)]
    parts = [pilot.where(kinds == kind) for kind in seen]
    readers = [
        _READERS.get(kind, _other)(part, depth + 1) if depth < _DEEPEST else _opaque(part)
        for kind, part in zip(seen, parts, strict=True)
    ]
    labels = Labels.of([*seen, "of another type"])

    def read(draws: Draws) -> list[Family]:
        draws = _unwrapped(draws)
        found, families = _kinds(draws), []
        numbers = np.full(len(draws), len(seen))
        for k, (kind, part, reader) in enumerate(zip(seen, parts, readers, strict=True)):
            numbers[found == kind] = k
            families += where(reader, draws, found == kind, part.draws[:1])
        return [
            *families,
            one_view("the type" * (len(seen) > 1), numbers, pilot.name, labels=labels, clarity=4.0),
        ]

    return read


def repeats_reader(pilot: Pilot) -> Reader | None:
    """The view of whether a draw came in either source's pilot, which shows too small a pool of values."""
    try:
        values = list(map(_squeezed, keys(as_values(pilot.draws))))
    except InvalidInput:
        return None
    if _has_floats(values[0]):
        return None
    first, second = (
        {x for x, own in zip(values, pilot.first, strict=True) if own == side} for side in (True, False)
    )
    labels = Labels.of(
        ["new", "one that the first had made", "one that the second had made", "one that both had made"]
    )

    def number(draw: Any) -> int:
        try:
            return ((key := _squeezed(plain(draw))) in first) + 2 * (key in second)
        except (InvalidInput, TypeError):
            return 0

    return lambda draws: [
        one_view("repeats", list(map(number, draws.tolist())), pilot.name, labels=labels, clarity=0.5)
    ]


def _squeezed(key: Any) -> Any:
    """A draw without its axes of length 1. Some of scipy's laws give one draw as a table of one row."""
    if not isinstance(key, tuple) or not key:
        return key
    if len(key) == 1:
        return _squeezed(key[0])
    return tuple(map(_squeezed, key)) if isinstance(key[0], tuple) else key


def _has_floats(value: Any) -> bool:
    return (
        any(map(_has_floats, value))
        if isinstance(value, tuple | frozenset)
        else isinstance(value, float | complex)
    )


def _unwrapped(draws: Draws) -> Draws:
    """The draws, with pandas' tables and the like as arrays, and arrays of no axes as their one value."""
    if draws.dtype.kind != "O" or not any(map(_is_array, set(map(type, draws)))):
        return draws
    return _objects(np.asarray(draw)[()] if _is_array(type(draw)) else draw for draw in draws)


def _is_array(of: Any) -> bool:
    return hasattr(of, "__array__") and hasattr(of, "__len__") and not issubclass(of, str | bytes)


def _kinds(draws: Draws) -> Draws:
    if draws.dtype.kind != "O":
        return np.full(len(draws), "a list" if draws.ndim > 1 else "a number", dtype=object)
    return np.array(list(map(_kind, map(type, draws))), dtype=object)


@cache
def _kind(of: Any) -> str:
    """Words for a type. Types that hold the same values, such as lists and tuples, have the same."""
    kinds: list[tuple[Any, str]] = [
        (complex | np.complexfloating, "a complex number"),
        (Number | np.bool_, "a number"),
        (str, "a string"),
        (bytes | bytearray, "bytes"),
        (uuid.UUID, "a UUID"),
        (datetime.date | datetime.time, "a date or time"),
        (Mapping, "a record"),
        (Set, "a set"),
        (Sequence | np.ndarray, "a list"),
    ]
    if dataclasses.is_dataclass(of):
        return "a record"
    unknown = "None" if of is type(None) else f"a {of.__name__}"
    return next((words for types, words in kinds if issubclass(of, types)), unknown)


def _objects(items: Any) -> Draws:
    listed = list(items)
    return np.fromiter(listed, dtype=object, count=len(listed))


def _of_part(
    pilot: Pilot, part: Callable[[Any], Any], learn: Callable[[Pilot], Reader], name: str | None = None
) -> Reader:
    """The views of `part(draw)`, as `learn` chooses them."""

    def parts(draws: Draws) -> Draws:
        return as_draws(map(part, draws if draws.ndim > 1 else draws.tolist()))

    reader = learn(pilot.of(parts(pilot.draws), name))
    return lambda draws: reader(parts(draws))


def user_reader(pilot: Pilot, name: str, view: Callable[[Any], Any]) -> Reader:
    """The views of what a user's function `view` returns, under its `name`."""
    reader = _of_part(pilot, lambda draw: view(copied(draw)), reader_of, name)
    return lambda draws: [
        dataclasses.replace(each, title=name, clarity=2 * each.clarity) for each in reader(draws)
    ]


def _numbers(pilot: Pilot, depth: int) -> Reader:
    values = keys(as_values(pilot.draws))
    if any(isinstance(value, float) and not value.is_integer() for value in values):
        floats = vector_reader(pilot.of(_as_column(pilot.draws)))

        def read(draws: Draws) -> list[Family]:
            [family] = floats(_as_column(draws))
            return [dataclasses.replace(family, title="the value", name=lambda _: pilot.name)]

        return read
    value = by_order(pilot, _VALUE_CELLS)
    if len(set(values)) <= _VALUE_CELLS or not all(map(_is_whole, values)):
        return value
    size = (min(max(abs(int(each)) for each in values).bit_length(), _MOST_BITS) + 7) // 8

    def residues(draws: Draws) -> list[Family]:
        whole = [int(each) for each in draws.tolist()]
        words = b"".join((each % 256**size).to_bytes(size, "little") for each in whole)
        bits = np.unpackbits(
            np.frombuffer(words, np.uint8).reshape(len(whole), size), axis=1, bitorder="little"
        )
        reduced = np.array([each % _COMMON_MULTIPLE for each in whole])

        def bit(j: int, is_set: bool) -> str:
            if j == 0:
                return f"{pilot.name} was {'odd' if is_set else 'even'}"
            return f"bit {j} of {pilot.name}, counting the lowest as 0, was {int(is_set)}"

        names = Labels.of([str(rest) for rest in range(max(_MODULI))])
        return [
            yes_or_no(
                "each bit", bits > 0, partial(bit, is_set=True), partial(bit, is_set=False), clarity=1.2
            ),
            Family(
                "residues",
                reduced[:, None] % _MODULI,
                lambda j: f"{pilot.name} modulo {_MODULI[j]}",
                names,
                clarity=0.5,
            ),
        ]

    def whole_only(draws: Draws) -> list[Family]:
        return where(residues, draws, np.fromiter(map(_is_whole, draws.tolist()), bool), pilot.draws[:1])

    return together(value, whole_only)


def _as_column(numbers: Draws) -> Draws:
    """The numbers as a column of floats. Whole numbers that are too large for that become infinite."""
    if numbers.dtype.kind == "O":
        numbers = _objects(
            x if type(x) is not int or x.bit_length() < 1024 else np.inf * (-1) ** (x < 0) for x in numbers
        )
    return numbers.astype(np.float64)[:, None]


def _rounding(pilot: list[Any]) -> Callable[[Any], Any]:
    """What rounds a float to six digits more than the pilot's share, since two right samplers' may differ."""
    floats = [x for x in pilot if isinstance(x, float | np.floating) and abs(float(x)) < 1e300]
    low, high = np.quantile(np.array(floats or [0], dtype=float), [0.25, 0.75])
    size = max(abs(low), abs(high))
    digits = 6 + int(np.log10(size / (high - low)).clip(0)) if high - low > 1e-14 * size else 6
    return lambda x: (
        float(f"{x:.{digits}g}") if isinstance(x, float | np.floating) and not x.is_integer() else x
    )


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer) or (
        isinstance(value, float | np.floating) and value.is_integer()
    )


def _other(pilot: Pilot, depth: int) -> Reader:
    """The value by its order or its repeats, which is all that can be seen of a type that is not known."""
    if not all(isinstance(draw, Hashable) for draw in pilot.draws):
        return _opaque(pilot)
    return by_order(pilot, _VALUE_CELLS)


def _opaque(pilot: Pilot) -> Reader:
    labels = Labels(1, lambda *_: "anything", lumps=lambda _: True)
    return lambda draws: [
        one_view("the value", np.zeros(len(draws), dtype=np.int64), pilot.name, labels=labels)
    ]


def _moments(pilot: Pilot, depth: int) -> Reader:
    def field(name: str) -> Reader:
        def part(moment: Any) -> Any:
            return f"{moment:%A}" if name == "weekday" else getattr(moment, name, -1)

        return _of_part(
            pilot, part, lambda each: by_order(each, 60, "calendar fields"), pilot.within(f"the {name}")
        )

    names = [name for name in ("weekday", *_CALENDAR) if hasattr(pilot.draws[0], name)]
    return together(by_order(pilot, _VALUE_CELLS), *map(field, names))


def _records(pilot: Pilot, depth: int) -> Reader:
    def fields(draw: Any) -> Mapping[Any, Any]:
        if isinstance(draw, Mapping):
            return draw
        return {each.name: getattr(draw, each.name) for each in dataclasses.fields(draw)}

    names = Counter(name for draw in pilot.draws for name in fields(draw))
    if len(names) > _MOST_FIELDS:
        as_pairs = partial(reader_of, depth=depth)
        return together(
            _of_part(pilot, lambda draw: set(fields(draw)), as_pairs, pilot.within("the keys")),
            _of_part(
                pilot,
                lambda draw: [fields(draw)[key] for key in in_order(fields(draw))],
                as_pairs,
                pilot.within("the values"),
            ),
        )
    count = _of_part(
        pilot,
        lambda draw: len(fields(draw)),
        partial(by_order, cells=60, title="the length"),
        pilot.within("the number of fields"),
    )
    parts = {
        f"field {shown(name)}": partial(lambda name, draw: fields(draw).get(name), name)
        for name in in_order(names)
    }
    return together(_by_fields(pilot, parts, depth), count)


def _by_fields(pilot: Pilot, parts: Mapping[str, Callable[[Any], Any]], depth: int) -> Reader:
    """The views of each of `parts`, and of the pairs of those that are single values."""
    readers = [
        _of_part(pilot, part, partial(reader_of, depth=depth), pilot.within(name))
        for name, part in parts.items()
    ]

    def singles(name: str, draws: Draws) -> list[Any]:
        return list(map(_single, _unwrapped(_objects(map(parts[name], draws.tolist())))))

    roundings = {name: _rounding(singles(name, pilot.draws)) for name in list(parts)[:_MOST_PAIRED_FIELDS]}

    def values(name: str, draws: Draws) -> Values:
        return as_values(map(roundings[name], singles(name, draws)))

    cells = {name: LearnedCells(keys(values(name, pilot.draws)), _PAIR_CELLS) for name in roundings}
    labels = {name: Labels.of_cells(each) for name, each in cells.items()}

    def pair(codes: Mapping[str, Ints], one: str, other: str) -> Family:
        def describe(cell: int, _: int) -> str:
            a, b = divmod(cell, labels[other].size)
            first, second = labels[one].describe(a, a), labels[other].describe(b, b)
            return f"{pilot.within(one)} was {first} and {other} was {second}"

        both, size = codes[one] * labels[other].size + codes[other], labels[one].size * labels[other].size
        return one_view(
            "pairs of fields",
            both,
            f"{one} with {other}",
            labels=Labels(size, describe),
            say=lambda _, words: words,
            clarity=0.8,
        )

    def pairs(draws: Draws) -> list[Family]:
        codes = {name: each.encode(values(name, draws)) - 1 for name, each in cells.items()}
        return [pair(codes, one, other) for one, other in combinations(cells, 2)]

    return together(*readers, pairs)


def _single(value: Any) -> Any:
    """The value if it is a single one, and None if it has parts."""
    if isinstance(value, bytearray):
        return bytes(value)
    has_parts = isinstance(value, tuple | range | frozenset) or not isinstance(value, Hashable)
    return None if has_parts else value


def _as_array(draws: Draws) -> Draws | None:
    """The draws as one array of numbers, without axes of length 1, if that loses nothing."""
    array = draws
    if draws.dtype.kind == "O":
        try:
            array = np.array(draws.tolist())
        except (ValueError, TypeError):
            try:
                array = np.array([np.squeeze(each) for each in draws])
            except (ValueError, TypeError):
                return None
        if array.dtype.kind == "f" and _rounds_whole_numbers(draws, array):
            return None
    if array.dtype.kind not in "biufc" or not array.size:
        return None
    array = array.reshape(len(array), *([size for size in array.shape[1:] if size > 1] or [1]))
    return array.astype(np.int8) if array.dtype.kind == "b" else array


def _rounds_whole_numbers(draws: Draws, floats: Draws) -> bool:
    """Whether `floats` lost digits of the draws, as it does of whole numbers past 2^53."""
    large = (np.abs(floats) >= 2**53).reshape(len(floats), -1).any(axis=1)
    numbers = (x for draw in draws[large] for x in np.array(draw, dtype=object).flat)
    return any(isinstance(x, int | np.integer) and int(x) != float(x) for x in numbers)


def _lists(pilot: Pilot, depth: int) -> Reader:
    lengths = np.array([len(draw) if getattr(draw, "ndim", 1) else 1 for draw in pilot.draws])
    array = _as_array(pilot.draws)
    if array is not None:
        _require_size(array[0].size, limits.MAX_VIEW_PARTS, "numbers")
    _require_size(int(lengths.max()), limits.MAX_POSITIONS, "items")
    if reader := _permutations(pilot, lengths):
        return reader
    if array is not None:
        return _arrays(pilot, array)
    kinds = set(_kinds(_objects(item for draw in pilot.draws[:200] for item in draw)).tolist())
    is_simple = kinds <= {"a number"} or not kinds & {*_READERS} - {"a string"}
    if np.ptp(lengths) == 0 and lengths[0] <= (8 if is_simple else _MOST_FIELDS):
        parts = {f"item {j}": partial(_item, j) for j in range(lengths[0])}
        return together(_by_fields(pilot, parts, depth), _length(pilot))
    if is_simple:
        return _sequences(pilot)
    ends: dict[str, Callable[[Any], Any]] = {
        "the first item": partial(_item, 0),
        "the last item": partial(_item, -1),
    }
    ends["an item picked at random"] = lambda draw: _item(int(pilot.rng.integers(max(len(draw), 1))), draw)
    return together(_by_fields(pilot, ends, depth), _length(pilot))


def _item(at: int, draw: Any) -> Any:
    return draw[at] if -len(draw) <= at < len(draw) else None


def _length(pilot: Pilot) -> Reader:
    return lambda draws: [
        one_view("the length", [len(draw) for draw in draws], pilot.within("the length"), clarity=2.0)
    ]


def _arrays(pilot: Pilot, example: Draws) -> Reader:
    """The views of vectors or matrices. Rows of few whole numbers are also seen as sequences of symbols."""
    reader = vector_reader(pilot.of(example))
    if example.ndim == 2 and example.dtype.kind in "iu":
        reader = together(reader, _sequences(pilot.of(example)))

    def fits(array: Draws | None) -> bool:
        return array is not None and array.shape[1:] == example.shape[1:]

    def read(draws: Draws) -> list[Family]:
        mask = np.ones(len(draws), dtype=bool)
        if not fits(array := _as_array(draws)):
            each = [_as_array(draws[k : k + 1]) for k in range(len(draws))]
            mask = np.array(list(map(fits, each)))
            array = np.concatenate([example[:1] if one is None or not fits(one) else one for one in each])
        assert array is not None
        shape = f"{pilot.name} had the shape {example.shape[1:]}"
        kept = yes_or_no(
            "",
            mask[:, None],
            lambda _: shape,
            lambda _: f"{pilot.name} had another shape",
            clarity=3.0,
        )
        return [*where(reader, array, mask, example[:1]), kept]

    return read


def _sequences(pilot: Pilot) -> Reader:
    symbols, lengths = parts_of(pilot.draws)
    _require_size(int(lengths.max()), limits.MAX_POSITIONS, "symbols")
    some = pilot.rng.permutation(len(symbols))[:50_000]
    listed = keys(as_values(symbols[some]))
    rounded = _rounding(listed)
    cells = LearnedCells(keys(as_values(map(rounded, listed))), _SYMBOL_CELLS)
    labels, width, fixed = Labels.of_cells(cells), max(int(lengths.max()), 1), bool(np.ptp(lengths) == 0)

    def number(values: Values) -> Ints:
        return cells.encode(as_values(map(rounded, values.tolist()))) - 1

    return lambda draws: sequence_views(Flat.of(draws, number), labels, width, fixed, pilot)


def _permutations(pilot: Pilot, lengths: Ints) -> Reader | None:
    """The views of permutations, if every draw of the pilot has the same items, each once."""
    if np.ptp(lengths) or not 2 < lengths[0] <= limits.MAX_VIEW_PARTS:
        return None
    with suppress(InvalidInput, TypeError):
        if len(values := set(keys(as_values(parts_of(pilot.draws[:20])[0])))) == lengths[0]:
            items = Listed(in_order(values))
            if rows_of(pilot.draws, items, items.count)[1].all():
                return partial(_read_permutations, pilot, items)
    return None


def _read_permutations(pilot: Pilot, items: Listed, draws: Draws) -> list[Family]:
    orders, valid = rows_of(draws, items, items.count)
    whole = yes_or_no(
        "",
        valid[:, None],
        lambda _: f"{pilot.name} had each item once",
        lambda _: f"{pilot.name} did not have each item once",
        clarity=3.0,
    )
    return [
        *where(
            lambda rows: permutation_views(rows, items, pilot), orders, valid, np.arange(items.count)[None]
        ),
        whole,
    ]


def _strings(pilot: Pilot, depth: int) -> Reader:
    lengths = np.array([len(draw) for draw in pilot.draws])
    return together(_permutations(pilot, lengths) or _sequences(pilot), by_order(pilot, 60))


def _require_size(parts: int, most: int, noun: str) -> None:
    cure = "Have the sampler return a part of each draw, or a few numbers that sum it up."
    limits.require(parts, most, f"{noun} in one draw", cure, "oracle")


def _as(part: Callable[[Any], Any], name: str | None = None) -> Callable[[Pilot, int], Reader]:
    """The way to read a kind of draw that is first turned into another."""
    return lambda pilot, depth: _of_part(
        pilot, part, partial(reader_of, depth=depth), name and name.format(pilot.name)
    )


def _complex(pilot: Pilot, depth: int) -> Reader:
    reader = vector_reader(pilot.of(pilot.draws.astype(np.complex128)))
    return lambda draws: reader(draws.astype(np.complex128))


_READERS: dict[str, Callable[[Pilot, int], Reader]] = {
    "a number": _numbers,
    "a complex number": _complex,
    "a string": _strings,
    "bytes": _as(lambda draw: draw.hex(), "{} in hexadecimal"),
    "a UUID": _as(lambda draw: draw.hex, "{} in hexadecimal"),
    "a date or time": _moments,
    "a record": _records,
    "a set": _as(in_order, "the sorted items of {}"),
    "a list": _lists,
}
