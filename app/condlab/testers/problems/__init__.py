"""A problem is what a run asks: what should pass, which checks can refute that, and what a result claims.

To add one, write a module that defines `PROBLEM` and `TESTER`, and give it an entry in the registry.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from condlab.testers.claims import Scope, rounded_outwards
from condlab.testers.result import Finding, Inconclusive, Result, Witness

if TYPE_CHECKING:
    from condlab.testers.base import Reference
    from condlab.testers.question import Run


@dataclass(frozen=True)
class Problem:
    """A problem about one distribution by itself. Its runs get no check of the law, since none is assumed.

    Attributes:
        name: What `run` calls it.
        question: What users are asked, such as "Is it monotone?".
        passes: For a test, what a distribution that should pass is: "monotone".
        quantity: For an estimate, what is measured: "entropy".
        unit: The unit of that quantity and of ε, such as "bits".
        reference: What its testers usually compare an oracle with.
    """

    name: str
    question: str
    passes: str = ""
    quantity: str | None = None
    unit: str = ""
    reference: Reference = "uniform"

    compares: ClassVar[bool] = False
    """Whether it is about the distance from another distribution. Then `judge` can do without a tester."""

    @property
    def estimates(self) -> bool:
        """Whether it answers with a figure, where the others accept or reject."""
        return self.quantity is not None

    def is_exact(self, options: Mapping[str, Any]) -> bool:
        """Whether any difference from the other distribution, however slight, should reject."""
        return False

    def on_cells(self, tester: str) -> str:
        """What stands in for `tester` where the values are in cells that have a target of their own."""
        return tester

    def check(self, run: Run) -> Finding | None:
        """Make the checks that come before the tester, and return a finding that ends the run, if any."""
        witness = self.find_contradiction(run, run.allocation.alpha)
        return witness and distrusted(witness)

    def judge(self, run: Run) -> Finding | None:
        """What the checks' draws establish by themselves, where they are all that there is."""
        raise NotImplementedError

    def review(self, run: Run, finding: Finding | None) -> Finding | None:
        """The finding to report, in place of that of the tester or of `judge`."""
        return finding

    def find_contradiction(self, run: Run, alpha: float) -> Witness | None:
        """A witness, at level `alpha`, that a user's conditional answers disagree with the plain draws."""
        own = [source for source in run.sources if source.user_supplied and run.allocation.kind != "samp"]
        found = (run.space.find_contradiction(run, source, alpha / len(own)) for source in own)
        return next(filter(None, found), None)

    def summary(self, fields: Mapping[str, Any]) -> str | None:
        """A phrase for what a finding with these `fields` measured, if it measured anything."""
        if fields.get("upper_bound") is not None:
            figure = " to ".join(rounded_outwards(fields["lower_bound"], fields["upper_bound"]))
        elif fields.get("estimate") is not None:
            figure = f"{fields['estimate']:.4g}"
        else:
            return None
        return f"{self.quantity or 'distance'} {figure} {self.unit}".rstrip()

    def claim(self, result: Result, scope: Scope) -> str:
        """What `result` establishes, as the first clause of its claim."""
        subject, chance = f"the {scope.subject or 'distribution'}", f"with chance at most {result.delta:g}"
        if result.verdict == "accept":
            found = f"{subject} is within {result.epsilon:g} of being {self.passes}, in total variation"
            found += f": one that far off or further would pass {chance}"
        elif result.verdict == "reject":
            found = f"{subject} is not {self.passes}: one that was would be rejected {chance}"
        elif result.summary:
            found = f"{subject} has {result.summary}, which is wrong {chance}"
        else:
            return f"nothing is established about {subject}"
        return f"when told apart only by {scope.resolution}, {found}" if scope.resolution else found


def distrusted(witness: Witness, known: Finding | None = None) -> Inconclusive:
    """The finding for an oracle that contradicts itself. `known` is what its plain draws prove."""
    return Inconclusive(f"Conditional answers cannot be trusted here: {witness}.", known)
