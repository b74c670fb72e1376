"""Cutting a query past the limits into requests within them, and joining their answers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from condlab import limits
from condlab.arrays import greatest
from condlab.oracles.queries import FAILED, Answer, BatchQuery, DrawQuery, Query


def answer_in_pieces(query: Query, ask: Callable[[Query], Answer]) -> Answer:
    """The answer to `query`, from as few calls of `ask` as the limits allow."""
    if isinstance(query, DrawQuery):
        return _draw(query, ask)
    assert isinstance(query, BatchQuery)
    if query.work_before_row is None and len(query) <= query.rows_per_request:
        return _batch(query, ask)
    wins = [_batch(part, ask) for part in _rows(query)]
    return Answer(wins[0].values if len(wins) == 1 else np.concatenate([part.values for part in wins]))


def _draw(query: DrawQuery, ask: Callable[[Query], Answer]) -> Answer:
    step = query.draws_per_request
    if query.n <= step:
        return ask(query)
    pieces = (ask(query.with_draws(min(step, query.n - done))) for done in range(0, query.n, step))
    total = next(pieces)
    if total.failed:
        return total
    if query.reply == "draws":
        return Answer(np.concatenate([total.values, *(piece.values for piece in pieces)]))
    for piece in pieces:
        total = add_answers(total, piece)
    return total


def add_answers(one: Answer, other: Answer) -> Answer:
    """The sum of two histograms, or of two lists of counts."""
    if one.points is None or other.points is None:
        return Answer(one.values + other.values)
    points = np.append(one.points, other.points)
    order = np.argsort(points, kind="stable")
    starts = np.flatnonzero(np.diff(points[order], prepend=0))
    return Answer(np.add.reduceat(np.append(one.values, other.values)[order], starts), points[order][starts])


def _rows(batch: BatchQuery) -> Iterator[BatchQuery]:
    runs = batch.work_before_row
    start = 0
    while start < len(batch):
        stop = min(len(batch), start + batch.rows_per_request)
        if runs is not None:
            fits = int(np.searchsorted(runs, runs[start] + batch.work_per_request, side="right")) - 1
            stop = min(stop, max(fits, start + 1))
        yield batch if stop - start == len(batch) else batch.take(np.arange(start, stop))
        start = stop


def _batch(batch: BatchQuery, ask: Callable[[Query], Answer]) -> Answer:
    if greatest(batch.n) <= limits.MAX_N:
        return ask(batch)
    first = np.minimum(batch.n, limits.MAX_N)
    wins, left = ask(replace(batch, n=first)).values.copy(), batch.n - first
    while left.any():
        rows = np.flatnonzero(left)
        step = np.minimum(left[rows], limits.MAX_N)
        more = ask(replace(batch.take(rows), n=step)).values
        wins[rows] = np.where(more == FAILED, FAILED, wins[rows] + more)
        left[rows] -= step
    return Answer(wins)
