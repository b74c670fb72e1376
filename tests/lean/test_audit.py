"""The audit that runs is the one that the checker reasons about."""

import numpy as np
import pytest
from scipy import stats

from condlab.testers.lean.audit import audit, waves
from condlab.testers.lean.cells import CoinGrid
from condlab.testers.lean.checker import conviction_chance
from condlab.testers.lean.coins import keep_chances, needed_share, paired, some_of, thinned
from condlab.testers.lean.models import PairModel, SplitModel
from condlab.testers.lean.planner import plan_audit
from condlab.testers.lean.schedule import Look, Rung, Schedule
from condlab.testers.lean.tails import fair_tail, upper_tail
from condlab.testers.result import Witness
from tests.support.laws import assert_fits


class LikeCoins:
    """Coins that all have one chance of heads. They note each request's flips."""

    def __init__(self, chance, rng, keep=1):
        self.chance, self.rng, self.keep, self.requests = chance, rng, keep, []

    def deal(self, count):
        return self

    def flip(self, coins, flips):
        self.requests.append(flips)
        even, flips = np.ones(len(coins)), self.rng.binomial(flips, self.keep)
        return thinned(self.rng.binomial(flips, self.chance), flips, keep_chances(even, even), self.rng)

    def witness(self, coin, wins, flips):
        return Witness(f"{wins[0]} of {flips}")

    def given(self, flips):
        return sum(np.count_nonzero(request == flips) for request in self.requests)


def screened(chance, looks, keep=1, coins=50_000):
    """How many coins got each look. The last look passes none, so that the run goes to its end."""
    source = LikeCoins(chance, np.random.default_rng(1), keep)
    schedule = Schedule(PairModel(0.1), (Rung(coins, (*looks, Look(1, 99))),), 0.0, 10**9)
    assert audit(source.deal, schedule, source.rng) is None
    return [source.given(look.flips) for look in schedule.rungs[0].looks]


def assert_binomial(count, trials, chance):
    assert stats.binomtest(count, trials, chance).pvalue > 1e-6


@pytest.mark.parametrize("first", [Look(2, 5), Look(2, 7), Look(7, 6)])
def test_fair_coins_pass_each_look_exactly_as_often_as_planned(first):
    looks = (first, Look(4, 5), Look(9, 3), Look(30, 8))
    given = screened(0.5, looks)
    for count, chance in zip(given[1:], Rung(1, looks).fair_passes, strict=True):
        assert_binomial(count, given[0], chance)


@pytest.mark.parametrize("side", [1, -1])
def test_biased_coins_pass_as_often_as_the_checker_counts(side):
    looks = (Look(8, 7), Look(10, 5), Look(25, 9))
    cells = PairModel(0.1).cells()
    cell = np.searchsorted(cells.bias, 0.4)
    given = screened((1 + side * cells.bias[cell]) / 2, looks)
    assert_binomial(given[-1], given[0], conviction_chance(Rung(1, looks), cells)[cells.pool[cell]])


def test_coins_that_keep_few_flips_pass_as_often_as_the_checker_counts():
    looks = (Look(4, 6), Look(3, 5), Look(16, 7))
    cells = CoinGrid(np.array([0.3]), np.array([0.9]), np.ones((1, 1)), np.array([0]))
    given = screened(0.95, looks, keep=0.3)
    assert_binomial(given[-1], given[0], conviction_chance(Rung(1, looks), cells)[0])


@pytest.mark.parametrize(("null", "skew"), [(0.5, 1), (0.9, 1), (0.4, 1 / 3), (2 / 3, 1 / 3)])
def test_a_coins_share_of_flips_keeps_as_many_as_the_plan_counts_on(null, skew):
    rng, chance = np.random.default_rng(4), 0.7
    odds = np.array([null]), np.array([1 - null])
    flips = rng.binomial(10**6, needed_share(*odds, skew))
    seen = thinned(rng.binomial(flips, chance), flips, keep_chances(*odds), rng)
    assert_binomial(int(seen.heads[0]), 10**6, chance * (1 - null) * 2 / (1 + skew))
    assert_binomial(int(seen.tails[0]), 10**6, null * (1 - chance) * 2 / (1 + skew))


def test_a_run_rejects_sooner_than_pass_its_allowance():
    source = LikeCoins(0.9, np.random.default_rng(2))
    schedule = Schedule(PairModel(0.1), (Rung(12, (Look(20, 7), Look(500, 99))),), 0.0, 2000)
    witness = audit(source.deal, schedule, source.rng)
    assert witness.data["too_many_suspects"]
    assert "more comparisons came out lopsided than chance allows" in witness.text
    assert 12 + sum(request.sum() for request in source.requests) <= schedule.max_queries


@pytest.mark.parametrize("chance", [0.03, 0.4, 0.9])
def test_thinning_and_pairing_make_null_coins_fair(chance):
    rng, flips = np.random.default_rng(3), np.full(50_000, 5)
    wins, others = rng.binomial(flips, chance), rng.binomial(flips, chance)
    differ = 2 * chance * (1 - chance)
    odds = np.full(len(flips), 7 * chance), np.full(len(flips), 7 * (1 - chance))
    for seen, keep in [
        (thinned(wins, flips, keep_chances(*odds), rng), differ / max(chance, 1 - chance)),
        (paired(wins, others, flips, rng), differ),
    ]:
        heads, tails = np.divmod(np.arange(36), 6)
        law = stats.binom.pmf(heads + tails, 5, keep) * stats.binom.pmf(heads, heads + tails, 0.5)
        assert_fits(np.bincount(6 * seen.heads + seen.tails, minlength=36), law)


@pytest.mark.parametrize("model", [PairModel(0.1), PairModel(0.9), SplitModel(0.1, 20, 0)], ids=str)
def test_waves_deal_every_coin_once_and_in_whole_groups(model):
    schedule = plan_audit(model, 0.05, 0.05).schedule
    counts = np.array(waves(schedule))
    assert counts.sum(axis=0).tolist() == [rung.coins for rung in schedule.rungs]
    assert counts.min() >= 0
    assert not (counts % model.group).any()


@pytest.mark.parametrize("chances", [[1, 1, 1, 1], [1, 0, 1, 0], [1, 0, 0.5, 1]])
def test_the_shortcut_for_certain_chances_draws_what_numpy_would(chances):
    ours, numpys = np.random.default_rng(5), np.random.default_rng(5)
    counts, chances = np.array([0, 3, 10**9, 7]), np.array(chances, dtype=float)
    assert some_of(counts, chances, ours).tolist() == numpys.binomial(counts, chances).tolist()
    assert ours.random() == numpys.random()


def test_remembered_tails_are_the_computed_ones():
    pairs = [(k, n) for n in (0, 1, 9, 510, 511, 512, 513, 2000) for k in range(n + 2)]
    k, n = np.array([*pairs, (5 * 10**11, 10**12)]).T
    for _ in range(2):
        assert fair_tail(k, n).tolist() == upper_tail(k, n, 0.5).tolist()
