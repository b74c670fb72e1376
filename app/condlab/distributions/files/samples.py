"""Files read as a sample: the draws themselves, or how often each value was drawn."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from condlab.arrays import Ints
from condlab.distributions.alignment import require_same_spelling
from condlab.distributions.files.points import (
    observed_numbers,
    observed_words,
    refuse_repeated_labels,
    require_weights,
)
from condlab.distributions.files.reading import FIRST, Reading, first_labels
from condlab.distributions.files.rows import read_rows
from condlab.distributions.files.source import File, OpenedFile
from condlab.tables.columns import reference
from condlab.tables.model import one_of, refusal, shown
from condlab.tables.numbers import NumberColumn
from condlab.tables.options import FileOptions
from condlab.tables.reader import only_file_errors

_EXACT = 2**53  # a float holds every whole number below this


@dataclass(frozen=True)
class FileSample:
    """How often each value came, with 0 for one that a file of counts merely lists.

    `by_position` says that the file names no values, so that they are the numbers of its rows. A file of
    draws has their `order`: for each, the place of its value in `counts`.
    """

    counts: dict[Hashable, int]
    reading: Reading
    by_position: bool = False
    order: Ints | None = field(default=None, compare=False)

    def over(self, domain: Sequence[Hashable], warnings: Sequence[str]) -> "FileSample":
        """The same draws matched to the values of `domain`, with `reading` updated and `warnings` added.

        A value outside the domain is kept, since it is evidence against the sampler. Raises `InvalidFile`
        where the file and the domain seem to spell the same values differently.
        """
        matched = self.renamed(_matched([value for value, count in self.counts.items() if count], domain))
        counts = {value: count for value, count in matched.counts.items() if count}
        reading = replace(
            self.reading,
            size=size_of(domain),
            labels=first_labels(domain),
            values=[counts.get(value, 0) for value in domain[:FIRST]],
            warnings=[*self.reading.warnings, *warnings],
        )
        return FileSample(counts, reading, order=matched.order)

    def renamed(self, names: Mapping[Hashable, Hashable]) -> "FileSample":
        """The same draws, where each value that is in `names` has its new name. Several may share one."""
        counts = Counter[Hashable]()
        for value, count in self.counts.items():
            counts[names.get(value, value)] += count
        places = {value: place for place, value in enumerate(counts)}
        moved = np.array([places[names.get(value, value)] for value in self.counts])
        return replace(self, counts=dict(counts), order=None if self.order is None else moved[self.order])


def size_of(domain: Sequence[Hashable]) -> int:
    """The number of values in a domain, which for a range may be too large for `len`."""
    return (
        (domain[-1] - domain[0]) // domain.step + 1 if isinstance(domain, range) and domain else len(domain)
    )


def read_sample(file: File, counts: bool, **options: object) -> FileSample:
    """The draws in a file, one a row, or with `counts` a value and its count a row.

    `options` are those of `FileOptions`, except that the domain is given later, to `Sample.over`.
    """
    chosen = FileOptions.of(**{**options, "observations": not counts})
    with only_file_errors():
        source = OpenedFile.open(file, chosen)
        if counts:
            (found, used), order = _counts(source, chosen), None
        else:
            (distinct, order), used = _draws(source, chosen), None
            found = dict(zip(distinct, np.bincount(order).tolist(), strict=True))
    values = list(found)
    reading = Reading(
        "counts" if counts else "draws",
        source.column,
        len(found),
        first_labels(values),
        [found[value] for value in values[:FIRST]],
        sum(found.values()),
        source.left_out(used),
        source.warnings(() if counts else values),
    )
    return FileSample(found, reading, counts and used is None, order)


def _draws(source: OpenedFile, options: FileOptions) -> tuple[Sequence[Hashable], Ints]:
    """The different values that came, and which of them each draw was."""
    table, names, roles = source.table, source.names, source.roles
    if not roles.numeric:
        return observed_words(table, names, roles, options)
    column, long = NumberColumn(table, "observation", options.decimal), list[int]()
    for cells, lines in observed_numbers(table, names, roles, options):
        column.add(cells, lines)
        # A float would round away the low bits of 64-bit draws, and a good sampler would be rejected.
        texts = (cell.strip() for cell in cells if isinstance(cell, str) and len(cell) > 15)
        long.extend(
            n for text in texts if text.removeprefix("-").isdecimal() and abs(n := int(text)) >= _EXACT
        )
    numbers = column.finish()
    exact = np.abs(numbers) < _EXACT
    if np.count_nonzero(~exact) != len(long):
        raise refusal(
            "Draws of 2^53 or more are rounded in this form. Write each in plain digits, in a text file."
        )
    order = np.empty(len(numbers), dtype=np.int64)
    values, order[exact] = np.unique(numbers[exact], return_inverse=True)
    places = {value: place for place, value in enumerate(sorted(set(long)), len(values))}
    order[~exact] = [places[value] for value in long]
    return [*map(_whole, values.tolist()), *places], order


def _counts(source: OpenedFile, options: FileOptions) -> tuple[dict[Hashable, int], int | None]:
    """The counts, and the column that says what each is a count of."""
    table, roles = source.table, source.roles
    rows = read_rows(table, source.names, roles, options, "count")
    require_weights(rows)
    for k in np.flatnonzero(rows.values != np.floor(rows.values))[:1]:
        detail = f"{shown(float(rows.values[k]))} is no count of draws. Give whole counts, or read weights."
        raise table.fault(rows.lines[k], detail)
    values: Iterable[Hashable] = range(1, len(rows.values) + 1)
    used = None
    if (
        rows.points is not None
        and not (rows.labels and roles.labels is not None)
        and np.abs(rows.points).max() < _EXACT
    ):
        values, used = (
            list(map(_whole, rows.points.tolist())),
            roles.key if roles.index is None else roles.index,
        )
        rows.labels = list(map(str, values))
    elif rows.labels:
        values = rows.labels = [label or f"(row {k + 1})" for k, label in enumerate(rows.labels)]
        used = roles.key if roles.labels is None else roles.labels
    elif rows.points is not None and roles.index is not None:
        column = reference(source.names, roles.index)
        raise refusal(
            f"Point numbers of 2^53 or more are rounded. Set labels={column}.",
            "index",
            one_of("labels", column),
        )
    refuse_repeated_labels(rows, can_be_numbered=False)
    return dict(zip(values, map(int, rows.values.tolist()), strict=True)), used


def _whole(number: float) -> float:
    return int(number) if number.is_integer() else number


def _number(text: str) -> Hashable:
    """The number that a label spells, as 07 and 0x7 spell 7, or else the label."""
    try:
        return int(text, 0 if text[:2] in ("0x", "0b") else 10)
    except ValueError:
        try:
            return _whole(float(text))
        except ValueError:
            return text


def spellings(domain: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Map each way in which a file may write a value of the domain, as text or a number, to that value."""
    return {_number(str(value)): value for value in domain} | {str(value): value for value in domain}


def _matched(values: list[Hashable], domain: Sequence[Hashable]) -> dict[Hashable, Hashable]:
    """The domain's own name for each of `values`, so that `07` counts as 7. Other values keep theirs."""
    if isinstance(domain, range):
        found = [_number(value) if isinstance(value, str) else value for value in values]
        inside = [isinstance(value, int) and value in domain for value in found]
    else:
        known = spellings(domain)
        found, inside = [known.get(value, value) for value in values], [value in known for value in values]
        require_same_spelling(map(str, found), map(str, domain), "labels")
    if not any(inside) and not (isinstance(domain, range) and all(isinstance(value, int) for value in found)):
        raise refusal(
            f"None of the file's values, such as {shown(str(found[0]))}, is among those expected, "
            f"such as {shown(str(domain[0]))}. Use the same names in both.",
            "labels",
        )
    return dict(zip(values, found, strict=True))
