"""Measure how often testers err. docs/theory/error-rates.md has the method.

python -m benchmarks.error_rates uniformity-pcond --epsilon 0.1 0.25 --runs 100 --save
python -m benchmarks.error_rates tolerant-identity-prefix --epsilon 0.25 --tolerance 0.1 --lengths 24
python -m benchmarks.error_rates crs-equality-pcond --worst --epsilon 0.1
python -m benchmarks.error_rates --summary
"""

import argparse
import re
from collections.abc import Iterator
from itertools import product

from benchmarks import inputs
from benchmarks.error_rates import store, worst
from benchmarks.error_rates.cells import SEED_STREAMS, Row, measure, plan_for
from benchmarks.inputs.case import Case
from benchmarks.inputs.points import BIRTHS_RUN_WITH
from benchmarks.inputs.shapes import BIRTHS
from benchmarks.report import count, power, publish, rate
from condlab import InvalidInput, Plan
from condlab.testers import registry

SIZES = [1, 2, 3, 1000, 2**20, 2**40 + 1]
LENGTHS = [2, 24]
_ERROR = {"accept": "false reject", "reject": "false accept", "estimate": "miss"}
_LINE = "{:<18}{:>10}{:>7}{:>11}{:>10}  {:<13}{:<26}{:>12}{:>12}{:>7}{:>9}  {}"


def main(argv: list[str] | None = None) -> int:
    """Returns 1 if any cell breaks a promise, and otherwise 0."""
    options = _options(argv)
    if options.summary:
        for block, table in _digests(options.testers or list(registry.NAMES)).items():
            print(table, end="\n\n")
            if options.save:
                publish("theory/error-rates.md", block, table)
        return 0
    sizes = {size for tester in options.testers for size in _sizes(tester, options)}
    if not options.worst and BIRTHS_RUN_WITH in sizes and not BIRTHS.exists():
        print(f"Skipping the births inputs: ../shared/inputs/{BIRTHS.name} is absent.")
    flagged = 0
    for tester in options.testers:
        print(f"\n{tester}: δ = {options.delta:g}, {options.seeds} seeds")
        head = [
            "input",
            _unit(tester),
            "ε",
            "tolerance",
            "distance",
            "error",
            "rate [95% interval]",
            "mean queries",
            "most",
        ]
        print(_LINE.format(*head, "trips", "CPU ms", "").rstrip())
        rows = list((_worst_rows if options.worst else _rows)(tester, options))
        flagged += (faulty := sum(bool(row.faults) for row in rows))
        print(f"{tester}: {len(rows)} cells, {faulty} flagged; errors {store.pooled(rows)}")
    return int(flagged > 0)


def on_sequences(tester: str) -> bool:
    """Whether the tester's queries are about sequences."""
    return registry.find(tester).oracle in ("prefix", "subcube")


def _tolerant(tester: str) -> bool:
    return any(option.name == "tolerance" for option in registry.find(tester).options)


def _unit(tester: str) -> str:
    return "length" if on_sequences(tester) else "N"


def _digests(testers: list[str]) -> dict[str, str]:
    """The tables of the manual, by the names of their blocks."""
    on_points = [tester for tester in testers if not on_sequences(tester)]
    return {
        "digest": store.digest(on_points),
        "sequences": store.digest(list(filter(on_sequences, testers)), "length"),
        "worst": worst.digest(on_points),
    }


def _sizes(tester: str, options: argparse.Namespace) -> list[int]:
    if on_sequences(tester):
        return options.lengths or LENGTHS
    # At the largest size, plain sampling needs tens of millions of draws a run.
    return options.sizes or (SIZES[:-1] if registry.find(tester).oracle == "samp" else SIZES)


def _rows(tester: str, options: argparse.Namespace) -> Iterator[Row]:
    saved = {row.key: row for row in store.load(tester)} if options.save and not options.fresh else {}
    for epsilon, tolerance, size in product(options.epsilon, options.tolerance, _sizes(tester, options)):
        for case, planned in _cells(tester, size, epsilon, tolerance, options):
            row = saved.get((options.delta, epsilon, tolerance, case.size, case.name))
            kept = row is not None and row.runs >= options.runs and row.follows(planned)
            if not kept:
                row = measure(planned, case, options.runs, options.seeds)
                if options.save:
                    store.save(tester, row)
            print(_line(row, kept), flush=True)
            yield row


def _worst_rows(tester: str, options: argparse.Namespace) -> Iterator[Row]:
    for epsilon in options.epsilon:
        for search in worst.searches(tester, epsilon, options.delta):
            found = search.run(options.runs, options.seeds)
            if options.save:
                worst.save(tester, found)
            print(_line(found.row, kept=False), f"  {found.recipe}", sep="\n", flush=True)
            yield found.row


