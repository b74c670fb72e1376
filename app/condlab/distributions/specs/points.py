"""The specs of the families on the points 1…N."""

from typing import Annotated, Literal, TypeAlias

from pydantic import AliasChoices, Field

from condlab import limits
from condlab.distributions.specs.base import (
    WRITTEN_IN_TURNS,
    YIELDS,
    FamilySpec,
    RandomFamilySpec,
    Share,
    Whole,
    example,
)

# Smaller chances than this have no room in a float for their reciprocals.
_LEAST_CHANCE = 1e-300


_Count = Annotated[int, Field(ge=1, le=limits.MAX_SIZE), Whole]
_Size = Annotated[_Count, Field(description="The number of points, N. Points are 1 to N.")]
_Epsilon = Annotated[Share, Field(description="The exact total variation distance from uniform.")]
_Masses = Annotated[
    list[Annotated[float, Field(ge=0), YIELDS]],
    Field(min_length=1, max_length=limits.MAX_POINTS, fail_fast=True),
    WRITTEN_IN_TURNS,
]


class UniformSpec(FamilySpec):
    """Every point is equally likely."""

    model_config = example(family="uniform", size=2**40)
    family: Literal["uniform"]
    size: _Size


class WeightsSpec(FamilySpec):
    """One weight for each point."""

    model_config = example(family="weights", weights=[3, 1, 1], labels=["red", "green", "blue"])
    family: Literal["weights"]
    weights: _Masses = Field(description="Not negative, and not all zero. They need not add up to 1.")
    labels: Annotated[list[str], Field(fail_fast=True)] | None = Field(None, description="The points' names.")


class PiecewiseSpec(FamilySpec):
    """Consecutive runs of points, with equal weights inside each run."""

    model_config = example(family="piecewise", lengths=[10, 990], masses=[0.5, 0.5])
    family: Literal["piecewise"]
    lengths: Annotated[list[_Count], WRITTEN_IN_TURNS] = Field(
        min_length=1, fail_fast=True, description="The points in each run."
    )
    masses: _Masses = Field(description="The total weight of each run. They need not add up to 1.")


class HalvesSpec(FamilySpec):
    """The first half of the domain is heavy, and the second light."""

    model_config = example(family="halves", size=1000, epsilon=0.1)
    family: Literal["halves"]
    size: _Size
    epsilon: _Epsilon


class PairedSpec(RandomFamilySpec):
    """Of each two neighbours, a random one is heavy and the other light."""

    model_config = example(family="paired", size=2**40, epsilon=0.1)
    family: Literal["paired"]
    size: _Size
    epsilon: _Epsilon


class BlocksSpec(RandomFamilySpec):
    """Blocks of uniform mass, each with a random one of its halves heavy. Hard for interval queries."""

    model_config = example(family="blocks", size=2**20, epsilon=0.1)
    family: Literal["blocks"]
    size: _Size
    epsilon: _Epsilon
    block_size: Annotated[int, Field(ge=2, le=limits.MAX_SIZE, multiple_of=2), Whole] | None = Field(
        None, description="By default a random power of two from N^(1/3) to N^(2/3)."
    )
    offset: Annotated[int, Field(ge=0, le=limits.MAX_SIZE), Whole] | None = Field(
        None, description="How far the blocks are rotated to the left. Random by default."
    )


class CascadeSpec(RandomFamilySpec):
    """Every dyadic interval favours a random one of its halves by the same small bias."""

    model_config = example(family="cascade", size=2**20, epsilon=0.1)
    family: Literal["cascade"]
    size: _Size
    epsilon: _Epsilon


class BucketsSpec(RandomFamilySpec):
    """Buckets of base, base², … points with equal masses. Hard for identity testing with pair queries."""

    model_config = example(family="buckets", base=4, pairs=3, perturbed=True)
    family: Literal["buckets"]
    base: Annotated[int, Field(ge=2, le=2**26), Whole] = Field(2, description="The ratio of bucket sizes.")
    pairs: Annotated[int, Field(ge=1, le=26), Whole] = Field(description="Half the number of buckets.")
    perturbed: bool = Field(
        False, description="Split each pair's mass 3:1 or 1:3 at random: distance 1/4 from the even split."
    )


