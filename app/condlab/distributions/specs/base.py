"""What the specs of all families share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer


def _whole(value: object) -> object:
    """JSON does not tell 1e6 from 1000000."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


Whole = BeforeValidator(_whole)
YIELDS = AfterValidator(lambda item: item)
"""For the items of a very long list: a call into Python at each lets other threads run during validation."""
WRITTEN_IN_TURNS = PlainSerializer(lambda items: (each for each in items), when_used="json")
"""The same while a very long list of numbers is written as JSON."""
Share = Annotated[float, Field(ge=0, le=1)]


def example(**spec: Any) -> ConfigDict:
    """The configuration of a model whose documentation shows `spec` as its example."""
    return ConfigDict(json_schema_extra={"examples": [spec]})


class FamilySpec(BaseModel):
    """The fields of one family. Unknown fields and loose types are refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True)


class RandomFamilySpec(FamilySpec):
    """The fields of a family that makes random choices."""

    seed: (
        Annotated[int, Field(ge=0, le=2**63 - 1), Whole]
        | Annotated[str, Field(pattern=r"^[0-9A-Za-z_-]{1,128}$")]
        | None
    ) = Field(None, description="Fixes the random choices. Left out, it is 128 fresh secret bits.")
