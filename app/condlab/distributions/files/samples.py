"""Files read as a sample: the draws themselves, or how often each value was drawn."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

import numpy as np

from condlab.arrays import Ints
from condlab.distributions.alignment import require_same_spelling
from condlab.distributions.files.points import (
    EXACT,
    observed_numbers,
    observed_words,
    refuse_repeated_labels,
    require_weights,
)
from condlab.distributions.files.reading import FIRST, Reading, first_labels
from condlab.distributions.files.roles import counts_up
from condlab.distributions.files.rows import read_rows
from condlab.distributions.files.source import File, OpenedFile
from condlab.distributions.files.totals import mark_of
from condlab.distributions.files.vocabulary import OUTCOMES, VALUES, WEIGHTS, is_derived
from condlab.tables.columns import describe, key_of, reference
from condlab.tables.model import one_of, refusal, refusal_at, shown
from condlab.tables.notation import is_number
from condlab.tables.options import FileOptions
from condlab.tables.reader import only_file_errors

_FEWEST_CHARACTERS = 5


@dataclass(frozen=True)
class FileSample:
    """How often each value came, with 0 for one that a file of counts merely lists.

    `by_position` says that the file names no values, so that they are the numbers of its rows. A file of
    draws has their `order`: for each, the place of its value in `counts`. `lines` has the line of each draw,
    or of each count, and `unit` is what the file's format calls a line. `column` is counted from 0.
    """

    counts: dict[Hashable, int]
    reading: Reading
    lines: Ints = field(compare=False)
    unit: str
    column: int
    by_position: bool = False
    order: Ints | None = field(default=None, compare=False)

    def over(self, domain: Sequence[Hashable], warnings: Sequence[str]) -> "FileSample":
        """The same draws matched to the values of `domain`, with `reading` updated and `warnings` added.

        A value outside the domain is kept, since it is evidence against the sampler. Raises `InvalidFile`
        where the file and the domain seem to spell the same values differently.
        """
        if self.by_position and len(self.counts) > size_of(domain):
            raise refusal(
                f"The file has {len(self.counts):,} counts, for {size_of(domain):,} values.", "over"
            )
        came = self.without({value for value, count in self.counts.items() if not count})
        names = dict(zip(self.counts, domain, strict=False)) if self.by_position else None
        matched = came.renamed(names or _matched(list(came.counts), domain))
        reading = replace(self.reading, warnings=[*self.reading.warnings, *warnings])
        return replace(matched, reading=reading, by_position=False).described(domain)

    def described(self, domain: Sequence[Hashable] | None = None) -> "FileSample":
        """The same draws, with the figures in `reading` those of `domain`, or else of its own values."""
        domain = list(self.counts) if domain is None else domain
        reading = replace(
            self.reading,
            size=size_of(domain),
            labels=first_labels(domain),
            values=[self.counts.get(value, 0) for value in domain[:FIRST]],
            draws=sum(self.counts.values()),
        )
        return replace(self, reading=reading)

    def renamed(self, names: Mapping[Hashable, Hashable]) -> "FileSample":
        """The same draws, where each value that is in `names` has its new name. Several may share one."""
        counts = Counter[Hashable]()
        for value, count in self.counts.items():
            counts[names.get(value, value)] += count
        places = {value: place for place, value in enumerate(counts)}
        moved = np.array([places[names.get(value, value)] for value in self.counts])
        if self.order is None:
            return replace(
                self, counts=dict(counts), lines=self.lines[np.unique(moved, return_index=True)[1]]
            )
        return replace(self, counts=dict(counts), order=moved[self.order])

    def without(self, values: Set[Hashable]) -> "FileSample":
        """The draws that have none of these values."""
        if not values:
            return self
        kept = np.array([value not in values for value in self.counts])
        counts = {value: count for value, count in self.counts.items() if value not in values}
        if self.order is None:
            return replace(self, counts=counts, lines=self.lines[kept])
        rows = kept[self.order]
        return replace(
            self, counts=counts, lines=self.lines[rows], order=(kept.cumsum() - 1)[self.order[rows]]
        )

    def as_numbers(self, what: str) -> "FileSample":
        """The same draws, with labels such as `07` as numbers. Refuses any other label: `what` needs one."""
        numbers = self.renamed({value: number_of(value) for value in self.counts})
        for place, value in enumerate(numbers.counts):
            if isinstance(value, str):
                line = numbers.lines[place if numbers.order is None else np.argmax(numbers.order == place)]
                detail = f"{shown(value)} is not a number. {what} needs one, so correct it or the column."
                raise refusal_at(self.unit, int(line), detail)
        return numbers


def size_of(domain: Sequence[Hashable]) -> int:
    """The number of values in a domain, which for a range may be too large for `len`."""
    return (
        (domain[-1] - domain[0]) // domain.step + 1 if isinstance(domain, range) and domain else len(domain)
    )


def read_sample(file: File, counts: bool, beside: Sequence[int] = (), **options: object) -> FileSample:
    """The draws in a file, one a row, or with `counts` a value and its count a row.

    `options` are those of `FileOptions`, except that the domain is given later, to `FileSample.over`. The
    columns `beside` are read separately, so the account does not list them as left out.
    """
    chosen = FileOptions.of(**{**options, "observations": not counts})
    with only_file_errors():
        source = OpenedFile.open(file, chosen)
        if counts:
            (found, used, lines), order = _counts(source, chosen), None
        else:
            (distinct, order, lines), used = _draws(source, chosen), None
            found = dict(zip(distinct, np.bincount(order).tolist(), strict=True))
    reading = Reading(
        "counts" if counts else "draws",
        source.column,
        0,
        [],
        [],
        left_out=source.left_out(used, *beside),
        warnings=source.warnings(() if counts else found),
    )
    table, column = source.table, source.roles.values
    by_position = counts and used is None
    return FileSample(found, reading, np.asarray(lines), table.unit, column, by_position, order).described()


def _draws(source: OpenedFile, options: FileOptions) -> tuple[Sequence[Hashable], Ints, Sequence[int]]:
    """The different values that came, which of them each draw was, and its line."""
    table, names, roles = source.table, source.names, source.roles
    if not roles.numeric:
        return observed_words(table, names, roles, options)
    numbers, lines, long = observed_numbers(table, names, roles, options)
    # A float would round away the low bits of 64-bit draws, and a good sampler would be rejected.
    exact = np.abs(numbers) < EXACT
    if np.count_nonzero(~exact) != len(long):
        raise refusal(
            "Draws of 2^53 or more are rounded in this form. Write each in plain digits, in a text file."
        )
    order = np.empty(len(numbers), dtype=np.int64)
    values, order[exact] = np.unique(numbers[exact], return_inverse=True)
    places = {value: place for place, value in enumerate(sorted(set(long)), len(values))}
    order[~exact] = [places[value] for value in long]
    return [*map(_whole, values.tolist()), *places], order, lines


def _counts(
    source: OpenedFile, options: FileOptions
) -> tuple[dict[Hashable, int], int | None, Sequence[int]]:
    """The counts, the column that says what each is a count of, and their lines."""
    table, roles = source.table, source.roles
    _refuse_row_numbers(source, options)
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
        and np.abs(rows.points).max() < EXACT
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
    return dict(zip(values, map(int, rows.values.tolist()), strict=True)), used, rows.lines


def _refuse_row_numbers(source: OpenedFile, options: FileOptions) -> None:
    """Ask what is counted, if it would be the rows' numbers although another column could say."""
    names, roles = source.names, source.roles
    used = roles.key if roles.index is None else roles.index
    if options.index or options.labels or roles.labels is not None:
        return
    rows = [row for row in source.table.sample() if not any(map(mark_of, row.filled[:2]))]
    columns = {k: [row.text(k) for row in rows] for k in source.filled if k != roles.values}
    if used is not None and (key_of(names[used]) in OUTCOMES | VALUES or not counts_up(columns[used])):
        return
    found = [
        k
        for k, texts in columns.items()
        if k < len(names)
        and (used is None or k < roles.values or key_of(names[k]) in OUTCOMES | VALUES)
        and not (key_of(names[k]) in WEIGHTS or is_derived(names[k]))
        and len({text for text in texts if is_number(text)}) == len(rows)
    ]
    if set(found) - {used}:
        raise refusal(
            f"Set index to the column of the values that were counted ({describe(names, found)}), or to none "
            "to take the rows in order.",
            "index",
            one_of("index", *(reference(names, k) for k in found), "none"),
        )


