"""Making testers of a method that narrows an interval: one for the distance, and the tolerant ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic

from condlab.oracles.kinds import Kind
from condlab.testers.base import Design, Numbers, Reference, Task, Tester, Trial
from condlab.testers.intervals.goal import Goal
from condlab.testers.intervals.tolerance import OPTIONS
from condlab.testers.problems.closeness import PROBLEMS, Closeness
from condlab.testers.result import Finding, Inconclusive, Interval


@dataclass(frozen=True)
class Method(Generic[Numbers]):
    """A way to bound the distance from `references` by queries of the kind `oracle`.

    `design(task, goal)` works out its numbers, and `intervals(trial, numbers)` yields an interval after each
    stage, until the hard maximum. All the intervals of a run must hold together, but for a chance of
    `task.delta`. `how` completes the testers' summaries, as in "by pairs, at any N".
    """

    oracle: Kind
    references: tuple[Reference, ...]
    how: str
    design: Callable[[Task, Goal], Design[Numbers]]
    intervals: Callable[[Trial, Numbers], Iterator[Interval]]

    def testers(self) -> tuple[Tester[Numbers], ...]:
        """`distance-KIND`, and `tolerant-PROBLEM-KIND` for the problem of each of its references."""
        return tuple(
            self._tester(problem)
            for problem in PROBLEMS.values()
            if problem.estimates or problem.reference in self.references
        )

    def _tester(self, problem: Closeness) -> Tester[Numbers]:
        def goal(task: Task) -> Goal:
            return problem.goal(task.epsilon, task.options)

        estimates = problem.estimates
        does = "Bounds the distance from both sides" if estimates else "Accepts up to a tolerance"
        return Tester(
            name=f"{'' if estimates else 'tolerant-'}{problem.name}-{self.oracle}",
            problem=problem.name,
            oracle=self.oracle,
            guarantee="proven",
            summary=f"{does}, {self.how}.",
            design=lambda task: self.design(task, goal(task)),
            body=lambda trial, numbers: narrow(trial, goal(trial.task), self.intervals(trial, numbers)),
            options=() if estimates else OPTIONS,
            compares_with=self.references if estimates else (),
            last_resort=not estimates,
            narrows=True,
        )


def narrow(trial: Trial, goal: Goal, intervals: Iterator[Interval]) -> Finding:
    """Take `intervals` until what they have in common meets `goal`.

    It starts from the interval in `trial.partial`, if there is one, and keeps the interval so far there.
    """
    known = trial.partial if isinstance(trial.partial, Interval) else Interval()
    trial.partial = start = known
    while (finding := goal.answer(known)) is None:
        if (latest := next(intervals, None)) is None:
            return Inconclusive(
                "The run used all its planned queries before the interval was narrow enough.", known
            )
        trial.partial = known = known.narrowed_by(latest)
        if start.lower > known.upper:
            return Inconclusive(
                f"Plain draws put the distance at {start.lower:.3g} or more, but other answers show less: "
                f"{start.evidence}.",
                start,
            )
        if known.width < 0:
            return Inconclusive(
                f"The answers contradict each other: some put the distance at {known.lower:.3g} or more, and "
                f"others at {known.upper:.3g} or less. Answers that all come from one distribution do that "
                f"with chance at most {trial.task.delta:g}."
            )
        trial.on_interval(known)
    return finding
