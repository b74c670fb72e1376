import json

import numpy as np
import pytest

from condlab.distributions import distribution
from condlab.domains import Points
from condlab.errors import LimitExceeded
from condlab.oracles.local import LocalOracle
from condlab.sets import SetList
from condlab.testers.base import Task, Trial
from condlab.testers.paper import identity_cond
from condlab.testers.paper.identity_cond_numbers import Check
from condlab.testers.planning import plan
from condlab.testers.running import run

PCOND, COND = "crs-identity-pcond", "crs-identity-cond"
both = pytest.mark.parametrize("tester", [PCOND, COND])


def weights(values, **more):
    return distribution({"family": "weights", "weights": np.asarray(values, dtype=float), **more})


def piecewise(lengths, masses):
    return distribution({"family": "piecewise", "lengths": lengths, "masses": masses})


def results(tester, hidden, target, runs, **options):
    oracles = (LocalOracle(hidden, oracles=tester.split("-")[-1], seed=i) for i in range(runs))
    return [run(tester, oracle, target=target, seed=i, **options) for i, oracle in enumerate(oracles)]


SHUFFLED = np.random.default_rng(0).permutation(np.append(1 / np.arange(1, 1000), np.zeros(200)))
TARGETS = {
    "one": lambda: weights([1]),
    "two": lambda: weights([1, 2]),
    "three": lambda: weights([3, 0, 1]),
    "shuffled": lambda: weights(SHUFFLED),
    "uniform": lambda: distribution({"family": "uniform", "size": 2**40 + 1}),
    "largest": lambda: piecewise([2**52, 2**52 - 1], [1, 3]),
    "zipf": lambda: distribution({"family": "zipf", "size": 2**40 + 1}),
    "geometric": lambda: weights(0.5 ** np.arange(500)),
}


@both
@pytest.mark.parametrize("name", TARGETS)
def test_the_target_is_accepted_at_the_planned_cost(tester, name):
    target = TARGETS[name]()
    found = results(tester, target, target, 8, epsilon=0.4, delta=0.001)
    planned = plan(tester, target=target, epsilon=0.4, delta=0.001)
    assert all(result.verdict == "accept" for result in found)
    assert max(result.queries for result in found) <= planned.max_queries
    assert np.mean([result.queries for result in found]) == pytest.approx(planned.mean_queries, rel=0.15)
    assert max(result.round_trips for result in found) <= 5


FAR = {
    "two": lambda: (weights([0.75, 0.25]), weights([1, 1])),
    "swapped": lambda: (weights(SHUFFLED[::-1]), weights(SHUFFLED)),
    "paired": lambda: (weights([1.5, 0.5] * 500), weights([1] * 1000)),
    "holes": lambda: (weights([1, 1, 1, 0] * 250), weights([1] * 1000)),
    "spike": lambda: (piecewise([2**40, 1], [3, 1]), piecewise([2**40 + 1], [1])),
    "light tail": lambda: (piecewise([2, 2**40], [3, 1]), piecewise([2, 2**40], [1, 1e-9])),
}


@both
@pytest.mark.parametrize("name", FAR)
def test_far_is_rejected_with_a_witness(tester, name):
    rejections = [r for r in results(tester, *FAR[name](), 10, epsilon=0.24) if r.verdict == "reject"]
    assert len(rejections) >= 9
    assert all("point" in json.dumps(r.to_dict(), allow_nan=False) for r in rejections)


@both
def test_the_proofs_constants_run_and_are_called_proven(tester):
    target = weights([1] * 30)
    for hidden, verdict in ((target, "accept"), (weights([1] + [0] * 29), "reject")):
        (result,) = results(tester, hidden, target, 1, epsilon=0.9, delta=0.3, constants="proof")
        assert (result.verdict, result.guarantee) == (verdict, "proven")


@both
def test_a_cost_past_the_limits_is_stated_and_refused(tester):
    target = TARGETS["uniform"]()
    assert plan(tester, target=target, epsilon=0.01, constants="proof").max_queries > 2**53
    with pytest.raises(LimitExceeded, match=r"e\+\d\d queries.*calibrated"):
        results(tester, target, target, 1, epsilon=0.01, constants="proof")


def test_a_target_that_cannot_be_listed_runs_under_pcond_and_is_refused_under_cond():
    target = distribution({"family": "paired", "size": 2**40, "epsilon": 0.2, "seed": 1})
    assert results(PCOND, target, target, 1, epsilon=0.3)[0].verdict == "accept"
    assert "identity-pcond" in plan(COND, target=target, epsilon=0.3).obstacle


def test_misprint_1_pcond_reads_the_ratio_the_right_way_up():
    # Read upside down, a true ratio of 4/3 would be 3/4 and reject.
    target = weights([4, 3, 3])
    assert results(PCOND, target, target, 1, epsilon=0.1)[0].verdict == "accept"
    witness = results(PCOND, weights([2, 4, 4], labels=list("abc")), target, 1, epsilon=0.15)[0].witness
    assert "from point 1 (a) against point" in witness.text
    assert witness.data["expected_ratio"] == pytest.approx(4 / 3)


def test_misprint_2_pcond_pays_nothing_where_both_samples_hold_one_point():
    target = weights([0, 1])
    numbers = plan(PCOND, target=target, epsilon=0.1).numbers
    (result,) = results(PCOND, target, target, 1, epsilon=0.1)
    assert (result.verdict, result.queries) == ("accept", numbers.draws + numbers.samples)


