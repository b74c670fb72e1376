"""Uniformity from plain draws: no distribution repeats itself less often than the uniform one."""

from functools import partial

import numpy as np

from condlab.oracles.queries import Histogram
from condlab.testers.base import Design, Task, Tester, Trial
from condlab.testers.result import Witness
from condlab.testers.sampling import schedule
from condlab.testers.sampling.schedule import Schedule
from condlab.testers.sampling.scoring import Spread


def _spread(size: int) -> Spread:
    return Spread.of(np.array([float(size)]), np.array([1 / size]), np.ones(1))


def design(task: Task) -> Design[Schedule]:
    error, rounds = schedule.split_error(task.delta)
    numbers = Schedule(_spread(task.size).draws(task.epsilon, error), error, rounds)
    return schedule.design(task, numbers, numbers)


def body(trial: Trial, numbers: Schedule) -> Witness | None:
    return schedule.vote(trial, numbers, partial(_judge, trial))


def _judge(trial: Trial, seen: list[Histogram], error: float) -> Witness | None:
    points, counts = seen[0]
    size, draws = trial.task.size, int(counts.sum())
    # Squares of deviations, in floats: c·(c − 1) would overflow, and lose the digits that matter.
    each = draws / size
    squares = float(np.square(counts - each).sum()) + (size - len(points)) * each**2
    excess = (squares - draws + each) / 2
    allowed = _spread(size).cutoff(draws, error) * each / 2
    if excess <= allowed:
        return None
    expected = each * (draws - 1) / 2
    top = int(np.argmax(counts))
    return Witness(
        f"{draws:,} draws held {expected + excess:,.0f} pairs of equal points, where uniform draws hold "
        f"{expected:,.0f} on average and rarely over {expected + allowed:,.0f}; the most frequent was "
        f"{trial.name(points[top])[0]}, drawn {counts[top]:,} times",
        {
            "draws": draws,
            "collisions": round(expected + excess),
            "expected": expected,
            "cutoff": expected + allowed,
            "point": int(points[top]),
            "count": int(counts[top]),
        },
    )


TESTER = Tester(
    name="uniformity-samp",
    problem="uniformity",
    oracle="samp",
    guarantee="calibrated",
    summary="Counts collisions among plain draws. Its cost grows as √N, so it wins on small domains.",
    design=design,
    body=body,
)
