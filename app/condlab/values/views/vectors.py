"""Views of vectors and matrices of numbers."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from condlab.arrays import Bools, Floats, Ints
from condlab.values.draws import are_single
from condlab.values.views.family import Family, Labels, Pilot, Reader, by_order, one_view

# Up to this many coordinates, all their pairs are views. Beyond it, neighbours are, and the most suspect.
_ALL_PAIRS, _SUSPECT_PAIRS = 16, 48
_RANDOM_DIRECTIONS = 8
# Rounding may move a coordinate by the first number of steps, and what is computed from several by the
# second.
_STEPS, _DERIVED_STEPS = 8, 64
_RESIDUES = (3, 4)
_LARGEST_DETERMINANT = 16


def vector_reader(pilot: Pilot) -> Reader:
    """The views of a pilot whose draws are one array of numbers."""
    shape, is_complex = pilot.draws.shape[1:], pilot.draws.dtype.kind == "c"
    rows = _flat(pilot.draws, is_complex)
    count, precision = rows.shape[1], _precision(rows, pilot.first)
    finite = np.nan_to_num(rows, nan=0.0, posinf=0.0, neginf=0.0)
    whole = _whole_columns(finite, pilot.draws.dtype.kind)
    low, centre, high = np.quantile(finite, [0.1, 0.5, 0.9], axis=0)
    sizes, noise = np.quantile(np.abs(finite), 0.9, axis=0), _DERIVED_STEPS * float(precision.eps)
    cancelled = _cancelled(rows, finite, shape)
    sizes = np.maximum(sizes, cancelled)
    varies = high - low > noise * sizes
    zero_noise = 4 * float(precision.tiny) + _STEPS * float(precision.eps) * cancelled
    unit = float(sizes.max()) or 1.0
    scales = np.where(varies, high - low, np.inf)
    standard = np.clip((finite - centre) / scales, -2, 2)
    first, second = _pairs(standard, pilot.first, varies).T
    # Powers of ten bring two coordinates to about one scale, and are easy to read.
    weights = 10 ** np.round(np.log10(scales[first] / scales[second]))
    directions = np.column_stack(
        [pilot.rng.standard_normal((count, _RANDOM_DIRECTIONS)), *_suspect_directions(standard, pilot.first)]
    )
    directions /= scales[:, None]

    def coordinate(j: int) -> str:
        place, part = divmod(j, 2) if is_complex else (j, 0)
        at = tuple(map(int, np.unravel_index(place, shape))) if shape else ()
        entry = [f"coordinate {place}" if len(at) == 1 else f"entry {list(at)}"] if at else []
        return pilot.within(" of ".join([("the real part", "the imaginary part")[part]] * is_complex + entry))

    # Floats cannot tell apart large whole numbers that lie close together.
    close = whole[~varies[whole] & (sizes[whole] > 1 / noise)].tolist()
    columns = pilot.draws.reshape(len(rows), -1)
    exact = {j: by_order(pilot.of(columns[:, j], coordinate(j)), 60, "each coordinate") for j in close}

    def pair(j: int) -> str:
        minus, k = divmod(j, len(first))
        weight = "" if weights[k] == 1 else f"{weights[k]:g} × "
        return f"{coordinate(first[k])} {'−' if minus else '+'} {weight}{coordinate(second[k])}"

    def direction(j: int) -> str:
        heaviest = np.sort(np.argsort(-np.abs(directions[:, j] * np.where(varies, scales, 0)))[:3])
        most = ", ".join(map(coordinate, heaviest.tolist()))
        return f"a weighted sum (mostly of {most})"

    def read(draws: NDArray[Any]) -> list[Family]:
        x = _flat(draws, is_complex)
        columns, steps = draws.reshape(len(draws), -1), _STEPS * float(precision.eps)
        own: dict[str, Any] = {"noise": 4 * float(precision.tiny), "relative_noise": steps}
        families = [
            Family("each coordinate", x, coordinate, noise=zero_noise, relative_noise=steps, clarity=1.5),
            *(family for j, reader in exact.items() for family in reader(columns[:, j])),
        ]
        if count == 1:
            return families

        def derived(size: Any, clarity: float = 1.0) -> dict[str, Any]:
            return {"noise": noise * size, "relative_noise": noise, "clarity": clarity}

        with np.errstate(all="ignore"):
            families += [
                one_view(
                    "the sum",
                    x.sum(axis=1),
                    pilot.within("the sum of the coordinates"),
                    **derived(sizes.sum()),
                ),
                one_view(
                    "the norm",
                    unit * np.linalg.norm(x / unit, axis=1),
                    pilot.within("the norm"),
                    **derived(0),
                ),
                one_view(
                    "the largest coordinate", x.max(axis=1), pilot.within("the largest coordinate"), **own
                ),
            ]
            if len(first):
                a, b = x[:, first], x[:, second] * weights
                terms = derived(np.tile(sizes[first] + sizes[second] * weights, 2), 1.2)
                families.append(
                    Family("sums and differences of pairs", np.hstack([a + b, a - b]), pair, **terms)
                )
                terms = derived(sizes @ np.abs(directions), 0.6)
                families.append(Family("random and learned directions", x @ directions, direction, **terms))
            if len(shape) == 2 and shape[0] == shape[1] <= _LARGEST_DETERMINANT and not is_complex:
                bound = np.quantile(np.linalg.norm(finite.reshape(-1, *shape), axis=2).prod(axis=1), 0.5)
                determinants = np.linalg.det(x.reshape(-1, *shape))
                name = pilot.within("the determinant")
                families.append(one_view("the determinant", determinants, name, **derived(shape[0] * bound)))
        if len(whole):
            families += [_residues(columns[:, whole], m, lambda j: coordinate(whole[j])) for m in _RESIDUES]
        return families

    return read


def _whole_columns(finite: Floats, kind: str) -> Ints:
    """The coordinates that are whole numbers, if they have enough values for residues to say more."""
    exact = (
        (finite % 1 == 0) & (np.abs(finite) < 2**53) if kind == "f" else np.full(finite.shape, kind in "iu")
    )
    whole = np.flatnonzero(exact.all(axis=0))
    values = np.unique(finite[:, whole])
    return whole if len(values) > 16 or np.abs(values).max(initial=0) > 2**40 else whole[:0]


def _cancelled(rows: Floats, finite: Floats, shape: tuple[int, ...]) -> Floats:
    """For each coordinate that can be 0, the size of the terms whose rounding may have left a rest instead.

    One sampler's cos(π/2) is 0, and another's 6e-17. A vector's coordinates may each have its own unit.
    """
    sizes = np.abs(finite)
    usual = np.quantile(sizes.max(axis=1), 0.9)
    can_be_zero = (rows == 0).any(axis=0) & (finite % 1 != 0).any(axis=0)
    own = np.minimum(sizes.max(axis=0), usual)
    is_square = len(shape) == 2 and shape[0] == shape[1]
    return np.where(can_be_zero, usual if is_square else own, 0.0)


def _residues(columns: NDArray[Any], modulus: int, coordinate: Callable[[int], str]) -> Family:
    with np.errstate(invalid="ignore"):
        rests = np.floor(columns.real % modulus) % modulus
    labels = Labels.of([str(rest) for rest in range(modulus)])
    return Family("residues", rests, lambda j: f"{coordinate(j)} modulo {modulus}", labels)


def _flat(draws: NDArray[Any], is_complex: bool) -> Floats:
    """A row of floats for each draw. A complex number takes two."""
    rows = draws.reshape(len(draws), -1)
    if is_complex:
        return np.ascontiguousarray(rows, dtype=np.complex128).view(np.float64)
    return np.asarray(rows.real, dtype=np.float64)


def _precision(rows: Floats, first: Bools) -> "np.finfo[Any]":
    """The coarser of the two sources' precisions, as their values show it."""
    sides = [side[np.isfinite(side)] for side in (rows[first], rows[~first])]
    if any(map(_are_half, sides)):
        return np.finfo(np.float16)
    return np.finfo(np.float32 if any(map(are_single, sides)) else np.float64)


