"""Views of single numbers: the value, and a whole number's bits and residues."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from condlab.values.draws import Draws, as_values, keys
from condlab.values.views.family import (
    Family,
    Labels,
    Pilot,
    Reader,
    by_order,
    together,
    where,
    yes_or_no,
)
from condlab.values.views.kinds import as_objects
from condlab.values.views.vectors import vector_reader

VALUE_CELLS = 120
_MODULI = (3, 4, 5, 7, 10, 11, 13, 16)
_COMMON_MULTIPLE = int(np.lcm.reduce(_MODULI))
_MOST_BITS = 1024


def number_reader(pilot: Pilot) -> Reader:
    """The views of a pilot of numbers."""
    values = keys(as_values(pilot.draws))
    if any(isinstance(value, float) and not value.is_integer() for value in values):
        floats = vector_reader(pilot.of(_as_column(pilot.draws)))

        def read(draws: Draws) -> list[Family]:
            [family] = floats(_as_column(draws))
            return [dataclasses.replace(family, title="the value", name=lambda _: pilot.name)]

        return read
    value = by_order(pilot, VALUE_CELLS)
    if len(set(values)) <= VALUE_CELLS or not all(map(_is_whole, values)):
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
        numbers = as_objects(
            x if type(x) is not int or x.bit_length() < 1024 else np.inf * (-1) ** (x < 0) for x in numbers
        )
    return numbers.astype(np.float64)[:, None]


def rounding_for(pilot: list[Any]) -> Callable[[Any], Any]:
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
