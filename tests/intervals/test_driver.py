import numpy as np
import pytest

from condlab.domains import Points
from condlab.testers.base import Task, Trial
from condlab.testers.intervals.betting import lower_mean, stakes_for, upper_mean
from condlab.testers.intervals.driver import narrow
from condlab.testers.intervals.goal import Goal
from condlab.testers.result import Interval, result_fields


def outcome(goal, *intervals):
    trial = Trial(Task(Points(10), goal.epsilon, 0.05), (), np.random.default_rng(0))
    return result_fields(narrow(trial, goal, iter(intervals)))


def test_a_distance_stops_at_its_width_with_an_estimate_within_epsilon_of_both_ends():
    found = outcome(Goal(0.1), Interval(0.2, 0.9), Interval(0.1, 0.38, guess=0.21), Interval(0.3, 0.31))
    assert (found["verdict"], found["lower_bound"], found["upper_bound"]) == (None, 0.2, 0.38)
    assert found["estimate"] == pytest.approx(0.28)


def test_a_stream_that_ends_wide_is_inconclusive_with_its_interval():
    found = outcome(Goal(0.1), Interval(-0.2, 0.5))
    assert (found["verdict"], found["lower_bound"], found["upper_bound"]) == ("inconclusive", 0, 0.5)


def test_intervals_with_nothing_in_common_establish_nothing():
    found = outcome(Goal(0.1), Interval(0.5, 1), Interval(0, 0.1))
    assert found["verdict"] == "inconclusive"
    assert "upper_bound" not in found


@pytest.mark.parametrize(
    ("ends", "verdict"),
    [
        ((0, 0.19), "accept"),
        ((0.06, 1), "reject"),
        ((0.05, 0.2), "inconclusive"),
        ((0.06, 0.08), "accept"),
        ((0.17, 0.19), "reject"),
    ],
)
def test_a_tolerant_verdict_follows_the_ends(ends, verdict):
    assert outcome(Goal(0.2, 0.05), Interval(*ends))["verdict"] == verdict


@pytest.mark.parametrize("chance", [0.02, 0.5])
def test_a_betting_bound_holds_at_every_size_at_once(chance):
    rng, stakes, sizes = np.random.default_rng(1), stakes_for(0.03), np.array([10, 30, 100, 300])
    ones = rng.binomial(np.diff(sizes, prepend=0), chance, (200, 4)).cumsum(axis=1)
    highest = [
        max(lower_mean([0, 1], 0.2, stakes, counts=[n - k, k]) for n, k in zip(sizes, run, strict=True))
        for run in ones
    ]
    assert np.mean(np.array(highest) > chance) < 0.2
    assert np.median(highest) > 0.1 * chance


def test_a_betting_bound_gains_from_a_small_variance():
    stakes = stakes_for(0.03)
    assert 0.5 < upper_mean(np.full(1000, 0.5), 0.01, stakes) < 0.505
    assert 0.54 < upper_mean(np.arange(1000) % 2, 0.01, stakes) < 0.56
    assert upper_mean([], 0.01, stakes) == 1
