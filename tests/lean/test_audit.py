"""The audit that runs is the one that the checker reasons about."""

import numpy as np
import pytest
from scipy import stats

from condlab.testers.lean.audit import audit, waves
from condlab.testers.lean.checker import conviction_chance
from condlab.testers.lean.coins import paired, thinned
from condlab.testers.lean.models import PairModel, SplitModel
from condlab.testers.lean.planner import plan_audit
from condlab.testers.lean.schedule import Look, Rung, Schedule
from condlab.testers.result import Witness
from tests.support.laws import assert_fits


class LikeCoins:
    """Coins that all have one chance of heads. They note each request's flips."""

    def __init__(self, chance, rng):
        self.chance, self.rng, self.requests = chance, rng, []

    def deal(self, count):
        return self

    def flip(self, coins, flips):
        self.requests.append(flips)
        even = np.ones(len(coins))
        return thinned(self.rng.binomial(flips, self.chance), flips, even, even, self.rng)

    def witness(self, coin, wins, flips):
        return Witness(f"{wins[0]} of {flips}")

    def given(self, flips):
        return sum(np.count_nonzero(request == flips) for request in self.requests)


def screened(chance, looks, coins=200_000):
    """How many coins got each look. The last look passes none, so that the run goes to its end."""
    source = LikeCoins(chance, np.random.default_rng(1))
    schedule = Schedule(PairModel(0.1), (Rung(coins, (*looks, Look(1, 1e-12))),), 0.0, 10**9)
    assert audit(source.deal, schedule, source.rng) is None
    return [source.given(look.flips) for look in schedule.rungs[0].looks]


def assert_binomial(count, trials, chance):
    assert stats.binomtest(count, trials, chance).pvalue > 1e-6


@pytest.mark.parametrize("first", [Look(2, 0.4), Look(2, 0.14), Look(7, 0.14)])
def test_fair_coins_pass_each_look_at_exactly_its_level(first):
    given = screened(0.5, [first, Look(4, 0.3), Look(9, 0.1)])
    for k, chance in enumerate([2 * first.level, 0.3, 0.1]):
        assert_binomial(given[k + 1], given[k], chance)


@pytest.mark.parametrize("side", [1, -1])
def test_biased_coins_pass_as_often_as_the_checker_counts(side):
    looks = (Look(4, 0.4), Look(10, 0.14), Look(25, 0.1))
    cells = PairModel(0.1).cells()
    cell = np.searchsorted(cells.bias, 0.5)
    given = screened((1 + side * cells.bias[cell]) / 2, looks)
    assert_binomial(given[-1], given[0], conviction_chance(Rung(1, looks), cells)[cell])


def test_a_run_rejects_sooner_than_pass_its_allowance():
    source = LikeCoins(0.9, np.random.default_rng(2))
    schedule = Schedule(PairModel(0.1), (Rung(12, (Look(20, 0.14), Look(500, 1e-300))),), 0.0, 2000)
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
        (thinned(wins, flips, *odds, rng), differ / max(chance, 1 - chance)),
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
