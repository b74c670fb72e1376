"""A sample holds only its own draws' worth of evidence."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab import Observations
from condlab.distributions import from_weights

DIE = range(1, 7)


def verdicts(runs, make, name="uniformity", **question):
    rng = np.random.default_rng(1)
    results = (condlab.run(name, *make(rng), epsilon=0.1, seed=k, **question) for k in range(runs))
    return Counter(result.verdict for result in results)


def test_sixty_fair_rolls_are_rejected_at_level_delta_and_never_accepted():
    found = verdicts(60, lambda rng: [rng.integers(1, 7, 60)], over=DIE)
    assert found["accept"] == 0
    assert found["reject"] <= 8


def test_the_level_holds_where_expected_counts_are_tiny():
    assert verdicts(30, lambda rng: [rng.integers(1000, size=50)], over=range(1000))["reject"] <= 5


def test_the_draws_said_to_be_needed_settle_it_and_never_pass_a_far_law():
    result = condlab.run("uniformity", Observations(counts=[10] * 6, over=DIE), epsilon=0.1)
    needed = int(result.figures["draws_needed"])
    assert (result.verdict, result.queries) == ("inconclusive", 60)
    assert f"{needed:,} draws" in result.reason
    fair = verdicts(20, lambda rng: [rng.integers(1, 7, needed)], over=DIE)
    assert (fair["inconclusive"], fair["accept"] >= 16) == (0, True)
    far = np.array([4, 4, 4, 6, 6, 6]) / 30
    assert verdicts(20, lambda rng: [rng.choice(DIE, 300, p=far)], over=DIE, delta=1e-6)["accept"] == 0


def test_a_die_that_never_shows_six():
    rolls = np.random.default_rng(1).integers(1, 6, 3000)
    assert "6 never came" in condlab.run("uniformity", rolls, over=DIE, epsilon=0.1, seed=1).witness.text
    unstated = str(condlab.run("uniformity", rolls, epsilon=0.1, seed=1))
    assert "5 values seen" in unstated
    assert "over=" in unstated
    assert condlab.run("uniformity", [6] * 3000, epsilon=0.1).verdict == "inconclusive"


def test_values_that_came_once_are_not_taken_for_the_whole_domain():
    result = condlab.run("uniformity", [k**2 for k in range(3000)], epsilon=0.1, delta=1e-6, seed=1)
    assert (result.verdict, "over=" in result.reason) == ("inconclusive", True)


def test_the_order_of_the_draws_does_not_matter():
    rng = np.random.default_rng(1)
    first, second = np.sort(rng.normal(size=(2, 30_000)))
    assert condlab.assert_distributed_as(first, stats.norm(), seed=1).verdict == "accept"
    assert condlab.assert_same(first, second, seed=1).verdict == "accept"
    with pytest.raises(AssertionError, match="differ"):
        condlab.assert_same(first, second * 1.2, seed=1)


def test_a_label_that_never_came_is_at_zero():
    target = from_weights([1, 500, 499], list("ABC"))
    result = condlab.run("identity", {"C": 2500, "B": 2500}, target=target, epsilon=0.1, delta=1e-6)
    assert (result.verdict, result.comparison.drawn) == ("accept", [0, 2500, 2500])


def test_huge_counts_are_not_expanded():
    seen = Observations(counts={0: 10**12, 1: 10**12 + 10**8}, over=range(2))
    assert condlab.run("uniformity", seen, epsilon=0.1, seed=1).verdict == "reject"


def test_observations_against_a_sampler():
    rng = np.random.default_rng(1)
    rolls = rng.integers(1, 7, 20_000)
    assert condlab.assert_same(rolls, lambda n: rng.integers(1, 7, n), seed=1).verdict == "accept"
    assert condlab.assert_same(condlab.LocalOracle([1] * 6, seed=2), rolls, seed=1).verdict == "accept"
    with pytest.raises(AssertionError, match="differ"):
        condlab.assert_same(rolls, condlab.LocalOracle([1, 1, 1, 1, 1, 2], seed=2), seed=1)


def test_one_sample_twice_is_no_evidence():
    rolls = np.random.default_rng(1).integers(1, 7, 20_000)
    with pytest.raises(AssertionError, match="too alike"):
        condlab.assert_same(rolls, rolls.copy(), seed=1)
    for seen in (Observations(rolls), Counter(rolls.tolist())):
        with pytest.raises(condlab.InvalidInput, match="agrees with itself"):
            condlab.assert_same(seen, seen)


def test_a_distance_is_given_only_to_the_accuracy_that_the_draws_allow():
    few, many = (condlab.run("distance", {0: 7 * n, 1: 3 * n}, epsilon=0.1) for n in (1, 1000))
    assert (few.verdict, many.verdict, many.estimate) == ("inconclusive", None, pytest.approx(0.2, abs=1e-3))
    assert 0.15 < many.lower_bound < 0.2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "either"),
        ({"draws": []}, "at least one draw"),
        ({"draws": "rolls.csv"}, "loadtxt"),
        ({"counts": {"a": 0.5, "b": 0.5}}, "LocalOracle"),
        ({"counts": {"a": -1, "b": 5}}, "negative"),
        ({"counts": [3, 4]}, "over=range"),
    ],
)
def test_bad_samples_are_refused(arguments, words):
    with pytest.raises(condlab.InvalidInput, match=words):
        Observations(**arguments)


RECORDS = {
    "a die": lambda rng, lean: (
        [rng.choice(DIE, 60, p=np.array([1 + lean, 1, 1, 1, 1, 1]) / (6 + lean))],
        {"over": DIE},
    ),
    "bits": lambda rng, lean: ([rng.random((60, 30)) < 0.5 + lean / 8], {"over": condlab.Sequences(30)}),
    "two columns": lambda rng, lean: ([rng.normal(size=80), rng.normal(lean, size=80)], {}),
    "vectors": lambda rng, lean: ([rng.normal(size=(60, 2)), rng.normal(lean, size=(60, 2))], {}),
}


@pytest.mark.parametrize("name", RECORDS)
def test_the_p_value_is_valid_and_agrees_with_the_verdict(name):
    rng = np.random.default_rng(1)

    def p_value(lean):
        sources, terms = RECORDS[name](rng, lean)
        result = condlab.run(
            ["uniformity", "equality"][len(sources) - 1], *sources, epsilon=0.1, seed=1, **terms
        )
        assert (result.p_value <= 0.05) == (result.verdict == "reject")
        return result.p_value

    null = np.array([p_value(0) for _ in range(30)])
    assert all((null <= x).sum() <= stats.binom.isf(1e-3, 30, x) for x in (0.05, 0.2, 0.5))
    assert p_value(3) < 0.01


def test_only_an_exact_test_of_independent_records_has_a_p_value():
    rolls, terms = np.random.default_rng(1).integers(1, 7, 600), {"over": DIE, "epsilon": 0.2, "seed": 1}
    fair = condlab.run("uniformity", rolls, **terms)
    assert fair.p_value == pytest.approx(stats.chisquare(np.bincount(rolls)[1:]).pvalue, abs=0.3)
    assert f"p = {fair.p_value:.2g}" in str(fair)
    assert condlab.run("uniformity", [*rolls, 7], **terms).p_value == 0
    for result in (
        condlab.run("uniformity", rolls, tolerance=0.05, **terms),
        condlab.run("uniformity", np.arange(600) % 6 + 1, **terms),
        condlab.run("uniformity", lambda n: np.resize(rolls, n), **terms),
    ):
        assert result.p_value is None


@pytest.mark.parametrize("n", [30, 80, 140, 300])
def test_a_gross_difference_shows_in_small_records_of_any_numbers(n):
    rng = np.random.default_rng(1)
    for first, second in (
        rng.normal([[0], [3]], size=(2, n)),
        rng.integers([[0], [10**9]], [[10**9], [10**10]], (2, n)),
    ):
        assert condlab.run("equality", first, second, epsilon=0.1, seed=1).verdict == "reject"
