"""Which column holds the weights, which the labels and which the point numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from condlab.distributions.files import vocabulary as known
from condlab.distributions.files.shares import are_shares
from condlab.distributions.files.totals import mark_of
from condlab.tables.columns import describe, find_column, key_of, reference
from condlab.tables.model import UNSAVED, Row, Table, one_of, refusal
from condlab.tables.notation import are_bit_strings, are_lists, is_missing, is_number
from condlab.tables.options import FileOptions

NONE = "none"
_MOST_CHOICES = 20
_OUTCOMES = known.OUTCOMES | known.VALUES
_NOT_WEIGHTS = known.KEYS | known.LABELS | (known.INDEXES - {"points"})
_DERIVED = "(derived)"  # stands in for the name of a column of running sums or logarithms
_RUN = re.compile(r"\S{8,}")
_WITH_UNIT = re.compile(r"[<>~≈]? ?[\d.,]+ ?[^\W\d]{0,3}")


@dataclass(frozen=True)
class Roles:
    """Which columns, counted from 0, hold the values, the labels and the point numbers."""

    values: int
    numeric: bool = True
    """Whether the values are numbers; observations may be words."""
    lists: bool = False
    """Whether each cell holds several observations."""
    labels: int | None = None
    index: int | None = None
    key: int | None = None
    """A column of numbers that may be point numbers or mere names; only all its values can tell."""


class _Columns:
    """What the names and the first rows say of each column."""

    def __init__(self, names: Sequence[str], rows: Sequence[Row]) -> None:
        self.names = names
        self.keys = [_DERIVED if known.is_derived(name) else key_of(name) for name in names]
        self.headed = any(names)
        # As pandas and R write them.
        self.has_row_numbers = self.headed and (not names[0] or self.keys[0] in known.ROW_NUMBERS)
        if len(rows) > 1 and any(key_of(text) in known.TOTALS for text in rows[-1].filled):
            rows = rows[:-1]
        self.rows = [row for row in rows if not any(map(mark_of, row.filled[:2]))]
        self.texts = [[text for row in rows if (text := row.text(k))] for k in range(len(names))]
        # Ordered sets, for tables of thousands of columns.
        self.filled = dict.fromkeys(k for k, texts in enumerate(self.texts) if texts)
        self.numeric = dict.fromkeys(k for k in self.filled if _is_numeric(self.texts[k]))
        for k in self.called(frozenset({"nombre"}), self.numeric):
            self.keys[k] = "count"  # a name in Spanish, but a count in French

    def called(self, names: frozenset[str], among: Iterable[int]) -> list[int]:
        """The columns in `among` whose normalised name is in `names`."""
        return [k for k in among if self.keys[k] in names]

    def choices(self, among: Sequence[int]) -> list[dict[str, object]]:
        """The advice to set `column` to one of these."""
        return one_of("column", *(reference(self.names, k) for k in among[:_MOST_CHOICES]))


def _is_numeric(texts: Sequence[str]) -> bool:
    """Whether at least half of the cells are meant as numbers.

    Malformed ones such as `n/a` or `5 kg` count, so that their column is reported as faulty instead of
    another column being read silently.
    """
    votes = sum(is_number(text) or is_missing(text) or bool(_WITH_UNIT.fullmatch(text)) for text in texts)
    return 2 * votes >= len(texts) or are_lists(texts)


def assign_roles(table: Table, names: Sequence[str], options: FileOptions) -> Roles:
    """Choose each column's role from the options, the names and the first rows. Raises if it is ambiguous."""
    rows = table.sample()
    if not rows:
        detail = "The file has a header but no rows under it."
        if options.header or options.observations:
            raise refusal(f"{detail} If it has no header, set header=false.", advice=one_of("header", False))
        raise refusal(f"{detail} Put one weight on each line.")
    if not names:
        raise refusal("The file's rows are empty.")
    columns = _Columns(names, rows)
    labels, index = (
        None if name is None or name.lower() == NONE else find_column(names, name, option)
        for name, option in ((options.labels, "labels"), (options.index, "index"))
    )
    values = None if options.column is None else find_column(names, options.column, "column")
    if options.observations:
        chosen = next((k for k in (values, labels, index) if k is not None), None)
        return _observed(columns, chosen, labels, options.characters)
    free = [k for k in range(len(names)) if k not in (values, labels, index)]
    if options.index is None and (index := _index(table, columns, free, values)) is not None:
        free.remove(index)
    if values is None:
        values = _weights(table, columns, free, options)
        _refuse_derived(columns, values)
        free.remove(values)
    key = _key(columns, free, values, options) if options.index is None and index is None else None
    if options.labels is None:
        labels = _labels(columns, free)
    if key is not None and options.labels is None and are_bit_strings(columns.texts[key]):
        key, labels = None, key if labels is None else labels
    if key is not None and labels is not None:
        # Beside labels, only a column of outcomes still says where the rows belong.
        by_name = options.labels is not None or columns.keys[labels] in known.LABELS
        key, labels = (key, None) if columns.keys[key] in _OUTCOMES and not by_name else (None, labels)
    return Roles(values, labels=labels, index=index, key=key)


