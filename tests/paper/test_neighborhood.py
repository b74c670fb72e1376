import numpy as np
import pytest

from condlab.errors import InvalidInput, LimitExceeded, OracleNotAllowed
from condlab.oracles.local import LocalOracle
from condlab.oracles.queries import Histogram
from condlab.testers.paper.neighborhood import Numbers, estimate_neighborhood, survey
from tests.support.paper_inputs import levels, spec, weighted

RAMP = weighted(np.geomspace(1, 8, 300))
COARSE = {"kappa": 0.25, "beta": 0.2, "eta": 0.25, "delta": 0.2}


def mass_near(law, x, alpha):
    ratio = law.weights() / law.pmf([x])
    return law.weights()[(ratio >= 1 / (1 + alpha)) & (ratio <= 1 + alpha)].sum()


def estimates(law, x, runs=40, **options):
    oracles = (LocalOracle(law, oracles="pcond", seed=seed) for seed in range(runs))
    return [estimate_neighborhood(oracle, x, seed=seed, **options) for seed, oracle in enumerate(oracles)]


@pytest.mark.parametrize("constants", ["calibrated", "proof"])
@pytest.mark.parametrize(("law", "x"), [(RAMP, 250), (weighted([1, 1.25, 1.3, 1.4, 1.49]), 1)])
def test_the_lemma_a_heavy_neighbourhood_is_weighed_to_a_factor(law, x, constants):
    found = estimates(law, x, constants=constants, **COARSE)
    misses = [abs(weight / mass_near(law, x, alpha) - 1) > COARSE["eta"] for weight, alpha in found]
    assert np.mean(misses) <= COARSE["delta"]


@pytest.mark.parametrize("constants", ["calibrated", "proof"])
def test_the_lemma_a_light_neighbourhood_is_not_overrated(constants):
    assert mass_near(RAMP, 1, 0.5) < COARSE["beta"]
    found = estimates(RAMP, 1, constants=constants, **COARSE)
    assert max(weight for weight, _ in found) <= (1 + COARSE["eta"]) * COARSE["beta"]


def test_the_lemma_the_radius_is_uniform_on_its_grid_and_its_rim_is_light():
    numbers = Numbers.proof(**COARSE)
    assert numbers.theta == pytest.approx(np.prod(list(COARSE.values())) / 64, rel=1e-3)
    alpha = survey(LocalOracle(weighted([1])), np.ones(2000, int), numbers, np.random.default_rng(0)).alpha
    steps = (alpha - 0.25) / numbers.theta
    assert steps == pytest.approx(steps.round())
    assert np.histogram(alpha, 4, (0.25, 0.5))[0] == pytest.approx([500] * 4, abs=70)
    rims = np.array([mass_near(RAMP, 250, a + numbers.theta) - mass_near(RAMP, 250, a) for a in alpha[:500]])
    assert np.mean(rims > COARSE["eta"] * COARSE["beta"] / 16) <= COARSE["delta"] / 4


def test_misprint_2_the_centre_is_its_own_neighbour_at_no_cost():
    oracle = LocalOracle(weighted([0, 1, 0]), oracles="pcond")
    assert estimate_neighborhood(oracle, 2, **COARSE).weight == 1
    assert oracle.spent == Numbers.calibrated(**COARSE).sample


def test_a_point_on_the_rim_falls_on_one_side_for_every_sample():
    numbers, other = Numbers(0.2, 1, 1000, 100), Histogram(np.array([1, 2]), np.array([1, 1]))
    oracle = LocalOracle(weighted([1, 1.3]), seed=1)
    found = survey(oracle, np.ones(50, int), numbers, np.random.default_rng(0), [other])
    assert set(found.share(other)) == {0.5, 1}
    assert np.array_equal(found.weights == 1, found.share(other) == 1)


def test_a_huge_domain_takes_two_requests():
    oracle = LocalOracle(levels([2**40, 2**40 + 1], [0.7, 0.3]), seed=1)
    assert estimate_neighborhood(oracle, 5, seed=1).weight == pytest.approx(0.7, rel=0.1)
    assert oracle.round_trips == 2


def test_a_point_with_no_mass_has_an_empty_neighbourhood():
    assert estimate_neighborhood(LocalOracle(weighted([0, 1, 1])), 1).weight == 0


@pytest.mark.parametrize(
    "wrong",
    [{"x": 0}, {"x": 10}, {"x": 1.5}, {"kappa": 0.6}, {"beta": 0}, {"eta": "1"}, {"delta": 1e-200},
     {"constants": "exact"}, {"seed": -1}, {"oracle": [1, 2]}],
)  # fmt: skip
def test_a_bad_argument_is_named_before_any_query(wrong):
    oracle = LocalOracle(spec("uniform", 9))
    with pytest.raises(InvalidInput) as refusal:
        estimate_neighborhood(**{"oracle": oracle, "x": 1, **wrong})
    assert (refusal.value.field, oracle.spent) == (*wrong, 0)


def test_a_wrong_model_or_too_high_a_cost_is_refused_before_any_query():
    oracle = LocalOracle(spec("uniform", 1000), oracles="icond")
    with pytest.raises(OracleNotAllowed):
        estimate_neighborhood(oracle, 1)
    assert oracle.spent == 0
    with pytest.raises(LimitExceeded, match="queries is past the limit"):
        estimate_neighborhood(LocalOracle(spec("uniform", 1000), budget=0), 1, constants="proof")
