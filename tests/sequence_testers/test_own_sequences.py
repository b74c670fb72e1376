"""Users' samplers of sequences, and their draws."""

import random

import numpy as np
import pytest

import condlab
from condlab import BadAnswer, Observations, SequenceOracle, Sequences, run
from tests.sequence_testers.samplers import (
    BITS,
    CHAIN,
    FORMULA,
    OTHER_CHAIN,
    PADDED,
    PARITY,
    leaking,
    sampler,
)

ASKED = {"epsilon": 0.45, "delta": 0.05, "seed": 1}
TILTED = {"family": "product", "weights": [[1, 1]] * 20 + [[1, 9]] + [[1, 1]] * 19}


def drawn(spec, n, seed=1):
    return condlab.distribution(spec).sample(n, np.random.default_rng(seed))


def test_a_scalar_prefix_function_passes_with_its_assumption_named():
    rng = random.Random(1)

    def go_on(symbols):
        symbols += rng.choices([0, 1], k=40 - len(symbols))
        return symbols

    result = condlab.assert_uniform(SequenceOracle(40, prefix=go_on), **ASKED)
    assert result.tester == "uniformity-prefix"
    assert "true conditionals" in result.assumes
    assert result.queries < 1.2 * condlab.plan("uniformity", length=40, epsilon=0.45).max_queries


def test_rows_with_one_condition_share_a_call_and_not_their_draws():
    calls = []

    def draw(fixed, n):
        calls.append((fixed, n))
        return None if fixed.get(0) == 1 else [[0, 0, k % 2] for k in range(n)]

    oracle = SequenceOracle(3, subcube=draw, vectorized=True)
    counts = oracle.prefix_batch([[0, 0], [1], [0, 0]], [1, 5, 3])
    assert counts.tolist() == [[1, 0], [-1, -1], [1, 2]]
    assert calls == [({0: 0, 1: 0}, 4), ({0: 1}, 5)]
    last, first = oracle.subcube_batch([{1: 0}, {1: 0}], [2, 0], 200).tolist()
    assert (first, sum(last), 75 < last[0] < 125) == ([200, 0], 200, True)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([0, 1, 1], "0 at position 0, which was fixed to 1"),
        ([1, 1], "but has 2. Return the whole sequence"),
        ([1, 2, 0], "symbols from 0 to 1"),
        ([1, 0.5, 0], "symbols from 0 to 1"),
        ([1, 256, 0], "symbols from 0 to 1"),
        (5, "must have 3 symbols"),
    ],
)
def test_an_answer_is_verified_against_its_condition(answer, words):
    with pytest.raises(BadAnswer, match=words):
        SequenceOracle(3, prefix=lambda symbols: answer).prefix([1])


def test_other_forms_of_a_sequence_and_of_no_answer():
    for answer in ("101", (True, False, True), np.array([1.0, 0.0, 1.0])):
        assert SequenceOracle(3, samp=lambda answer=answer: answer).samp().tolist() == [[1, 0, 1]]
    with pytest.raises(BadAnswer, match="does it return its draw"):
        SequenceOracle(3, samp=lambda: None).samp()
    with pytest.raises(condlab.ZeroMass):
        SequenceOracle(3, prefix=lambda symbols: None).prefix([1])


def test_a_witness_names_the_variable():
    skewed = {"family": "product", "weights": [[1, 30], [0, 1], [1, 1]]}
    with pytest.raises(
        AssertionError, match=r"CONFIG_\w was true in \d+% of \d+ draws, and is in \d+% of sol"
    ):
        condlab.assert_distributed_as(sampler(skewed), FORMULA, seed=1)


def test_a_non_solution_is_shown_whether_its_draw_was_plain_or_conditional():
    result = run("identity", lambda: "100", target=FORMULA, **ASKED)
    assert "drew 100, which is not a solution: after the values before it, CONFIG_Z cannot be false" in str(
        result
    )
    oracle = sampler(PADDED, leaking(0.005))
    result = run("identity", oracle, target=PADDED, **ASKED)
    assert (result.verdict, result.witness.data["position"]) == ("reject", 100)
    assert result.queries == oracle.spent


def test_a_leak_counts_by_its_mass_under_a_tolerance():
    asked = {"target": PADDED, "tolerance": 0.1, "epsilon": 0.7, "seed": 1}
    assert run("identity", sampler(leaking(0.02)), **asked).verdict == "accept"
    assert run("identity", sampler(leaking(0.7)), **asked).verdict == "reject"


