"""What a tester finds, and the result that a run makes of it."""

import math
import os
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Literal, TypeAlias

from condlab import wording
from condlab.errors import InvalidInput
from condlab.testers.claims import Scope, claim_of, distance_clause
from condlab.testers.comparison import Comparison

Guarantee: TypeAlias = Literal["proven", "calibrated"]
Narrowing: TypeAlias = list[list[float]]
"""After each stage of a run: the queries so far, and the lower and upper end of the distance."""


class Verdict(StrEnum):
    """The outcome of a test. Each member equals its string, so `result.verdict == "accept"` works.

    Attributes:
        ACCEPT: The distribution is within ε of what it was compared with.
        REJECT: It differs from what it was compared with, by more than the tolerance if one was given.
        INCONCLUSIVE: The run could not decide, and `Result.reason` says why.
    """

    ACCEPT = "accept"
    REJECT = "reject"
    INCONCLUSIVE = "inconclusive"


class Finding(ABC):
    """What a tester's body returns. A body that finds nothing against the hypothesis returns None.

    A subclass says what it puts in the `Result`. Commands, pages and studies read only the result.
    """

    @abstractmethod
    def verdict(self) -> Verdict | None:
        """The verdict, or None for a finding that is only a measurement."""

    def fields(self) -> dict[str, Any]:
        """The optional fields of `Result` that this finding sets, such as `estimate` or `summary`."""
        return {}


@dataclass(frozen=True)
class Witness(Finding):
    """The evidence for a rejection.

    Attributes:
        text: A sentence, such as "0 never came in 7,900 draws, where 79 were expected".
        data: The numbers behind the sentence, by name, as values that JSON can hold.
    """

    text: str
    data: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text

    def verdict(self) -> Verdict:
        """Return the verdict that this evidence supports, which is always `reject`."""
        return Verdict.REJECT

    def fields(self) -> dict[str, Any]:
        """Return the fields of `Result` that this evidence sets, which is `witness` alone."""
        return {"witness": self}


class Refuted(Exception):
    """Raised at an answer that the null hypothesis rules out, to end the run with its `witness`."""

    def __init__(self, witness: Witness) -> None:
        super().__init__(witness.text)
        self.witness = witness


@dataclass(frozen=True)
class Estimate(Finding):
    """An estimator's finding. `lower_bound` is a proven bound on the distance at confidence 1 − δ."""

    value: float
    lower_bound: float | None = None

    def verdict(self) -> None:
        """An estimate neither accepts nor rejects."""

    def fields(self) -> dict[str, Any]:
        """The estimate and its bound."""
        return {"estimate": self.value, "lower_bound": self.lower_bound}


@dataclass(frozen=True)
class Interval(Finding):
    """Proven bounds on a distance, or on whatever else a run estimates. `on_interval` is given these.

    Attributes:
        lower: The lower end, which is at least 0.
        upper: The upper end, which is at most `most`.
        guess: The method's best single figure, if it has one.
        evidence: Words for what gave the lower end, or None.
        most: The largest that the quantity can be, which for a distance is 1.
    """

    lower: float = 0.0
    upper: float = math.inf
    guess: float | None = None
    evidence: str | None = None
    most: float = field(default=1.0, repr=False)

    def __post_init__(self) -> None:
        for end in ("lower", "upper"):
            object.__setattr__(self, end, min(max(0.0, float(getattr(self, end))), self.most))

    @property
    def width(self) -> float:
        """The length from end to end."""
        return self.upper - self.lower

    @property
    def estimate(self) -> float:
        """The point of the interval that is nearest to the guess, or else its middle."""
        guess = (self.lower + self.upper) / 2 if self.guess is None else float(self.guess)
        return min(max(guess, self.lower), self.upper)

    def narrowed_by(self, later: "Interval") -> "Interval":
        """Return what this has in common with another interval.

        Args:
            later: The other interval, whose guess is taken.
        """
        higher = later if later.lower >= self.lower else self
        return Interval(higher.lower, min(self.upper, later.upper), later.guess, higher.evidence, self.most)

    def verdict(self) -> None:
        """An interval neither accepts nor rejects."""

    def fields(self) -> dict[str, Any]:
        """Both ends, and the estimate unless nothing is known yet."""
        estimate = self.estimate if self.width < self.most else None
        return {"estimate": estimate, "lower_bound": self.lower, "upper_bound": self.upper}


