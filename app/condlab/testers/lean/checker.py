"""Both error bounds of a schedule, from the schedule itself. Nothing here trusts the solver."""

import math

import numpy as np

from condlab.arrays import Floats
from condlab.errors import CondlabError
from condlab.testers.lean.cells import Cells
from condlab.testers.lean.schedule import AuditPlan, Certificate, Rung, Schedule

# Far more than the rounding error of the tails and of the sums over them.
_ROUNDING = 1e-6


def certify(schedule: Schedule, certificate: Certificate, cells: Cells | None = None) -> AuditPlan:
    """The schedule with its proven error bounds. `cells`, if given, must be those of its model."""
    if not _well_formed(schedule, certificate):
        raise CondlabError("This schedule or its certificate is malformed, so it proves nothing.")
    cells = schedule.model.cells() if cells is None else cells
    wrongly = convictions(schedule.rungs, schedule.sure_level) + _overflow(schedule, certificate.tilt)
    missed = math.exp(-max(_least_catch(schedule, certificate, cells), 0))
    return AuditPlan(schedule, certificate, min(wrongly * (1 + _ROUNDING), 1), missed)


def convictions(rungs: tuple[Rung, ...], sure_level: float) -> float:
    """A union bound on the chance of convicting a fair coin."""
    return sum(rung.coins * (rung.fair_passes[-1] + 2 * sure_level * rung.fair_looks) for rung in rungs)


def conviction_chance(rung: Rung, cells: Cells) -> Floats:
    """For each cell, a lower bound on the chance that one of its coins passes all the rung's looks."""
    chance: Floats = np.prod([cells.power(look.flips, look.level) for look in rung.looks], axis=0)
    return chance


def _overflow(schedule: Schedule, tilt: float) -> float:
    """Chernoff's bound on the chance that fair coins ask for more later flips than the allowance."""
    most = sum(rung.coins * look.flips for rung in schedule.rungs for look in rung.looks[1:])
    if schedule.allowance >= most:
        return 0.0
    exponent = sum(rung.coins * rung.log_mgf(tilt) for rung in schedule.rungs) - tilt * schedule.allowance
    return math.exp(min(exponent, 0))


def _least_catch(schedule: Schedule, certificate: Certificate, cells: Cells) -> float:
    """A lower bound on the mean number of convictions when the distribution is ε-far."""
    catch = sum(rung.coins * conviction_chance(rung, cells) for rung in schedule.rungs)
    weights = np.array(certificate.weights)
    # Capped at 0, the offset also covers coins that the moment bounds give no worth, however they behave.
    offset = min(float(np.min(catch * (1 - _ROUNDING) - weights @ cells.worth)), 0)
    return offset + float(weights.sum())


def _well_formed(schedule: Schedule, certificate: Certificate) -> bool:
    return (
        bool(schedule.rungs)
        and all(rung.coins > 0 and rung.coins % schedule.model.group == 0 for rung in schedule.rungs)
        and len({len(rung.looks) for rung in schedule.rungs}) == 1
        and all(look.flips > 0 and 0 < look.level < 0.5 for rung in schedule.rungs for look in rung.looks)
        and all(0 <= value < math.inf for value in (*certificate.weights, certificate.tilt))
        and schedule.sure_level >= 0
    )
