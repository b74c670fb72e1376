"""Draws that are single values: members of a set, whole numbers of any size, or floats."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from condlab.distributions import distribution
from condlab.testers.question import Question, Run
from condlab.testers.result import Finding, Inconclusive, Refuted, Verdict
from condlab.testers.sources import MOST_CHECKED, Source
from condlab.testers.spaces.base import Space
from condlab.testers.spaces.points import PointSpace
from condlab.values.cells import Cells
from condlab.values.draws import as_values, counted, keys
from condlab.values.finite import EachValue
from condlab.values.laws import Law, is_law
from condlab.values.learned import LearnedCells
from condlab.values.supports import Listed, Ranged, Support, as_support, in_order, missing_over
from condlab.values.targets import Fineness, finite_cells, target_cells, value_table

# These keep a default assertion to about 200,000 draws, however many values there are.
_ONE_SAMPLER, _TWO_SAMPLERS = Fineness(values=2**16, cells=1024), Fineness(values=2**11, cells=128)
# The draws that an acceptance needs grow with the number of cells, and a record cannot be added to.
_ONE_RECORD, _TWO_RECORDS = Fineness(values=2**16, cells=64), Fineness(values=256, cells=32)
PILOT_DRAWS = 1000
"""The most draws of each source that are set aside to choose cells or views."""
_FEWEST_TO_SPLIT = 10
# Two records keep a point for each value if each came this often on average.
_DRAWS_A_VALUE = 20
MOST_LUMPED = 0.1
"""A cell that holds different values may have no more of the probability than this."""


def space_for(question: Question, sources: Sequence[Source]) -> Space:
    """The space of bare functions and records whose draws no other space has claimed."""
    support = stated_support(question, sources)
    return (
        _of_one(question, sources[0], support) if len(sources) == 1 else _of_two(question, sources, support)
    )


def stated_support(question: Question, sources: Sequence[Source]) -> Support | None:
    """The values that `over` or one record states. Two records that each state theirs may disagree."""
    if question.over is not None:
        return as_support(question.over)
    stated = [
        source.observations.over for source in sources if source.observations and source.observations.over
    ]
    return stated[0] if len(stated) == 1 else None


def has_cell_for_each_value(question: Question, sources: Sequence[Source]) -> bool:
    """Whether two sources have so few values that each gets a cell. It refuses unhashable ones."""
    support, sizes = (
        stated_support(question, sources),
        [each.total for each in sources if each.total is not None],
    )
    if support is not None and support.count <= (_TWO_RECORDS if sizes else _TWO_SAMPLERS).values:
        return True
    pilot = [value for source in sources for value in keys(as_values(source.first(PILOT_DRAWS)))]
    if not sizes:
        return len(set(pilot)) <= _TWO_SAMPLERS.cells
    most = max(_TWO_RECORDS.values, sum(sizes) / _DRAWS_A_VALUE)
    if min(sizes) < _FEWEST_TO_SPLIT:
        return True
    # Hashing every draw of a large table takes long, and is needless if none repeats in a part of it.
    return len(set(pilot)) < len(pilot) and len(_values_of(sources)) <= most


def _values_of(records: Sequence[Source]) -> set[Any]:
    return {value for record in records for value in keys(as_values(record.everything().draws))}


class ValueSpace(PointSpace):
    """The cells of a user's values. With `unlisted`, those are just the values that came."""

    unlisted = False

    def review(self, run: Run, finding: Finding | None) -> Finding | None:
        verdict = Verdict.ACCEPT if finding is None else finding.verdict()
        if verdict == Verdict.REJECT:
            if self._law_fails_too(run):
                self.scope.remarks.append(
                    "the target's own rvs fails this test too, so the fault may be scipy's and not the "
                    "sampler's"
                )
            return finding
        if self.unlisted and (doubt := _unseen_values(run)):
            return Inconclusive(
                f"{doubt} State all the possible values with over=, such as over=range(1, 7)."
            )
        if verdict != Verdict.INCONCLUSIVE and self.scope.resolution and (lump := self._lump(run)):
            return Inconclusive(lump)
        return finding

    def _lump(self, run: Run) -> str | None:
        """Why nothing can pass, if one cell has too much of the probability and several values."""
        shares = self.law.weights()
        if len(run.sources) == 2:
            # A difference inside a cell is no larger than the smaller of its two probabilities.
            tallies = (source.seen() for source in run.sources)
            counts = (np.bincount(each.draws - 1, each.counts, self.domain.size) for each in tallies)
            shares = np.minimum(*(each / max(each.sum(), 1) for each in counts))
        for point in (np.flatnonzero(shares > MOST_LUMPED) + 1).tolist():
            if cure := self.cells.how_to_split(point):
                which = self.cells.describe(point, point)
                return f"{shares[point - 1]:.0%} of the draws are {which}, which were not told apart. {cure}"
        return None

    def _law_fails_too(self, run: Run) -> bool:
        """Whether as many draws of a scipy target, by its own sampler, are rejected by the checks."""
        [source, *_], question = run.sources, run.question
        if not (is_law(question.target) and question.is_exact):
            return False
        if (draws := Law(question.target).own_draws(min(source.drawn, MOST_CHECKED), run.rng)) is None:
            return False
        own = replace(
            run, sources=[source.recorded(draws)], allocation=replace(run.allocation, draws=len(draws))
        )
        try:
            return self.find_fault(own, min(question.delta, 1e-5)) is not None
        except Refuted:
            return True


