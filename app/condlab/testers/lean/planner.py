"""Finding a cheap schedule. It may be as heuristic as it likes, since the checker has the last word."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from condlab.arrays import Floats
from condlab.testers.lean.cells import Cells, ladder
from condlab.testers.lean.checker import certify, conviction_chance, convictions
from condlab.testers.lean.models import CoinModel
from condlab.testers.lean.program import Program, Solution, Unsolved
from condlab.testers.lean.schedule import AuditPlan, Certificate, Look, Rung, Schedule

# Each screening look's level, and the standard errors by which the coin that a rung aims at clears it. A
# search over these for the least cost led to a hasty first look, and to a thorough last one, which fair
# coins seldom reach.
_SCREENS = ((0.14, 0.1), (0.14, 0.9), (0.1, 2.25))
_LAST_MARGINS = (2.3, 4.1)
# Rungs aim at signals (keep·bias²) this far apart, from the strongest there is to below the faintest.
_SCALE_RATIO, _LEAST_SCALE, _PAST_FAINTEST = 1.15, 0.5, 1.4
# A plan takes about this many flips per unit of ln(1/δ)/faintest. It is only a first guess.
_TYPICAL_COST = 20
# Shares of the allowed false rejections: what the last looks aim at, the most they may take, and what
# convictions at first sight take. Overflow of the allowance has the rest.
_AIMED_SHARE, _MOST_SHARE, _SURE_SHARE = 0.3, 0.75, 0.05
# What a flip on the hard maximum costs, against one on the mean.
_MAXIMUM_WEIGHT = 0.6
# The Chernoff parameter that prices the maximum, per unit of ln(1/δ)/flips.
_TILT = 1.5
# The solver is asked for this much more than needed, and cells may fall short by half of it.
_SLACK = 2e-3
# The cells on which rungs are chosen: this many biases, and this many keeps at each.
_SAMPLE = 32, 8
# Cells that the solution leaves short are added this many at a time.
_ROWS_PER_ROUND, _MOST_ROUNDS = 40, 50
# The checker shaves powers against rounding error, so the solver shaves them by more.
_HEADROOM = 1e-5
# Up to this many coins, rounding down may beat rounding up.
_FEW_COINS = 20


@lru_cache(maxsize=256)
def plan_audit(model: CoinModel, false_reject: float, false_accept: float) -> AuditPlan:
    """A checked plan whose errors are at most these two chances."""
    cells = model.cells()
    need = _SLACK - math.log(false_accept)
    sample = cells.take(cells.sample(*_SAMPLE))
    flips = _TYPICAL_COST * need / model.faintest
    # Prices and last looks depend on the whole plan's cost, which the first pass finds well enough.
    for _ in range(2):
        tilt = -math.log(false_reject) * _TILT / flips
        offered = _candidates(model, false_reject * _AIMED_SHARE / flips)
        chosen, flips = _shortlist(offered, _prices(model, offered, tilt), sample, need)

    risks = np.array([rung.fair_passes[-1] for rung in chosen]) / (false_reject * _MOST_SHARE)
    program = Program(_prices(model, chosen, tilt), len(cells.worth), need, risks)
    rungs, weights = _count_coins(program, chosen, cells, model.group)
    sure_level = false_reject * _SURE_SHARE / sum(2 * rung.coins * rung.fair_looks for rung in rungs)
    allowance, tilt = _allowance(rungs, false_reject * (1 - _SLACK) - convictions(rungs, sure_level))
    schedule = Schedule(model, rungs, sure_level, allowance)
    plan = certify(schedule, Certificate(tuple(weights.tolist()), tilt), cells)
    if not (plan.false_reject <= false_reject and plan.false_accept <= false_accept):
        raise Unsolved("the checker refused its schedule")
    return plan


def _candidates(model: CoinModel, risk_per_flip: float) -> list[Rung]:
    """One-coin rungs of every scale. Each risks a false conviction in proportion to its cost."""
    count = math.ceil(math.log(_PAST_FAINTEST / model.faintest / _LEAST_SCALE, _SCALE_RATIO)) + 1
    rungs = []
    for scale in _LEAST_SCALE * _SCALE_RATIO ** np.arange(count):
        screens = Rung(1, tuple(_look(scale, level, margin) for level, margin in _SCREENS))
        level = risk_per_flip * screens.fair_flips / screens.fair_passes[-1]
        # Rungs with the same levels share their tails.
        level = 4.0 ** min(math.floor(math.log(level, 4)), -1)
        rungs += [Rung(1, (*screens.looks, _look(scale, level, margin))) for margin in _LAST_MARGINS]
    return list(dict.fromkeys(rungs))


def _look(scale: float, level: float, margin: float) -> Look:
    flips = scale * (margin - float(ndtri(level))) ** 2
    return Look(int(ladder()[np.searchsorted(ladder(), flips)]), level)


def _prices(model: CoinModel, rungs: list[Rung], tilt: float) -> Floats:
    """Each rung's price for one coin: its part in a blend of the mean cost and the hard maximum."""
    mean = np.array([model.queries(1, rung.fair_flips) for rung in rungs])
    most = np.array([model.queries(1, rung.looks[0].flips + rung.log_mgf(tilt) / tilt) for rung in rungs])
    prices: Floats = mean + _MAXIMUM_WEIGHT * (most - mean)
    return prices


