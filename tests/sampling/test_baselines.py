import json

import numpy as np
import pytest
from scipy.stats import binom

from condlab.distributions import distribution
from condlab.errors import BudgetWarning, LimitExceeded
from condlab.oracles.local import LocalOracle
from condlab.oracles.queries import Answer
from condlab.testers.planning import plan
from condlab.testers.rates import interval
from condlab.testers.running import run
from condlab.testers.sampling import schedule

BASELINES = ["uniformity-samp", "identity-samp", "equality-samp"]


def compare(tester, hidden, reference, seed=0, **terms):
    oracles = [LocalOracle(hidden, seed=2 * seed, oracles="samp")]
    if tester == "equality-samp":
        oracles.append(LocalOracle(reference, seed=2 * seed + 1, oracles="samp"))
    target = reference if tester == "identity-samp" else None
    return run(tester, *oracles, target=target, seed=seed, **{"epsilon": 0.1, **terms})


def planned(tester, size, **terms):
    target = uniform(size) if tester == "identity-samp" else None
    return plan(tester, size=size, target=target, **{"epsilon": 0.1, **terms})


def uniform(size):
    return distribution({"family": "uniform", "size": size})


def halves(size, epsilon):
    return distribution({"family": "halves", "size": size, "epsilon": epsilon})


def assert_rarely(verdict, tester, hidden, reference, runs=120):
    results = [compare(tester, hidden, reference, seed) for seed in range(runs)]
    assert interval(sum(result.verdict == verdict for result in results), runs)[0] <= 0.05


@pytest.mark.parametrize("tester", BASELINES)
@pytest.mark.parametrize("size", [2, 3, 500])
def test_both_errors_are_rare(tester, size):
    assert_rarely("reject", tester, uniform(size), uniform(size))
    assert_rarely("accept", tester, halves(size, 0.1), uniform(size))


@pytest.mark.parametrize("tester", BASELINES[1:])
@pytest.mark.parametrize("weights", [[0.99, 0.01], [0, 1, 0], 0.5 ** np.arange(60), [0.9] + [0.001] * 100])
def test_errors_are_rare_on_skewed_targets(tester, weights):
    target = distribution(weights)
    moved = target.weights().copy()
    moved[np.argmax(moved)] -= 0.1
    moved[np.argsort(moved)[: len(moved) // 2]] += 0.1 / (len(moved) // 2)
    assert_rarely("reject", tester, target, target)
    assert_rarely("accept", tester, distribution(moved), target)


@pytest.mark.parametrize("delta", [0.3, 0.05, 0.001])
@pytest.mark.parametrize("epsilon", [0.2, 0.35, 0.45])
def test_exact_errors_on_two_points(epsilon, delta):
    """Feeds the tester every outcome of a sample small enough to need one look."""

    class Fixed(LocalOracle):
        def _answer(self, query):
            return Answer(np.array([self.heads, query.n - self.heads]), points=np.array([1, 2]))

    draws = plan("uniformity-samp", size=2, epsilon=epsilon, delta=delta).max_queries
    oracle, rejects = Fixed([1, 1]), []
    for oracle.heads in range(draws + 1):
        rejects.append(run("uniformity-samp", oracle, epsilon=epsilon, delta=delta).verdict == "reject")
    heads = np.arange(draws + 1)
    assert binom.pmf(heads, draws, 0.5) @ rejects <= delta
    assert 1 - binom.pmf(heads, draws, 0.5 + epsilon) @ rejects <= delta


@pytest.mark.parametrize("tester", BASELINES)
def test_one_point_needs_no_draws(tester):
    result = compare(tester, uniform(1), uniform(1))
    assert (result.verdict, result.queries, planned(tester, 1).max_queries) == ("accept", 0, 0)


@pytest.mark.parametrize("tester", BASELINES)
@pytest.mark.parametrize(("epsilon", "delta"), [(0.005, 1e-9), (0.45, 1e-9), (0.1, 1e-40), (1e-6, 1e-6)])
def test_extreme_terms_stay_within_the_plan(tester, epsilon, delta):
    """At ε = 10^-6 a count passes 10^12, and its square is far past int64."""
    most = planned(tester, 10, epsilon=epsilon, delta=delta).max_queries
    for hidden, verdict in ((uniform(10), "accept"), (halves(10, epsilon), "reject")):
        result = compare(tester, hidden, uniform(10), epsilon=epsilon, delta=delta)
        assert result.verdict == verdict
        assert result.queries <= most
        assert result.guarantee == "calibrated"


@pytest.mark.parametrize("delta", [0.9, 0.05, 1e-3, 9e-4, 1e-9, 1e-100])
def test_a_majority_of_rounds_meets_delta(delta):
    error, rounds = schedule.split_error(delta)
    assert error / schedule.MARGIN >= schedule.FINEST_ROUND * 0.999
    assert binom.sf(rounds // 2, rounds, error / schedule.MARGIN) <= delta * 1.001


@pytest.mark.parametrize("tester", BASELINES)
def test_a_gross_deviation_is_rejected_early_by_name(tester):
    labels = [f"face {k}" for k in range(1, 201)]
    loaded = distribution({"family": "weights", "weights": [1] * 6 + [200] + [1] * 193, "labels": labels})
    result = compare(tester, loaded, uniform(200))
    assert result.queries <= planned(tester, 200).max_queries / 10
    assert "point 7 (face 7)" in result.witness.text
    assert json.loads(json.dumps(result.to_dict()))["witness"]["data"]["point"] == 7


def test_a_point_outside_the_target_is_the_witness():
    result = compare("identity-samp", distribution([5, 5, 1]), distribution([1, 1, 0]))
    assert result.witness.text.startswith("point 3 came in")
    assert "no mass" in result.witness.text


def test_excess_on_points_too_light_to_repeat_is_caught_by_the_pool():
    def lopsided(tail):
        return distribution({"family": "piecewise", "lengths": [4, 2**50], "masses": [1 - tail, tail]})

    result = compare("identity-samp", lopsided(0.101), lopsided(0.001))
    assert "lightest points" in result.witness.text
    assert plan("identity-samp", target=lopsided(0.001), epsilon=0.1).max_queries < 1000


@pytest.mark.parametrize("tester", BASELINES)
def test_a_huge_domain_is_priced_and_refused_before_any_draw(tester):
    cost = planned(tester, 2**53 - 1)
    assert cost.max_queries > 10**10
    assert f"{cost.max_queries:,}" in cost.obstacle
    with pytest.raises(LimitExceeded, match="conditional queries"):
        compare(tester, uniform(2**53 - 1), uniform(2**53 - 1))


@pytest.mark.parametrize("tester", BASELINES)
def test_an_absurd_epsilon_is_a_clear_error(tester):
    with pytest.raises(LimitExceeded, match="larger epsilon"):
        planned(tester, 10, epsilon=1e-200)


def test_costs_grow_at_the_known_rates():
    def growth(tester):
        return np.log2(planned(tester, 2**50).max_queries / planned(tester, 2**40).max_queries) / 10

    assert growth("uniformity-samp") == pytest.approx(1 / 2, abs=0.01)
    assert growth("equality-samp") == pytest.approx(2 / 3, abs=0.01)


def test_a_short_budget_gives_no_verdict():
    with pytest.warns(BudgetWarning):
        result = run("uniformity-samp", LocalOracle(uniform(1000), seed=1, budget=1000), epsilon=0.1)
    assert result.verdict == "inconclusive"
