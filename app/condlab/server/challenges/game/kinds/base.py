"""The base class of the kinds of round: the methods that each must define, and shared defaults."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.distributions import Distribution, distribution
from condlab.errors import InvalidInput
from condlab.oracles.base import Oracle
from condlab.oracles.local import LocalOracle
from condlab.protocol.challenges.play import GuessAnswer, RoundReveal
from condlab.protocol.challenges.rounds import Example, Hint, Prompt, RoundPlan
from condlab.server.challenges.game import scoring, strategies
from condlab.server.challenges.game.instances import (
    BARS,
    Secret,
    divide,
    new_seed,
)
from condlab.server.challenges.game.scoring import Guess, Mark

_Plan = TypeVar("_Plan", bound=RoundPlan)


@dataclass(frozen=True)
class AnswerInput:
    """How a page asks for the answer. `widget` names a template in `play/answers`.

    A `number` or a `whole` one has a `label` and `help`. For a `choice`, `choices` maps each answer to a
    short explanation.
    """

    widget: Literal["choice", "number", "whole", "candidates", "sketch"]
    label: str = ""
    help: str = ""
    choices: dict[str, str] = field(default_factory=dict)


class Sentence(NamedTuple):
    """Plain text with one highlighted part."""

    before: str
    highlight: str = ""
    after: str = "."


class RoundKind(ABC):
    """The rules of one kind of round. An instance holds no state.

    In every method `plan` is the round as the teacher set it, and `secret` is what `new_secret` made for one
    player or team. By default an answer is right or wrong, and is scored by its confidence.
    """

    #: The `kind` of a plan. Stored challenges hold it, so it never changes.
    name: str
    #: The title of a round that was given none.
    title: str
    #: The optional fields of a plan that it reads, which the teacher's form then shows.
    settings: tuple[str, ...] = ()
    #: The arguments of `guess` in the page's example for notebooks.
    example_guess: str
    #: How many draws the page offers to make at a time, if that should not follow from the budget.
    usual_draws: int | None = None
    #: Whether all seats have the same answer, so that no reveal may come while anyone can still guess.
    shared_answer = False
    #: Whether a student's program plays it, in graded attempts. It then has no guess and no reveal.
    by_program = False

    # The instance.

    def check_plan(self, plan: RoundPlan) -> None:  # noqa: B027
        """Raise `InvalidInput` if a new round could not be played as `plan` sets it."""

    @abstractmethod
    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        """A random secret, with all its randomness from `rng`."""

    def distribution_of(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> Distribution | None:
        """The distribution that `answer` stands for, if it is a single one."""
        return None

    def instance_of(self, plan: RoundPlan, secret: Secret) -> Distribution:
        """The instance to host for a secret with no `copy_id`: that of its `spec`, or else of its answer."""
        if secret.spec:
            return distribution(secret.spec)
        instance = self.distribution_of(plan, secret, secret.answer)
        assert instance is not None, "a secret needs a spec, or an answer that stands for a distribution"
        return instance

    def generate(self, plan: RoundPlan, rng: Generator) -> tuple[Secret, Distribution]:
        """A new secret and its instance."""
        secret = self.new_secret(plan, rng)
        return secret, self.instance_of(plan, secret)

    # The prompt. Of the secret, it may read `start` and `candidates` and nothing else.

    @abstractmethod
    def question(self, plan: RoundPlan, secret: Secret) -> str:
        """The question, and all that the player may know of the secret, with each term explained."""

    def short_question(self, plan: RoundPlan, secret: Secret) -> str:
        """The question in a sentence or two, for a phone's first screen."""
        return self.question(plan, secret)

    def rule(self, plan: RoundPlan) -> str:
        """The one fact about the secret without which the round cannot be played well, if there is one."""
        return ""

    def examples(self, plan: RoundPlan, secret: Secret) -> list[Example]:
        """Pictures of what the distribution might be."""
        return []

    @abstractmethod
    def hint(self, plan: RoundPlan) -> str:
        """A good method. It is the same for every instance, so it is safe to sell and to pass on."""

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        """The optional fields of `Prompt` that this kind fills in."""
        return {}

    def prompt(self, plan: RoundPlan, secret: Secret) -> Prompt:
        """What the player is shown."""
        price = (
            f"Using all your queries costs {scoring.BUDGET_PRICE:g} points, and using some costs their share."
        )
        return Prompt(
            kind=self.name,
            title=plan.title or self.title,
            story=plan.story,
            question=self.short_question(plan, secret),
            rule=self.rule(plan),
            text=self.question(plan, secret),
            examples=self.examples(plan, secret),
            scoring=f"{self.scoring_rule(plan)} {price}",
            chance=self.chance(plan),
            query_price=scoring.query_cost(1, plan.budget),
            **self.prompt_fields(plan, secret),
        )

    def completed(self, plan: _Plan) -> _Plan:
        """The plan, checked and with its defaults written in, so that a running game outlives them."""
        self.check_plan(plan)
        hints = [Hint(text=self.hint(plan), cost=10)] if plan.hints is None else plan.hints
        return plan.model_copy(
            update={"title": plan.title or self.title, "bins": plan.bin_count, "hints": hints}
        )

    # Scoring.

    @abstractmethod
    def chance(self, plan: RoundPlan) -> float | None:
        """How often the best blind answer is right.

        None if there is no right and wrong. Such a kind takes no confidence, and has a `mark` and a
        `scoring_rule` of its own.
        """

    @abstractmethod
    def read_answer(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> GuessAnswer:
        """A player's `answer` as it is stored, or raise `wrong_form`. It must not look at the right one."""

    def checked(
        self, plan: RoundPlan, secret: Secret, answer: GuessAnswer, confidence: float | None
    ) -> Guess:
        """A player's `answer` and `confidence` as a guess, if the round takes them."""
        if self.chance(plan) is None:
            confidence = None
        elif confidence is None:
            confidence = scoring.DEFAULT_CONFIDENCE
        return Guess(self.read_answer(plan, secret, answer), confidence)

    def compare(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> tuple[bool, float | None]:
        """Whether `answer` is right, and how far off it is if that can be said."""
        return answer == secret.answer, None

    def mark(self, plan: RoundPlan, secret: Secret, guess: Guess) -> Mark:
        """The points for the accuracy of a checked `guess`."""
        chance = self.chance(plan)
        assert chance is not None
        assert guess.confidence is not None
        right, error = self.compare(plan, secret, guess.answer)
        return Mark(scoring.confidence_points(guess.confidence, right, chance), right, error)

    def scoring_rule(self, plan: RoundPlan) -> str:
        """What `mark` does, in plain words."""
        chance = self.chance(plan)
        assert chance is not None
        loss = -scoring.confidence_points(1, False, chance)
        return (
            f"Certain and right earns {scoring.TOP_SCORE:g} points; certain and wrong loses {loss:.0f}. "
            f"Being no surer than a blind guess ({100 * chance:.3g}%) earns 0 either way. "
            "Your honest confidence earns the most on average."
        )

    # The built-in strategy.

    @abstractmethod
    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> tuple[Guess, str]:
        """A guess from what a student has, `prompt` and `oracle`, and in plain words how it was reached."""

    def attempt(
        self, plan: RoundPlan, secret: Secret, instance: Distribution, budget: int
    ) -> strategies.Attempt:
        """Let the strategy play `instance` within `budget`. The same secret gives the same play."""
        rng = np.random.default_rng(secret.seed)
        oracle = LocalOracle(instance, seed=new_seed(rng), budget=budget, oracles=plan.oracles)
        guess, method = self.play(plan, self.prompt(plan, secret), oracle, rng)
        return strategies.Attempt(guess, oracle.spent, method)

    # Pages and the reveal.

    @property
    def label(self) -> str:
        """Its name in the teacher's list of kinds."""
        return self.title

    @abstractmethod
    def answer_input(self, prompt: Prompt) -> AnswerInput:
        """How the round's page asks for an answer to `prompt`."""

    def answer_text(self, answer: GuessAnswer) -> str:
        """A stored `answer` in a word or two."""
        return str(answer).capitalize()

    def conclusion(self, reveal: RoundReveal) -> Sentence:
        """The first line of the round's `reveal`."""
        return Sentence("It was ", self.answer_text(reveal.answer).lower())

    def needs_close_up(self, plan: RoundPlan, secret: Secret) -> bool:
        """Whether a picture of the whole domain is too coarse to show the secret."""
        return False

    def picture_bins(
        self, plan: RoundPlan, secret: Secret, truth: Distribution, near: int
    ) -> tuple[Ints, Ints]:
        """The ends of bins that show `truth` well.

        They cover the domain, unless it needs a close-up. `near` is a point that a close-up should hold.
        """
        return divide(1, plan.size, BARS)


def wrong_form(wanted: str) -> InvalidInput:
    """The error for an answer that the round does not take. `wanted` says what it does take."""
    return InvalidInput(f"answer: this round takes {wanted}. No attempt was used.", field="answer")
