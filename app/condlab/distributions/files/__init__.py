"""Distributions from users' files. docs/reference/files.md says what is read, and how."""

import numpy as np

from condlab import limits
from condlab.distributions import from_weights
from condlab.distributions.base import Distribution
from condlab.distributions.files.points import Points, place, tally
from condlab.distributions.files.reading import FIRST, Reading, first_labels
from condlab.distributions.files.rows import read_rows
from condlab.distributions.files.source import File, OpenedFile
from condlab.distributions.files.vocabulary import WEIGHTS
from condlab.errors import InvalidInput
from condlab.tables.columns import key_of
from condlab.tables.model import refusal
from condlab.tables.options import FileOptions
from condlab.tables.reader import only_file_errors

_FEWEST_DRAWS, _PROBED_ROWS = 10, 1000


def read_weights(source: File, **options: object) -> Distribution:
    """Read a file of weights as an exact distribution.

    The file may be text, JSON, an xlsx workbook or `.npy`, and may be gzipped. To test recorded draws, use
    `read_observations` instead.

    Args:
        source: The file's path, or its content as bytes.
        **options: What the file leaves open: `column`, `labels`, `index`, `start`, `observations`, `size`,
            `decimal`, `blanks`, `flags`, `totals`, `header`, `skip`, `delimiter`, `encoding` or `sheet`.
            The manual's page on files explains each.

    Raises:
        InvalidFile: The file is faulty, or could be read in two ways. `error.facts["advice"]` then lists
            the options that would settle it.
        LimitExceeded: The file is too large.
    """
    return read_file(source, **options)[0]


def read_file(source: File, **options: object) -> tuple[Distribution, Reading]:
    """What `read_weights` gives for the same arguments, and the account of how the file was read."""
    chosen = FileOptions.of(**options)
    limits.require(chosen.size or 0, limits.MAX_POINTS, "points", "Use a family for a larger domain.", "size")
    with only_file_errors():
        points, reading = _points(source, chosen)
        try:
            return from_weights(points.weights, points.labels), reading
        except InvalidInput as error:  # such as weights too far apart to add up
            raise refusal(error.detail) from None


def _points(file: File, options: FileOptions) -> tuple[Points, Reading]:
    source = OpenedFile.open(file, options)
    table, names, roles = source.table, source.names, source.roles
    if options.observations:
        points = tally(table, names, roles, options)
    else:
        points = place(read_rows(table, names, roles, options), names, roles, options)
    size, start = len(points.weights), 1 if points.start is None else points.start
    keyed = points.start is not None or points.labels is not None
    return points, Reading(
        "draws" if options.observations else "weights",
        source.column,
        size,
        first_labels(points.labels or range(start, start + size)),
        points.weights[:FIRST].tolist(),
        int(points.weights.sum()) if options.observations else None,
        source.left_out(roles.index, roles.labels if points.labels else None, roles.key if keyed else None),
        source.warnings(points.labels or () if options.observations else ())
        + _warnings(source, points, options),
        points.start,
    )


def _warnings(source: OpenedFile, points: Points, options: FileOptions) -> list[str]:
    if options.observations and options.size is None:
        seen = np.count_nonzero(points.weights)
        return [f"Distinct values seen: {seen:,}. If more could have come, set size to their number."]
    if options.observations is not None or key_of(source.column) in WEIGHTS:
        return []
    first = points.weights[:_PROBED_ROWS]
    if (
        len(first) >= _FEWEST_DRAWS
        and (first == np.floor(first)).all()
        and 2 * len(np.unique(first)) <= len(first)
    ):
        return [
            "The column looks like observations: a few whole numbers, repeated. Each row was taken as the "
            "weight of a point. Set observations=true if each is a draw, or observations=false if not."
        ]
    return []
