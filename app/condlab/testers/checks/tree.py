"""Betting on the splits of any binary tree, by level and by node.

A draw is a path from the root. The bets know only each step's side and its null chance, so the same code
serves the halves of an interval and the positions of a sequence.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from condlab.arrays import Floats, Ints
from condlab.testers.checks.bounds import log_coin_wealth, log_joint_wealth, log_mean
from condlab.testers.checks.evidence import Evidence, most_telling, percents, rejects, require_level, union
from condlab.testers.result import Witness

_NODE_STRENGTHS = (2.0, 16.0, 128.0, 2048.0)


@dataclass(frozen=True)
class Step:
    """Where the bets won most: of `visits` draws at `level`, `ones` took side 1, and `expected` should have.

    `path` is None if those are all the draws with a choice at that level. Otherwise they are the draws at
    one node, and `path` is the row of a path through it.
    """

    level: int
    path: int | None
    visits: int
    ones: int
    expected: float


@dataclass(frozen=True, eq=False)
class VisitedNodes:
    """The visited nodes that have a choice: for each, a `Step`'s numbers and the null chance of side 1."""

    levels: Ints
    paths: Ints
    visits: Ints
    ones: Ints
    chances: Floats


def find_path_fault(
    sides: ArrayLike,
    chances: ArrayLike,
    alpha: float,
    word: Callable[[Step], Witness] | None = None,
    counts: ArrayLike | None = None,
) -> Witness | None:
    """Tests whether paths down a binary tree follow their null chances, with false alarms at most `alpha`.

    Row i of `sides` is a path of zeros and ones that came `counts[i]` times, or once. `chances[i, j]` is
    the null chance of a 1 at level j, given that path's earlier steps. Pad a short path with side 0 at
    chance 0. `word` makes the witness for a step.

    The bound holds over any number of calls on a growing sample, so a caller may test after every batch at
    the same `alpha` and stop when it likes. The number of levels must stay the same.
    """
    require_level(alpha)
    taken, null = np.asarray(sides, dtype=bool), np.asarray(chances, dtype=np.float64)
    if taken.size == 0:
        return None
    times = np.ones(len(taken), dtype=np.int64) if counts is None else np.asarray(counts, dtype=np.int64)
    word = word or word_step
    impossible = np.argwhere((null == ~taken) & (times > 0)[:, None])
    if len(impossible):
        path, level = map(int, impossible[0])
        visits, side = int(times[path]), int(taken[path, level])
        return word(Step(level, path, visits, visits * side, visits * (1.0 - side)))
    found = union(bets(nodes_of(taken, null, times), taken.shape[1], word))
    return most_telling(found) if rejects(found, alpha) else None


def word_step(step: Step) -> Witness:
    """The witness for a step, in terms of the tree alone."""
    seen, due = percents(step.ones / step.visits, step.expected / step.visits)
    which = "draws" if step.path is None else "draws with the same earlier steps"
    text = f"step {step.level} was 1 in {seen} of {step.visits:,} {which}, not {due}"
    data = {"level": step.level, "count": step.ones, "draws": step.visits, "expected": step.expected}
    return Witness(text, {"check": "tree", **data})


def nodes_of(sides: NDArray[np.bool_], chances: Floats, counts: Ints) -> VisitedNodes:
    """The nodes on the paths, which are given as in `find_path_fault`."""
    rows, depth = sides.shape
    packed = np.ascontiguousarray(np.packbits(sides, axis=1))
    order = np.argsort(packed.view(f"V{packed.shape[1]}").ravel())
    sides, counts = sides[order], counts[order]
    # In sorted order, a path is at a new node on each level after it first differs from the path before.
    differs = sides[1:] != sides[:-1]
    shared = np.append(-1, np.where(differs.any(axis=1), differs.argmax(axis=1), depth))
    starts = np.flatnonzero(np.arange(depth)[:, None] > shared)
    levels, paths = starts // rows, order[starts % rows]
    visits = np.add.reduceat(np.tile(counts, depth), starts)
    ones = np.add.reduceat((sides.T * counts).ravel(), starts)
    null = chances[paths, levels]
    free = (visits > 0) & (null > 0) & (null < 1)
    return VisitedNodes(levels[free], paths[free], visits[free], ones[free], null[free])


def bets(nodes: VisitedNodes, depth: int, word: Callable[[Step], Witness]) -> list[Evidence]:
    """The evidence of the bettors by level and by node, on a tree of `depth` levels."""
    return [_by_level(nodes, depth, word), _by_node(nodes, depth, word)]


def _by_level(nodes: VisitedNodes, depth: int, word: Callable[[Step], Witness]) -> Evidence:
    """Evidence of a bias that is common to the nodes of a level.

    A tilt is a shift in the log-odds of side 1. Each level has a bettor for each of a range of tilts, who
    bets on that tilt at all its nodes.
    """
    sizes = 2.0 ** np.arange(-7, 3)
    tilts = np.append(-sizes, sizes)
    ones = np.bincount(nodes.levels, nodes.ones, depth)
    logs = np.array(
        [
            tilt * ones
            - np.bincount(nodes.levels, nodes.visits * np.log1p(nodes.chances * math.expm1(tilt)), depth)
            for tilt in tilts
        ]
    )
    by_size = np.logaddexp(logs[: len(sizes)], logs[len(sizes) :]) - math.log(2)
    wealths = np.logaddexp.reduce(by_size, axis=0) - math.log(len(sizes))
    # Either each level finds its own size of tilt, or all share one, which suits many slight biases.
    shared = log_mean([log_joint_wealth(row, depth) for row in by_size])
    wealth = log_mean([log_joint_wealth(wealths, depth), shared])

    def witness() -> Witness:
        level = int(nodes.levels[np.argmax(wealths[nodes.levels])])
        here = nodes.levels == level
        visits = nodes.visits[here]
        path = int(nodes.paths[here][0]) if level == 0 else None
        return word(
            Step(level, path, int(visits.sum()), int(ones[level]), float(visits @ nodes.chances[here]))
        )

    return Evidence(-wealth if len(nodes.levels) else math.inf, witness, 0.7)


def _by_node(nodes: VisitedNodes, depth: int, word: Callable[[Step], Witness]) -> Evidence:
    """Each node has a bettor who learns its bias. One visit teaches nothing, and leaves the wealth at 1."""
    again = np.flatnonzero(nodes.visits > 1)
    ones, visits, chances = nodes.ones[again], nodes.visits[again], nodes.chances[again]
    logs = np.array([log_coin_wealth(ones, visits, chances, strength) for strength in _NODE_STRENGTHS])
    wealth = log_mean([log_joint_wealth(row, 2.0 ** min(depth, 16)) for row in logs])

    def witness() -> Witness:
        best = int(np.argmax(logs.max(axis=0)))
        level, path = int(nodes.levels[again[best]]), int(nodes.paths[again[best]])
        return word(
            Step(level, path, int(visits[best]), int(ones[best]), float(visits[best] * chances[best]))
        )

    return Evidence(-wealth if len(again) else math.inf, witness, clarity=0.5)
