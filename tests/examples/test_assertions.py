"""The one-line assertions, as an engineer meets them."""

import random
import re

import pytest

from condlab.assertions import assert_distributed_as, assert_same, assert_uniform
from condlab.errors import BudgetWarning, InvalidInput
from condlab.oracles.function import FunctionOracle
from condlab.oracles.local import LocalOracle

FAIR, LOADED = [1] * 6, [1, 1, 1, 1, 1, 4]


def die(weights, seed=1, **options):
    source = random.Random(seed)
    return FunctionOracle(6, samp=lambda: source.choices(range(1, 7), weights)[0], **options)


def test_good_samplers_pass():
    assert assert_uniform(die(FAIR), seed=1).delta == 1e-6
    assert assert_distributed_as(die(LOADED), LOADED, seed=1).verdict == "accept"
    assert assert_same(die(LOADED), die(LOADED, seed=2), seed=1).verdict == "accept"


@pytest.mark.parametrize(
    "check",
    [
        assert_uniform,
        lambda oracle, **options: assert_distributed_as(oracle, FAIR, **options),
        lambda oracle, **options: assert_same(oracle, LocalOracle(FAIR, seed=1), **options),
    ],
    ids=["uniform", "distributed_as", "same"],
)
def test_a_failure_shows_the_witness_and_a_seed_that_repeats_it(check):
    with pytest.raises(AssertionError) as first:
        check(die(LOADED))
    assert first.value.result.witness.text in str(first.value)
    with pytest.raises(AssertionError) as again:
        check(die(LOADED), seed=int(re.search(r"seed=(\d+)", str(first.value))[1]))
    assert str(again.value) == str(first.value)


def test_a_failure_points_at_the_users_line():
    with pytest.raises(AssertionError) as failure:
        assert_uniform(die(LOADED), seed=1)
    assert [entry.path.name for entry in failure.traceback.filter(failure)] == ["test_assertions.py"]


def test_running_out_of_budget_is_a_failure():
    with pytest.warns(BudgetWarning), pytest.raises(AssertionError, match="inconclusive"):
        assert_uniform(die(FAIR, budget=3), seed=1)


def test_a_tester_of_another_problem_is_refused():
    with pytest.raises(InvalidInput, match="tester of uniformity"):
        assert_uniform(die(FAIR), tester="distance")
