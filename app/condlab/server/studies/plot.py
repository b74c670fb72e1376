"""A study as a picture: for each distribution, the rejection rate and the cost against ε."""

import io
import textwrap
import threading
import warnings
from typing import Any, Literal

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from condlab.protocol.studies import Cell, StudyView
from condlab.server.studies.views import is_estimator

# Okabe and Ito's colours, which stay apart under colour blindness. Markers tell the testers apart in print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP"
_WIDTH, _ROW_HEIGHT, _LINE_HEIGHT = 9.0, 2.7, 0.3
_LEGEND_COLUMNS = 3
_TITLE_CHARACTERS = 80
_MOST_TICKS = 8
# Dollar signs in a title are text, and the viewer's own fonts draw an SVG, in any script.
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9, "axes.titlesize": 10}
# matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def draw(study: StudyView, form: Literal["svg", "png"]) -> bytes:
    image = io.BytesIO()
    with _DRAWING, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        _figure(study).savefig(image, format=form, dpi=110)
    return image.getvalue()


def _figure(study: StudyView) -> Figure:
    """Margins are set by hand: a layout engine takes several times as long as the drawing."""
    heading = _wrapped(study.title or "Study") + f"\n{_standing(study)}"
    top = _LINE_HEIGHT * (heading.count("\n") + 2.5)
    bottom = _LINE_HEIGHT * (3 + (len(study.testers) - 1) // _LEGEND_COLUMNS)
    height = top + bottom + _ROW_HEIGHT * len(study.distributions) - 0.8
    figure = Figure(figsize=(_WIDTH, height))
    figure.suptitle(heading, y=1 - 0.1 / height, va="top", fontsize=11)
    margins = {"left": 0.08, "right": 0.98, "top": 1 - top / height, "bottom": bottom / height}
    spacing = {"hspace": 0.5, "wspace": 0.28}
    rows = figure.subplots(len(study.distributions), 2, squeeze=False, gridspec_kw={**margins, **spacing})
    for label, (rates, costs) in zip(study.distributions, rows, strict=True):
        _draw_row(study, [cell for cell in study.cells if cell.distribution == label], rates, costs)
        rates.set_title(label, loc="left")
    keys = [Line2D([], [], **_look(study, k)) for k in range(len(study.testers))]
    figure.legend(keys, study.testers, loc="lower center", ncols=_LEGEND_COLUMNS, frameon=False)
    return figure


def _draw_row(study: StudyView, cells: list[Cell], rates: Axes, costs: Axes) -> None:
    epsilons = sorted(study.epsilons)
    for k, tester in enumerate(study.testers):
        ran = sorted((c for c in cells if c.tester == tester and c.runs), key=lambda cell: cell.epsilon)
        # The values of ε are evenly spaced, and the testers stand side by side so that none hides another.
        shift = 0.3 * (k - (len(study.testers) - 1) / 2) / len(study.testers)
        x = [epsilons.index(cell.epsilon) + shift for cell in ran]
        look = _look(study, k)
        rates.plot(x, _column(ran, "mean_estimate" if is_estimator(tester) else "rejection_rate"), **look)
        rates.vlines(x, _column(ran, "rate_low"), _column(ran, "rate_high"), color=look["color"], lw=1)
        costs.plot(x, [max(queries, 1) for queries in _column(ran, "mean_queries")], **look)
    for level in (study.delta, 1 - study.delta):
        rates.axhline(level, color="0.6", linestyle=":", linewidth=0.8)
    estimates = any(cell.mean_estimate is not None for cell in cells)
    rates.set(ylim=(-0.05, 1.05), ylabel="rejection rate" + " or estimate" * estimates)
    means = [max(cell.mean_queries or 0, 1) for cell in cells if cell.runs] or [10]
    costs.set(yscale="log", ylim=(min(means) / 3.2, max(means) * 3.2), ylabel="mean queries")
    costs.yaxis.set_major_formatter(lambda value, _: f"{value:,.0f}" if value < 1e7 else f"{value:.0e}")
    costs.minorticks_off()
    ticks = range(0, len(epsilons), -(-len(epsilons) // _MOST_TICKS))
    for axes in (rates, costs):
        axes.set_xticks(ticks, [f"{epsilons[tick]:g}" for tick in ticks])
        axes.set(xlim=(-0.4, len(epsilons) - 0.6), xlabel="ε")
        axes.spines[["top", "right"]].set_visible(False)


def _column(cells: list[Cell], name: str) -> list[float]:
    return [float("nan") if (value := getattr(cell, name)) is None else value for cell in cells]


def _look(study: StudyView, k: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[k % len(_COLOURS)],
        "marker": _MARKERS[k % len(_MARKERS)],
        "markersize": 4,
        "linestyle": "--" if is_estimator(study.testers[k]) else "-",
    }


def _wrapped(text: str) -> str:
    # XML has no room for these two.
    return textwrap.fill(text.replace("\ufffe", "").replace("\uffff", ""), _TITLE_CHARACTERS)


def _standing(study: StudyView) -> str:
    facts = (
        f"{study.repetitions:,} runs a point, 95% intervals, dotted lines at δ = {study.delta:g} and 1 − δ"
    )
    done = f"{study.status}: {study.progress.done:,} of {study.progress.total:,} runs; "
    return facts if study.status == "succeeded" else done + facts
