"""Files of draws as samples. The command, the site and `read_observations` all read them here."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from typing import Any, TypeVar

import numpy as np

from condlab import limits
from condlab.arrays import whole_number
from condlab.distributions import Distribution
from condlab.distributions.files.domain import domain_of
from condlab.distributions.files.pooling import read_pooled
from condlab.distributions.files.reading import Reading
from condlab.distributions.files.samples import FileSample, size_of
from condlab.distributions.files.source import File
from condlab.domains import Permutations, Sequences, Subsets
from condlab.errors import InvalidFile, InvalidInput
from condlab.oracles.observations import Observations
from condlab.tables.content import content_of
from condlab.tables.decoding import Text
from condlab.tables.model import one_of, refusal, refusal_at
from condlab.values.draws import as_draws
from condlab.values.laws import Law, is_law, is_multivariate
from condlab.values.named import BENFORD, named_target
from condlab.values.rounding import unrounded
from condlab.values.sequences import as_rows

_BETWEEN_SYMBOLS = re.compile(r"""[\s,;\[\]()"]+""")
_RANGE = re.compile(r"(-?[\d^e_]+)\.\.(<?)(-?[\d^e_]+)")
_MOST_ITEMS = 10**5
_BEYOND_CHANCE = 1e-3
_MOST_COUNTED = 10**6  # against a continuous law, each draw that a file counts is held by itself
ROUNDED = "the numbers are taken as rounded to the nearest last digit, and no finer difference can show"
Sample = TypeVar("Sample")
Values = Sequence[Hashable]


def read_observations(
    source: File,
    *,
    counts: bool = False,
    over: Iterable[Hashable] | None = None,
    size: int | None = None,
    start: int | None = None,
    rows: bool = False,
    repeats: bool | None = None,
    first_digit: bool = False,
    target: Any = None,
    **options: object,
) -> Observations:
    """Read a file of draws as `Observations`, whose `reading` says how it was read.

    With neither `over` nor `size`, a run takes the possible values from its target, or else from the file.

    Args:
        source: The file's path, or its bytes.
        counts: If true, each row has a value and how often it came. Otherwise each row is one draw.
        over: Every value that could have come, as a range or a collection. With `rows`, those of one cell.
        size: In place of `over`, the number of possible values.
        start: The first of the numbered values. By default it is 0 if a 0 occurs, and otherwise 1.
        rows: If true, the cells of a row are together one draw.
        repeats: With `rows`, whether a draw may have a value twice. If so the draws are sequences, and if
            not `Subsets` or `Permutations`. A long file in which no row repeats a value needs it.
        first_digit: If true, each number counts as its first digit, as in a test of Benford's law.
        target: The law that the draws will be tested against, from `scipy.stats` or as text such as
            `"poisson(0.61)"` or `"benford"`. It is checked that the file suits it. Give it to the run too.
        **options: How to read the file, as for `read_weights`. `column` may be a list of columns to pool.
    """
    given: dict[str, Any] = {"start": start, "first_digit": first_digit, **options}
    if over is None and size is None and target is None and repeats is None and not (rows or first_digit):
        return _observations(read_pooled(source, counts, **given), None)
    values = over if over is None or isinstance(over, range) else list(over)
    law = named_target(target) if isinstance(target, str) else target
    if target is not None and not (is_law(law) or isinstance(law, Mapping | Distribution)):
        raise InvalidInput('target must be a law, such as "poisson(0.61)" or "benford".', field="target")
    return read_samples(
        [source], counts=counts, over=values, size=size, rows=rows, repeats=repeats, target=law, **given
    )[0]


