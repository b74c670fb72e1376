"""Draws that have parts, such as vectors, decks and tokens. They are seen through many views."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.distributions import Distribution, from_weights
from condlab.domains import Permutations, Points, Sequences, Subsets
from condlab.errors import InvalidInput, LimitExceeded
from condlab.oracles.bare import BareFunction
from condlab.testers.checks import Sample, find_fault
from condlab.testers.checks.evidence import most_telling, rejects
from condlab.testers.checks.integers import repeats
from condlab.testers.checks.views import PERMUTATION_SHARE, FamilyCounts, can_permute, stands_out
from condlab.testers.comparison import Comparison
from condlab.testers.intervals import histograms
from condlab.testers.intervals.goal import Goal
from condlab.testers.intervals.tolerance import TOLERANCE
from condlab.testers.question import Question, Run
from condlab.testers.result import Finding, Inconclusive, Interval, Refuted, Verdict, Witness, result_fields
from condlab.testers.sharing import SHARE_BY_SIZE
from condlab.testers.sources import MOST_CHECKED, MOST_IN_ORDER, FunctionSource, Source
from condlab.testers.spaces.base import Space, ViewSample, looks, or_uniform, scope_of
from condlab.testers.spaces.points import not_in_over
from condlab.testers.spaces.values import MOST_LUMPED, PILOT_DRAWS, has_cell_for_each_value, stated_support
from condlab.values.cells import OutsideSupport
from condlab.values.draws import Draws, are_single, as_values, counted, joined, ranks
from condlab.values.laws import is_multivariate
from condlab.values.supports import Support
from condlab.values.targets import sampler_of
from condlab.values.views.family import WHOLE, Coding, Family, Pilot, Reader, together
from condlab.values.views.objects import reader_of, user_reader
from condlab.values.views.repeats import repeats_reader
from condlab.values.views.stated import Stated

# The share of δ with which a right sampler's draws may fail to rule out ε in some view.
_UNSETTLED = 0.1
# The share of the level for the checks that only a known law allows.
_POOLED = 0.25
# Views are worked out for about this many numbers at a time.
_AT_ONCE = 2**20
# The most memory for one source's draws and their views.
_MOST_BYTES = 2**30
_FEWEST_OF_TARGET = 4000
_UNREAD = 'Say what to compare them by, such as views={"size": lambda draw: draw.size}.'
_TOO_CLOSE = (
    "They lie so close together that rounding could explain a difference. Subtract what they have in common, "
    "or draw them in a higher precision."
)


def space_for(question: Question, sources: Sequence[Source]) -> Space | None:
    """The space of functions and records whose draws have parts, or for which the user gives views."""
    domains = [question.over, *(source.observations.domain for source in sources if source.observations)]
    domain = next((each for each in domains if each is not None), None)
    is_stated = isinstance(domain, Permutations | Subsets) or (
        isinstance(domain, Sequences) and domain.symbols
    )
    if not (is_stated or question.views or is_multivariate(question.target)):
        if (
            any(source.oracle for source in sources)
            or isinstance(domain, Sequences)
            or not _have_parts(question, sources)
        ):
            return None
    elif any(source.oracle for source in sources) or not question.problem.compares:
        raise InvalidInput(
            "Views serve a bare function or draws, in a test of uniformity, identity, equality or distance. "
            "For an oracle, pass its plain draws: lambda n: oracle.samp(n).",
            field="views" if question.views else "over" if is_stated else "target",
        )
    if is_stated and question.target is not None:
        raise InvalidInput(f"A test on the {domain} is of uniformity, and takes no target.", field="target")
    return ViewSpace(question, sources, Stated(domain) if is_stated else None, domain)  # type: ignore[arg-type]


def _have_parts(question: Question, sources: Sequence[Source]) -> bool:
    """Whether two sources' values are too many for a cell each, and are not just doubles."""
    if len(sources) == 1:
        return False
    try:
        if has_cell_for_each_value(question, sources):
            return False
    except InvalidInput:
        return True
    pilots = [as_values(source.first(PILOT_DRAWS)) for source in sources]
    listed = [x for pilot in pilots for x in pilot.tolist()]
    are_floats = all(isinstance(x, int | float) for x in listed) and any(x % 1 > 0 for x in listed)
    return not are_floats or any(map(are_single, pilots))


