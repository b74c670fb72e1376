"""Distributions on 1…N: representations, families, distances and weight files."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from condlab.distributions.base import Distribution
from condlab.distributions.distances import total_variation
from condlab.distributions.piecewise import from_weights

__all__ = ["Distribution", "DistributionLike", "distance", "distribution", "from_weights"]

DistributionLike: TypeAlias = Distribution | Mapping[str, Any] | str | os.PathLike[str] | ArrayLike


def distribution(source: DistributionLike) -> Distribution:
    """A distribution from a spec, a list of weights or the path of a weight file."""
    # Specs and file readers are imported on use, which keeps `import condlab` quick.
    if isinstance(source, Distribution):
        return source
    if isinstance(source, Mapping):
        from condlab.distributions.specs import build, parse_spec

        return build(parse_spec(source))
    if isinstance(source, str | os.PathLike):
        from condlab.distributions.files import read_weights

        return read_weights(source)
    return from_weights(source)


def distance(p: DistributionLike, q: DistributionLike) -> float:
    """The exact total variation distance. Raises `LimitExceeded` for a huge pair with no closed form."""
    return total_variation(distribution(p), distribution(q))
