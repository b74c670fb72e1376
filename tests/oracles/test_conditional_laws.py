"""Every answer follows the exact conditional law."""

import numpy as np
import pytest

from condlab import limits
from condlab.distributions import distribution
from condlab.distributions.families import FAMILIES
from condlab.errors import ZeroMass
from condlab.oracles.local import LocalOracle
from condlab.sets import PointSet, SetList
from tests.support.laws import SMALL_SPECS, assert_coins, assert_fits, family

SCATTERED = [2, 3, 4, 6, 9, 10, 11, 12, 13, 14, 17]
SETS = {
    "whole": None,
    "pair": {"points": [12, 2]},
    "interval": range(2, 17),
    "points": {"points": SCATTERED[::-1]},
    "ranges": {"ranges": [[9, 16], [2, 6], [5, 7]]},
    "bitmap": {"bitmap": PointSet.from_points(SCATTERED).to_bitmap()},
}
MEMBERS = {
    "pair": [2, 12],
    "interval": range(2, 17),
    "points": SCATTERED,
    "ranges": [*range(2, 8), *range(9, 17)],
    "bitmap": SCATTERED,
}
every_family = pytest.mark.parametrize("spec", SMALL_SPECS, ids=family)


def draws(oracle, form, n):
    if form == "whole":
        return oracle.samp(n)
    if form == "pair":
        return oracle.pcond(12, 2, n)
    return oracle.icond(2, 16, n) if form == "interval" else oracle.cond(SETS[form], n)


def test_the_specs_cover_every_family():
    assert {spec["family"] for spec in SMALL_SPECS} == set(FAMILIES)


@every_family
@pytest.mark.parametrize("form", SETS)
def test_each_reply_fits_the_conditional_law(spec, form):
    oracle = LocalOracle(spec, seed=1, on_zero_mass="uniform")
    size = oracle.size
    member = np.isin(np.arange(1, size + 1), MEMBERS.get(form, range(1, size + 1)))
    law = oracle.distribution.weights() * member
    law = law if law.any() else member
    assert_fits(np.bincount(draws(oracle, form, 20_000) - 1, minlength=size), law)
    for n in (5, 1500, limits.MAX_N):
        points, counts = oracle.histogram(n, SETS[form])
        assert (np.diff(points) > 0).all()
        assert counts.min() > 0
        assert counts.sum() == n
        assert_fits(np.bincount(points - 1, counts, size), law)
    # These parts neither cover the set nor lie inside it.
    parts = [[1, 2, 3], [18], range(10, 14), [5, 7, 16]]
    inside = [law[np.array(part) - 1].sum() for part in parts]
    rest = np.delete(law, np.concatenate(parts) - 1).sum()
    for n in (1500, limits.MAX_N):
        counts = oracle.counts(parts, n, SETS[form])
        assert_fits([*counts, n - counts.sum()], [*inside, rest])


@every_family
def test_the_first_hundred_draws_are_as_fair_as_the_rest(spec):
    oracle = LocalOracle(spec, seed=2)
    weights = oracle.distribution.weights()
    for form in ("whole", "points"):
        law = weights * np.isin(np.arange(1, oracle.size + 1), MEMBERS.get(form, range(1, oracle.size + 1)))
        runs = np.array([draws(oracle, form, 10_000) for _ in range(5)]) - 1
        assert_fits(np.bincount(runs[:, :100].ravel(), minlength=oracle.size), law)
        # Draws that came grouped would repeat their neighbour too often.
        repeats = (runs[:, 0::2] == runs[:, 1::2]).sum()
        chance = ((law / law.sum()) ** 2).sum()
        assert_fits([repeats, 25_000 - repeats], [chance, 1 - chance])


@every_family
def test_single_pair_draws_fit(spec):
    oracle = LocalOracle(spec, seed=3)
    x, y = np.flatnonzero(oracle.distribution.weights())[[3, -1]] + 1
    drawn = np.concatenate([oracle.pcond(x, y) for _ in range(300)])
    assert_fits([(drawn == x).sum(), (drawn == y).sum()], oracle.distribution.pmf([x, y]))


