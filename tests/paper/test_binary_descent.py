import numpy as np
import pytest

from condlab.distributions import distribution
from condlab.errors import InvalidInput
from condlab.oracles.local import LocalOracle
from condlab.testers.paper.binary_descent import binary_descent, descend, paths


def oracle_on(**spec):
    return LocalOracle(distribution(spec), oracles="icond", seed=1)


@pytest.mark.parametrize("size", [1, 2, 3, 7, 1000, 2**40 + 1, 2**53 - 1])
def test_the_lemma_on_a_uniform_distribution(size):
    oracle = oracle_on(family="uniform", size=size)
    points = np.append([1, size], np.random.default_rng(0).integers(1, size, 50, endpoint=True))
    descent = binary_descent(oracle, points, epsilon=0.3, delta=1e-3)
    assert descent.estimate * size == pytest.approx(1, rel=0.3 / 12)
    assert oracle.round_trips == (size > 1)


@pytest.mark.parametrize("spread", [0.002, 0.5])
def test_the_lemma_elsewhere_a_right_weight_or_a_rejection(spread):
    weights = 1 + spread * np.random.default_rng(0).uniform(-1, 1, 37)
    descent = binary_descent(oracle_on(family="weights", weights=weights.tolist()), range(1, 38), epsilon=0.5)
    right = np.abs(descent.estimate / (weights / weights.sum()) - 1) <= 0.5 / 12
    assert np.all(descent.rejected | right)
    assert descent.rejected.all() if spread > 0.1 else right.any()


def test_misprint_1_the_points_own_half_is_the_numerator():
    weights = np.array([10, 11, 12, 13, 14])
    descent = descend(oracle_on(family="weights", weights=weights.tolist()), np.arange(1, 6), 0.3, 10**8)
    assert descent.estimate == pytest.approx(weights / weights.sum(), rel=1e-3)


def test_a_path_halves_down_to_its_point():
    splits = paths(np.array([3]), 5)
    assert np.array([splits.lo, splits.hi, splits.sibling_lo, splits.sibling_hi]).T.tolist() == [
        [1, 3, 4, 5],
        [3, 3, 1, 2],
    ]


def test_one_point_gives_one_number_and_an_empty_interval_rejects():
    assert float(binary_descent(oracle_on(family="uniform", size=4), 2, epsilon=0.1).estimate) > 0.24
    assert binary_descent(oracle_on(family="weights", weights=[0, 0, 1, 1]), 1, epsilon=0.1).rejected


@pytest.mark.parametrize(
    ("points", "epsilon", "delta", "field"),
    [(5, 0.1, 0.1, "points"), (1.5, 0.1, 0.1, "points"), (1, 0, 0.1, "epsilon"), (1, 0.1, 1, "delta")],
)
def test_a_bad_argument_is_named(points, epsilon, delta, field):
    with pytest.raises(InvalidInput) as refusal:
        binary_descent(oracle_on(family="uniform", size=4), points, epsilon=epsilon, delta=delta)
    assert refusal.value.field == field
