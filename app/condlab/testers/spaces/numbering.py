"""Numbering a few sequences as the points 1…N, so that the testers of plain draws can run on them."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from condlab.arrays import Ints
from condlab.distributions import Distribution, from_weights
from condlab.domains import Points
from condlab.testers.base import CHECKS_ALONE, Design, Task, Tester
from condlab.testers.positions import Positions
from condlab.values.cells import Cells
from condlab.values.draws import Values

MOST_NUMBERED = 2**20
# Weighing a target's sequences takes a step for each of their symbols.
_MOST_STEPS = 2**27
# The checks look at no more draws than this, nor at more splits of them in all than the second number.
_MOST_CHECKED, _MOST_CHECKED_SPLITS, _FEWEST_CHECKED = 2**14, 2**21, 40

TOO_MANY = (
    "There are too many sequences for plain draws to rule out any distance, so a run can only look for "
    "faults. To settle it, give the sampler prefix or subcube queries."
)

_NUMBERED: WeakKeyDictionary[Distribution, Distribution] = WeakKeyDictionary()


def most_checked(task: Task) -> int:
    """The most plain draws from one oracle that the checks look at on the sequences of `task`."""
    assert task.sequences is not None
    splits = task.sequences.length * (task.sequences.alphabet - 1)
    return max(min(_MOST_CHECKED, _MOST_CHECKED_SPLITS // splits), _FEWEST_CHECKED)


def can_number(task: Task) -> bool:
    """Whether the sequences that matter to `task` are few: its target's, or with no target all of them."""
    assert task.sequences is not None
    count = task.sequences.size if task.law is None else task.law.support_size
    return count <= MOST_NUMBERED and count * task.sequences.length <= _MOST_STEPS


def numbered(task: Task) -> Task:
    """The same question about the sequences' numbers. All that a target rules out are one more point."""
    assert task.sequences is not None
    if task.law is None:
        return replace(task, domain=Points(task.size))
    if task.law not in _NUMBERED:
        _NUMBERED[task.law] = from_weights(np.append(task.law.numbered().weights(), 0))
    target = _NUMBERED[task.law]
    return replace(task, domain=target.domain, target=target)


def design_of(tester: Tester[Any], task: Task) -> Design[Any]:
    """The design of `tester`. On sequences, one of plain draws tests their numbers, if they are few."""
    if task.sequences is None or tester.oracle != "samp":
        return tester.design(task)
    if can_number(task) and (design := tester.design(numbered(task))).obstacle is None:
        return design
    draws = most_checked(task) * task.oracle_count
    return Design(CHECKS_ALONE, draws, draws, "proven", TOO_MANY)


class NumberedCells(Cells):
    """The points of `numbered(task)`, in lexicographic order. `positions` words their sequences."""

    def __init__(self, task: Task, positions: Positions) -> None:
        assert task.sequences is not None
        points = numbered(task)
        self.size, self.target, self.extent = points.size, points.target, str(task.sequences)
        self._law, self._positions = task.law, positions
        self._shape = (task.sequences.alphabet,) * task.sequences.length

    def encode(self, values: Values) -> Ints:
        """The point of each row of the matrix `values`."""
        if self._law is None:
            return 1 + np.asarray(np.ravel_multi_index(tuple(values.T), self._shape), dtype=np.int64)
        ranks = self._law.rank(values)
        return np.where(ranks > 0, ranks, self.size)

    def describe(self, first: int, last: int) -> str:
        """The sequence of one point, or those from the `first` point to the `last`."""
        if self._law is not None and last == self.size:
            others = "sequences that the target rules out"
            return others if first == last else f"{self.describe(first, last - 1)}, or {others}"
        if self._law is None:
            rows = np.column_stack(np.unravel_index([first - 1, last - 1], self._shape))
        else:
            rows = self._law.unrank([first, last])
        low, high = map(self._positions.sequence, rows)
        return f"the sequence {low}" if first == last else f"sequences from {low} to {high}"
