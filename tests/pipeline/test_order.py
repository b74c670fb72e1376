"""The order of a function's draws: those that depend on earlier ones, and those that come sorted."""

import itertools
import math
import random
import re

import numpy as np
import pytest
from scipy import signal, stats

import condlab
from condlab.testers.checks import find_repeated_block, find_serial_dependence


def congruential(state=1):
    while True:
        yield (state := (1103515245 * state + 12345) % 2**31)


def sticky(source, size, stay=0.2):
    value = 0
    while True:
        yield (value := value if source.random() < stay else source.randrange(size))


def test_an_alternating_bit_is_seen_in_the_few_draws_of_a_default_run():
    draws = congruential()
    result = condlab.run("uniformity", lambda: next(draws) % 2, over=range(2), epsilon=0.1, seed=1)
    assert (result.verdict, result.queries < 600) == ("inconclusive", True)


def test_dependent_draws_make_a_distance_a_tolerant_test_and_a_comparison_inconclusive():
    draws, source = itertools.cycle(range(6)), random.Random(1)
    counter, terms = lambda: next(draws), {"over": range(6), "epsilon": 0.05, "seed": 1}
    for result in (
        condlab.run("distance", counter, **terms),
        condlab.run("uniformity", counter, tolerance=0.02, **terms),
        condlab.run("equality", lambda: source.randrange(6), counter, **terms),
    ):
        assert (result.verdict, result.upper_bound) == ("inconclusive", None)
        assert "depend on each other" in result.reason


def test_a_rejection_stands_if_the_thinned_draws_are_rejected_too():
    draws = sticky(random.Random(1), 90, stay=0.5)
    result = condlab.run("uniformity", lambda: next(draws), over=range(100), epsilon=0.1, delta=1e-6, seed=1)
    assert result.verdict == "reject"
    assert "these draws are not independent" in result.claim


def test_calls_without_replacement_do_not_pass_when_most_values_come():
    rng = np.random.default_rng(1)
    oracle = condlab.FunctionOracle(10**5, samp=lambda n: rng.permutation(10**5)[:n] + 1, vectorized=True)
    assert "too even" in condlab.run("uniformity", oracle, epsilon=0.1, delta=1e-6, seed=1).reason


def test_a_shared_seed_does_not_excuse_a_difference():
    first, second = np.random.default_rng(1), np.random.default_rng(1)
    result = condlab.run("equality", first.standard_normal, lambda n: second.normal(1, size=n), epsilon=0.1)
    assert (result.verdict, "share a seed" in result.claim) == ("reject", True)


def test_a_rejection_stands_if_the_function_then_runs_dry():
    draws = iter([1] * 100)
    result = condlab.run("uniformity", lambda: next(draws), over=range(6), epsilon=0.1, seed=1)
    assert (result.verdict, result.queries) == ("reject", 40)


@pytest.mark.parametrize(
    "sampler", [lambda n: np.random.default_rng(1).integers(6, size=n), lambda n: np.arange(n) % 6]
)
def test_a_function_that_starts_afresh_at_each_call_does_not_pass(sampler):
    with pytest.raises(AssertionError, match=r"made the same draws .* seeded inside the function"):
        condlab.assert_uniform(sampler, over=range(6), seed=1)


def sorting(kind, seed):
    """A right sampler that sorts the draws of each call, and the arguments that say what its values are."""
    rng = np.random.default_rng(seed)

    def between(a, b, n):
        return np.sort(rng.integers(a, b + 1, n))

    def after(prefix, n):
        rest = rng.integers(2, size=(n, length - len(prefix)))
        return np.hstack([np.tile(prefix, (n, 1)), rest[np.lexsort(rest.T[::-1])]]).astype(int)

    length = 24 if kind == "prefixes" else 5
    return {
        "a die": (lambda n: between(0, 5, n), {"over": range(6)}),
        "wide": (lambda n: between(0, 2**40 - 1, n), {"over": range(2**40)}),
        "samp": (condlab.FunctionOracle(300, samp=lambda n: between(1, 300, n), vectorized=True), {}),
        "intervals": (condlab.FunctionOracle(2**16, icond=between, vectorized=True), {}),
        "bits": (condlab.SequenceOracle(length, samp=lambda n: after([], n), vectorized=True), {}),
        "prefixes": (condlab.SequenceOracle(length, prefix=after, vectorized=True), {}),
    }[kind]


@pytest.mark.parametrize("kind", ["a die", "wide", "samp", "intervals", "bits", "prefixes"])
def test_a_function_may_sort_the_draws_of_one_call(kind):
    (first, values), (second, _) = sorting(kind, 1), sorting(kind, 2)
    terms = {"epsilon": 0.4, "delta": 1e-3, "seed": 1, **values}
    assert condlab.run("uniformity", first, **terms).verdict == "accept"
    assert condlab.run("equality", first, second, **terms).verdict == "accept"
    distance = condlab.run("distance", first, **terms)
    assert (distance.verdict, distance.lower_bound) == (None, 0)