def read_samples(
    files: Sequence[File],
    *,
    counts: bool = False,
    over: str | Values | None = None,
    target: Any = None,
    rows: bool = False,
    repeats: bool | None = None,
    other_column: str | None = None,
    **options: Any,
) -> list[Observations]:
    """One or two files as samples on one domain: `over`, the target's, or what `size` and the draws say.

    Args:
        files: Paths or bytes. The refusal of one has its place here, from 0, as `facts["sample"]`.
        counts: Whether each row has a value and how often it came.
        over: The possible values, or text such as "1..6" or "a,b,c".
        target: None, a `Distribution`, or what `named_target` returns. For a formula's, a file has solutions.
        rows: Whether the cells of a row are together one draw.
        repeats: Whether a value may come twice in a row of cells, as with dice and not in a lottery.
        other_column: The column of the second sample, which is in the first file if there is no other.
        **options: `first_digit`, and those of `read_weights`. `column` may be a list.
    """
    options = {name: value for name, value in options.items() if value is not None}
    options.pop("observations", None)
    size, start, found = options.pop("size", None), options.get("start"), []
    if over is not None and size is not None:
        raise InvalidInput("over and size both state the domain. Give one of them.", field="over")
    if isinstance(target, Distribution) and isinstance(target.domain, Sequences):
        if counts or rows or over or size or other_column or any(options.values()):
            detail = "A file of sequences has one on each line, and takes --observations alone."
            raise InvalidInput(detail, field="sources")
        return [read_sequences(file, target.domain) for file in files]
    if rows and (counts or target is not None):
        raise InvalidInput("rows takes one draw a row, with no counts and no target.", field="rows")
    if repeats is not None and not rows:
        raise InvalidInput("--repeats and --no-repeats describe the draws of --rows.", field="repeats")
    if other_column is not None and len(files) == 1:
        files = [content_of(files[0])] * 2
    for k, file in enumerate(files):
        with _numbered(k):
            own = {"column": other_column} if k and other_column is not None else {}
            found.append(read_pooled(file, counts, **{**options, **own}))
    if other_column is not None and files[0] == files[1] and found[0].column == found[1].column:
        raise InvalidInput("A sample always agrees with itself. Name two columns.", field="other_column")
    stated = values_in(over) if isinstance(over, str) else over
    if is_law(target) or isinstance(target, Mapping):
        if stated is not None or size is not None:
            detail = "The law says which values can come, so leave out over and size."
            raise InvalidInput(detail, field="over")
        return [_for_law(sample, target, start) for sample in found]
    if stated is None and size is None and target is None:
        if options.get("first_digit"):
            stated = range(1, 10)
        elif found[1:] and not rows and any(isinstance(x, float) for each in found for x in each.counts):
            return [_observations(sample, None) for sample in found]
    domain, warnings = domain_of(found, size, start, target) if stated is None else (stated, [])
    for k, sample in enumerate(found):
        with _numbered(k):
            found[k] = sample.over(domain, warnings)
    if rows:
        return _by_rows(found, domain, repeats)
    if stated is None and target is not None and target.labels is not None:
        names = dict(zip(domain, domain := list(target.labels), strict=True))
        found = [sample.renamed(names) for sample in found]
    if stated is None and size is None and target is None and not found[1:] and size_of(domain) == 1:
        # Every sample is uniform on the one value that it has, so that value is not taken for the domain.
        return [_observations(found[0], None)]
    return [_observations(sample, domain) for sample in found]


def values_in(text: str) -> Values:
    """The values that text states: 1..6, 0..<2^64, or names between commas."""
    values: Values = [name.strip() for name in text.split(",")]
    if match := _RANGE.fullmatch(text.strip()):
        values = range(whole_number(match[1]), whole_number(match[3]) + (not match[2]))
    if not values[1:] or (match is None and ("" in values or len(set(values)) < len(values))):
        raise InvalidInput(
            "--over takes two or more different values, as 1..6, 0..<2^64 or a,b,c. For a number of values, "
            "use --size.",
            field="over",
        )
    return values


@contextmanager
def _numbered(place: int) -> Iterator[None]:
    """Note in a refusal which of the files it is about."""
    try:
        yield
    except InvalidInput as error:
        error.facts["sample"] = place
        raise


def _observations(sample: FileSample, over: Any, width: int | None = None) -> Observations:
    """A file's draws in the order of its rows, `width` values to each if that is given; or its counts."""
    if sample.order is None:
        found = Observations(counts=sample.counts, over=over)
    else:
        draws = as_draws(list(sample.counts))[sample.order]
        found = Observations(draws if width is None else draws.reshape(-1, width), over=over)
    found.reading, found.lines, found.line_name = sample.reading, sample.lines[::width], sample.unit
    return found


def _for_law(sample: FileSample, law: Any, start: int | None) -> Observations:
    """The sample as numbers, for a target that says by itself which values can come."""
    if sample.by_position:
        if start is None:
            detail = "The file does not say what it counts. Set start=0 or start=1 for its first row's value."
            raise refusal(detail, "start", one_of("start", 0, 1))
        sample = sample.renamed({value: k for k, value in enumerate(sample.counts, start)})
    if is_law(law):
        return for_target(_observations(sample.as_numbers("The law").described(), None), law)
    if law == BENFORD:
        sample = sample.as_numbers("Benford's law")
        if 2 * sum(sample.counts.get(digit, 0) for digit in law) < sum(sample.counts.values()):
            detail = "Benford's law is about first digits. Set first_digit=true to take those."
            raise refusal(detail, "first_digit", one_of("first_digit", True))
    return _observations(sample.over(list(law), []), list(law))


