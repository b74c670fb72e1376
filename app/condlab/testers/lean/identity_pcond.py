"""Identity to a known target from pairs: plain draws check the buckets, and coins check within them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from condlab.testers.base import Design, Task, Tester, Trial
from condlab.testers.lean.audit import audit_in_waves, first_witness
from condlab.testers.lean.buckets import (
    DUST,
    SKEW,
    BucketPlan,
    buckets_of,
    difficulty,
    locate,
    plan_buckets,
    weigh_in_stages,
)
from condlab.testers.lean.designs import checked_delta
from condlab.testers.lean.models import PairModel
from condlab.testers.lean.pair_coins import PairCoins
from condlab.testers.lean.planner import plan_audit
from condlab.testers.lean.schedule import AuditPlan
from condlab.testers.result import Witness

# Shares of δ for false rejections; the sliver left over is for the dust. A miss needs no sharing, as a far
# distribution is far for one part or the other.
_BUCKET_SHARE, _AUDIT_SHARE = 0.33, 0.66
# The audit takes about this many queries per unit of ln(1/δ)/ε². It only guides the division of ε.
_AUDIT_COST = 10


@dataclass(frozen=True)
class IdentityPlan:
    """The two parts, whose ε add up to the task's. A part that the target makes needless is None."""

    buckets: BucketPlan | None
    audit: AuditPlan | None

    @property
    def false_reject(self) -> float:
        draws = (self.buckets.draws if self.buckets else 0) + (self.audit.schedule.coins if self.audit else 0)
        return sum(part.false_reject for part in (self.buckets, self.audit) if part) + draws * DUST

    @property
    def false_accept(self) -> float:
        return max((part.false_accept for part in (self.buckets, self.audit) if part), default=0.0)


def design(task: Task) -> Design[IdentityPlan]:
    assert task.target is not None
    delta = checked_delta(task)
    bands = buckets_of(task.target)
    masses, counts = bands.masses, bands.counts
    between, within = int(counts.max()) < task.size, int(counts.max()) > 1
    share = float(between)
    if between and within:
        # This minimises A/ε₁² + B/ε₂². Rounding lets similar targets share the audit's plan.
        ratio = _AUDIT_COST * -math.log(delta) / difficulty(masses, delta * _BUCKET_SHARE, delta)
        share = round(1 / (1 + ratio ** (1 / 3)), 2)

    buckets = plan_buckets(masses, task.epsilon * share, delta * _BUCKET_SHARE, delta) if between else None
    mean = most = buckets.draws if buckets else 0
    if not within:
        return Design(IdentityPlan(buckets, None), mean, most, "proven")
    model = PairModel(task.epsilon * (1 - share), SKEW, pooled=between)
    audit = plan_audit(model, delta * _AUDIT_SHARE, delta)
    # A point that meets itself costs no flips.
    distinct = 1 - float(np.sum(masses / np.maximum(counts, 1)))
    coins = model.queries(audit.schedule.coins, distinct * audit.schedule.mean_flips)
    return Design(IdentityPlan(buckets, audit), mean + coins, most + audit.schedule.max_queries, "proven")


def identity(trial: Trial, plan: IdentityPlan) -> Witness | None:
    """The two parts take turns, so that a gross deviation of either kind ends the run early."""
    buckets = buckets_of(trial.target)

    def deal(count: int) -> PairCoins:
        drawn = trial.oracle.samp(count)
        bucket, weights = locate(trial, buckets, drawn)
        peers = buckets.draw(bucket, trial.rng)
        return PairCoins(trial, drawn, peers, weights, trial.target.pmf(peers))

    parts: list[Iterator[Witness | None]] = []
    if plan.buckets:
        parts.append(weigh_in_stages(trial, buckets, plan.buckets))
    if plan.audit:
        parts.append(audit_in_waves(deal, plan.audit.schedule, trial.rng))
    return first_witness(_in_turn(parts))


def _in_turn(parts: list[Iterator[Witness | None]]) -> Iterator[Witness | None]:
    """One step of each part in turn, each taken only when it is asked for."""
    while parts:
        part = parts.pop(0)
        for finding in islice(part, 1):
            yield finding
            parts.append(part)


TESTER = Tester(
    name="identity-pcond",
    problem="identity",
    oracle="pcond",
    guarantee="proven",
    summary="Checks the masses of the target's weight buckets, and compares pairs within each bucket.",
    design=design,
    body=identity,
)