def _cells(tester: str, size: int, epsilon: float, tolerance: float, options) -> Iterator[tuple[Case, Plan]]:
    """The cases that the tester admits at this size, with their plans. It says why it leaves any out."""
    skipped: dict[str, list[str]] = {}
    on = inputs.ON_SEQUENCES if on_sequences(tester) else inputs.ON_POINTS
    for case in inputs.cases(registry.problem_of(tester), size, epsilon, options.inputs, tolerance, on):
        try:
            planned = plan_for(tester, case, epsilon, options.delta)
        except InvalidInput as refusal:
            skipped.setdefault(refusal.detail, []).append(case.name)
            continue
        if planned.obstacle is None:
            yield case, planned
        else:
            skipped.setdefault(planned.obstacle, []).append(case.name)
    for reason, names in skipped.items():
        print(f"not run at {_unit(tester)} = {power(size)}, ε = {epsilon:g} ({', '.join(names)}): {reason}")


def _line(row: Row, kept: bool) -> str:
    notes = [*row.faults, *["(saved earlier)"] * kept]
    if row.high_bounds:
        notes.append(f"{row.high_bounds} lower bounds above the truth")
    where = [row.input, power(row.size), f"{row.epsilon:g}", f"{row.tolerance:g}", f"{row.distance:.4f}"]
    cost = [count(row.mean_queries), count(row.most_queries), row.round_trips, f"{row.seconds * 1000:.1f}"]
    errors = [_ERROR[row.expected], rate(row.errors, row.runs)]
    return _LINE.format(*where, *errors, *cost, " ".join(notes)).rstrip()


def _size(text: str) -> int:
    if not (parts := re.fullmatch(r"(\d+)(?:(?:\^|\*\*)(\d\d?))?([+-]\d+)?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no size; write one as 1000, 2^20 or 2^40+1")
    size = int(parts[1]) ** int(parts[2] or 1) + int(parts[3] or 0)
    if not 1 <= size < 2**53:
        raise argparse.ArgumentTypeError(f"{text} is outside 1 to 2^53-1")
    return size


def _options(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.error_rates",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("testers", nargs="*", metavar="TESTER", help=", ".join(registry.NAMES))
    add("--epsilon", nargs="+", type=float, default=[0.1, 0.25], help="default: 0.1 0.25")
    add("--tolerance", nargs="+", type=float, default=[0.0], help="for tolerant-* testers; default: 0")
    add("--delta", type=float, default=0.05, help="default: 0.05")
    add("--runs", type=int, help=f"runs a cell; default: 100, or {worst.RUNS} with --worst")
    add(
        "--worst", action="store_true", help="search for the small inputs with the most errors, and run those"
    )
    add("--sizes", nargs="+", type=_size, help="default: 1 2 3 1000 2^20, and but for *-samp 2^40+1")
    add("--lengths", nargs="+", type=_size, help="in place of sizes, for *-prefix; default: 2 24")
    add("--inputs", nargs="+", choices=inputs.NAMES, metavar="INPUT", help=", ".join(inputs.NAMES))
    add("--seeds", choices=SEED_STREAMS, default="report", help="tune on calibration; default: report")
    add("--save", action="store_true", help="keep each row in benchmarks/results, and resume from there")
    add("--fresh", action="store_true", help="with --save, measure saved cells again")
    add("--summary", action="store_true", help="digest the saved rows; with --save, into the docs")
    options = parser.parse_args(argv)
    if options.runs is None:
        options.runs = worst.RUNS if options.worst else 100
    if options.worst and (options.sizes or options.lengths or options.inputs or max(options.epsilon) > 0.5):
        parser.error("--worst chooses its own sizes and inputs, for an --epsilon of at most 0.5")
    unknown = [name for name in options.testers if name not in registry.NAMES]
    if unknown or not (options.testers or options.summary):
        parser.error(f"name one or more testers among {', '.join(registry.NAMES)}")
    if options.worst and (any(options.tolerance) or any(map(on_sequences, options.testers))):
        parser.error("--worst searches inputs on points, at a tolerance of 0")
    if not all(0 <= tolerance < min(options.epsilon) for tolerance in options.tolerance):
        parser.error("each --tolerance must be at least 0, and below each --epsilon")
    if any(options.tolerance) and (strict := [name for name in options.testers if not _tolerant(name)]):
        parser.error(f"--tolerance is for the tolerant testers, and not {', '.join(strict)}")
    if options.runs < 1 or not all(0 < value < 1 for value in [*options.epsilon, options.delta]):
        parser.error("--runs must be at least 1, and --epsilon and --delta strictly between 0 and 1")
    if options.save and options.seeds != "report":
        parser.error("--save keeps only runs on the report seeds")
    return options
