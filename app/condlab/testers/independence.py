"""Checking that a run's draws were independent, and what becomes of its finding if they were not."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.testers.checks.dependence import (
    find_dependence,
    find_repeated_block,
    find_serial_dependence,
    thinning,
    unsorted,
)
from condlab.testers.question import Run
from condlab.testers.result import Finding, Inconclusive, Verdict, Witness
from condlab.testers.sources import Source
from condlab.values.draws import joined, ranks

# After a rejection, a dependence leads only to a second look, so its level is not a part of δ.
_LEVEL_AFTER_REJECTION = 0.02
_DRAWS_TO_SHOW_ORDER, _MOST_FOR_SECOND_LOOK = 256, 2**16
_CURE = (
    "A verdict needs independent draws. Look for a weak generator, one that is seeded inside the function, "
    "or state that is kept between calls. If they were only put in this order afterwards, shuffle them."
)


def with_independence(
    run: Run, finding: Finding | None, examine: Callable[[Sequence[Source]], Finding | None]
) -> Finding | None:
    """`finding`, unless it rests on draws that depend on each other.

    A pass or an estimate is then withdrawn. So is a rejection that the dependence could explain, unless
    `examine` rejects a part of the draws that is free of it.
    """
    sources, rng = run.sources, run.rng
    if finding is None or finding.verdict() != Verdict.REJECT:
        level = run.allocation.independence
        if alike := _find_shared_seed(sources, level / 2, rng):
            return _too_alike(alike)
        for source in sources:
            if witness := _find_order(source, level / 4 / len(sources), rng):
                return _dependent(witness, _thinning(source, witness))
        return finding
    if isinstance(finding, Witness) and finding.data.get("check") == "support":
        return finding
    _draw_up_to(run, _DRAWS_TO_SHOW_ORDER)
    alike = _find_shared_seed(sources, _LEVEL_AFTER_REJECTION / 100, rng)
    ordered = [_find_order(source, _LEVEL_AFTER_REJECTION, rng) for source in sources]
    if (witness := alike or next(filter(None, ordered), None)) is None:
        return finding
    sticky = [_thinning(source, found) > 1 for source, found in zip(sources, ordered, strict=True)]
    if alike or any(sticky):
        _draw_up_to(run, _MOST_FOR_SECOND_LOOK)
        steps = [_thinning(source, found) for source, found in zip(sources, ordered, strict=True)]
        finding = examine(_independent_parts(sources, steps, staggered=alike is not None))
        if finding is None or finding.verdict() != Verdict.REJECT:
            return _too_alike(alike) if alike else _dependent(witness, max(steps))
    run.space.scope.remarks.append(f"these draws are not independent: {witness}".rstrip("?."))
    return finding


def _too_alike(witness: Witness) -> Inconclusive:
    return Inconclusive(f"The draws are too alike: {witness} Give each sampler a seed of its own.")


def _dependent(witness: Witness, step: int) -> Inconclusive:
    chain = f" If they come from a Markov chain, keep one in every {step:,}." if step > 1 else ""
    return Inconclusive(f"The draws depend on each other: {witness}. {_CURE}{chain}")


def _find_order(source: Source, alpha: float, rng: Generator) -> Witness | None:
    """A witness that the draws of `source` depend on earlier ones."""

    def find(calls: Sequence[Ints]) -> Witness | None:
        stream = np.concatenate(calls)
        found = find_repeated_block(stream, alpha / 2)
        if source.draw_order == "any":
            return found
        return found or find_serial_dependence(stream, alpha / 2, rng, nearby=source.draw_order == "sorted")

    if not source.calls:
        return None
    [calls] = _ranked([source], rng)
    return find(calls) and find(_unsorted(source, calls, rng))


def _find_shared_seed(sources: Sequence[Source], alpha: float, rng: Generator) -> Witness | None:
    """A witness that two sources share their randomness."""
    if len(sources) == 1 or not all(source.calls for source in sources):
        return None
    both = _ranked(sources, rng)
    if (witness := find_dependence(np.concatenate(both[0]), np.concatenate(both[1]), alpha)) is None:
        return None
    first, second = (np.concatenate(_unsorted(s, calls, rng)) for s, calls in zip(sources, both, strict=True))
    return witness if find_dependence(first, second, alpha) else None


def _ranked(sources: Sequence[Source], rng: Generator) -> list[list[Ints]]:
    """Each source's calls, with every draw replaced by its rank among all those of `sources`."""
    calls = [call for source in sources for call in source.calls]
    split = np.split(ranks(joined(calls), rng), np.cumsum([len(call) for call in calls[:-1]], dtype=int))
    ends = np.cumsum([0, *(len(source.calls) for source in sources)])
    return [split[start:end] for start, end in pairwise(ends)]


def _unsorted(source: Source, calls: list[Ints], rng: Generator) -> list[Ints]:
    """The calls with any sorting undone. A finding must hold for these too, or sorting would explain it."""
    return calls if source.draw_order == "drawn" else [unsorted(call, rng) for call in calls]


def _thinning(source: Source, dependence: Witness | None) -> int:
    """One in how many draws to keep, to be rid of the `dependence` that was found. No step cures a cycle."""
    if dependence is None or dependence.data["check"] == "cycle":
        return 1
    return thinning(ranks(joined(source.calls), np.random.default_rng(0)))


def _draw_up_to(run: Run, wanted: int) -> None:
    """Draw more from each source, within the run's maximum, where their order is too short to judge."""
    spare = run.allocation.whole_plan.max_queries - sum(source.drawn for source in run.sources)
    for source in run.sources:
        if source.calls and source.total is None and source.draw_order != "any":
            more = min(wanted, source.most_in_order) - sum(map(len, source.calls))
            left = math.inf if source.remaining is None else source.remaining
            # The verdict is already reached, and must not be lost if the function fails or runs dry now.
            with suppress(Exception):
                list(source.fresh(int(min(more, spare // len(run.sources), left))))


def _independent_parts(sources: Sequence[Source], steps: list[int], staggered: bool) -> list[Source]:
    """Every `steps`-th draw of each source. If `staggered`, two give different halves of their draws."""
    parts = []
    for k, (source, step) in enumerate(zip(sources, steps, strict=True)):
        if not source.calls:
            parts.append(
                source.recorded(source.first(min(source.total or source.kept, _MOST_FOR_SECOND_LOOK)))
            )
            continue
        draws = joined(source.calls)
        if staggered:
            half = min(sum(map(len, each.calls)) for each in sources) // 2
            draws = draws[half:] if k else draws[:half]
        parts.append(source.recorded(draws[::step]))
    return parts
