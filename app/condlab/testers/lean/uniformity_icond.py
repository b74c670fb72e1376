"""Uniformity from intervals, at a cost that grows with the logarithm of the size."""

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.testers.base import Design, Task, Tester, Trial
from condlab.testers.lean.audit import audit
from condlab.testers.lean.designs import audit_design
from condlab.testers.lean.models import SplitModel
from condlab.testers.lean.schedule import AuditPlan
from condlab.testers.lean.split_coins import KnownSplitCoins, Splits, levels
from condlab.testers.result import Witness

# The most uneven split is that of three points, two against one.
_UNEVEN_SKEW = 1 / 3


def design(task: Task) -> Design[AuditPlan | None]:
    skew = 0 if task.size.bit_count() == 1 else _UNEVEN_SKEW
    # Nothing is further from uniform than a single point is, and a plan against nothing would ask nothing.
    epsilon = min(task.epsilon, 1 - 1 / task.size)
    return audit_design(task, SplitModel(epsilon, levels(task.size), skew))


def uniformity(trial: Trial, plan: AuditPlan | None) -> Witness | None:
    """Under uniformity, the two sides of a split share its draws in proportion to their lengths."""

    def deal(count: int) -> KnownSplitCoins:
        favoured = trial.oracle.samp(count // 2)
        ordinary = trial.rng.integers(1, trial.task.size, count // 2, endpoint=True)
        return KnownSplitCoins(Splits.above(trial, favoured, ordinary), _length, "uniformity")

    return None if plan is None else audit(deal, plan.schedule, trial.rng)


def _length(lo: Ints, hi: Ints) -> Floats:
    return (hi - lo + 1).astype(np.float64)


TESTER = Tester(
    name="uniformity-icond",
    problem="uniformity",
    oracle="icond",
    guarantee="proven",
    summary="Compares the two halves of random intervals. The cost grows with log N.",
    design=design,
    body=uniformity,
)
