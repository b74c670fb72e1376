"""From a file's rows to one weight a point: by order, by an index column, or by tallying observations."""

from array import array
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from condlab import limits
from condlab.arrays import Floats, Ints
from condlab.distributions.files.blanks import data_blocks
from condlab.distributions.files.roles import Roles
from condlab.distributions.files.rows import TOO_MANY_LABELS, Rows, require_few_labels
from condlab.distributions.files.vocabulary import CALENDAR, KEYS, VALUES, WEIGHTS
from condlab.tables.columns import key_of, reference
from condlab.tables.model import Table, one_of, refusal, shown, text_of
from condlab.tables.numbers import NumberColumn
from condlab.tables.options import FileOptions
from condlab.tables.words import clean_texts

EXACT = 2**53  # a float holds every whole number below this


class Points(NamedTuple):
    """One weight a point. `start` is the file's number for the first, where the file numbers them."""

    weights: Floats
    labels: list[str] | None = None
    start: int | None = None


def require_weights(rows: Rows) -> None:
    """Refuse rows that give no distribution."""
    if not len(rows.values):
        raise refusal(
            "The file has only its total. Set totals=false if that is a point.",
            "totals",
            one_of("totals", False),
        )
    for k in np.flatnonzero(rows.values < 0)[:1]:
        detail = f"the weight {shown(float(rows.values[k]))} is negative. Weights must be 0 or more."
        raise rows.table.fault(rows.lines[k], detail)
    if not rows.values.any():
        raise refusal("All the weights are zero. Give at least one point a positive weight.")


def place(rows: Rows, names: Sequence[str], roles: Roles, options: FileOptions) -> Points:
    """The rows' weights in the order of their points."""
    require_weights(rows)
    if rows.points is not None and roles.index is not None:
        return _by_index(rows, rows.points, reference(names, roles.index), options)
    if (
        rows.points is not None
        and roles.key is not None
        and _key_is_index(rows.points, names, roles, options)
    ):
        rows.labels = None
        return _by_index(rows, rows.points, reference(names, roles.key), options)
    if rows.labels and roles.key is not None and len(set(rows.labels)) < len(rows.labels):
        rows.labels = rows.labels if names[roles.key] == "key" else None
    refuse_repeated_labels(rows)
    return _padded(rows.table, Points(rows.values, rows.labels), options)


def _key_is_index(keys: Floats, names: Sequence[str], roles: Roles, options: FileOptions) -> bool:
    """Whether the column `roles.key` holds point numbers rather than labels. Raises if that is unclear."""
    assert roles.key is not None
    name, low = key_of(names[roles.key]), keys.min()
    if (keys != np.floor(keys)).any():
        return False
    if options.start is not None or options.size is not None:
        return True
    in_order = bool((np.diff(keys) == 1).all())
    if in_order and (low in (0, 1) or name not in (KEYS | VALUES) - CALENDAR):
        return bool(low in (0, 1)) and name not in CALENDAR
    every_point = low in (0, 1) and bool((np.diff(np.sort(keys)) == 1).all())
    if every_point and name in KEYS | VALUES and key_of(names[roles.values]) in WEIGHTS:
        return True
    column = reference(names, roles.key)
    raise refusal(
        f"The column {shown(names[roles.key] or column)} could hold point numbers or labels. Set "
        f"index={column} to put each weight at that point, with none in the gaps; or labels={column} or "
        "index=none to take the rows in order.",
        "index",
        [{"index": column}, {"labels": column}, {"index": "none"}],
    )


def _positions(
    table: Table, numbers: Floats, lines: Sequence[int], as_labels: dict[str, str], options: FileOptions
) -> tuple[Ints, int, int]:
    """Where each number falls, counted from 0; the size of the domain; and the number of its first point.

    `as_labels` are the options that would read the numbers as labels instead.
    """
    settings = " and ".join(f"{name}={value}" for name, value in as_labels.items())
    cure = f"Set {settings} to give each distinct value a point."
    start = int(not (numbers == 0).any()) if options.start is None else options.start
    for k in np.flatnonzero((numbers < start) | (numbers != np.floor(numbers)))[:1]:
        detail = f"{shown(float(numbers[k]))} is no point number: those are whole and start at {start}."
        raise table.fault(lines[k], f"{detail} {cure}", "index", [as_labels])
    k = int(numbers.argmax())
    needed = int(numbers[k]) + 1 - start
    limits.require(min(needed, limits.MAX_SIZE), limits.MAX_POINTS, "points", cure, "file")
    if options.size is not None and needed > options.size:
        detail = f"{shown(float(numbers[k]))} is past the {options.size:,} points counted from {start}."
        raise table.fault(
            lines[k], f"{detail} Correct it, or set size={needed}.", "size", one_of("size", needed)
        )
    positions = numbers.astype(np.int64)
    positions -= start
    return positions, options.size or needed, start


def _by_index(rows: Rows, numbers: Floats, column: str, options: FileOptions) -> Points:
    """Put each row's weight at the point that `numbers` gives. Points without a row get weight 0."""
    as_labels = {"labels": column, "index": "none"}
    positions, size, start = _positions(rows.table, numbers, rows.lines, as_labels, options)
    taken = np.zeros(size, bool)
    taken[positions] = True
    if np.count_nonzero(taken) < len(positions):
        repeated = positions[(np.bincount(positions) > 1)[positions].argmax()]
        first, second = (rows.lines[k] for k in np.flatnonzero(positions == repeated)[:2])
        cure = "Merge them, or set index=none to take the rows in order."
        raise rows.table.repeat(
            first, second, f"point number, {repeated + start}", cure, "index", one_of("index", "none")
        )
    weights = np.zeros(size)
    weights[positions] = rows.values
    if rows.labels is None or not _has_room_for_labels(rows.table, size):
        return Points(weights, start=start)
    labels = [str(position + start) for position in range(size)]
    for position, label in zip(positions.tolist(), rows.labels, strict=True):
        labels[position] = label
    return Points(weights, labels, start)


