"""Checking a question, choosing its tester and stating the cost, all before any query."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, cast

from condlab import limits
from condlab.arrays import as_int, require_fraction
from condlab.distributions import Distribution, DistributionLike, distribution
from condlab.domains import Domain, Points, Sequences
from condlab.errors import InvalidInput, OracleNotAllowed
from condlab.oracles.kinds import as_kinds, kinds_of, permits
from condlab.testers import registry
from condlab.testers.base import Plan, Task, Tester
from condlab.testers.options import GUARANTEE
from condlab.testers.sharing import share
from condlab.values.draws import shown
from condlab.values.laws import ScipyLaw, is_law

Target: TypeAlias = DistributionLike | ScipyLaw
Offers: TypeAlias = list[tuple[str, ...]]
"""For each oracle, the models that it offers."""

# The reverse question is answered on this grid of thousandths.
_EPSILONS = range(5, 901)
_PREFIX_SURCHARGE = 300


def plan(
    tester: str,
    *,
    size: int | None = None,
    length: int | None = None,
    alphabet: int | None = None,
    epsilon: float | None = None,
    delta: float = 0.05,
    budget: int | None = None,
    target: Target | None = None,
    oracles: str | Iterable[str] = "cond",
    oracle_count: int | None = None,
    checks: bool = False,
    **options: Any,
) -> Plan:
    """Work out how many queries a run will cost, without making any, and return the `Plan`.

    Args:
        tester: A tester's name, or a problem's for its cheapest tester, as for `run`.
        size: The number of points. By default it is the target's.
        length: For a distribution on sequences, their length, in place of `size`.
        alphabet: With `length`, the number of symbols. The default is 2.
        epsilon: The total variation distance to detect. Give either this or `budget`.
        delta: The most that the chance of a wrong answer may be.
        budget: A number of queries. The plan is then for the smallest ε that is sure to fit in it.
        target: The known distribution, for identity or distance: weights, a spec, a file or a `Distribution`.
        oracles: The kinds of query that the oracle answers, such as `"icond"`. `"cond"` permits them all.
        oracle_count: 2 to plan the distance between two oracles.
        checks: Count in the checks that a sampler of your own gets, so that the maximum is that of its run.
            Under a budget they take only what the tester leaves.
        **options: `tolerance`, `guarantee` or `constants`, as for `run`.

    Examples:
        >>> cost = condlab.plan("uniformity", size=2**40, epsilon=0.1)
        >>> cost.tester, cost.mean_queries < 2000
        ('uniformity-pcond', True)
    """
    domain: int | Domain | None = size
    if length is not None and size is None:
        domain = Sequences(length, 2 if alphabet is None else alphabet)
    elif length is not None or alphabet is not None:
        raise InvalidInput("Give size for points, or length and alphabet for sequences.", field="length")
    if (epsilon is None) == (budget is None):
        raise InvalidInput("Give either epsilon or budget: the plan works out the other.", field="epsilon")
    coarsest = _EPSILONS[-1] / 1000
    if oracle_count is not None:
        require_oracle_count(tester, as_int(oracle_count, "oracle_count"))
    asked = coarsest if epsilon is None else epsilon
    task = checked_task(tester, domain, asked, delta, target, options, oracle_count)
    offers: Offers = [as_kinds(oracles, task.sequences)]
    room = None if budget is None else as_int(budget, "budget")
    found = cheapest(tester, offers, task) if room is None else _finest(tester, offers, task, room)
    if not checks or found.obstacle is not None:
        return found
    task, is_exact = replace(task, epsilon=found.epsilon), registry.problem(tester).is_exact(task.options)
    return replace(share(task, found, room, is_exact).whole_plan, delta=found.delta)


def checked_task(
    name: str,
    size: int | Domain | None,
    epsilon: float,
    delta: float,
    target: Target | None,
    options: Mapping[str, Any],
    oracle_count: int | None = None,
) -> Task:
    """The task for these arguments, or the error that names the wrong one.

    `name` is a tester or a problem, and `size` a number of points or a domain. Without `oracle_count`, it has
    as many oracles as it usually takes.
    """
    references = registry.references(name)
    require_fraction(epsilon=epsilon, delta=delta)
    given = checked_options(name, options)
    if oracle_count is None:
        oracle_count = 2 if target is None and references[0] == "oracle" else 1
    require_reference(name, oracle_count, target)
    if is_law(target):
        raise InvalidInput(
            "A plan needs the target's weights, such as target=law.pmf(range(100)).",
            field="target",
        )
    known = None if target is None else distribution(cast(DistributionLike, target))
    domain = _checked_domain(known.domain if size is None and known is not None else size, known)
    task = Task(domain, float(epsilon), float(delta), known, given, oracle_count)
    if name in registry.NAMES and registry.find(name).oracle not in kinds_of(domain):
        raise InvalidInput(
            f"{name} cannot test a distribution on {domain}. Name the problem, {registry.problem_of(name)}, "
            "for the cheapest tester that can.",
            field="tester",
        )
    if not _suited(name, task):
        against = {"uniform": "the uniform distribution", "target": "a target", "oracle": "a second oracle"}
        raise InvalidInput(
            f"No tester of {name} takes {' and '.join(given)} and compares with {against[task.reference]}.",
            field=next(iter(given), "tester"),
        )
    _check_options(task)
    return task


def _checked_domain(size: int | Domain | None, target: Distribution | None) -> Domain:
    domain = size
    if not isinstance(domain, Sequences):
        points = domain.size if isinstance(domain, Domain) else domain
        if points is None or not 1 <= as_int(points, "size") <= limits.MAX_SIZE:
            raise InvalidInput(f"size must be from 1 to 2^53 − 1, not {shown(points)}.", field="size")
        domain = Points(int(points))
    if target is not None and target.domain != domain:
        problem = f"The target is on {target.domain} and the oracle on {domain}; the domains must match."
        if isinstance(domain, Points) and isinstance(target.domain, Points):
            problem = (
                f"The target has {target.domain} and the oracle has {domain.size:,}; the sizes must match."
            )
        raise InvalidInput(problem, field="target")
    return domain


def require_oracle_count(name: str, count: int) -> None:
    """Refuse a number of oracles that the tester, or every tester of the problem, cannot take."""
    counts = {2 if reference == "oracle" else 1 for reference in registry.references(name)}
    if count not in counts:
        need = " or ".join(
            {1: "takes one oracle", 2: "compares two oracles"}[each] for each in sorted(counts)
        )
        raise InvalidInput(f"{name} {need}, and got {count}.", field="sessions")


def require_reference(name: str, oracle_count: int, target: object) -> None:
    """Refuse a `target` that is missing or needless."""
    references = registry.references(name)
    if target is None and oracle_count == 1 and "uniform" not in references:
        raise InvalidInput(f"{name} needs a target to compare with.", field="target")
    if target is not None and "target" not in references:
        raise InvalidInput(f"{name} takes no target; identity testers do.", field="target")
    if target is not None and oracle_count == 2:
        raise InvalidInput(f"{name} takes a target or a second oracle, not both.", field="target")


def checked_options(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The `options` that are set, as plain values. Each must be taken by a tester that `name` stands for."""
    known, given = registry.options(), registry.given_options(options)
    for option in given:
        takers = registry.testers_taking(option)
        if not any(name in (entry.name, entry.problem) for entry in takers):
            listed = known[option].taken_by or ", ".join(entry.name for entry in takers)
            raise InvalidInput(f"{option} is an option of {listed}, not {name}.", field=option)
    return {option: known[option].convert(value) for option, value in given.items()}


