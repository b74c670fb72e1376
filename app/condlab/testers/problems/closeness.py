"""Uniformity, identity, equality and distance: how close a distribution is to another.

The proofs for a fixed sample are in docs/theory/own-samplers.md.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from condlab.testers import registry
from condlab.testers.checks.evenness import find_too_even
from condlab.testers.checks.evidence import keeping_margin
from condlab.testers.claims import Scope, distance_clause
from condlab.testers.intervals import histograms
from condlab.testers.intervals.goal import Goal
from condlab.testers.intervals.tolerance import TOLERANCE
from condlab.testers.problems import Problem, distrusted
from condlab.testers.result import Finding, Inconclusive, Interval, Result, TooFew, Witness, result_fields
from condlab.values.draws import counted

if TYPE_CHECKING:
    from condlab.testers.question import Run
    from condlab.testers.spaces.base import ViewSample

# Beside a conditional tester, the share of the checks' level that goes to the check of consistency.
_CONSISTENCY, _CONSISTENCY_BY_SIZE = 1 / 5, 1 / 2


@dataclass(frozen=True)
class Closeness(Problem):
    """A problem about the total variation distance from a known distribution, or from a second sampler."""

    compares: ClassVar[bool] = True

    def is_exact(self, options: Mapping[str, Any]) -> bool:
        return not self.estimates and not options.get(TOLERANCE.name)

    def goal(self, epsilon: float, options: Mapping[str, Any]) -> Goal:
        """What an interval around the distance must show to answer the problem on these terms."""
        return Goal(epsilon, None if self.estimates else options.get(TOLERANCE.name, 0.0))

    def on_cells(self, tester: str) -> str:
        """Cells that differ in size, if only by one value, are tested for identity to their sizes."""
        if "target" in registry.references(tester):
            return tester
        if tester == self.name:
            return "identity"
        own = registry.find(tester)
        alike = (each for each in registry.named("identity") if each.oracle == own.oracle)
        return next(each.name for each in alike if each.options == own.options)

    def check(self, run: Run) -> Finding | None:
        question, space, alpha = run.question, run.space, run.allocation.alpha
        share = (
            0
            if run.allocation.kind == "samp"
            else _CONSISTENCY
            if question.is_exact
            else _CONSISTENCY_BY_SIZE
        )
        if question.is_exact:
            if witness := _find_fault(run, alpha * (1 - share)):
                return witness
        else:
            run.at_least = space.least_distance(run, alpha * (1 - share))
            if answer := self.goal(question.epsilon, question.options).answer(run.at_least):
                space.scope.resolution = None
                return answer
        if (witness := self.find_contradiction(run, alpha * share)) is None:
            return None
        # Against a known law, one of the two kinds of draw must then be wrong. Elsewhere neither need be.
        if question.is_exact:
            return witness if len(run.sources) == 1 else distrusted(witness)
        return distrusted(witness, run.at_least)

    def judge(self, run: Run) -> Finding | None:
        views, task = run.space.views(run, run.allocation.draws), run.allocation.task
        if not views:
            draws = counted(min(source.total or run.allocation.draws for source in run.sources), "plain draw")
            if run.question.is_exact:
                return Inconclusive(f"No fault shows in {draws}. {run.space.obstacle}")
            return Inconclusive(
                f"Only a lower bound follows from {draws}. {run.space.obstacle}", run.at_least
            )
        # Where the draws decided between two kinds of cells, either kind could have been wrong.
        delta = task.delta / 2 if run.space.chosen_by_draws else task.delta
        if run.question.is_exact:
            return _shortfall(views, task.epsilon, delta)
        known = Interval() if run.space.checks_see_more else run.at_least
        return _bounded(views, self.goal(task.epsilon, task.options), delta, known)

    def review(self, run: Run, finding: Finding | None) -> Finding | None:
        fields, scope, allocation = result_fields(finding), run.space.scope, run.allocation
        if fields["verdict"] == "reject":
            return finding
        on_cells = fields.get("estimate") if self.estimates and run.space.checks_see_more else None
        if on_cells is not None and run.at_least.lower > on_cells:
            # The two ends would bound different things, so only the one about all the values is kept.
            reason = (
                f"The draws show a fault that is lost in {scope.resolution}, so the distance has no upper "
                f"bound: {run.at_least.evidence}."
            )
            scope.resolution = None
            return Inconclusive(reason, run.at_least)
        if (
            fields["verdict"] != "inconclusive"
            and allocation.draws
            and all(each.calls for each in run.sources)
        ):
            for view in run.space.views(run, allocation.draws)[:1]:
                if witness := find_too_even(view.samples, view.law, allocation.independence / 4):
                    return Inconclusive(witness.text)
        return finding

    def summary(self, fields: Mapping[str, Any]) -> None:
        """A result words a distance by itself."""

    def claim(self, result: Result, scope: Scope) -> str:
        return distance_clause(result, scope)


def _find_fault(run: Run, alpha: float) -> Witness | None:
    """The space's witness at level `alpha`. A record gets no other test, so this gives its p-value."""
    if not any(source.observations for source in run.sources):
        return run.space.find_fault(run, alpha)
    # It stays 0 if a draw turns out to be impossible.
    run.p_value = 0.0
    with keeping_margin() as margin:
        witness = run.space.find_fault(run, alpha)
    if witness is None or margin.least <= 1:
        run.p_value = min(run.question.delta * margin.least, 1.0)
    return witness


