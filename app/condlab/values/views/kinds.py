"""Sorting draws into kinds, such as numbers and lists, whatever types hold them."""

import dataclasses
import datetime
import uuid
from collections.abc import Mapping, Sequence, Set
from functools import cache
from numbers import Number
from typing import Any

import numpy as np

from condlab.values.draws import Draws


def unwrapped(draws: Draws) -> Draws:
    """The draws, with pandas' tables and the like as arrays, and arrays of no axes as their one value."""
    if draws.dtype.kind != "O" or not any(map(_is_array, set(map(type, draws)))):
        return draws
    return as_objects(np.asarray(draw)[()] if _is_array(type(draw)) else draw for draw in draws)


def _is_array(of: Any) -> bool:
    return hasattr(of, "__array__") and hasattr(of, "__len__") and not issubclass(of, str | bytes)


def kinds_of(draws: Draws) -> Draws:
    """Words for the kind of each draw."""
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


def as_objects(items: Any) -> Draws:
    """The items as a flat array of objects, even if they have parts."""
    listed = list(items)
    return np.fromiter(listed, dtype=object, count=len(listed))
