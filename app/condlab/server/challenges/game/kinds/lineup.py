"""Lineup rounds: which of a few candidates is the distribution?"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats
from condlab.oracles.base import Oracle
from condlab.protocol.challenges.play import GuessAnswer, RoundReveal
from condlab.protocol.challenges.rounds import Candidate, Prompt, RoundPlan
from condlab.server.challenges.game import strategies
from condlab.server.challenges.game.instances import Secret, new_seed
from condlab.server.challenges.game.kinds.base import AnswerInput, Sentence, wrong_form
from condlab.server.challenges.game.kinds.shapes import (
    ShapeKind,
    choose_window,
    count_bins,
    description,
    drawing_advice,
    drawing_method,
    random_shapes,
    window_text,
)
from condlab.server.challenges.game.scoring import Guess

# A lineup is picked from this many shapes for each candidate in it, so that no two are near twins.
_SHAPES_PER_CANDIDATE = 3
_LEAST_BATCH = 3


class Lineup(ShapeKind):
    """The prompt shows `candidates` shapes, and each is equally likely to be the instance."""

    name = "lineup"
    title = "Which one is it?"
    settings = ("epsilon", "candidates", "zoom")
    example_guess = "2, confidence=0.8"

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        start, shown = choose_window(plan, rng)
        count = _SHAPES_PER_CANDIDATE * plan.candidates
        # Few bins have few shapes at one distance, so the distances vary as well.
        least = 0.2 if plan.bin_count < plan.candidates else 1.0
        shapes = random_shapes(plan.bin_count, plan.epsilon * shown.uniform(least, 1, count), shown)
        candidates = _far_apart(shapes, plan.candidates).tolist()
        return Secret(int(rng.integers(plan.candidates)) + 1, new_seed(rng), start, candidates)

    def shape_of(self, secret: Secret, answer: GuessAnswer) -> list[float]:
        assert isinstance(answer, int)
        return secret.candidates[answer - 1]

    def short_question(self, plan: RoundPlan, secret: Secret) -> str:
        where = f" They differ only {window_text(plan, secret.start)}." if plan.window < plan.size else ""
        return f"Which of {plan.candidates} candidates do your draws come from?{where}"

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        known = description(plan, secret.start)
        return (
            f"{known} It was picked at random from {plan.candidates} candidates. In their pictures, a taller "
            "bar comes up more often. Which one is yours?"
        )

    def hint(self, plan: RoundPlan) -> str:
        return f"{drawing_advice(plan)} A few draws where a candidate is low count heavily against it."

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        candidates = [Candidate(number=k, weights=each) for k, each in enumerate(secret.candidates, 1)]
        return {**super().prompt_fields(plan, secret), "candidates": candidates}

    def chance(self, plan: RoundPlan) -> float:
        return 1 / plan.candidates

    def read_answer(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> GuessAnswer:
        if isinstance(answer, int | float) and answer in range(1, plan.candidates + 1):
            return int(answer)
        raise wrong_form(f"a candidate's number, from 1 to {plan.candidates}")

    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> tuple[Guess, str]:
        shapes = [candidate.weights for candidate in prompt.candidates or ()]
        guesses = (Guess(k + 1, belief) for k, belief in weigh_shapes(oracle, prompt, shapes))
        guess = strategies.until_sure(plan, self.chance(plan), oracle, guesses)
        return guess, f"{drawing_method(plan)}, until Bayes' rule left one candidate well ahead."

    def answer_input(self, prompt: Prompt) -> AnswerInput:
        return AnswerInput("candidates")

    def answer_text(self, answer: GuessAnswer) -> str:
        return f"Candidate {answer}"

    def conclusion(self, reveal: RoundReveal) -> Sentence:
        name = reveal.prompt.name_of(reveal.answer)
        return Sentence("It was ", name) if name else super().conclusion(reveal)


def weigh_shapes(oracle: Oracle, prompt: Prompt, shapes: list[list[float]]) -> Iterator[tuple[int, float]]:
    """After each batch of draws, which of `shapes` over the prompt's bins is likeliest, and how likely."""
    logs = np.log(np.maximum(shapes, np.finfo(float).tiny))
    evidence = np.zeros(len(shapes))
    for n in strategies.batches(oracle, _LEAST_BATCH):
        evidence += logs @ count_bins(oracle, prompt, n)
        belief = strategies.posterior(evidence)
        yield int(belief.argmax()), float(belief.max())


def _far_apart(shapes: Floats, count: int) -> Floats:
    """Pick `count` of `shapes` greedily, each as far as possible from those already picked."""
    gaps = np.abs(shapes[:, None] - shapes).sum(axis=2)
    chosen = [0]
    while len(chosen) < count:
        chosen.append(int(gaps[chosen].min(axis=0).argmax()))
    return shapes[chosen]
