"""What every representation of a distribution offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.random import Generator
from numpy.typing import ArrayLike

from condlab.arrays import Floats, Ints


@dataclass(frozen=True)
class Runs:
    """Run i is the `lengths[i]` points from `starts[i]`, each of probability `weights[i]`."""

    starts: Ints
    lengths: Ints
    weights: Floats


class Bands(Protocol):
    """The points of positive weight, grouped by ascending edges: band k has edges[k] ≤ pmf < edges[k + 1]."""

    @property
    def masses(self) -> Floats: ...

    @property
    def counts(self) -> Ints: ...

    def draw(self, bands: Ints, rng: Generator) -> Ints:
        """One point from the distribution conditioned on each band listed. Each must have mass."""
        ...


class Distribution(ABC):
    """An immutable probability distribution on the points 1…size."""

    size: int
    labels: Sequence[str] | None = None

    @property
    @abstractmethod
    def spec(self) -> dict[str, Any]:
        """A JSON-ready spec that builds this distribution again, with any seed filled in."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory held."""

    @property
    @abstractmethod
    def distance_to_uniform(self) -> float:
        """The exact total variation distance."""

    @abstractmethod
    def pmf(self, points: ArrayLike) -> Floats:
        """The probability of each point."""

    @abstractmethod
    def mass(self, lo: Ints, hi: Ints) -> Floats:
        """The probability of each inclusive interval, to full relative precision; 0 where hi < lo."""

    @abstractmethod
    def sample(self, n: int, rng: Generator) -> Ints:
        """`n` independent draws."""

    @abstractmethod
    def weights(self) -> Floats:
        """The probabilities of all points. Raises `LimitExceeded` past `limits.MAX_POINTS`."""

    @abstractmethod
    def runs(self) -> Runs | None:
        """The runs of equal weight in domain order, or None where they pass `limits.MAX_POINTS`."""

    @abstractmethod
    def mode(self) -> int | None:
        """For the smooth families, the point up to which weights rise and after which they fall."""

    @abstractmethod
    def bands(self, edges: Floats) -> Bands:
        """The points grouped by weight, at any size."""
