"""What a sampler's author types first either works, or fails with the line to write."""

import itertools
import math
import random
import secrets
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab import assert_distributed_as, assert_same, assert_uniform

source, rng = random.Random(), np.random.default_rng()
DECK = list("abc")


@pytest.fixture(autouse=True)
def _seeded():
    source.seed(1)
    rng.bit_generator.state = np.random.PCG64(1).state
    np.random.seed(1)  # noqa: NPY002 (scipy's rvs draws from it)


def roll():
    return source.randint(1, 6)


def shuffled_in_place():
    source.shuffle(DECK)
    return DECK


UNIFORM = {
    "die": (roll, range(1, 7)),
    "letters": (lambda: source.choice("abc"), "abc"),
    "booleans": (lambda: source.random() < 0.5, {True, False}),
    "none and nan": (lambda: source.choice([None, float("nan"), "x"]), [None, math.nan, "x"]),
    "one list shuffled in place": (shuffled_in_place, list(itertools.permutations("abc"))),
    "arrays": (lambda: rng.permutation(3), list(itertools.permutations(range(3)))),
    "rows": (lambda n: rng.integers(2, size=(n, 2)), list(itertools.product([0, 1], repeat=2))),
    "64 bits": (lambda: source.getrandbits(64), range(2**64)),
    "uint64": (lambda n: rng.integers(2**64, size=n, dtype=np.uint64), range(2**64)),
    "int64": (lambda n: rng.integers(-(2**63), 2**63, size=n), range(-(2**63), 2**63)),
    "int8": (lambda n: rng.integers(-128, 128, size=n, dtype=np.int8), range(-128, 128)),
    "past any float": (lambda: source.getrandbits(1100), range(2**1100)),
    "steps down": (lambda: source.randrange(10**30, -(10**30), -7), range(10**30, -(10**30), -7)),
    "whole floats": (lambda n: np.floor(rng.random(n) * 6), range(6)),
    "secrets": (lambda: secrets.randbelow(3 * 10**9), range(3 * 10**9)),
    "a list of draws": (np.random.default_rng(2).integers(6, size=9000).tolist(), range(6)),
    "a counter": (Counter(random.Random(2).choices("ab", k=9000)), "ab"),
}


@pytest.mark.parametrize(("sampler", "over"), UNIFORM.values(), ids=UNIFORM)
def test_uniform_samplers_pass(sampler, over):
    assert assert_uniform(sampler, over=over, seed=1).verdict == "accept"


LAWS = {
    "poisson": stats.poisson(5),
    "wide poisson": stats.poisson(10**5),
    "binomial": stats.binom(1000, 0.1),
    "bernoulli": stats.bernoulli(0.3),
    "heavy tail": stats.zipf(1.5),
    "both sides": stats.skellam(3, 8),
    "shifted": stats.geom(0.2, loc=-4),
    "table": stats.rv_discrete(values=([1, 5, 70], [0.2, 0.3, 0.5])),
    "normal": stats.norm(3, 2),
    "unfrozen": stats.expon,
    "cauchy": stats.cauchy(),
    "piled on 0": stats.gamma(0.01),
    "piled on both ends": stats.beta(0.05, 0.05),
}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_a_frozen_law_follows_itself(law):
    assert assert_distributed_as(law.rvs, law, seed=1).verdict == "accept"


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
@pytest.mark.parametrize(
    "make",
    [
        lambda: stats.Normal(mu=1, sigma=2),
        lambda: stats.Binomial(n=20, p=0.3),
        lambda: stats.make_distribution(stats.gamma)(a=2),
        lambda: stats.make_distribution(stats.poisson)(mu=4),
        lambda: stats.Mixture([stats.Normal(), stats.Normal(mu=5, sigma=1)], weights=[0.3, 0.7]),
        lambda: stats.truncate(stats.Normal(), -1, 2),
    ],
)
def test_a_law_of_the_newer_classes_follows_itself_and_no_other(make):
    law = make()
    assert assert_distributed_as(law.sample, law, seed=1).verdict == "accept"
    with pytest.raises(AssertionError, match="does not follow"):
        assert_distributed_as(lambda n: law.sample(n, rng=rng) + 1, law, seed=1)


@pytest.mark.parametrize(
    ("sampler", "target", "more"),
    [
        (lambda: source.choice("aab"), {"a": 2, "b": 1}, {}),
        (lambda: source.choice(["family", "work"]), Counter(family=1, work=1), {}),
        (lambda: rng.poisson(5), stats.poisson(5), {}),
        (rng.standard_normal, stats.norm(), {}),
        (source.random, stats.uniform(), {}),
        (lambda n: rng.standard_normal(n, dtype=np.float32), stats.norm(), {}),
        (lambda: source.choice([0, 0, 1]), [2, 1], {"over": range(2)}),
        (roll, {"family": "uniform", "size": 6}, {"over": range(1, 7)}),
        (lambda n: rng.geometric(1e-6, n), stats.geom(1e-6), {}),
        (condlab.FunctionOracle(2, samp=lambda: source.choice([0, 0, 1]), start=0), {1: 1, 0: 2}, {}),
        (condlab.FunctionOracle(9, samp=lambda: rng.binomial(8, 0.5), start=0), stats.binom(8, 0.5), {}),
    ],
)
def test_targets_as_people_hold_them(sampler, target, more):
    assert assert_distributed_as(sampler, target, seed=1, **more).verdict == "accept"


