from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from benchmarks.scoring import BY_HAND, by_hand, simulate
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.challenges.game import scoring
from condlab.server.challenges.game.instances import Secret
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.game.presets import PRESETS
from condlab.server.challenges.reveal.pictures import PictureBuilder, Zoom
from condlab.server.challenges.reveal.query_density import QueryDensity

ROUNDS = {
    f"{name}-{k}": plan
    for name, each in PRESETS.items()
    for k, plan in enumerate(each.rounds, 1)
    if plan.kind != "tester"
}
SAMPLES_FAIL = "discover-conditioning-2"


@pytest.mark.parametrize("name", [name for name in ROUNDS if name != SAMPLES_FAIL])
def test_blind_guesses_earn_next_to_nothing_and_the_strategy_far_more(name):
    found = simulate(ROUNDS[name], games=100, seed=1)
    assert found.blind <= 0.05 * scoring.TOP_SCORE
    assert found.strategy - found.error > 0.25 * scoring.TOP_SCORE


def test_in_the_lesson_samples_fail_and_then_pairs_and_halving_succeed_by_hand():
    rounds = PRESETS["discover-conditioning"].rounds
    die, huge, pairs, hidden, search = (
        [by_hand(plan, way, games=100, seed=1)[0] for way in ways.values()]
        for plan, ways in zip(rounds, BY_HAND, strict=True)
    )
    assert max(huge[0], pairs[0], search[0]) < 5
    assert min(die[0], pairs[1], hidden[0], search[1]) > 50


@pytest.mark.parametrize("size", [2, 3, 65, 1000, 2**53 - 1])
def test_halving_finds_the_end_in_a_query_for_each_bit(size):
    plan = RoundPlan(kind="search", size=size, oracles=["icond"], budget=(size - 1).bit_length())
    kind = kind_of(plan)
    for end in {1, 2, size // 2 + 1, size - 1, size}:
        secret = Secret(end, seed=end)
        instance = kind.instance_of(plan, secret)
        assert kind.attempt(plan, secret, instance, plan.budget).guess == scoring.Guess(end, 1)
        pictures = PictureBuilder(plan, secret, instance, None, QueryDensity())
        shown = pictures.close_up() or pictures.picture(Zoom())
        assert max(hi for hi, mass in zip(shown.hi, shown.truth, strict=True) if mass) == end


@pytest.mark.parametrize("name", ROUNDS)
def test_a_prompt_says_the_same_whatever_the_answer(name):
    plan, kind = ROUNDS[name], kind_of(ROUNDS[name])
    first, *others = (kind.new_secret(plan, np.random.default_rng(seed)) for seed in range(8))
    for other in others:
        alike = replace(other, start=first.start, candidates=first.candidates)
        assert kind.prompt(plan, alike) == kind.prompt(plan, first)


def test_a_verdict_pictures_both_possibilities_and_explains_its_distance():
    plan = ROUNDS["first-lecture-1"]
    prompt = kind_of(plan).prompt(plan, Secret("far", 1))
    uniform, far = (np.array(each.weights) for each in prompt.examples)
    assert uniform == pytest.approx([1 / 6] * 6)
    assert np.abs(far - uniform).sum() / 2 == pytest.approx(plan.epsilon)
    assert "3 times as likely" in prompt.text
    assert "total variation, is the share" in prompt.text
    assert "point" not in prompt.text + prompt.question


@pytest.mark.parametrize("blind", [0.125, 0.2, 0.5])
@pytest.mark.parametrize("belief", [0.5, 0.61, 0.9, 1])
def test_honest_confidence_earns_the_most(blind, belief):
    def expected(said):
        right, wrong = (scoring.confidence_points(said, outcome, blind) for outcome in (True, False))
        return belief * right + (1 - belief) * wrong

    assert max(np.linspace(1, 0, 101), key=expected) == pytest.approx(belief)
    assert expected(belief) == pytest.approx(100 * ((belief - blind) / (1 - blind)) ** 2)


def test_a_surely_wrong_answer_at_no_confidence_earns_nothing():
    assert scoring.confidence_points(0, False, 0.2) == 0


def test_the_place_in_a_lineup_says_nothing():
    plan, rng = RoundPlan(kind="lineup", size=12, budget=1), np.random.default_rng(2)
    places = np.bincount([kind_of(plan).generate(plan, rng)[0].answer for _ in range(400)])[1:]
    assert np.abs(places - 100).max() < 30


def sizes(least):
    return st.integers(least, 70) | st.integers(least, 2**53 - 1) | st.just(2**53 - 1)


@settings(max_examples=200)
@given(
    st.fixed_dictionaries(
        {
            "kind": st.sampled_from(["verdict", "lineup", "distance", "sketch"]),
            "size": sizes(2),
            "oracles": st.sampled_from([["samp"], ["pcond"], ["icond"], ["cond"]]),
            "budget": sizes(1),
        },
        optional={
            "family": st.sampled_from(["steps", "paired", "blocks"]),
            "epsilon": st.sampled_from([0.001, 0.2, 0.5]),
            "tolerance": st.sampled_from([0.01, 0.1]),
            "bins": st.sampled_from([2, 3, 7, 1024]),
            "candidates": st.integers(2, 8),
            "zoom": sizes(1),
        },
    )
)
def test_any_round_can_be_dealt_played_and_drawn(fields):
    try:
        plan = RoundPlan(**fields)
    except ValidationError:
        assume(False)
    kind = kind_of(plan)
    plan = kind.completed(plan)
    secret, instance = kind.generate(plan, np.random.default_rng(3))
    shapes = [tuple(each.weights) for each in kind.prompt(plan, secret).candidates or ()]
    assert len(set(shapes)) == len(shapes)
    assert instance.size == plan.size
    if not plan.is_drawn:
        distance = {"uniform": 0, "far": plan.epsilon}.get(secret.answer, secret.answer)
        assert instance.distance_to_uniform == pytest.approx(distance)
    assert kind.mark(plan, secret, kind.checked(plan, secret, secret.answer, 1)).points == pytest.approx(100)
    attempt = kind.attempt(plan, secret, instance, plan.budget)
    assert 0 < attempt.queries <= plan.budget
    assert np.isfinite(kind.mark(plan, secret, attempt.guess).points)
    painter = PictureBuilder(
        plan, secret, instance, kind.distribution_of(plan, secret, attempt.guess.answer), QueryDensity()
    )
    assert sum(painter.picture(Zoom()).truth) == pytest.approx(1)
    assert painter.close_up() is None or painter.close_up().hi[-1] <= plan.size


@pytest.mark.parametrize("name", [name for name, plan in ROUNDS.items() if plan.kind == "verdict"])
def test_both_verdicts_are_served_by_the_same_code(name):
    """Otherwise the time that one query takes would give the answer away."""
    dealt = [kind_of(ROUNDS[name]).generate(ROUNDS[name], np.random.default_rng(seed)) for seed in range(12)]
    assert {secret.answer for secret, _ in dealt} == {"uniform", "far"}
    assert len({type(instance) for _, instance in dealt}) == 1
