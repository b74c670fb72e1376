"""A small tester round, and testers for it."""

from contextlib import suppress
from itertools import count

HOMEWORK = {
    "kind": "tester",
    "size": 16,
    "epsilon": 0.5,
    "delta": 0.001,
    "instances": 16,
    "budget": 1000,
    "oracles": ["pcond"],
    "attempts": 2,
}
SOURCE = "# <script>alert('é')</script>\ndef my_tester(oracle):\n    return 'far'\n"


def exact(oracle):
    """It is wrong on an instance of `HOMEWORK` less than once in 10^15."""
    counts = oracle.histogram(800).counts
    distance = (abs(counts / 800 - 1 / 16).sum() + (16 - len(counts)) / 16) / 2
    return "far" if distance > 0.27 else "uniform"


def stopping_after(instances, tester=exact):
    """`tester`, with Ctrl-C pressed once it has made its queries on the instance after so many."""
    calls = count()

    def stopping(oracle):
        answer = tester(oracle)
        if next(calls) == instances:
            raise KeyboardInterrupt
        return answer

    return stopping


def give_up(homework):
    """Start an attempt at the round `homework`, and abandon it."""
    with suppress(KeyboardInterrupt):
        homework.grade(stopping_after(0, lambda oracle: oracle.samp(5)))
    return homework.abandon()
