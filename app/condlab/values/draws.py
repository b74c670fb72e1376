"""Draws of any type as one array, and single values as messages show them."""

import copy
import dataclasses
import math
import reprlib
from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from condlab.arrays import Ints, require_unmasked
from condlab.errors import InvalidInput

Draws: TypeAlias = NDArray[Any]
"""Draws along the first axis. Numbers, and arrays of one shape, make a numeric array; others are objects."""
Values: TypeAlias = NDArray[Any]
"""`Draws` in a flat array, where each is a number or can be a dict's key."""

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = _BRIEF.maxlong = 60
_BRIEF.maxtuple = 12
_ALREADY_PLAIN = {int, str, bytes, bool}
_IMMUTABLE = {*_ALREADY_PLAIN, float, np.float64, np.int64}


def as_draws(draws: Iterable[Any]) -> Draws:
    """The draws as an array, which loses nothing of them."""
    if hasattr(draws, "__array__"):
        require_unmasked(draws, "draws")
        array = np.asarray(draws)
        if array.dtype.kind in "iuf" or (array.dtype.kind == "b" and array.ndim > 1):
            return array
        if array.dtype.kind in "mM" and array.ndim == 1:
            return _moments(array)
        draws = array if array.dtype.kind in "mM" else array.tolist()
    listed = list(draws)
    types = set(map(type, listed))
    kind = next(iter(types)) if len(types) == 1 else object
    if issubclass(kind, float | np.floating | np.integer | np.datetime64):
        return as_draws(np.array(listed))
    # Left to itself, numpy would round whole numbers past 2^63 to floats.
    if kind is int and min(listed) >= -(2**63) and max(listed) < 2**63:
        return np.array(listed, dtype=np.int64)
    if kind is np.ndarray and len({(each.shape, each.dtype) for each in listed}) == 1:
        return as_draws(np.array(listed))
    if any(issubclass(each, np.ndarray) for each in types):
        for each in listed:
            require_unmasked(each, "A draw")
    return np.fromiter(listed, dtype=object, count=len(listed))


def copied(draw: Any, depth: int = 8) -> Any:
    """`draw` as it is now, safe from changes in place. What is hashable is kept: its identity may count."""
    kind = type(draw)
    if kind in _IMMUTABLE or depth == 0:
        return draw
    if isinstance(draw, list | tuple):
        if set(map(type, draw)) <= _IMMUTABLE:
            return draw.copy() if isinstance(draw, list) else draw
        items = [copied(item, depth - 1) for item in draw]
        return items if isinstance(draw, list) else getattr(kind, "_make", tuple)(items)
    if isinstance(draw, Hashable):
        return draw
    if isinstance(draw, dict):
        twin = draw.copy()
        for key, value in draw.items():
            twin[key] = copied(value, depth - 1)
        return twin
    if dataclasses.is_dataclass(kind):
        record = copy.copy(draw)
        for field in dataclasses.fields(draw):
            object.__setattr__(record, field.name, copied(getattr(draw, field.name), depth - 1))
        return record
    with suppress(TypeError):
        return copy.copy(draw) if isinstance(draw, np.ndarray | set | deque) else copy.deepcopy(draw)
    return draw


def _moments(array: NDArray[Any]) -> Draws:
    """numpy's dates and durations as Python's, which they do not equal, unless nanoseconds are lost."""
    missing = np.isnat(array)
    if np.datetime_data(array.dtype)[0] == "ns":
        coarser = array.astype(f"{array.dtype.kind}8[us]")
        array = coarser if (coarser == array)[~missing].all() else array
    listed = array.tolist() if np.datetime_data(array.dtype)[0] != "ns" else array
    moments = np.fromiter(listed, dtype=object, count=len(array))
    moments[missing] = math.nan
    return moments


def are_single(values: Values) -> bool:
    """Whether these are floats of single precision or less, by their type or by their digits."""
    if values.dtype.kind != "f" or values.dtype.itemsize < 8:
        return values.dtype.kind == "f"
    with np.errstate(over="ignore", invalid="ignore"):
        fits = np.array_equal(values.astype(np.float32), values, equal_nan=True)
        # Whole numbers and simple fractions fit in any precision, and say nothing of it.
        return fits and bool((np.frexp(values)[0] * 2**12 % 1 > 0)[values % 1 > 0].any())


