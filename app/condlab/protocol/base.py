"""What all bodies and replies have in common."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from condlab import limits
from condlab.distributions.specs import ALL_FAMILIES, what_it_takes
from condlab.errors import InvalidInput, LimitExceeded


class Body(BaseModel):
    """A request. Unknown fields are refused: a misspelt option must not pass for a default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class View(BaseModel):
    """A reply. Unknown fields are dropped, so that a client reads the replies of a newer server."""

    model_config = ConfigDict(extra="ignore", defer_build=True)


class Problem(View):
    """An RFC 9457 problem document. Some codes add fields, such as `requested` and `remaining`."""

    model_config = ConfigDict(
        extra="allow",
        json_schema_extra={
            "examples": [
                {
                    "type": "urn:condlab:budget_exceeded",
                    "title": "Conflict",
                    "status": 409,
                    "code": "budget_exceeded",
                    "detail": "This request costs 600 queries and the session has 412 left.",
                    "requested": 600,
                    "remaining": 412,
                }
            ]
        },
    )

    type: str
    title: str
    status: int
    code: str = Field(description="The kind of error. It never changes, so programs can rely on it.")
    detail: str = Field(description="What happened, and what to do about it.")
    field: str | None = Field(None, description="The field at fault, where there is one.")


def _whole(value: object) -> object:
    """JSON has one number type, so 1e6 is a whole number. `true` and "5" are not."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _printable(text: str) -> str:
    if any(ord(char) < 32 or 127 <= ord(char) < 160 or 0xD800 <= ord(char) < 0xE000 for char in text):
        raise ValueError("control characters are not allowed")
    return text


NAME_PATTERN = r"^\w[\w.-]*$"
WHOLE = BeforeValidator(_whole)
PRINTABLE = AfterValidator(_printable)

Budget = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_BUDGET), WHOLE]
Seed = Annotated[int, Field(strict=True, ge=0, le=2**63 - 1), WHOLE]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), PRINTABLE]

_SHOWN_ERRORS = 3
_SHOWN_CHARACTERS = 200


def invalid(errors: Sequence[Mapping[str, Any]]) -> InvalidInput:
    """pydantic's errors as one of ours. It names fields, and never echoes their values."""
    fields = [_field(error["loc"]) for error in errors[:_SHOWN_ERRORS]]
    detail = " ".join(f"{field}: {_message(error)}." for field, error in zip(fields, errors, strict=False))
    kind = LimitExceeded if errors[0]["type"] == "too_long" else InvalidInput
    return kind(detail, field=fields[0].split("[")[0])


def _field(location: Sequence[str | int]) -> str:
    steps = location[1:] if location[:1] in (("body",), ("query",), ("path",), ("header",)) else location
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return path.lstrip(".")[:_SHOWN_CHARACTERS] or "body"


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        owner = error["loc"][-2] if len(error["loc"]) > 1 else None
        return f"no such field; {what_it_takes(owner) if owner in ALL_FAMILIES else 'check the spelling'}"
    if error["type"] == "string_pattern_mismatch" and error["ctx"]["pattern"] == NAME_PATTERN:
        return "use letters, digits and _ . - with no spaces, and start with a letter or digit"
    message = str(error["msg"]).removeprefix("Value error, ").rstrip(".")
    return message if len(message) <= 2 * _SHOWN_CHARACTERS else f"{message[:_SHOWN_CHARACTERS]}…"
