"""The saved rows of the error-rate harness, one CSV file a tester, and their digest."""

import csv
from dataclasses import astuple, fields
from itertools import groupby
from pathlib import Path

from benchmarks.error_rates.cells import Row
from benchmarks.report import count, markdown, power, rate

RESULTS = Path(__file__).parents[1] / "results"


def load(tester: str) -> list[Row]:
    """The tester's saved rows; none if it was never measured."""
    path = RESULTS / f"{tester}.csv"
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return [
            Row(*(field.type(line[field.name]) for field in fields(Row))) for line in csv.DictReader(file)
        ]


def save(tester: str, row: Row) -> None:
    """Add the row, in place of any older one for its cell. An interrupted save loses nothing."""
    rows = {each.key: each for each in [*load(tester), row]}
    RESULTS.mkdir(parents=True, exist_ok=True)
    draft = RESULTS / f"{tester}.draft"
    with draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(field.name for field in fields(Row))
        writer.writerows(astuple(rows[key]) for key in sorted(rows))
    draft.replace(RESULTS / f"{tester}.csv")


def digest(testers: list[str], unit: str = "N") -> str:
    """A Markdown table with a line for each tester, ε, tolerance and δ. `unit` is the name of a size."""
    head = ["Tester", "ε", "Tolerance", "δ", "Cells", "Runs a cell", f"Largest {unit}", "False rejects"]
    lines = []
    for tester in testers:
        rows = load(tester)
        if not rows:
            lines.append([f"`{tester}`", "", "", "", "not measured", *[""] * 7])
        for (delta, epsilon, tolerance), group in groupby(rows, lambda row: row.key[:3]):
            terms = [f"{value:g}" for value in (epsilon, tolerance, delta)]
            lines.append([f"`{tester}`", *terms, *_summarise(list(group), unit)])
    return markdown([*head, "False accepts or misses", "Worst cell", "Flagged", "Most round trips"], lines)


def _summarise(rows: list[Row], unit: str) -> list[str]:
    worst = max(rows, key=lambda row: row.errors / row.runs)
    fewest, most = min(row.runs for row in rows), max(row.runs for row in rows)
    where = f"{rate(worst.errors, worst.runs)} on {worst.input}, {unit} = {power(worst.size)}"
    return [
        str(len(rows)),
        str(most) if fewest == most else f"{fewest}–{most}",
        power(max(row.size for row in rows)),
        pooled([row for row in rows if row.expected == "accept"]),
        pooled([row for row in rows if row.expected != "accept"]),
        where if worst.errors else "no error",
        str(sum(bool(row.faults) for row in rows)),
        count(max(row.round_trips for row in rows)),
    ]


def pooled(rows: list[Row]) -> str:
    """The errors and the runs of all these rows, as in `3 / 500`."""
    return f"{sum(row.errors for row in rows):,} / {sum(row.runs for row in rows):,}" if rows else "–"
