import numpy as np
import pytest

from condlab.errors import InvalidInput, LimitExceeded
from condlab.oracles.local import LocalOracle
from condlab.testers.paper.find_reference import Numbers, find_reference, uniform_sample
from tests.support.paper_inputs import levels, spec, weighted

KAPPA = 0.25


def references(law, runs=20):
    oracles = (LocalOracle(law, oracles="pcond", seed=seed) for seed in range(runs))
    return [find_reference(oracle, kappa=KAPPA, seed=seed) for seed, oracle in enumerate(oracles)]


def as_promised(law, reference):
    truth = law.pmf([reference.point])[0]
    weighed = 1 - 2 * KAPPA <= reference.weight / truth <= 1 + 3 * KAPPA
    return weighed and KAPPA / 8 <= truth * law.size <= 4 / KAPPA


@pytest.mark.parametrize(
    "law",
    [
        weighted([1]),
        weighted([1, 2, 3]),
        spec("uniform", 2**40 + 1),
        spec("zipf", 2**20, exponent=0.7),
        spec("dirichlet", 999, alpha=0.5, seed=1),
        levels([1, 2**30], [0.74, 0.26]),
    ],
)
def test_the_lemma_a_middling_point_is_found_and_weighed(law):
    assert np.mean([found is not None and as_promised(law, found) for found in references(law)]) >= 0.9


@pytest.mark.parametrize("law", [levels([1, 2**30], [0.9, 0.1]), spec("zipf", 2**20, exponent=1.2)])
def test_the_lemma_where_heavy_points_dominate_a_good_pair_or_none(law):
    assert np.mean([found is None or as_promised(law, found) for found in references(law)]) >= 0.9


def test_no_pair_where_every_point_is_heavy():
    assert references(levels([100, 9900], [1, 0]), 5) == [None] * 5


def test_the_best_supported_candidate_is_kept():
    assert all(found.point > 100 for found in references(levels([100, 900], [0.3, 0.7]), 10))


@pytest.mark.parametrize("kappa", [0.25, 0.1, 0.001])
def test_the_proofs_numbers_allow_for_the_spread_within_a_neighbourhood(kappa):
    radius, eta = 2 * Numbers.proof(kappa).looks[0].neighborhood.kappa, kappa / 2
    worst = (1 + radius) * (1 + eta) / (1 - eta)
    assert 1 - 2 * kappa <= 1 / worst < worst <= 1 + 3 * kappa


@pytest.mark.parametrize(("size", "n"), [(3, 10**9), (10**12, 1000)])
def test_a_uniform_sample_has_its_size_and_covers_the_domain(size, n):
    points, counts = uniform_sample(size, n, np.random.default_rng(0))
    assert counts.sum() == n
    assert 1 <= points[0] <= points[-1] <= size
    assert np.average(points, weights=counts) == pytest.approx((size + 1) / 2, rel=0.1)


def test_refusals_come_before_any_query():
    oracle = LocalOracle(spec("uniform", 1000), budget=0)
    with pytest.raises(InvalidInput, match=r"kappa must be above 0 and at most 0\.25"):
        find_reference(oracle, kappa=0.3)
    with pytest.raises(LimitExceeded, match="queries is past the limit"):
        find_reference(oracle, constants="proof")
