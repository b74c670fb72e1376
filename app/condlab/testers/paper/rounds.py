"""Reaching any δ by repeating a round whose own chance of error is fixed."""

from collections.abc import Callable

from condlab.testers.paper.tails import at_least
from condlab.testers.result import Witness

# The δ that one round is calibrated for. A smaller δ takes several rounds.
CALIBRATED_ERROR = 0.05


def rounds_for(error: float, delta: float) -> int:
    """The least odd number of rounds in which those that err are a majority with chance at most `delta`."""
    rounds = 1
    if error > delta:
        while at_least(deciding(rounds), rounds, error) > delta:
            rounds += 2
    return rounds


def deciding(rounds: int) -> int:
    """The rounds that make a majority. A vote stops there, so it is also what a unanimous one costs."""
    return rounds // 2 + 1


def majority(rounds: int, one_round: Callable[[], Witness | None]) -> Witness | None:
    """The verdict of most rounds, with the first witness where that is to reject."""
    witnesses: list[Witness] = []
    accepts = 0
    while max(accepts, len(witnesses)) < deciding(rounds):
        if (witness := one_round()) is None:
            accepts += 1
        else:
            witnesses.append(witness)
    return witnesses[0] if len(witnesses) > accepts else None
