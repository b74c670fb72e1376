"""The view of whether a draw has come before."""

from typing import Any

from condlab.errors import InvalidInput
from condlab.values.draws import as_values, keys, plain
from condlab.values.views.family import (
    Labels,
    Pilot,
    Reader,
    one_view,
)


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