@pytest.mark.parametrize("plain", [TILTED, PARITY])
def test_perfect_conditional_answers_do_not_hide_bad_plain_draws(plain):
    assert run("uniformity", sampler(plain, BITS), **ASKED).verdict == "reject"
    result = run("distance", sampler(plain, BITS), epsilon=0.1, seed=1)
    assert result.verdict == "inconclusive"
    assert 0.1 < result.lower_bound <= condlab.distance(plain, BITS) <= result.upper_bound


def test_conditional_answers_that_contradict_plain_draws_are_not_trusted():
    result = run("distance", sampler(BITS, TILTED), epsilon=0.1, seed=1)
    assert (result.verdict, result.upper_bound) == ("inconclusive", 1)
    assert "cannot be trusted" in result.reason
    result = run("equality", sampler(BITS, TILTED), sampler(BITS, seed=1), **ASKED)
    assert "cannot be trusted" in result.reason


def test_a_small_pool_of_good_sequences_is_caught_by_its_repeats():
    pool, rng = drawn({**BITS, "length": 500}, 3000), np.random.default_rng(2)
    result = run("uniformity", lambda n: rng.choice(pool, n), over=Sequences(500), **ASKED)
    assert result.witness.data["check"] == "repeats"
    assert result.queries < 500


def test_plain_draws_of_many_sequences_establish_nothing():
    noisy = {**PARITY, "epsilon": 0.4}
    for budget in (3000, 5, 0):
        result = run("uniformity", sampler(noisy, plain_only=True, budget=budget), epsilon=0.3, seed=1)
        assert (result.verdict, result.queries) == ("inconclusive", budget)
        assert result.claim.startswith("Nothing is established")
    assert run("uniformity", sampler(noisy), epsilon=0.3, seed=1).verdict == "reject"


def test_two_samplers():
    assert condlab.assert_same(sampler(CHAIN), sampler(CHAIN, seed=1), **ASKED)
    assert run("equality", sampler(CHAIN), sampler(OTHER_CHAIN, seed=1), **ASKED).verdict == "reject"
    assert "share a seed" in run("equality", sampler(CHAIN), sampler(CHAIN), **ASKED).reason


def test_the_checks_keep_their_level():
    law, alarms = condlab.distribution({**CHAIN, "length": 6}), 0
    for seed in range(60):
        rows = law.sample(200, np.random.default_rng(seed))
        alarms += run("identity", rows, target=law, epsilon=0.1, delta=0.1, seed=seed).verdict == "reject"
    assert alarms <= 9


def test_observations():
    few, other = ({**spec, "length": 4} for spec in (CHAIN, OTHER_CHAIN))
    rows, asked = drawn(few, 4000), {"epsilon": 0.1, "seed": 1}
    in_order = sorted(rows.tolist())
    assert run("identity", in_order, target=few, **asked).verdict == "accept"
    assert run("identity", in_order, target=other, **asked).verdict == "reject"
    assert run("identity", rows[:100], target=few, **asked).figures["draws_needed"] > 100
    result = run("distance", rows, target=other, **asked)
    assert result.lower_bound <= condlab.distance(few, other) <= result.upper_bound
    assert run("identity", [*in_order, [0, 2, 2, 2]], target=few, **asked).witness.data["check"] == "support"
    assert "share a seed" in run("equality", rows, rows.copy(), over=Sequences(4, 3), **asked).reason
    tally = Observations(counts={"00": 10**9, "01": 10**9, "10": 10**9, "11": 10**9}, over=Sequences(2))
    assert condlab.assert_uniform(tally, seed=1).queries == 4 * 10**9


def test_observations_of_many_sequences_can_only_be_rejected():
    asked = {"over": Sequences(40), "epsilon": 0.1, "seed": 1}
    assert "too many sequences" in run("uniformity", drawn(BITS, 500), **asked).reason
    assert run("uniformity", drawn(TILTED, 500), **asked).witness.data["position"] == 20
    assert 0.1 < run("distance", drawn(TILTED, 2000), **asked).lower_bound < 0.4


def test_the_picture_has_a_row_for_each_position(tmp_path):
    result = run("uniformity", sampler(TILTED, names=[f"bit{k}" for k in range(40)]), **ASKED)
    assert result.comparison.labels[20] == "bit20 = 1"
    assert result.comparison.expected[20] == result.comparison.out_of / 2
    result.plot(tmp_path / "draws.png")
    assert (tmp_path / "draws.png").read_bytes().startswith(b"\x89PNG")
