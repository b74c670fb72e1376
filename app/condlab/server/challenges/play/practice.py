"""A round to try the controls on. Its page holds the truth and makes the draws, so nothing is stored."""

import numpy as np

from condlab.oracles.kinds import permits
from condlab.protocol.challenges.play import RoundState
from condlab.protocol.challenges.rounds import Example, RoundPlan
from condlab.server.challenges.game.kinds import kind_of

_PLAN = RoundPlan(
    kind="verdict",
    size=4,
    oracles=["samp"],
    budget=100,
    title="Practice",
    story="A four-sided die, to try the controls on. Nothing that you do here is kept or counted.",
)


def deal(first: RoundPlan) -> tuple[RoundState, Example]:
    """A new practice round, and a picture of its truth that is labelled with the right answer.

    It offers pairs only if the challenge's `first` round does, since a lesson may keep them as a surprise.
    """
    kind = kind_of(_PLAN)
    secret, instance = kind.generate(_PLAN, np.random.default_rng())
    state = RoundState(
        **_PLAN.model_dump(include={"kind", "title", "size", "budget", "attempts"}),
        oracles=["samp", "pcond"] if permits(first.oracles, "pcond") else ["samp"],
        number=0,
        hint_costs=[],
        prompt=kind.prompt(_PLAN, secret),
        session_id=None,
        spent=0,
        remaining=_PLAN.budget,
        entries=0,
        hints=[],
        attempts_left=1,
        guess=None,
        score=None,
    )
    weights = instance.weights().tolist()
    return state, Example(label=kind.answer_text(secret.answer), weights=weights, first=1, last=_PLAN.size)
