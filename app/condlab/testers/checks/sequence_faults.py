"""The checks of plain draws of sequences against a known law. They may be made after every batch."""

import math
from functools import cached_property

import numpy as np

from condlab.arrays import Floats, Ints
from condlab.distributions.sequences import uniform_sequences
from condlab.testers.base import Task
from condlab.testers.checks import Step, find_path_fault
from condlab.testers.checks.bounds import log_coin_wealth, log_mean, log_rising
from condlab.testers.checks.evidence import amount, is_significant, percents
from condlab.testers.positions import Positions
from condlab.testers.result import Witness
from condlab.testers.trees.prefix_tree import PrefixTree

# The shares of the level of the bets on each step, on each position's counts, and on repeats.
_STEPS, _COUNTS, _REPEATS = 0.5, 0.35, 0.15
_COUNT_STRENGTHS = (2.0, 16.0, 128.0, 2048.0)
_REPEAT_STRENGTHS = 8.0 ** np.arange(1, 12)
# After a rejection, report a position's count, or else the repeats, if that test's log wealth reaches this.
_TELLING = math.log(10)
# A position this near to certain is left to the bets on steps, since its chance may have been rounded.
_NEARLY_FORCED = 1e-9
# The bets on steps follow a sequence for this many splits, which is all of any sequence of bits.
_MOST_SPLITS = 2**15


