"""What a check reports, how reports are weighed together, and the words of a witness."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from condlab.testers.result import Witness

Describe: TypeAlias = Callable[[int, int], str]
"""Words the cells from `lo` to `hi`, inclusive, in the user's values: "6", or "values from 1 to 3"."""


@dataclass(frozen=True)
class Evidence:
    """One check's outcome. `log_p` is ln of a p-value: under the null, that is ≤ x with chance at most x.

    `witness` builds the explanation, and is called only for the evidence that is reported. `clarity` scales
    `log_p` in choosing that one, in favour of checks that name a fault plainly. It has no part in the
    verdict.
    """

    log_p: float
    witness: Callable[[], Witness]
    clarity: float = 1.0

    def one_of(self, many: float) -> "Evidence":
        """The evidence with its p-value multiplied by `many`: the Bonferroni correction."""
        return replace(self, log_p=self.log_p + math.log(many))


def union(found: Iterable[Evidence | None]) -> list[Evidence]:
    """The evidence of several checks, Bonferroni-corrected for their number. Each None is skipped."""
    present = [evidence for evidence in found if evidence is not None]
    return [evidence.one_of(len(present)) for evidence in present]


class Margin:
    """The `least` ratio of a p-value to its level, among the tests that were made while it was kept."""

    least = math.inf


_MARGIN: ContextVar[Margin | None] = ContextVar("margin", default=None)


@contextmanager
def keeping_margin() -> Iterator[Margin]:
    """A block in which `is_significant` notes how near each test came to rejecting.

    If their levels were fixed beforehand and add up to at most α, then α times the least ratio is a p-value
    for all of them together, by a union bound.
    """
    token = _MARGIN.set(margin := Margin())
    try:
        yield margin
    finally:
        _MARGIN.reset(token)


def wants_p_value() -> bool:
    """Whether a test should work out its p-value even once it is clear that it will not reject."""
    return _MARGIN.get() is not None


def is_significant(log_p: float, alpha: float) -> bool:
    """Whether a p-value, given as its logarithm, rejects at level `alpha`. Every check decides by this."""
    excess = log_p - math.log(alpha)
    if (margin := _MARGIN.get()) is not None:
        margin.least = min(margin.least, math.exp(min(excess, 700)))
    return excess <= 0


def rejects(found: Iterable[Evidence], alpha: float) -> bool:
    """Whether any evidence, already corrected for multiple checks, is significant at level `alpha`."""
    return is_significant(min((evidence.log_p for evidence in found), default=math.inf), alpha)


def most_telling(found: Iterable[Evidence]) -> Witness:
    """The witness of the strongest evidence, with a preference for the plainest."""
    return min(found, key=lambda e: e.log_p * e.clarity if e.log_p < 0 else e.log_p).witness()


def require_level(alpha: float) -> None:
    """Raises `ValueError` unless `alpha` can be a chance of a false alarm."""
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must be between 0 and 1, and is {alpha}.")


def describe_points(lo: int, hi: int) -> str:
    """The `Describe` for a domain whose values are the points themselves."""
    return f"{lo:,}" if lo == hi else f"values from {lo:,} to {hi:,}"


def amount(expected: float) -> str:
    """An expected count, to about two significant digits or the nearest whole number."""
    return f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"


def percents(first: float, second: float) -> tuple[str, str]:
    """Two shares as percentages, with enough decimals to tell them apart."""
    decimals = min(max(0, math.ceil(-math.log10(abs(first - second) * 25 + 1e-12))), 8)
    return f"{first:.{decimals}%}", f"{second:.{decimals}%}"


def count_witness(check: str, subject: str, count: int, n: int, chance: float, **where: Any) -> Witness:
    """The witness that `subject`, of null `chance`, came `count` times in `n` draws."""
    expected = n * chance
    if count == 0:
        text = f"{subject} never came in {n:,} draws, where {amount(expected)} were expected"
    elif chance < 0.05:
        text = f"{subject} came in {count:,} of {n:,} draws, where {amount(expected)} were expected"
    else:
        seen, due = percents(count / n, chance)
        text = f"{subject} came in {seen} of {n:,} draws, not {due}"
    return Witness(text, {"check": check, **where, "count": count, "draws": n, "expected": expected})


def cells_data(lo: int, hi: int) -> dict[str, int]:
    """The entries of a witness's data that say which cells it is about."""
    return {"point": lo} if lo == hi else {"lo": lo, "hi": hi}
