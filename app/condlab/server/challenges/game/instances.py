"""The secret behind an instance, and how a round divides its domain."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from pydantic import BaseModel, Field

from condlab.arrays import Ints
from condlab.protocol.challenges.homework import Homework
from condlab.protocol.challenges.play import GuessAnswer
from condlab.protocol.challenges.rounds import RoundPlan

# A picture of an instance has this many bars, unless it follows the instance's own steps.
BARS = 64


@dataclass(frozen=True, repr=False)
class Secret:
    """What an instance is made from, as JSON values. Only `start` and `candidates` may reach a prompt.

    `answer` is the right one, `seed` is for the built-in strategy, `start` is the first point of the window,
    and `spec` describes the instance where the answer alone does not. If the instance is the teacher's own
    data, `copy_id` names the stored distribution to query.
    """

    answer: GuessAnswer
    seed: int
    start: int = 1
    candidates: list[list[float]] = field(default_factory=list)
    spec: dict[str, Any] = field(default_factory=dict)
    copy_id: str | None = None


class StoredCopy(BaseModel):
    """A round's unnamed copy of a distribution: its id, each bin's share, and its distance from uniform.

    `source_id` is the original's. A verdict's uniform one has none, nor has a copy from before schema 0007.
    """

    id: str
    source_id: str | None = None
    shares: list[float]
    distance: float


class StoredPlan(RoundPlan):
    """A plan as a challenge keeps it. `copies` is in no reply.

    It has a copy of each of the plan's `distributions`; in a verdict, the uniform one comes before it.
    `labels` is None unless students may see labels, and empty unless each point is a bin.
    `homework` fixes the scale of marks of a `tester` round, so that no upgrade of our testers moves it.
    """

    copies: list[StoredCopy] | None = Field(None, exclude_if=lambda copies: copies is None)
    labels: list[str] | None = Field(None, exclude_if=lambda labels: labels is None)
    homework: Homework | None = Field(None, exclude_if=lambda homework: homework is None)


def divide(first: int, last: int, parts: int) -> tuple[Ints, Ints]:
    """The ends of intervals that cover first…last and differ in length by at most one."""
    count = last - first + 1
    parts = min(parts, count)
    edges = np.array([first + count * k // parts for k in range(parts + 1)])
    return edges[:-1], edges[1:] - 1


def bins_of(plan: RoundPlan, secret: Secret) -> tuple[Ints, Ints]:
    """The ends of the bins that divide the secret's window."""
    return divide(secret.start, secret.start + plan.window - 1, plan.bin_count)


def step_of(plan: RoundPlan) -> int | None:
    """The length of a heavy or light stretch, or None where it is part of the secret."""
    if plan.family == "blocks":
        return None
    return 1 if plan.family == "paired" else plan.size // plan.bin_count


def secret_steps(size: int) -> list[int]:
    """The lengths that a secret step may have: the powers of two in the middle third of the scales."""
    levels = size.bit_length() - 1
    least = max(1, math.ceil(levels / 3))
    return [2 ** (level - 1) for level in range(least, max(least, 2 * levels // 3) + 1)]


def new_seed(rng: Generator) -> int:
    """A seed for a random stream of its own, drawn from `rng`."""
    return int(rng.integers(2**63))
