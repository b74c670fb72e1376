"""Checking that a run's draws were independent, and what becomes of its finding if they were not."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from condlab.arrays import Ints
from condlab.testers.checks.dependence import (
    find_dependence,
    find_long_runs,
    find_repeated_block,
    find_repeated_calls,
    find_serial_dependence,
    find_short_steps,
    thinning,
    unsorted,
)
from condlab.testers.question import Run
from condlab.testers.result import Finding, Inconclusive, Verdict, Witness
from condlab.testers.sources import Source
from condlab.values.draws import joined

# After a rejection, a dependence leads only to a second look, so its level is not a part of δ.
_LEVEL_AFTER_REJECTION = 0.02
_DRAWS_TO_SHOW_ORDER, _MOST_FOR_SECOND_LOOK = 256, 2**16
_DRAWS_FOR_STICKIEST, _FEWEST_SORTED = 4096, 16
# The most values that one call may have grouped, unsorted. Floats that repeat are more likely a chain's,
# unless they are few and come again in other calls.
_MOST_GROUPS, _FLOAT_GROUPS = 2048, 32
_CURE = (
    "Look for a weak generator, one that is seeded inside the function, or state that is kept between calls."
)


def with_independence(
    run: Run, finding: Finding | None, examine: Callable[[Sequence[Source]], Finding | None]
) -> Finding | None:
    """`finding`, unless it rests on draws that depend on each other.

    A pass or an estimate is then withdrawn. So is a rejection that the dependence could explain, unless
    `examine` rejects a part of the draws that is free of it.
    """
    sources = run.sources
    if finding is None or finding.verdict() != Verdict.REJECT:
        level = run.allocation.independence
        if alike := _find_shared_seed(run, level / 2):
            return _too_alike(alike)
        for source in sources:
            if witness := _find_order(run, source, level / 4 / len(sources)):
                return _dependent(witness, source, _thinning(run, source, witness))
        return finding
    if isinstance(finding, Witness) and finding.data.get("check") == "support":
        return finding
    _draw_up_to(run, _DRAWS_TO_SHOW_ORDER)
    if any(source.calls and _is_stuck(run, source) for source in sources):
        _draw_up_to(run, _DRAWS_FOR_STICKIEST)
    alike = _find_shared_seed(run, _LEVEL_AFTER_REJECTION / 100)
    ordered = [_find_order(run, source, _LEVEL_AFTER_REJECTION, after_rejection=True) for source in sources]
    if (witness := alike or next(filter(None, ordered), None)) is None:
        return finding

    def steps() -> list[int]:
        return [_thinning(run, source, found) for source, found in zip(sources, ordered, strict=True)]

    if alike or max(steps()) > 1:
        _draw_up_to(run, _MOST_FOR_SECOND_LOOK)
        finding = examine(_independent_parts(sources, chosen := steps(), staggered=alike is not None))
        if finding is None or finding.verdict() != Verdict.REJECT:
            return _too_alike(alike) if alike else _dependent(witness, sources[0], max(chosen))
    run.space.scope.remarks.append(f"these draws are not independent: {witness}".rstrip("?."))
    return finding


def _too_alike(witness: Witness) -> Inconclusive:
    return Inconclusive(f"The draws are too alike: {witness} Give each sampler a seed of its own.")


def _dependent(witness: Witness, source: Source, step: int) -> Inconclusive:
    step, cure = step * source.thin if step > 1 else 1, _CURE
    if step > 1:
        how = f"try thin={step}" if source.oracle is None else f"have it return one draw in every {step:,}"
        cure = f"These stick, as a Markov chain's do, so {how}."
    if source.draw_order == "sorted" and witness.data["check"] == "order":
        cure += " If they were only put in this order afterwards, shuffle them."
    return Inconclusive(
        f"The draws depend on each other: {witness}. A verdict needs independent draws. {cure}"
    )


def _find_order(run: Run, source: Source, alpha: float, after_rejection: bool = False) -> Witness | None:
    """A witness that the draws of `source` depend on earlier ones."""
    if not source.calls:
        return None
    [calls] = _ranked(run, [source])
    restored = _unsorted(source, calls, run.rng)
    in_order = sum(
        len(a) for a, b in zip(calls, restored, strict=True) if a is not b and len(a) > _FEWEST_SORTED
    )
    was_sorted = 4 * in_order > sum(map(len, calls))
    # Draws that were not sorted may still come in groups, by something that the values do not show.
    serial = partial(
        find_serial_dependence, rng=run.rng, nearby=source.draw_order == "sorted" and not was_sorted
    )

    def find(calls: Sequence[Ints]) -> Witness | None:
        stream = np.concatenate(calls)
        if (found := find_repeated_block(stream, alpha / 4)) or source.draw_order == "any":
            return found
        if (found := serial(stream, alpha / 2)) or not after_rejection:
            return found
        # Within one call, short steps may only mean that the draws came in groups.
        return find_long_runs(stream) or (find_short_steps(stream) if source.draw_order == "drawn" else None)

    if witness := find_repeated_calls(calls, alpha / 8) or (find(calls) and find(restored)):
        return witness
    # A chain may stick in one part of its draws only. Sorting would make other parts seem to.
    found = None if was_sorted else run.space.stickiest(joined(source.calls)[:_DRAWS_FOR_STICKIEST])
    return found and serial(found[0], alpha / 8 / found[1])


def _find_shared_seed(run: Run, alpha: float) -> Witness | None:
    """A witness that two sources share their randomness."""
    sources = run.sources
    if len(sources) == 1 or not all(source.calls for source in sources):
        return None
    both = _ranked(run, sources)
    if (witness := find_dependence(np.concatenate(both[0]), np.concatenate(both[1]), alpha)) is None:
        return None
    first, second = (
        np.concatenate(_unsorted(s, calls, run.rng)) for s, calls in zip(sources, both, strict=True)
    )
    return witness if find_dependence(first, second, alpha) else None


def _ranked(run: Run, sources: Sequence[Source]) -> list[list[Ints]]:
    """Each source's calls, with every draw replaced by its rank among all those of `sources`."""
    calls = [call for source in sources for call in source.calls]
    ends = np.cumsum([len(call) for call in calls[:-1]], dtype=int)
    split = np.split(run.space.ranks(joined(calls), run.rng), ends)
    return [split[a:b] for a, b in pairwise(np.cumsum([0, *(len(source.calls) for source in sources)]))]


