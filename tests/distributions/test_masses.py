"""Probabilities, against exact and high-precision arithmetic."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from condlab.distributions import distribution, from_weights
from condlab.errors import InvalidInput, LimitExceeded
from tests.support.laws import SMALL_SPECS, assert_fits, family

BIGGEST = 2**53 - 1


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(60):
        yield


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("spec", SMALL_SPECS, ids=family)
def test_every_view_of_a_distribution_agrees(spec):
    law = distribution(spec)
    weights = law.weights()
    assert weights.sum() == close(1)
    lo, hi = np.triu_indices(law.size)
    assert law.mass(lo + 1, hi + 1) == close([weights[a : b + 1].sum() for a, b in zip(lo, hi, strict=True)])
    assert law.mass([1, 5, law.size + 1], [0, 4, law.size]).tolist() == [0, 0, 0]
    runs = law.runs()
    assert np.array_equal(np.repeat(runs.weights, runs.lengths), weights)
    assert np.array_equal(runs.starts, np.cumsum(runs.lengths) - runs.lengths + 1)
    assert law.distance_to_uniform == pytest.approx(np.abs(weights - 1 / law.size).sum() / 2, abs=1e-14)
    for x in range(2, law.size + 1):
        first, second = law.pair_odds(x, x // 2)
        assert first * weights[x // 2 - 1] == close(second * weights[x - 1])


@pytest.mark.parametrize("spec", SMALL_SPECS, ids=family)
def test_bands_group_the_points_by_weight(spec):
    law, rng = distribution(spec), np.random.default_rng(1)
    weights = law.weights()
    for edges in ([0, weights.max() / 9, weights.max() / 2, weights.max(), 2], [1e-9, 1e-3, weights.max()]):
        bands = law.bands(np.array(edges))
        members = [(weights > 0) & (a <= weights) & (weights < b) for a, b in itertools.pairwise(edges)]
        assert bands.counts.tolist() == [member.sum() for member in members]
        assert bands.masses == close([weights[member].sum() for member in members])
        asked = np.tile(np.flatnonzero(bands.masses), 3000)
        drawn = bands.draw(asked, rng)
        for k in np.flatnonzero(bands.masses):
            assert_fits(np.bincount(drawn[asked == k] - 1, minlength=law.size), weights * members[k])


@pytest.mark.parametrize(
    "spec", [{"family": "zipf"}, {"family": "cascade", "epsilon": 0.3, "seed": 1}], ids=family
)
def test_bands_cover_a_huge_domain(spec):
    law = distribution({**spec, "size": 2**40 + 1})
    edges = 2.0 ** np.arange(-80, 2)
    bands = law.bands(edges)
    assert bands.counts.sum() == law.size
    assert bands.masses.sum() == close(1)
    asked = np.flatnonzero(bands.masses)
    drawn = law.pmf(bands.draw(asked, np.random.default_rng(1)))
    assert ((edges[asked] <= drawn) & (drawn < edges[asked + 1])).all()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.just(0.0) | st.integers(-140, 140).map(lambda k: 1.7 * 10.0**k), min_size=1, max_size=20))
def test_interval_masses_keep_their_relative_precision(weights):
    weights = [1.0, *weights]
    sums = [0, *itertools.accumulate(map(Fraction, weights))]
    lo, hi = np.triu_indices(len(weights))
    exact = [float((sums[b + 1] - sums[a]) / sums[-1]) for a, b in zip(lo, hi, strict=True)]
    assert from_weights(weights).mass(lo + 1, hi + 1) == close(exact, rel=1e-14)


@pytest.mark.parametrize("exponent", [1e-9, 0.5, 1 - 1e-12, 1, 2.5, 12])
def test_zipf_masses(exponent):
    def weight(lo, hi):
        if exponent == 1:
            return mpmath.digamma(hi + 1) - mpmath.digamma(lo)
        with mpmath.workdps(60 + int(16 * exponent)):
            return mpmath.zeta(exponent, lo) - mpmath.zeta(exponent, hi + 1)

    law = distribution({"family": "zipf", "size": BIGGEST, "exponent": exponent})
    total = weight(1, BIGGEST)
    for lo, hi in [(1, 1), (2, 30), (20, 90), (63, 64), (7, 2**40), (2**40, 2**40 + 2), (2**52, BIGGEST)]:
        assert law.mass(lo, hi) == close(float(weight(lo, hi) / total))


def test_the_steepest_zipf_masses():
    law = distribution({"family": "zipf", "size": 1000, "exponent": 100})
    for lo, hi in [(2, 5), (270, 300), (282, 1000)]:
        assert law.mass(lo, hi) == close(float(mpmath.fsum(mpmath.mpf(k) ** -100 for k in range(lo, hi + 1))))


@pytest.mark.parametrize("p", [1e-300, 1e-15, 1e-3, 0.5])
def test_geometric_masses(p):
    law = distribution({"family": "geometric", "size": BIGGEST, "p": p})
    with mpmath.workdps(400):
        q = 1 - mpmath.mpf(p)
        for lo, hi in [(1, 1), (3, 900), (900, BIGGEST), (2**50, 2**50 + 1)]:
            assert law.mass(lo, hi) == close(float((q ** (lo - 1) - q**hi) / (1 - q**BIGGEST)))


def binomial_pmf(size, p, point):
    n, k, p = size - 1, mpmath.mpf(point) - 1, mpmath.mpf(p)
    choose = mpmath.loggamma(n + 1) - mpmath.loggamma(k + 1) - mpmath.loggamma(n - k + 1)
    return mpmath.exp(choose + k * mpmath.log(p) + (n - k) * mpmath.log1p(-p))


@pytest.mark.parametrize(
    ("size", "p"),
    [(2, 0.3), (60, 0.5), (7000, 0.5), (9000, 0.3), (10**5, 0.97), (2**40, 2e-9), (BIGGEST, 1 - 2**-45)],
)
def test_binomial_masses_term_by_term(size, p):
    law = distribution({"family": "binomial", "size": size, "p": p})
    spread = math.ceil(math.sqrt(size * p * (1 - p)))
    first, last = max(1, law.mode() - 16 * spread), min(size, law.mode() + 16 * spread)
    terms = [binomial_pmf(size, p, first)]
    for point in range(first, last):
        terms.append(terms[-1] * (size - point) / point * p / (1 - mpmath.mpf(p)))
    exact = np.array([float(term) for term in terms])
    assert law.pmf(np.arange(first, last + 1)) == close(exact, rel=2e-12)
    lo, hi = np.sort(np.random.default_rng(1).integers(len(exact), size=(2, 200)), axis=0)
    sums = [math.fsum(exact[a : b + 1]) for a, b in zip(lo, hi, strict=True)]
    assert law.mass(lo + first, hi + first) == close(sums, rel=2e-12)


@pytest.mark.parametrize("size", [2**40 + 1, BIGGEST])
def test_huge_binomial_masses(size):
    law = distribution({"family": "binomial", "size": size, "p": 0.3})
    spread = int(math.sqrt(size * 0.21))
    for a, b in [(-1, 2), (25, 26)]:
        lo, hi = law.mode() + a * spread, law.mode() + b * spread
        assert law.pmf(lo) == close(float(binomial_pmf(size, 0.3, lo)))
        # The terms change so slowly that the sum is the integral over their cells, to 13 digits.
        cells = mpmath.linspace(mpmath.mpf(lo) - 0.5, mpmath.mpf(hi) + 0.5, 3)
        scale = binomial_pmf(size, 0.3, lo)
        exact = mpmath.quad(
            lambda x, by=scale: binomial_pmf(size, 0.3, x) / by, cells, method="gauss-legendre", maxdegree=4
        )
        assert law.mass(lo, hi) == close(float(exact * scale), rel=1e-9)


@pytest.mark.parametrize(("size", "bits"), [(6, 3), (100, 8), (16, 6), (10, 2)])
def test_modulo_bias_is_the_law_of_the_bug(size, bits):
    expected = np.bincount(np.arange(2**bits) % size, minlength=size) / 2**bits
    assert distribution({"family": "modulo-bias", "size": size, "bits": bits}).weights() == close(expected)


@pytest.mark.parametrize("items", [1, 3, 5])
def test_naive_shuffle_is_the_law_of_the_bug(items):
    seen = Counter()
    for swaps in itertools.product(range(items), repeat=items):
        deck = list("ABCDE"[:items])
        for i, j in enumerate(swaps):
            deck[i], deck[j] = deck[j], deck[i]
        seen["".join(deck)] += 1
    law = distribution({"family": "naive-shuffle", "items": items})
    assert list(law.labels) == sorted(seen)
    assert law.weights() == close([seen[order] / items**items for order in sorted(seen)])


def test_a_huge_domain_is_never_listed():
    law = distribution({"family": "paired", "size": 2**40, "epsilon": 0.1})
    assert law.runs() is None
    with pytest.raises(LimitExceeded, match="pmf"):
        law.weights()


@pytest.mark.parametrize("point", [0, 4])
def test_pmf_refuses_a_point_outside_the_domain(point):
    with pytest.raises(InvalidInput, match="1 to 3"):
        from_weights([1, 2, 3]).pmf([1, point])