def _shortlist(rungs: list[Rung], prices: Floats, cells: Cells, need: float) -> tuple[list[Rung], float]:
    """The rungs that the best plan for these cells uses, dearest first, and that plan's mean flips."""
    program = Program(prices, len(cells.worth), need)
    program.cover(np.array([conviction_chance(rung, cells) for rung in rungs]), cells.worth)
    used = [(rung, n) for rung, n in zip(rungs, program.solve().coins.tolist(), strict=True) if n > 1e-6]
    flips = sum(math.ceil(n) * rung.fair_flips for rung, n in used)
    return sorted((rung for rung, _ in used), key=lambda rung: -rung.fair_flips), flips


def _count_coins(
    program: Program, rungs: list[Rung], cells: Cells, group: int
) -> tuple[tuple[Rung, ...], Floats]:
    """Whole numbers of coins that cover every cell, and the weights that show it."""
    power = np.array([conviction_chance(rung, cells) for rung in rungs]) * (1 - _HEADROOM)
    rows = cells.sample(*_SAMPLE)
    program.cover(power[:, rows], cells.worth[:, rows])
    best = _cover_all(program, power, cells.worth)

    def cost_with(index: int, count: int) -> float:
        program.fix(index, count)
        try:
            return _cover_all(program, power, cells.worth).cost
        except Unsolved:
            return math.inf

    counted = []
    # Rounding the dearest rung first lets the cheaper ones make up for it.
    for index, rung in enumerate(rungs):
        count = group * math.ceil(best.coins[index] / group - 1e-7)
        if 0 < count <= _FEW_COINS and cost_with(index, count - group) < cost_with(index, count):
            count -= group
        program.fix(index, count)
        best = _cover_all(program, power, cells.worth)
        counted.append(replace(rung, coins=count))
    return tuple(rung for rung in reversed(counted) if rung.coins), best.weights


def _cover_all(program: Program, power: Floats, worth: Floats) -> Solution:
    """Solve, adding rows for the cells left short until there are none."""
    for _ in range(_MOST_ROUNDS):
        best = program.solve()
        shortfall = best.offset + best.weights @ worth - best.coins @ power
        short = np.flatnonzero(shortfall > _SLACK / 2)
        if not len(short):
            return best
        parts = np.array_split(short, min(len(short), _ROWS_PER_ROUND))
        rows = np.array([part[np.argmax(shortfall[part])] for part in parts])
        program.cover(power[:, rows], worth[:, rows])
    raise Unsolved("it did not converge")


def _allowance(rungs: tuple[Rung, ...], chance: float) -> tuple[int, float]:
    """The fewest later flips that fair coins pass with at most this chance, and the tilt that shows it."""
    longest = max(sum(look.flips for look in rung.looks[1:]) for rung in rungs)
    most = sum(rung.coins * look.flips for rung in rungs for look in rung.looks[1:])

    def flips(tilt: float) -> int:
        return math.ceil((sum(rung.coins * rung.log_mgf(tilt) for rung in rungs) - math.log(chance)) / tilt)

    tilt = min((np.geomspace(0.3, 30, 50) / longest).tolist(), key=flips)
    return min(flips(tilt), most), tilt