def _unsorted(source: Source, calls: list[Ints], rng: Generator) -> list[Ints]:
    """The calls with any sorting undone. A finding must hold for these too, or sorting would explain it."""
    if source.draw_order == "drawn":
        return calls
    most, first = _MOST_GROUPS, source.calls[0]
    if first.dtype.kind == "f" and (first != first.round()).any():
        distinct = [len(np.unique(each)) for each in (np.concatenate(calls), *calls)]
        most = _FLOAT_GROUPS if 2 * distinct[0] <= 3 * max(distinct[1:]) else 0
    return [unsorted(call, most, rng) for call in calls]


def _thinning(run: Run, source: Source, dependence: Witness | None) -> int:
    """One in how many draws to keep, to be rid of the `dependence` that was found. No step cures a cycle."""
    if dependence is None or dependence.data["check"] == "cycle":
        return 1
    draws = joined(source.calls)[:_MOST_FOR_SECOND_LOOK]
    stickiest = run.space.stickiest(draws)
    return max(thinning(run.space.ranks(draws, run.rng)), thinning(stickiest[0]) if stickiest else 1)


def _is_stuck(run: Run, source: Source) -> bool:
    """Whether the draws so far have hardly changed, as those of a very slow chain have not."""
    return int(np.count_nonzero(np.diff(run.space.ranks(joined(source.calls), run.rng)))) <= 2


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
