"""What the lean testers spend under the null, against what they plan.

python -m benchmarks.lean_costs [--runs 200] [--save]
"""

import argparse
import subprocess
import sys

from benchmarks.error_rates.cells import measure, plan_for
from benchmarks.inputs.case import QUESTIONS, Case
from benchmarks.report import count, markdown, power, publish
from condlab.distributions import distribution
from condlab.testers import registry

EPSILON, DELTA = 0.1, 0.05
# Tester, the null's family, and N.
LINES = [
    ("uniformity-pcond", "uniform", 2**20),
    ("uniformity-pcond", "uniform", 2**40),
    ("uniformity-icond", "uniform", 2**20),
    ("uniformity-icond", "uniform", 2**40),
    ("uniformity-icond", "uniform", 2**40 + 1),
    ("identity-pcond", "zipf", 2**20),
    ("identity-icond", "zipf", 2**20),
    ("identity-icond", "zipf", 2**40),
    ("equality-icond", "zipf", 2**20),
    ("equality-icond", "zipf", 2**40),
]
HEAD = ["Tester", "Null", "N", "Measured mean", "Measured / planned", "Hard maximum", "Round trips"]

_FIRST_PLAN = """
import sys, time, condlab
tester, family, size, epsilon, delta = sys.argv[1:]
target = {"family": family, "size": int(size)} if tester.startswith("identity") else None
started = time.process_time()
condlab.plan(tester, size=int(size), epsilon=float(epsilon), delta=float(delta), target=target)
print(time.process_time() - started)
"""


def first_plan_seconds(tester: str, family: str, size: int) -> float:
    """CPU time of the first `plan` in a fresh process, with the imports that it sets off."""
    command = [sys.executable, "-c", _FIRST_PLAN, *map(str, [tester, family, size, EPSILON, DELTA])]
    return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


def line(tester: str, family: str, size: int, runs: int) -> tuple[list[str], list[str]]:
    """A line of the table from `runs` runs on the null of this `family`, and the promises that they broke."""
    law = distribution({"family": family, "size": size})
    case = Case(f"null-{family}", QUESTIONS[registry.problem_of(tester)], law)
    planned = plan_for(tester, case, EPSILON, DELTA)
    row, seconds = measure(planned, case, runs), first_plan_seconds(tester, family, size)
    means = [count(row.mean_queries), f"{row.mean_queries / planned.mean_queries:.2f}"]
    most = [count(planned.max_queries), count(row.round_trips)]
    times = [f"{seconds:.2f} s", f"{row.seconds * 1000:.0f} ms"]
    return [f"`{tester}`", family, power(size), *means, *most, *times], row.faults


def main(argv: list[str] | None = None) -> int:
    """Print the table. Returns 1 if runs passed their hard maximum or erred too often, and otherwise 0."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.lean_costs", description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="runs a line; default: 200")
    parser.add_argument("--save", action="store_true", help="put the table in docs/theory/lean.md")
    options = parser.parse_args(argv)
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    lines, faults = zip(*(line(*terms, options.runs) for terms in LINES), strict=True)
    table = markdown([*HEAD, "First plan", "Run"], list(lines))
    print(table)
    if options.save:
        publish("theory/lean.md", "costs", table)
    return int(any(faults))


if __name__ == "__main__":
    sys.exit(main())