def _has_room_for_labels(table: Table, size: int) -> bool:
    if size > limits.MAX_FILE_LABELS:
        table.left_out.append(TOO_MANY_LABELS)
    return size <= limits.MAX_FILE_LABELS


def refuse_repeated_labels(rows: Rows, can_be_numbered: bool = True) -> None:
    """Refuse two rows with one label, naming both. `can_be_numbered` offers to do without labels."""
    if rows.labels is None or len(set(rows.labels)) == len(rows.labels):
        return
    seen: dict[str, int] = {}
    for line, label in zip(rows.lines, rows.labels, strict=True):
        if label in seen and not can_be_numbered:
            raise rows.table.repeat(seen[label], line, f"value, {shown(label)}", "Merge them.")
        if label in seen:
            cure = "Merge them, or set labels=none to keep each row as a point."
            raise rows.table.repeat(
                seen[label], line, f"label, {shown(label)}", cure, "labels", one_of("labels", "none")
            )
        if label:
            seen[label] = line


def _padded(table: Table, points: Points, options: FileOptions) -> Points:
    """Append points of weight 0 to reach the `size` option. Refuses a size below the number of points."""
    count = len(points.weights)
    limits.require(count, limits.MAX_POINTS, "points", "Use a family for a larger domain.", "file")
    if options.size is None or options.size == count:
        return points
    if options.size < count:
        detail = f"The file has {count:,} points, and size is only {options.size:,}. Set size={count}."
        raise refusal(detail, "size", one_of("size", count))
    weights = np.pad(points.weights, (0, options.size - count))
    if points.labels is None or not _has_room_for_labels(table, options.size):
        return Points(weights)
    return Points(weights, points.labels + [f"point {k + 1}" for k in range(count, options.size)])


def tally(table: Table, names: Sequence[str], roles: Roles, options: FileOptions) -> Points:
    """Whole numbers are tallied as points. Words are tallied as labels, in sorted order."""
    if not roles.numeric:
        labels, order, _ = observed_words(table, names, roles, options)
        return _padded(table, Points(np.bincount(order).astype(np.float64), labels), options)
    numbers, lines, _ = observed_numbers(table, names, roles, options)
    positions, size, start = _positions(
        table, numbers, lines, {"labels": reference(names, roles.values)}, options
    )
    return Points(np.bincount(positions, minlength=size).astype(np.float64), start=start)


def observed_numbers(
    table: Table, names: Sequence[str], roles: Roles, options: FileOptions
) -> tuple[Floats, Sequence[int], list[int]]:
    """The observations, the line of each, and in full those that are too large for a float to hold.

    A cell that lists several gives them all.
    """
    column, lines, long = NumberColumn(table, "observation", options.decimal), array("i"), list[int]()
    zeros = set[str]()
    for block in data_blocks(table, names, roles, options):
        cells, at = block.column(roles.values), block.lines
        if roles.lists:
            lists = [text_of(cell).split() or [""] for cell in cells]
            cells = list(chain.from_iterable(lists))
            at = [line for line, numbers in zip(at, lists, strict=True) for _ in numbers]
        lines.extend(at)
        cure = "Tally them into a file of counts."
        limits.require(len(lines), limits.MAX_POINTS, "observations", cure, "file")
        column.add(cells, at)
        zeros.update(zero for zero in ("0", "00") if zero in cells)
        texts = (cell.strip() for cell in cells if isinstance(cell, str) and len(cell) > 15)
        long.extend(
            n for text in texts if text.removeprefix("-").isdecimal() and abs(n := int(text)) >= EXACT
        )
    numbers = column.finish()
    if len(zeros) > 1 and options.labels is None and not roles.lists:
        name = reference(names, roles.values)
        detail = (
            f"The file has both 0 and 00. Set labels={name} if they differ, as in roulette, or labels=none "
            "if they are one number."
        )
        raise refusal(detail, "labels", one_of("labels", name, "none"))
    others, last = numbers[:-1], float(numbers[-1])
    if options.totals is None and len(others) > 3 and last > 2 * others.max() > 0:
        with np.errstate(over="ignore"):
            is_sum = abs(last - others.sum()) <= 1e-6 * last
        if is_sum:
            detail = (
                f"{last:.12g} is the sum of the rows above. Set totals=true to leave it out, or totals=false "
                "if it is a draw."
            )
            raise table.fault(lines[-1], detail, "totals", one_of("totals", True, False))
    return numbers, lines, long


def observed_words(
    table: Table, names: Sequence[str], roles: Roles, options: FileOptions
) -> tuple[list[str], Ints, Sequence[int]]:
    """The different texts in the column of observations, sorted; which of them each row has; its line."""
    places: dict[str, int] = {}
    rows, lines = array("i"), array("i")
    chars = 0
    for block in data_blocks(table, names, roles, options):
        words = clean_texts(table, block.column(roles.values), block.lines)
        if "" in words:
            detail = "the observation is missing. Fill it in, or set blanks=skip."
            raise table.fault(block.lines[words.index("")], detail, "blanks", one_of("blanks", "skip"))
        chars += sum(len(word) for word in set(words) if word not in places)
        rows.extend(places.setdefault(word, len(places)) for word in words)
        lines.extend(block.lines)
        require_few_labels(len(places), chars, "Number the values instead.")
    labels = sorted(places)
    return labels, np.argsort([places[label] for label in labels])[np.asarray(rows)], lines