@dataclass(frozen=True)
class Inconclusive(Finding):
    """A run that could not answer. `reason` says why, and `partial` is what it had measured by then."""

    reason: str
    partial: Finding | None = None

    def verdict(self) -> Verdict:
        """Inconclusive, whatever the partial finding would say."""
        return Verdict.INCONCLUSIVE

    def fields(self) -> dict[str, Any]:
        """The reason, and the partial finding's measurements. Only a rejection has a witness."""
        return {**result_fields(self.partial), "witness": None, "reason": self.reason}


@dataclass(frozen=True)
class TooFew(Finding):
    """What a sample that was too small did show, and the number of `draws` that would settle the question."""

    draws: int
    interval: Interval | None = None
    at_most: float | None = None

    def verdict(self) -> None:
        """Figures alone give no verdict."""

    def fields(self) -> dict[str, Any]:
        """The interval or the bound. The reason states them, so there is no summary of the figures."""
        if self.interval is not None:
            return {**self.interval.fields(), "figures": {"draws_needed": self.draws}}
        return {"figures": {"draws_needed": self.draws, "distance_at_most": self.at_most}, "summary": ""}


def result_fields(finding: object) -> dict[str, Any]:
    """The verdict and the other fields of `Result` for what a tester's body returned."""
    if finding is None:
        return {"verdict": Verdict.ACCEPT}
    if not isinstance(finding, Finding):
        raise TypeError(f"A tester must return a Finding or None, not {type(finding).__name__}.")
    verdict = finding.verdict()
    fields = {**finding.fields(), "verdict": None if verdict is None else Verdict(verdict)}
    figures = {name: float(value) for name, value in fields.get("figures", {}).items()}
    if not all(map(math.isfinite, figures.values())):
        raise ValueError(f"A finding's figures must be finite, which JSON requires, and are {figures}.")
    return {**fields, "figures": figures}


