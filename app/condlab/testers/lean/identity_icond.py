"""Identity to a known target from intervals."""

from condlab.testers.base import Design, Task, Tester, Trial
from condlab.testers.lean.audit import audit
from condlab.testers.lean.coins import require_support
from condlab.testers.lean.designs import audit_design
from condlab.testers.lean.models import SplitModel
from condlab.testers.lean.schedule import AuditPlan
from condlab.testers.lean.split_coins import KnownSplitCoins, Splits, levels
from condlab.testers.result import Witness


def design(task: Task) -> Design[AuditPlan | None]:
    return audit_design(task, SplitModel(task.epsilon, levels(task.size), skew=1))


def identity(trial: Trial, plan: AuditPlan | None) -> Witness | None:
    """Under the null, the two sides of a split share its draws in proportion to their target masses."""

    def deal(count: int) -> KnownSplitCoins:
        drawn = trial.oracle.samp(count // 2)
        require_support(trial, drawn, trial.target.pmf(drawn) > 0)
        splits = Splits.above(trial, drawn, trial.target.sample(count // 2, trial.rng))
        return KnownSplitCoins(splits, trial.target.mass, "the target")

    return None if plan is None else audit(deal, plan.schedule, trial.rng)


TESTER = Tester(
    name="identity-icond",
    problem="identity",
    oracle="icond",
    guarantee="proven",
    summary="Compares the two halves of random intervals with the target's. The cost grows with log N.",
    design=design,
    body=identity,
)
