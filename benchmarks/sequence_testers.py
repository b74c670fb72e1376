"""Costs of the testers on sequences, from the rows that the error-rate harness has saved.

python -m benchmarks.sequence_testers [--save]
"""

import argparse

from benchmarks import inputs
from benchmarks.error_rates import store
from benchmarks.report import count, markdown, publish

TESTERS = ["uniformity-prefix", "identity-prefix", "equality-prefix", "distance-prefix"]
EPSILON, DELTA, LENGTH = 0.25, 0.05, 24


def table() -> str:
    """The mean queries of each tester, with a line for each input."""
    columns = [
        {row.input: row for row in store.load(tester) if row.key[:4] == (DELTA, EPSILON, 0, LENGTH)}
        for tester in TESTERS
    ]
    lines = []
    for name in inputs.ON_SEQUENCES.names:
        if rows := [column[name] for column in columns if name in column]:
            means = [count(column[name].mean_queries) if name in column else "–" for column in columns]
            lines.append([f"`{name}`", f"{rows[0].distance:g}", *means])
    return markdown(["Input", "Distance", *(f"`{tester}`" for tester in TESTERS)], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="write the table into the manual")
    options = parser.parse_args()
    print(text := table())
    if options.save:
        publish("theory/sequence-testers.md", "costs", text)


if __name__ == "__main__":
    main()
