"""Shared code for verdict and distance rounds, whose secret is a pattern of heavy and light points."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats, Ints
from condlab.distributions import Distribution
from condlab.oracles.base import Oracle
from condlab.oracles.kinds import permits
from condlab.protocol.challenges.play import GuessAnswer
from condlab.protocol.challenges.rounds import Example, RoundPlan
from condlab.server.challenges.game import strategies
from condlab.server.challenges.game.bias_estimators import BiasEstimator
from condlab.server.challenges.game.instances import BARS, Secret, new_seed, secret_steps, step_of
from condlab.server.challenges.game.kinds.base import RoundKind

DISTANCE_MEANING = (
    "The distance, called total variation, is the share of all the probability that would have to move to "
    "make the distribution uniform."
)

_CLOSE_UP_STEPS = 32
_EXAMPLE_ORDER = (1, -1, -1, 1, -1)


class PatternKind(RoundKind):
    """A round on pairs of stretches, one heavy and one light, laid out as the plan's `family` says."""

    @abstractmethod
    def choose_answer(self, plan: RoundPlan, rng: Generator) -> tuple[GuessAnswer, float]:
        """A random right answer, and the distance from uniform that goes with it."""

    @abstractmethod
    def reading_advice(self, plan: RoundPlan) -> str:
        """The end of the hint: how to get the answer from the draws of one pair."""

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        answer, epsilon = self.choose_answer(plan, rng)
        step, offset = step_of(plan), 0
        if step is None:
            step, offset = int(rng.choice(secret_steps(plan.size))), int(rng.integers(plan.size))
        blocks = {"block_size": 2 * step, "offset": offset, "seed": new_seed(rng)}
        spec = {"family": "blocks", "size": plan.size, "epsilon": epsilon, **blocks}
        return Secret(answer, new_seed(rng), spec=spec)

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        return {"family": plan.family, "step": step_of(plan)}

    def hint(self, plan: RoundPlan) -> str:
        return _advice(plan, self.reading_advice(plan))

    def needs_close_up(self, plan: RoundPlan, secret: Secret) -> bool:
        return bool(plan.size > BARS * secret.spec["block_size"] // 2)

    def picture_bins(
        self, plan: RoundPlan, secret: Secret, truth: Distribution, near: int
    ) -> tuple[Ints, Ints]:
        """Bins that follow the instance's own steps, so that none averages heavy with light."""
        size, step, offset = plan.size, secret.spec["block_size"] // 2, secret.spec["offset"]
        if not self.needs_close_up(plan, secret):
            runs = truth.runs()
            assert runs is not None
            starts = np.union1d(runs.starts, np.arange(1, size + 1, step))
            return starts, np.append(starts[1:] - 1, size)
        start = near - (near - 1 + offset) % size % (2 * step)
        # Near the end of the domain, whole pairs of steps are added before `near` instead of after it.
        start -= max(0, _CLOSE_UP_STEPS // 2 - 1 - (size - start) // (2 * step)) * 2 * step
        edges = np.unique(np.clip(start + step * np.arange(_CLOSE_UP_STEPS + 1), 1, size + 1))
        return edges[:-1], edges[1:] - 1


def beliefs(oracle: Oracle, estimator: BiasEstimator) -> Iterator[Floats]:
    """The probability of each of the estimator's biases, after each further batch of queries to `oracle`."""
    for n in strategies.batches(oracle, estimator.least_batch, estimator.most_queries):
        yield strategies.posterior(estimator.observe(n))


def layout(plan: RoundPlan) -> str:
    """What the player is told of where the heavy and light points lie."""
    step = step_of(plan)
    if step is None:
        steps = secret_steps(plan.size)
        return (
            "The outcomes come in stretches of neighbours, and the stretches in pairs: one heavy (more "
            "likely) and one light (less likely), in a random order. Where they start is secret, and so is "
            f"their length: a power of two from {steps[0]:,} to {steps[-1]:,}."
        )
    spare = " The last outcome is neither." if plan.size % 2 else ""
    sides = "one is heavy (more likely) and the other light (less likely), in a random order"
    if step == 1:
        return f"The outcomes pair up as 1 and 2, 3 and 4, and so on. In each pair {sides}.{spare}"
    return (
        f"Of the stretches 1 to {step:,} and {step + 1:,} to {2 * step:,}, {sides}; so too of any further "
        f"pairs of stretches.{spare}"
    )


def short_layout(plan: RoundPlan, contrast: str) -> str:
    """`layout` as one clause. `contrast` says how a heavy outcome compares, as in "4 times as likely as"."""
    step = step_of(plan)
    if step is None:
        return f"half of the outcomes, in stretches at secret places, are {contrast} the rest."
    pairs = "the outcomes pair up as 1 and 2, 3 and 4"
    if step > 1:
        pairs = f"stretches pair up as 1 to {step:,} and {step + 1:,} to {2 * step:,}"
    return f"{pairs}, and so on, and one of each pair is {contrast} the other."


def example(plan: RoundPlan, label: str, distance: float) -> Example:
    """A picture, called `label`, of the first few stretches at that `distance`. Their order is made up."""
    step, bias = step_of(plan), distance / plan.farthest
    pairs = _EXAMPLE_ORDER if step is None else _EXAMPLE_ORDER[: plan.size // (2 * step)]
    heights = [1 + bias * side * sign for sign in pairs for side in (1, -1)]
    ends = {} if step is None else {"first": 1, "last": len(heights) * step}
    return Example(label=label, weights=[height / len(heights) for height in heights], **ends)


def _advice(plan: RoundPlan, reading: str) -> str:
    step = step_of(plan)
    if permits(plan.oracles, "pcond"):
        if step is None:
            return f"Try a few pairs of distant points: every other pair is heavy against light. {reading}"
        return f"Put all your queries on one pair, such as 1 and {step + 1:,}. {reading}"
    if permits(plan.oracles, "icond"):
        if step is None:
            return "Compare the two halves of an interval twice a stretch long. Try each length in turn."
        return f"Put all your queries on the interval 1 to {2 * step:,} and compare its halves. {reading}"
    return (
        "Look where two or more draws fell in one pair of neighbours. If it is uniform they share a side "
        "half of the time; the farther it is, the more often they do."
    )
