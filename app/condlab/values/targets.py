"""Reading a target and an `over=` together, as the cells on which a sampler is tested."""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab import limits
from condlab.distributions import distribution, weights_by_value
from condlab.distributions.base import Distribution
from condlab.distributions.piecewise import checked_weights, from_weights
from condlab.distributions.sequences import SequenceDistribution, uniform_sequences
from condlab.domains import Sequences, require_points
from condlab.errors import InvalidInput
from condlab.values.cells import Cells, OutsideSupport
from condlab.values.draws import Values, as_values, counted, keys, shown
from condlab.values.finite import EachValue, ValueRuns
from condlab.values.law_cells import law_cells
from condlab.values.laws import Law, draws_of, is_law
from condlab.values.supports import Listed, Ranged, Support

# The probability that a law may have beyond the values of an oracle which is tested against it.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Fineness:
    """How finely a sampler's values are told apart.

    If there are at most `values` of them, each gets its own point. More than that, or a continuous range, are
    grouped into `cells` cells.
    """

    values: int
    cells: int


_EVERY_VALUE = Fineness(limits.MAX_SIZE, 0)


def finite_cells(support: Support, law: Distribution | None, fineness: Fineness) -> Cells:
    """Cells for the values of `support`, whose probabilities are those of `law` or else equal."""
    if support.count <= fineness.values:
        return EachValue(support, law)
    return ValueRuns(support, law, fineness.cells)


def target_cells(
    target: Any, over: Support | None, fineness: Fineness, first: Callable[[int], Values]
) -> Cells:
    """Cells for a sampler that should follow `target`. `over` has the values, where the user stated them.

    `first(n)` gives up to n of the sampler's draws, which are looked at only for their precision.
    """
    if is_law(target) and (law := Law(target)).table is None:
        return law_cells(law, fineness.cells, first)
    if (table := value_table(target)) is not None:
        support = Listed(keys(as_values(table)), "target")
        weights = from_weights(checked_weights(list(table.values()), "target"))
        return finite_cells(support, weights, fineness)
    if callable(target):
        raise InvalidInput(
            "The target is a function. Give the law itself, such as scipy.stats.norm(), or a dict: "
            "{x: pmf(x) for x in values}. To compare two samplers, write condlab.assert_same(first, second).",
            field="target",
        )
    known = distribution(target)
    require_points(known.domain, "A target for single values")
    if known.labels is not None:
        return finite_cells(Listed(list(known.labels), "target", as_text=True), known, fineness)
    if over is not None and over.count == known.size:
        return finite_cells(over, known, fineness)
    stated = "" if over is None else f" and over has {counted(over.count, 'value')}"
    raise InvalidInput(
        f"The target has {counted(known.size, 'weight')}{stated}. Say which value has each weight: add "
        f"over=range({known.size}) or over=range(1, {known.size + 1}), or give a dict of value: weight.",
        field="over",
    )


def sampler_of(target: Any, over: Support | Sequences | None) -> Callable[[int, Generator], Any]:
    """A function that makes n draws of `target`, or with no target n uniform draws from `over`."""
    if is_law(target):
        return partial(draws_of, target)
    if isinstance(over, Sequences) or isinstance(target, SequenceDistribution):
        return (target or uniform_sequences(over.length, over.alphabet)).sample  # type: ignore[union-attr]
    if target is None and over is None:
        raise InvalidInput("Say what the draws should be uniform on, with over=.", field="over")
    cells = EachValue(over) if target is None and over else target_cells(target, over, _EVERY_VALUE, np.zeros)
    assert isinstance(cells, EachValue)

    def draw(n: int, rng: Generator) -> list[Any]:
        if cells.target is not None:
            return [cells.support.value(point - 1) for point in cells.target.sample(n, rng).tolist()]
        source = random.Random(int(rng.integers(2**63)))
        return [cells.support.value(source.randrange(cells.size)) for _ in range(n)]

    return draw


def value_table(target: Any) -> Mapping[Any, Any] | None:
    """Each value's weight, for a target that names its values: a dict, Counter, Series or tabled law."""
    return Law(target).table if is_law(target) else weights_by_value(target)


def on_support(target: Any, support: Support) -> Distribution:
    """A law or a table of values, as the distribution on an oracle's points. `support` has their values."""
    cure = "Give the target as a spec, or test plain draws: assert_distributed_as(sampler, target)."
    limits.require(support.count, limits.MAX_POINTS, "points", cure, "target")
    if (table := value_table(target)) is not None:
        given = checked_weights(list(table.values()), "target")
        weights = np.zeros(support.count)
        try:
            np.add.at(weights, support.offsets(as_values(table)[given > 0]), given[given > 0])
        except OutsideSupport as outside:
            raise InvalidInput(
                f"The target has weight on {shown(outside.value)}, and the oracle has only "
                f"{support.span(0, support.count - 1)}. Give the oracle the target's values, by start= or "
                "labels=, or to match by position pass list(target.values()).",
                field="target",
            ) from None
        return from_weights(weights)
    law = Law(target)
    if law.discrete and isinstance(support, Ranged):
        weights = law.source.pmf(np.arange(support.numbers.start, support.numbers.stop))
        if weights.sum() >= 1 - _NEGLIGIBLE:
            return from_weights(weights)
    raise InvalidInput(
        f"The target has probability beyond the oracle's {support.span(0, support.count - 1)}. Pass the bare "
        "function, which may return any number: condlab.assert_distributed_as(sampler, target).",
        field="target",
    )