def test_a_huge_weighted_target_is_tested_on_cells():
    law = condlab.distribution({"family": "zipf", "size": 10**9})
    over = range(1, 10**9 + 1)
    assert "cells" in assert_distributed_as(lambda n: law.sample(n, rng), law, over=over, seed=1).claim
    with pytest.raises(AssertionError, match=r"1 never came|2 came in"):
        assert_distributed_as(lambda n: np.maximum(law.sample(n, rng), 2), law, over=over, seed=1)


def test_a_series_is_draws_or_a_target():
    pd = pytest.importorskip("pandas")
    draws = pd.Series(source.choices("aab", k=9000))
    assert assert_distributed_as(draws, pd.Series({"b": 1, "a": 2})).verdict == "accept"
    assert assert_distributed_as(draws.astype("category").to_frame(), {"b": 1, "a": 2}).verdict == "accept"
    with pytest.raises(condlab.InvalidInput, match=r"Observations\(counts=series\)"):
        assert_uniform(draws.value_counts(), over="ab")
    with pytest.raises(AssertionError, match="not uniform"):
        assert_uniform(condlab.Observations(counts=draws.value_counts()), over="ab")


@pytest.mark.parametrize(
    ("first", "same", "other"),
    [
        (roll, lambda n: rng.integers(1, 7, n), lambda: source.randint(1, 5)),
        (source.gauss, rng.standard_normal, lambda: source.gauss(0, 1.4)),
        (
            lambda: f"{source.getrandbits(64):016x}",
            lambda: rng.bytes(8).hex(),
            lambda: "0" + rng.bytes(7).hex(),
        ),
    ],
    ids=["dice", "floats", "strings"],
)
def test_two_samplers_need_no_list_of_values(first, same, other):
    assert assert_same(first, same, seed=1).verdict == "accept"
    with pytest.raises(AssertionError, match="differ"):
        assert_same(first, other, seed=1)


@pytest.mark.parametrize(
    ("attempt", "line"),
    [
        (lambda: assert_uniform(source.random), "assert_distributed_as(random, scipy.stats.uniform())"),
        (lambda: assert_uniform(roll), "assert_uniform(roll, over=range(1, 7))"),
        (lambda: assert_uniform(lambda: source.choice("ab")), "over=['a', 'b']"),
        (lambda: assert_uniform([1, 2, 3, 1]), "assert_uniform(draws, over=range(1, 4))"),
        (lambda: assert_uniform(roll, 6), "over=range(6)"),
        (lambda: assert_uniform(roll, range(1, 7)), "over=values"),
        (lambda: assert_uniform(roll, over=6), "over=range(1, 6 + 1)"),
        (lambda: assert_uniform(roll(), over=range(1, 7)), "without calling it"),
        (lambda: assert_uniform(source.randint, over=range(6)), "lambda: randint(a, b)"),
        (lambda: assert_uniform(source.randrange, over=range(6)), "lambda: randrange(argument)"),
        (lambda: assert_uniform(source.random, over=range(1)), "scipy.stats.uniform(low, width)"),
        (lambda: assert_uniform(lambda: source.choices("ab"), over="ab"), "lambda: sampler()[0]"),
        (lambda: assert_uniform(lambda: source.shuffle(DECK), over="abc"), "return its draw"),
        (lambda: assert_uniform(lambda: {"a": 1}, over="ab"), "tuple(sorted(draw.items()))"),
        (lambda: assert_uniform(roll, over=iter([])), "over=list(values)"),
        (lambda: assert_uniform(roll, over="aab"), "collections.Counter(values)"),
        (lambda: assert_uniform(iter(roll, None), over=range(6)), "lambda: next(draws)"),
        (lambda: assert_uniform(rng), "rng.random"),
        (lambda: assert_uniform(roll, over=range(1, 7), tester="uniformity-pcond"), 'run("uniformity"'),
        (lambda: assert_uniform(condlab.FunctionOracle(roll)), "FunctionOracle(6, samp=sampler)"),
        (lambda: assert_uniform(condlab.FunctionOracle(2**64, samp=roll)), "over=range(size)"),
        (lambda: assert_distributed_as(roll, [1] * 6), "over=range(1, 7)"),
        (lambda: assert_distributed_as(roll, stats.poisson), "scipy.stats.poisson(mu)"),
        (lambda: assert_distributed_as(roll, stats.norm(0, -1)), "parameters"),
        (lambda: assert_distributed_as(roll, stats.multivariate_normal([0, 0])), "the draw was a number"),
        (lambda: assert_distributed_as(roll, stats.dirichlet), "scipy.stats.dirichlet([1, 2, 3])"),
        (lambda: assert_distributed_as(roll, stats.norm.cdf), "scipy.stats.norm()"),
        (lambda: assert_distributed_as(stats.norm(), stats.norm()), "law.rvs"),
        (lambda: assert_distributed_as(lambda: rng.normal(size=9), stats.norm()), "lambda n:"),
        (lambda: assert_same(roll, roll, over=range(6)), "leave over out"),
    ],
)
def test_what_cannot_work_shows_the_line_to_write(attempt, line):
    with pytest.raises((condlab.CondlabError, AssertionError)) as failure:
        attempt()
    assert line in str(failure.value)
