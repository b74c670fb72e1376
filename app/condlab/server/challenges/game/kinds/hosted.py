"""Lineups, sketches and verdicts on distributions that the teacher hosts, in place of generated ones.

Students query an unnamed copy of the distribution. All that they are shown of it is each bin's share, and
its distance from uniform; with `show_names`, also its name and labels. Those are the same for every seat.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.errors import InvalidInput
from condlab.oracles.base import Oracle
from condlab.protocol.challenges.play import GuessAnswer
from condlab.protocol.challenges.rounds import Candidate, Example, Prompt, RoundPlan
from condlab.server.challenges.game import strategies
from condlab.server.challenges.game.instances import Secret, StoredCopy, StoredPlan, bins_of, new_seed
from condlab.server.challenges.game.kinds.lineup import Lineup, weigh_shapes
from condlab.server.challenges.game.kinds.patterns import DISTANCE_MEANING
from condlab.server.challenges.game.kinds.shapes import ShapeKind
from condlab.server.challenges.game.kinds.sketch import Sketch
from condlab.server.challenges.game.kinds.verdict import VerdictAnswers
from condlab.server.challenges.game.scoring import Guess

# Two shapes that are closer than this in total variation look the same.
_LEAST_DISTANCE = 0.001


class HostedLineup(Lineup):
    """The candidates are the teacher's distributions, in their order. Each seat is dealt one at random."""

    def check_plan(self, plan: RoundPlan) -> None:
        for (j, first), (k, second) in combinations(enumerate(_copies(plan), 1), 2):
            if _distance(first.shares, second.shares) < _LEAST_DISTANCE:
                raise _unplayable(
                    f"candidates {j} and {k} look the same in {plan.bin_count:,} bins. Raise bins, or leave "
                    "one out"
                )

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        copies = _copies(plan)
        dealt = int(rng.integers(len(copies)))
        shapes = [copy.shares for copy in copies]
        return Secret(dealt + 1, new_seed(rng), candidates=shapes, copy_id=copies[dealt].id)

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        named = zip(_names(plan), secret.candidates, strict=True)
        candidates = [Candidate(number=k, name=name, weights=each) for k, (name, each) in enumerate(named, 1)]
        return {**super().prompt_fields(plan, secret), **_labels(plan), "candidates": candidates}


class HostedSketch(Sketch):
    """Everyone sketches the same distribution."""

    shared_answer = True

    def check_plan(self, plan: RoundPlan) -> None:
        [copy] = _copies(plan)
        if _distance(copy.shares, [1 / plan.bin_count]) < _LEAST_DISTANCE:
            raise _unplayable(f"it is flat in {plan.bin_count:,} bins, which leaves nothing to sketch")

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        [copy] = _copies(plan)
        return Secret(copy.shares, new_seed(rng), copy_id=copy.id)

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        [name] = _names(plan)
        return (f"This is your teacher's data, {name}. " if name else "") + super().question(plan, secret)

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        return {**super().prompt_fields(plan, secret), **_labels(plan)}

    def hint(self, plan: RoundPlan) -> str:
        return (
            "Sample, and copy the histogram. The fewer draws a bar holds, the less its height can be trusted."
        )


class HostedVerdict(VerdictAnswers, ShapeKind):
    """Each seat is dealt the teacher's distribution or the uniform one, by the toss of a coin."""

    def check_plan(self, plan: RoundPlan) -> None:
        if _copies(plan)[1].distance < _LEAST_DISTANCE:
            raise _unplayable("it is uniform or nearly so, and the two verdicts would be the same")

    def new_secret(self, plan: RoundPlan, rng: Generator) -> Secret:
        copies, far = _copies(plan), int(rng.integers(2))
        shapes = [copy.shares for copy in copies]
        return Secret(self.choices[far], new_seed(rng), candidates=shapes, copy_id=copies[far].id)

    def shape_of(self, secret: Secret, answer: GuessAnswer) -> list[float]:
        return secret.candidates[answer == "far"]

    def question(self, plan: RoundPlan, secret: Secret) -> str:
        [name] = _names(plan)
        data = "your teacher's data" + (f", {name}" if name else "")
        return (
            f"{self.coin_toss(plan)}\nOr it is far from uniform: it is {data}, which has the "
            f"shape in the picture. Its distance from uniform is then {_copies(plan)[1].distance:.3g}. "
            f"{DISTANCE_MEANING} Which is it?"
        )

    def examples(self, plan: RoundPlan, secret: Secret) -> list[Example]:
        lo, hi = bins_of(plan, secret)
        heights = [np.array(shape) / (hi - lo + 1) for shape in secret.candidates]
        [name] = _names(plan)
        return [
            Example(label=label, weights=(each / each.sum()).tolist(), first=1, last=plan.size)
            for label, each in zip(("Uniform", f"Far: {name}" if name else "Far"), heights, strict=True)
        ]

    def hint(self, plan: RoundPlan) -> str:
        return "Find where the two pictures differ most, and see how many of your draws fall there."

    def prompt_fields(self, plan: RoundPlan, secret: Secret) -> dict[str, Any]:
        verdict = {"choices": list(self.choices), "epsilon": _copies(plan)[1].distance}
        return {**super().prompt_fields(plan, secret), **_labels(plan), **verdict}

    def play(self, plan: RoundPlan, prompt: Prompt, oracle: Oracle, rng: Generator) -> tuple[Guess, str]:
        shapes = [copy.shares for copy in _copies(plan)]
        if _distance(*shapes) < _LEAST_DISTANCE:
            return Guess("uniform", 0.5), "It gave up: it goes by the two pictures, and they look the same."
        guesses = (Guess(self.choices[k], belief) for k, belief in weigh_shapes(oracle, prompt, shapes))
        guess = strategies.until_sure(plan, self.chance(plan), oracle, guesses)
        return guess, "It sampled, until Bayes' rule left one of the two pictures well ahead."


def _copies(plan: RoundPlan) -> list[StoredCopy]:
    assert isinstance(plan, StoredPlan)
    assert plan.copies is not None
    return plan.copies


def _names(plan: RoundPlan) -> list[str | None]:
    """What students may call each of the plan's distributions."""
    return [name if plan.show_names else None for name in plan.distributions or ()]


def _labels(plan: RoundPlan) -> dict[str, Any]:
    assert isinstance(plan, StoredPlan)
    return {"labelled": plan.labels is not None, "labels": plan.labels or None}


def _distance(first: list[float], second: list[float]) -> float:
    return float(np.abs(np.subtract(first, second)).sum() / 2)


def _unplayable(reason: str) -> InvalidInput:
    return InvalidInput(f"distributions: {reason}.", field="rounds")
