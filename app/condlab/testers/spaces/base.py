"""What every space provides, and the checks that serve any space through its views."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.distributions import Distribution, distribution, from_weights
from condlab.domains import Domain, Points
from condlab.testers.base import Trial
from condlab.testers.checks import Describe, Sample, StagedChecks, find_difference, find_fault, rules
from condlab.testers.claims import INDEPENDENT, INDEPENDENT_SAMPLERS, REFERENCES, SOURCE_OF_DRAWS, Scope
from condlab.testers.comparison import Comparison
from condlab.testers.question import Question, Run
from condlab.testers.result import Finding, Interval, Witness
from condlab.testers.source_oracle import SourceOracle
from condlab.testers.sources import Source
from condlab.values.draws import Draws, ranks
from condlab.values.finite import quantile_ends

# Up to this many points each get a row of a chart. More are put in runs of about equal probability.
_MOST_ROWS, _RUNS = 128, 32


@dataclass(frozen=True)
class ViewSample:
    """The `samples` of one source or two, with each draw seen as one of the points of `law`.

    One sample should follow `law`. For two it only gives the number of points, and if the view is
    `open_ended` there may be others that never came. `describe` words points in the user's values,
    and `example` gives a witness of how the view stands out, where the points alone would not say enough.
    """

    samples: list[Sample]
    law: Distribution
    describe: Describe
    open_ended: bool = False
    example: Callable[[], Witness] | None = None

    @property
    def pooled(self) -> Distribution:
        """The shares of the points that came, in all the samples together."""
        return from_weights(self._both().counts)

    def find_fault(self, alpha: float, rng: Generator) -> Witness | None:
        """A witness against one sample's law, or that two differ. It is false with chance at most `alpha`."""
        if len(self.samples) == 1:
            return find_fault(self.samples[0], self.law, alpha, self.describe, rng)
        return find_difference(self.samples[0], self.samples[1], self.law.size, alpha, self.describe, rng)

    def comparison(self) -> Comparison | None:
        """One sample against `law`, or the first of two against the second. None if one is empty."""
        first, second, size = self.samples[0], self.samples[-1], self.law.size
        if not (first.n and second.n):
            return None
        if size <= _MOST_ROWS:
            ends = np.arange(size + 1)
        elif first is second:
            ends = quantile_ends(self.law, _RUNS)
        else:
            both = self._both()
            cuts = np.cumsum(both.counts).searchsorted(np.arange(1, _RUNS) * (both.n / _RUNS))
            ends = np.unique(np.concatenate([[0, size], both.points[cuts]]))
        if first is second:
            expected = first.n * self.law.mass(ends[:-1] + 1, ends[1:])
        else:
            expected = second.between(ends).astype(np.float64) * (first.n / second.n)
        labels = [self.describe(before + 1, last) for before, last in pairwise(ends.tolist())]
        return Comparison(labels, first.between(ends).tolist(), expected.tolist(), first is not second)

    def _both(self) -> Sample:
        return Sample.from_counts(*np.hstack([[each.points, each.counts] for each in self.samples]))


class Space(ABC):
    """The draws of one run.

    Attributes:
        domain: What a tester's oracles are on.
        target: The distribution on `domain` to compare with. It is None for uniformity or a second source.
        scope: The words for the claim.
        obstacle: Why there are no `views`, and what to do instead, if there are none.
        chosen_by_draws: Whether the draws that are tested also decided between two kinds of cells.
        checks_see_more: Whether `least_distance` looks inside the cells, and so bounds another distance than
            theirs.
    """

    domain: Domain
    target: Distribution | None = None
    scope: Scope
    obstacle: str | None = None
    chosen_by_draws = checks_see_more = False

    @property
    def shape(self) -> dict[str, Any]:
        """The fields of a result that say how large the space is."""
        return {"size": self.domain.size}

    @abstractmethod
    def encoder(self, source: Source) -> Callable[[Draws], Draws]:
        """The function that encodes the draws of `source`. It raises `Refuted` for an impossible one."""

    @abstractmethod
    def views(self, run: Run, n: int) -> list[ViewSample]:
        """The first `n` draws of each source, in each way that the space has of looking at them."""

    def comparison(self, run: Run) -> Comparison | None:
        """The chart of the plain draws so far."""
        n = max(source.total or source.kept for source in run.sources)
        return self.views(run, n)[0].comparison() if n else None

    def sample_size(self, question: Question) -> int | None:
        """The draws to make of each source, if no tester can run on them and they are judged as a sample."""
        return None

    def trial(self, run: Run, rng: Generator) -> Trial:
        """What the tester is given. `rng` is its own."""
        kind = run.allocation.kind
        oracles = tuple(SourceOracle(source, self.domain, kind) for source in run.sources)
        return Trial(run.allocation.task, oracles, rng, on_interval=run.on_interval)

    def watching(self, run: Run) -> AbstractContextManager[object]:
        """A block in which any impossible draw raises `Refuted`, even one that is never encoded."""
        return nullcontext()

    def find_fault(self, run: Run, alpha: float) -> Witness | None:
        """A witness from the checks' draws, which right samplers get with chance at most `alpha`."""
        for n, level in looks(run, alpha, run.allocation.draws):
            views = self.views(run, n)
            found = (view.find_fault(level / len(views), run.rng) for view in views)
            if witness := next(filter(None, found), None):
                return witness
        return None

    def least_distance(self, run: Run, alpha: float) -> Interval:
        """A lower bound on the distance over all values, which is wrong with chance at most `alpha`."""
        views = self.views(run, run.allocation.draws)
        found = (rules.least_distance(view.samples, view.law, alpha / len(views), run.rng) for view in views)
        return max(found, key=lambda each: each.lower, default=Interval())

    def find_contradiction(self, run: Run, source: Source, alpha: float) -> Witness | None:
        """A witness, at level `alpha`, that conditional answers of `source` contradict its plain draws."""
        return None

    def ranks(self, draws: Draws, rng: Generator) -> Ints:
        """A number for each draw, by which their order is checked. Equal draws have the same."""
        return ranks(draws, rng)

    def stickiest(self, draws: Draws) -> tuple[Ints, int] | None:
        """The view of `draws` that changes least from each to the next, and how many it was chosen from."""
        return None

    def review(self, run: Run, finding: Finding | None) -> Finding | None:
        """The finding to report: a pass is withdrawn if it rests on values that were not told apart."""
        return finding


def looks(run: Run, alpha: float, draws: int) -> Iterable[tuple[int, float]]:
    """The sizes up to `draws` at which to check, each with its level. Draws already made are checked once."""
    if any(source.total is not None for source in run.sources):
        return [(draws, alpha)]
    return StagedChecks(alpha, draws)


def or_uniform(target: Distribution | None, domain: Points) -> Distribution:
    """`target`, or if there is none the uniform distribution on `domain`."""
    return distribution({"family": "uniform", "size": domain.size}) if target is None else target


def scope_of(question: Question, sources: Sequence[Source]) -> Scope:
    """The subject, reference and assumptions of a claim about `sources`."""
    two = len(sources) == 2
    scope = Scope(
        reference=REFERENCES["oracle" if two else "uniform" if question.target is None else "target"]
    )
    if any(source.user_supplied for source in sources):
        scope.subject = SOURCE_OF_DRAWS if any(source.observations for source in sources) else "sampler"
        scope.assumptions.append(INDEPENDENT_SAMPLERS if two else INDEPENDENT)
    return scope
