"""Verdict rounds: is the distribution uniform, or ε away?"""

from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.distributions import Distribution, distribution
from condlab.oracles.base import Oracle
from condlab.protocol.challenges.play import GuessAnswer, RoundReveal
from condlab.protocol.challenges.rounds import Example, Prompt, RoundPlan
from condlab.server.challenges.game import strategies
from condlab.server.challenges.game.bias_estimators import estimator_for
from condlab.server.challenges.game.instances import Secret
from condlab.server.challenges.game.kinds.base import AnswerInput, RoundKind, Sentence, wrong_form
from condlab.server.challenges.game.kinds.patterns import (
    DISTANCE_MEANING,
    PatternKind,
    beliefs,
    example,
    layout,
    short_layout,
)
from condlab.server.challenges.game.scoring import Guess


class VerdictAnswers(RoundKind):
    """A round whose answer is "uniform" or "far", each half of the time."""

    name = "verdict"
    title = "Uniform or far?"
    example_guess = '"far", confidence=0.8'
    choices = ("uniform", "far")

    def short_question(self, plan: RoundPlan, secret: Secret) -> str:
        return f"Are the outcomes 1 to {plan.size:,} all equally likely (uniform), or far from it?"

    def coin_toss(self, plan: RoundPlan) -> str:
        """The start of the question, up to the first of the two possibilities."""
        return (
            f"Each draw gives you an outcome from 1 to {plan.size:,}. Their chances are your hidden "
            "distribution, and a coin toss has made it one of two things.\nEither it is uniform: all "
            "outcomes are equally likely."
        )

    def chance(self, plan: RoundPlan) -> float:
        return 0.5

    def read_answer(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> GuessAnswer:
        if answer not in self.choices:
            raise wrong_form('"uniform" or "far"')
        return answer

    def answer_input(self, prompt: Prompt) -> AnswerInput:
        return AnswerInput("choice", choices={"uniform": "All equally likely", "far": "Some more likely"})

    def conclusion(self, reveal: RoundReveal) -> Sentence:
        if reveal.answer == "far":
            return Sentence("It was ", "far", f": {reveal.distance_to_uniform:.3g} from uniform.")
        return super().conclusion(reveal)


class Verdict(VerdictAnswers, PatternKind):
    """The instance is uniform or `epsilon` from it."""

    settings = ("epsilon", "family")

    def choose_answer(self, plan: RoundPlan, rng: Generator) -> tuple[GuessAnswer, float]:
        return ("far", plan.epsilon) if rng.integers(2) else ("uniform", 0.0)

    def distribution_of(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> Distribution | None:
        return distribution({"family": "uniform", "size": plan.size}) if answer == "uniform" else None

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        bias = plan.epsilon / plan.farthest
        contrast = (
            f"A heavy outcome is {(1 + bias) / (1 - bias):.3g} times as likely as a light one."
            if bias < 1
            else "A light outcome never comes up."
        )
        return (
            f"{self.coin_toss(plan)}\nOr it is far from uniform, in this way. {layout(plan)} {contrast}\n"
            f"That puts it at a distance of {plan.epsilon:g} from uniform. {DISTANCE_MEANING} Which is it?"
        )

    def rule(self, plan: RoundPlan) -> str:
        bias = plan.epsilon / plan.farthest
        contrast = f"{(1 + bias) / (1 - bias):.3g} times as likely as" if bias < 1 else "never drawn, unlike"
        return f"If it is far, {short_layout(plan, contrast)}"

    def examples(self, plan: RoundPlan, secret: Secret) -> list[Example]:
        return [example(plan, "Uniform", 0), example(plan, "Far, for example", plan.epsilon)]

    def reading_advice(self, plan: RoundPlan) -> str:
        return f"If it is far, one side wins about {(1 + plan.epsilon / plan.farthest) / 2:.0%} of the draws."

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        return {**super().prompt_fields(plan, secret), "choices": list(self.choices), "epsilon": plan.epsilon}

    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> tuple[Guess, str]:
        bias = plan.epsilon / plan.farthest
        estimator = estimator_for(plan, oracle, np.array([0, bias]), bias, rng)
        guesses = (
            Guess("far" if belief[1] > belief[0] else "uniform", float(belief.max()))
            for belief in beliefs(oracle, estimator)
        )
        return strategies.until_sure(plan, self.chance(plan), oracle, guesses), estimator.method
