"""Distributions on 1…N: representations, families, distances and weight files."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from condlab.distributions.alignment import aligned
from condlab.distributions.base import Distribution
from condlab.distributions.distances import total_variation
from condlab.distributions.piecewise import from_weights
from condlab.errors import InvalidInput

__all__ = ["Distribution", "DistributionLike", "distance", "distribution", "from_weights"]

DistributionLike: TypeAlias = Distribution | Mapping[str, Any] | str | os.PathLike[str] | ArrayLike


def distribution(source: DistributionLike, **reading: object) -> Distribution:
    """A distribution from a spec, a list of weights, or a weight file's path with the reader's options."""
    if reading and not isinstance(source, str | os.PathLike):
        raise InvalidInput(
            f"{min(reading)} is an option for reading a file; give a path.", field=min(reading)
        )
    # Specs and file readers are imported on use, which keeps `import condlab` quick.
    if isinstance(source, Distribution):
        return source
    if isinstance(source, Mapping):
        from condlab.distributions.specs import build, parse_spec

        return build(parse_spec(source))
    if isinstance(source, str | os.PathLike):
        from condlab.distributions.files import read_weights

        return read_weights(source, **reading)
    return from_weights(source)


def distance(p: DistributionLike, q: DistributionLike) -> float:
    """The exact total variation distance. Raises `LimitExceeded` for a huge pair with no closed form."""
    first = distribution(p)
    return total_variation(first, aligned(distribution(q), first.labels, "q"))
