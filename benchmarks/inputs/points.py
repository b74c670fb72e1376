"""The inputs on the points 1…N. An input's size is N."""

from numpy.random import Generator

from benchmarks.inputs import shapes
from benchmarks.inputs.case import Build, Makers, Pair, fixed, once
from benchmarks.inputs.shapes import pieces
from condlab.distributions import Distribution, distribution

# The births file has a size of its own, and runs whenever this one is asked for.
BIRTHS_RUN_WITH = 1000


def _family(name: str, size: int, distance: float) -> Build:
    def build(rng: Generator) -> Distribution:
        seed = {} if name == "halves" else {"seed": int(rng.integers(2**53))}
        return distribution({"family": name, "size": size, "epsilon": distance, **seed})

    return build


def _weights(weights) -> Distribution:
    return distribution({"family": "weights", "weights": weights})


def _zipf(size: int, exponent: float = 1.0) -> Distribution:
    return pieces(*shapes.zipf_steps(size, exponent))


def _gentle_zipf(size: int, distance: float) -> Pair:
    def distance_at(exponent: float) -> float:
        lengths, masses = shapes.zipf_steps(size, exponent)
        return shapes.gap(masses, lengths / size)

    return None, fixed(_zipf(size, shapes.solve(distance_at, distance, 0, 8)))


def _births_against(reference, start: float, distance: float) -> Build:
    """The births raised to the power, from `start` up, that puts them at this distance."""
    births = shapes.births()
    exponent = shapes.solve(lambda t: shapes.gap(shapes.tilted(births, t), reference), distance, start, 200)
    return fixed(_weights(shapes.tilted(births, exponent)))


def _births_far(size: int, distance: float) -> Pair:
    return None, _births_against(1 / len(shapes.births()), 0, distance)


def _births_target(size: int, distance: float) -> Pair:
    return _weights(shapes.births()), _births_against(shapes.births(), 1, distance)


def _disjoint(size: int, distance: float) -> Pair:
    lengths = [size // 2, size - size // 2]
    return pieces(lengths, [1, 0]), fixed(pieces(lengths, [0, 1]))


def _point(size: int, distance: float) -> Pair:
    return None, _family("spike", size, (size - 1) / size)


def _filled_holes(size: int, distance: float) -> Pair:
    return once(_family("holes", size, distance)), fixed(pieces([size], [1]))


def _heavy_light(size: int, distance: float) -> Pair:
    return shapes.heavy_and_light(size, distance, 1), fixed(shapes.heavy_and_light(size, distance, -1))


_FAMILIES: Makers = {
    name: lambda n, d, name=name: (None, _family(name, n, d))
    for name in ("halves", "paired", "blocks", "holes", "spike", "cascade")
}
_FROM_UNIFORM: Makers = {"uniform": lambda n, d: (None, None), **_FAMILIES}
ONE_DISTRIBUTION: Makers = {
    **_FROM_UNIFORM,
    "zipf": _gentle_zipf,
    "births": _births_far,
    "buckets": lambda n, d: (None, lambda rng: shapes.buckets(n, 0.25, rng)),
    "point": _point,
    "scales": lambda n, d: (None, lambda rng: shapes.scales(n, rng)),
}
TWO_DISTRIBUTIONS: Makers = {
    **_FROM_UNIFORM,
    "null-zipf": lambda n, d: (_zipf(n), None),
    "null-holes": lambda n, d: (once(_family("holes", n, 0.5)), None),
    "null-paired": lambda n, d: (once(_family("paired", n, 0.3)), None),
    "null-spike": lambda n, d: (once(_family("spike", n, 0.45)), None),
    "null-buckets": lambda n, d: (once(lambda rng: shapes.buckets(n, 0, rng)), None),
    "null-births": lambda n, d: (_weights(shapes.births()), None),
    "buckets": lambda n, d: (
        once(lambda rng: shapes.buckets(n, 0, rng)),
        lambda rng: shapes.buckets(n, d, rng),
    ),
    "zipf-head": lambda n, d: (_zipf(n), lambda rng: shapes.shaken_zipf(n, d, "head", rng)),
    "zipf-tail": lambda n, d: (_zipf(n), lambda rng: shapes.shaken_zipf(n, d, "tail", rng)),
    "heavy-light": _heavy_light,
    "filled-holes": _filled_holes,
    "disjoint": _disjoint,
    "births": _births_target,
}
SCALABLE = [*_FAMILIES, "zipf", "births"]


def uniform(size: int, like: Distribution | None) -> Distribution:
    """The uniform distribution on the points of `like`, or else on `size` points."""
    return distribution({"family": "uniform", "size": size if like is None else like.size})


def exists(name: str, size: int) -> bool:
    return (size > 1 or name == "uniform") and ("births" not in name or size == BIRTHS_RUN_WITH)