@every_family
@pytest.mark.parametrize("n", [20, limits.MAX_N])
def test_batches_fit(spec, n):
    oracle, rng = LocalOracle(spec, seed=4), np.random.default_rng(4)
    weights = oracle.distribution.weights()
    orders = np.array([rng.permutation(oracle.size) + 1 for _ in range(100)])
    x, y = orders[:, 0], orders[:, 1]
    assert_coins(oracle.pcond_batch(x, y, n), n, weights[x - 1], weights[y - 1])
    lo, mid, hi = np.sort(rng.integers(1, oracle.size + 1, (3, 100)), axis=0)
    left = [weights[a - 1 : m].sum() for a, m in zip(lo, mid, strict=True)]
    right = [weights[m:b].sum() for m, b in zip(mid, hi, strict=True)]
    assert_coins(oracle.icond_batch(lo, mid, hi, n), n, left, right)
    x, y = orders[:, :7], orders[:, 7:10]
    assert_coins(oracle.cond_batch(x, y, n), n, weights[x - 1].sum(axis=1), weights[y - 1].sum(axis=1))


HUGE = [
    {"family": "uniform"},
    {"family": "halves", "epsilon": 0.2},
    {"family": "paired", "epsilon": 0.2, "seed": 1},
    {"family": "blocks", "epsilon": 0.2, "seed": 1},
    {"family": "cascade", "epsilon": 0.5, "seed": 1},
    {"family": "zipf", "exponent": 0.9},
    {"family": "geometric", "p": 1e-13},
    {"family": "binomial", "p": 0.3},
    {"family": "holes", "epsilon": 0.2, "seed": 1},
    {"family": "spike", "epsilon": 0.2, "seed": 1},
]


