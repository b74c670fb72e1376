"""Checking a question, choosing its tester and stating the cost, all before any query."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

from condlab import limits
from condlab.arrays import as_int, require_fraction
from condlab.distributions import DistributionLike, distribution
from condlab.errors import InvalidInput, LimitExceeded, OracleNotAllowed
from condlab.oracles.kinds import as_kinds, permits
from condlab.testers import registry
from condlab.testers.base import Constants, Plan, Task, Tester

Target: TypeAlias = DistributionLike
Offers: TypeAlias = list[tuple[str, ...]]
"""For each oracle, the models that it offers."""

# The reverse question is answered on this grid of thousandths.
_EPSILONS = range(5, 901)


def plan(
    tester: str,
    *,
    size: int | None = None,
    epsilon: float | None = None,
    delta: float = 0.05,
    budget: int | None = None,
    target: Target | None = None,
    constants: Constants | None = None,
    oracles: str | Iterable[str] = "cond",
) -> Plan:
    """What a run will cost.

    Give `epsilon`, or give `budget` for the plan of the smallest ε whose hard maximum fits in it. With a
    problem's name as `tester`, the plan is that of the cheapest tester that `oracles` permit.
    """
    if (epsilon is None) == (budget is None):
        raise InvalidInput("Give either epsilon or budget: the plan works out the other.", field="epsilon")
    task = checked_task(tester, size, 0.5 if epsilon is None else epsilon, delta, target, constants)
    offers: Offers = [as_kinds(oracles)]
    if budget is None:
        return cheapest(tester, offers, task)
    return _finest(tester, offers, task, as_int(budget, "budget"))


def checked_task(
    name: str,
    size: int | None,
    epsilon: float,
    delta: float,
    target: Target | None,
    constants: Constants | None,
) -> Task:
    """The task for these arguments, or the error that names the wrong one."""
    problem = registry.problem_of(name)
    require_fraction(epsilon=epsilon, delta=delta)
    if constants is not None:
        if name == problem or not registry.find(name).has_constants:
            raise InvalidInput(f"constants is an option of the crs-* testers, not {name}.", field="constants")
        if constants not in ("calibrated", "proof"):
            raise InvalidInput('constants must be "calibrated" or "proof".', field="constants")
    if (target is None) == (problem == "identity"):
        need = "needs a target to compare with" if target is None else "takes no target; identity testers do"
        raise InvalidInput(f"{name} {need}.", field="target")
    known = None if target is None else distribution(target)
    if size is None and known is not None:
        size = known.size
    if size is None or not 1 <= as_int(size, "size") <= limits.MAX_SIZE:
        raise InvalidInput(f"size must be from 1 to 2^53 − 1, not {size}.", field="size")
    if known is not None and known.size != size:
        raise InvalidInput(
            f"The target has {known.size:,} points and the oracle has {size:,}; the sizes must match.",
            field="target",
        )
    return Task(int(size), float(epsilon), float(delta), known, constants or "calibrated")


def cheapest(name: str, offers: Offers, task: Task, budget: int | None = None) -> Plan:
    """The plan of least mean cost, preferring those that can run and are sure to fit in `budget`."""
    plans: list[Plan] = []
    refusals: list[InvalidInput] = []
    for tester in _candidates(name, offers):
        # The paper's cost far more, and come last: they matter only where no other tester can run.
        if tester.has_constants and any(plan.obstacle is None for plan in plans):
            break
        try:
            plans.append(_plan(tester, task))
        except InvalidInput as refusal:
            refusals.append(refusal)
    if not plans:
        raise refusals[0]
    room = math.inf if budget is None else budget
    return min(plans, key=lambda one: (one.obstacle is not None, one.max_queries > room, one.mean_queries))


def _candidates(name: str, offers: Offers) -> list[Tester[Any]]:
    """The testers that `name` stands for and that every one of the oracles permits."""
    names = (
        [each for each in registry.NAMES if name in each.split("-")] if name in registry.PROBLEMS else [name]
    )
    named = [registry.find(each) for each in names]
    usable = [tester for tester in named if all(permits(kinds, tester.oracle) for kinds in offers)]
    if not usable:
        needed = " or ".join(dict.fromkeys(tester.oracle for tester in named))
        offered = " and ".join(", ".join(kinds) for kinds in dict.fromkeys(offers))
        raise OracleNotAllowed(
            f"{name} needs {needed} queries, and the oracle offers {offered}. Choose another tester, "
            "or open a session with that oracle.",
            requested=named[0].oracle,
            oracles=list(offers[0]),
        )
    return usable


def _plan(tester: Tester[Any], task: Task) -> Plan:
    try:
        design = tester.design(task)
    except OverflowError:
        raise LimitExceeded(
            f"The cost of {tester.name} at ε = {task.epsilon:g} and δ = {task.delta:g} is too large to "
            "compute. Choose a larger epsilon or delta.",
            field="epsilon",
        ) from None
    return Plan(
        tester.name,
        task.size,
        task.epsilon,
        task.delta,
        design.mean_queries,
        design.max_queries,
        design.guarantee,
        design.obstacle,
        design.numbers,
    )


def _finest(name: str, offers: Offers, task: Task, budget: int) -> Plan:
    """Bisect on ε. The plan returned fits, and the one a thousandth finer does not."""

    def at(thousandths: int) -> Plan:
        return cheapest(name, offers, replace(task, epsilon=thousandths / 1000), budget)

    def fits(candidate: Plan) -> bool:
        return candidate.obstacle is None and candidate.max_queries <= budget

    too_fine, coarse = _EPSILONS[0] - 1, _EPSILONS[-1]
    best = at(coarse)
    if not fits(best):
        raise InvalidInput(
            best.obstacle
            or f"A budget of {budget:,} is too small: even ε = {best.epsilon} may take {best.max_queries:,}.",
            field="budget",
        )
    while coarse - too_fine > 1:
        middle = min(max(math.isqrt(too_fine * coarse), too_fine + 1), coarse - 1)
        if fits(candidate := at(middle)):
            coarse, best = middle, candidate
        else:
            too_fine = middle
    return best
