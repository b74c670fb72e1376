"""The file from which a student starts a `tester` round, with their server and personal code filled in."""

from condlab.oracles.kinds import Kind, permits
from condlab.server.challenges import codes
from condlab.server.challenges.game.kinds.tester import homework_of
from condlab.server.challenges.store.lookup import Participant

_QUERIES: dict[Kind, list[str]] = {
    "samp": ["oracle.samp(n)                      an array of n draws"],
    "pcond": [
        "oracle.pcond(x, y, n)               n draws from the two points x and y",
        "oracle.pcond_batch(xs, ys, n)       for each pair, how many of n draws gave x",
    ],
    "icond": [
        "oracle.icond(a, b, n)               n draws from the points a to b",
        "oracle.icond_batch(lo, mid, hi, n)  for each interval, how many of n draws fell in lo to mid",
    ],
    "cond": ["oracle.cond(points, n)              n draws from any set of points"],
}
_ZERO_MASS = "A set that has no mass raises condlab.ZeroMass; in a batch, its count is condlab.FAILED."

# Only numbers and quoted values go in, so that no title or name can become code on a student's machine.
_FILE = '''"""Round {number}: tell whether a distribution is uniform, or far from it.

python {name}          practise on your own machine, as often as you like
python {name} grade    use one attempt, or resume one, and hand in this file
"""

import sys

import condlab

SERVER = {server!r}
CODE = {code!r}  # Yours alone: whoever has it can use up your attempts.

SIZE = {size}  # The points are 1 to SIZE.
EPSILON = {epsilon!r}  # A far distribution is at least this far from uniform, in total variation.
DELTA = {delta!r}  # You may be wrong this often.
BUDGET = {budget}  # For each instance. Every draw is one query.


def my_tester(oracle):
    """Return "uniform" or "far".

    {queries}

    Each call is one request to the server, so ask for many draws at a time.
    """
    draws = oracle.samp(10)
    # This finds only a very heavy point. Replace it.
    return "far" if len(set(draws)) < len(draws) else "uniform"


if __name__ == "__main__":
    homework = condlab.Client(SERVER).join(CODE).round({number})
    if sys.argv[1:] == ["grade"]:
        print(homework.grade(my_tester, source=__file__))
    else:
        print(homework.practise(my_tester))
'''


def file_name(number: int) -> str:
    return f"tester_{number}.py"


def starter(participant: Participant, number: int, base_url: str) -> str:
    """The starter file of the tester round `number`, for a server at `base_url`."""
    challenge, player, seat = participant
    plan = challenge.plan(number)
    queries = [line for kind, lines in _QUERIES.items() if permits(plan.oracles, kind) for line in lines]
    return _FILE.format(
        number=number,
        name=file_name(number),
        server=base_url,
        code=codes.shown(player.code),
        size=plan.size,
        epsilon=plan.epsilon,
        delta=homework_of(plan).delta,
        budget=challenge.budget(seat, number),
        queries="\n    ".join(queries if plan.oracles == ["samp"] else [*queries, _ZERO_MASS]),
    )
