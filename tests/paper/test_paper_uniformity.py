import json
import math
from pathlib import Path

import numpy as np
import pytest

from condlab.distributions import distribution
from condlab.domains import Points
from condlab.errors import LimitExceeded
from condlab.oracles.local import LocalOracle
from condlab.testers.base import Task, Trial
from condlab.testers.paper import tails, uniformity_icond
from condlab.testers.paper.compare import compare_flips
from condlab.testers.planning import plan
from condlab.testers.running import run

PCOND, ICOND = "crs-uniformity-pcond", "crs-uniformity-icond"
BIRTHS = Path(__file__).parents[2] / "../shared/inputs/us-births-2000-2014.csv"
both = pytest.mark.parametrize("tester", [PCOND, ICOND])


def results(tester, spec, runs, **options):
    hidden, kind = distribution(spec), tester.split("-")[-1]
    return [run(tester, LocalOracle(hidden, oracles=kind, seed=i), seed=i, **options) for i in range(runs)]


@both
@pytest.mark.parametrize("size", [1, 2, 3, 1001, 2**40 + 1])
def test_uniform_is_accepted_at_the_planned_cost(tester, size):
    found = results(tester, {"family": "uniform", "size": size}, 25, epsilon=0.25, delta=0.01)
    planned = plan(tester, size=size, epsilon=0.25, delta=0.01)
    assert sum(result.verdict == "accept" for result in found) >= 24
    assert max(result.queries for result in found) <= planned.max_queries
    assert np.mean([result.queries for result in found]) == pytest.approx(planned.mean_queries, rel=0.15)
    assert max(result.round_trips for result in found) <= 6


@both
@pytest.mark.parametrize(
    "spec",
    [
        {"family": "weights", "weights": [0.6, 0.4]},
        {"family": "halves", "size": 2**40, "epsilon": 0.1},
        {"family": "paired", "size": 2**40, "epsilon": 0.1, "seed": 1},
        {"family": "piecewise", "lengths": [900, 100], "masses": [1, 0]},
        {"family": "piecewise", "lengths": [2**40, 1], "masses": [0.9, 0.1]},
    ],
)
def test_far_is_rejected_with_a_witness(tester, spec):
    rejections = [r for r in results(tester, spec, 10, epsilon=0.1) if r.verdict == "reject"]
    assert len(rejections) >= 9
    assert all("point" in json.dumps(r.to_dict(), allow_nan=False) for r in rejections)


@both
def test_the_births_are_rejected(tester):
    if not BIRTHS.exists():
        pytest.skip("the births file is absent")
    births = np.genfromtxt(BIRTHS, delimiter=",", names=True)["births"].tolist()
    found = results(tester, {"family": "weights", "weights": births}, 5, epsilon=0.05)
    assert all(result.verdict == "reject" for result in found)


@both
def test_a_witness_uses_labels(tester):
    spec = {"family": "weights", "weights": [9, 1], "labels": ["café", "rosé"]}
    assert "point 1 (café)" in results(tester, spec, 1, epsilon=0.2)[0].witness.text


@both
def test_the_proofs_constants_run_and_are_called_proven(tester):
    for family, verdict in (
        ({"family": "uniform"}, "accept"),
        ({"family": "halves", "epsilon": 0.25}, "reject"),
    ):
        (result,) = results(tester, {**family, "size": 1000}, 1, epsilon=0.25, constants="proof")
        assert (result.verdict, result.guarantee) == (verdict, "proven")
    assert plan(tester, size=1000, epsilon=0.25).guarantee == "calibrated"


@both
def test_a_cost_past_the_limits_is_stated_and_refused(tester):
    assert plan(tester, size=2**40, epsilon=1e-5, constants="proof").max_queries > 2**53
    with pytest.raises(LimitExceeded, match=r"e\+\d\d queries.*calibrated"):
        results(tester, {"family": "uniform", "size": 2**40}, 1, epsilon=1e-5, constants="proof")


@both
@pytest.mark.parametrize(("epsilon", "delta"), [(0.999, 0.999), (0.999, 1e-100), (0.002, 0.5)])
def test_extreme_parameters_run(tester, epsilon, delta):
    (result,) = results(tester, {"family": "uniform", "size": 99}, 1, epsilon=epsilon, delta=delta)
    assert 0 < result.queries <= plan(tester, size=99, epsilon=epsilon, delta=delta).max_queries


