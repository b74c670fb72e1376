"""Runs on users' functions: the checks, their cost, shared seeds, and what a result claims."""

import copy
import json
import random

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab.testers import running
from condlab.testers.sampling.schedule import MARGIN, round_errors
from condlab.testers.sharing import share


@pytest.mark.parametrize("delta", [1e-6, 1e-12])
def test_a_randint_that_scales_32_bits_is_rejected_for_its_low_bits(delta):
    source = random.Random(1)
    oracle = condlab.FunctionOracle(
        2**40, icond=lambda a, b: a + (source.getrandbits(32) * (b - a + 1) >> 32)
    )
    with pytest.raises(AssertionError, match="the low 8 bits were 0"):
        condlab.assert_uniform(oracle, epsilon=0.2, delta=delta, seed=1)


@pytest.mark.filterwarnings("ignore::condlab.BudgetWarning")
def test_modulo_bias_is_caught_within_ten_thousand_plain_draws():
    source, size = random.Random(1), 3 * 10**9

    def biased():
        return source.getrandbits(32) % size

    oracle = condlab.FunctionOracle(size, samp=biased, start=0, budget=10_000)
    for sampler, over in ((biased, range(size)), (oracle, None)):
        result = condlab.run("uniformity", sampler, over=over, epsilon=0.1, delta=1e-6, seed=1)
        assert (result.verdict, result.queries <= 10_000) == ("reject", True)


@pytest.mark.parametrize(
    ("sampler", "over", "words"),
    [
        (lambda source: source.randint(1, 99), range(100), "0 never came"),
        (lambda source: source.randint(1, 7), range(1, 7), "drew 7, which has no probability"),
        (lambda source: source.choice("abd"), "abcd", "'c' never came"),
        (lambda source: int(source.random() * 2**64), range(2**64), "the low 11 bits were 0"),
    ],
)
def test_a_witness_names_the_fault_in_the_users_values(sampler, over, words):
    source = random.Random(1)
    with pytest.raises(AssertionError) as failure:
        condlab.assert_uniform(lambda: sampler(source), over=over, seed=1)
    assert words in failure.value.result.witness.text
    assert failure.value.result.claim in str(failure.value)


