"""Equality of two hidden distributions from intervals."""

from condlab.testers.base import Design, Task, Tester, Trial
from condlab.testers.lean.audit import audit
from condlab.testers.lean.designs import audit_design
from condlab.testers.lean.models import SplitModel
from condlab.testers.lean.schedule import AuditPlan
from condlab.testers.lean.split_coins import Splits, TwinSplitCoins, levels
from condlab.testers.result import Witness


def design(task: Task) -> Design[AuditPlan | None]:
    return audit_design(task, SplitModel(task.epsilon, levels(task.size), skew=1, oracles=2))


def equality(trial: Trial, plan: AuditPlan | None) -> Witness | None:
    """Equal distributions share out the draws of every split alike. Each oracle answers half the queries."""

    def deal(count: int) -> TwinSplitCoins:
        return TwinSplitCoins(
            Splits.above(trial, trial.oracle.samp(count // 2), trial.other.samp(count // 2))
        )

    return None if plan is None else audit(deal, plan.schedule, trial.rng)


TESTER = Tester(
    name="equality-icond",
    problem="equality",
    oracle="icond",
    guarantee="proven",
    summary="Compares how two oracles split random intervals. The cost grows with log N.",
    design=design,
    body=equality,
)
