"""The sentence that says what a result establishes."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from condlab.domains import Sequences
from condlab.values.draws import counted

if TYPE_CHECKING:
    from condlab.testers.result import Result

INDEPENDENT = "the draws are independent and follow one law"
INDEPENDENT_SAMPLERS = "all draws are independent, within and between the samplers"
CONSISTENT = "the conditional answers are true conditionals of the plain draws"
BY_POSITION = "the points correspond by position, as no labels match them"
TALLIED = (
    "the tallied shares are exact probabilities, so it is about those shares and not about the source of the "
    "recorded draws (to test that, use the server's page Test your data, at /data, or condlab.Observations)"
)
SOURCE_OF_DRAWS = "source of the draws"
"""What a claim about draws already made is about. It may be a die or a survey as well as a sampler."""
REFERENCES = {"uniform": "uniform", "target": "the target", "oracle": "the second"}
"""How a claim names each kind of reference."""


@dataclass
class Scope:
    """What a run was about, in the words of its claim. Whatever is None follows from the result.

    `subject` is what was tested, `reference` what it was compared with, and `extent` the values of both.
    Where the run does not tell all values apart, `resolution` words what it looks at, and `blind_spot` what
    may therefore pass. `measured_on` stands in for the first in a distance. `remarks` are further clauses.
    """

    subject: str | None = None
    reference: str | None = None
    extent: str | None = None
    resolution: str | None = None
    measured_on: str | None = None
    blind_spot: str = ""
    assumptions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def assumes(self) -> str | None:
        """The assumptions as one clause, or None if there are none."""
        return ", and that ".join(self.assumptions) or None


def claim_of(finding: str, result: "Result", scope: Scope) -> str:
    """The claim of `result`: the clause that states its `finding`, and then what that rests on."""
    clauses = [finding]
    if scope.resolution and scope.blind_spot and result.verdict != "reject":
        clauses.append(scope.blind_spot)
    if result.guarantee == "calibrated" and result.verdict != "inconclusive":
        clauses.append("the error rate is measured, not proven")
    if scope.assumes:
        clauses.append(f"this assumes that {scope.assumes}")
    sentence = "; ".join([*clauses, *scope.remarks])
    return f"{sentence[0].upper()}{sentence[1:]}."


def _released_reference(tester: str) -> str:
    """What a result that was stored without a claim was compared with. Its tester had only one reference."""
    return "the target" if "identity" in tester else "the second" if "equality" in tester else "uniform"


def rounded_outwards(lower: float, upper: float) -> tuple[str, str]:
    """The ends of an interval as text, so rounded that a sentence is as true as the interval."""
    return f"{math.floor(lower * 1e4) / 1e4:g}", f"{math.ceil(upper * 1e4) / 1e4:g}"


def distance_clause(result: "Result", scope: Scope) -> str:
    """What `result` establishes about a distance, and the chance that this is wrong."""
    reference = scope.reference or _released_reference(result.tester)
    subject = scope.subject or "distribution"
    subject = f"the first {subject}" if reference == "the second" else f"the {subject}"
    domain = (
        Sequences(result.length, result.alphabet or 2) if result.length else counted(result.size, "point")
    )
    where = f"{reference} on {scope.extent or domain}"
    if scope.extent == "":
        where = reference
    chance = f"with chance at most {result.delta:g}"
    lower, upper = result.lower_bound or 0, result.upper_bound
    if upper is not None and result.verdict in (None, "inconclusive") and upper - lower < 1:
        distance = f"the total variation distance of {subject} from {where}"
        found = (
            f"{distance} is between {' and '.join(rounded_outwards(lower, upper))}, which is wrong {chance}"
        )
        return f"in {scope.measured_on or scope.resolution}, {found}" if scope.resolution else found
    if result.verdict == "reject" and result.tolerance:
        return (
            f"{subject} is more than {result.tolerance:g} from {where} in total variation: one within that "
            f"would be rejected {chance}"
        )
    if result.verdict == "inconclusive":
        return f"nothing is established about how far {subject} is from {where}"
    if result.verdict == "reject":
        return f"{subject} differs from {where}: one that did not would be rejected {chance}"
    if result.verdict == "accept" and scope.resolution:
        return (
            f"no difference of {result.epsilon:g} shows in {scope.resolution}, between {subject} and "
            f"{where}: "
            f"one that large in total variation would pass {chance}"
        )
    if result.verdict == "accept":
        return (
            f"{subject} is within {result.epsilon:g} of {where} in total variation: one that far off or "
            f"further would pass {chance}"
        )
    if result.estimate is None:
        return f"for {subject} against {where}, the run found {result.headline()}, which is wrong {chance}"
    return (
        f"the total variation distance of {subject} from {where} is {result.estimate:.4f} ± "
        f"{result.epsilon:g}, which is wrong {chance}"
    )
