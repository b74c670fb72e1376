"""The distance to uniform, as the advantage of "heavier than the pivot" at telling D from uniform.

docs/distance.md argues the lower bound and the choice of pivot.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from condlab import limits
from condlab.arrays import Ints
from condlab.testers.base import Design, Task, Tester, Trial
from condlab.testers.lean import distance_pivot as pivots
from condlab.testers.result import Estimate

# Sampling noise may use this share of ε. The rest covers noisy comparisons and an imperfect pivot.
NOISE_SHARE = 0.55
# With c/ε² flips a point, noisy comparisons cost at most about 0.34·ε/√c of the advantage.
FLIPS = 0.8
FEWEST_FLIPS = 9
# The pivot needs to be the median only to within a share of ε, and up to a small factor in weight.
CANDIDATES = 2.0
SEARCH_FLIPS = 6.0
LEFT_SHARE = 0.25
# A run on this many points of each kind takes about 1 GB.
MOST_POINTS = 10**7


@dataclass(frozen=True)
class Pivoting:
    """`candidates` and `points` count each kind, drawn and uniform."""

    candidates: int
    search_flips: int
    search_rounds: int
    enough: int
    points: int
    flips: int


@dataclass(frozen=True)
class Counting:
    """On a small domain, a histogram of plain draws is cheaper."""

    draws: int


def design(task: Task) -> Design[Pivoting | Counting]:
    numbers = _pivoting(task.epsilon, task.delta)
    fixed = numbers.candidates + numbers.points * (1 + 2 * numbers.flips)
    first_round = 2 * numbers.candidates * pivots.PANEL * numbers.search_flips
    mean = fixed + first_round / (1 - pivots.KEPT_SHARE)
    most = fixed + first_round * numbers.search_rounds
    draws = _counting_draws(task)
    if draws <= mean and task.size <= limits.MAX_LISTED and draws <= limits.MAX_BUDGET:
        return Design(Counting(draws), float(draws), draws, "calibrated")
    obstacle = None
    if numbers.points > MOST_POINTS:
        obstacle = (
            f"distance-pcond would compare {2 * numbers.points:,} points at this ε and δ, too many to hold "
            "in memory. Choose a larger epsilon or delta."
        )
    return Design(numbers, mean, most, "calibrated", obstacle)


def _pivoting(epsilon: float, delta: float) -> Pivoting:
    surprise = math.log(2) - math.log(delta)
    # The gap between two shares of n points each has variance at most 1/(2n).
    for_estimate = (float(ndtri(delta / 4)) / NOISE_SHARE) ** 2 / 2
    candidates = math.ceil(CANDIDATES * surprise / epsilon)
    return Pivoting(
        candidates=candidates,
        search_flips=_odd(SEARCH_FLIPS * math.log(4 / epsilon)),
        search_rounds=math.ceil(2 + surprise / 2 - math.log(epsilon)),
        enough=max(1, int(LEFT_SHARE * epsilon * candidates)),
        points=math.ceil(max(for_estimate, _deviation(delta)) * epsilon**-2),
        flips=max(FEWEST_FLIPS, math.ceil(FLIPS * epsilon**-2)),
    )


def _odd(flips: float) -> int:
    """An odd number of flips always has a winner."""
    return math.ceil(flips) | 1


def _deviation(delta: float) -> float:
    """A G such that the one-sided errors of two samples of n sum to over √(G/n) with chance at most δ.

    It solves (3 − ln 4 + G)·exp(−G) = δ from above, so that every iterate is safe.
    """
    bound = 3 - 2 * math.log(delta)
    for _ in range(20):
        bound = math.log(3 - math.log(4) + bound) - math.log(delta)
    return max(bound, math.log(4))


def _counting_draws(task: Task) -> int:
    """The draws that hold the bias of a histogram's distance to ε/2, and its error to ε but for δ."""
    if task.size == 1:
        return 0
    bias, noise = _counting_errors(task.size, task.delta)
    return math.ceil((max(2 * bias, bias + noise) / task.epsilon) ** 2)


def _counting_errors(size: int, delta: float) -> tuple[float, float]:
    """Bounds on the bias and the noise of a histogram's distance, times the root of its draws."""
    return math.sqrt(size - 1) / 2, math.sqrt((math.log(2) - math.log(delta)) / 2)


def body(trial: Trial, numbers: Pivoting | Counting) -> Estimate:
    if isinstance(numbers, Counting):
        return _count(trial, numbers.draws)
    oracle, rng = trial.oracle, trial.rng
    candidates = _both_kinds(trial, numbers.candidates)
    pivot = pivots.median(
        oracle, candidates, numbers.search_flips, numbers.search_rounds, numbers.enough, rng
    )
    points = _both_kinds(trial, numbers.points)
    wins = pivots.scores(oracle, points, np.full_like(points, pivot), numbers.flips, rng)
    gap = _widest_gap(*np.split(wins, 2))
    return Estimate(gap, max(0.0, gap - math.sqrt(_deviation(trial.task.delta) / numbers.points)))


def _both_kinds(trial: Trial, n: int) -> Ints:
    """`n` draws from the distribution, then `n` uniform points."""
    return np.append(trial.oracle.samp(n), trial.rng.integers(1, trial.task.size, n, endpoint=True))


def _widest_gap(drawn: Ints, ordinary: Ints) -> float:
    """The best advantage of a rule "more than t wins": the one-sided Kolmogorov-Smirnov statistic."""
    drawn, ordinary = np.sort(drawn), np.sort(ordinary)
    ranks = np.arange(1, len(ordinary) + 1)
    return max(0.0, float((ranks - np.searchsorted(drawn, ordinary, side="right")).max()) / len(ordinary))


def _count(trial: Trial, draws: int) -> Estimate:
    if not draws:
        return Estimate(0.0, 0.0)
    shares = trial.oracle.histogram(draws).counts / draws
    distance = float(np.maximum(shares - 1 / trial.task.size, 0).sum())
    slack = sum(_counting_errors(trial.task.size, trial.task.delta)) / math.sqrt(draws)
    return Estimate(distance, max(0.0, distance - slack))


TESTER = Tester(
    name="distance-pcond",
    problem="distance",
    oracle="pcond",
    guarantee="calibrated",
    summary="Estimates the distance to uniform within ε at any N, with a proven lower confidence bound.",
    design=design,
    body=body,
)
