"""Runs each bug and its mended twin through `condlab.run`, and its peers on two thirds of the draws."""

import argparse
import itertools
import sys
import time
import zlib
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

import condlab
from benchmarks.report import count, markdown, publish
from benchmarks.sampler_bugs import modulo_cost, peers, structured_cost, structured_peers
from benchmarks.sampler_bugs.bugs import BUGS, Bug
from benchmarks.sampler_bugs.structured_bugs import STRUCTURED_BUGS, question

EPSILON = 0.1
# Each table's δ and its runs on a bug. The twin gets half as many runs, and the peers twice as many.
TABLES = {
    "observations": (0.05, 200),
    "functions": (0.05, 300),
    "assertions": (1e-6, 100),
    "structured": (0.05, 40),
}
COSTS = {"modulo": modulo_cost.report, "structured-cost": structured_cost.report}
PEERS = ["`chisquare`", "`kstest`", "Energy"]
# A shortfall counts as real when chance alone would make it less likely than this.
SIGNIFICANCE = 0.01


@dataclass(frozen=True)
class Row:
    """Rejections of a bug in `runs` runs, of its twin in `twin_runs`, and by each peer in 2·`runs`."""

    bug: Bug
    draws: float
    runs: int
    caught: int
    by_peers: tuple[int, ...]
    twin_runs: int
    false_alarms: int
    twin_seconds: float

    def cells(self) -> list[str]:
        """The row of the table."""
        shares = [self.caught / self.runs, *(caught / (2 * self.runs) for caught in self.by_peers)]
        twins = f"{self.false_alarms}/{self.twin_runs}"
        return [self.bug.name, count(self.draws), *(f"{share:.0%}" for share in shares), twins]

    def faults(self, delta: float) -> list[str]:
        """What is significantly worse than it should be."""
        best = max(self.by_peers)
        table = [[self.caught, self.runs - self.caught], [best, 2 * self.runs - best]]
        chances = {
            "is caught less often than by a peer": stats.fisher_exact(table, alternative="less").pvalue,
            "has a twin that is rejected too often": stats.binom.sf(
                self.false_alarms - 1, self.twin_runs, delta
            ),
        }
        return [f"{self.bug.name} {fault}" for fault, chance in chances.items() if chance < SIGNIFICANCE]


def has_parts(bug: Bug) -> bool:
    """Whether it is one of `STRUCTURED_BUGS`, whose draws are always given as an array."""
    return any(bug.draw is each.draw for each in STRUCTURED_BUGS)


def run_once(bug: Bug, broken: bool, observed: bool, delta: float, rng) -> condlab.Result:
    """One run, on `Observations` if `observed`, and otherwise on a function that gives one draw a call."""
    problem, options = question(bug.law, lambda draw: draw(rng, bug.observations))
    if has_parts(bug):
        source = bug.draw(rng, bug.observations, broken)
    elif observed:
        draws = bug.draw(rng, bug.observations, broken).tolist()
        source = condlab.Observations(draws, over=options.pop("over", None))
    else:
        stream = itertools.chain.from_iterable(
            bug.draw(rng, 1000, broken).tolist() for _ in itertools.count()
        )

        def source():
            return next(stream)

    seed = int(rng.integers(2**31))
    return condlab.run(problem, source, epsilon=EPSILON, delta=delta, seed=seed, **options)


def measure(bug: Bug, table: str, runs: int, seed: int) -> Row:
    """A bug's row in one of `TABLES`."""
    rng = np.random.default_rng([seed, zlib.crc32(f"{table} {bug.name}".encode())])
    delta, observed = TABLES[table][0], table in ("observations", "structured")
    started = time.process_time()
    twins = [run_once(bug, False, observed, delta, rng) for _ in range(max(runs // 2, 1))]
    seconds = (time.process_time() - started) / len(twins)
    # Too few observations are no false alarm, but a function that is called dependent is one.
    fine = ("accept", "inconclusive") if observed else ("accept",)
    passed = [result.queries for result in twins if result.verdict in fine]
    draws = bug.observations if observed else float(np.mean(passed or [twins[0].queries]))
    caught = sum(run_once(bug, True, observed, delta, rng).verdict == "reject" for _ in range(runs))
    given = round(2 * draws / 3)
    if has_parts(bug):
        structured_peers.check_against_dcor(bug.draw(rng, given, True), bug.draw(rng, 50, False), rng)
        p_values = structured_peers.Peers(bug.law, rng).p_values
    else:
        p_values = partial(peers.p_values, bug.law, rng=rng)
    p = np.array([p_values(bug.draw(rng, given, True)) for _ in range(2 * runs)])
    by_peers = tuple((p <= delta).sum(axis=0).tolist())
    return Row(bug, draws, runs, caught, by_peers, len(twins), len(twins) - len(passed), seconds)


def report(rows: list[Row]) -> str:
    """A table, and under it the runs behind it and the totals for the twins."""
    alarms, twins = sum(row.false_alarms for row in rows), sum(row.twin_runs for row in rows)
    head = ["Bug", "Draws", "condlab", *PEERS[: len(rows[0].by_peers)], "Twins rejected"]
    return (
        f"{markdown(head, [row.cells() for row in rows])}\n\n"
        f"Each bug had {rows[0].runs} runs, and {2 * rows[0].runs} with each peer. "
        f"In all, {alarms} of {twins:,} twins were rejected.\n"
        f"The slowest twin took {max(row.twin_seconds for row in rows):.2f} s of CPU a run."
    )


def main(argv: list[str] | None = None) -> int:
    """Returns 1 if any row is significantly worse than a peer or than δ, and otherwise 0."""
    names = [*TABLES, *COSTS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sampler_bugs", description=__doc__)
    parser.add_argument("--table", action="append", choices=names, help="default: all")
    parser.add_argument("--runs", type=int, help="runs on each bug; default: 40 to 300, by table")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--save", action="store_true", help="put the tables in docs/theory")
    options = parser.parse_args(argv)
    if options.runs is not None and options.runs < 1:
        parser.error("--runs must be at least 1")
    faults = []
    for table in options.table or names:
        if table in COSTS:
            text = COSTS[table](options.seed)
        else:
            delta, runs = TABLES[table]
            rows = []
            for bug in STRUCTURED_BUGS if table == "structured" else BUGS:
                rows.append(measure(bug, table, options.runs or runs, options.seed))
                print(table, *rows[-1].cells(), sep=" | ", file=sys.stderr)
            faults += [f"{table}: {fault}" for row in rows for fault in row.faults(delta)]
            text = report(rows)
        print(text)
        if options.save:
            publish("theory/views.md" if table.startswith("structured") else "theory/checks.md", table, text)
    print(*faults, sep="\n")
    return int(bool(faults))
