"""The account of how a file was read, which commands, pages and the API show to its owner."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from condlab.tables.model import shown

FIRST = 6
"""How many points an account lists."""


@dataclass(frozen=True)
class Reading:
    """An account of how a file was read, for its owner to check. `str` gives it as sentences.

    Attributes:
        kind: Whether the values were taken as weights, as single draws, as counts of draws or as sequences.
        column: The column that held them.
        size: The number of points, N, or the length of a sequence.
        labels: The names or numbers of the first few points.
        values: Those points' weights as written, or their counts.
        draws: The number of draws, if the file is a sample.
        left_out: Everything in the file that was not used, such as titles, totals and other columns.
        warnings: What could make a verdict on this file wrong.
    """

    kind: Literal["weights", "draws", "counts", "sequences"]
    column: str
    size: int
    labels: list[str]
    values: list[float]
    draws: int | None = None
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    start: int | None = None
    """The number that a file of weights gives to its first point, if it numbers them."""

    def to_dict(self) -> dict[str, Any]:
        """The fields, and the sentences as `text`, in values that JSON can hold."""
        return {**asdict(self), "text": str(self)}

    def __str__(self) -> str:
        if self.kind == "sequences":
            return f"Read {self.draws:,} sequences of length {self.size:,}, one on each line."
        what = "weights" if self.draws is None else f"{self.draws:,} draws"
        what = f"counts of {what}" if self.kind == "counts" else what
        first = [
            f"{_name(label)}: {value:.12g}" for label, value in zip(self.labels, self.values, strict=True)
        ]
        more = ", …" * (self.size > len(first))
        lines = [f"Read column {_name(self.column)} as {what}, N = {self.size:,} ({', '.join(first)}{more})."]
        if self.left_out:
            lines.append(f"Left out: {'; '.join(self.left_out)}.")
        return "\n".join(lines + self.warnings)


def first_labels(labels: Sequence[object]) -> list[str]:
    """The first few labels as text, cut short."""
    return [str(label)[:200] for label in labels[:FIRST]]


def _name(text: str) -> str:
    return text if text.isdecimal() else shown(text)
