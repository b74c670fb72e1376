"""Coins that are the splits of a tree, whatever its domain."""

from dataclasses import dataclass

import numpy as np

from condlab.arrays import Ints
from condlab.oracles.base import Oracle
from condlab.oracles.queries import FAILED
from condlab.testers.base import Trial
from condlab.testers.lean.coins import (
    Flips,
    expectation,
    keep_chances,
    needed_share,
    paired,
    some_of,
    stray,
    thinned,
)
from condlab.testers.lean.models import CoinModel
from condlab.testers.result import Refuted, Witness
from condlab.testers.trees import Nodes, Paths, Tree


@dataclass(frozen=True)
class Splits:
    """Coin i is `nodes[node_of[i]]`. Where that index is -1 the coin is blank, and is never asked."""

    trial: Trial
    nodes: Nodes
    node_of: Ints

    @classmethod
    def along(cls, trial: Trial, tree: Tree, model: CoinModel, ones: Paths, others: Paths) -> "Splits":
        """For each path, the split at a random level of `model`. The two sources of paths take turns."""
        paths = np.stack([ones, others], axis=1).reshape(-1, *ones.shape[1:])
        levels = trial.rng.integers(model.levels, size=len(paths))
        steps = tree.steps_at(paths, levels, forced=not model.skips_forced)
        node_of = np.full(len(paths), -1)
        node_of[steps.path] = np.arange(len(steps))
        return cls(trial, steps.nodes, node_of)

    def ask(self, oracle: Oracle, coins: Ints, flips: Ints, emptiness: str) -> Ints:
        """How many flips of each coin fall on its left side.

        A split with no mass refutes the null. `emptiness` ends that witness's sentence, after "has no mass".
        """
        wins, asked = np.zeros(len(coins), dtype=np.int64), flips.nonzero()[0]
        if len(asked):
            wins[asked] = self.nodes[self.node_of[coins[asked]]].flip(oracle, flips[asked])
        if np.count_nonzero(wins == FAILED):
            node = self.nodes.describe(int(self.node_of[coins[np.argmax(wins == FAILED)]]), self.trial)
            raise Refuted(Witness(f"{node.text} has no mass {emptiness}", {"kind": "empty", **node.data}))
        return wins


class KnownSplitCoins:
    """`count` splits of `tree`, against the odds of its null distribution, which a witness calls `who`."""

    def __init__(self, trial: Trial, tree: Tree, model: CoinModel, who: str, count: int) -> None:
        drawn = tree.draw(trial.oracle, count // 2)
        allowed = tree.allows(drawn)
        if not allowed.all():
            raise stray(*tree.describe(drawn, int(np.argmin(allowed)), trial))
        self._splits = Splits.along(trial, tree, model, drawn, tree.draw_null(count // 2, trial.rng))
        self._trial, self._who = trial, who
        # Index -1 gives a blank coin no share of its flips, and even odds that are never used.
        node_of, chances = self._splits.node_of, self._splits.nodes.chances
        self._left, self._right = (np.append(chance, 0.5)[node_of] for chance in chances)
        self._share = np.append(needed_share(*chances, model.skew), 0)[node_of]
        self._keep = keep_chances(self._left, self._right)

    def flip(self, coins: Ints, flips: Ints) -> Flips:
        """Flip coin `coins[i]` for its share of `flips[i]`, and thin them to be fair under the null."""
        flips = some_of(flips, self._share[coins], self._trial.rng)
        emptiness = f"at all, where {self._who} gives it some"
        wins = self._splits.ask(self._trial.oracle, coins, flips, emptiness)
        return thinned(wins, flips, self._keep.take(coins, axis=1), self._trial.rng)

    def witness(self, coin: int, wins: list[int], flips: int) -> Witness:
        """The evidence against a split whose left side came in `wins[0]` of `flips` draws."""
        left, right = float(self._left[coin]), float(self._right[coin])
        left_won = wins[0] * right >= (flips - wins[0]) * left
        won = wins[0] if left_won else flips - wins[0]
        expected = flips * (left if left_won else right) / (left + right)
        contest, data = self._splits.nodes.contest(int(self._splits.node_of[coin]), left_won, self._trial)
        text = f"{contest} in {won:,} of {flips:,} draws, {expectation(self._who, expected)}"
        return Witness(text, {**data, "wins": won, "draws": flips, "expected": expected})


class TwinSplitCoins:
    """`count` splits of `tree`, each under both of the trial's oracles."""

    def __init__(self, trial: Trial, tree: Tree, model: CoinModel, count: int) -> None:
        ones, others = tree.draw(trial.oracle, count // 2), tree.draw(trial.other, count // 2)
        self._trial, self._splits = trial, Splits.along(trial, tree, model, ones, others)

    def flip(self, coins: Ints, flips: Ints) -> Flips:
        """Flip coin `coins[i]` `flips[i]` times under each oracle, and keep the pairs that differ."""
        trial, splits = self._trial, self._splits
        flips = flips * (splits.node_of[coins] >= 0)
        wins = splits.ask(trial.oracle, coins, flips, "in the first distribution, but has in the second")
        others = splits.ask(trial.other, coins, flips, "in the second distribution, but has in the first")
        return paired(wins, others, flips, trial.rng)

    def witness(self, coin: int, wins: list[int], flips: int) -> Witness:
        """The evidence against a split whose left side came in `wins[k]` of oracle k's `flips` draws."""
        left_won = wins[0] >= wins[1]
        won, other = wins if left_won else (flips - wins[0], flips - wins[1])
        contest, data = self._splits.nodes.contest(int(self._splits.node_of[coin]), left_won, self._trial)
        text = (
            f"{contest} in {won:,} of {flips:,} draws from the first distribution, "
            f"and in {other:,} of {flips:,} from the second"
        )
        return Witness(text, {**data, "wins": won, "other_wins": other, "draws": flips})
