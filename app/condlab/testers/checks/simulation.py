"""An exact test that ranks the sample among samples simulated under the null.

Union bounds and likelihood ratios waste a constant factor of the level. That matters little at 10^-6, and
much at 0.05, which is where simulation is cheap.
"""

import math
from collections.abc import Callable

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.testers.checks.evidence import is_significant, wants_p_value

# Simulation is used at this level and above, and takes this share of the whole level.
_MIN_LEVEL = 2e-5
_SHARE = 0.95
# The most counts that one test simulates, and how many of them are held at once.
_WORK = 2 * 10**7
_BATCH = 2**14
# The simulated samples number between these multiples of 1/level.
_FEWEST, _MOST = 12, 100
# More than the fewest are simulated only up to this many.
_ROWS = 20_000
_PILOT = 20
# The weights of the statistics, in the order of `_statistics`.
_WEIGHTS = np.array([0.36, 0.4, 0.21, 0.03])
# The highest degree of polynomial in the smooth test.
_DEGREE = 12


def afford(alpha: float, groups: int) -> tuple[float, int]:
    """The part of `alpha` for the simulation test of `groups` counts, and the most groups it can simulate.

    Where the groups must be merged to fit, half of `alpha` is left to the other checks, which still see them
    all. The answer is (0, 0) where the level is too small to simulate.
    """
    level = alpha * (_SHARE if groups * _FEWEST <= _WORK * alpha * _SHARE else 0.5)
    return (level, int(_WORK * level / _FEWEST)) if level >= _MIN_LEVEL else (0.0, 0)


def ranks_as_extreme(counts: Ints, masses: Floats, simulate: Callable[[int], Ints], level: float) -> bool:
    """Whether `counts` stand out among null samples, which they do with chance at most `level`.

    `masses` are the expected shares, all positive, and `simulate(k)` gives k rows of counts under the null.
    """
    if len(masses) < 2:
        return False
    statistics = _statistics(masses, int(counts.sum()))
    observed = statistics(counts[None, :])

    def simulated(rows: int) -> Floats:
        step = max(_BATCH // len(masses), 1)
        return np.concatenate([statistics(simulate(min(step, rows - i))) for i in range(0, rows, step)])

    allowed = int(np.clip(min(_WORK / len(masses), _ROWS) * level, _FEWEST, _MOST))
    rows = math.ceil(allowed / level) - 1
    others = simulated(min(_PILOT, rows))
    while len(others) < rows:
        # Giving up on a sample that is clearly ordinary saves most of the work, and only removes rejections.
        if (others >= observed).sum(axis=0).min() > 4 + 2 * level * len(others) and not wants_p_value():
            return False
        others = np.concatenate([others, simulated(min(2 * len(others), rows - len(others)))])
    table = np.concatenate([observed, others])
    at_least = np.column_stack([len(table) - np.searchsorted(np.sort(column), column) for column in table.T])
    # One extreme rank is enough for a high score, and several fairly high ranks add up to one too.
    scores = (_WEIGHTS / np.sqrt(at_least)).sum(axis=1)
    return is_significant(math.log(np.mean(scores >= scores[0])), allowed / len(scores))


def _statistics(masses: Floats, n: int) -> Callable[[Ints], Floats]:
    """The function that gives four statistics for each row of counts.

    They are chi-square, Kolmogorov–Smirnov, Neyman's smooth test with its order chosen by the data, and
    the largest error of one count.
    """
    expected = n * masses
    # The floor keeps one draw of a rare value from drowning the rest.
    scales = 1 / np.maximum(expected, 1)
    degree = min(len(masses) - 1, _DEGREE)
    orders, roots = np.arange(1, degree + 1), np.sqrt(masses)[:, None]
    legendre = np.polynomial.legendre.legvander(2 * np.cumsum(masses) - masses - 1, degree)
    basis = np.linalg.qr(legendre * roots)[0][:, 1:] * roots * scales[:, None] * math.sqrt(n)

    def of(counts: Ints) -> Floats:
        excess = counts - expected
        smooth = np.cumsum((excess @ basis) ** 2, axis=1)
        columns = [
            excess**2 @ scales,
            np.abs(np.cumsum(excess, axis=1)).max(axis=1),
            ((smooth - orders) / np.sqrt(orders + 1)).max(axis=1),
            np.abs(np.sqrt(counts + 0.375) - np.sqrt(expected + 0.125)).max(axis=1),
        ]
        # Equal counts must tie, though a matrix product's last bits depend on the row's place.
        return np.column_stack(columns).astype(np.float32).astype(np.float64)

    return of
