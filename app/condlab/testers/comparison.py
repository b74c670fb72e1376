"""A run's plain draws against what was expected of them, as a table or a picture."""

import math
import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from condlab.arrays import Floats
from condlab.errors import InvalidInput

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")
_MOST_TICKS = 24


@dataclass(frozen=True)
class Comparison:
    """The values called `labels[k]` came `drawn[k]` times, where `expected[k]` were expected.

    With `two_samples`, `expected` has the second sample's counts, scaled to the size of the first. Where
    a draw can count in several rows, as a sequence does at each position, `out_of` is the number of draws.
    `view` names what was counted, if that was not the draw itself.
    """

    labels: list[str]
    drawn: list[int]
    expected: list[float]
    two_samples: bool = False
    out_of: int | None = None
    view: str | None = None

    @property
    def headings(self) -> tuple[str, str]:
        """What the two columns are called."""
        return ("first", "second") if self.two_samples else ("drawn", "expected")

    @property
    def total(self) -> int:
        """The number of draws."""
        return self.out_of or max(sum(self.drawn), 1)

    def scatter(self) -> Floats:
        """Two standard deviations of each count, which is how far chance alone usually moves it."""
        expected = np.array(self.expected, dtype=np.float64)
        return 2 * np.sqrt((1 + self.two_samples) * expected * np.maximum(1 - expected / self.total, 0))

    def table(self, rows: int = 8) -> str:
        """The counts as lines of text. If there are more than `rows`, those furthest off are shown."""
        gaps = np.abs(np.sqrt(self.drawn) - np.sqrt(self.expected))
        chosen = np.sort(np.argsort(-gaps, kind="stable")[:rows]).tolist()
        lines = [(self.view or "", *self.headings)]
        lines += [(self.labels[k], f"{self.drawn[k]:,}", f"{self.expected[k]:,.1f}") for k in chosen]
        name, first, second = (max(map(len, column)) for column in zip(*lines, strict=True))
        text = [f"  {a:<{name}}  {b:>{first}}  {c:>{second}}" for a, b, c in lines]
        if len(chosen) < len(self.labels):
            text.append(f"  (the {len(chosen)} furthest off, of {len(self.labels)} rows)")
        return "\n".join(text)

    def plot(self, path: str | os.PathLike[str], title: str = "") -> None:
        """Save bars of the draws at `path`, with the expected counts and their usual scatter over them."""
        if Path(path).suffix.lower() not in _FORMATS:
            raise InvalidInput(f"A plot's file name must end in one of {', '.join(_FORMATS)}.", field="plot")
        from matplotlib.figure import Figure

        figure = Figure(figsize=(9, 5), layout="constrained")
        axes = figure.subplots()
        self.draw(axes)
        axes.set_title(textwrap.fill(title, 100), loc="left", fontsize=10, parse_math=False)
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        try:
            figure.savefig(path, dpi=120)
        except OSError as error:
            raise InvalidInput(
                f"The plot cannot be saved at {path}: {error.strerror}.", field="plot"
            ) from None

    def draw(self, axes: "Axes") -> None:
        """Draw the chart of `plot` on matplotlib's `axes`, without a title or a legend."""
        expected, scatter, total = np.array(self.expected), self.scatter(), self.total
        places, edges = np.arange(len(expected)), np.arange(len(expected) + 1) - 0.5
        axes.bar(places, self.drawn, color="#4c78a8", label=self.headings[0])
        axes.stairs(expected, edges, baseline=None, color="#c2410c", linewidth=2, label=self.headings[1])
        band: dict[str, Any] = {"color": "#c2410c", "alpha": 0.18, "label": "± 2 standard deviations"}
        axes.stairs(expected + scatter, edges, baseline=np.maximum(expected - scatter, 0), fill=True, **band)
        ticks = places[:: math.ceil(len(places) / _MOST_TICKS)].tolist()
        names = [self.labels[k].removeprefix("values ").removeprefix("from ")[:32] for k in ticks]
        slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if sum(map(len, names)) > 70 else {}
        axes.set_xticks(ticks, names, parse_math=False, fontsize=8, **slant)
        axes.set_ylabel(f"count in {total:,} draws")
        axes.set_xlabel(self.view or "", parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
