"""The lines to beat in a `tester` round: what our tester costs there, and what the paper's does."""

from functools import lru_cache
from random import Random
from statistics import fmean

from condlab.errors import CondlabError
from condlab.oracles.kinds import Kind, permits
from condlab.oracles.local import LocalOracle
from condlab.protocol.challenges import grading, instances
from condlab.protocol.challenges.homework import Homework, Line
from condlab.testers.base import Plan
from condlab.testers.planning import plan
from condlab.testers.running import run

# A plan's mean is for uniform instances, and far ones often cost less. So a cheap tester is also run.
_SAMPLE_INSTANCES = 48
_MOST_QUERIES_TO_MEASURE = 30_000


@lru_cache(maxsize=256)
def homework(
    size: int, oracles: tuple[Kind, ...], budget: int, epsilon: float, delta: float, count: int
) -> Homework:
    """The numbers of a round of `count` instances. Full marks take half of what our tester spends."""
    kinds: tuple[Kind, ...] = "pcond", "icond"
    papers = [f"crs-uniformity-{kind}" for kind in kinds if permits(oracles, kind)]
    costs = []
    for name, tester in zip(
        ("condlab's tester", "The paper's tester"), ["uniformity", *papers], strict=False
    ):
        try:
            planned = plan(tester, size=size, epsilon=epsilon, delta=delta, oracles=oracles)
        except CondlabError:
            continue
        costs.append((name, planned, _measured(planned, oracles)))
    target = max(1.0, round(min([budget, *(mean or each.mean_queries for _, each, mean in costs)]) / 2))
    lines = [
        Line(
            name=name,
            tester=each.tester,
            mean_queries=round(mean or each.mean_queries),
            measured=mean is not None,
            within_budget=each.max_queries <= budget,
            score=grading.mark_for_a_pass(round(mean or each.mean_queries), target),
        )
        for name, each, mean in costs
    ]
    return Homework(epsilon=epsilon, delta=delta, instances=count, target_queries=target, lines=lines)


def _measured(planned: Plan, oracles: tuple[Kind, ...]) -> float | None:
    """The tester's mean cost on seeded instances, half of them far; or None if that would take long."""
    if planned.obstacle or planned.max_queries > _MOST_QUERIES_TO_MEASURE:
        return None
    rng, spent = Random(0), []
    for k, dealt in enumerate(instances.deal(_SAMPLE_INSTANCES, rng)):
        hidden = instances.instance(dealt._replace(far=bool(k % 2)), planned.size, planned.epsilon, rng)
        oracle = LocalOracle(hidden, seed=k, oracles=oracles)
        run(planned.tester, oracle, epsilon=planned.epsilon, delta=planned.delta, seed=_SAMPLE_INSTANCES + k)
        spent.append(oracle.spent)
    return fmean(spent)
