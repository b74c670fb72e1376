"""The wrapper does not matter: every fault and its mended twin, through every wrapper that can carry it."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.sampler_bugs.bugs import BUGS
from benchmarks.sampler_bugs.structured_bugs import STRUCTURED_BUGS
from tests.pipeline.wrappers import WITH_PARTS, Case, carriers, run

DELTA = 1e-5
BUG_CASES = [
    pytest.param(bug, wrapper, id=f"{bug.name}, {wrapper}") for bug in BUGS for wrapper in carriers(bug.law)
]
each_bug = pytest.mark.parametrize(("bug", "wrapper"), BUG_CASES)


def case_of(bug, broken, recorded):
    rng = np.random.default_rng(2)
    return Case(lambda n: bug.draw(rng, n, broken), bug.law, recorded)


@each_bug
def test_a_bug_is_rejected(bug, wrapper):
    ample = 10 * bug.observations
    case = case_of(bug, True, ample)
    # On a few values a run takes about 30/ε² draws. On more it takes ample draws at any ε.
    epsilon = min(math.sqrt(30 / ample), 0.1) if not 0 < case.values < 1000 else math.sqrt(30 / (ample + 300))
    if not 0 < case.values < 1000 and "pairs" not in wrapper:
        epsilon = 0.05
    assert run(wrapper, case, epsilon=epsilon, delta=DELTA).verdict == "reject"


@each_bug
def test_its_twin_passes(bug, wrapper):
    case = case_of(bug, False, 3000)
    result = run(wrapper, case, epsilon=0.3, delta=DELTA)
    if result.length and result.length > 20:
        assert (result.verdict, "too many sequences" in result.reason) == ("inconclusive", True)
    else:
        assert result.verdict == "accept"
        lumped = not 0 < case.values <= 2**16 and "pairs" not in wrapper
        assert result.claim.startswith("No difference of 0.3 shows in " if lumped else "The ")


# These runs are slower, so the bugs take the wrappers in turn.
@pytest.mark.parametrize(
    ("bug", "wrapper"),
    list(zip(STRUCTURED_BUGS, itertools.cycle(WITH_PARTS))),
    ids=lambda each: getattr(each, "name", each),
)
def test_a_bug_in_draws_with_parts_is_rejected_and_its_twin_passes(bug, wrapper):
    ample = 12 * bug.observations + 400
    epsilon = min(math.sqrt(50 / ample), 0.2)
    assert run(wrapper, case_of(bug, True, ample), epsilon=epsilon, delta=DELTA).verdict == "reject"
    assert run(wrapper, case_of(bug, False, 1500), epsilon=0.5, delta=DELTA).verdict == "accept"


def cycling(values):
    at = 0

    def draw(n):
        nonlocal at
        at += n
        return np.asarray(values)[np.arange(at - n, at) % len(values)]

    return draw


def congruential(size):
    state = 1

    def draw(n):
        nonlocal state
        return np.array([(state := (1103515245 * state + 12345) % 2**31) % size for _ in range(n)])

    return draw


def sticky(size, stay=0.3):
    rng = np.random.default_rng(1)

    def draw(n):
        moved = np.maximum.accumulate(np.where(rng.random(n) < stay, 0, np.arange(n)))
        return rng.integers(size, size=n)[moved]

    return draw


def mirrored(size):
    rng = np.random.default_rng(1)
    return cycling(np.column_stack([half := rng.integers(size, size=20_000), size - 1 - half]).ravel())


def balanced(size, each):
    return np.random.default_rng(1).permutation(np.arange(size * each) % size)


# In each, every value is equally frequent.
DEPENDENT = {
    "a counter mod 8": (8, lambda: cycling(range(8))),
    "a counter mod 256": (256, lambda: cycling(range(256))),
    "a counter that starts afresh": (6, lambda: lambda n: np.arange(n) % 6),
    "the last bit of a congruential generator": (2, lambda: congruential(2)),
    "its low byte": (256, lambda: congruential(256)),
    "a die made from it": (6, lambda: congruential(6)),
    "a die with period 900": (6, lambda: cycling(balanced(6, 150))),
    "a die with period 4,200": (6, lambda: cycling(balanced(6, 700))),
    "draws without replacement": (
        6,
        lambda: cycling(np.random.default_rng(1).random((5000, 6)).argsort().ravel()),
    ),
    "a slow Markov chain": (50, lambda: sticky(50)),
    "a very slow one": (6, lambda: sticky(6, 0.99)),
    "antithetic pairs": (64, lambda: mirrored(64)),
}


@pytest.mark.parametrize(
    ("name", "wrapper"),
    [(name, wrapper) for name, (size, _) in DEPENDENT.items() for wrapper in carriers(range(size))],
)
def test_dependent_draws_never_pass(name, wrapper):
    size, make = DEPENDENT[name]
    result = run(wrapper, Case(make(), range(size), 4336), epsilon=0.1, delta=1e-6)
    if result.verdict == "reject":
        assert size == 256, "only its first draws are all low"
    else:
        assert (result.verdict, "depend on each other" in result.reason) == ("inconclusive", True)


def arranged(size, arrange):
    rng = np.random.default_rng(1)
    return lambda n: arrange(rng.integers(size, size=n))


ARRANGEMENTS = {
    "sorted": np.sort,
    "sorted downwards": lambda x: np.sort(x)[::-1],
    "sorted in chunks": lambda x: np.concatenate([np.sort(x[k : k + 64]) for k in range(0, len(x), 64)]),
    "sorted in uneven parts": lambda x: np.concatenate(
        [np.sort(part) for part in np.split(x, np.arange(9) ** 2 * 61)]
    ),
    "grouped by a hidden part": lambda x: x[np.argsort(x % 3, kind="stable")],
}
MANY_A_CALL = [
    name
    for name in carriers(range(32))
    if name not in ("function", "FunctionOracle", "function of sequences")
]


@pytest.mark.parametrize("wrapper", MANY_A_CALL)
@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_the_draws_of_one_call_may_be_arranged(name, wrapper):
    case = Case(arranged(32, ARRANGEMENTS[name]), range(32), 5000)
    assert run(wrapper, case, epsilon=0.15, delta=1e-3).verdict == "accept"


@pytest.mark.parametrize("wrapper", MANY_A_CALL)
def test_sorting_does_not_hide_a_counter(wrapper):
    counter = cycling(range(32))
    result = run(wrapper, Case(lambda n: np.sort(counter(n)), range(32), 5000), epsilon=0.15, delta=1e-3)
    assert result.verdict != "accept"


@pytest.mark.parametrize("wrapper", ["vectorised function", "vectorised FunctionOracle", "SequenceOracle"])
def test_sorting_does_not_hide_a_generator_that_is_seeded_at_each_call(wrapper):
    case = Case(lambda n: np.sort(np.random.default_rng(0).integers(6, size=n)), range(6), 0)
    result = run(wrapper, case, epsilon=0.1, delta=1e-6)
    assert result.verdict != "accept"
    assert "each call made the same draws" in (result.reason or result.claim)


@pytest.mark.parametrize("wrapper", ["function", "list", "file", "array of sequences"])
def test_draws_without_replacement_from_many_values_never_pass(wrapper):
    case = Case(cycling(np.random.default_rng(1).permutation(2**17)), range(2**17), 50_000)
    result = run(wrapper, case, epsilon=0.1, delta=1e-6)
    assert result.verdict != "accept"
    assert "sequences" in wrapper or "without replacement" in result.reason
