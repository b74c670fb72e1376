"""A round's prompt for the teacher to read, without starting the round."""

import numpy as np

from condlab.protocol.challenges.rounds import Prompt
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.store.model import Challenge


def example_prompt(challenge: Challenge, number: int) -> Prompt:
    """The prompt of round `number` for an instance that nobody plays. Players' candidates may differ."""
    plan = challenge.plan(number)
    kind = kind_of(plan)
    return kind.prompt(plan, kind.new_secret(plan, np.random.default_rng(number)))


def shared_prompt(challenge: Challenge, number: int) -> Prompt:
    """The prompt of round `number` with a `question` that holds for every player, to put before the room."""
    plan, prompt = challenge.plan(number), example_prompt(challenge, number)
    if plan.window < plan.size:
        prompt.question = f"{kind_of(plan).label} Your own page says where to look."
    return prompt
