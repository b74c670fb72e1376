"""Planning one run: which tester it has, if any, and what its checks may spend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from condlab.errors import InvalidInput, LimitExceeded
from condlab.oracles.base import Oracle
from condlab.testers import registry
from condlab.testers.base import CHECKS_ALONE, Design, Plan, Task
from condlab.testers.intervals.tolerance import TOLERANCE
from condlab.testers.options import GUARANTEE
from condlab.testers.planning import cheapest, checked_task
from condlab.testers.question import Question
from condlab.testers.sharing import Allocation, share, share_of_sample
from condlab.testers.sources import MOST_CHECKED, Source

if TYPE_CHECKING:
    from condlab.testers.spaces.base import Space

_BARE_FUNCTION = " Or pass the bare function, to test it on cells: assert_uniform(sampler, over=range(size))."


def limit_samplers(question: Question, sources: Sequence[Source]) -> None:
    """Have a sampler that is compared with a record run out too, once more draws would add little."""
    if (held := max(source.total or 0 for source in sources)) and question.problem.compares:
        gap = max(question.epsilon - question.options.get(TOLERANCE.name, 0), 1e-3)
        enough = math.ceil(2 * ((2.25 + math.sqrt(math.log(1 / question.delta) / 2)) / gap) ** 2)
        for source in sources:
            if source.total is None:
                left = MOST_CHECKED if source.remaining is None else max(source.remaining, 1)
                source.total = min(max(4 * held, enough), MOST_CHECKED, left)


def allocate(question: Question, space: Space, sources: Sequence[Source]) -> Allocation:
    """How a run on `sources` spends δ and its queries."""
    aside = sum(source.aside for source in sources)
    totals = [source.total for source in sources if source.total is not None]
    draws = max(totals) if totals else space.sample_size(question)
    if draws and question.problem.compares:
        if odd := sorted(set(question.options) - {TOLERANCE.name, GUARANTEE.name}):
            raise InvalidInput(
                f"{odd[0]} does not apply to draws that were already made. Leave it out.", field=odd[0]
            )
        task = Task(space.domain, question.epsilon, question.delta, None, question.options, len(sources))
        cost = sum(totals) or draws * len(sources)
        name = f"{question.problem.name}-{'observations' if totals else 'views'}"
        found = share_of_sample(
            task, Plan.of(name, task, Design(None, cost, cost, "proven")), draws, question.is_exact
        )
        return replace(found, set_aside=aside)
    task, plan = tester_plan(question, space, sources)
    room = _room(sources)
    if plan.numbers is CHECKS_ALONE and question.problem.compares:
        draws = min(plan.max_queries, plan.max_queries if room is None else room) // len(sources)
        return share_of_sample(task, plan, draws, question.is_exact)
    if not any(source.user_supplied for source in sources):
        return Allocation(task, plan)
    found = share(task, plan, room, question.is_exact)
    return replace(found, set_aside=aside + sum(max(source.kept - found.draws, 0) for source in sources))


def tester_plan(question: Question, space: Space, sources: Sequence[Source]) -> tuple[Task, Plan]:
    """The task of the cheapest tester that the sources permit, and its plan without the checks."""
    tester = question.tester if space.target is None else question.problem.on_cells(question.tester)
    target = space.target if "target" in registry.references(tester) else None
    task = checked_task(
        tester, space.domain, question.epsilon, question.delta, target, question.options, len(sources)
    )
    offers: list[tuple[str, ...]] = [each.oracle.oracles if each.oracle else ("samp",) for each in sources]
    plan = cheapest(tester, offers, task, _room(sources))
    if plan.obstacle is not None and not (plan.numbers is CHECKS_ALONE and question.problem.compares):
        is_plain = registry.find(plan.tester).oracle == "samp"
        cure = _BARE_FUNCTION if is_plain and any(source.user_supplied for source in sources) else ""
        raise LimitExceeded(plan.obstacle + cure, field="tester")
    return task, plan


def budget_warning(plan: Plan, oracles: Sequence[Oracle]) -> str | None:
    """The warning due where the oracles' budgets may not cover the plan."""
    room = _room(oracles)
    if (
        room is None
        or plan.max_queries <= room
        or plan.numbers is CHECKS_ALONE
        or plan.tester not in registry.NAMES
    ):
        return None
    return (
        f"{plan.tester} needs about {plan.mean_queries:,.0f} queries and at most {plan.max_queries:,}, "
        f"and the budget covers {room:,}. The result may be inconclusive."
    )


def _room(sources: Sequence[Source | Oracle]) -> int | None:
    """The largest plan that the budgets cover, taking two sources to share its cost evenly."""
    left = [source.remaining for source in sources if source.remaining is not None]
    distinct = {id(getattr(source, "oracle", None) or source) for source in sources}
    return min(left) * len(distinct) if left else None