def for_target(sample: Sample, target: Any) -> Sample | Observations:
    """A file's `sample` with its rounding allowed for, if `target` is continuous. Others are unchanged."""
    if not (isinstance(sample, Observations) and sample.reading and sample.lines is not None):
        return sample
    if not is_law(target) or is_multivariate(target) or (law := Law(target)).discrete:
        return sample
    if sample.draws.ndim > 1 or not all(isinstance(x, int | float) for x in sample.distinct()):
        return sample
    most = limits.MAX_POINTS if sample.ordered else _MOST_COUNTED
    limits.require(
        len(sample), most, "draws for a continuous law", "Give each value's expected share.", "file"
    )
    if (numbers := unrounded(np.repeat(sample.draws.astype(float), sample.counts), law)) is None:
        return sample
    found = Observations(numbers)
    found.ordered, found.line_name = sample.ordered, sample.line_name
    found.lines = np.repeat(sample.lines, sample.counts)
    found.reading = replace(sample.reading, warnings=[*sample.reading.warnings, ROUNDED.capitalize() + "."])
    return found


def _by_rows(samples: Sequence[FileSample], items: Values, repeats: bool | None) -> list[Observations]:
    """Samples in which the values on one line are one draw. Each value is one of `items`."""
    limits.require(size_of(items), _MOST_ITEMS, "values for a cell of a row", "Pool the columns.", "rows")
    if size_of(items) == 1:
        raise refusal("Only one value was seen. State all that a cell could hold, with --over.", "over")
    width, repeating_lines = int(np.count_nonzero(samples[0].lines == samples[0].lines[0])), list[int]()
    for k, sample in enumerate(samples):
        lines, widths = np.unique(sample.lines, return_counts=True)
        with _numbered(k):
            if width < 2 or len(lines) < 2:
                raise refusal("rows needs several rows of several values. Name each column.", "rows")
            for odd in np.flatnonzero(widths != width)[:1]:
                detail = f"the row has {widths[odd]:,} values, and the first has {width:,}. Correct it."
                raise refusal_at(sample.unit, int(lines[odd]), detail, "rows")
        assert sample.order is not None
        repeating_lines += lines[~np.diff(np.sort(sample.order.reshape(-1, width))).all(axis=1)][:1].tolist()
    domain: Subsets | Permutations | Sequences | list[tuple[Hashable, ...]]
    if repeats is False and repeating_lines:
        raise refusal_at(
            samples[0].unit, repeating_lines[0], "the row repeats a value, despite --no-repeats.", "rows"
        )
    if not (repeating_lines or repeats):
        chance = np.prod(1 - np.arange(width) / len(items)) ** (len(samples[0].lines) // width)
        if repeats is None and chance < _BEYOND_CHANCE:
            detail = (
                "No row repeats a value, which is right for a lottery or a shuffle and a fault in dice. "
                "Give --no-repeats for the first kind, or --repeats for the second."
            )
            raise refusal(detail, "repeats", one_of("repeats", False, True))
        domain = Subsets(items, width) if width < len(items) else Permutations(items)
        what = f"No row repeats a value, so each is one of the {domain}"
    else:
        what = f"Values may repeat, so the rows are sequences of {width:,} out of {len(items):,} values"
        if list(items) == list(range(len(items))):
            domain = Sequences(width, len(items))
        elif len(items) ** min(width, 64) <= _MOST_ITEMS:
            domain = list(product(items, repeat=width))
        else:
            detail = (
                "the row repeats a value, so the rows are not choices. Correct it. To test them as "
                "sequences, number the values from 0; or leave out rows, to pool the columns."
            )
            raise refusal_at(
                samples[0].unit, (repeating_lines or samples[0].lines.tolist())[0], detail, "rows"
            )
    found = []
    for sample in samples:
        note = f"{what}: {len(sample.lines) // width:,} draws."
        reading = replace(sample.reading, warnings=[*sample.reading.warnings, note])
        found.append(_observations(replace(sample, reading=reading), domain, width))
    return found


def read_sequences(source: File, domain: Sequences) -> Observations:
    """The sequences of `domain` in a file, given as its bytes or its path.

    Each line has one, as digits or as numbers between spaces or commas. A comment begins with "# ".
    """
    rows, lines = [], []
    for number, line in enumerate("".join(Text.of(content_of(source), None).pieces()).splitlines(), 1):
        words = _BETWEEN_SYMBOLS.sub(" ", line).split()
        if not words or words[0] == "#":
            continue
        try:
            symbols = words[0] if len(words) == 1 and domain.length > 1 else list(map(float, words))
            rows.append(as_rows([symbols], domain)[0])
        except ValueError as error:
            cause = error if isinstance(error, InvalidInput) else "A symbol must be a whole number."
            raise InvalidFile(f"Line {number:,}: {cause}", line=number) from None
        lines.append(number)
    if not rows:
        raise InvalidFile("The file has no sequence.")
    found = Observations(np.array(rows), over=domain)
    found.lines, found.reading = np.array(lines), Reading("sequences", "", domain.length, [], [], len(rows))
    return found
