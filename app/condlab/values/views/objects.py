"""Choosing the views of any draw by its type, and by those of its parts."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from condlab import limits
from condlab.arrays import Ints
from condlab.errors import InvalidInput
from condlab.values.draws import Draws, Values, as_draws, as_values, copied, keys, shown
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
from condlab.values.views.kinds import as_objects, kinds_of, unwrapped
from condlab.values.views.scalars import VALUE_CELLS, number_reader, rounding_for
from condlab.values.views.symbols import Flat, parts_of, permutation_views, rows_of, sequence_views
from condlab.values.views.vectors import vector_reader

_SYMBOL_CELLS, _PAIR_CELLS = 100, 5
_MOST_FIELDS, _MOST_PAIRED_FIELDS, _DEEPEST = 100, 12, 6
_CALENDAR = ("month", "day", "hour", "minute", "second", "microsecond")


def reader_of(pilot: Pilot, depth: int = 0) -> Reader:
    """The views of draws like the pilot's. Where those are of several kinds, each kind has its own."""
    pilot = pilot.of(unwrapped(pilot.draws))
    kinds = kinds_of(pilot.draws)
    seen = [kind for kind, _ in Counter(kinds.tolist()).most_common(_MOST_FIELDS)]
    parts = [pilot.where(kinds == kind) for kind in seen]
    readers = [
        _READERS.get(kind, _other)(part, depth + 1) if depth < _DEEPEST else _opaque(part)
        for kind, part in zip(seen, parts, strict=True)
    ]
    labels = Labels.of([*seen, "of another type"])

    def read(draws: Draws) -> list[Family]:
        draws = unwrapped(draws)
        found, families = kinds_of(draws), []
        numbers = np.full(len(draws), len(seen))
        for k, (kind, part, reader) in enumerate(zip(seen, parts, readers, strict=True)):
            numbers[found == kind] = k
            families += where(reader, draws, found == kind, part.draws[:1])
        return [
            *families,
            one_view("the type" * (len(seen) > 1), numbers, pilot.name, labels=labels, clarity=4.0),
        ]

    return read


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


def _other(pilot: Pilot, depth: int) -> Reader:
    """The value by its order or its repeats, which is all that can be seen of a type that is not known."""
    if not all(isinstance(draw, Hashable) for draw in pilot.draws):
        return _opaque(pilot)
    return by_order(pilot, VALUE_CELLS)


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
    return together(by_order(pilot, VALUE_CELLS), *map(field, names))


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
        return list(map(_single, unwrapped(as_objects(map(parts[name], draws.tolist())))))

    roundings = {name: rounding_for(singles(name, pilot.draws)) for name in list(parts)[:_MOST_PAIRED_FIELDS]}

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
    kinds = set(kinds_of(as_objects(item for draw in pilot.draws[:200] for item in draw)).tolist())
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
    rounded = rounding_for(listed)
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
    "a number": lambda pilot, depth: number_reader(pilot),
    "a complex number": _complex,
    "a string": _strings,
    "bytes": _as(lambda draw: draw.hex(), "{} in hexadecimal"),
    "a UUID": _as(lambda draw: draw.hex, "{} in hexadecimal"),
    "a date or time": _moments,
    "a record": _records,
    "a set": _as(in_order, "the sorted items of {}"),
    "a list": _lists,
}
