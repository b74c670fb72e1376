"""Both error bounds of a schedule, from the schedule itself. Nothing here trusts the solver."""

import math

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.errors import CondlabError
from condlab.testers.lean.buckets import Stage
from condlab.testers.lean.cells import CoinGrid
from condlab.testers.lean.grades import EVEN, LEVELS, advance, carried
from condlab.testers.lean.models import PairModel
from condlab.testers.lean.schedule import AuditPlan, Certificate, Rung, Schedule

# Far more than the rounding error of the tails and of the sums over them.
_ROUNDING = 1e-6
# The chance of overflow is convolved on at most this many steps of flips.
_OVERFLOW_STEPS = 1500
_ALL = slice(None)


def certify(schedule: Schedule, certificate: Certificate, cells: CoinGrid | None = None) -> AuditPlan:
    """The schedule with its proven error bounds. `cells`, if given, must be those of its model."""
    if not _well_formed(schedule, certificate):
        raise CondlabError("This schedule or its certificate is malformed, so it proves nothing.")
    cells = schedule.model.cells() if cells is None else cells
    wrongly = convictions(schedule.rungs, schedule.sure_level) + _overflow(schedule, certificate.tilt)
    missed = math.exp(-max(_least_catch(schedule, certificate, cells), 0))
    return AuditPlan(schedule, certificate, min(wrongly * (1 + _ROUNDING), 1), missed)


def joint_miss(epsilon: float, stage: Stage, audit: AuditPlan) -> float:
    """A bound on the chance that a bucket test's last `stage` and a pooled `audit` both miss `epsilon`.

    It is the worst product of their two chances over all ways to divide the distance between them.
    """
    model = audit.schedule.model
    assert isinstance(model, PairModel)
    assert model.pooled
    planned, at_zero = model.moments(model.epsilon)[1], model.moments(0)[1]
    # The audit's exponent is linear in the distance within buckets.
    slope = float(np.dot(audit.certificate.weights, 1 - at_zero / planned)) / model.epsilon
    spare = epsilon * (1 - _ROUNDING) - stage.threshold - model.epsilon
    exponent = math.log(audit.false_accept) - slope * spare + slope**2 / (8 * stage.draws)
    return math.exp(min(exponent, 0)) if audit.false_accept < 1 else 1.0


def convictions(rungs: tuple[Rung, ...], sure_level: float) -> float:
    """A union bound on the chance of convicting a fair coin."""
    return sum(rung.coins * (rung.fair_passes[-1] + 2 * sure_level * len(rung.looks)) for rung in rungs)


def conviction_chance(rung: Rung, cells: CoinGrid, pools: Ints | slice = _ALL) -> Floats:
    """For each of these `pools` of `cells`, a lower bound on the chance that a coin passes `rung`."""
    credit, last = np.ones((1, 1)), rung.looks[0]
    for index, look in enumerate(rung.looks):
        tails = cells.tails(look.flips, first=not index)[:, pools]
        credit, last = advance(credit, carried(last.flips, look.flips), look.bar, tails), look
    chance: Floats = credit.sum(axis=0)
    return chance


def overflows(rungs: tuple[Rung, ...], allowance: int) -> tuple[int, Floats]:
    """Tail bounds on the total flips that fair coins of `rungs` take after their first looks.

    Returns a unit of flips, and an array whose entry k bounds the chance that the total exceeds k units, up
    to `allowance`. Each coin's flips are rounded up to the unit, which is a power of 2, so that a smaller
    allowance never rounds them higher.
    """
    unit = 1 << (allowance // _OVERFLOW_STEPS).bit_length()
    most = allowance // unit

    def added(one: Floats, other: Floats) -> Floats:
        both = np.convolve(one, other)
        return np.append(both[: most + 1], both[most + 1 :].sum())

    # The chance of each number of units. The last entry gathers all that pass `most`.
    total = np.ones(1)
    for rung in rungs:
        flips = np.cumsum([0] + [look.flips for look in rung.looks[1:]])
        spent = np.minimum(-(-flips // unit), most + 1)
        law: Floats = np.bincount(spent, -np.diff([1, *rung.fair_passes[:-1], 0])).astype(np.float64)
        coins = rung.coins
        while coins:
            total = added(total, law) if coins % 2 else total
            coins //= 2
            law = added(law, law) if coins else law
    return unit, np.cumsum(np.pad(total, (0, most + 2 - len(total)))[:0:-1])[::-1]


def _overflow(schedule: Schedule, tilt: float) -> float:
    """A bound on the chance that fair coins ask for more later flips than the allowance."""
    most = sum(rung.coins * look.flips for rung in schedule.rungs for look in rung.looks[1:])
    if schedule.allowance >= most:
        return 0.0
    exponent = sum(rung.coins * rung.log_mgf(tilt) for rung in schedule.rungs) - tilt * schedule.allowance
    return min(math.exp(min(exponent, 0)), float(overflows(schedule.rungs, schedule.allowance)[1][-1]))


def _least_catch(schedule: Schedule, certificate: Certificate, cells: CoinGrid) -> float:
    """A lower bound on the mean number of convictions when the distribution is ε-far."""
    catch = sum(rung.coins * conviction_chance(rung, cells) for rung in schedule.rungs)
    weights = np.array(certificate.weights)
    # Capped at 0, the offset also covers coins that the moment bounds give no worth, however they behave.
    offset = min(float(np.min(catch * (1 - _ROUNDING) - weights @ cells.worth)), 0)
    return offset + float(weights.sum())


def _well_formed(schedule: Schedule, certificate: Certificate) -> bool:
    looks = [look for rung in schedule.rungs for look in rung.looks]
    return (
        bool(schedule.rungs)
        and all(rung.coins > 0 and rung.coins % schedule.model.group == 0 for rung in schedule.rungs)
        # A first look that both directions could pass would not choose one.
        and all(rung.looks and rung.looks[0].bar > EVEN for rung in schedule.rungs)
        and all(look.flips > 0 and 0 < look.bar < len(LEVELS) for look in looks)
        and all(0 <= value < math.inf for value in (*certificate.weights, certificate.tilt))
        and min(schedule.sure_level, schedule.allowance) >= 0
    )
