"""Finding a cheap schedule. It may be as heuristic as it likes, since the checker has the last word."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from condlab.arrays import Floats
from condlab.errors import CondlabError
from condlab.testers.lean.cells import Cells, ladder
from condlab.testers.lean.checker import certify, conviction_chance, convictions
from condlab.testers.lean.models import CoinModel
from condlab.testers.lean.program import Program
from condlab.testers.lean.schedule import AuditPlan, Certificate, Look, Rung, Schedule

# A shape gives each screening look its level, and the standard errors by which the coin that the rung
# aims at clears that level.
_SHAPES = (
    ((0.16, 0.6), (0.16, 1.2), (0.08, 1.6)),
    ((0.08, 0.6), (0.16, 1.2), (0.08, 1.6)),
    ((0.3, 0.6), (0.3, 1.2), (0.08, 1.6)),
    ((0.16, 1.1), (0.16, 1.6), (0.08, 2.0)),
)
_LAST_MARGIN = 1.8
# Rungs aim at signals (keep·bias²) this far apart, from the strongest there is to below the faintest.
_SCALE_RATIO, _LEAST_SCALE, _PAST_FAINTEST = 1.25, 0.5, 2.0
# A plan takes about this many flips per unit of ln(1/δ)/faintest. It only sizes the last looks.
_TYPICAL_COST = 30
# Shares of the allowed false rejections: what the last looks aim at, the most they may take, and what
# convictions at first sight take. Overflow of the allowance has the rest.
_AIMED_SHARE, _MOST_SHARE, _SURE_SHARE = 0.2, 0.75, 0.05
# What a flip on the hard maximum costs, against one on the mean.
_MAXIMUM_WEIGHT = 0.3
# The solver is asked for this much more than needed, and cells may fall short by half of it.
_SLACK = 2e-3
# The cells on which rungs are chosen: this many biases, and this many keeps at each.
_SAMPLE = 40, 3
# Cells that the solution leaves short are added this many at a time.
_ROWS_PER_ROUND, _MOST_ROUNDS = 40, 50
# The checker shaves powers against rounding error, so the solver shaves them by more.
_HEADROOM = 1e-5


@lru_cache(maxsize=256)
def plan_audit(model: CoinModel, false_reject: float, false_accept: float) -> AuditPlan:
    """A checked plan whose errors are at most these two chances."""
    cells = model.cells()
    need = _SLACK - math.log(false_accept)
    flips = _TYPICAL_COST * need / model.faintest
    offered = _candidates(model, false_reject * _AIMED_SHARE / flips)
    tilt = -math.log(false_reject) * 2 / flips

    def program(rungs: list[Rung], share: float) -> Program:
        prices = np.array([_price(model, rung, tilt) for rung in rungs])
        risks = np.array([rung.fair_passes[-1] for rung in rungs]) / (false_reject * share)
        return Program(prices, risks, len(cells.worth), need)

    chosen = _shortlist(program(offered, _MOST_SHARE / 2), offered, cells.take(cells.sample(*_SAMPLE)))
    rungs, weights = _count_coins(program(chosen, _MOST_SHARE), chosen, cells, model.group)
    sure_level = false_reject * _SURE_SHARE / sum(2 * rung.coins * rung.fair_looks for rung in rungs)
    allowance, tilt = _allowance(rungs, false_reject * (1 - _SLACK) - convictions(rungs, sure_level))
    schedule = Schedule(model, rungs, sure_level, allowance)
    plan = certify(schedule, Certificate(tuple(weights.tolist()), tilt), cells)
    if not (plan.false_reject <= false_reject and plan.false_accept <= false_accept):
        raise CondlabError("The checker refused the planner's schedule. Try a nearby epsilon or delta.")
    return plan


def _candidates(model: CoinModel, risk_per_flip: float) -> list[Rung]:
    """One-coin rungs of every shape and scale. Each risks a false conviction in proportion to its cost."""
    count = math.ceil(math.log(_PAST_FAINTEST / model.faintest / _LEAST_SCALE, _SCALE_RATIO)) + 1
    rungs = []
    for scale in _LEAST_SCALE * _SCALE_RATIO ** np.arange(count):
        for shape in _SHAPES:
            screens = Rung(1, tuple(_look(scale, level, margin) for level, margin in shape))
            level = risk_per_flip * screens.fair_flips / screens.fair_passes[-1]
            # Rungs with the same levels share their tails.
            level = 4.0 ** min(math.floor(math.log(level, 4)), -1)
            rungs.append(Rung(1, (*screens.looks, _look(scale, level, _LAST_MARGIN))))
    return list(dict.fromkeys(rungs))


def _look(scale: float, level: float, margin: float) -> Look:
    flips = scale * (margin - float(ndtri(level))) ** 2
    return Look(int(ladder()[np.searchsorted(ladder(), flips)]), level)


def _price(model: CoinModel, rung: Rung, tilt: float) -> float:
    """One coin's part in a blend of the mean cost and the hard maximum."""
    at_most = rung.looks[0].flips + rung.log_mgf(tilt) / tilt
    return model.queries(1, rung.fair_flips + _MAXIMUM_WEIGHT * (at_most - rung.fair_flips))


def _shortlist(program: Program, rungs: list[Rung], cells: Cells) -> list[Rung]:
    """The rungs that the best plan for a sample of cells uses, dearest first."""
    program.cover(np.array([conviction_chance(rung, cells) for rung in rungs]), cells.worth)
    coins, _, _ = program.solve()
    used = [rung for rung, count in zip(rungs, coins, strict=True) if count > 1e-6]
    return sorted(used, key=lambda rung: -rung.fair_flips)


def _count_coins(
    program: Program, rungs: list[Rung], cells: Cells, group: int
) -> tuple[tuple[Rung, ...], Floats]:
    """Whole numbers of coins that cover every cell, and the weights that show it."""
    power = np.array([conviction_chance(rung, cells) for rung in rungs]) * (1 - _HEADROOM)
    rows = cells.sample(*_SAMPLE)
    program.cover(power[:, rows], cells.worth[:, rows])

    def solve() -> tuple[Floats, Floats]:
        for _ in range(_MOST_ROUNDS):
            coins, weights, offset = program.solve()
            shortfall = offset + weights @ cells.worth - coins @ power
            short = np.flatnonzero(shortfall > _SLACK / 2)
            if not len(short):
                break
            parts = np.array_split(short, min(len(short), _ROWS_PER_ROUND))
            rows = np.array([part[np.argmax(shortfall[part])] for part in parts])
            program.cover(power[:, rows], cells.worth[:, rows])
        return coins, weights

    coins, weights = solve()
    counted = []
    # Rounding the dearest rung first lets the cheaper ones make up for it.
    for index, rung in enumerate(rungs):
        count = group * math.ceil(coins[index] / group - 1e-7)
        program.fix(index, count)
        coins, weights = solve()
        counted.append(replace(rung, coins=count))
    return tuple(rung for rung in reversed(counted) if rung.coins), weights


def _allowance(rungs: tuple[Rung, ...], chance: float) -> tuple[int, float]:
    """The fewest later flips that fair coins pass with at most this chance, and the tilt that shows it."""
    longest = max(sum(look.flips for look in rung.looks[1:]) for rung in rungs)
    most = sum(rung.coins * look.flips for rung in rungs for look in rung.looks[1:])

    def flips(tilt: float) -> int:
        return math.ceil((sum(rung.coins * rung.log_mgf(tilt) for rung in rungs) - math.log(chance)) / tilt)

    tilt = min((np.geomspace(0.3, 30, 50) / longest).tolist(), key=flips)
    return min(flips(tilt), most), tilt
