"""A study's row as JSON and as CSV."""

from typing import Any

from sqlalchemy import Row

from condlab.protocol.studies import Cell, StudySummary, StudyView
from condlab.server.jobs import store
from condlab.server.studies.grid import cells_of
from condlab.server.studies.tally import UNITS, Tally
from condlab.tables.export import csv_text


def summary(row: Row[Any]) -> StudySummary:
    return StudySummary(**store.fields(row))


def view(row: Row[Any]) -> StudyView:
    terms, tallies = row.terms, row.outcome or {}
    cells = [
        Cell(
            tester=tester,
            distribution=terms["distributions"][position],
            size=terms["sizes"][position],
            epsilon=epsilon,
            **_figures(Tally(**tallies.get(str(number), {})), estimator=is_estimator(tester)),
        )
        for number, (tester, position, epsilon) in enumerate(cells_of(terms))
    ]
    return StudyView(**store.fields(row), cells=cells)


def is_estimator(tester: str) -> bool:
    """Told from the name, which needs no tester loaded and holds for one that a later release drops."""
    return "distance" in tester.split("-")


def as_csv(study: StudyView) -> str:
    return csv_text(Cell.model_fields, (cell.model_dump().values() for cell in study.cells))


def _figures(tally: Tally, *, estimator: bool) -> dict[str, Any]:
    # Imported on use, for it loads scipy.
    from condlab.testers.rates import interval

    rated = tally.runs and not estimator
    low, high = interval(tally.rejected, tally.runs) if rated else (None, None)
    judged = tally.estimates and tally.distance is not None
    return {
        **vars(tally),
        "rejection_rate": tally.rejected / tally.runs if rated else None,
        "rate_low": low,
        "rate_high": high,
        "mean_queries": tally.queries / tally.runs if tally.runs else None,
        "max_queries": tally.max_queries if tally.runs else None,
        "mean_estimate": tally.estimated / (UNITS * tally.estimates) if tally.estimates else None,
        "mean_error": tally.missed / (UNITS * tally.estimates) if judged else None,
    }