def _observed(columns: _Columns, chosen: int | None, labels: int | None, characters: bool | None) -> Roles:
    """The roles in a file of observations. `chosen` is the column that an option picked, if any."""
    if chosen is None:
        # A column called draw or sample may only number the rows.
        named = columns.called(known.OBSERVATIONS, range(len(columns.names)))
        found = [k for k in named if not counts_up(columns.texts[k])] or list(columns.filled) or [0]
        if columns.has_row_numbers and found[1:] and counts_up(columns.texts[found[0]]):
            del found[0]
        found = [k for k in found if k in columns.filled] or found
        if len(found) > 1:
            raise refusal(
                f"Set column to the one to tally: {describe(columns.names, found)}.",
                "column",
                columns.choices(found),
            )
        chosen = found[0]
    texts = columns.texts[chosen]
    if characters:
        return Roles(chosen, numeric=chosen != labels and _is_mostly_numbers("".join(texts)[:1000]))
    if characters is None and len(columns.rows) == len(texts) == 1 and _RUN.fullmatch(texts[0]):
        detail = "The file has a single value. Set characters=true if each of its characters is a draw."
        raise refusal(detail, "characters", one_of("characters", True))
    if chosen == labels or are_bit_strings(texts):
        return Roles(chosen, numeric=False)
    return Roles(chosen, numeric=are_lists(texts) or _is_mostly_numbers(texts), lists=are_lists(texts))


def counts_up(texts: Sequence[str]) -> bool:
    """Whether these are 1, 2, 3, … or 0, 1, 2, …, as the numbers of rows are."""
    return len(texts) > 2 and any(
        list(texts) == [str(k + start) for k in range(len(texts))] for start in (0, 1)
    )


def _is_mostly_numbers(texts: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, texts)) > len(texts)


def _index(table: Table, columns: _Columns, free: Sequence[int], values: int | None) -> int | None:
    """The column among `free` (those with no role yet) that surely holds point numbers, if any."""
    numeric = [k for k in free if k in columns.numeric]
    others = [k for k in free if k in columns.numeric or columns.keys[k] in known.WEIGHTS]
    if values is None and len(others) < 2:
        return None
    if named := columns.called(known.INDEXES - {"points"}, numeric):
        return named[0]
    filled = list(columns.filled)
    if columns.headed or len(filled) != 2 or filled[0] not in numeric:
        return None
    # Without a header, only a first column that counts up is surely an index; and 1,5 may be one number.
    first, second = (columns.texts[k] for k in filled)
    one_number = table.delimiter == "," and values is None and all(map(str.isdecimal, second))
    return filled[0] if counts_up(first) and not one_number else None


def _weights(table: Table, columns: _Columns, free: Sequence[int], options: FileOptions) -> int:
    """The column of weights among `free` (those with no role yet). Raises unless exactly one fits."""
    numeric = [k for k in free if k in columns.numeric]
    named = columns.called(known.WEIGHTS, numeric) or columns.called(known.WEIGHTS, free)
    if len(named) > 1:
        named = _without_shares(table, columns, named, options)
    found = named or _unfamiliar_weights(columns, numeric)
    filled = [k for k in free if k in columns.filled]
    if options.observations is None and len(filled) == 1 and columns.called(known.OBSERVATIONS, filled):
        raise refusal(
            f"The column {describe(columns.names, filled)} seems to hold observations. Set observations=true "
            "to tally them, or observations=false if they are weights.",
            "observations",
            one_of("observations", True, False),
        )
    if len(found) == 1:
        return found[0]
    if len(free) == 1 and not columns.called(known.INDEXES, free):
        texts = columns.texts[free[0]]
        if not texts or any(map(is_number, texts)):
            return free[0]
    raise _no_single_column(table, columns, numeric)