def _whole(number: float) -> float:
    return int(number) if number.is_integer() else number


def number_of(value: Hashable) -> Hashable:
    """The number that a label spells, as 07 and 0x7 spell 7, or else the value as it is."""
    if not isinstance(value, str):
        return value
    try:
        return int(value, 0 if value[:2] in ("0x", "0b") else 10)
    except ValueError:
        try:
            return _whole(number) if math.isfinite(number := float(value)) else value
        except ValueError:
            return value


def spellings(domain: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Map each way in which a file may write a value of the domain, as text or a number, to that value."""
    return {number_of(str(value)): value for value in domain} | {str(value): value for value in domain}


def _matched(values: list[Hashable], domain: Sequence[Hashable]) -> dict[Hashable, Hashable]:
    """The domain's own name for each of `values`, so that `07` counts as 7. Other values keep theirs."""
    if isinstance(domain, range):
        found = list(map(number_of, values))
        inside = [isinstance(value, int) and value in domain for value in found]
    else:
        known = spellings(domain)
        found, inside = [known.get(value, value) for value in values], [value in known for value in values]
        require_same_spelling(map(str, found), map(str, domain), "labels")
    if not any(inside) and len(text := str(values[0])) >= _FEWEST_CHARACTERS:
        known = spellings(domain[:256])
        if all(each in known for each in text):
            detail = f"{shown(text)} is not expected. Set characters=true if each character is a draw."
            raise refusal(detail, "characters", one_of("characters", True))
    if not any(inside) and not (isinstance(domain, range) and all(isinstance(value, int) for value in found)):
        raise refusal(
            f"None of the file's values, such as {shown(str(found[0]))}, is among those expected, "
            f"such as {shown(str(domain[0]))}. Use the same names in both.",
            "labels",
        )
    return dict(zip(values, found, strict=True))
