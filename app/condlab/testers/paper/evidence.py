"""Witnesses that several of the paper's testers give in the same words."""

import math

import numpy as np

from condlab.arrays import Bools, Floats, Ints
from condlab.testers.base import Trial
from condlab.testers.paper.compare import Comparison
from condlab.testers.result import Witness

Index = int | tuple[int, ...]


def first(flags: Bools) -> tuple[int, ...]:
    """The index of the first flag that is set."""
    return tuple(int(axis) for axis in np.unravel_index(np.argmax(flags), flags.shape))


def name_interval(trial: Trial, lo: int, hi: int) -> str:
    return trial.name(lo)[0] if lo == hi else f"points {lo} to {hi}"


def wrong_ratio(
    found: Comparison, at: Index, x_name: str, y_name: str, expected: float, **data: object
) -> Witness:
    """One comparison whose D(Y)/D(X) should have been near `expected`."""
    hits, flips, ratio = int(found.hits[at]), int(found.flips[at]), float(found.ratio[at])
    data |= {"expected_ratio": float(expected), "flips": flips}
    if math.isnan(ratio):
        text = f"Neither {x_name} nor {y_name} can be drawn, and both should have mass."
        return Witness(text, {**data, "zero_mass": True})
    return Witness(
        f"In {flips:,} draws from {y_name} against {x_name}, the first came {hits:,} times "
        f"({hits / flips:.2%}), where {expected / (1 + expected):.2%} was expected.",
        {**data, "hits": hits},
    )


def wrong_share(what: str, count: int, draws: int, expected: float, **data: object) -> Witness:
    """A set that took `count` of `draws` plain draws, against the mass that the target gives it."""
    return Witness(
        f"{count:,} of {draws:,} draws ({count / draws:.3%}) fell on {what}, "
        f"where the target puts {expected:.3%}.",
        {**data, "count": int(count), "draws": draws, "expected_mass": float(expected)},
    )


def impossible_draw(trial: Trial, drawn: Ints, weights: Floats) -> Witness | None:
    """A drawn point whose weight in the target is zero refutes the target outright."""
    if weights.all():
        return None
    point = int(drawn[np.argmin(weights)])
    return Witness(f"The target gives no mass to {trial.name(point)[0]}, yet it was drawn.", {"point": point})
