"""The inputs on sequences. An input's size is their length."""

from collections.abc import Callable

from numpy.random import Generator

from benchmarks.inputs import shapes
from benchmarks.inputs.case import Build, Makers, Pair, fixed, once
from condlab import distance as exact_distance
from condlab.distributions import Distribution, distribution

# Just short of certainty: the furthest that a chance is moved in search of a distance.
_MOST = 1 - 1e-9


def _product(rows: list[list[float]]) -> Distribution:
    return distribution({"family": "product", "weights": rows})


def _tilted(length: int, alphabet: int, tilt: float) -> Distribution:
    """At every position, the share `tilt` of each other symbol's chance moves to symbol 0."""
    return _product([[1 + (alphabet - 1) * tilt] + [1 - tilt] * (alphabet - 1)] * length)


def _chain(length: int, stay: float) -> Distribution:
    """Bits of which each repeats the one before with the chance `stay`."""
    transitions = [[stay, 1 - stay], [1 - stay, stay]]
    return distribution({"family": "markov", "length": length, "transitions": transitions})


def _padded(length: int, leak: float) -> Distribution:
    """Fair bits in the first quarter, and then the symbol 2, in whose place a 0 comes with chance `leak`."""
    free = length // 4
    return _product([[1, 1, 0]] * free + [[leak, 0, 1 - leak]] * (length - free))


def _moved(law: Callable[[float], Distribution], start: float, distance: float) -> Build:
    """`law` at the parameter, from `start` up, that puts it at this distance from `law(start)`."""
    reference = law(start)
    return fixed(
        law(shapes.solve(lambda value: exact_distance(law(value), reference), distance, start, _MOST))
    )


def _parity(length: int, distance: float) -> Build:
    def build(rng: Generator) -> Distribution:
        seed = int(rng.integers(2**53))
        return distribution({"family": "parity", "length": length, "epsilon": distance, "seed": seed})

    return build


def _one_bit(length: int, distance: float, position: int) -> Pair:
    rows = [[1.0, 1.0]] * length
    rows[position] = [0.5 + distance, 0.5 - distance]
    return None, fixed(_product(rows))


_FAR_FROM_UNIFORM: Makers = {
    "parity": lambda n, d: (None, _parity(n, d)),
    "first-bit": lambda n, d: _one_bit(n, d, 0),
    "last-bit": lambda n, d: _one_bit(n, d, -1),
    "tilted": lambda n, d: (None, _moved(lambda tilt: _tilted(n, 2, tilt), 0, d)),
    "sticky": lambda n, d: (None, _moved(lambda stay: _chain(n, stay), 0.5, d)),
    "five-tilted": lambda n, d: (None, _moved(lambda tilt: _tilted(n, 5, tilt), 0, d)),
}
ONE_DISTRIBUTION: Makers = {
    "uniform": lambda n, d: (None, None),
    "five-uniform": lambda n, d: (
        distribution({"family": "uniform-sequences", "length": n, "alphabet": 5}),
        None,
    ),
    **_FAR_FROM_UNIFORM,
}
WITH_TARGET: Makers = {
    "null-padded": lambda n, d: (_padded(n, 0), None),
    "leak": lambda n, d: (_padded(n, 0), _moved(lambda leak: _padded(n, leak), 0, d)),
}
TWO_DISTRIBUTIONS: Makers = {
    **ONE_DISTRIBUTION,
    **WITH_TARGET,
    "null-parity": lambda n, d: (once(_parity(n, 0.3)), None),
    "null-sticky": lambda n, d: (_chain(n, 0.8), None),
    "stickier": lambda n, d: (_chain(n, 0.8), _moved(lambda stay: _chain(n, stay), 0.8, d)),
}
SCALABLE = list(_FAR_FROM_UNIFORM)


def uniform(length: int, like: Distribution | None) -> Distribution:
    """The uniform distribution on the sequences of `like`, or else on bits."""
    alphabet = 2 if like is None else like.domain.alphabet
    return distribution({"family": "uniform-sequences", "length": length, "alphabet": alphabet})
