"""Specs: the JSON descriptions of distributions, the same in the SDK and the API."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, TypeAlias, cast, get_args

import numpy as np
from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from condlab import limits
from condlab.distributions.base import Distribution
from condlab.distributions.families import FAMILIES
from condlab.distributions.keyed import fresh_seed
from condlab.errors import InvalidInput, LimitExceeded

# Smaller chances than this have no room in a float for their reciprocals.
_LEAST_CHANCE = 1e-300


def _whole(value: object) -> object:
    """JSON does not tell 1e6 from 1000000."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


_Whole = BeforeValidator(_whole)
_Count = Annotated[int, Field(ge=1, le=limits.MAX_SIZE), _Whole]
_Size = Annotated[_Count, Field(description="The number of points, N. Points are 1 to N.")]
_Share = Annotated[float, Field(ge=0, le=1)]
_Epsilon = Annotated[_Share, Field(description="The exact total variation distance from uniform.")]
_Masses = Annotated[
    list[Annotated[float, Field(ge=0)]], Field(min_length=1, max_length=limits.MAX_POINTS, fail_fast=True)
]


def _example(**spec: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [spec]})


class _Family(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True)


class _RandomFamily(_Family):
    seed: (
        Annotated[int, Field(ge=0, le=2**63 - 1), _Whole]
        | Annotated[str, Field(pattern=r"^[0-9A-Za-z_-]{1,128}$")]
        | None
    ) = Field(None, description="Fixes the random choices. Left out, it is 128 fresh secret bits.")


class UniformSpec(_Family):
    """Every point is equally likely."""

    model_config = _example(family="uniform", size=2**40)
    family: Literal["uniform"]
    size: _Size


class WeightsSpec(_Family):
    """One weight for each point."""

    model_config = _example(family="weights", weights=[3, 1, 1], labels=["red", "green", "blue"])
    family: Literal["weights"]
    weights: _Masses = Field(description="Not negative, and not all zero. They need not add up to 1.")
    labels: Annotated[list[str], Field(fail_fast=True)] | None = Field(None, description="The points' names.")


class PiecewiseSpec(_Family):
    """Consecutive runs of points, with equal weights inside each run."""

    model_config = _example(family="piecewise", lengths=[10, 990], masses=[0.5, 0.5])
    family: Literal["piecewise"]
    lengths: list[_Count] = Field(min_length=1, fail_fast=True, description="The points in each run.")
    masses: _Masses = Field(description="The total weight of each run. They need not add up to 1.")


class HalvesSpec(_Family):
    """The first half of the domain is heavy, and the second light."""

    model_config = _example(family="halves", size=1000, epsilon=0.1)
    family: Literal["halves"]
    size: _Size
    epsilon: _Epsilon


class PairedSpec(_RandomFamily):
    """Of each two neighbours, a random one is heavy and the other light."""

    model_config = _example(family="paired", size=2**40, epsilon=0.1)
    family: Literal["paired"]
    size: _Size
    epsilon: _Epsilon


class BlocksSpec(_RandomFamily):
    """Blocks of uniform mass, each with a random one of its halves heavy. Hard for interval queries."""

    model_config = _example(family="blocks", size=2**20, epsilon=0.1)
    family: Literal["blocks"]
    size: _Size
    epsilon: _Epsilon
    block_size: Annotated[int, Field(ge=2, le=limits.MAX_SIZE, multiple_of=2), _Whole] | None = Field(
        None, description="By default a random power of two from N^(1/3) to N^(2/3)."
    )
    offset: Annotated[int, Field(ge=0, le=limits.MAX_SIZE), _Whole] | None = Field(
        None, description="How far the blocks are rotated to the left. Random by default."
    )


class CascadeSpec(_RandomFamily):
    """Every dyadic interval favours a random one of its halves by the same small bias."""

    model_config = _example(family="cascade", size=2**20, epsilon=0.1)
    family: Literal["cascade"]
    size: _Size
    epsilon: _Epsilon


class BucketsSpec(_RandomFamily):
    """Buckets of base, base², … points with equal masses. Hard for identity testing with pair queries."""

    model_config = _example(family="buckets", base=4, pairs=3, perturbed=True)
    family: Literal["buckets"]
    base: Annotated[int, Field(ge=2, le=2**26), _Whole] = Field(2, description="The ratio of bucket sizes.")
    pairs: Annotated[int, Field(ge=1, le=26), _Whole] = Field(description="Half the number of buckets.")
    perturbed: bool = Field(
        False, description="Split each pair's mass 3:1 or 1:3 at random: distance 1/4 from the even split."
    )


class ZipfSpec(_Family):
    """Point x weighs 1/x^exponent."""

    model_config = _example(family="zipf", size=2**20, exponent=1.0)
    family: Literal["zipf"]
    size: _Size
    exponent: float = Field(
        1.0,
        ge=0,
        le=100,
        validation_alias=AliasChoices("exponent", "s", "alpha"),
        description="0 is uniform, and larger is steeper. It also goes by `s` and `alpha`.",
    )


