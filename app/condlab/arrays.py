"""Array types, and the checks on users' numbers."""

from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from condlab.errors import InvalidInput

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

_EXACT_IN_A_FLOAT = 2**53


def require_unmasked(values: object, field: str) -> None:
    """Refuse a masked array that hides some entries, which a plain array would show again."""
    if type(values) is not np.ndarray and isinstance(values, np.ndarray) and np.ma.is_masked(values):
        raise InvalidInput(
            f"{field} has masked entries. Leave them out with .compressed(), or replace them with .filled().",
            field=field,
        )


def as_ints(values: ArrayLike, field: str) -> Ints:
    """Whole numbers as int64. Anything that a cast would round, wrap or truncate is refused."""
    require_unmasked(values, field)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InvalidInput(f"{field} must be a regular list of whole numbers.", field=field) from None
    if array.dtype.kind == "i" or array.size == 0:
        return array.astype(np.int64, copy=False)
    if array.dtype.kind in "uf" and np.all((np.abs(array) < _EXACT_IN_A_FLOAT) & (array == np.floor(array))):
        return array.astype(np.int64)
    raise InvalidInput(f"{field} must hold whole numbers below 2^53.", field=field)


def as_symbols(values: ArrayLike, field: str) -> Ints:
    """As `as_ints`, for the symbols of sequences: booleans count as bits, and int8 is not widened."""
    try:
        array = np.asarray(values)
    except ValueError:
        return as_ints(values, field)
    return array.astype(np.int8, copy=False) if array.dtype in (np.int8, np.bool_) else as_ints(array, field)


def as_int(value: object, field: str) -> int:
    """One whole number, by the rules of `as_ints`."""
    if type(value) is int:
        return value
    array = as_ints(np.asarray(value), field)
    if array.ndim:
        raise InvalidInput(f"{field} must be one whole number, not a list.", field=field)
    return int(array)


def as_seed(value: object) -> int:
    """`value` as a seed, which must be a whole number and not negative."""
    seed = as_int(value, "seed")
    if seed < 0:
        raise InvalidInput(f"seed cannot be negative, and is {seed}.", field="seed")
    return seed


def require_fraction(**values: object) -> None:
    """Each value must be a number strictly between 0 and 1."""
    for field, value in values.items():
        if not isinstance(value, Real) or not 0 < float(value) < 1:
            raise InvalidInput(f"{field} must lie strictly between 0 and 1, not {value!r}.", field=field)


def least(values: Ints) -> int:
    """The smallest of `values`. On a short array this takes a fifth of the time of `values.min()`."""
    return values.item(values.argmin())


def greatest(values: Ints) -> int:
    """The largest of `values`. On a short array this takes a fifth of the time of `values.max()`."""
    return values.item(values.argmax())


def exact_sum(values: Ints) -> int:
    """The sum of non-negative values, also where it passes 2^63."""
    if not values.size or greatest(values) * values.size < 2**63:
        return int(values.sum())
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def whole_number(text: str | int) -> int:
    """A count as people write large ones: 1000000, 1_000_000, 1e6 or 2^20."""
    with suppress(ValueError, OverflowError):
        base, caret, power = str(text).replace("**", "^").partition("^")
        if caret and 0 <= int(power) <= 64:
            return int(int(base) ** int(power))
        if not caret and float(base).is_integer():
            return int(Decimal(base))
    raise InvalidInput(f"{str(text)[:40]!r} is not a whole number such as 1000, 1e9 or 2^40.")