@both
def test_misprint_3_a_drawn_point_that_the_target_rules_out_rejects(tester):
    hidden, target = piecewise([1, 1000], [0.04, 0.96]), piecewise([1, 1000], [0, 1])
    if tester == COND:
        # The light prefix keeps a mass that passes, so nothing else gives this away sooner.
        hidden = piecewise([1, 100, 900], [0.1, 0, 0.9])
    (result,) = results(tester, hidden, target, 1, epsilon=0.5, delta=1e-9)
    assert result.witness.text == "The target gives no mass to point 1, yet it was drawn."


def test_pcond_weighs_the_buckets():
    hidden, target = piecewise([1000, 10], [7, 3]), piecewise([1000, 10], [1, 1])
    assert "target weight from" in results(PCOND, hidden, target, 1, epsilon=0.2)[0].witness.text


def test_the_heavy_branch_takes_two_requests_and_weighs_each_point():
    target = piecewise([2**40, 2], [0.001, 0.999])
    (null,) = results(COND, target, target, 1, epsilon=0.1, constants="proof")
    assert (null.verdict, null.round_trips) == ("accept", 2)
    (point,) = results(COND, piecewise([2**40, 1, 1], [0, 6, 4]), target, 1, epsilon=0.1)
    assert point.witness.data["point"] > 2**40


@pytest.mark.parametrize("zeros", [1, 2**40])
def test_misprint_3_the_heavy_branch_rejects_a_point_that_the_target_rules_out(zeros):
    # The stray mass is far inside both of the branch's tolerances.
    hidden, target = (piecewise([2, zeros], [1, stray]) for stray in (0.002, 0))
    (result,) = results(COND, hidden, target, 1, epsilon=0.1)
    assert result.witness.text.startswith("The target gives no mass to point")
    assert result.witness.data["point"] > 2


@pytest.mark.parametrize(
    ("expected", "true", "rejected"),
    [(5, 5, False), (50, 50, False), (50, 1, True), (50, 0.02, True), (5, 3, True)],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_part_outside_the_range_of_compare_is_still_judged(expected, true, rejected, order):
    hidden, target = (weights([1, ratio][::order]) for ratio in (true, expected))
    trial = Trial(
        Task(Points(2), 0.1, 0.05, target), (LocalOracle(hidden, seed=1),), np.random.default_rng(1)
    )
    part = SetList.intervals(np.array([2]), np.array([2]))
    assert (identity_cond._compare(trial, np.array([1]), part, Check(10**6, 0.025)) is not None) == rejected


@pytest.mark.parametrize(
    ("hidden", "target", "words"),
    [
        ([4] * 100 + [1] * 900, [1] * 1000, "20 lightest points"),
        ([1] * 100 + [0.7] * 400 + [1.24] * 500, [1] * 1000, "lightest points"),
        ([1.2, 0.8] * 5000, [1] * 10000, "against point"),
    ],
)
def test_each_step_of_the_main_branch_can_reject(hidden, target, words):
    (result,) = results(COND, weights(hidden), weights(target), 1, epsilon=0.1001)
    assert words in result.witness.text


def test_a_large_point_is_compared_with_its_whole_prefix():
    # The last prefix is the whole domain, and the others are off by too little to be seen.
    hidden, target = piecewise([10**4, 1], [0.945, 0.055]), piecewise([10**4, 1], [0.95, 0.05])
    (result,) = results(COND, hidden, target, 1, epsilon=0.1, delta=1e-6)
    assert result.witness.data["part_size"] == 10**4


def test_a_scattered_target_is_counted_in_sections(monkeypatch):
    monkeypatch.setattr(identity_cond, "_RUNS_AT_ONCE", 300)
    target = weights(SHUFFLED)
    (result,) = results(COND, target, target, 1, epsilon=0.2)
    assert result.verdict == "accept"
    assert result.round_trips > 6
    assert result.queries <= plan(COND, target=target, epsilon=0.2).max_queries


@pytest.mark.parametrize("constants", ["proof", "calibrated"])
def test_misprint_6_a_prefix_takes_one_over_epsilon_cubed_draws(constants):
    target = TARGETS["uniform"]()
    coarse, fine = (plan(COND, target=target, epsilon=e, constants=constants).numbers for e in (0.1, 0.01))
    assert 1000 < fine.prefix.draws / coarse.prefix.draws < 1400
    # The lightest prefix is weighed with a relative standard error well inside the tolerance.
    assert (fine.light * fine.prefix.draws) ** -0.5 < fine.prefix.tolerance / 4


@pytest.mark.parametrize("seed", [1, 2])
def test_misprint_7_perturbed_buckets_are_a_quarter_from_the_target(seed):
    spec = {"family": "buckets", "base": 2, "pairs": 4}
    target, hidden = distribution(spec), distribution({**spec, "perturbed": True, "seed": seed})
    assert np.abs(hidden.weights() - target.weights()).sum() / 2 == pytest.approx(1 / 4)
    assert results(PCOND, hidden, target, 1, epsilon=0.25)[0].verdict == "reject"


@both
def test_misprint_8_a_smaller_delta_buys_fewer_errors(tester):
    hidden, target = FAR["spike"]()
    costs = [plan(tester, target=target, epsilon=0.24, delta=d).max_queries for d in (0.999, 0.05, 1e-6)]
    assert costs[0] < costs[1] < costs[2]
    assert all(r.verdict == "reject" for r in results(tester, hidden, target, 15, epsilon=0.24, delta=1e-6))
    assert all(r.verdict == "accept" for r in results(tester, target, target, 15, epsilon=0.24, delta=1e-6))
