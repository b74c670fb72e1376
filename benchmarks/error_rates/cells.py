"""One cell of the error-rate harness: many runs of one tester on one input."""

import time
import zlib
from dataclasses import dataclass

import numpy as np

from benchmarks.inputs.case import ROUNDING, Case
from condlab import LocalOracle, Plan, Result, Verdict, plan, run
from condlab.testers.rates import interval

# The stream's number leads every seed, so tuning on one stream never sees a run of the other.
SEED_STREAMS = {"calibration": 1, "report": 2}


@dataclass(frozen=True)
class Row:
    """A cell's measurements. `expected` is accept, reject or estimate; `seconds` is CPU time a run.

    `size` is the number of points, or for a tester on sequences their length.
    """

    input: str
    size: int
    epsilon: float
    delta: float
    expected: str
    distance: float
    runs: int
    errors: int
    high_bounds: int
    mean_queries: int
    most_queries: int
    planned_mean: int
    planned_max: int
    round_trips: int
    seconds: float
    tolerance: float = 0.0

    @property
    def key(self) -> tuple[float, float, float, int, str]:
        return self.delta, self.epsilon, self.tolerance, self.size, self.input

    @property
    def faults(self) -> list[str]:
        """The promises that this cell shows to be broken."""
        broken = {
            "RATE ABOVE δ": interval(self.errors, self.runs)[0] > self.delta,
            "LOWER BOUNDS TOO HIGH": interval(self.high_bounds, self.runs)[0] > self.delta,
            "PAST max_queries": self.most_queries > self.planned_max,
        }
        return [fault for fault, found in broken.items() if found]

    def follows(self, current: Plan) -> bool:
        """Whether the row was measured under a plan of the same cost as `current`."""
        return (self.planned_mean, self.planned_max) == (round(current.mean_queries), current.max_queries)


def plan_for(tester: str, case: Case, epsilon: float, delta: float) -> Plan:
    """The tester's plan for this input."""
    domain = case.reference.domain
    shape = (
        {"length": domain.length, "alphabet": domain.alphabet} if case.on_sequences else {"size": case.size}
    )
    return plan(tester, epsilon=epsilon, delta=delta, **shape, **_arguments(case))


def measure(planned: Plan, case: Case, runs: int, seeds: str = "report") -> Row:
    """Run the plan's tester `runs` times. The same arguments give the same row, but for its time."""
    terms = f"{case.name} {planned.epsilon} {planned.delta}" + f" {case.tolerance}" * (case.tolerance > 0)
    cell = zlib.crc32(terms.encode())
    draws = np.random.default_rng([SEED_STREAMS[seeds], cell, case.size]).integers(2**53, size=(runs, 4))
    results, distances, seconds = [], [], 0.0
    for number, (instance_seed, *run_seeds) in enumerate(draws.tolist()):
        hidden, distance = case.instance(instance_seed)
        started = time.process_time()
        results.append(_run_once(planned, case, hidden, run_seeds, swap=number % 2 == 1 and not case.ordered))
        seconds += time.process_time() - started
        distances.append(distance)
    outcomes = list(zip(results, distances, strict=True))
    return Row(
        input=case.name,
        size=case.size,
        epsilon=planned.epsilon,
        delta=planned.delta,
        expected=case.expected,
        distance=round(min(distances), 4),
        runs=runs,
        errors=sum(is_error(result, case.expected, distance) for result, distance in outcomes),
        high_bounds=sum((result.lower_bound or 0) > distance + ROUNDING for result, distance in outcomes),
        mean_queries=round(sum(result.queries for result in results) / runs),
        most_queries=max(result.queries for result in results),
        planned_mean=round(planned.mean_queries),
        planned_max=planned.max_queries,
        round_trips=max(result.round_trips for result in results),
        seconds=round(seconds / runs, 4),
        tolerance=case.tolerance,
    )


def is_error(result: Result, expected: str, distance: float) -> bool:
    """Whether `result` has the wrong verdict, or misses the true `distance` by its interval or estimate."""
    if expected != "estimate":
        return result.verdict != expected
    if result.verdict == Verdict.INCONCLUSIVE:
        return True
    if result.upper_bound is not None:
        return not result.lower_bound - ROUNDING <= distance <= result.upper_bound + ROUNDING
    return result.estimate is None or not abs(result.estimate - distance) <= result.epsilon + ROUNDING


def _run_once(planned: Plan, case: Case, hidden, seeds: list[int], swap: bool) -> Result:
    oracles = [LocalOracle(hidden, seed=seeds[0])]
    if case.question.against == "oracle":
        # A tester may treat its two oracles differently, so they take turns to come first.
        oracles.insert(0 if swap else 1, LocalOracle(case.reference, seed=seeds[1]))
    terms = {"epsilon": planned.epsilon, "delta": planned.delta, **_arguments(case)}
    return run(planned.tester, *oracles, seed=seeds[2], **terms)


def _arguments(case: Case) -> dict[str, object]:
    """What `plan` and `run` are told of the case. None leaves an argument out."""
    target = case.reference if case.question.against == "target" else None
    return {"target": target, "tolerance": case.tolerance or None}
