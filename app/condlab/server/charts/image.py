"""Charts and results as an SVG or PNG file. Import this on use, for it loads matplotlib."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import BboxTransformTo, ScaledTranslation

from condlab.server.charts.lines import LineChart, Style

_WIDTH, _ROW_HEIGHT, _LINE_HEIGHT = 9.0, 2.7, 0.3
_LEGEND_COLUMNS = 3
_TITLE_CHARACTERS = 80
_CARD_MARGIN, _CARD_CHART_HEIGHT, _CARD_LINES = 0.35, 4.2, 12
# Dollar signs in a title are text, and the viewer's own fonts draw an SVG, in any script.
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "font.size": 9, "axes.titlesize": 10}
# matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()

Rows = Mapping[str, Sequence[LineChart]]
Drawing = Callable[[Axes], None]


def render(title: str, subtitle: str, rows: Rows, form: Literal["svg", "png"]) -> bytes:
    """A grid of charts as a file of the format `form`, headed by `title` and `subtitle`.

    `rows` maps each row's label to its charts. The rows are equally long, and all the charts list the same
    series, for they share one legend.
    """
    # These two characters are illegal in XML, and so in an SVG.
    heading = textwrap.fill(title.replace("\ufffe", "").replace("\uffff", ""), _TITLE_CHARACTERS)
    return _saved(lambda: _figure(f"{heading}\n{subtitle}", rows), form)


def render_card(headline: str, lede: str, chart: Drawing | None, notes: Sequence[str]) -> bytes:
    """A PNG that has, from the top, `headline`, `lede`, what `chart` draws, and `notes` in small print."""
    return _saved(lambda: _card(headline, lede, chart, notes), "png")


def _saved(make: Callable[[], Figure], form: Literal["svg", "png"]) -> bytes:
    image = io.BytesIO()
    with _DRAWING, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        make().savefig(image, format=form, dpi=110)
    return image.getvalue()


def _card(headline: str, lede: str, chart: Drawing | None, notes: Sequence[str]) -> Figure:
    """Lay the card out downwards, in inches. Its height is set last, once the text's is known."""
    figure = Figure(figsize=(_WIDTH, 1))
    from_top = figure.dpi_scale_trans + ScaledTranslation(0, 1, BboxTransformTo(figure.bbox))

    def write(text: str, depth: float, points: float, **style: Any) -> float:
        # An average character is under 0.6 of the font's size wide.
        lines = textwrap.wrap(text, int((_WIDTH - 2 * _CARD_MARGIN) * 120 / points), max_lines=_CARD_LINES)
        figure.text(
            _CARD_MARGIN, -depth, "\n".join(lines), transform=from_top, va="top", size=points, **style
        )
        return depth + len(lines) * points / 56 + 0.1 * bool(lines)

    above = write(lede, write(headline, _CARD_MARGIN, 18, weight="bold"), 11.5)
    depth = above + (_CARD_CHART_HEIGHT + 0.1 if chart else 0)
    for note in notes:
        depth = write(note, depth, 9.5, color="0.3")
    height = depth + _CARD_MARGIN - 0.15
    figure.set_figheight(height)
    if chart:
        side, tall = _CARD_MARGIN / _WIDTH, _CARD_CHART_HEIGHT / height
        figure.set_layout_engine("constrained", rect=(side, 1 - above / height - tall, 1 - 2 * side, tall))
        axes = figure.subplots()
        chart(axes)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=_LEGEND_COLUMNS, frameon=False)
    return figure


def _figure(heading: str, rows: Rows) -> Figure:
    """Draw the grid of charts and its legend.

    Margins are set by hand, because a layout engine takes several times as long as the drawing.
    """
    first = next(iter(rows.values()))
    legend = first[0].lines()
    top = _LINE_HEIGHT * (heading.count("\n") + 2.5)
    bottom = _LINE_HEIGHT * (3 + (len(legend) - 1) // _LEGEND_COLUMNS)
    height = top + bottom + _ROW_HEIGHT * len(rows) - 0.8
    figure = Figure(figsize=(_WIDTH, height))
    figure.suptitle(heading, y=1 - 0.1 / height, va="top", fontsize=11)
    margins = {"left": 0.08, "right": 0.98, "top": 1 - top / height, "bottom": bottom / height}
    spacing = {"hspace": 0.5, "wspace": 0.14 * len(first)}
    grid = figure.subplots(len(rows), len(first), squeeze=False, gridspec_kw={**margins, **spacing})
    for (label, charts), panels in zip(rows.items(), grid, strict=True):
        panels[0].set_title(label, loc="left")
        for chart, axes in zip(charts, panels, strict=True):
            draw_lines(chart, axes)
    keys = [Line2D([], [], **_keywords(line.style)) for line in legend]
    names = [line.name for line in legend]
    figure.legend(keys, names, loc="lower center", ncols=_LEGEND_COLUMNS, frameon=False, handlelength=3)
    return figure


def draw_lines(chart: LineChart, axes: Axes) -> None:
    """Draw `chart` on `axes`, without a legend."""
    for line in chart.lines():
        xs, ys = [each.x for each in line.points], [each.y for each in line.points]
        axes.plot(xs, ys, label=line.name, **_keywords(line.style))
        if ranges := [(each.x, *each.interval) for each in line.points if each.interval]:
            across, lows, highs = zip(*ranges, strict=True)
            axes.vlines(across, lows, highs, color=line.style.colour, linewidth=1)
    for guide in chart.guides:
        axes.axhline(chart.y.position(guide), color="0.6", linestyle=":", linewidth=0.8)
    for drawn, axis in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        marks = axis.marks()
        drawn.set_ticks([position for position, _ in marks], [text for _, text in marks])
    axes.set(xlim=(-0.08, 1.08), ylim=(-0.05, 1.05), xlabel=chart.x.label, ylabel=chart.y.label)
    axes.spines[["top", "right"]].set_visible(False)


def _keywords(style: Style) -> dict[str, Any]:
    # matplotlib measures dashes in line widths, and a page's lines are two units wide.
    dashes = (0, [length / 2 for length in style.dashes]) if style.dashes else "-"
    return {"color": style.colour, "marker": style.marker, "markersize": 4, "linestyle": dashes}
