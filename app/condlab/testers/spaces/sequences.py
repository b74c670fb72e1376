"""Draws that are sequences of symbols."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.distributions.sequences import SequenceDistribution
from condlab.domains import Domain, Points, Sequences
from condlab.errors import BadAnswer, InvalidInput
from condlab.oracles.local import LocalOracle
from condlab.oracles.sequences.function import SequenceOracle
from condlab.testers.base import Task, Trial
from condlab.testers.checks import Sample
from condlab.testers.checks.rules import Rule, proven_by, split
from condlab.testers.checks.sequence_faults import Faults, symbol_counts
from condlab.testers.checks.sequence_rules import find_drift, find_gap, learn
from condlab.testers.comparison import Comparison
from condlab.testers.positions import Positions
from condlab.testers.question import Question, Run
from condlab.testers.result import Interval, Refuted, Witness
from condlab.testers.source_oracle import SourceOracle
from condlab.testers.sources import Source
from condlab.testers.spaces.base import Space, ViewSample, looks, or_uniform, scope_of
from condlab.testers.spaces.numbering import TOO_MANY, NumberedCells, can_number, most_checked, numbered
from condlab.values.draws import Draws
from condlab.values.sequences import as_rows

_FIRST_LOOK, _GROWTH = 24, 1.5
# The shares of the level for the checks that are made once, at the end: the rules, and those of points.
_RULES, _AS_POINTS = 0.1, 0.5
_FEWEST_FOR_RULES = 8
_MOST_ROWS = 128
# The most symbols to draw from a sampler that is compared with a record.
_MOST_SYMBOLS = 2**24


def space_for(question: Question, sources: Sequence[Source]) -> Space | None:
    """The space where `over`, a source or the target is on sequences. Then all that are given must be."""
    target = question.target
    stated: list[tuple[str, Any]] = [("over", question.over)]
    for source in sources:
        if source.oracle is not None:
            stated.append(("an oracle", source.oracle.domain))
        elif source.observations is not None:
            stated.append(("a sample", source.observations.domain or source.observations.over))
    stated.append(("the target", target.domain if isinstance(target, SequenceDistribution) else target))
    stated = [(who, what) for who, what in stated if what is not None]
    found = next(((who, what) for who, what in stated if isinstance(what, Sequences)), None)
    if found is None:
        return None
    for who, what in stated:
        if not isinstance(what, Sequences) or what != found[1]:
            other = f"is on {what}" if isinstance(what, Domain) else "is not"
            cure = "A target on sequences is a formula, or a spec such as product or markov."
            raise InvalidInput(
                f"The domains must match: {found[0]} is on {found[1]}, and {who} {other}."
                + (f" {cure}" if who == "the target" and not isinstance(what, Domain) else ""),
                field={"the target": "target", "over": "over"}.get(who, "sessions"),
            )
    return SequenceSpace(question, sources, found[1])


class SequenceSpace(Space):
    """The sequences of `domain`, as rows of symbols. Where they are few, they are also numbered as points."""

    domain: Sequences

    def __init__(self, question: Question, sources: Sequence[Source], domain: Sequences) -> None:
        self.domain, self.target, self._is_exact = domain, question.target, question.is_exact
        self._task = Task(domain, question.epsilon, question.delta, self.target, {}, len(sources))
        self._most, self._positions = most_checked(self._task), _positions_of(domain, sources, self.target)
        self.obstacle = None if can_number(self._task) else TOO_MANY
        self.scope = scope_of(question, sources)
        self.scope.extent = f"all {domain}" if self._task.reference == "uniform" else str(domain)
        if self._task.reference == "uniform" and self._positions.of_formula and question.problem.compares:
            self.scope.remarks.append("to test uniformity over the solutions, test identity to the formula")
        for source in sources:
            if source.total is not None and source.observations is None:
                source.total = min(
                    source.total, self._most if self.obstacle else _MOST_SYMBOLS // domain.length
                )

    @property
    def shape(self) -> dict[str, Any]:
        return {"size": 0, "length": self.domain.length, "alphabet": self.domain.alphabet}

    @cached_property
    def _faults(self) -> Faults:
        return Faults(self._task, self._positions)

    @cached_property
    def _cells(self) -> NumberedCells:
        return NumberedCells(self._task, self._positions)

    def encoder(self, source: Source) -> Callable[[Draws], Draws]:
        def encode(draws: Draws) -> Draws:
            try:
                rows = as_rows(draws, self.domain)
            except InvalidInput as error:
                if source.observations is not None:
                    raise
                raise BadAnswer(
                    f"{source.name} returned something else than was asked for. {error}"
                ) from None
            if self._is_exact and self.target is not None and (witness := self._faults.stray(rows)):
                place = source.observations and source.observations.place_of(witness.data["sequence"])
                raise Refuted(Witness(f"on {place}, {witness}", witness.data) if place else witness)
            return rows

        return encode if source.oracle is None else np.asarray

    def views(self, run: Run, n: int) -> list[ViewSample]:
        if self.obstacle:
            return []
        cells, tallies = self._cells, (source.tally(n) for source in run.sources)
        samples = [Sample.from_counts(cells.encode(each.draws), each.counts) for each in tallies]
        return [ViewSample(samples, or_uniform(cells.target, Points(cells.size)), cells.describe)]

    def trial(self, run: Run, rng: Generator) -> Trial:
        trial = replace(super().trial(run, rng), positions=self._positions)
        if run.allocation.kind != "samp":
            return trial
        cells = self._cells
        oracles = tuple(SourceOracle(each, Points(cells.size), "samp", cells.encode) for each in run.sources)
        return replace(trial, task=numbered(trial.task), oracles=oracles, describe=cells.describe)

    @contextmanager
    def watching(self, run: Run) -> Iterator[None]:
        """A batch query returns only counts, so a user's oracle is asked to show the draws behind them."""
        strays: list[Witness] = []

        def watch(draws: Ints) -> None:
            if not strays and (witness := self._faults.stray(draws)):
                strays.append(witness)

        def refute() -> None:
            # The run ends only once the request is answered, so that its draws are counted.
            if strays:
                raise Refuted(strays[0])

        with ExitStack() as stack:
            for source in run.sources:
                if isinstance(source.oracle, SequenceOracle) and self.target is not None and self._is_exact:
                    stack.enter_context(source.oracle.watched(watch))
                    source.after_request.append(refute)
                    stack.callback(source.after_request.remove, refute)
            yield

    def find_fault(self, run: Run, alpha: float) -> Witness | None:
        for source in run.sources:
            if source.observations is not None:
                # The bets see a part of a large record, and this sees that all of it is possible.
                source.tally(source.drawn)
        share = 0 if self.obstacle else _AS_POINTS
        find = self._find_bias if len(run.sources) == 1 else self._find_difference
        if witness := find(run, alpha * (1 - share)):
            return witness
        found = (view.find_fault(alpha * share, run.rng) for view in self.views(run, run.allocation.draws))
        return next(found, None)

    def least_distance(self, run: Run, alpha: float) -> Interval:
        if (n := self._checked(run)) < _FEWEST_FOR_RULES:
            return Interval()
        draws, reference, rules = self._learned(run, run.sources[0], n)
        return proven_by(rules, draws, reference, alpha)

    def find_contradiction(self, run: Run, source: Source, alpha: float) -> Witness | None:
        if (n := self._checked(run)) < _FEWEST_FOR_RULES:
            return None
        fresh, _, rules = self._learned(run, source, n)
        oracle, pilot = SourceOracle(source, self.domain, run.allocation.kind), split(source.encoded(n))[0]
        return find_drift(oracle, pilot, fresh[: n // 4], rules, alpha, self._positions, run.rng)

    def comparison(self, run: Run) -> Comparison | None:
        """Each position's counts against the null's, or against those of the second source."""
        samples = [each.encoded(self._most) if each.total else each.seen().draws for each in run.sources]
        if not all(map(len, samples)):
            return None
        alphabet, n, words = self.domain.alphabet, len(samples[0]), self._positions
        drawn, shares = symbol_counts(samples[0], alphabet), self._faults.marginals
        if len(samples) == 2:
            shares = symbol_counts(samples[1], alphabet) / len(samples[1])
        gaps = np.abs(drawn - n * shares) / np.sqrt(n * shares * (1 - shares) + 1)
        cells = np.argwhere(np.ones_like(drawn) * (np.arange(alphabet) >= (alphabet == 2)))
        cells = cells[np.sort(np.argsort(-gaps[tuple(cells.T)], kind="stable")[:_MOST_ROWS])]
        labels = [f"{words.name(at)} = {words.symbol(symbol)}" for at, symbol in cells.tolist()]
        counts, expected = drawn[tuple(cells.T)].tolist(), (n * shares)[tuple(cells.T)].tolist()
        return Comparison(labels, counts, expected, len(samples) == 2, out_of=n)

    def _checked(self, run: Run) -> int:
        """The number of each source's draws that the bets and rules look at."""
        return min(run.allocation.draws, self._most, *(each.total or self._most for each in run.sources))

    def _find_bias(self, run: Run, alpha: float) -> Witness | None:
        """Bet against the known law as the draws come, and then try rules."""
        [source], n, drawn = run.sources, self._checked(run), 0
        while drawn < n:
            drawn = n if source.total else min(max(math.ceil(drawn * _GROWTH), _FIRST_LOOK), n)
            if witness := self._faults.find(source.encoded(drawn), alpha * (1 - _RULES)):
                return witness
        if n < _FEWEST_FOR_RULES:
            return None
        gap = find_gap(*self._learned(run, source, n), alpha * _RULES)
        whose = "uniform ones" if self.target is None else "of the target's"
        return gap and gap.witness("rule", "draws", f"of as many {whose}")

    def _find_difference(self, run: Run, alpha: float) -> Witness | None:
        for n, level in looks(run, alpha, self._checked(run)):
            if n < _FEWEST_FOR_RULES:
                break
            first, second = (source.encoded(n) for source in run.sources)
            # Positions are judged on all the draws. Rules are learned both ways, as either may be narrower.
            gap = find_gap(first, second, [], level / 2, self._positions)
            for k, source in enumerate(run.sources):
                own, other, rules = self._learned(run, source, n)
                gap = gap or find_gap(*((other, own) if k else (own, other)), rules, level / 4)
            if gap:
                return gap.witness("difference", "draws of the first sample", "of the second")
        return None

    def _learned(self, run: Run, source: Source, n: int) -> tuple[Ints, Ints, list[Rule]]:
        """Held-out draws of `source`, held-out draws of its reference, and rules to tell the two apart.

        Of `n` draws of each, the last quarter is held out, and the rules are learned from the rest.
        """
        other, tree = next((each for each in run.sources if each is not source), None), self._faults.tree
        pilot, fresh = split(source.encoded(n))
        known, reference = split(tree.draw_null(n, run.rng) if other is None else other.encoded(n))
        rules = learn(pilot, known, self._positions)
        if self.target is not None:
            rules.append(Rule("sequences that the target rules out", lambda rows: ~tree.allows(rows)))
        return fresh, reference, rules


def _positions_of(domain: Sequences, sources: Sequence[Source], target: Any) -> Positions:
    """The words for `domain`, with the names of the first of `target` and `sources` that has any."""
    oracles = (source.oracle for source in sources)
    held = [target, *(each.distribution if isinstance(each, LocalOracle) else each for each in oracles)]
    names = next(filter(None, (getattr(each, "names", None) for each in held)), None)
    formula = any(isinstance(each, SequenceDistribution) and each.family == "cnf" for each in held)
    return Positions(domain.alphabet, names, formula)