def _of_one(question: Question, source: Source, support: Support | None) -> Space:
    """The cells come from the target, else from the stated values, else from the values of a record."""
    target, assumption = question.target, None
    fineness = _ONE_SAMPLER if source.total is None else _ONE_RECORD
    cells: Cells
    if target is not None:
        if source.observations and support is None and not is_law(target) and value_table(target) is None:
            target, values = distribution(target), source.observations.values
            are_points = values.dtype.kind in "iu" and values.min() >= 1 and values.max() <= target.size
            if target.labels is None and are_points:
                support = Ranged(range(1, target.size + 1))
                assumption = f"the target's weights are those of the values 1 to {target.size:,}, by position"
        cells = target_cells(target, support, fineness, lambda n: as_values(source.first(n)))
    elif support is not None:
        cells = finite_cells(support, None, fineness)
    elif source.observations is None:
        raise missing_over(keys(as_values(source.first(200))), source.name)
    else:
        seen, distinct = source.observations.values, in_order(source.observations.distinct())
        if seen.dtype.kind == "f" and len(distinct) > source.drawn / 2 and (seen % 1).any():
            raise missing_over(distinct, source.name)
        cells = EachValue(Listed(distinct))
        assumption = (
            f"the {counted(len(distinct), 'value')} seen are all that could have come "
            "(to state more, give over=, such as over=range(1, 7))"
        )
    unlisted = target is None and support is None
    space = ValueSpace(question, [source], cells, must_hold=unlisted)
    space.unlisted = unlisted
    space.scope.assumptions += [assumption] if assumption else []
    return space


def _of_two(question: Question, sources: Sequence[Source], support: Support | None) -> Space:
    """A cell for each stated value if those are few, and otherwise cells that the draws decide."""
    sizes = [source.total for source in sources if source.total is not None]
    fineness = _TWO_RECORDS if sizes else _TWO_SAMPLERS
    if support is not None and support.count <= fineness.values:
        return ValueSpace(question, sources, EachValue(support), must_hold=True)
    cells: Cells
    if sizes and (sum(sizes) <= fineness.values or has_cell_for_each_value(question, sources)):
        cells = EachValue(Listed(in_order(_values_of(sources))))
        cells.extent = ""
    else:
        pilots = (each.set_aside(min((each.total or MOST_CHECKED) // 5, PILOT_DRAWS)) for each in sources)
        cells = LearnedCells([x for pilot in pilots for x in keys(as_values(pilot))], fineness.cells, support)
    space = ValueSpace(question, sources, cells, must_hold=True)
    space.chosen_by_draws = bool(sizes)
    return space


def _unseen_values(run: Run) -> str | None:
    """Why the values of a record cannot be taken for all that could have come, if they cannot."""
    [sample] = run.space.views(run, run.sources[0].drawn)[0].samples
    if len(sample.points) == 1:
        return "Only one value was seen."
    # The share of draws whose value came once estimates the probability of the values that never came.
    once = int(np.count_nonzero(sample.counts == 1))
    if once > sample.n * run.question.epsilon / 10:
        return f"{counted(once, 'value')} came only once, so others have probably not come yet."
    return None
