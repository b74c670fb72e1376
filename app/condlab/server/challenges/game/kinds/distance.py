"""Distance rounds: how far is the distribution from uniform?"""

from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats
from condlab.oracles.base import Oracle
from condlab.protocol.challenges.play import GuessAnswer, RoundReveal
from condlab.protocol.challenges.rounds import Example, Prompt, RoundPlan
from condlab.server.challenges.game import strategies
from condlab.server.challenges.game.bias_estimators import estimator_for
from condlab.server.challenges.game.instances import Secret
from condlab.server.challenges.game.kinds.base import AnswerInput, Sentence, wrong_form
from condlab.server.challenges.game.kinds.patterns import (
    DISTANCE_MEANING,
    PatternKind,
    beliefs,
    example,
    layout,
    short_layout,
)
from condlab.server.challenges.game.scoring import Guess

_GRID_PER_TOLERANCE = 8
_TYPICAL_BIAS = 0.5
_EXAMPLE_DISTANCES = (0.1, 0.3)


class Distance(PatternKind):
    """Every possible distance is equally likely, and an answer within `tolerance` is right."""

    name = "distance"
    title = "How far from uniform?"
    label = "How far is it?"
    settings = ("tolerance", "family")
    example_guess = "0.25, confidence=0.8"

    def choose_answer(self, plan: RoundPlan, rng: Generator) -> tuple[GuessAnswer, float]:
        distance = float(rng.uniform(0, plan.farthest))
        return distance, distance

    def short_question(self, plan: RoundPlan, secret: Secret) -> str:
        return f"How far are the outcomes 1 to {plan.size:,} from being equally likely (uniform)?"

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        return (
            f"Each draw gives you an outcome from 1 to {plan.size:,}. Their chances are your hidden "
            f"distribution. {layout(plan)}\nThe more heavy and light differ, the farther it is from uniform, "
            f"where all outcomes are equally likely. {DISTANCE_MEANING} It was picked at random from 0 to "
            f"{plan.farthest:.3g}. How far is it? An answer within {plan.tolerance:g} is right."
        )

    def rule(self, plan: RoundPlan) -> str:
        return f"Here {short_layout(plan, 'more likely than')} Answer to within {plan.tolerance:g}."

    def examples(self, plan: RoundPlan, secret: Secret) -> list[Example]:
        return [example(plan, f"At distance {distance:g}", distance) for distance in _EXAMPLE_DISTANCES]

    def reading_advice(self, plan: RoundPlan) -> str:
        return "The winner's share, less one half, is about the distance."

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        return {**super().prompt_fields(plan, secret), "farthest": plan.farthest, "tolerance": plan.tolerance}

    def chance(self, plan: RoundPlan) -> float:
        return 2 * plan.tolerance / plan.farthest

    def read_answer(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> GuessAnswer:
        if isinstance(answer, int | float) and 0 <= answer <= 1:
            return float(answer)
        raise wrong_form("a distance, from 0 to 1")

    def compare(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> tuple[bool, float | None]:
        assert isinstance(answer, int | float)
        assert isinstance(secret.answer, int | float)
        gap = abs(answer - secret.answer)
        return gap <= plan.tolerance, gap

    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> tuple[Guess, str]:
        cell = plan.tolerance / _GRID_PER_TOLERANCE
        biases = np.arange(cell / 2, plan.farthest, cell) / plan.farthest
        estimator = estimator_for(plan, oracle, biases, _TYPICAL_BIAS, rng)
        guesses = (_likeliest(plan.tolerance, belief) for belief in beliefs(oracle, estimator))
        return strategies.until_sure(plan, self.chance(plan), oracle, guesses), estimator.method

    def answer_input(self, prompt: Prompt) -> AnswerInput:
        limits = f"From 0 to {prompt.farthest:.3g}. Within {prompt.tolerance:g} of the truth is right."
        return AnswerInput("number", "Distance from uniform", limits)

    def answer_text(self, answer: GuessAnswer) -> str:
        return f"{answer:.3f}"

    def conclusion(self, reveal: RoundReveal) -> Sentence:
        return Sentence("It was ", self.answer_text(reveal.answer), " from uniform.")


def _likeliest(tolerance: float, belief: Floats) -> Guess:
    """The distance most likely to be within `tolerance` of the truth, given the posterior `belief`."""
    windows = np.convolve(belief, np.ones(2 * _GRID_PER_TOLERANCE), "valid")
    # Once it is sure, many windows hold everything; the middle one is the safest.
    best = int(np.median(np.flatnonzero(windows >= windows.max() * (1 - 1e-6))))
    centre = tolerance * (best / _GRID_PER_TOLERANCE + 1)
    return Guess(round(centre, 6), min(1.0, float(windows[best])))