def _are_half(values: Floats) -> bool:
    """Whether these are floats of half precision. Multiples of one step fill its digits at one size only."""
    with np.errstate(over="ignore"):
        if not np.array_equal(values.astype(np.float16), values):
            return False
    digits, exponents = np.frexp(values[values % 1 > 0])
    return len(np.unique(exponents[digits * 2**10 % 1 > 0])) > 1


def _pairs(standard: Floats, first: Bools, varies: Bools) -> Ints:
    """The pairs of coordinates whose sums and differences are views, one in each row."""
    varying = np.flatnonzero(varies)
    if len(varying) <= _ALL_PAIRS:
        return np.array(list(combinations(varying, 2)), dtype=np.int64).reshape(-1, 2)
    gaps = np.triu(np.abs(_covariance_gap(standard[:, varying], first)), 2)
    suspects = np.column_stack(np.unravel_index(np.argsort(-gaps, axis=None)[:_SUSPECT_PAIRS], gaps.shape))
    suspects = varying[suspects[suspects[:, 0] < suspects[:, 1]]]
    return np.vstack([np.column_stack([varying[:-1], varying[1:]]), suspects])


def _suspect_directions(standard: Floats, first: Bools) -> list[Floats]:
    """The directions in which the two sources' pilots differ most, in mean and in spread."""
    if min(np.count_nonzero(first), np.count_nonzero(~first)) < 2:
        return []
    shift = standard[first].mean(axis=0) - standard[~first].mean(axis=0)
    spreads = np.linalg.eigh(_covariance_gap(standard, first))[1]
    return [shift, spreads[:, 0], spreads[:, -1]]


def _covariance_gap(standard: Floats, first: Bools) -> Floats:
    one, other = (side - side.sum(axis=0) / max(len(side), 1) for side in (standard[first], standard[~first]))
    return np.asarray(one.T @ one / max(len(one), 1) - other.T @ other / max(len(other), 1))
