import numpy as np
import pytest

from condlab.errors import BudgetWarning, LimitExceeded
from condlab.testers.planning import plan
from tests.support.paper_inputs import levels, seeded, spec, weighted

NAME = "crs-distance-pcond"


@pytest.mark.parametrize(
    "law",
    [
        weighted([9, 1]),
        weighted([5, 0, 1]),
        spec("uniform", 1001),
        spec("paired", 2**40 + 1, epsilon=0.4, seed=1),
        spec("holes", 2**20, epsilon=0.8, seed=1),
        spec("zipf", 2**20),
        spec("dirichlet", 5000, alpha=1, seed=1),
        levels([1, 2**40], [0.8, 0.2]),
    ],
)
def test_misprint_8_the_estimate_is_within_epsilon_itself(law):
    results = [seeded(NAME, law, epsilon=0.15, seed=seed) for seed in range(20)]
    assert sum(abs(result.estimate - law.distance_to_uniform) > 0.15 for result in results) <= 1
    assert max(result.queries for result in results) <= plan(NAME, size=law.size, epsilon=0.15).max_queries


def test_misprint_8_a_smaller_delta_takes_the_median_of_more_rounds():
    law = spec("zipf", 2**20)
    loose, tight = (
        [seeded(NAME, law, epsilon=0.3, delta=d, seed=s) for s in range(15)] for d in (0.05, 1e-6)
    )
    assert np.std([each.estimate for each in tight]) < 0.6 * np.std([each.estimate for each in loose])
    assert tight[0].queries <= plan(NAME, size=law.size, epsilon=0.3, delta=1e-6).max_queries


@pytest.mark.parametrize("constants", ["calibrated", "proof"])
def test_misprint_2_a_domain_of_one_point_compares_nothing(constants):
    assert seeded(NAME, weighted([1]), epsilon=0.9, constants=constants).estimate == 0


def test_no_reference_means_distance_one():
    assert seeded(NAME, levels([1, 10**9], [1, 0]), epsilon=0.1).estimate == 1


@pytest.mark.parametrize("size", [2, 1000, 2**40 + 1])
@pytest.mark.parametrize("epsilon", [0.1, 0.99])
def test_the_plan_states_the_cost_on_a_uniform_distribution(size, epsilon):
    result = seeded(NAME, spec("uniform", size), epsilon=epsilon)
    assert result.queries == pytest.approx(plan(NAME, size=size, epsilon=epsilon).mean_queries, rel=0.1)
    assert (result.guarantee, result.round_trips) == ("calibrated", 6)


@pytest.mark.parametrize("options", [{"epsilon": 0.1, "constants": "proof"}, {"epsilon": 1e-4}])
def test_a_run_that_cannot_fit_is_priced_and_refused(options):
    planned = plan(NAME, size=2**20, **options)
    assert type(planned.max_queries) is int
    with pytest.raises(LimitExceeded, match="needs up to") as refusal:
        seeded(NAME, spec("uniform", 2**20), budget=0, **options)
    assert str(refusal.value) == planned.obstacle


def test_a_budget_that_runs_out_gives_no_estimate():
    with pytest.warns(BudgetWarning):
        result = seeded(NAME, spec("uniform", 1000), epsilon=0.1, budget=10**6)
    assert (result.verdict, result.estimate) == ("inconclusive", None)
