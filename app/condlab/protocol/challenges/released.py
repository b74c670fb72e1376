"""Keeping replies readable by the released SDK, which refuses a plan's field or a kind that it does not know.

In JSON, a plan holds only what that SDK knows, and the rest stands beside it, where unknown fields are
dropped. The models put the two together again, so Python code never sees them apart.
"""

from typing import Any, Self, TypeVar

from pydantic import BaseModel, Field, field_serializer, model_validator

from condlab.protocol.base import View

_Plan = TypeVar("_Plan", bound=BaseModel)

# For each later kind, the released one that takes the same form of answer.
_NEAREST_KINDS = {"search": "lineup", "tester": "verdict"}
_LATER_FIELDS = ("distributions", "show_names", "say_during", "ask_after", "delta", "instances")


class OfKind(View):
    """A reply that names a kind of round."""

    kind: str = Field(description="A `search` has `lineup` here and a `tester` `verdict`; see `exact_kind`.")
    exact_kind: str = Field("", description="The same as `kind`, but also `search` or `tester`.")

    @model_validator(mode="after")
    def _restore_kind(self) -> Self:
        self.kind = self.exact_kind = self.exact_kind or self.kind
        return self

    @field_serializer("kind", when_used="json")
    def _nearest_kind(self, kind: str) -> str:
        return _NEAREST_KINDS.get(kind, kind)


def extras_of(plan: BaseModel) -> dict[str, Any]:
    """The fields of `plan` that the released SDK would refuse."""
    fields = vars(plan)
    kind = {"kind": fields["kind"]} if fields["kind"] in _NEAREST_KINDS else {}
    return kind | {name: fields[name] for name in _LATER_FIELDS if fields[name] is not None}


def without_extras(plan: _Plan) -> _Plan:
    """The nearest plan to `plan` that the released SDK reads."""
    kind = vars(plan)["kind"]
    return plan.model_copy(update={"kind": _NEAREST_KINDS.get(kind, kind), **dict.fromkeys(_LATER_FIELDS)})


def with_extras(plans: list[_Plan], extras: list[dict[str, Any]]) -> list[_Plan]:
    """`plans` made whole again. `extras` has an entry for each, or is empty."""
    if not extras:
        return plans
    return [plan.model_copy(update=more) for plan, more in zip(plans, extras, strict=True)]
