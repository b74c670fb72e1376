"""Users' sequences as a matrix of symbols."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from condlab.arrays import Ints, require_unmasked
from condlab.domains import Sequences
from condlab.errors import InvalidInput
from condlab.values.draws import shown


def as_rows(draws: Any, domain: Sequences) -> Ints:
    """`draws` as a new int8 matrix with a sequence of `domain` in each row, or the error that shows one.

    A draw is a list, tuple or array of symbols, or a string of digits.
    """
    if isinstance(draws, str) or not isinstance(draws, Iterable) or getattr(draws, "ndim", 1) == 0:
        raise InvalidInput(f"{shown(draws)} is not a list of {domain}.", field="oracle")
    require_unmasked(draws, "draws")
    if domain.length == 1 and isinstance(draws, np.ndarray) and draws.ndim == 1 and draws.dtype.kind != "O":
        draws = draws[:, None]
    if getattr(draws, "ndim", 1) == 2:
        listed = np.asarray(draws)
    else:
        listed = [_digits(draw) if isinstance(draw, str) else draw for draw in draws]  # type: ignore[assignment]
    if (rows := _matrix(listed, domain)) is not None:
        return rows
    odd = next((draw for draw in listed if _matrix([draw], domain) is None), listed)
    odd = odd.tolist() if isinstance(odd, np.ndarray) else odd
    has = f", but has {len(odd):,}" if isinstance(odd, list | tuple) and len(odd) != domain.length else ""
    raise InvalidInput(
        f"A sequence must have {domain.length:,} symbols from 0 to {domain.alphabet - 1}, and {shown(odd)} "
        f"does not{has}.",
        field="oracle",
    )


def _digits(text: str) -> list[int] | str:
    return list(map(int, text)) if text.isascii() and text.isdigit() else text


def _matrix(draws: Any, domain: Sequences) -> Ints | None:
    if not len(draws):
        return np.empty((0, domain.length), dtype=np.int8)
    with suppress(ValueError, TypeError):
        rows = np.asarray(draws)
        if rows.shape[1:] == (domain.length,) and rows.dtype.kind in "biuf":
            in_range = rows.min() >= 0 and rows.max() < domain.alphabet
            if in_range and (rows.dtype.kind != "f" or not (rows % 1).any()):
                return rows.astype(np.int8)
    return None
