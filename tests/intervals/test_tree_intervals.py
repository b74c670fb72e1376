"""Distance intervals by intervals: the facts that the proof rests on, and runs as a user makes them."""

import itertools

import numpy as np
import pytest
from scipy.stats import binom

import condlab
from condlab.domains import Points
from condlab.testers.base import Task, Trial
from condlab.testers.intervals.goal import Goal
from condlab.testers.intervals.tree import method
from condlab.testers.intervals.tree.ratios import KnownRatios, TwinRatios
from condlab.testers.trees import tree_for

# Points that only one of the two can draw, and whole ranges that one or both leave empty.
TARGET = np.array([4, 0, 0, 0, 1, 1, 2, 0.01, 3, 1, 0, 0]) / 12.01
HIDDEN = np.array([2, 3, 0, 0, 0, 0, 4, 1, 1, 1, 0, 0]) / 12
DISTANCE = np.abs(TARGET - HIDDEN).sum() / 2


def trial_of(hidden, reference, *, twin=False, on_zero_mass="fail", seed=1):
    oracles = [condlab.LocalOracle(hidden, seed=seed, on_zero_mass=on_zero_mass)]
    if twin:
        oracles.append(condlab.LocalOracle(reference, seed=seed + 1, on_zero_mass=on_zero_mass))
    target = None if twin else condlab.distribution(reference)
    task = Task(Points(oracles[0].size), 0.1, 0.05, target, oracle_count=len(oracles))
    return Trial(task, tuple(oracles), np.random.default_rng(seed + 2))


def estimates(ratios, trial, points, noise):
    repeated = np.repeat(points, 3000)
    logs = ratios.log_ratios(trial, repeated, np.full(len(repeated), noise))
    return np.exp(logs).reshape(len(points), -1)


def test_the_stand_in_for_one_over_a_chance_never_has_a_higher_mean():
    for flips, chance in itertools.product([1, 2, 40], [1e-6, 0.03, 0.5, 1]):
        wins = np.arange(flips + 1)
        assert binom.pmf(wins, flips, chance) @ ((flips + 1) / (wins + 1)) <= (1 + 1e-12) / chance


@pytest.mark.parametrize("on_zero_mass", ["fail", "uniform"])
@pytest.mark.parametrize("twin", [False, True])
def test_an_estimate_has_the_true_ratio_as_its_mean_or_less(twin, on_zero_mass):
    trial = trial_of(HIDDEN, TARGET, twin=twin, on_zero_mass=on_zero_mass)
    tree = tree_for(trial.task, 4)
    points = np.flatnonzero(TARGET) + 1
    found = estimates(TwinRatios(tree) if twin else KnownRatios(tree, forced=True), trial, points, 0.8)
    excess = found.mean(axis=1) - HIDDEN[points - 1] / TARGET[points - 1]
    assert ((excess if twin else np.abs(excess)) <= 4 * found.std(axis=1) / np.sqrt(3000)).all()


@pytest.mark.parametrize("on_zero_mass", ["fail", "uniform"])
def test_skipping_forced_splits_hides_no_more_than_the_stray_mass(on_zero_mass):
    trial = trial_of(HIDDEN, TARGET, on_zero_mass=on_zero_mass)
    points = np.flatnonzero(TARGET) + 1
    found = estimates(KnownRatios(tree_for(trial.task)), trial, points, 0.1)
    shortfall = TARGET[points - 1] @ np.maximum(1 - found, 0).mean(axis=1)
    assert DISTANCE - HIDDEN[TARGET == 0].sum() <= shortfall < DISTANCE - 0.05


@pytest.mark.parametrize("on_zero_mass", ["fail", "uniform"])
@pytest.mark.parametrize("twin", [False, True])
def test_a_run_to_the_last_stage_holds_the_distance_within_the_hard_maximum(twin, on_zero_mass):
    trial = trial_of(HIDDEN, TARGET, twin=twin, on_zero_mass=on_zero_mass)
    design = method.design(trial.task, Goal(0.1))
    found = list(method.intervals(trial, design.numbers))
    assert all(interval.lower <= DISTANCE <= interval.upper for interval in found)
    assert found[-1].width < 0.15
    assert sum(oracle.spent for oracle in trial.oracles) <= design.max_queries