class GeometricSpec(_Family):
    """Point x weighs (1 − p)^x: the trial of the first success, given that it is at most N."""

    model_config = _example(family="geometric", size=1000, p=0.01)
    family: Literal["geometric"]
    size: _Size
    p: float = Field(0.5, ge=_LEAST_CHANCE, le=1, description="The chance of success in one trial.")


class BinomialSpec(_Family):
    """Point x is x − 1 successes in N − 1 trials."""

    model_config = _example(family="binomial", size=101, p=0.5)
    family: Literal["binomial"]
    size: _Size
    p: _Share = Field(0.5, description="The chance of success in one trial.")


class DirichletSpec(_RandomFamily):
    """Random weights from the symmetric Dirichlet law, on at most 10^7 points."""

    model_config = _example(family="dirichlet", size=1000, alpha=1.0)
    family: Literal["dirichlet"]
    size: _Size
    alpha: float = Field(1.0, ge=1e-100, le=1e100, description="Small is spiky, and large is near uniform.")


class SpikeSpec(_RandomFamily):
    """One point stands out, and the rest are equal. Give either epsilon or mass."""

    model_config = _example(family="spike", size=2**20, epsilon=0.1)
    family: Literal["spike"]
    size: _Size
    epsilon: _Epsilon | None = None
    mass: _Share | None = Field(None, description="The probability of the spike.")
    point: _Count | None = Field(None, description="Where the spike is. Random by default.")


class HolesSpec(_RandomFamily):
    """Some intervals have no mass, and the rest is even. Give either epsilon or fraction."""

    model_config = _example(family="holes", size=2**20, epsilon=0.1)
    family: Literal["holes"]
    size: _Size
    epsilon: _Epsilon | None = None
    fraction: _Share | None = Field(None, description="The share of points with no mass, to the nearest one.")
    gaps: Annotated[int, Field(ge=1, le=10**5), _Whole] = Field(
        64, description="How many intervals the holes make, if there is room for so many."
    )


class ModuloBiasSpec(_Family):
    """The law of 1 + r % size, for a uniform integer r of so many bits."""

    model_config = _example(family="modulo-bias", size=100, bits=8)
    family: Literal["modulo-bias"]
    size: _Size
    bits: Annotated[int, Field(ge=1, le=128), _Whole] | None = Field(
        None, description="By default the fewest that reach every point."
    )


class NaiveShuffleSpec(_Family):
    """Swapping each position with any position. Points are the orders, alphabetically: ABC, ACB, …"""

    model_config = _example(family="naive-shuffle", items=4)
    family: Literal["naive-shuffle"]
    items: Annotated[int, Field(ge=1, le=9), _Whole] = Field(description="The number of items shuffled.")


Spec: TypeAlias = Annotated[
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
    | NaiveShuffleSpec,
    Field(discriminator="family"),
]


@cache
def _models() -> dict[str, type[_Family]]:
    models = get_args(get_args(Spec)[0])
    return {get_args(model.model_fields["family"].annotation)[0]: model for model in models}


def parse_spec(fields: Mapping[str, Any]) -> Spec:
    """Check each field of a spec. Whether they go together is for `build` to say."""
    if not isinstance(fields, Mapping):
        raise InvalidInput('A spec is a mapping such as {"family": "uniform", "size": 10}.', field="spec")
    family = fields.get("family")
    if not isinstance(family, str) or family not in _models():
        raise InvalidInput(f"family must be one of {', '.join(FAMILIES)}.", field="family")
    model = _models()[family]
    try:
        return cast(Spec, model.model_validate({name: _plain(value) for name, value in fields.items()}))
    except ValidationError as error:
        raise _refusal(error, family) from None


def build(spec: Spec) -> Distribution:
    """The distribution that a spec describes. A random family with no seed gets a secret one."""
    fields = {name: value for name, value in spec if value is not None}
    if isinstance(spec, _RandomFamily) and spec.seed is None:
        fields["seed"] = fresh_seed()
    return FAMILIES[spec.family]({"family": spec.family, **fields})


def what_it_takes(family: str) -> str:
    parameters = (name for name in _models()[family].model_fields if name != "family")
    return f"the family {family} takes {', '.join(parameters)}"


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


def _refusal(error: ValidationError, family: str) -> InvalidInput:
    # A misspelt field also leaves one missing, and the misspelling is the cause.
    first = min(error.errors(include_input=False), key=lambda each: each["type"] != "extra_forbidden")
    field = str(first["loc"][0]) if first["loc"] else "spec"
    if first["type"] in ("extra_forbidden", "missing"):
        fault = "is missing" if first["type"] == "missing" else "is unknown"
        return InvalidInput(f"{field} {fault}; {what_it_takes(family)}.", field=field)
    where = field + "".join(f"[{step}]" for step in first["loc"][1:] if isinstance(step, int))
    past_limit = first["type"] == "too_long" or (field == "size" and first["type"] == "less_than_equal")
    return (LimitExceeded if past_limit else InvalidInput)(f"{where}: {first['msg']}.", field=field)