def _shortfall(views: list[ViewSample], epsilon: float, delta: float) -> Inconclusive | None:
    """None if the samples rule out distance `epsilon` in each view, and otherwise how many draws would."""
    sizes = [sample.n for sample in views[0].samples]
    uppers = [histograms.observed_distance(view.samples, view.law) for view in views]
    if (upper := max(uppers) + histograms.margin(sizes, delta)) < epsilon:
        return None
    scatter = max(histograms.scatter(view.law if len(sizes) == 1 else view.pooled) for view in views)
    needed = max(histograms.draws_to_settle(scatter, len(sizes), epsilon, delta, len(views)), 2 * min(sizes))
    shown = f"only a distance of {upper:.2g} or more" if upper < 1 else "no distance"
    return Inconclusive(
        f"No fault shows in {_draws(sizes)}, but they rule out {shown}. "
        f"{_would_settle(needed, sizes, epsilon)}",
        TooFew(needed, at_most=min(upper, 1.0)),
    )


def _bounded(views: list[ViewSample], goal: Goal, delta: float, known: Interval) -> Finding:
    """The answer to `goal` for the largest distance in any view, or else how many draws would give it."""
    sizes = [sample.n for sample in views[0].samples]
    bounds = [histograms.HistogramBounds.of(v.law.size, v.law, len(sizes), delta / len(views)) for v in views]
    each = [one.interval(v.samples, open_ended=v.open_ended) for one, v in zip(bounds, views, strict=True)]
    highest, view = max(zip(each, views, strict=True), key=lambda pair: (pair[0].lower, pair[0].estimate))
    evidence = view.example().text if view.example else highest.evidence
    found = Interval(highest.lower, max(one.upper for one in each), highest.guess, evidence)
    known = found if known.lower > found.upper else known.narrowed_by(found)
    if answer := goal.answer(known):
        return answer
    needed = max(max(bounds, key=lambda one: one.bias(sizes)).draws_for(goal.width), 2 * min(sizes))
    if any(view.open_ended for view in views):
        needed = max(needed, math.ceil(min(sizes) * (known.width / goal.width) ** 2))
    return Inconclusive(
        f"{_draws(sizes)} only put the distance from {known.lower:.2g} to {known.upper:.2g}. "
        + _would_settle(needed, sizes, goal.epsilon),
        TooFew(needed, interval=known),
    )


def _draws(sizes: list[int]) -> str:
    return " and ".join(counted(n, "draw") for n in sizes)


def _would_settle(needed: int, sizes: list[int], epsilon: float) -> str:
    return (
        f"About {needed:,} draws{' of each' if len(sizes) == 2 else ''} would settle it at ε = {epsilon:g}."
    )


PROBLEMS = {
    problem.name: problem
    for problem in (
        Closeness("uniformity", "Is it uniform?"),
        Closeness("identity", "Is it a known target?", reference="target"),
        Closeness("equality", "Are two the same?", reference="oracle"),
        Closeness("distance", "How far off is it?", quantity="distance"),
    )
}
