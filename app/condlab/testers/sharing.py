"""Sharing δ and the budget between a tester and the checks on a user's sampler."""

import math
from dataclasses import dataclass, replace

from condlab.errors import InvalidInput
from condlab.oracles.kinds import Kind
from condlab.testers import registry
from condlab.testers.base import Plan, Task
from condlab.testers.sources import MOST_CHECKED

SHARE_BY_SIZE = 0.1
"""The checks' share of δ, where a fault counts by its size."""

_GROWTH = 4 / 3
# The checks take the first of these shares of δ that leaves the tester within the cost and the budget.
_SHARES_BESIDE_PLAIN = (0.9, 0.85, 0.8, 0.7, 0.6, 0.4, 0.2, 0.05, 0.01)
_SHARES_BESIDE_CONDITIONAL = (0.2, 0.05, 0.01)
# A conditional tester does the fine work. Further plain draws beside it would add more time than power.
_MOST_BESIDE_CONDITIONAL = 2**15
_FEWEST = 8
# The checks on sequences are bets, which soon make up for a small level. They need a few hundred draws.
_GROWTH_ON_PREFIXES, _SHARES_ON_PREFIXES = 6 / 5, (0.05, 0.01)
_FEWEST_ON_PREFIXES = 300
_FEWEST_BY_SIZE, _BY_SIZE_BESIDE_PLAIN, _MOST_BY_SIZE = 40, 2000, 2**14
# For one source and for two, the share of the checks' level that goes to the checks of independence. They
# are for gross faults, and leave the others their power.
_INDEPENDENCE = {1: 1 / 500, 2: 1 / 50}


@dataclass(frozen=True)
class Allocation:
    """The tester runs `task` by `plan`, and the checks look at `draws` plain draws from each source.

    The checks of the law have the level `alpha`, and those of independence the level `independence`. With
    `is_sample` there is no tester, and the checks' draws are all that the run will have. `unchecked` says
    why the checks of the law are left out, if they are. `set_aside` counts the further draws that went to
    choose cells.
    """

    task: Task
    plan: Plan
    alpha: float = 0.0
    draws: int = 0
    independence: float = 0.0
    is_sample: bool = False
    unchecked: str | None = None
    set_aside: int = 0

    @classmethod
    def of(cls, task: Task, plan: Plan, level: float, draws: int, is_sample: bool = False) -> "Allocation":
        """The allocation in which all the checks together have this `level`."""
        independence = level * _INDEPENDENCE[task.oracle_count]
        return cls(task, plan, level - independence, draws, independence, is_sample)

    @property
    def kind(self) -> Kind:
        """The kind of query that the tester makes."""
        return "samp" if self.is_sample else registry.find(self.plan.tester).oracle

    @property
    def whole_plan(self) -> Plan:
        """The tester's plan, with the checks' queries counted in."""
        checks = math.ceil(self.draws * _queries_a_draw(self.kind)) * self.task.oracle_count
        costs: tuple[float, ...] = self.plan.mean_queries, self.plan.max_queries
        if not self.is_sample:
            costs = tuple(max(cost, checks) if self.kind == "samp" else cost + checks for cost in costs)
        mean, most = (cost + self.set_aside for cost in costs)
        return replace(self.plan, mean_queries=mean, max_queries=int(most))