def test_a_shared_seed_is_seen_where_no_value_repeats():
    first, second = (condlab.FunctionOracle(2**30, icond=random.Random(1).randint) for _ in range(2))
    assert "too alike" in condlab.run("equality", first, second, epsilon=0.4, seed=1).reason


@pytest.mark.parametrize("chances", [[1], [0.5, 0.5], [0.9, 0.07, 0.03], [0.001] * 1000])
def test_independent_draws_pass_whatever_their_law(chances):
    rng = np.random.default_rng(1)
    # The check spreads its level over 40 lengths of stream, and a stream of fixed length meets only one.
    alarms = sum(
        find_serial_dependence(rng.choice(len(chances), 300, p=chances), 0.9, rng) is not None
        for _ in range(100)
    )
    assert alarms <= stats.binom.isf(1e-3, 100, 0.9 / 40)
    streams = (rng.choice(len(chances), 1000, p=chances) for _ in range(100))
    assert not any(find_repeated_block(each, 0.9) for each in streams)


def test_duplicated_draws_are_not_taken_for_grouped_ones():
    rng = np.random.default_rng(1)
    result = condlab.run(
        "equality", lambda n: np.repeat(rng.random(n), 2)[:n], rng.random, epsilon=0.2, seed=1
    )
    assert "depend on each other" in result.reason


def metropolis(deviation, seed=1):
    source, at = random.Random(seed), 0.0

    def step():
        nonlocal at
        proposed = at + source.gauss(0, 2.4)
        if source.random() < math.exp(min((at**2 - proposed**2) / (2 * deviation**2), 0)):
            at = proposed
        return at

    return step


CHAIN_FORMS = {
    "function": lambda step: step,
    "vectorised": lambda step: lambda n: [step() for _ in range(n)],
    "array": lambda step: np.array([step() for _ in range(60_000)]),
}


@pytest.mark.parametrize("form", CHAIN_FORMS)
def test_a_chain_is_told_how_to_thin_and_then_judged(form):
    right, wrong = (CHAIN_FORMS[form](metropolis(deviation)) for deviation in (1, 1.4))
    terms = {"target": stats.norm(), "epsilon": 0.25, "delta": 1e-3, "seed": 1}
    first = condlab.run("identity", right, **terms)
    assert first.verdict == "inconclusive"
    thin = int(re.search(r"thin=(\d+)", first.reason)[1])
    passed = condlab.run("identity", right, thin=thin, **terms)
    assert (passed.verdict, f"one draw in every {thin} was kept" in passed.claim) == ("accept", True)
    assert condlab.run("identity", wrong, thin=thin, **terms).verdict == "reject"


@pytest.mark.parametrize(("correlation", "walkers"), [(-0.97, 1), (0.97, 16)])
def test_a_chain_that_swings_or_has_walkers_is_told_how_to_thin(correlation, walkers):
    noise = np.random.default_rng(1).normal(size=(200_000 // walkers, walkers))
    draws = signal.lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], noise, axis=0)[200:].ravel()
    terms = {"target": stats.norm(), "epsilon": 0.35, "delta": 0.01, "seed": 1}
    thin = int(re.search(r"thin=(\d+)", condlab.run("identity", draws[:20_000], **terms).reason)[1])
    assert condlab.run("identity", draws, thin=thin, **terms).verdict == "accept"
    assert condlab.run("identity", draws + 0.5, thin=thin, **terms).verdict == "reject"


def test_a_random_walk_keeps_the_level_in_the_few_draws_of_a_short_run():
    source = random.Random(1)
    walk = itertools.accumulate(iter(lambda: source.choice([-1, 0, 1]), None))
    terms = {"over": range(20), "epsilon": 0.25, "delta": 0.05}
    results = [condlab.run("uniformity", lambda: next(walk) % 20, seed=k, **terms) for k in range(100)]
    assert sum(each.verdict == "reject" for each in results) <= 5


def test_a_chain_that_sticks_in_one_coordinate_is_not_rejected():
    step, rng = metropolis(1), np.random.default_rng(1)
    law = stats.multivariate_normal([0, 0])
    result = condlab.run("identity", lambda: (rng.normal(), step()), target=law, epsilon=0.2, seed=1)
    assert "thin=" in result.reason


@pytest.mark.parametrize("source", [{1: 5, 2: 5}, condlab.FunctionOracle(2, samp=lambda: 1)])
def test_what_has_no_order_cannot_be_thinned(source):
    with pytest.raises(condlab.InvalidInput, match="thin goes with"):
        condlab.run("uniformity", source, thin=2, epsilon=0.1)
