"""The rules that every run keeps, each on the inputs that are hardest for it."""

import datetime
import itertools
import random
import uuid
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab import assert_distributed_as, assert_same, assert_uniform, run


def test_a_pass_on_cells_says_so_first():
    rng = np.random.default_rng(1)
    claim = assert_distributed_as(rng.standard_normal, stats.norm(), seed=1).claim
    assert claim.startswith("No difference of 0.1 shows in 1,024 equally likely ranges")
    assert "within" not in claim
    distance = run("distance", rng.standard_normal, target=stats.norm(), epsilon=0.2, seed=1)
    assert distance.claim.startswith("In 1,024 equally likely ranges, the total variation distance")


def day(year, source):
    return datetime.date(year, 1, 1) + datetime.timedelta(source.randrange(365))


class Opaque:
    """Has no order, no fields and no equality but identity."""

    __slots__ = ()


KINDS = {
    "dates": lambda source, k: day(2020 - 30 * k, source),
    "Decimal": lambda source, k: Decimal(source.random()) + k,
    "UUID": lambda source, k: uuid.UUID(int=source.getrandbits(128 - 2 * k)),
    "complex": lambda source, k: complex(source.random(), source.random() + k),
    "sets": lambda source, k: set(source.sample(range(50 * k, 50 * k + 50), 5)),
    "opaque objects": lambda source, k: Opaque(),
}


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_values_that_were_not_told_apart_never_pass(kind, recorded):
    first, second = (lambda k=k, source=random.Random(k): KINDS[kind](source, k) for k in (0, 1))  # noqa: B008
    if recorded:
        first, second = ([each() for _ in range(3000)] for each in (first, second))
    for problem in ("equality", "distance"):
        result = run(problem, first, second, epsilon=0.2, seed=1)
        assert result.verdict in ("reject", "inconclusive") or result.lower_bound > 0.4
        assert result.verdict != "inconclusive" or result.upper_bound in (None, 1)


@pytest.mark.parametrize("kind", ["dates", "Decimal", "UUID"])
def test_values_with_an_order_pass_when_they_are_the_same(kind):
    first, second = (lambda source=random.Random(k): KINDS[kind](source, 0) for k in (0, 1))  # noqa: B008
    assert assert_same(first, second, 0.2, seed=1).verdict == "accept"


def test_a_tail_that_cannot_be_cut_does_not_pass():
    law, rng = stats.zipf(1.1), np.random.default_rng(1)
    result = run("identity", lambda n: np.minimum(law.rvs(n, rng), 10**7), target=law, epsilon=0.3, seed=1)
    assert (result.verdict, "assert_same" in result.reason) == ("inconclusive", True)


def test_a_narrow_law_far_from_zero_has_even_cells():
    law, terms = stats.norm(1.7e9, 0.1), {"tolerance": 0.03, "seed": 1}
    with pytest.raises(AssertionError, match="does not follow"):
        assert_distributed_as(lambda: 1.7e9, law, **terms)
    rng = np.random.default_rng(1)
    assert "1,024 equally" in assert_distributed_as(lambda n: rng.normal(1.7e9, 0.1, n), law, seed=1).claim
    with pytest.raises(condlab.InvalidInput, match="too narrow for float32"):
        assert_distributed_as(lambda n: rng.normal(1.7e9, 0.1, n).astype(np.float32), law)


@pytest.mark.parametrize("recorded", [False, True])
def test_both_ends_of_an_interval_bound_one_quantity(recorded):
    rng = np.random.default_rng(1)

    def draw(n):
        return rng.integers(2**31, size=n) * 2 + (rng.random(n) < 0.75)

    for seed in range(12):
        result = run("distance", draw(4000) if recorded else draw, over=range(2**32), epsilon=0.1, seed=seed)
        truth = 0 if result.claim.startswith("In ") else 0.25
        assert result.lower_bound <= truth <= result.upper_bound


def single(law):
    return lambda rng, n: law.rvs(n, rng).astype(np.float32)