def joined(batches: Sequence[Draws]) -> Draws:
    """Several arrays of draws as one. Where their shapes or kinds of number differ, it holds objects."""
    filled = [batch for batch in batches if len(batch)] or batches[:1]
    if len({(batch.shape[1:], batch.dtype.kind) for batch in filled}) > 1:
        filled = [np.fromiter(batch.tolist(), dtype=object, count=len(batch)) for batch in filled]
    return filled[0] if len(filled) == 1 else np.concatenate(filled)


def as_values(draws: Iterable[Any]) -> Values:
    """The draws as a flat array. Each row of a table becomes a tuple."""
    array = as_draws(draws)
    if array.ndim == 1 and array.dtype.kind != "O":
        return array
    if array.ndim == 2 and array.dtype.kind in "biu":
        return as_draws(map(tuple, array.tolist()))
    listed = array.tolist()
    return as_draws(listed if set(map(type, listed)) <= _ALREADY_PLAIN else map(plain, listed))


def plain(value: Any) -> Any:
    """A value as a dict's key: numpy's types become Python's, lists tuples, and sets frozen sets."""
    if type(value) in _ALREADY_PLAIN:
        return value
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind not in "mM":
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return tuple(value if set(map(type, value)) <= _ALREADY_PLAIN else map(plain, value))
    if isinstance(value, set):
        return frozenset(value)
    if (isinstance(value, float) and math.isnan(value)) or type(value).__name__ in ("NAType", "NaTType"):
        # A dict finds NaN only by identity, so every NaN, and pandas' missing values, become one object.
        return math.nan
    if not isinstance(value, Hashable):
        raise InvalidInput(
            f"A draw must be hashable, and {shown(value)} is a {type(value).__name__}. Return a number, a "
            "string or a tuple instead, such as tuple(sorted(draw.items())) for a dict.",
            field="oracle",
        )
    return value


def keys(values: Values) -> list[Any]:
    """The values as a list of dict keys."""
    listed: list[Any] = values.tolist()
    return list(map(plain, listed)) if values.dtype.kind == "f" and np.isnan(values).any() else listed


def ranks(draws: Draws, rng: Generator) -> Ints:
    """A number from 0 for each draw: the same for equal ones, and in their order where they have one."""
    if draws.ndim > 1 and draws.dtype.kind != "O":
        draws = _as_bytes(draws.reshape(len(draws), -1))
    elif (draws := as_values(draws)).dtype.kind == "O":
        listed = draws.tolist()
        distinct = list(dict.fromkeys(listed))
        # Values with no order, or only a partial one, must not keep that in which they first came.
        distinct = [distinct[k] for k in rng.permutation(len(distinct))]
        with suppress(TypeError, ValueError, ArithmeticError):
            distinct = sorted(distinct)
        places = {value: place for place, value in enumerate(distinct)}
        return np.fromiter(map(places.__getitem__, listed), np.int64, len(listed))
    return np.unique(draws, return_inverse=True)[1].astype(np.int64)


def _as_bytes(rows: Draws) -> Draws:
    """Each row of numbers as one value. These sort as the rows do."""
    if rows.dtype.kind != "f" and rows.min() >= 0 and rows.max() < 256:
        words = rows.astype(np.uint8)
    else:
        bits = rows.astype(np.float64).view(np.int64) if rows.dtype.kind == "f" else rows.astype(np.int64)
        flipped = bits >> 63 if rows.dtype.kind == "f" else 0
        words = (bits ^ (flipped | -(2**63))).astype(">i8")
    return np.ascontiguousarray(words).view(f"V{words[0].nbytes}").ravel()


def shown(value: Any) -> str:
    """A value as the user would write it, cut short if it is long."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) is int and value.bit_length() > 200:
        return f"about {'-' if value < 0 else ''}2^{math.log2(abs(value)):.4f}"
    return f"{value:,}" if type(value) is int and abs(value) >= 10**5 else _BRIEF.repr(value)


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "6 values" or "2^64 values"."""
    if count >= 2**32 and count.bit_count() == 1:
        return f"2^{count.bit_length() - 1} {noun}s"
    return f"{shown(count) if count >= 10**5 else format(count, ',')} {noun}{'' if count == 1 else 's'}"