def _check_options(task: Task) -> None:
    for name, value in task.options.items():
        if check := registry.options()[name].check:
            check(value, task)


def _suited(name: str, task: Task) -> list[Tester[Any]]:
    """The testers that `name` stands for and that take the task's domain, reference and all its options."""
    own, kinds = set(task.options) - {GUARANTEE.name}, kinds_of(task.domain)
    return [
        tester
        for tester in registry.named(name)
        if tester.oracle in kinds
        and task.reference in tester.references
        and own <= {each.name for each in tester.options}
    ]


def cheapest(name: str, offers: Offers, task: Task, budget: int | None = None) -> Plan:
    """The plan of least mean cost, preferring those that can run and are sure to fit in `budget`."""
    plans: list[Plan] = []
    refusals: list[InvalidInput] = []
    candidates = _candidates(name, offers, task)
    proven = task.option(GUARANTEE) == "proven"
    for last_resort in (False, True):
        if any(plan.obstacle is None for plan in plans):
            break
        for tester in candidates:
            # On a small domain, a tolerant tester is the cheapest that has a proof.
            if last_resort != (tester.last_resort and not (proven and tester.narrows)):
                continue
            try:
                plans.append(_proven(tester.plan(task)) if proven else tester.plan(task))
            except InvalidInput as refusal:
                refusals.append(refusal)
    if not plans:
        raise refusals[0]
    room = math.inf if budget is None else budget
    return min(plans, key=lambda one: (one.obstacle is not None, one.max_queries > room, _price(one)))


def _price(plan: Plan) -> float:
    """The mean cost. Plain draws assume less than prefix queries, so they win where the two are close."""
    return plan.mean_queries + _PREFIX_SURCHARGE * (registry.find(plan.tester).oracle == "prefix")


def _proven(plan: Plan) -> Plan:
    if plan.guarantee != "proven":
        raise InvalidInput(
            f"The error rate of {plan.tester} is measured, not proven. Leave out guarantee, or name the "
            f"problem, {registry.problem_of(plan.tester)}, for its cheapest proven tester.",
            field="guarantee",
        )
    return plan


def _candidates(name: str, offers: Offers, task: Task) -> list[Tester[Any]]:
    """The testers that suit the task and that every one of the oracles permits."""
    named = _suited(name, task)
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


def _finest(name: str, offers: Offers, task: Task, budget: int) -> Plan:
    """Bisect on ε. The plan returned fits, and the one a thousandth finer does not."""

    def at(thousandths: int) -> Plan:
        return cheapest(name, offers, replace(task, epsilon=thousandths / 1000), budget)

    def fits(candidate: Plan) -> bool:
        return candidate.obstacle is None and candidate.max_queries <= budget

    def allowed(thousandths: int) -> bool:
        """An option may rule out the finer values of ε, as a tolerance does."""
        try:
            _check_options(replace(task, epsilon=thousandths / 1000))
        except InvalidInput:
            return False
        return True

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
        if allowed(middle) and fits(candidate := at(middle)):
            coarse, best = middle, candidate
        else:
            too_fine = middle
    return best
