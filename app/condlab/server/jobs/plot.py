"""The chart of a job's interval, and the picture of its result."""

import math
from functools import partial

from condlab import wording
from condlab.errors import Conflict
from condlab.protocol.jobs import OPEN, JobView
from condlab.server.charts.axes import linear
from condlab.server.charts.lines import LineChart, Point, Series
from condlab.testers.result import Result


def narrowing_chart(job: JobView) -> LineChart | None:
    """The ends of the job's interval against its queries, or None if it has none yet."""
    if not job.narrowing:
        return None
    stages = [[0.0, 0.0, 1.0], *job.narrowing]
    series = tuple(
        Series(
            name, tuple(Point(s[0], s[end], note=f"{s[end]:.3f} after {s[0]:,.0f} queries") for s in stages)
        )
        for name, end in (("Upper bound", 2), ("Lower bound", 1))
    )
    tolerance = job.options.get("tolerance")
    # The axis ends where each quarter of it is a round number.
    unit = 4 * 10 ** max(len(f"{stages[-1][0] / 4:.0f}") - 2, 0)
    x, y = (
        linear("Queries", max(math.ceil(stages[-1][0] / unit), 1) * unit, "{:,.0f}"),
        linear("Distance", 1, "{:g}"),
    )
    guides = () if tolerance is None else (tolerance, job.epsilon)
    return LineChart("Total variation distance", x, y, series, guides, side_by_side=False)


def draw(job: JobView) -> bytes:
    """A PNG of the job's result in words, with its drawn against expected, or else its interval, if any."""
    result = job.result
    if result is None:
        state = f"is still {job.status}" if job.status in OPEN else "did not succeed"
        raise Conflict(f"This job {state}, so it has no result to draw.")
    # Imported on use, for it loads matplotlib.
    from condlab.server.charts import image

    chart: image.Drawing | None = None
    notes = [result.claim, _terms(job, result)]
    if result.comparison is not None:
        chart = result.comparison.draw
    elif narrowing := narrowing_chart(job):
        chart = partial(image.draw_lines, narrowing)
        if narrowing.guides:
            notes.insert(0, "The grey dotted lines are at the tolerance and at ε.")
    headline, why = result.headline(3), str(result.witness or result.reason or "")
    return image.render_card(headline[:1].upper() + headline[1:], why, chart, notes)


def _terms(job: JobView, result: Result) -> str:
    terms = [
        result.tester,
        job.recorded and job.recorded.law and f"against {job.recorded.law}",
        wording.counted(result.queries, "draw") if job.recorded else wording.queries(result.queries),
        result.tolerance and f"tolerance {result.tolerance:g}",
        f"ε = {result.epsilon:g}",
        f"δ = {result.delta:g}",
        result.p_value is not None
        and (f"p = {result.p_value:.2g}" if result.p_value > 1e-15 else "p < 1e-15"),
        result.terms,
    ]
    return " · ".join(each for each in terms if isinstance(each, str))