class Faults:
    """Looks for evidence that sequences do not follow the target of `task`, or with none uniformity.

    `positions` words the witnesses.
    """

    def __init__(self, task: Task, positions: Positions) -> None:
        assert task.sequences is not None
        self._has_target, self._words = task.law is not None, positions
        self.law = task.law or uniform_sequences(task.sequences.length, task.sequences.alphabet)
        self.tree = PrefixTree(task.sequences, task.law)

    @cached_property
    def marginals(self) -> Floats:
        """At [i, a], the null chance that position i has symbol a."""
        return self.law.marginals()

    def stray(self, draws: Ints) -> Witness | None:
        """The witness for the first of `draws` that the target rules out. It is never a false alarm."""
        allowed, words = self.tree.allows(draws), self._words
        if allowed.all():
            return None
        draw = draws[np.argmin(allowed)]
        at = self.tree.first_ruled_out(draw)
        what = "is not a solution" if self.law.family == "cnf" else "has no probability"
        text = (
            f"drew {words.sequence(draw)}, which {what}: {'after the values before it, ' if at else ''}"
            f"{words.name(at)} cannot be {words.symbol(int(draw[at]))}"
        )
        return Witness(text, {"check": "support", "sequence": draw.tolist(), "position": at})

    def find(self, draws: Ints, alpha: float) -> Witness | None:
        """A witness against `draws`, if there is one.

        Over any number of calls on a growing sample of the law, one comes with chance at most `alpha`.
        """
        if witness := self.stray(draws):
            return witness
        bets = (self._by_count(draws), _COUNTS), (self._by_repeats(draws), _REPEATS)
        won = (witness for (wealth, witness), share in bets if is_significant(-wealth, alpha * share))
        found = next(won, None) or self._by_step(draws, alpha * _STEPS)
        return found and next((witness for (wealth, witness), _ in bets if wealth >= _TELLING), found)

    def _by_count(self, draws: Ints) -> tuple[float, Witness | None]:
        """A betting test of how often each symbol comes at each position.

        Returns the log of the bettors' mean wealth (an e-value), and a witness for the most deviant count.
        """
        open_ = np.minimum(self.marginals, 1 - self.marginals) > _NEARLY_FORCED
        open_[:, 0] &= self.law.alphabet > 2
        if not open_.any():
            return 0.0, None
        n, counts, chances = len(draws), symbol_counts(draws, self.law.alphabet)[open_], self.marginals[open_]
        logs = np.array([log_coin_wealth(counts, n, chances, strength) for strength in _COUNT_STRENGTHS])
        best = int(np.argmax(logs.max(axis=0)))
        position, symbol = np.argwhere(open_)[best].tolist()
        symbol, count, chance = self._favoured(symbol, int(counts[best]), n, float(chances[best]))
        seen, due = _percents(count / n, chance)
        text = f"{self._words.was(position, symbol)} in {seen} of {n:,} draws, {self._against(due)}"
        data = {"position": position, "symbol": symbol, "count": count, "draws": n, "expected": n * chance}
        return log_mean(logs), Witness(text, {"check": "position", **data})

    def _by_step(self, draws: Ints, alpha: float) -> Witness | None:
        """A betting test, at level `alpha`, of each symbol's chance given the symbols before it.

        A position becomes a chain of binary splits: the highest symbol against all lower ones, then the next
        highest against those below it, and so on.
        """
        splits = self.law.alphabet - 1
        followed = _MOST_SPLITS // splits
        chances, draws = self.tree.next_chances(draws)[:, :followed], draws[:, :followed]
        within = chances[:, :, 1:] / np.maximum(chances.cumsum(axis=2)[:, :, 1:], np.finfo(float).tiny)
        symbols, drawn = np.arange(splits, 0, -1), draws[:, :, None]
        null = np.where(drawn <= symbols, within[:, :, ::-1], 0).reshape(len(draws), -1)

        def word(step: Step) -> Witness:
            position, top = step.level // splits, int(symbols[step.level % splits])
            symbol, count, chance = self._favoured(top, step.ones, step.visits, step.expected / step.visits)
            seen, due = _percents(count / step.visits, chance)
            which = "that had a choice there" if step.path is None else ""
            if step.path is not None and position:
                which = f"that began {self._words.sequence(draws[step.path, :position])}"
            lower = "" if top == splits else f" with {top} or less there"
            among = f"{step.visits:,} draws{lower} {which}".rstrip()
            text = f"{self._words.was(position, symbol)} in {seen} of {among}, where {due} was expected"
            data = {"position": position, "symbol": symbol, "count": count, "draws": step.visits}
            return Witness(text, {"check": "tree", **data, "expected": chance * step.visits})

        return find_path_fault((drawn == symbols).reshape(len(draws), -1), null, alpha, word)

    def _by_repeats(self, draws: Ints) -> tuple[float, Witness | None]:
        """A betting test of whether sequences repeat too often: its log wealth, and a witness."""
        _, first, counts = np.unique(as_keys(draws), return_index=True, return_counts=True)
        again, counts, n = draws[first[counts > 1]], counts[counts > 1], len(draws)
        if not len(counts):
            return 0.0, None
        chances = self.law.pmf(again)
        logs = [log_rising(c * chances, counts).sum() - log_rising(c, n) for c in _REPEAT_STRENGTHS]
        worst = int(np.argmax(log_rising(n * chances, counts)))
        count, expected = int(counts[worst]), float(n * chances[worst])
        due = amount(expected) if expected > 1e-300 else "next to none"
        text = (
            f"{n - len(first):,} of {n:,} draws repeated an earlier one, which is too many; for example, "
            f"{self._words.sequence(again[worst])} came {count:,} times, where {due} were expected"
        )
        data = {"sequence": again[worst].tolist(), "count": count, "draws": n, "expected": expected}
        return log_mean(logs), Witness(text, {"check": "repeats", **data})

    def _favoured(self, symbol: int, count: int, n: int, chance: float) -> tuple[int, int, float]:
        """A symbol, its count and its chance. Of two symbols, it is the one that came too often."""
        if self.law.alphabet == 2 and count < n * chance:
            return 1 - symbol, n - count, 1 - chance
        return symbol, count, chance

    def _against(self, share: str) -> str:
        """The clause that gives the null's `share`."""
        if self.law.family != "cnf":
            return f"where {'the target' if self._has_target else 'uniformity'} expects {share}"
        # Only the wording rests on these few solutions.
        logs = self.law.log_pmf(self.law.sample(16, np.random.default_rng(0)))
        even = np.allclose(logs, -math.log(self.law.support_size))
        return f"and is in {share} of solutions{'' if even else ', by weight'}"


def _percents(seen: float, chance: float) -> tuple[str, str]:
    """As `percents`, but a `chance` that would round to 0% or 100% is not shown as certain."""
    drawn, due = percents(seen, chance)
    if float(due.rstrip("%")) == 0 and chance > 0:
        due = f"{100 * chance:.1g}%" if chance >= 1e-5 else "under 0.001%"
    elif float(due.rstrip("%")) == 100 and chance < 1:
        due = "over 99.5%"
    return drawn, due


def symbol_counts(draws: Ints, alphabet: int) -> Ints:
    """At [i, a], how many of `draws` have symbol a at position i."""
    return np.column_stack([np.count_nonzero(draws == symbol, axis=0) for symbol in range(alphabet)])


def as_keys(draws: Ints) -> Ints:
    """Each of `draws` as one value. They compare and sort as the sequences do."""
    keys: Ints = np.ascontiguousarray(draws, dtype=np.int8).view(f"V{draws.shape[1]}").ravel()
    return keys