@pytest.mark.parametrize("spec", HUGE, ids=family)
@pytest.mark.parametrize("size", [2**40 + 1, limits.MAX_SIZE])
def test_draws_from_huge_domains_fit_in_their_high_and_low_bits(spec, size):
    oracle = LocalOracle({**spec, "size": size}, seed=5)
    law = oracle.distribution
    assert law.nbytes < 20_000
    for lo, hi in ((1, size), (size // 7, size - size // 3)):
        ends = np.unique([lo - 1, *oracle.icond(lo, hi, 20), hi])
        drawn = oracle.icond(lo, hi, 20_000)
        assert_fits(
            np.bincount(ends.searchsorted(drawn) - 1, minlength=len(ends) - 1),
            law.mass(ends[:-1] + 1, ends[1:]),
        )
        assert law.pmf(drawn).min() > 0
        if spec["family"] not in ("spike", "zipf"):
            assert_fits(np.bincount(drawn % 4, minlength=4), np.ones(4))
    assert oracle.histogram(5000).counts.sum() == 5000


@pytest.mark.parametrize(
    "weights",
    [
        [1, 1e-20, 3e-20, 2e-20, 1],
        [1e150, 1e-150, 3e-150, 2e-150, 1e150],
        [1e300, 1e-300, 3e-300, 2e-300, 0],
        [1.7e308, 0.5e308, 1.5e308, 1e308, 1.7e308],
        [1, 5e-324, 15e-324, 10e-324, 1],
    ],
    ids=str,
)
@pytest.mark.parametrize("as_runs", [False, True])
def test_extreme_weights_are_drawn_exactly(weights, as_runs):
    spec = {"family": "piecewise", "lengths": [1] * 5, "masses": weights} if as_runs else weights
    oracle = LocalOracle(spec, seed=6)
    assert oracle.distribution.weights().sum() == pytest.approx(1)
    assert_fits(np.bincount(oracle.icond(2, 4, 9000))[2:], [1, 3, 2])
    assert_fits(np.bincount(oracle.pcond(2, 3, 9000))[2:], [1, 3])
    assert_fits(oracle.histogram(limits.MAX_N, [2, 4]).counts, [1, 2])
    assert_coins(oracle.icond_batch([2], [3], [4], 10**9), 10**9, [4], [2])


def test_light_ranges_deep_in_a_long_vector_are_drawn_exactly():
    weights = np.random.default_rng(7).random(3001)
    weights[1000:1100] *= 1e-200
    weights[2000:2100] *= 1e-13
    weights[::7] = 0
    oracle = LocalOracle(weights, seed=7)
    for lo, hi in ((1002, 1099), (2002, 2099)):
        drawn = oracle.icond(lo, hi, 50_000)
        assert_fits(np.bincount(drawn - lo, minlength=hi - lo + 1), weights[lo - 1 : hi])


@pytest.mark.parametrize(
    ("spec", "points", "odds"),
    [
        ({"family": "geometric", "size": 2**40}, [1500, 1501, 1502], [4, 2, 1]),
        ({"family": "geometric", "size": 2**53 - 1}, [2**53 - 3, 2**53 - 2, 2**53 - 1], [4, 2, 1]),
        ({"family": "zipf", "size": 2**40, "exponent": 50}, [10**12, 101 * 10**10], [1.01**50, 1]),
        ({"family": "binomial", "size": 3 * 2**38}, [2**38, 2**38 + 1], [1, 2]),
        ({"family": "binomial", "size": 2**53 - 1}, [1, 2**53 - 1], [1, 1]),
    ],
)
def test_tails_whose_probability_underflows_still_have_odds(spec, points, odds):
    oracle = LocalOracle(spec, seed=8)
    assert not oracle.distribution.pmf(points).any()
    assert_fits(np.unique(oracle.cond(points, 9000), return_counts=True)[1], odds)
    assert_fits(np.unique(oracle.pcond(*points[:2], 9000), return_counts=True)[1], odds[:2])
    assert_fits(oracle.histogram(limits.MAX_N, points).counts, odds)
    # Each row of a batch has a scale of its own.
    wins = oracle.cond_batch([points[:1], [7]], [points[1:], [8]], 10**9)
    assert_coins(wins[:1], 10**9, odds[:1], [sum(odds[1:])])
    assert wins[1] >= 0


def test_no_remainder_goes_to_a_last_cell_of_no_weight():
    oracle = LocalOracle([0.1] * 30 + [0], seed=9)
    for _ in range(200):
        assert oracle.histogram(limits.MAX_N).points[-1] == 30


def test_a_set_with_no_mass_fails_and_is_charged():
    oracle = LocalOracle([1, 0, 0, 0, 1], seed=1)
    for ask in (
        lambda: oracle.pcond(2, 4, 5),
        lambda: oracle.icond(2, 4, 5),
        lambda: oracle.histogram(5, [2, 3, 4]),
        lambda: oracle.histogram(1, [2, 3, 4]),
        lambda: oracle.counts([[1], [2]], 5, [2, 3]),
    ):
        with pytest.raises(ZeroMass):
            ask()
    assert oracle.spent == 21


def test_a_set_with_no_mass_can_answer_uniformly():
    oracle = LocalOracle([1, 0, 0, 0, 0, 1], seed=1, on_zero_mass="uniform")
    assert_fits(np.bincount(oracle.cond([2, 4, 5], 3000))[2:], [1, 0, 1, 1])
    assert_fits(np.bincount(oracle.pcond(2, 3, 3000))[2:], [1, 1])
    assert_fits(oracle.histogram(10**9, range(2, 6)).counts, [1] * 4)
    assert_fits(oracle.counts([[1, 2], [3, 4, 5]], 10**9, range(2, 6)), [1, 3])
    assert_coins(oracle.pcond_batch([2, 1], [3, 2], 999), 999, [1, 1], [1, 0])
    assert_coins(oracle.icond_batch([2, 2], [2, 5], [5, 5], 999), 999, [1, 1], [3, 0])
    assert_coins(oracle.cond_batch([[2, 5]], [[3]], 999), 999, [2], [1])


@pytest.mark.parametrize("spec", HUGE, ids=family)
def test_sets_of_many_runs_fit(spec):
    law = distribution({**spec, "size": 2**16 + 1})
    member = np.random.default_rng(10).random(law.size) < 0.5
    weights, ends = law.weights() * member, np.append(np.arange(0, 2**16, 2**11), law.size)
    oracle = LocalOracle(law, seed=10)
    expected = np.add.reduceat(weights, ends[:-1])
    assert_fits(oracle.counts(SetList.intervals(ends[:-1] + 1, ends[1:]), 10**10, member), expected)
    drawn = oracle.cond(member, 20_000)
    assert weights[drawn - 1].min() > 0
    assert_fits(np.bincount(ends.searchsorted(drawn) - 1, minlength=len(expected)), expected)
