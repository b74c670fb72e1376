"""The five coin-audit testers, as a user meets them."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab import FunctionOracle, LocalOracle, distribution

TESTERS = ["uniformity-pcond", "uniformity-icond", "identity-pcond", "identity-icond", "equality-icond"]
ZIPF = distribution({"family": "zipf", "size": 2**20})
each_tester = pytest.mark.parametrize("tester", TESTERS)


@cache
def uniform(size):
    return distribution({"family": "uniform", "size": size})


@cache
def plan(tester, null, **options):
    target = null if tester.startswith("identity") else None
    return condlab.plan(tester, size=null.size, target=target, **options)


def run(tester, hidden, null, seed=0, on_zero_mass="fail", **options):
    """One run on oracles of the tester's own kind alone, with the promises that every run must keep."""
    problem, kind = tester.split("-")
    oracles = [
        LocalOracle(source, seed=2 * seed + k, oracles=kind, on_zero_mass=on_zero_mass)
        for k, source in enumerate([hidden, null] if problem == "equality" else [hidden])
    ]
    result = condlab.run(
        tester, *oracles, target=null if problem == "identity" else None, seed=seed, **options
    )
    assert max(oracle.spent for oracle in oracles) <= plan(tester, null, **options).max_queries / len(oracles)
    assert result.round_trips < 45 * len(oracles)
    assert result.guarantee == "proven"
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"] == result.verdict
    return result


def assert_rarely(verdict, results, delta=0.05):
    errors = sum(result.verdict == verdict for result in results)
    assert stats.binom.sf(errors - 1, len(results), delta) > 1e-4


@pytest.mark.slow
@each_tester
@pytest.mark.parametrize("size", [3, 1000])
def test_the_null_is_accepted_at_the_planned_mean_cost(tester, size):
    null = distribution(np.linspace(1, 2.5, size)) if tester.startswith("identity") else uniform(size)
    results = [run(tester, null, null, seed, epsilon=0.2) for seed in range(80)]
    assert_rarely("reject", results)
    mean = np.mean([result.queries for result in results])
    assert mean == pytest.approx(plan(tester, null, epsilon=0.2).mean_queries, rel=0.08)


@pytest.mark.slow
@each_tester
@pytest.mark.parametrize("family", ["halves", "paired", "cascade", "spike", "holes"])
def test_a_distribution_at_distance_epsilon_is_rejected(tester, family):
    seeded = {} if family == "halves" else {"seed": 1}
    hidden, null = distribution({"family": family, "size": 1000, "epsilon": 0.2, **seeded}), uniform(1000)
    assert_rarely("accept", [run(tester, hidden, null, seed, epsilon=0.2) for seed in range(30)])


@pytest.mark.slow
@each_tester
@pytest.mark.parametrize("size", [2, 2**40 + 1, 2**53 - 1])
def test_the_least_and_greatest_sizes(tester, size):
    far, null = distribution({"family": "halves", "size": size, "epsilon": 0.4}), uniform(size)
    assert run(tester, null, null, epsilon=0.3, delta=1e-4).verdict == "accept"
    assert run(tester, far, null, epsilon=0.3, delta=1e-4).verdict == "reject"


@each_tester
def test_one_point_needs_no_query(tester):
    result = run(tester, uniform(1), uniform(1), epsilon=0.1)
    assert (result.verdict, result.queries) == ("accept", 0)


@pytest.mark.slow
@each_tester
@pytest.mark.parametrize(("epsilon", "delta"), [(0.005, 1e-9), (0.9, 1e-9), (0.999, 0.999)])
def test_the_ends_of_the_range(tester, epsilon, delta):
    null = uniform(6)
    numbers = plan(tester, null, epsilon=epsilon, delta=delta).numbers
    assert max(numbers.false_reject, numbers.false_accept) <= delta
    result = run(tester, null, null, epsilon=epsilon, delta=delta)
    assert result.verdict == "accept" or delta > 0.5


def test_an_epsilon_that_nothing_reaches_still_catches_a_point_mass():
    assert (
        run("uniformity-icond", distribution([1, 0]), uniform(2), epsilon=0.9, delta=1e-4).verdict == "reject"
    )


@each_tester
@pytest.mark.parametrize(("field", "options"), [("epsilon", {}), ("delta", {"epsilon": 0.1, "delta": 1e-13})])
def test_what_is_out_of_range_is_refused_by_name(tester, field, options):
    with pytest.raises(condlab.LimitExceeded, match=f"take {field} down to") as refusal:
        plan(tester, uniform(8), **{"epsilon": 0.001, **options})
    assert refusal.value.field == field


@pytest.mark.slow
@each_tester
def test_a_gross_deviation_costs_a_sliver_of_the_plan(tester):
    far, null = distribution({"family": "paired", "size": 1024, "epsilon": 0.45, "seed": 1}), uniform(1024)
    results = [run(tester, far, null, seed, epsilon=0.02) for seed in range(15)]
    assert all(result.verdict == "reject" for result in results)
    assert (
        np.median([result.queries for result in results]) < plan(tester, null, epsilon=0.02).mean_queries / 50
    )