ROUNDED = {
    "gamma in float32": (lambda rng, n: rng.standard_gamma(0.03, n, dtype=np.float32), stats.gamma(0.03)),
    "beta in float32": (single(stats.beta(0.2, 0.2)), stats.beta(0.2, 0.2)),
    "the same as a list": (
        lambda rng, n: single(stats.beta(0.2, 0.2))(rng, n).tolist(),
        stats.beta(0.2, 0.2),
    ),
    "a shifted normal in float32": (single(stats.norm(1000, 1)), stats.norm(1000, 1)),
    "a normal in float16": (lambda rng, n: rng.normal(size=n).astype(np.float16), stats.norm()),
    "a tail that overflows": (lambda rng, n: rng.pareto(0.01, n) + 1, stats.pareto(0.01)),
    "a law whose quantiles scipy gives up on": (lambda rng, n: rng.poisson(1e11, n), stats.poisson(1e11)),
    "a wide law with no cdf": (
        lambda rng, n: rng.binomial(10**5, rng.beta(2, 3, n)),
        stats.betabinom(10**5, 2, 3),
    ),
    "angles": (lambda rng, n: rng.vonmises(1.44, 2.6, n), stats.vonmises(2.6, loc=1.44)),
    "a very heavy discrete tail": (lambda rng, n: stats.yulesimon(0.3).rvs(n, rng), stats.yulesimon(0.3)),
}


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize("name", ROUNDED)
def test_a_sampler_is_not_blamed_for_its_precision_or_the_targets(name, recorded):
    (draw, law), rng = ROUNDED[name], np.random.default_rng(1)
    source = draw(rng, 20_000) if recorded else lambda n: draw(rng, n)
    assert run("identity", source, target=law, epsilon=0.1, delta=1e-3, seed=1).verdict == "accept"


def test_precision_and_angles_excuse_no_fault():
    rng = np.random.default_rng(1)
    for draw, law in (
        (lambda n: rng.standard_gamma(0.04, n, dtype=np.float32), stats.gamma(0.03)),
        (lambda n: np.round(rng.normal(1e7, 1e3, n)), stats.norm(1e7, 1e3)),
        (lambda: 2**2048, stats.norm()),
        (lambda n: rng.vonmises(1.2, 2.6, n), stats.vonmises(2.6, loc=1.44)),
        (lambda n: np.where(rng.random(n) < 0.01, np.inf, rng.normal(size=n)), stats.norm()),
    ):
        assert run("identity", draw, target=law, epsilon=0.1, seed=1).verdict == "reject"


class Overshooting(stats.rv_continuous):
    def _cdf(self, x):
        return 1.2 * stats.norm.cdf(x)

    def _ppf(self, q):
        return stats.norm.ppf(q / 1.2)


class Miswritten(stats.rv_continuous):
    def _cdf(self, x):
        return stats.norm.cdf(x)

    def _ppf(self, q):
        return stats.norm.ppf(q)

    def _rvs(self, size=None, random_state=None):
        return random_state.normal(0.5, 1, size)


def test_a_faulty_target_is_refused_or_named():
    rng = np.random.default_rng(1)
    with pytest.raises(condlab.InvalidInput, match="not a distribution function"):
        assert_distributed_as(rng.standard_normal, Overshooting()())
    for target, named in ((Miswritten()(), True), (stats.norm(), False)):
        result = run("identity", lambda n: rng.normal(0.5, 1, n), target=target, epsilon=0.1, seed=1)
        assert (result.verdict, "own rvs fails" in result.claim) == ("reject", named)


def test_sorting_each_call_is_no_fault_on_any_values():
    source, terms = random.Random(1), {"epsilon": 0.1, "delta": 1e-3, "seed": 1}
    wide = run(
        "uniformity", lambda n: sorted(source.getrandbits(256) for _ in range(n)), over=range(2**256), **terms
    )
    assert wide.verdict == "accept"

    def zero_inflated(seed):
        rng = np.random.default_rng(seed)
        return lambda n: np.sort(rng.normal(size=n) * (rng.random(n) < 0.5))

    assert run("equality", zero_inflated(1), zero_inflated(2), **terms).verdict == "accept"
    assert "share a seed" in run("equality", zero_inflated(1), zero_inflated(1), **terms).reason


