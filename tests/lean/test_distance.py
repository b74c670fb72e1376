import math

import numpy as np
import pytest
from scipy.stats import ks_2samp

from condlab.distributions import distribution
from condlab.errors import LimitExceeded
from condlab.oracles.local import LocalOracle
from condlab.testers.lean import distance_pcond, distance_pivot
from condlab.testers.planning import plan
from condlab.testers.rates import interval
from condlab.testers.running import run

HUGE = 2**40 + 1
SPECS = {
    "uniform": {"family": "uniform", "size": HUGE},
    "paired": {"family": "paired", "size": HUGE, "epsilon": 0.15},
    "holes": {"family": "holes", "size": HUGE, "epsilon": 0.7},
    "spike": {"family": "spike", "size": HUGE, "epsilon": 0.55},
    "zipf": {"family": "zipf", "size": 2**16},
    "small": {"family": "halves", "size": 40, "epsilon": 0.3},
    # Most uniform points have no mass and most draws are one point, so a random pivot resolves nothing.
    "four scales": {
        "family": "piecewise",
        "lengths": [88 * 10**10, 12 * 10**10, 10**8, 1],
        "masses": [0, 1e-4, 0.12, 0.88],
    },
}


def built(name):
    spec = SPECS[name]
    return distribution({**spec, "seed": 1} if spec["family"] in ("paired", "holes", "spike") else spec)


def estimate(hidden, seed=0, on_zero_mass="fail", **terms):
    oracle = LocalOracle(hidden, seed=seed, oracles="pcond", on_zero_mass=on_zero_mass)
    return run("distance-pcond", oracle, seed=seed, **{"epsilon": 0.1, **terms})


@pytest.mark.parametrize("name", SPECS)
def test_estimates_are_near_and_bounds_are_below(name):
    hidden = built(name)
    truth, most = (
        hidden.distance_to_uniform,
        plan("distance-pcond", size=hidden.size, epsilon=0.1).max_queries,
    )
    results = [estimate(hidden, seed) for seed in range(40)]
    assert sum(abs(result.estimate - truth) > 0.1 for result in results) <= 1
    assert sum(result.lower_bound > truth for result in results) <= 1
    assert all(result.estimate - 0.1 <= result.lower_bound <= result.estimate for result in results)
    assert all(result.queries <= most and result.verdict is None for result in results)


def test_empty_pairs_may_be_answered_uniformly():
    assert estimate(built("holes"), on_zero_mass="uniform").estimate == pytest.approx(0.7, abs=0.1)


@pytest.mark.parametrize("size", [1, 2, 3, 1000, 5000, 2**53 - 1])
def test_the_cost_is_bounded_at_any_size(size):
    cost = plan("distance-pcond", size=size, epsilon=0.1)
    result = estimate(distribution({"family": "uniform", "size": size}))
    assert cost.mean_queries <= cost.max_queries <= 400_000
    assert result.queries == pytest.approx(cost.mean_queries, rel=0.1)
    assert result.estimate <= 0.1


@pytest.mark.parametrize(("epsilon", "delta"), [(0.005, 0.05), (0.03, 1e-9), (0.9, 1e-9), (0.9, 0.9)])
def test_extreme_terms(epsilon, delta):
    hidden = distribution({"family": "halves", "size": HUGE, "epsilon": 0.2})
    result = estimate(hidden, epsilon=epsilon, delta=delta)
    assert abs(result.estimate - 0.2) <= epsilon
    assert result.round_trips <= 60


def test_the_finest_terms_fit_in_sixty_round_trips():
    cost = plan("distance-pcond", size=HUGE, epsilon=0.005, delta=1e-9)
    numbers = cost.numbers
    assert cost.obstacle is None
    assert 2 * numbers.candidates * distance_pivot.PANEL <= 200_000
    measuring = math.ceil(numbers.points / 10**6) + math.ceil(2 * numbers.points / 200_000)
    assert 1 + numbers.search_rounds + measuring <= 60


def test_a_run_too_large_for_memory_is_refused():
    with pytest.raises(LimitExceeded, match="larger epsilon"):
        estimate(built("uniform"), epsilon=0.0001)


def test_the_search_finds_the_median_weight():
    oracle, rng = LocalOracle(4.0 ** np.arange(101), seed=1), np.random.default_rng(2)
    found = [distance_pivot.median(oracle, rng.permutation(101) + 1, 41, 30, 1, rng) for _ in range(20)]
    assert set(found) <= {49, 50, 51, 52, 53}


def test_the_gap_is_the_one_sided_kolmogorov_smirnov_statistic():
    rng = np.random.default_rng(3)
    for drawn_chance in (0.3, 0.5, 0.7):
        drawn, ordinary = rng.binomial(9, drawn_chance, 50), rng.binomial(9, 0.5, 50)
        expected = ks_2samp(ordinary, drawn, alternative="greater").statistic
        assert distance_pcond._widest_gap(drawn, ordinary) == pytest.approx(expected)


@pytest.mark.parametrize("delta", [0.5, 0.05, 0.005])
def test_the_deviation_bounds_the_law_that_the_proof_uses(delta):
    sums = np.maximum(np.random.default_rng(4).exponential(size=(2, 200_000)), math.log(2)).sum(axis=0)
    low, high = interval(int((sums > distance_pcond._deviation(delta)).sum()), len(sums), 0.999)
    assert low <= delta <= high