@dataclass(frozen=True)
class Result:
    """What a run found, and what it cost. Print it for a summary.

    Attributes:
        tester: The name of the tester that ran.
        verdict: `"accept"`, `"reject"` or `"inconclusive"`. It is None for a distance estimate that finished.
        queries: The number of draws made, over all the oracles.
        guarantee: `"proven"` if the error rate has a proof, or `"calibrated"` if it is only measured.
        epsilon: The distance that the run was asked to detect, or the accuracy of an estimate.
        delta: The most that the chance of a wrong answer may be.
        size: The number of points, or of cells if the values were grouped. It is 0 for sequences.
        seed: The seed of the tester's own random choices. Pass it to `run` to repeat them.
        round_trips: The number of requests made to the oracles.
        seconds: How long the run took.
        witness: The evidence for a rejection, or None.
        estimate: The estimated total variation distance, which is within ε of the truth if the run finished.
        lower_bound: A distance that the true one is at least, except with chance δ. `distance` and tests with
            a tolerance give it.
        upper_bound: A distance that the true one is at most, on the same terms.
        reason: Why the run was inconclusive, or None.
        summary: A phrase that states what was measured, if the other fields cannot hold it.
        figures: Further numbers by name, such as `draws_needed` for a sample that was too small.
        claim: One sentence that says what the verdict establishes, on which values and on what assumptions.
        assumes: Those assumptions alone, or None. If there are any, `str(result)` ends with the claim.
        comparison: The counts of plain draws beside those expected, if the run kept them.
            `comparison.table()` gives them as text, and `plot` draws them.
        tolerance: The distance that the run was told to accept, or None.
        narrowing: How the bounds closed in: `[queries, lower, upper]` after each stage of the run.
        length: The length of the sequences, or None for a distribution on points.
        alphabet: The number of symbols in the sequences, or None.
        p_value: For a test of draws already made, with no tolerance: a p-value over all the checks together.
            It is at most δ exactly when the run rejects. Otherwise, or if the draws are not independent, it
            is None.
    """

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
    summary: str | None = None
    figures: dict[str, float] = field(default_factory=dict, hash=False)
    claim: str = ""
    assumes: str | None = None
    comparison: Comparison | None = field(default=None, repr=False, hash=False)
    upper_bound: float | None = None
    tolerance: float | None = None
    narrowing: Narrowing = field(default_factory=list, repr=False, hash=False)
    length: int | None = None
    alphabet: int | None = None
    p_value: float | None = None

    def __post_init__(self) -> None:
        # A result that was stored without a claim gets the one that its other fields imply.
        if not self.claim:
            object.__setattr__(self, "claim", claim_of(distance_clause(self, Scope()), self, Scope()))

    @property
    def terms(self) -> str:
        """The guarantee in a few words, which say so if it rests on assumptions."""
        return self.guarantee if self.assumes is None else f"{self.guarantee} under assumptions"

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Save a chart of the counts that were drawn against those expected.

        Args:
            path: The file to write. Its ending picks PNG, SVG or PDF.

        Raises:
            InvalidInput: The run kept no counts. For a `LocalOracle` or a session, pass `tally=True` to
                `run`.
        """
        if self.comparison is None:
            raise InvalidInput(
                "This run kept no plain draws to plot. Run it in this process, with tally=True.", field="plot"
            )
        self.comparison.plot(path, f"{self.headline()}: {self.witness}" if self.witness else self.headline())

    def headline(self, digits: int = 4) -> str:
        """Return the verdict and what was measured, in a few words.

        Args:
            digits: The number of decimals in a distance.
        """
        measured = self.summary
        if measured is None and self.estimate is not None and self.upper_bound is not None:
            # An estimate alone would read as a measured departure, also where the interval reaches 0.
            measured = f"distance {self.lower_bound:.{digits}f} to {self.upper_bound:.{digits}f}"
        elif measured is None and self.estimate is not None:
            measured = f"distance {self.estimate:.{digits}f}"
        if measured is None:
            measured = ", ".join(f"{name} {value:.{digits}g}" for name, value in self.figures.items())
        return ", ".join(filter(None, (self.verdict, measured)))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as a dict of values that JSON can hold."""
        fields = {**asdict(self), "verdict": self.verdict and self.verdict.value}
        # Released SDKs refuse a field of a comparison that they do not know.
        if self.comparison is not None:
            fields["view"] = fields["comparison"].pop("view")
        return fields

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Result":
        """Rebuild a result that was saved with `to_dict`.

        Args:
            fields: The dict. Keys that this version does not know are ignored.
        """
        known = {name: value for name, value in fields.items() if name in cls.__dataclass_fields__}
        known["verdict"] = known["verdict"] and Verdict(known["verdict"])
        known["witness"] = known.get("witness") and Witness(**known["witness"])
        known["comparison"] = known.get("comparison") and Comparison(
            **known["comparison"], view=fields.get("view")
        )
        return cls(**known)

    def __str__(self) -> str:
        finding = self.headline()
        if self.upper_bound is not None and self.summary is None:
            ends = f"{self.lower_bound:.4f} to {self.upper_bound:.4f}"
            finding += (
                f" (distance from {ends})" if self.estimate is None else f" (estimate {self.estimate:.4f})"
            )
        elif self.lower_bound is not None and self.summary is None:
            finding += f" (at least {self.lower_bound:.4f})"
        tolerance = f"tolerance {self.tolerance:g}, " if self.tolerance else ""
        terms = f"{self.tester}, {tolerance}ε = {self.epsilon:g}, δ = {self.delta:g}, {self.terms}"
        if self.p_value is not None:
            terms += f"; p = {self.p_value:.2g}" if self.p_value > 1e-15 else "; p < 1e-15"
        why = self.witness or self.reason
        line = f"{finding} after {wording.queries(self.queries)} ({terms})" + (f": {why}" if why else "")
        return line if self.assumes is None else f"{line}\n{self.claim}"