class ViewSpace(Space):
    """Views that are chosen from a pilot of two sources, or whose laws are known from a `stated` domain.

    A target that can only be drawn from is a second source, whose draws are not counted.
    """

    def __init__(
        self, question: Question, sources: Sequence[Source], stated: Stated | None, over: Any
    ) -> None:
        self._question, self._stated, self._rng = question, stated, sources[0].rng
        self._support: Support | None = (
            None if stated or isinstance(over, Sequences) else stated_support(question, sources)
        )
        self._must_hold = len(sources) == 2
        self._target: Source | None = None
        self._failed: Mapping[str, Any] = {}
        self._sources, self._has_repeats = list(sources), False
        self._counts: tuple[Any, list[FamilyCounts]] = (None, [])
        if len(sources) == 1 and (stated is None or question.views):
            draw = stated.sample if stated else sampler_of(question.target, self._support or over)
            self._target = FunctionSource(BareFunction(lambda n: draw(n, self._rng)), self._rng)
            self._target.encode = self._encode
        if stated is not None and len(sources) == 1 and self._target is None:
            pilot = Pilot(stated.example, np.ones(1, dtype=bool), WHOLE, self._rng)
            self._read: Reader = lambda draws: stated.views(*stated.rows(draws), pilot)
            families, self._own = stated.views(stated.example, pilot.first, pilot), 0
        else:
            pilot, families = self._learn([*sources, *filter(None, [self._target])])
        self._codings = [Coding(family, pilot.first) for family in families]
        self._ends = np.cumsum([0, *(coding.count for coding in self._codings)]).tolist()
        self.domain = Points(max(coding.size for coding in self._codings) - 1)
        self.chosen_by_draws = len(sources) == 2 and sources[0].total is not None
        parts = stated.length if stated else max(source.parts for source in sources)
        self._rows_at_once = _AT_ONCE // max(self._ends[-1], parts) + 1
        self._most = min(_MOST_BYTES // (self._ends[-1] + 8 * parts), MOST_CHECKED)
        for source in sources:
            if source.total is not None and source.observations is None:
                source.total = min(source.total, self._most, 2**25 // source.parts)
        titles = dict.fromkeys(
            each.family.title for each in self._codings if each.family.title and each.size > 2
        )
        listed = f"{counted(self._ends[-1], 'view')} ({'; '.join(titles)})"
        self.scope = scope_of(question, sources)
        self.scope.extent = f"the {stated.domain}" if stated else ""
        self.scope.resolution, self.scope.measured_on = f"any of {listed}", f"the worst of {listed}"
        self.scope.blind_spot = "a fault outside these views may pass"
        if any(np.any(family.noise) for family in families):
            self.scope.blind_spot += ", and so may one as small as rounding"

    def _learn(self, sources: Sequence[Source]) -> tuple[Pilot, list[Family]]:
        """Choose the views by draws that are set aside. Returns that pilot, and its views."""
        sizes = [min((each.total or MOST_CHECKED) // 10, PILOT_DRAWS) for each in sources]
        if 0 in sizes:
            raise InvalidInput(
                "Views are chosen by a tenth of the draws, so give at least 10.", field="oracle"
            )
        pilots = [
            self._checked(each.set_aside(size), each) for each, size in zip(sources, sizes, strict=True)
        ]
        stated, example = self._stated, pilots[0][0]

        def alike(draws: Draws) -> Draws:
            return draws if stated is None else stated.alike(draws, example)

        draws = joined(list(map(alike, pilots)))
        pilot = Pilot(draws, np.arange(len(draws)) < len(pilots[0]), WHOLE, self._rng)
        own = [user_reader(pilot, name, view) for name, view in self._question.views.items()]
        again = repeats_reader(pilot)
        readers, self._has_repeats = [*own, reader_of(pilot), *filter(None, [again])], again is not None
        read = together(*readers)
        self._read = lambda draws: read(alike(draws))
        self._own = sum(len(reader(draws[:1])) for reader in own)
        return pilot, read(draws)

    def encoder(self, source: Source) -> Callable[[Draws], Draws]:
        return lambda draws: self._encode(self._checked(draws, source))

    def sample_size(self, question: Question) -> int:
        """Enough draws that a right sampler's settle the question in every view."""
        views, samples = self._ends[-1], 1 if self._codings[0].law is not None else 2
        if question.is_exact:
            scatter = max(
                math.sqrt(each.size) / 2
                if each.law is None
                else float(np.sqrt(each.law * (1 - each.law).clip(0)).sum(axis=1).max() / 2)
                for each in self._codings
            )
            n = histograms.draws_to_settle(
                scatter, samples, question.epsilon, question.delta, views, _UNSETTLED * question.delta
            )
        else:
            goal = Goal(
                question.epsilon, None if question.problem.estimates else question.options[TOLERANCE.name]
            )
            level = question.delta * (1 - SHARE_BY_SIZE) / views
            n = histograms.HistogramBounds.of(self.domain.size + 1, None, samples, level).draws_for(
                goal.width
            )
        if n > self._most:
            raise LimitExceeded(
                f"These {views:,} views would take {n:,} draws, and no more than {self._most:,} can be held. "
                "Choose a larger epsilon, or a smaller tolerance.",
                field="epsilon",
            )
        return n

    def views(self, run: Run, n: int) -> list[ViewSample]:
        return [
            self._view(family, j) for family in self._families(run, n) for j in range(family.coding.count)
        ]

    def find_fault(self, run: Run, alpha: float) -> Witness | None:
        is_live = run.sources[0].total is None
        for n, level in looks(run, alpha * (1 - _UNSETTLED * is_live), run.allocation.draws):
            families = self._families(run, n)
            pooled = _POOLED * level * (self._codings[0].law is not None)
            permuted = PERMUTATION_SHARE * level * can_permute(families, PERMUTATION_SHARE * level)
            found = [each.one_of(len(families)) for family in families for each in family.evidence()]
            if clear := [each for each in found if rejects([each], level - pooled - permuted)]:
                return max(clear, key=lambda each: (each.clarity, -each.log_p)).witness()
            if pooled and (witness := self._pooled(run, n, pooled)):
                return witness
            if permuted and stands_out(families, permuted, run.rng):
                witness = most_telling(found)
                return Witness(f"the views as a whole differ too much; for example, {witness}", witness.data)
        return None

    def least_distance(self, run: Run, alpha: float) -> Interval:
        families = self._families(run, run.allocation.draws)
        return max(
            (each.least_distance(alpha / len(families)) for each in families), key=lambda each: each.lower
        )

    def review(self, run: Run, finding: Finding | None) -> Finding | None:
        fields = result_fields(finding)
        self._failed = fields["witness"].data if fields.get("witness") else {}
        if fields["verdict"] == Verdict.REJECT or self._codings[0].law is not None:
            return finding
        # The user's own views say what matters in whatever the built-in ones cannot read.
        for family in self._families(run, run.allocation.draws)[: self._own or None]:
            shares = np.minimum(family.tables[0] / len(family.codes[0]), family.shares)
            for view, cell in np.argwhere(shares > MOST_LUMPED).tolist():
                coding = family.coding
                if coding.lumps(view, cell) and (
                    coding.family.labels or fields["verdict"] != Verdict.INCONCLUSIVE
                ):
                    part, share = coding.family.name(view), shares[view, cell]
                    cure = _UNREAD if coding.family.labels else _TOO_CLOSE
                    return Inconclusive(
                        f"In {share:.0%} of cases, the values of {part} were not told apart. {cure}"
                    )
        return finding

    def comparison(self, run: Run) -> Comparison | None:
        """The chart of the view that failed, or else of the one that stands out most."""
        if not (n := min(source.total or source.kept for source in run.sources)):
            return None
        families = self._families(run, run.allocation.draws if run.sources[0].total else n)
        alike = (each for each in families if each.coding.family.title == self._failed.get("views"))
        named = (
            (f, j)
            for f in alike
            for j in range(f.coding.count)
            if f.coding.family.name(j) == self._failed["view"]
        )
        family = max(families, key=lambda each: each.worst()[0] * each.coding.family.clarity)
        family, view = next(named, (family, family.worst()[1]))
        drawn, shares, coding = family.tables[0][view], family.shares[view], family.coding
        cells = np.flatnonzero(drawn + shares).tolist()
        labels = [coding.describe(view, cell, cell) for cell in cells]
        expected = (shares[cells] * drawn.sum()).tolist()
        return Comparison(
            labels, drawn[cells].tolist(), expected, len(run.sources) == 2, view=coding.family.name(view)
        )

    def ranks(self, draws: Draws, rng: Generator) -> Ints:
        try:
            return ranks(draws, rng)
        except (InvalidInput, TypeError):
            return ranks(self._encode(draws), rng)

    def stickiest(self, draws: Draws) -> tuple[Ints, int]:
        codes = self._encode(draws)[:, : self._ends[-1 - self._has_repeats]]
        centred = codes - codes.mean(axis=0, dtype=np.float32)
        lagged = np.einsum("ij,ij->j", centred[1:], centred[:-1]) / np.einsum(
            "ij,ij->j", centred, centred
        ).clip(1)
        return codes[:, np.argmax(lagged)].astype(np.int64), codes.shape[1]

    def _checked(self, draws: Draws, source: Source) -> Draws:
        """The draws, once none is impossible. Where a fault counts by its size, all are let pass."""
        if source is self._target or not (self._question.is_exact or self._must_hold):
            return draws
        if self._stated is not None and not (valid := self._stated.rows(draws)[1]).all():
            fault = self._stated.fault(draws[np.argmin(valid)])
            if self._must_hold:
                raise InvalidInput(f"Not every draw is in over: {fault}.", field="over")
            if source.observations and (place := source.observations.place_of(draws[np.argmin(valid)])):
                fault += f", on {place}"
            raise Refuted(Witness(fault, {"check": "support"}))
        if self._support is not None and self._must_hold:
            try:
                self._support.offsets(as_values(draws))
            except OutsideSupport as outside:
                raise not_in_over(outside) from None
        return draws

    def _encode(self, draws: Draws) -> Draws:
        """The cell of each view of each draw."""
        batches = (
            draws[start : start + self._rows_at_once] for start in range(0, len(draws), self._rows_at_once)
        )
        pairs = (zip(self._codings, self._read(batch), strict=True) for batch in batches)
        return np.vstack(
            [np.hstack([coding.encode(family.values) for coding, family in each]) for each in pairs]
        )

    def _families(self, run: Run, n: int) -> list[FamilyCounts]:
        """The counts of the first `n` draws of each source, and of enough of the target's."""
        key = (tuple(run.sources), n)
        if self._counts[0] != key:
            codes = [source.encoded(min(n, self._most)) for source in run.sources]
            if self._target is not None:
                codes.append(
                    self._target.encoded(max(len(codes[0]), min(4 * len(codes[0]), _FEWEST_OF_TARGET)))
                )
            noun, spans = self._stated.noun if self._stated else "draw", pairwise(self._ends)
            found = [
                FamilyCounts(coding, [each[:, start:end] for each in codes], noun, self._target is not None)
                for coding, (start, end) in zip(self._codings, spans, strict=True)
            ]
            # A second look may be at the pilot's own draws, which the last view would take for repeats.
            self._counts = (
                key,
                found[:-1] if self._has_repeats and run.sources[0] not in self._sources else found,
            )
        return self._counts[1]

    def _view(self, family: FamilyCounts, view: int) -> ViewSample:
        coding, cells = family.coding, np.arange(1, family.coding.size + 1)
        samples = [Sample(cells[table[view] > 0], table[view][table[view] > 0]) for table in family.tables]
        law = _law(coding.size, None if coding.law is None else coding.law[view].tobytes())
        describe = lambda first, last: coding.describe(view, first - 1, last - 1)  # noqa: E731
        return ViewSample(samples, law, describe, example=partial(family.witness, view))

    def _pooled(self, run: Run, n: int, alpha: float) -> Witness | None:
        """The checks that only a known law allows: of repeats, and of a string's symbols taken together."""
        stated = self._stated
        assert stated is not None
        rows = stated.rows(run.sources[0].first(min(n, MOST_IN_ORDER // stated.length)))[0]
        again = len(rows) - len(np.unique(ranks(rows, run.rng)))
        found = repeats(again, len(rows), 1 / min(stated.domain.size, 10**300))
        if found is not None and rejects([found], alpha / 2):
            return found.witness()
        if not isinstance(stated.domain, Sequences):
            return None
        law, labels = or_uniform(None, Points(stated.items.count)), stated.labels

        def describe(first: int, last: int) -> str:
            ends = labels.describe(first - 1, first - 1), labels.describe(last - 1, last - 1)
            return ends[0] if first == last else f"symbols from {ends[0]} to {ends[1]}"

        witness = find_fault(Sample.from_draws(rows + 1), law, alpha / 2, describe, run.rng)
        return witness and Witness(f"with each symbol taken as a draw, {witness}", witness.data)


@lru_cache(maxsize=256)
def _law(size: int, weights: bytes | None) -> Distribution:
    """The law with these packed weights, or the uniform one. Most views share theirs with many others."""
    return or_uniform(None, Points(size)) if weights is None else from_weights(np.frombuffer(weights))
