"""Matching an oracle's points with a target or a second oracle, by value or label where there is one."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from condlab import limits
from condlab.distributions import Distribution, distribution
from condlab.distributions.alignment import aligned, reordering, share_no_label
from condlab.errors import InvalidInput
from condlab.oracles.base import Oracle
from condlab.oracles.function import FunctionOracle
from condlab.oracles.local import LocalOracle
from condlab.values.draws import shown
from condlab.values.finite import EachValue
from condlab.values.laws import is_law
from condlab.values.supports import Listed, Ranged, Support
from condlab.values.targets import on_support, value_table


def numbers_of(oracle: Oracle) -> range:
    """The numbers that an oracle's points stand for: its functions' or its file's own, or else 1…N."""
    first = oracle._first_number if isinstance(oracle, LocalOracle) else 1
    return oracle.values if isinstance(oracle, FunctionOracle) else range(first, first + oracle.size)


def support_of(oracle: Oracle) -> Support:
    """The values of an oracle's points: its labels, its functions' own numbers, or 1…N."""
    if (labels := oracle.all_labels()) is not None:
        return Listed(list(labels), "labels", as_text=True)
    return Ranged(numbers_of(oracle))


class OraclePoints(EachValue):
    """An oracle's points under their own names, which should follow `law`. Labels need not be distinct."""

    def __init__(self, oracle: Oracle, law: Distribution | None) -> None:
        super().__init__(Ranged(numbers_of(oracle)), law)
        self._oracle = oracle

    @cached_property
    def _labels(self) -> Sequence[str] | None:
        return self._oracle.all_labels() or (self.target.labels if self.target else None)

    def describe(self, first: int, last: int) -> str:
        """The labels of the first and last point, or else their values."""
        if self._labels is None:
            return super().describe(first, last)
        names = shown(self._labels[first - 1]), shown(self._labels[last - 1])
        return names[0] if first == last else f"values from {names[0]} to {names[1]}"


def on_points(target: Any, oracle: Oracle) -> tuple[Distribution, bool]:
    """The target on the oracle's points, and whether it was matched by position as names did not match."""
    table = value_table(target)
    if is_law(target):
        return on_support(target, support_of(oracle)), False
    if table is not None and oracle.all_labels() is None:
        values = numbers_of(oracle)
        if any(isinstance(key, int | float | np.number) and values[0] <= key <= values[-1] for key in table):
            return on_support(target, Ranged(values)), False
    known = distribution(target)
    if known.labels is None:
        return known, False
    labels = oracle.all_labels()
    if labels is None and oracle.size <= limits.MAX_FILE_LABELS:
        numerals = list(map(str, numbers_of(oracle)))
        labels = numerals if set(known.labels) <= set(numerals) else None
    known = aligned(known, labels, "target")
    return known, labels is None or share_no_label(known.labels, labels)


def in_one_order(oracle: Oracle, other: Oracle) -> bool:
    """Whether two oracles are matched by position, because their labels or values do not correspond.

    The same labels in different orders are refused. A target can be put in another order, and an oracle
    cannot: its intervals would be scattered.
    """
    labels, others = oracle.all_labels(), other.all_labels()
    if labels is None and others is None:
        functions = [each.values for each in (oracle, other) if isinstance(each, FunctionOracle)]
        return len(set(functions)) == 2
    if oracle.size == other.size and reordering(others, labels, "sessions") is not None:
        raise InvalidInput(
            "The two distributions have the same labels in different orders. Sort both files alike, or "
            "use an identity test, which matches its target by label.",
            field="sessions",
        )
    return labels is None or others is None or share_no_label(labels, others)
