"""Samples made from other samples: several columns pooled, and the first digits of amounts."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from condlab import limits
from condlab.distributions.files.samples import FileSample, number_of, read_sample
from condlab.distributions.files.source import File
from condlab.errors import InvalidInput
from condlab.tables.content import content_of
from condlab.tables.model import refusal, shown

MOST_COLUMNS = 64  # the file is read once for each


def read_pooled(file: File, counts: bool, first_digit: bool = False, **options: object) -> FileSample:
    """What `read_sample` gives, where `column` may be a list. Its draws are then in the order of the rows."""
    column = options.pop("column", None)
    columns = list(column) if isinstance(column, list | tuple) else [column]
    limits.require(len(columns), MOST_COLUMNS, "columns", "Put the draws in one column.", "column")
    data, samples, draws = content_of(file), list[FileSample](), 0
    for each in columns or [None]:
        beside = [sample.column for sample in samples]
        samples.append(sample := read_sample(data, counts, beside, column=each, **options))
        if sample.column in beside:
            raise InvalidInput(
                f"The column {shown(sample.reading.column)} is given twice, so its draws would count twice.",
                field="column",
            )
        draws += 0 if sample.order is None else len(sample.order)
        limits.require(draws, limits.MAX_POINTS, "observations", "Tally them into a file of counts.", "file")
    pooled = _pooled(samples) if samples[1:] else samples[0]
    return _first_digits(pooled) if first_digit else pooled


def _pooled(samples: Sequence[FileSample]) -> FileSample:
    if any(not isinstance(value, str) for sample in samples for value in sample.counts):
        samples = [each.renamed({value: number_of(value) for value in each.counts}) for each in samples]
    counts = Counter[Hashable]()
    for sample in samples:
        counts.update(sample.counts)
    # The last was read knowing of the others, so it does not list them as left out.
    last = samples[-1]
    blanks = [part for each in samples for part in each.reading.left_out if part.endswith("with no value")]
    reading = replace(
        last.reading,
        column=" + ".join(each.reading.column for each in samples),
        left_out=list(dict.fromkeys(last.reading.left_out + blanks)),
    )
    if last.order is None:
        line_of = {x: line for each in samples[::-1] for x, line in zip(each.counts, each.lines, strict=True)}
        lines = np.array([line_of[value] for value in counts])
        return replace(last, counts=dict(counts), reading=reading, lines=lines).described()
    places = {value: place for place, value in enumerate(counts)}
    order = np.concatenate([np.array([places[x] for x in each.counts])[each.order] for each in samples])
    lines = np.concatenate([each.lines for each in samples])
    by_row = np.argsort(lines, kind="stable")
    return replace(
        last, counts=dict(counts), reading=reading, order=order[by_row], lines=lines[by_row]
    ).described()


def _first_digits(sample: FileSample) -> FileSample:
    """Each amount's first digit other than 0, whatever its sign. Amounts of 0 are left out."""
    numbers = sample.as_numbers("Taking first digits")
    digits = numbers.renamed({x: int(repr(x).lstrip("-0.")[:1] or 0) for x in numbers.counts})
    zeros = digits.counts.get(0, 0)
    if zeros == sum(digits.counts.values()):
        raise refusal("Every amount is 0, which has no first digit.", "first_digit")
    reading = replace(
        sample.reading,
        left_out=sample.reading.left_out
        + [f"amounts of 0 ({zeros:,}), which have no first digit"] * (zeros > 0),
        warnings=[*sample.reading.warnings, "Each number counts as its first digit, leading zeros aside."],
    )
    return replace(digits.without({0}), reading=reading).described()