def test_no_point_costs_more_than_is_planned_however_uneven_the_target():
    weights = 10.0 ** -np.random.default_rng(1).integers(0, 300, size=64)
    trial = trial_of(np.ones(64), weights)
    ratios = KnownRatios(tree_for(trial.task, 4), forced=True)
    for point in range(1, 65):
        before = trial.oracle.spent
        ratios.log_ratios(trial, np.array([point]), np.array([0.3]))
        assert trial.oracle.spent - before < ratios.most_queries(0.3)


@pytest.mark.parametrize("size", [3, 2**20, 2**53 - 1])
@pytest.mark.parametrize("reference", ["uniform", "target", "oracle"])
def test_the_interval_holds_the_distance_and_is_narrow(reference, size):
    hidden = condlab.distribution({"family": "spike", "size": size, "epsilon": 0.4, "seed": 1})
    law = condlab.distribution({"family": "uniform" if reference == "uniform" else "zipf", "size": size})
    others = [condlab.LocalOracle(law, seed=2)] if reference == "oracle" else []
    target = law if reference == "target" else None
    oracle = condlab.LocalOracle(hidden, seed=1)
    result = condlab.run("distance-icond", oracle, *others, target=target, epsilon=0.2, seed=3)
    assert result.lower_bound <= condlab.distance(hidden, law) <= result.upper_bound
    assert result.upper_bound - result.lower_bound <= 0.4


def test_one_point_needs_no_query():
    result = condlab.run("distance-icond", condlab.LocalOracle([1]), epsilon=0.1)
    assert (result.lower_bound, result.upper_bound, result.queries) == (0, 0, 0)


@pytest.mark.parametrize(("distance", "verdict"), [(0.1, "accept"), (0.3, "reject")])
@pytest.mark.parametrize("problem", ["uniformity", "identity", "equality"])
def test_tolerant_tests_are_right_at_both_thresholds(problem, distance, verdict):
    uniform = {"family": "uniform", "size": 2**12}
    oracles = [condlab.LocalOracle({"family": "halves", "size": 2**12, "epsilon": distance}, seed=1)]
    oracles += [condlab.LocalOracle(uniform, seed=2)] if problem == "equality" else []
    target = uniform if problem == "identity" else None
    name = f"tolerant-{problem}-icond"
    result = condlab.run(name, *oracles, target=target, tolerance=0.1, epsilon=0.3, seed=3)
    assert result.verdict == verdict
    assert verdict == "accept" or "seems to give too rarely" in result.witness.text


def test_draws_that_the_target_rules_out_reject_only_past_the_tolerance():
    def run(stray):
        oracle = condlab.LocalOracle([1 - stray, stray, 0], seed=1)
        terms = {"tolerance": 0.1, "epsilon": 0.3, "seed": 1}
        return condlab.run("tolerant-identity-icond", oracle, target=[1, 0, 0], **terms)

    assert run(0.08).verdict == "accept"
    assert "the target rules out, such as point 2" in run(0.3).witness.text


def test_a_spent_budget_leaves_the_interval_so_far():
    oracle = condlab.LocalOracle({"family": "uniform", "size": 2**20}, seed=1, budget=100_000)
    with pytest.warns(condlab.BudgetWarning):
        result = condlab.run("distance-icond", oracle, epsilon=0.1, seed=1)
    assert result.verdict == "inconclusive"
    assert result.lower_bound == 0
    assert 0.2 < result.upper_bound < 0.7


def test_a_gap_too_narrow_to_run_is_an_obstacle():
    planned = condlab.plan("tolerant-uniformity-icond", size=2**20, tolerance=0.0999, epsilon=0.1)
    assert "lower the tolerance" in planned.obstacle
