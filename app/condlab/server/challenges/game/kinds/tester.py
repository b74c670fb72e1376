"""Tester rounds: a student's program must tell uniform from far on many instances, with few errors."""

import math
from typing import Any, NoReturn, TypeVar

from numpy.random import Generator

from condlab import limits
from condlab.errors import InvalidInput
from condlab.oracles.base import Oracle
from condlab.oracles.kinds import permits
from condlab.protocol.challenges import grading
from condlab.protocol.challenges.homework import Homework
from condlab.protocol.challenges.instances import FAMILIES
from condlab.protocol.challenges.play import GuessAnswer
from condlab.protocol.challenges.rounds import Prompt, RoundPlan
from condlab.server.challenges.game import lines
from condlab.server.challenges.game.instances import Secret, StoredPlan
from condlab.server.challenges.game.kinds.base import RoundKind, wrong_form

_Plan = TypeVar("_Plan", bound=RoundPlan)

_DEFAULT_DELTA = 0.1
_DEFAULT_INSTANCES = 200
_LEAST_SIZE = 4


class TesterRound(RoundKind):
    """It is played by attempts, in `play/attempts.py`, and not by a guess.

    The round's own session is on the uniform distribution, as everyone is told. It is for trying queries.
    """

    name = "tester"
    title = "Write a tester"
    settings = ("epsilon", "delta", "instances")
    by_program = True

    def check_plan(self, plan: RoundPlan) -> None:
        if plan.size < _LEAST_SIZE:
            raise InvalidInput(f"size: a tester round needs at least {_LEAST_SIZE} points.")
        if plan.epsilon > plan.farthest:
            raise InvalidInput(f"epsilon: it can be at most {plan.farthest!r} on {plan.size:,} points.")
        count, delta = _numbers(plan)
        if not grading.tells_guessers_apart(count, delta, plan.attempts):
            luck = min(1.0, plan.attempts * grading.guessers_chance(count, delta))
            raise InvalidInput(
                f"instances: {count} are too few for a delta of {delta:g}. If a tester that meets it is to "
                f"pass 19 times in 20, then up to {luck:.2%} of guessers pass too, and that must be under "
                f"0.1%. Use {_more(count, delta, plan.attempts)}a smaller delta."
            )

    def completed(self, plan: _Plan) -> _Plan:
        count, delta = _numbers(plan)
        plan = super().completed(plan).model_copy(update={"instances": count, "delta": delta})
        if isinstance(plan, StoredPlan):
            oracles = tuple(plan.oracles)
            plan.homework = lines.homework(plan.size, oracles, plan.budget, plan.epsilon, delta, count)
        return plan

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        return Secret("uniform", 0, spec={"family": "uniform", "size": plan.size})

    def short_question(self, plan: RoundPlan, secret: Secret) -> str:
        return (
            f"Write a program that tells whether a distribution on 1 to {plan.size:,} is uniform, or "
            f"{plan.epsilon:g} or more from uniform."
        )

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        count, delta = _numbers(plan)
        ways = "; ".join(f"{meaning} ({family})" for family, meaning in FAMILIES.items())
        return (
            f"{self.short_question(plan, secret)} The distance is total variation: half the sum, over all "
            f"points, of the gap between a point's probability and 1/N. Your tester may be wrong with "
            f"probability at most {delta:g}, on any such distribution.\n"
            f"An attempt runs it on {count:,} hidden distributions, called instances, with up to "
            f"{plan.budget:,} queries on each. Every draw is one query. A coin toss makes each instance "
            f"uniform or far. A far one is of one of these families: {ways}.\n"
            "An exception, asking for more than the budget, or giving no answer counts as a wrong answer. "
            "An answer cannot be changed, and you learn which were right when the attempt ends."
        )

    def hint(self, plan: RoundPlan) -> str:
        if permits(plan.oracles, "pcond"):
            return (
                "A plain draw tends to be heavy, and a point that you pick at random tends not to be. Set "
                "one against the other: under the uniform distribution, every pair is a fair coin. Try "
                "several pairs, and give more tosses only to those that look biased."
            )
        if permits(plan.oracles, "icond"):
            return (
                "Draw a point, and take the intervals of length 2, 4, 8 and so on that hold it. Under the "
                "uniform distribution, the two halves of each are a fair coin. Toss them all in one batch."
            )
        return (
            "Count the pairs of draws that are equal. Under the uniform distribution a pair is equal with "
            "probability 1/N, and under a far one with at least (1 + 4ε²)/N. Put your threshold between."
        )

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        return {"choices": ["uniform", "far"], "epsilon": plan.epsilon, "homework": homework_of(plan)}

    def prompt(self, plan: RoundPlan, secret: Secret) -> Prompt:
        marking = {"scoring": self.scoring_rule(plan), "query_price": 0.0}
        return super().prompt(plan, secret).model_copy(update=marking)

    def chance(self, plan: RoundPlan) -> None:
        return None

    def scoring_rule(self, plan: RoundPlan) -> str:
        homework = homework_of(plan)
        half = homework.instances // 2
        return (
            f"An attempt passes if neither error rate is significantly above {homework.delta:g}: of {half} "
            f"uniform instances it may get {grading.allowed_errors(half, homework.delta)} wrong, and the "
            f"same of {half} far ones. A pass earns {grading.FULL_MARK:g} points with a mean of "
            f"{homework.target_queries:,.0f} queries or fewer, {grading.POINTS_PER_DOUBLING:g} less for each "
            f"doubling of that, and never less than {grading.PASS_MARK:g}. An attempt that does not pass "
            "earns 0. Your best attempt counts."
        )

    def read_answer(self, plan: RoundPlan, secret: Secret, answer: GuessAnswer) -> NoReturn:
        raise wrong_form("a program, not a guess: call `grade`, and upgrade condlab if it has no such method")

    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> NoReturn:
        raise TypeError("A tester round has lines to beat in place of a strategy.")

    def answer_input(self, prompt: Prompt) -> NoReturn:
        raise TypeError("A tester round's page takes no answer.")


def homework_of(plan: RoundPlan) -> Homework:
    """The numbers of a challenge's tester round, as they were fixed when the challenge was created."""
    assert isinstance(plan, StoredPlan)
    assert plan.homework is not None
    return plan.homework


def _numbers(plan: RoundPlan) -> tuple[int, float]:
    return plan.instances or _DEFAULT_INSTANCES, plan.delta or _DEFAULT_DELTA


def _more(count: int, delta: float, attempts: int) -> str:
    """Advice that names a round number of instances above `count` that will do, if there is one."""
    while count < limits.MAX_INSTANCES:
        count = min(10 * math.ceil(count * 0.11), limits.MAX_INSTANCES)
        if grading.tells_guessers_apart(count, delta, attempts):
            return f"{count}, or "
    return ""
