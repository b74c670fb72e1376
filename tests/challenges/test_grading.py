"""The pass rule, the scale of marks and the instances of a tester round. No server is needed."""

import itertools
from random import Random

import numpy as np
import pytest
from scipy.stats import binom

import condlab
from condlab.errors import InvalidInput
from condlab.protocol.challenges import grading, instances
from condlab.protocol.challenges.homework import Report
from condlab.protocol.challenges.instances import FAMILIES, Deal
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.challenges.game.kinds import kind_of
from tests.support.homework import HOMEWORK


def judged(tester, size, oracle, seed):
    rng = Random(seed)
    deals = instances.deal(200, rng)
    hidden = (instances.instance(each, size, 0.2, rng) for each in deals)
    answers = [tester(condlab.LocalOracle(d, seed=k, oracles=oracle)) for k, d in enumerate(hidden)]
    return Report.of(deals, answers, 1, 0.1, 1)


@pytest.mark.parametrize("delta", [0.001, 0.05, 0.1, 1 / 3, 0.4])
def test_the_allowance_is_the_least_that_a_tester_at_delta_exceeds_once_in_forty(delta):
    counts = np.arange(1001)
    allowed = np.array([grading.allowed_errors(int(count), delta) for count in counts])
    assert (binom.sf(allowed, counts, delta) <= 1 / 40 + 1e-12).all()
    assert (binom.sf(allowed - 1, counts, delta) > 1 / 40 - 1e-12).all()


@pytest.mark.parametrize(("count", "delta"), [(7, 0.05), (8, 0.2), (9, 0.4)])
def test_the_guessers_chance_is_that_of_trying_every_strategy_on_every_deal(count, delta):
    deals = [[Deal("paired", far) for far in each] for each in itertools.product((False, True), repeat=count)]
    strategies = [["far"] * k + ["uniform"] * (count - k) for k in range(count + 1)]
    best = max(np.mean([Report.of(each, said, 1, delta, 1).passed for each in deals]) for said in strategies)
    assert grading.guessers_chance(count, delta) == pytest.approx(best)


def test_a_round_that_cannot_tell_guessers_apart_is_refused_with_a_number_that_can():
    def check(**changes):
        plan = RoundPlan(**{**HOMEWORK, **changes})
        kind_of(plan).check_plan(plan)

    with pytest.raises(InvalidInput, match=r"20 are too few for a delta of 0\.1.*Use 50,"):
        check(instances=20, delta=0.1, attempts=3)
    check(instances=50, delta=0.1, attempts=3)
    with pytest.raises(InvalidInput, match="Use a smaller delta"):
        check(instances=1000, delta=0.4, attempts=20)
    with pytest.raises(InvalidInput, match="epsilon: it can be at most"):
        check(size=5)


def test_the_mark_falls_by_five_for_each_doubling_from_a_hundred_to_sixty():
    costs = [0, 100, 200, 800, 25_600, 10**12]
    assert [grading.mark_for_a_pass(cost, 100) for cost in costs] == [100, 100, 95, 85, 60, 60]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("size", "epsilon"), [(4, 0.5), (5, 0.4), (7, 0.001), (10**4, 0.2), (2**30, 0.2), (2**53 - 1, 0.49)]
)
def test_an_instance_is_uniform_or_exactly_far_and_is_stored_alike_either_way(family, size, epsilon):
    uniform, far = (instances.instance(Deal(family, far), size, epsilon, Random(1)) for far in (False, True))
    assert uniform.distance_to_uniform == pytest.approx(0, abs=1e-14)
    assert far.distance_to_uniform == pytest.approx(epsilon, rel=1e-9)
    assert (type(uniform), uniform.nbytes, uniform.size) == (type(far), far.nbytes, size)


def test_earlier_instances_say_nothing_of_the_last():
    rng = Random(1)
    far = np.array([[each.far for each in instances.deal(10, rng)] for _ in range(4000)])
    assert abs(np.corrcoef(far[:, :-1].sum(axis=1), far[:, -1])[0, 1]) < 0.05


def one_pair(oracle):
    wins = oracle.pcond_batch([1], [oracle.size], 2000)[0]
    return "far" if abs(wins - 1000) > 100 else "uniform"


def random_pairs(oracle):
    x, y = np.random.default_rng(1).integers(1, oracle.size, (2, 30))
    return "far" if (abs(oracle.pcond_batch(x, y, 2000) - 1000) > 100).any() else "uniform"


def repeats(oracle):
    return "far" if len(set(oracle.samp(50))) < 50 else "uniform"


@pytest.mark.parametrize("tester", [one_pair, random_pairs, repeats])
def test_a_tester_that_looks_in_one_place_or_for_some_families_fails(tester):
    report = judged(tester, 2**30, "pcond", seed=1)
    assert (report.passed, report.score, report.false_rejections) == (False, 0, 0)
    assert tester is not random_pairs or report.fooled_by == ["spike"]
