"""Which values a sample could have held. The draws alone cannot tell: a value may never have come."""

from collections.abc import Hashable, Sequence
from typing import cast

from condlab import limits
from condlab.distributions.base import Distribution
from condlab.distributions.files.samples import FileSample, size_of, spellings
from condlab.errors import InvalidInput

Domain = Sequence[Hashable]

_FEWEST_SINGLES, _MOST_UNSEEN = 10, 0.05


def domain_of(
    samples: Sequence[FileSample], size: int | None, start: int | None, target: Distribution | None = None
) -> tuple[Domain, list[str]]:
    """The domain of these samples, and warnings about anything that had to be assumed.

    It is that of `target`, or has `size` values, or failing both is told from the draws. `start` is the
    number of the first point, by default 0 if a 0 occurs and otherwise 1.
    """
    values = list(dict.fromkeys(value for sample in samples for value in sample.counts))
    numbered = all(isinstance(value, int) for value in values)
    first = int(0 not in values) if start is None else start
    if target is not None and size not in (None, target.size):
        raise InvalidInput(
            f"size is {size:,}, and the target has {target.size:,} points. Leave size out.", field="size"
        )
    if target is not None and target.labels is not None:
        labels = list(target.labels)
        by_position = any(sample.by_position for sample in samples)
        if not numbered or not (by_position or spellings(labels).keys().isdisjoint(values)):
            return labels, []
        return range(first, first + target.size), [
            f"The file has no labels of the target's, so it is matched by position: "
            f"{first} is {labels[0][:40]!r}."
        ]
    if target is not None and not numbered and target.distance_to_uniform > 0:
        raise InvalidInput(
            "The file names its values, and the target only numbers its points. Give the names in the "
            "target's order, as --over.",
            field="over",
        )
    if (size := size if target is None else target.size) is not None:
        domain = _numbers(values, first, size, start) if numbered else _padded(values, size)
        if isinstance(domain, range) and start is None and 0 not in values and size not in values:
            return domain, [f"The values are taken to be 1 to {size:,}. If they start at 0, add --start 0."]
        return domain, []
    domain = _likely(cast(list[int], values), first, start) if numbered else values
    if len(samples) == 1 and not isinstance(domain, range):
        _require_repeats(samples[0])
    seen = len({value for sample in samples for value, count in sample.counts.items() if count})
    return domain, [
        f"{seen:,} value{'s were' if seen > 1 else ' was'} seen, and N = {size_of(domain):,} is taken "
        "from the file. If others could have come, give their number as --size, or the values as --over."
    ]


def _require_repeats(sample: FileSample) -> None:
    """Refuse to infer the domain from a sample in which many values occur only once.

    The share of such draws estimates the probability of the values never seen (the Good-Turing estimate).
    """
    once, draws = sum(count == 1 for count in sample.counts.values()), sum(sample.counts.values())
    if once >= max(_FEWEST_SINGLES, _MOST_UNSEEN * draws) and 0 not in sample.counts.values():
        raise InvalidInput(
            f"{once:,} of the {draws:,} draws are values that came only once, so others must have been "
            "possible. Give the number of values as --size, the values as --over, or a law such as "
            "--target 'norm(0, 1)'.",
            field="size",
        )


def _numbers(values: Domain, first: int, size: int, start: int | None) -> Domain:
    """The domain of `size` consecutive integers from `first`.

    If `start` is not given and at least half of several values lie outside that range, as 10, 20 and 30 do
    for size 3, the values are treated as names instead, provided that they number at most `size`.
    """
    points = range(first, first + size)
    if (
        start is None
        and 1 < len(values) <= size
        and 2 * sum(value in points for value in values) <= len(values)
    ):
        return _padded(values, size)
    return points


def _padded(values: Domain, size: int) -> Domain:
    """The values, followed by placeholders such as `(unseen 1)` to make `size` in all."""
    if size < len(values):
        raise InvalidInput(
            f"The file has {len(values):,} values, and only {size:,} are expected. "
            "List the values that could have come.",
            field="size",
        )
    cure = "Number the values instead of naming them."
    limits.require(size, max(len(values), limits.MAX_FILE_LABELS), "named values", cure, "size")
    return [*values, *(f"(unseen {k + 1})" for k in range(size - len(values)))]


def _likely(values: list[int], first: int, start: int | None) -> Domain:
    """Guess the domain of integer draws: the range from `first` to the largest, or just the values seen.

    The range is chosen if the values start at `first` and fill at least half of it. It is also chosen if none
    is below `first` and either `start` is given or there is only one value.
    """
    points = range(first, max(values) + 1)
    is_dense = min(values) == first and size_of(points) <= 2 * len(values)
    return (
        points
        if points and min(values) >= first and (is_dense or start is not None or len(values) == 1)
        else sorted(values)
    )
