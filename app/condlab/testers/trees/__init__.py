"""A domain seen as a binary tree, whose nodes are sets of outcomes that split in two.

A plain draw is a path from the root to a leaf. A *flip* of a node is a draw conditioned on its set, which
falls on the left or the right side. A split is *forced* if the hypothesis allows only one side, and otherwise
*free*.

Testers that are written against `Tree` run on every domain that has one.
"""

from functools import lru_cache

from condlab.testers.base import Task
from condlab.testers.trees.base import Nodes, Paths, Steps, Tree, Words
from condlab.testers.trees.interval_tree import IntervalTree
from condlab.testers.trees.medians import MedianTree
from condlab.testers.trees.prefix_tree import PrefixTree

__all__ = ["Nodes", "Paths", "Steps", "Tree", "Words", "tree_for"]

# With no target a tree is small and never changes, so runs share it, and what planning has learned of it.
_halving = lru_cache(maxsize=256)(IntervalTree)


def tree_for(task: Task, spare_levels: int = 0, *, for_ratios: bool = False) -> Tree:
    """The tree over the task's domain. Its null distribution is the task's target, or else uniform.

    `spare_levels` is how much deeper than the shallowest tree it may be. A tree uses them to split the
    target's mass evenly, which shortens the likely paths. With none, intervals are simply halved.
    `for_ratios` asks for a tree whose steps' chances multiply to an outcome's probability. Only on sequences
    of over two symbols is that not the tree of the coin audit.
    """
    if task.sequences is not None:
        return PrefixTree(task.sequences, task.law, every_symbol=not for_ratios)
    if task.target is None:
        return _halving(task.size)
    if not spare_levels:
        return IntervalTree(task.size, task.target)
    return MedianTree(task.target, spare_levels)
