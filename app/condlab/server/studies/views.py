"""A study's row as JSON and as CSV."""

from typing import Any

from sqlalchemy import Row

from condlab.protocol.studies import Cell, StudySummary, StudyView
from condlab.server.jobs import store
from condlab.server.studies.grid import cells_of
from condlab.server.studies.tally import UNITS, Tally
from condlab.tables.export import csv_text
from condlab.testers import registry


def summary(row: Row[Any]) -> StudySummary:
    return StudySummary(**store.fields(row))


def view(row: Row[Any]) -> StudyView:
    terms, tallies = row.terms, row.outcome or {}
    # A study from an earlier release has only sizes.
    domains = terms.get("domains") or [{"size": size} for size in terms["sizes"]]
    cells = [
        Cell(
            tester=tester,
            distribution=terms["distributions"][position],
            **domains[position],
            epsilon=epsilon,
            **_figures(Tally(**tallies.get(str(number), {})), estimator=is_estimator(tester)),
        )
        for number, (tester, position, epsilon) in enumerate(cells_of(terms))
    ]
    return StudyView(**store.fields(row), cells=cells)


def is_estimator(tester: str) -> bool:
    """Whether a tester, or a problem, answers with a figure. False for a name that is no longer known."""
    known = tester in registry.NAMES or tester in registry.PROBLEMS
    return known and registry.problem(tester).estimates


def as_csv(study: StudyView) -> str:
    """One row for each cell. Each figure that the findings add has a column at the end."""
    left_out = ["mean_figures", *([] if any(cell.length for cell in study.cells) else ["length", "alphabet"])]
    columns = [name for name in Cell.model_fields if name not in left_out]
    figures = sorted({name for cell in study.cells for name in cell.mean_figures})
    rows = (
        [*(getattr(cell, name) for name in columns), *map(cell.mean_figures.get, figures)]
        for cell in study.cells
    )
    return csv_text([*columns, *(f"mean_{name}" for name in figures)], rows)


def _figures(tally: Tally, *, estimator: bool) -> dict[str, Any]:
    # Imported on use, for it loads scipy.
    from condlab.testers.rates import interval

    only_measured = tally.runs > tally.rejected + tally.accepted + tally.inconclusive
    rated = tally.runs and not estimator and not only_measured
    low, high = interval(tally.rejected, tally.runs) if rated else (None, None)
    judged = tally.estimates and tally.distance is not None
    return {
        **vars(tally),
        "rejection_rate": tally.rejected / tally.runs if rated else None,
        "mean_figures": tally.mean_figures(),
        "rate_low": low,
        "rate_high": high,
        "mean_queries": tally.queries / tally.runs if tally.runs else None,
        "max_queries": tally.max_queries if tally.runs else None,
        "mean_estimate": tally.estimated / (UNITS * tally.estimates) if tally.estimates else None,
        "mean_error": tally.missed / (UNITS * tally.estimates) if judged else None,
    }
