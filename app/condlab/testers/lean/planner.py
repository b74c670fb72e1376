"""Finding a cheap schedule. The search may be heuristic, because `checker` then proves the error bounds."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.testers.lean.cells import CoinGrid
from condlab.testers.lean.checker import certify, conviction_chance, convictions, overflows
from condlab.testers.lean.models import CoinModel
from condlab.testers.lean.program import Program, Solution, Unsolved
from condlab.testers.lean.rungs import candidates
from condlab.testers.lean.schedule import AuditPlan, Certificate, Rung, Schedule

# A plan takes about this many flips per unit of ln(1/δ)/faintest. It is only a first guess.
_TYPICAL_COST = 20
# Shares of the false-rejection probability: the target and the cap for coins that pass all their looks,
# and the share for early convictions at `sure_level`. The rest is for exceeding the flip allowance.
_AIMED_SHARE, _MOST_SHARE, _SURE_SHARE = 0.3, 0.75, 0.05
# The planner minimises a weighted average of worst-case and mean cost. This is the worst case's weight.
_MAXIMUM_WEIGHT = 0.6
# The Chernoff parameter that prices the maximum, per unit of ln(1/δ)/flips.
_TILT = 1.5
# The solver is asked for this much more than needed, and cells may fall short by half of it.
_SLACK = 2e-3
# Rungs are chosen on up to twice this many pools of cells.
_SAMPLE = 60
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
    sample = _sample(cells)
    flips = _TYPICAL_COST * need / model.faintest
    # Prices and last looks depend on the whole plan's cost, which the first pass finds well enough.
    for _ in range(2):
        tilt = -math.log(false_reject) * _TILT / flips
        offered = candidates(model, false_reject * _AIMED_SHARE / flips)
        chosen, flips = _shortlist(offered, _prices(model, offered, tilt), cells, sample, need)

    risks = np.array([rung.fair_passes[-1] for rung in chosen]) / (false_reject * _MOST_SHARE)
    program = Program(_prices(model, chosen, tilt), len(cells.worth), need, risks)
    rungs, weights = _count_coins(program, chosen, cells, model.group)
    sure_level = false_reject * _SURE_SHARE / sum(2 * rung.coins * len(rung.looks) for rung in rungs)
    allowance, tilt = _allowance(rungs, false_reject * (1 - _SLACK) - convictions(rungs, sure_level))
    schedule = Schedule(model, rungs, sure_level, allowance)
    plan = certify(schedule, Certificate(tuple(weights.tolist()), tilt), cells)
    if not (plan.false_reject <= false_reject and plan.false_accept <= false_accept):
        raise Unsolved("the checker refused its schedule")
    return plan


def _sample(cells: CoinGrid) -> Ints:
    """A small, representative set of pools, on which the linear program is solved first.

    Pools of little worth are left out. The rest are cut into consecutive groups, and each group gives its
    pool of greatest worth and its middle one.
    """
    worth = cells.worth.max(axis=0)
    telling = np.flatnonzero(worth >= min(0.2, worth.max()))
    runs = np.array_split(telling, min(len(telling), _SAMPLE))
    return np.unique([(run[np.argmax(worth[run])], run[len(run) // 2]) for run in runs])


def _prices(model: CoinModel, rungs: list[Rung], tilt: float) -> Floats:
    """Each rung's price for one coin: its part in a blend of the mean cost and the hard maximum."""
    mean = np.array([model.queries(1, rung.fair_flips) for rung in rungs])
    most = np.array([model.queries(1, rung.looks[0].flips + rung.log_mgf(tilt) / tilt) for rung in rungs])
    prices: Floats = mean + _MAXIMUM_WEIGHT * (most - mean)
    return prices


def _shortlist(
    rungs: list[Rung], prices: Floats, cells: CoinGrid, pools: Ints, need: float
) -> tuple[list[Rung], float]:
    """The rungs that the best plan for these pools uses, dearest first, and that plan's mean flips."""
    program = Program(prices, len(cells.worth), need)
    program.cover(np.array([conviction_chance(rung, cells, pools) for rung in rungs]), cells.worth[:, pools])
    used = [(rung, n) for rung, n in zip(rungs, program.solve().coins.tolist(), strict=True) if n > 1e-6]
    flips = sum(math.ceil(n) * rung.fair_flips for rung, n in used)
    return sorted((rung for rung, _ in used), key=lambda rung: -rung.fair_flips), flips


def _count_coins(
    program: Program, rungs: list[Rung], cells: CoinGrid, group: int
) -> tuple[tuple[Rung, ...], Floats]:
    """Whole numbers of coins that cover every cell, and the weights that show it."""
    power = np.array([conviction_chance(rung, cells) for rung in rungs]) * (1 - _HEADROOM)
    rows = _sample(cells)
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
    """The cap on flips after first looks, which fair coins exceed with at most this `chance`.

    It is returned with the parameter that gives the tightest Chernoff bound on those flips.
    """
    longest = max(sum(look.flips for look in rung.looks[1:]) for rung in rungs)
    most = sum(rung.coins * look.flips for rung in rungs for look in rung.looks[1:])

    def flips(tilt: float) -> int:
        return math.ceil((sum(rung.coins * rung.log_mgf(tilt) for rung in rungs) - math.log(chance)) / tilt)

    tilt = min((np.geomspace(0.3, 30, 50) / longest).tolist(), key=flips)
    allowance = min(flips(tilt), most)
    unit, chances = overflows(rungs, allowance)
    return (unit * int(np.argmax(chances <= chance)) if chances[-1] <= chance else allowance), tilt