def test_a_pcond_that_ignores_the_plain_draws_does_not_hide_their_bias():
    source = random.Random(1)
    oracle = condlab.FunctionOracle(
        10**9, samp=lambda: source.randint(1, 10**9 // 2), pcond=lambda x, y: source.choice((x, y))
    )
    assert condlab.run("uniformity", oracle, epsilon=0.1, seed=1).verdict == "reject"


def test_conditionals_that_contradict_the_plain_draws_are_noticed():
    def skewed(seed):
        rng = np.random.default_rng(seed)
        return condlab.FunctionOracle(
            2**20,
            samp=lambda n: rng.integers(1, 2**20 + 1, n),
            icond=lambda a, b, n: rng.integers(a, b + 1, (2, n)).min(axis=0),
            vectorized=True,
        )

    result = condlab.run("equality-icond", skewed(1), skewed(2), epsilon=0.2, seed=1)
    assert result.verdict == "inconclusive"
    assert "contradicts its plain draws" in result.reason


@pytest.mark.parametrize("delta", [0.3, 0.05, 2e-3, 1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize(
    ("name", "size"), [("uniformity-samp", 6), ("equality-samp", 500), ("uniformity-pcond", 2**30)]
)
def test_the_checks_stay_within_delta_a_third_of_the_cost_and_the_budget(name, size, delta):
    oracles = [condlab.LocalOracle({"family": "uniform", "size": size})] * (1 + name.startswith("equality"))
    task, plan = running.prepare(name, oracles, epsilon=0.2, delta=delta)
    assert share(task, plan, None).alpha > 0
    for room in (None, plan.max_queries, int(plan.max_queries * 1.1)):
        shared = share(task, plan, room)
        assert shared.alpha + shared.independence * bool(shared.alpha) + (
            shared.task.false_alarm or shared.task.delta
        ) <= delta * (1 + 1e-12)
        assert shared.whole_plan.max_queries <= (room or plan.max_queries * 4 / 3)
        miss, alarm, rounds = round_errors(shared.task)
        for rate, allowed in ((miss, delta), (alarm, shared.task.false_alarm or delta)):
            assert stats.binom.sf(rounds // 2, rounds, rate / MARGIN) <= allowed * (1 + 1e-6)


@pytest.mark.filterwarnings("error::condlab.BudgetWarning")
@pytest.mark.parametrize("name", ["uniformity-samp", "uniformity-icond"])
def test_a_budget_that_covers_the_plan_is_enough(name):
    most = condlab.plan(name, size=64, epsilon=0.3, delta=1e-4).max_queries
    for budget in (most, int(most * 1.2)):
        oracle = condlab.FunctionOracle(64, icond=random.Random(1).randint, budget=budget)
        result = condlab.run(name, oracle, epsilon=0.3, delta=1e-4, seed=1)
        assert (result.verdict, result.queries) == ("accept", oracle.spent)


def test_a_run_without_checks_says_why():
    def claim(budget, **terms):
        source = random.Random(1)
        oracle = condlab.FunctionOracle(2, icond=source.randint, budget=budget)
        return condlab.run("uniformity-icond", oracle, seed=1, **terms).claim

    most = condlab.plan("uniformity-icond", size=2, epsilon=0.1).max_queries
    assert "no room in the budget" in claim(most, epsilon=0.1)
    assert "too short for the checks" in claim(None, epsilon=0.9, delta=0.49)


def test_the_level_and_the_power_hold_with_the_checks():
    rng, far = np.random.default_rng(1), np.array([4, 4, 4, 6, 6, 6]) / 30

    def rejections(weights):
        runs = (
            condlab.run(
                "uniformity", lambda n: rng.choice(6, n, p=weights), over=range(6), epsilon=0.1, seed=k
            )
            for k in range(40)
        )
        return sum(result.verdict == "reject" for result in runs)

    assert rejections(None) <= 6
    assert rejections(far) >= 37


def test_our_own_distributions_get_no_checks_and_assume_nothing():
    plain, kept = (
        condlab.run("uniformity", condlab.LocalOracle([1] * 6, seed=1), epsilon=0.1, seed=1, tally=tally)
        for tally in (False, True)
    )
    assert plain.queries == kept.queries == sum(kept.comparison.drawn) == 566
    assert (plain.assumes, plain.comparison) == (None, None)
    assert plain.claim.startswith("The distribution is within 0.1 of uniform on 6 points")


@pytest.mark.parametrize("tester", ["equality-samp", "equality-icond"])
def test_local_oracles_that_share_a_seed_are_told_apart(tester):
    near, far = np.ones(1000), np.tile([1.2, 0.8], 500)
    for seed in range(2):
        first, second = condlab.LocalOracle(near, seed=seed), condlab.LocalOracle(far, seed=seed)
        with pytest.raises(AssertionError, match="differ"):
            condlab.assert_same(first, second, seed=seed, tester=tester)


def test_a_copy_of_an_oracle_moves_to_its_own_stream():
    first = condlab.LocalOracle([1] * 1000)
    second = copy.deepcopy(first)
    condlab.assert_same(first, second, seed=1)
    assert np.mean(first.samp(100) == second.samp(100)) < 0.1


def test_sessions_that_share_a_seed_are_told_apart(server):
    lab = server.client()
    specs = ({"family": "weights", "weights": weights} for weights in ([1] * 1000, [1.2, 0.8] * 500))
    first, second = (lab.open_session(server.host(spec), 10**7, seed=1) for spec in specs)
    with pytest.raises(AssertionError, match="differ"):
        condlab.assert_same(first, second, seed=1)


@pytest.mark.parametrize("budget", [None, "tight"])
def test_functions_that_share_a_seed_are_flagged(budget):
    if budget:
        budget = condlab.plan("equality-samp", size=6, epsilon=0.1).max_queries // 2
    first, second = (
        condlab.FunctionOracle(6, samp=lambda source=source: source.randint(1, 6), budget=budget)
        for source in (random.Random(1), random.Random(1))
    )
    with pytest.raises(AssertionError, match=r"too alike.*seed"):
        condlab.assert_same(first, second, delta=0.05, seed=1)


def test_one_function_twice_gives_independent_draws():
    draw = random.Random(1).random
    assert "independent" in condlab.assert_same(draw, draw, seed=1).claim


def test_a_claim_states_its_assumptions_and_resolution():
    source = random.Random(1)
    result = condlab.uniformity_icond(condlab.FunctionOracle(64, icond=source.randint), epsilon=0.4, seed=1)
    assert "true conditionals" in result.claim
    assert "proven under assumptions" in str(result)
    assert result.claim in str(result)
    wide = condlab.assert_uniform(lambda: source.getrandbits(64), over=range(2**64), seed=1)
    assert "2^64 values" in wide.claim
    assert "1,024 cells" in wide.claim
    stored = json.loads(json.dumps(wide.to_dict()))
    assert condlab.Result.from_dict(stored) == wide
    old = {name: value for name, value in stored.items() if name not in ("claim", "assumes", "comparison")}
    assert "within 0.1 of uniform" in condlab.Result.from_dict(old).claim


def test_a_failure_shows_drawn_against_expected(tmp_path):
    source, path = random.Random(1), tmp_path / "draws.png"
    with pytest.raises(AssertionError, match=r"drawn +expected\n.*\n +'\$b_\$' +0 "):
        condlab.assert_uniform(lambda: source.choice("ac"), over=["a", "$b_$", "c"], seed=1, plot=path)
    assert path.read_bytes().startswith(b"\x89PNG")