def test_a_value_is_itself_in_any_library_or_precision():
    pd, rng, terms = pytest.importorskip("pandas"), np.random.default_rng(1), {"epsilon": 0.3, "seed": 1}
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(k) for k in range(5)]
    assert assert_uniform(lambda n: rng.choice(np.array(days, "M8[D]"), n), over=days, **terms)
    assert assert_uniform(lambda n: rng.choice([0.1, 0.2], n).astype("f4"), over=[0.1, 0.2], **terms)
    counts = pd.Series(rng.choice([1, 2, None], 3000), dtype="Int64")
    assert assert_distributed_as(
        counts, pd.Series([1, 2, None], dtype="Int64").value_counts(dropna=False), **terms
    )
    dates = (pd.Series(pd.to_datetime(rng.choice([*days, None], 3000))) for _ in range(2))
    assert assert_same(*dates, **terms)
    assert assert_same(
        lambda n: rng.standard_gamma(0.03, n, dtype="f4"), lambda n: rng.standard_gamma(0.03, n), seed=1
    )


def dry():
    draws = iter([1, 2, 3])
    return lambda *_: next(draws)


MASKED = np.ma.masked_equal([1, 2, 0, 1, 2] * 8, 0)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: assert_distributed_as(random.random, stats.binom(2**60, 0.5)), r"above 2\^53"),
        (lambda: assert_distributed_as(random.random, stats.nbinom(n=2**58, p=0.5)), r"above 2\^53"),
        (lambda: assert_uniform(random.random, over=itertools.permutations(range(52))), "more than"),
        (lambda: assert_uniform(random.random, over=itertools.product("ab", repeat=2000)), "more than"),
        (lambda: assert_uniform(MASKED, over=[1, 2]), "masked"),
        (lambda: assert_uniform(lambda n: MASKED, over=[1, 2]), "masked"),
        (lambda: assert_uniform(lambda: np.ma.masked, over=[1, 2]), "masked"),
        (lambda: assert_uniform(condlab.FunctionOracle(2, samp=lambda n: MASKED, vectorized=True)), "masked"),
        (lambda: condlab.Observations(counts=MASKED, over=range(40)), "masked"),
        (lambda: condlab.LocalOracle(MASKED), "masked"),
        (lambda: assert_uniform(dry(), over=[1, 2, 3]), "run out of draws"),
        (lambda: assert_uniform(condlab.FunctionOracle(3, samp=dry())), "run out of draws"),
        (lambda: assert_uniform(condlab.SequenceOracle(3, samp=iter(["010"]).__next__)), "run out of draws"),
    ],
)
def test_what_cannot_be_tested_is_refused_clearly(attempt, words):
    with pytest.raises(condlab.CondlabError, match=words):
        attempt()


@pytest.mark.parametrize(
    ("problem", "terms"),
    [("uniformity", {}), ("uniformity", {"tolerance": 0.05}), ("distance", {}), ("uniformity-samp", {})],
)
def test_a_plan_states_the_maximum_with_the_checks(problem, terms):
    terms, size = {"epsilon": 0.3, **terms}, 64 if problem.endswith("samp") else 2**30
    alone, checked = (
        condlab.plan(problem, size=size, oracles="pcond", checks=c, **terms) for c in (False, True)
    )
    assert checked.max_queries > alone.max_queries
    rng = np.random.default_rng(1)
    for seed in range(4):
        functions = {
            "samp": lambda n: rng.integers(1, size + 1, n),
            "pcond": lambda x, y, n: rng.choice([x, y], n),
        }
        oracle = condlab.FunctionOracle(size, vectorized=True, **functions)
        assert run(problem, oracle, seed=seed, **terms).queries == oracle.spent <= checked.max_queries
