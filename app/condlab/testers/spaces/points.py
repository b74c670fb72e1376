"""Draws that are one of the points 1…N: an oracle's own, or the cells of a user's values."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.distributions import Distribution
from condlab.domains import Points
from condlab.errors import InvalidInput
from condlab.testers.base import Trial
from condlab.testers.checks import Sample, consistency, rules
from condlab.testers.claims import BY_POSITION
from condlab.testers.comparison import Comparison
from condlab.testers.question import Question, Run
from condlab.testers.result import Refuted, Witness
from condlab.testers.source_oracle import SourceOracle
from condlab.testers.sources import MOST_CHECKED, Source
from condlab.testers.spaces.base import Space, ViewSample, or_uniform, scope_of
from condlab.testers.spaces.matching import OraclePoints, in_one_order, numbers_of, on_points, support_of
from condlab.values.cells import Cells, OutsideSupport
from condlab.values.draws import Draws, as_values, shown
from condlab.values.finite import EachValue
from condlab.values.strays import WithStrays


def space_for(question: Question, sources: Sequence[Source]) -> Space | None:
    """The space where some source is an oracle on points, which then says what the values are."""
    oracles = [source.oracle for source in sources if source.oracle is not None]
    if not oracles:
        return None
    if len(oracles) < len(sources):
        if question.over is not None and not any(source.observations for source in sources):
            raise _needless_over()
        return PointSpace(question, sources, EachValue(support_of(oracles[0])))
    if question.over is not None:
        raise _needless_over()
    by_position = len(oracles) == 2 and in_one_order(*oracles)
    if oracles[0].size != oracles[-1].size:
        raise InvalidInput(
            f"The oracles have {oracles[0].size:,} and {oracles[-1].size:,} points; the sizes must match.",
            field="sessions",
        )
    target = None
    if question.target is not None:
        target, by_position = on_points(question.target, oracles[0])
    cells = OraclePoints(next((each for each in oracles if each.user_supplied), oracles[0]), target)
    space = PointSpace(question, sources, cells)
    space.scope.assumptions += [BY_POSITION] * by_position
    return space


class PointSpace(Space):
    """The points of `cells`. With `must_hold`, a draw outside them is a mistake in `over`, not a fault."""

    domain: Points

    def __init__(
        self, question: Question, sources: Sequence[Source], cells: Cells, must_hold: bool = False
    ) -> None:
        self._must_hold, self._cell_count = must_hold or not question.problem.compares, cells.size
        self._is_users = any(source.user_supplied for source in sources)
        if not (question.is_exact or self._must_hold or all(source.oracle for source in sources)):
            cells = WithStrays(cells, compared=len(sources) == 2)
        self.cells, self.domain, self.target = cells, Points(cells.size), cells.target
        self.scope = scope_of(question, sources)
        if self._is_users:
            self.scope.extent, self.scope.resolution = cells.extent, cells.resolution
            self.checks_see_more = cells.resolution is not None
            self.scope.blind_spot = f"a fault inside one of these {self._cell_count:,} cells may pass"

    @property
    def shape(self) -> dict[str, Any]:
        return {"size": self._cell_count}

    @cached_property
    def law(self) -> Distribution:
        """What the points should follow."""
        return or_uniform(self.target, self.domain)

    def encoder(self, source: Source) -> Callable[[Draws], Draws]:
        return partial(self._encode, source) if source.oracle is None else np.asarray

    def views(self, run: Run, n: int) -> list[ViewSample]:
        return [self._view([self._sample(source, n) for source in run.sources])]

    def comparison(self, run: Run) -> Comparison | None:
        return self._view([Sample.from_counts(*source.seen()) for source in run.sources]).comparison()

    def trial(self, run: Run, rng: Generator) -> Trial:
        trial = super().trial(run, rng)
        first = run.sources[0].oracle
        has_own_names = self._is_users or (first is not None and numbers_of(first).start != 1)
        trial.describe = self.cells.describe if has_own_names else None
        return trial

    def find_contradiction(self, run: Run, source: Source, alpha: float) -> Witness | None:
        n, rng = run.allocation.draws, run.rng
        oracle, plain = SourceOracle(source, self.domain, run.allocation.kind), source.encoded(n)
        other = next((each for each in run.sources if each is not source), None)
        reference = self.law.sample(n, rng) if other is None else other.encoded(n)
        pilot, fresh = rules.split(plain)
        learned = rules.learn(pilot, rules.split(reference)[0])
        return consistency.find_contradiction(
            oracle, plain, n // 4, alpha / 2, self.cells.describe, rng
        ) or consistency.find_drift(oracle, fresh[: n // 4], learned, alpha / 2, rng)

    def _encode(self, source: Source, draws: Draws) -> Draws:
        try:
            return self.cells.encode(as_values(draws))
        except OutsideSupport as outside:
            if not self._must_hold:
                text = outside.at(
                    source.observations.place_of(outside.value) if source.observations else None
                )
                raise Refuted(Witness(text, {"check": "support", "value": shown(outside.value)})) from None
            raise not_in_over(outside) from None

    def _view(self, samples: list[Sample]) -> ViewSample:
        open_ended = self.chosen_by_draws and self.cells.resolution is None
        return ViewSample(samples, self.law, self.cells.describe, open_ended)

    def _sample(self, source: Source, n: int) -> Sample:
        tally = source.tally(n)
        if self.cells.resolution is None:
            return Sample.from_counts(*tally)
        return Sample.from_counts(*tally, **self.cells.detail(as_values(source.first(min(n, MOST_CHECKED)))))


def not_in_over(outside: OutsideSupport) -> InvalidInput:
    """The error for a draw outside the values stated, where that does not answer the question asked."""
    return InvalidInput(
        f"{shown(outside.value)} was drawn, and is not in over. Add it to over, or to compare two samplers "
        "leave over out: condlab.assert_same(first, second).",
        field="over",
    )


def _needless_over() -> InvalidInput:
    return InvalidInput(
        "over goes with a bare function or with draws. An oracle knows its own values, so leave it out.",
        field="over",
    )
