"""Matching the points of two distributions by their labels, where both have some."""

from collections.abc import Sequence

import numpy as np

from condlab.arrays import Ints
from condlab.distributions.base import Distribution
from condlab.distributions.piecewise import from_weights
from condlab.errors import InvalidInput


def aligned(distribution: Distribution, labels: Sequence[str] | None, field: str) -> Distribution:
    """`distribution` with its points in the order of `labels`."""
    order = reordering(distribution.labels, labels, field)
    return distribution if order is None else from_weights(distribution.weights()[order], labels)


def reordering(own: Sequence[str] | None, wanted: Sequence[str] | None, field: str) -> Ints | None:
    """The index in `own` of each wanted label, or None where points are matched by position.

    They are when either side has no labels, when the labels agree, and when the two share none.
    """
    if own is None or wanted is None or len(own) != len(wanted):
        return None
    ours, theirs = list(own), list(wanted)
    place = {label: k for k, label in enumerate(ours)}
    if ours == theirs or place.keys().isdisjoint(theirs):
        return None
    if len(place) < len(ours) or place.keys() != set(theirs):
        odd = min(place.keys() ^ set(theirs), default=None)
        cause = "some labels repeat" if odd is None else f"{odd[:60]!r} is on one side only"
        raise InvalidInput(
            f"The two distributions cannot be matched by their labels: {cause}. Give both the same labels, "
            "or to match points by position, read one with labels=none.",
            field=field,
        )
    return np.array([place[label] for label in theirs])
