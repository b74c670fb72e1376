import math

import numpy as np
import pytest
from scipy import stats

from condlab.distributions import distribution
from condlab.errors import InvalidInput, OracleNotAllowed
from condlab.oracles.local import LocalOracle
from condlab.testers.paper import tails
from condlab.testers.paper.compare import compare, compare_flips, compare_intervals, compare_points


def oracle_on(weights, kind="cond"):
    return LocalOracle(distribution({"family": "weights", "weights": weights}), oracles=kind, seed=1)


def allowed(outcome, ratio, eta, k):
    close = (outcome > 0) & (np.abs(outcome / ratio - 1) <= eta)
    return close | ((outcome == 0) & (ratio < 1 / k)) | (np.isinf(outcome) & (ratio > k))


def exact_error(flips, ratio, eta, k):
    hits = np.arange(flips + 1)
    floor = flips * 2 / 3 / (k + 1)
    outcome = np.select([hits < floor, flips - hits < floor], [0, np.inf], hits / np.maximum(flips - hits, 1))
    return stats.binom.pmf(hits, flips, ratio / (1 + ratio))[~allowed(outcome, ratio, eta, k)].sum()


@pytest.mark.parametrize(
    ("eta", "k", "delta"), [(0.2, 2, 0.05), (1, 1, 0.5), (0.5, 8, 0.01), (0.3, 1, 1e-6), (0.9, 3, 0.1)]
)
def test_the_lemma_holds_at_every_ratio_with_few_flips_to_spare(eta, k, delta):
    flips, ratios = compare_flips(eta, k, delta), np.geomspace(1 / (30 * k), 30 * k, 201)
    assert max(exact_error(flips, ratio, eta, k) for ratio in ratios) <= delta
    assert max(exact_error(flips // 4, ratio, eta, k) for ratio in ratios) > delta


@pytest.mark.parametrize("ratio", [0.01, 0.26, 0.5, 1, 2, 3.6, 100])
def test_the_lemma_holds_on_an_oracle(ratio):
    found = compare_points(oracle_on([1, ratio]), np.ones(4000, int), 2, compare_flips(0.2, 2, 0.05), 2)
    assert np.mean(~allowed(found.ratio, ratio, 0.2, 2)) <= 0.05


def test_the_chernoff_size_takes_over_from_the_exact_one_without_a_drop():
    sizes = [compare_flips(eta, 2, 1e-3) * eta**2 for eta in (1e-2, 1e-3, 1e-4, 1e-9)]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.02)
    assert sizes[1] < sizes[2] == pytest.approx(sizes[3], rel=0.01)
    assert sizes[2] < 2 * sizes[1]


def test_tails_are_exact():
    counts = np.arange(-1, 23)
    assert tails.at_least(counts, 20, 0.3) == pytest.approx(stats.binom.sf(counts - 1, 20, 0.3))
    assert tails.at_most(counts, 20, 0.3) == pytest.approx(stats.binom.cdf(counts, 20, 0.3))


def test_a_share_stays_within_its_deviation():
    p, n = np.array([0, 1e-5, 0.01, 0.5, 1]), 1000
    slack = tails.deviation(p, n, 0.01)
    assert np.all(stats.binom.sf(n * (p + slack), n, p) + stats.binom.cdf(n * (p - slack), n, p) <= 0.01)


@pytest.mark.parametrize(
    ("kind", "x", "y", "ratio"),
    [
        ("pcond", 2, 4, 2),
        ("icond", 3, 2, 2 / 3),
        ("icond", range(1, 4), range(4, 6), 1.5),
        ("icond", range(4, 6), range(1, 4), 1 / 1.5),
        ("cond", [1, 5], [2, 3, 4], 1.5),
    ],
)
def test_misprint_1_the_ratio_is_y_over_x_by_the_weakest_query(kind, x, y, ratio):
    oracle = oracle_on([1, 2, 3, 4, 5], kind)
    found = compare(oracle, x, y, eta=0.02)
    assert float(found.ratio) == pytest.approx(ratio, rel=0.02)
    assert oracle.spent == found.flips == compare_flips(0.02, 2, 0.05)


def test_low_high_and_no_mass():
    oracle = oracle_on([1, 100, 0, 0])
    assert compare(oracle, 1, 2).high
    assert compare(oracle, 2, 1).low
    assert compare(oracle, 3, 4).massless
    found = compare_points(oracle, [1, 2, 3], [2, 1, 4], 1000, 2)
    assert not found.within(0, math.inf).any()
    three, four = np.array([3]), np.array([4])
    assert compare_intervals(oracle, four, four, three, three, 10, 2).massless.all()


def test_misprint_2_a_point_meets_itself_for_free():
    oracle = oracle_on([1, 3], "pcond")
    assert compare(oracle, 2, 2).ratio == 1
    assert oracle.spent == 0
    found = compare_points(oracle, [[1], [2]], [1, 2], 1000, 4)
    assert found.ratio.diagonal().tolist() == [1, 1]
    assert (oracle.spent, oracle.round_trips) == (2000, 1)


@pytest.mark.parametrize(
    ("x", "y", "options", "field"),
    [
        (1, 2, {"eta": 0}, "eta"),
        (1, 2, {"eta": 1e-12}, "eta"),
        (1, 2, {"k": 0.5}, "k"),
        (1, 2, {"delta": math.nan}, "delta"),
        (9, 9, {}, "x"),
        ([1, 2], [2, 3], {}, "y"),
        ([], [2], {}, "x"),
    ],
)
def test_a_bad_argument_is_named_and_costs_nothing(x, y, options, field):
    oracle = oracle_on([1, 2, 3])
    with pytest.raises(InvalidInput) as refusal:
        compare(oracle, x, y, **options)
    assert (refusal.value.field, oracle.spent) == (field, 0)


def test_sets_need_cond():
    with pytest.raises(OracleNotAllowed):
        compare(oracle_on([1, 2, 3], "pcond"), [1, 3], 2)
