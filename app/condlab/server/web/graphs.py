"""Line charts in the coordinates of a page's SVG, for the macros of templates/parts/plots.html."""

from dataclasses import dataclass, replace

from condlab.protocol.jobs import JobView
from condlab.protocol.studies import Against, StudyView
from condlab.server.charts.lines import Line, LineChart, Point
from condlab.server.jobs.plot import narrowing_chart
from condlab.server.studies.plot import rows_of

# The plotting area, inside the view box of the `line_chart` macro.
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 376, 12, 168


@dataclass(frozen=True)
class Graph:
    """A chart's ticks (each a coordinate and its text), guides and lines, placed in the view box."""

    title: str
    x_label: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    guides: list[float]
    lines: list[Line]


def graph_of(chart: LineChart) -> Graph:
    """Place `chart` in the view box."""
    return Graph(
        title=chart.title,
        x_label=chart.x.label,
        x_ticks=[(_x(position), text) for position, text in chart.x.marks()],
        y_ticks=[(_y(position), text) for position, text in chart.y.marks()],
        guides=[_y(chart.y.position(guide)) for guide in chart.guides],
        lines=[replace(line, points=tuple(map(_placed, line.points))) for line in chart.lines()],
    )


def graphs_of(study: StudyView, against: Against) -> dict[str, list[Graph]]:
    """The charts of `study` that have something to show `against` ε or N, under the label of each row."""
    rows = rows_of(study, against)
    return {label: [graph_of(chart) for chart in row if not chart.empty] for label, row in rows.items()}


def narrowing_graph(job: JobView) -> Graph | None:
    """The ends of the job's interval against its queries, or None if it has none yet."""
    chart = narrowing_chart(job)
    return None if chart is None else graph_of(chart)


def _placed(point: Point) -> Point:
    interval = None if point.interval is None else (_y(point.interval[0]), _y(point.interval[1]))
    return Point(_x(point.x), _y(point.y), interval, point.note)


def _x(position: float) -> float:
    return round(_LEFT + position * (_RIGHT - _LEFT), 1)


def _y(position: float) -> float:
    return round(_BOTTOM - position * (_BOTTOM - _TOP), 1)
