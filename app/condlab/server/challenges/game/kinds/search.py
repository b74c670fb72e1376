"""Search rounds: where does the distribution end?"""

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.distributions import Distribution, distribution
from condlab.errors import InvalidInput, ZeroMass
from condlab.oracles.base import Oracle
from condlab.oracles.kinds import permits
from condlab.protocol.challenges.play import GuessAnswer, RoundReveal
from condlab.protocol.challenges.rounds import Example, Prompt, RoundPlan
from condlab.server.challenges.game.instances import BARS, Secret, divide, new_seed
from condlab.server.challenges.game.kinds.base import AnswerInput, RoundKind, Sentence, wrong_form
from condlab.server.challenges.game.scoring import Guess

_CLOSE_UP_POINTS = 32
_EXAMPLE_BARS = 16


class Search(RoundKind):
    """The instance is flat from 1 to a secret point and has no mass after it. The answer is that point."""

    name = "search"
    title = "Where does it end?"
    example_guess = "17, confidence=0.8"
    usual_draws = 1

    def check_plan(self, plan: RoundPlan) -> None:
        if not permits(plan.oracles, "icond"):
            raise InvalidInput(
                "oracles: a search needs icond or cond, to ask about intervals.", field="rounds"
            )

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        return Secret(int(rng.integers(plan.size)) + 1, new_seed(rng))

    def distribution_of(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> Distribution:
        assert isinstance(answer, int)
        lengths = [length for length in (answer, plan.size - answer) if length]
        return distribution({"family": "piecewise", "lengths": lengths, "masses": [1.0, 0.0][: len(lengths)]})

    def short_question(self, plan: RoundPlan, secret: Secret) -> str:
        return (
            f"Of the outcomes 1 to {plan.size:,}, only those up to a secret number can come up. What is it?"
        )

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        return (
            f"A secret number was picked at random from 1 to {plan.size:,}. The outcomes from 1 up to that "
            "number are equally likely, and those past it never come up. If you ask for a draw from an "
            "interval that lies wholly past it, you are told that there is nothing to draw, and that still "
            "uses your queries. What is the secret number?"
        )

    def rule(self, plan: RoundPlan) -> str:
        return "An interval wholly past it has nothing to draw, and asking still uses your queries."

    def examples(self, plan: RoundPlan, secret: Secret) -> list[Example]:
        bars = min(plan.size, _EXAMPLE_BARS)
        return [
            Example(
                label=label, weights=[1 / filled] * filled + [0] * (bars - filled), first=1, last=plan.size
            )
            for label, filled in (("An early end", max(1, bars // 4)), ("A late end", bars - bars // 8))
        ]

    def hint(self, plan: RoundPlan) -> str:
        return (
            "Ask for one draw from the upper half of the numbers that are still possible. Whether or not "
            "anything comes, you can rule out half of them. Then do it again."
        )

    def chance(self, plan: RoundPlan) -> float:
        return 1 / plan.size

    def read_answer(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> GuessAnswer:
        if isinstance(answer, int | float) and 1 <= answer <= plan.size and answer == int(answer):
            return int(answer)
        raise wrong_form(f"a whole number from 1 to {plan.size:,}")

    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> tuple[Guess, str]:
        least, most = 1, plan.size
        while least < most and oracle.remaining:
            middle = (least + most + 1) // 2
            try:
                least = int(oracle.icond(middle, most)[0])
            except ZeroMass:
                most = middle - 1
        method = "It asked for one draw from the upper half of what was still possible, again and again."
        return Guess(least, 1 / (most - least + 1)), method

    def answer_input(self, prompt: Prompt) -> AnswerInput:
        return AnswerInput("whole", "The last outcome that can come up", "Only the exact number is right.")

    def answer_text(self, answer: GuessAnswer) -> str:
        return f"{answer:,}"

    def conclusion(self, reveal: RoundReveal) -> Sentence:
        return Sentence("It ended at ", self.answer_text(reveal.answer))

    def needs_close_up(self, plan: RoundPlan, secret: Secret) -> bool:
        return plan.size > BARS

    def picture_bins(
        self, plan: RoundPlan, secret: Secret, truth: Distribution, near: int
    ) -> tuple[Ints, Ints]:
        if not self.needs_close_up(plan, secret):
            return divide(1, plan.size, BARS)
        assert isinstance(secret.answer, int)
        first = int(np.clip(secret.answer - _CLOSE_UP_POINTS // 2, 1, plan.size - _CLOSE_UP_POINTS + 1))
        return divide(first, first + _CLOSE_UP_POINTS - 1, _CLOSE_UP_POINTS)