def share(task: Task, plan: Plan, room: int | None, is_exact: bool = True) -> Allocation:
    """The checks' share, where the tester alone would follow `plan` and `room` queries are left.

    The tester's errors and the checks' add up to at most δ. A tester of plain draws reads the checks' draws
    again, so the two costs overlap. Any other tester's cost adds to theirs.
    """
    left = math.inf if room is None else room
    if not plan.max_queries:
        # On one value the tester makes no query. Draw anyway, to catch any other.
        draws = min(math.ceil(math.log(1 / task.delta) / task.epsilon), left // task.oracle_count)
        return Allocation.of(task, plan, task.delta, int(draws))
    if found := (_share_exactly if is_exact else _share_by_size)(task, plan, left):
        return found
    why = "the run was too short for the checks on plain draws, which need a smaller ε or δ"
    if left < _GROWTH * plan.max_queries + _FEWEST_ON_PREFIXES:
        why = "there was no room in the budget for the checks on plain draws"
    # The tester's own draws are still checked for independence. That can only make a run inconclusive.
    return Allocation(task, plan, independence=task.delta * _INDEPENDENCE[task.oracle_count], unchecked=why)


def share_of_sample(task: Task, plan: Plan, draws: int, is_exact: bool) -> Allocation:
    """The allocation where a fixed number of `draws` from each source is all there is.

    An exact test rejects only by the checks and accepts only by a bound, so each has the whole of δ.
    """
    level = task.delta if is_exact else task.delta * SHARE_BY_SIZE
    return Allocation.of(task if is_exact else task.after_checks(level), plan, level, draws, is_sample=True)


def _share_exactly(task: Task, plan: Plan, left: float) -> Allocation | None:
    """Neither the mean cost nor the maximum grows by more than a third, and a budget that covered the
    maximum still does. Beside a prefix tester they grow by a fifth, or by a few hundred queries if that is
    more.
    """
    tester = registry.find(plan.tester)
    plain = tester.oracle == "samp"
    shares: tuple[float, ...] = _SHARES_BESIDE_PLAIN if plain else _SHARES_BESIDE_CONDITIONAL
    mean, most = _GROWTH * plan.mean_queries, _GROWTH * plan.max_queries
    if tester.oracle == "prefix":
        shares, costs = _SHARES_ON_PREFIXES, (plan.mean_queries, plan.max_queries)
        mean, most = (max(_GROWTH_ON_PREFIXES * cost, cost + _FEWEST_ON_PREFIXES) for cost in costs)
    # A tester of plain draws cannot accept on less than its mean cost, so such a budget was never enough.
    if not (plain and left < plan.mean_queries):
        most = min(most, left)
    for part in shares:
        alpha = part * task.delta
        reduced = replace(task, false_alarm=task.delta - alpha) if plain else task.after_checks(alpha)
        try:
            dearer = tester.plan(reduced)
        except InvalidInput:
            continue
        if dearer.obstacle or dearer.mean_queries > mean or dearer.max_queries > most:
            continue
        if plain:
            draws = min(min(mean, left) // task.oracle_count, MOST_CHECKED)
        else:
            spare = min(mean - dearer.mean_queries, most - dearer.max_queries) // task.oracle_count
            draws = min(spare, _MOST_BESIDE_CONDITIONAL) // _queries_a_draw(tester.oracle)
        if draws >= _FEWEST:
            return Allocation.of(reduced, dearer, alpha, int(draws))
    return None


def _share_by_size(task: Task, plan: Plan, left: float) -> Allocation | None:
    """A conditional tester never runs without the checks: under a tight budget they take a quarter of it."""
    tester = registry.find(plan.tester)
    reduced = task.after_checks(task.delta * SHARE_BY_SIZE)
    dearer = tester.plan(reduced)
    if tester.oracle != "samp":
        # On points they look for repeats, which show after some √N draws.
        wanted = min(_MOST_BY_SIZE, 1000 + 16 * math.sqrt(task.size) if tester.oracle != "prefix" else 1000)
        spare = max(left - dearer.max_queries, left / 4) / _queries_a_draw(tester.oracle)
    elif plan.max_queries <= left < dearer.max_queries:
        return None
    else:
        wanted, spare = _BY_SIZE_BESIDE_PLAIN, min(left, dearer.max_queries)
    draws = max(int(min(wanted, spare / task.oracle_count)), _FEWEST_BY_SIZE)
    return Allocation.of(reduced, dearer, task.delta * SHARE_BY_SIZE, draws)


def _queries_a_draw(kind: str) -> float:
    """The checks' queries for each plain draw. Those beyond it test the conditional answers."""
    return {"samp": 1, "prefix": 5 / 4}.get(kind, 3 / 2)
