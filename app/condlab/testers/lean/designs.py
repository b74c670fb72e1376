"""From a task to the design of a tester that is one coin audit."""

from weakref import WeakKeyDictionary

import numpy as np

from condlab.errors import LimitExceeded
from condlab.testers.base import Design, Task
from condlab.testers.lean.coins import MAX_PAIRED, needed_share
from condlab.testers.lean.models import CoinModel, SplitModel
from condlab.testers.lean.planner import plan_audit
from condlab.testers.lean.schedule import AuditPlan
from condlab.testers.trees import Tree

# At these, a run on the largest domain already holds millions of coins and flips some of them 10^9 times.
MIN_EPSILON, MIN_DELTA = 0.002, 1e-12
# A looser δ is planned as this one: it would save few queries, and verdicts would mean little.
MAX_DELTA = 0.25
# A tree whose forced splits are skipped needs this many more levels, to catch what leaks through them.
_STRAY_LEVELS = 2
# The mean cost is stated from a fixed sample of null paths, with about this many steps in all.
_SAMPLED_STEPS, _LEAST_PATHS = 6000, 16
_shares: WeakKeyDictionary[Tree, dict[CoinModel, float]] = WeakKeyDictionary()


def checked_delta(task: Task) -> float:
    """The δ to plan for, once the task is known to be within what the lean testers support."""
    asked = task.asked_delta or task.delta
    for field, value, least in (("epsilon", task.epsilon, MIN_EPSILON), ("delta", asked, MIN_DELTA)):
        if value < least:
            raise LimitExceeded(
                f"The lean testers take {field} down to {least:g}, not {value:g}. Choose a larger {field}.",
                field=field,
                limit=least,
            )
    return min(task.delta, MAX_DELTA)


def audit_design(task: Task, model: CoinModel, tree: Tree | None = None) -> Design[AuditPlan | None]:
    """The plan that audits the coins of `model`, which are splits of `tree` if there is one.

    On one point all distributions are the same, so there is no plan and no query.
    """
    delta = checked_delta(task)
    if task.size == 1 if tree is None else tree.height == 0:
        return Design(None, 0, 0, "proven")
    plan = plan_audit(model, delta, delta)
    flips = max(look.flips for rung in plan.schedule.rungs for look in rung.looks)
    obstacle = None
    if model.oracles == 2 and flips > MAX_PAIRED:
        obstacle = (
            f"One comparison would take {flips:,} draws from each oracle, and at most {MAX_PAIRED:,} can be "
            "paired. Choose a larger epsilon or delta."
        )
    share = 1 if tree is None else _share_asked(tree, model)
    mean = model.queries(plan.schedule.coins, share * plan.schedule.mean_flips)
    return Design(plan, mean, plan.schedule.max_queries, "proven", obstacle)


def _share_asked(tree: Tree, model: CoinModel) -> float:
    """The mean fraction of the scheduled flips that become queries, if the null of `tree` holds."""
    known = _shares.setdefault(tree, {})
    if model not in known:
        paths = max(_SAMPLED_STEPS // model.levels, _LEAST_PATHS)
        steps = tree.steps(tree.draw_null(paths, np.random.default_rng(0)), forced=model.oracles == 2)
        shares = len(steps) if model.oracles == 2 else needed_share(*steps.nodes.chances, model.skew).sum()
        known[model] = float(shares) / paths / model.levels
    return known[model]


def known_splits(task: Task, tree: Tree) -> SplitModel:
    """The coins that test the task's oracle against the null distribution of `tree`."""
    epsilon = task.epsilon
    if tree.skew < 1:
        # Nothing is further from uniform than one point is, and a plan against nothing would ask nothing.
        epsilon = min(epsilon, 1 - 1 / (task.sequences or task).size)
    levels = min(tree.height, tree.depth + _STRAY_LEVELS)
    return SplitModel(epsilon, levels, tree.skew, skips_forced=levels < tree.height)
