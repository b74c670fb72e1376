"""What a run of a tester reports."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Literal, TypeAlias

Guarantee: TypeAlias = Literal["proven", "calibrated"]


class Verdict(StrEnum):
    ACCEPT = "accept"
    REJECT = "reject"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Witness:
    """The evidence for a rejection: a sentence, and the JSON-ready numbers behind it."""

    text: str
    data: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Estimate:
    """An estimator's finding. `lower_bound` is a proven bound on the distance at confidence 1 − δ."""

    value: float
    lower_bound: float | None = None


@dataclass(frozen=True)
class Result:
    """An estimator that finishes has an `estimate` and no `verdict`. `reason` explains `inconclusive`."""

    tester: str
    verdict: Verdict | None
    queries: int
    guarantee: Guarantee
    epsilon: float
    delta: float
    size: int
    seed: int
    round_trips: int
    seconds: float
    witness: Witness | None = None
    estimate: float | None = None
    lower_bound: float | None = None
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "verdict": self.verdict and self.verdict.value}

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Result":
        known = {name: value for name, value in fields.items() if name in cls.__dataclass_fields__}
        known["verdict"] = known["verdict"] and Verdict(known["verdict"])
        known["witness"] = known.get("witness") and Witness(**known["witness"])
        return cls(**known)

    def __str__(self) -> str:
        finding = str(self.verdict) if self.estimate is None else f"distance {self.estimate:.4f}"
        if self.lower_bound is not None:
            finding += f" (at least {self.lower_bound:.4f})"
        terms = f"{self.tester}, ε = {self.epsilon:g}, δ = {self.delta:g}, {self.guarantee}"
        why = self.witness or self.reason
        return f"{finding} after {self.queries:,} queries ({terms})" + (f": {why}" if why else "")