@pytest.mark.slow
@pytest.mark.parametrize("tester", TESTERS[1:])
@pytest.mark.parametrize("on_zero_mass", ["fail", "uniform"])
def test_weightless_intervals_hide_nothing(tester, on_zero_mass):
    gappy, null = distribution([1] * 800 + [0] * 200), uniform(1000)
    results = [run(tester, gappy, null, seed, on_zero_mass, epsilon=0.2) for seed in range(20)]
    assert_rarely("accept", results)
    if tester != "uniformity-icond":
        assert_rarely(
            "accept", [run(tester, null, gappy, seed, on_zero_mass, epsilon=0.2) for seed in range(20)]
        )
        assert_rarely(
            "reject", [run(tester, gappy, gappy, seed, on_zero_mass, epsilon=0.2) for seed in range(20)]
        )


@pytest.mark.parametrize("tester", TESTERS[2:])
@pytest.mark.parametrize(
    "spec",
    [[0, 1, 0, 0], [0.9, 0.1], [1, 1e-20, 3e-300], {"family": "geometric", "size": 1000, "p": 0.6}],
    ids=str,
)
def test_lopsided_targets(tester, spec):
    null = distribution(spec)
    assert run(tester, null, null, epsilon=0.3, delta=1e-4).verdict == "accept"
    assert run(tester, uniform(null.size), null, epsilon=0.3, delta=1e-4).verdict == "reject"


def labelled(weights):
    return distribution({"family": "weights", "weights": weights, "labels": ["café", "tea"]})


@pytest.mark.parametrize(
    ("tester", "ending"),
    [
        ("uniformity-pcond", " draws"),
        ("uniformity-icond", " draws, where uniformity expects "),
        ("identity-pcond", " draws, where the target expects "),
        ("identity-icond", " draws, where the target expects "),
        ("equality-icond", " draws from the first distribution, and in "),
    ],
)
def test_the_witness_names_the_winner_with_its_label(tester, ending):
    witness = run(tester, labelled([1, 9]), uniform(2), epsilon=0.3, delta=1e-4).witness
    wins, draws = witness.data["wins"], witness.data["draws"]
    assert witness.text.startswith(f"point 2 (tea) beat point 1 (café) in {wins} of {draws}{ending}")
    assert draws / 2 < wins <= draws
    assert (witness.data["x"], witness.data["y"]) in [(2, 1), ([2, 2], [1, 1])]


def test_witnesses_of_buckets_stray_points_and_empty_intervals():
    options = {"epsilon": 0.3, "delta": 1e-4}
    heavy = run("identity-pcond", labelled([1, 9]), distribution([9, 1]), **options).witness
    assert heavy.text.startswith(f"point 2 (tea) came in {heavy.data['wins']} of {heavy.data['draws']} draws")
    for tester in ("identity-pcond", "identity-icond"):
        stray = run(tester, labelled([0, 1]), distribution([1, 0]), **options).witness
        assert stray.text == "point 2 (tea) was drawn, and the target rules it out"
    empty = run("equality-icond", distribution([1, 1, 0, 0]), distribution([0, 0, 1, 1]), **options).witness
    assert empty.text.startswith("the range from point 3 to point 4 has no mass in the first distribution")
    assert empty.data == {"kind": "empty", "interval": [3, 4]}


def test_a_sampler_that_contradicts_itself_is_rejected():
    # This budget leaves no room for the checks, which would otherwise reject before the tester does.
    budget = condlab.plan("uniformity-pcond", size=10, epsilon=0.3).max_queries
    oracle = FunctionOracle(10, samp=lambda: 1, pcond=lambda x, y: None, budget=budget)
    result = condlab.run("uniformity-pcond", oracle, epsilon=0.3, seed=1)
    assert result.witness.text.startswith("1 was drawn, yet its pair with")


def test_a_budget_gives_the_finest_epsilon_that_fits():
    finest = condlab.plan("uniformity-pcond", size=2**40, budget=50_000)
    finer = condlab.plan("uniformity-pcond", size=2**40, epsilon=finest.epsilon - 0.001)
    assert finest.max_queries <= 50_000 < finer.max_queries
    assert finest.epsilon < 0.03


def test_a_fresh_process_replays_a_run_without_the_slow_imports():
    script = (
        "import sys, condlab\n"
        "oracle = condlab.LocalOracle({'family': 'halves', 'size': 999, 'epsilon': 0.1}, seed=0)\n"
        "result = condlab.run('uniformity-pcond', oracle, epsilon=0.1, seed=0)\n"
        "print(result.queries, result.witness, {'scipy.stats', 'scipy.optimize'} & set(sys.modules))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    far = distribution({"family": "halves", "size": 999, "epsilon": 0.1})
    here = run("uniformity-pcond", far, uniform(999), epsilon=0.1)
    assert printed == f"{here.queries} {here.witness} set()\n"