def test_icond_rejects_small_biases_that_add_up_along_a_path():
    # Every split is within 2% of even, and the ends of the domain are 8% off.
    hidden = distribution({"family": "weights", "weights": 1.02 ** np.bitwise_count(np.arange(2**8))})
    trial = Trial(Task(Points(2**8), 0.1, 0.05), (LocalOracle(hidden, seed=1),), np.random.default_rng(1))
    numbers = uniformity_icond.Numbers(points=100, split_tolerance=0.03, flips=10**8, weight_tolerance=0.05)
    witness = uniformity_icond.body(trial, numbers)
    assert witness.data["estimate"] == pytest.approx(hidden.pmf([witness.data["point"]])[0], rel=1e-3)
    assert "times the uniform weight" in witness.text


def test_misprint_2_a_suspect_may_be_its_own_anchor():
    (result,) = results(PCOND, {"family": "uniform", "size": 1}, 1, epsilon=0.1)
    stages = plan(PCOND, size=1, epsilon=0.1).numbers.stages
    assert (result.verdict, result.queries) == ("accept", sum(stage.samples for stage in stages))


def test_misprint_3_a_pair_with_no_mass_rejects():
    # Every pair with any mass is made to look even, which leaves the empty ones as the only evidence.
    class Even(LocalOracle):
        def _answer(self, query):
            answer = super()._answer(query)
            if query.kind == "pcond":
                answer.values[answer.values >= 0] = query.n[0] // 2
            return answer

    hidden = distribution({"family": "piecewise", "lengths": [1, 2**30], "masses": [1, 0]})
    result = run(PCOND, Even(hidden, seed=1), epsilon=0.5, seed=1)
    assert result.witness.data["zero_mass"]


def test_misprint_4_compare_is_as_accurate_as_the_tolerance():
    numbers = plan(PCOND, size=100, epsilon=1 / 8, constants="proof").numbers
    assert [stage.tolerance for stage in numbers.stages] == [2.0 ** (j - 5) / 8 / 4 for j in range(1, 7)]
    calls = sum(2 * numbers.anchors * stage.samples for stage in numbers.stages)
    assert all(stage.flips > compare_flips(stage.tolerance, 2, 100 / calls) for stage in numbers.stages)
    assert sum(2 * numbers.anchors * s.samples * flag_chance(s, 1.0) for s in numbers.stages) <= 0.05


def flag_chance(stage, ratio):
    n, chance = stage.flips, ratio / (1 + ratio)
    low, high = (n * end / (1 + end) for end in (1 - stage.tolerance, 1 + stage.tolerance))
    return tails.at_most(math.ceil(low) - 1, n, chance) + tails.at_least(math.floor(high) + 1, n, chance)


@pytest.mark.parametrize("epsilon", [0.01, 0.1, 0.25, 0.6])
@pytest.mark.parametrize("delta", [0.4, 0.05, 1e-3, 1e-12])
def test_misprint_8_pcond_honours_delta_against_the_worst_mix_of_two_gaps(epsilon, delta):
    """One kind of suspect differs from the anchor by a relative gap whose mean is at least ε."""
    stages = plan(PCOND, size=2**40, epsilon=epsilon, delta=delta).numbers.stages
    assert sum(2 * stage.samples * flag_chance(stage, 1.0) for stage in stages) <= delta
    small, large = np.linspace(0, epsilon, 20, endpoint=False)[:, None], np.geomspace(epsilon, 0.9999, 60)
    share = (epsilon - small) / (large - small)
    for ratio in (lambda gap: 1 - gap, lambda gap: 1 / (1 - gap)):
        miss = 1.0
        for stage in stages:
            caught = share * flag_chance(stage, ratio(large)) + (1 - share) * flag_chance(stage, ratio(small))
            miss = miss * (1 - caught) ** stage.samples
        assert miss.max() <= delta


@both
def test_misprint_8_a_smaller_delta_buys_fewer_misses(tester):
    spike = {"family": "piecewise", "lengths": [2**12, 1], "masses": [0.75, 0.25]}
    costs = [plan(tester, size=2**12, epsilon=0.25, delta=delta).max_queries for delta in (0.3, 0.05, 1e-6)]
    assert costs[0] < costs[1] < costs[2]
    assert all(r.verdict == "reject" for r in results(tester, spike, 30, epsilon=0.24, delta=1e-6))