class ZipfSpec(FamilySpec):
    """Point x weighs 1/x^exponent."""

    model_config = example(family="zipf", size=2**20, exponent=1.0)
    family: Literal["zipf"]
    size: _Size
    exponent: float = Field(
        1.0,
        ge=0,
        le=100,
        validation_alias=AliasChoices("exponent", "s", "alpha"),
        description="0 is uniform, and larger is steeper. It also goes by `s` and `alpha`.",
    )


class GeometricSpec(FamilySpec):
    """Point x weighs (1 − p)^x: the trial of the first success, given that it is at most N."""

    model_config = example(family="geometric", size=1000, p=0.01)
    family: Literal["geometric"]
    size: _Size
    p: float = Field(0.5, ge=_LEAST_CHANCE, le=1, description="The chance of success in one trial.")


class BinomialSpec(FamilySpec):
    """Point x is x − 1 successes in N − 1 trials."""

    model_config = example(family="binomial", size=101, p=0.5)
    family: Literal["binomial"]
    size: _Size
    p: Share = Field(0.5, description="The chance of success in one trial.")


class DirichletSpec(RandomFamilySpec):
    """Random weights from the symmetric Dirichlet law, on at most 10^7 points."""

    model_config = example(family="dirichlet", size=1000, alpha=1.0)
    family: Literal["dirichlet"]
    size: _Size
    alpha: float = Field(1.0, ge=1e-100, le=1e100, description="Small is spiky, and large is near uniform.")


class SpikeSpec(RandomFamilySpec):
    """One point stands out, and the rest are equal. Give either epsilon or mass."""

    model_config = example(family="spike", size=2**20, epsilon=0.1)
    family: Literal["spike"]
    size: _Size
    epsilon: _Epsilon | None = None
    mass: Share | None = Field(None, description="The probability of the spike.")
    point: _Count | None = Field(None, description="Where the spike is. Random by default.")


class HolesSpec(RandomFamilySpec):
    """Some intervals have no mass, and the rest is even. Give either epsilon or fraction."""

    model_config = example(family="holes", size=2**20, epsilon=0.1)
    family: Literal["holes"]
    size: _Size
    epsilon: _Epsilon | None = None
    fraction: Share | None = Field(None, description="The share of points with no mass, to the nearest one.")
    gaps: Annotated[int, Field(ge=1, le=10**5), Whole] = Field(
        64, description="How many intervals the holes make, if there is room for so many."
    )


class ModuloBiasSpec(FamilySpec):
    """The law of 1 + r % size, for a uniform integer r of so many bits."""

    model_config = example(family="modulo-bias", size=100, bits=8)
    family: Literal["modulo-bias"]
    size: _Size
    bits: Annotated[int, Field(ge=1, le=128), Whole] | None = Field(
        None, description="By default the fewest that reach every point."
    )


class NaiveShuffleSpec(FamilySpec):
    """Swapping each position with any position. Points are the orders, alphabetically: ABC, ACB, …"""

    model_config = example(family="naive-shuffle", items=4)
    family: Literal["naive-shuffle"]
    items: Annotated[int, Field(ge=1, le=9), Whole] = Field(description="The number of items shuffled.")


PointSpec: TypeAlias = (
    UniformSpec
    | WeightsSpec
    | PiecewiseSpec
    | HalvesSpec
    | PairedSpec
    | BlocksSpec
    | CascadeSpec
    | BucketsSpec
    | ZipfSpec
    | GeometricSpec
    | BinomialSpec
    | DirichletSpec
    | SpikeSpec
    | HolesSpec
    | ModuloBiasSpec
    | NaiveShuffleSpec
)