def _without_shares(table: Table, columns: _Columns, named: list[int], options: FileOptions) -> list[int]:
    """The counts alone, where the other columns only repeat them as rounded percentages."""
    counts = [k for k in named if columns.keys[k] not in known.SHARES]
    shares = [k for k in columns.called(known.SHARES, named) if set(columns.texts[k]) != {UNSAVED}]
    if len(counts) == 1 and all(are_shares(table, columns.rows, k, counts[0], options) for k in shares):
        return counts
    return named


def _refuse_derived(columns: _Columns, values: int) -> None:
    if columns.keys[values] == _DERIVED:
        raise refusal(
            f"By its name, the column {describe(columns.names, [values])} holds running sums or logarithms, "
            f"not weights. Convert it, or set column={values + 1} to take its numbers as the weights.",
            "column",
            one_of("column", str(values + 1)),
        )


def _unfamiliar_weights(columns: _Columns, numeric: Sequence[int]) -> Sequence[int]:
    """The candidates when no name says weight. Only a leading column is passed over as naming the rows."""
    if columns.has_row_numbers and (len(numeric) > 1 or columns.keys[1:] == ["x"]):  # R calls a vector x
        return [k for k in numeric if k]
    passed_over = 0 < len(numeric) < 3 and columns.keys[numeric[0]] in _NOT_WEIGHTS
    return [k for k in numeric[1:] if columns.keys[k] not in _NOT_WEIGHTS] if passed_over else numeric


def _no_single_column(table: Table, columns: _Columns, numeric: Sequence[int]) -> Exception:
    names = columns.names
    if len(numeric) < 2:
        return refusal(
            f"No column holds weights; the columns are {describe(names, range(len(names)))}. Set "
            "observations=true to tally a column. If the columns were split wrongly, name the delimiter.",
            "column",
            one_of("observations", True),
        )
    detail = f"Several columns hold numbers: {describe(names, numeric)}. Set column to the weights"
    advice = columns.choices([k for k in numeric if not are_lists(columns.texts[k])])
    for index, values in (numeric, numeric[::-1]) if len(numeric) == 2 else ():
        texts = columns.texts[index]
        if (
            columns.keys[index] not in known.WEIGHTS
            and len(set(filter(str.isdecimal, texts))) == len(texts)
            and not are_lists(columns.texts[values])
        ):
            point, weight = reference(names, index), reference(names, values)
            detail += f"; or column={weight} and index={point} if column {point} holds point numbers"
            advice.append({"column": weight, "index": point})
    for k in [k for k in numeric if are_lists(columns.texts[k])][:1]:
        detail += f"; or column={reference(names, k)} and observations=true to tally every number in it"
        advice.append({"column": reference(names, k), "observations": True})
    lines = (str(table.delimiter).join(row.filled) for row in columns.rows)
    if not columns.headed and table.delimiter in (",", " ") and all(map(is_number, lines)):
        detail += ". If each line is one number, such as 1,5 or 1 200, set delimiter=none"
        advice.append({"delimiter": "none"})
    return refusal(f"{detail}.", "column", advice)


def _labels(columns: _Columns, free: Sequence[int]) -> int | None:
    filled = [k for k in free if k in columns.filled]
    words = [k for k in filled if not _is_mostly_numbers(columns.texts[k])]
    named = columns.called(known.LABELS, filled)
    if len(filled) == 1 and (named or (words and filled[0] == 0)):
        return filled[0]
    # Among several columns, one that repeats itself or has many gaps describes the rows but names none.
    rows = max(map(len, columns.texts))
    distinct = [k for k in named + words if len(set(columns.texts[k])) == len(columns.texts[k]) > rows / 2]
    return next(iter(columns.called(frozenset({"label", "labels"}), filled) + distinct), None)


def _key(columns: _Columns, free: Sequence[int], values: int, options: FileOptions) -> int | None:
    """The numeric column among `free` that could hold either point numbers or labels, if there is one."""
    others = [k for k in free if k in columns.numeric and columns.keys[k] not in known.WEIGHTS | {_DERIVED}]
    if len(others) > 1 and columns.has_row_numbers:
        others = [k for k in others if k]
    if len(others) > 1:
        others = columns.called(_OUTCOMES, others[:1])
    if len(others) != 1:
        return None
    named = columns.keys[others[0]] in known.KEYS | known.VALUES
    beside_counts = columns.keys[values] in known.WEIGHTS or not columns.names[others[0]]
    return others[0] if named or beside_counts or options.column is None else None
