from dataclasses import replace

import numpy as np
import pytest

from condlab import limits
from condlab.errors import InvalidInput, LimitExceeded, OracleNotAllowed
from condlab.oracles.local import LocalOracle
from condlab.testers.paper.approx_eval import MAX_DOMAIN, Numbers, approx_eval, evaluate
from tests.support.paper_inputs import levels, spec, weighted

HALVING = Numbers(stages=30, kappa=0.05, draws=10**8, least_rest=0.01, group=20)


class Recorder(LocalOracle):
    def __init__(self, law):
        super().__init__(law, seed=1)
        self.sets = []

    def _answer(self, query):
        self.sets.append(query.within)
        return super()._answer(query)


def lightest(law, mass):
    """Where a point is among the lightest ones that weigh under `mass` together."""
    weights = law.weights()
    order = np.argsort(weights)
    return np.cumsum(weights[order])[np.argsort(order)] < mass


@pytest.mark.parametrize(
    "law",
    [
        spec("zipf", 2**14),
        spec("geometric", 300, p=0.2),
        spec("dirichlet", 2**14 + 1, alpha=0.1, seed=1),
        levels([3, 50, 20_000], [0.7, 0.09, 0.21]),
    ],
)
def test_the_theorem_a_right_weight_or_unknown_for_the_lightest(law):
    errors = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        points = np.append(law.sample(20, rng), rng.integers(1, law.size, 20, endpoint=True))
        values, truth = (
            approx_eval(LocalOracle(law, seed=seed), points, epsilon=0.2, seed=seed),
            law.pmf(points),
        )
        right = np.abs(values - truth) <= 0.2 * truth
        errors.append(~right & ~(np.isnan(values) & lightest(law, 0.2)[points - 1]))
    assert np.mean(errors) <= 0.05


def test_the_theorem_with_the_proofs_constants():
    law = weighted([5, 3, 2, 1e-13, 0])
    values = approx_eval(LocalOracle(law, seed=1), [1, 3, 4, 5], delta=0.5, constants="proof", seed=1)
    assert values[:2] == pytest.approx([0.5, 0.2], rel=1 / 40)
    assert np.isnan(values[2:]).all()


def test_each_set_keeps_the_point_drops_the_heavy_ones_and_halves_the_rest():
    oracle = Recorder(levels([2, 8000], [0.9, 0.1]))
    value = evaluate(oracle, np.array([77]), HALVING, np.random.default_rng(1))
    assert value == pytest.approx([0.1 / 8000], rel=0.02)
    assert len(oracle.sets) >= 5
    for before, after in zip(oracle.sets, oracle.sets[1:], strict=False):
        assert after.contains(np.array([1, 2, 77])).tolist() == [False, False, True]
        assert (after - before).count == 0
        assert after.count == pytest.approx(before.count / 2, rel=0.15)


def test_a_chain_that_runs_out_of_stages_gives_unknown():
    oracle = LocalOracle(spec("uniform", 8000), seed=1)
    assert np.isnan(evaluate(oracle, np.array([1]), replace(HALVING, stages=2), np.random.default_rng(1)))
    assert oracle.spent == 2 * HALVING.draws


def test_more_points_than_one_chain_holds_come_back_in_their_own_order_and_shape():
    law = spec("zipf", 3000, exponent=0.5)
    points = np.random.default_rng(0).integers(1, 3001, 70)
    values = evaluate(LocalOracle(law, seed=1), points, HALVING, np.random.default_rng(1))
    assert values == pytest.approx(law.pmf(points), rel=0.02)
    assert approx_eval(LocalOracle(law), [[1, 1], [2, 3]]).shape == (2, 2)
    assert approx_eval(LocalOracle(law), []).shape == (0,)


def test_a_set_too_large_for_one_histogram_takes_few_requests():
    law = levels([2**20 - 10, 10], [0.5, 0.5])
    oracle = LocalOracle(law, seed=1)
    assert law.size > limits.MAX_LISTED
    assert approx_eval(oracle, [7, 2**20], seed=1) == pytest.approx(law.pmf([7, 2**20]), rel=0.1)
    assert oracle.round_trips < 10


def test_a_domain_of_one_point_needs_no_query():
    assert float(approx_eval(LocalOracle(weighted([1]), budget=0), 1)) == 1


def test_refusals_come_before_any_query():
    with pytest.raises(LimitExceeded, match=r"at most 4,194,304 points.*equality-icond"):
        approx_eval(LocalOracle(spec("uniform", MAX_DOMAIN + 1), budget=0), 1)
    with pytest.raises(LimitExceeded, match="queries is past the limit"):
        approx_eval(LocalOracle(spec("uniform", 9), budget=0), 1, epsilon=1e-6)
    with pytest.raises(OracleNotAllowed):
        approx_eval(LocalOracle(spec("uniform", 9), oracles="pcond", budget=0), 1)


@pytest.mark.parametrize("wrong", [{"points": 10}, {"points": [0.5]}, {"epsilon": 0}, {"delta": 1}])
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(InvalidInput) as refusal:
        approx_eval(LocalOracle(spec("uniform", 9), budget=0), **{"points": 1, **wrong})
    assert [refusal.value.field] == list(wrong)
