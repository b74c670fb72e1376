"""Numbers that were rounded when they were written down, made comparable with a continuous law.

Rounded numbers repeat, which those of a continuous law never do, so a true law would be rejected. Each is
therefore replaced by a draw of the law among the numbers that round to it. If the numbers followed the law
before they were rounded, the replacements follow it again. If not, they differ from it by as much as the
rounded numbers differ from the rounded law.
"""

import math
from decimal import Decimal

import numpy as np

from condlab.arrays import Floats
from condlab.errors import InvalidInput
from condlab.values.laws import Law

_PROBED, _FULL_DIGITS, _FEWEST_FOR_A_GRID = 2000, 15, 10
# The law is taken as flat on a range with less probability than this.
_FLAT = 1e-5
_MOST_AT_ONE_VALUE = 0.1


def unrounded(numbers: Floats, law: Law) -> Floats | None:
    """The replacements, always the same for the same numbers; or None if these are in full precision."""
    if (steps := _steps(numbers)) is None:
        return None
    down, up = steps
    low, high = np.maximum(numbers - down / 2, law.low), np.minimum(numbers + up / 2, law.high)
    below, upto, rng = law.cdf(low), law.cdf(high), np.random.default_rng(0x57E9)
    if (upto - below)[k := np.argmax(upto - below)] > _MOST_AT_ONE_VALUE:
        raise InvalidInput(
            f"The numbers are too coarse for this law: {upto[k] - below[k]:.0%} of it rounds to "
            f"{numbers[k]:.12g}. Record more digits, or give each value's expected share as the target.",
            field="target",
        )
    # Halving needs only the cdf. Many laws find their quantiles far more slowly.
    wide = np.flatnonzero(upto - below > _FLAT)
    while len(wide):
        middle = (low[wide] + high[wide]) / 2
        at, can_halve = law.cdf(middle), (low[wide] < middle) & (middle < high[wide])
        left = rng.uniform(size=len(wide)) * (upto[wide] - below[wide]) < at - below[wide]
        high[wide[left]], upto[wide[left]] = middle[left], at[left]
        low[wide[~left]], below[wide[~left]] = middle[~left], at[~left]
        wide = wide[can_halve & (upto[wide] - below[wide] > _FLAT)]
    # A number that the law rules out stays as it is, to be named in the witness.
    return np.where(low <= high, low + (high - low) * rng.uniform(size=len(numbers)), numbers)


def _steps(numbers: Floats) -> tuple[Floats, Floats] | None:
    """The steps from each down and up to the next, with a fixed number of decimals or of significant digits.

    They differ at a power of ten: with two digits, the neighbours of 1.0 are 0.99 and 1.1.
    """
    distinct = np.unique(numbers)
    probed = [Decimal(repr(x)).normalize() for x in _as_meant(distinct[:: len(distinct) // _PROBED + 1])]
    digits = max(len(x.as_tuple().digits) for x in probed)
    if digits >= _FULL_DIGITS:
        return None
    decimals = max(0, *(-int(x.as_tuple().exponent) for x in probed))
    step = 10.0**-decimals
    if len(probed) >= _FEWEST_FOR_A_GRID:  # such as halves or fives
        step *= math.gcd(1000, *(int(x.scaleb(decimals)) for x in probed))
    with np.errstate(divide="ignore"):
        powers = np.log10(np.abs(numbers)).round(7)  # single precision holds 0.1 as 0.10000000149
    inward = np.maximum(step, 10.0 ** (np.ceil(powers) - digits))
    outward = np.maximum(step, 10.0 ** (np.floor(powers) + 1 - digits))
    return np.where(numbers > 0, inward, outward), np.where(numbers > 0, outward, inward)


def _as_meant(numbers: Floats) -> list[float]:
    """Short decimals, if all are such but for the error of arithmetic (3 * 0.1) or of single precision."""
    exact: list[float] = numbers.tolist()
    double, single = ([float(f"{x:.{digits}g}") for x in exact] for digits in (10, 5))
    with np.errstate(over="ignore"):
        if np.array_equal(np.array(single, np.float32), numbers):
            return single
    return double if np.allclose(double, numbers, rtol=1e-15, atol=0) else exact
