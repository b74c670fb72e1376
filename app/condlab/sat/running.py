"""Testing a sampler of a formula, or a file of its solutions."""

import os
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from condlab.arrays import as_seed
from condlab.errors import InvalidInput
from condlab.oracles.observations import Observations
from condlab.sat.failures import NotASolution
from condlab.sat.samplers import BY_NAME, Command, Sampler
from condlab.sat.samplers.base import TIME_LIMIT
from condlab.sat.solutions import read_solutions
from condlab.sat.target import FormulaSource, Target, as_target
from condlab.testers import running
from condlab.testers.base import Plan
from condlab.testers.claims import CONSISTENT
from condlab.testers.result import Result, Verdict, Witness
from condlab.wording import counted

Progress: TypeAlias = Callable[[int, float | None], None]
"""Called with the draws made so far, and with the number expected in all, once that is known."""


@dataclass(frozen=True)
class Report:
    """What `run` found.

    Attributes:
        result: The verdict or the distance, with its claim and witness.
        sampler: The sampler's name, or "the file".
        target: What it was tested against.
        calls: The draws that the sampler made, or that the file holds.
        batches: How many times the sampler was asked for draws. Each is one run of a command.
        notes: Sentences on how the inputs were read, and on what the sampler cannot do.
    """

    result: Result
    sampler: str
    target: Target
    calls: int
    batches: int
    notes: tuple[str, ...]


def run(
    formula: FormulaSource,
    *,
    sampler: str | None = None,
    command: str | Sequence[str] | None = None,
    samples: os.PathLike[str] | str | bytes | None = None,
    epsilon: float = 0.1,
    delta: float = 0.05,
    tolerance: float | None = None,
    distance: bool = False,
    ignore_weights: bool = False,
    seed: int | None = None,
    time_limit: float = TIME_LIMIT,
    budget: int | None = None,
    progress: Progress | None = None,
    on_interval: running.OnInterval | None = None,
) -> Report:
    """Test whether a sampler draws a formula's solutions uniformly, or by the formula's weights if any.

    Give exactly one of `sampler`, `command` and `samples`.

    Args:
        formula: A DIMACS file's path or content, or a `Target`.
        sampler: A built-in sampler: "cmsgen", "unigen" or "exact".
        command: A program to run, as `Command` describes.
        samples: A file of solutions already drawn, in a form that `read_solutions` lists.
        epsilon: A sampler this far off in total variation must be rejected. For a distance, the precision.
        delta: The largest chance of a wrong answer.
        tolerance: A sampler up to this far off must pass.
        distance: Measure how far off the sampler is, in place of a verdict.
        ignore_weights: Test for uniformity, and give the sampler the formula without its weights.
        seed: Fixes both the tester's choices and the sampler's seeds.
        time_limit: The seconds allowed for each batch of draws.
        budget: The most draws to make.
        progress: Called after each batch with the draws so far, and the number expected if that is known.
        on_interval: Called as the bounds on a distance narrow, as for `condlab.run`.

    Raises:
        NotASolution: A draw breaks the formula, and a tolerance or a distance was asked for. In a plain
            test, such a draw rejects the sampler instead.
        BadAnswer: The sampler failed in another way: `ConditionIgnored`, `SamplerCrashed`, `SamplerExited`,
            `SamplerTimedOut`, `TooFewDraws`, or output that cannot be read. The error's `code` is what
            `condlab sat --json` prints.

    Examples:
        >>> from condlab import sat
        >>> report = sat.run("p cnf 2 1\\n1 2 0\\n", samples=b"1 2 0\\n" * 100, seed=1)
        >>> report.result.verdict == "reject"  # two of the three solutions never came
        True
    """
    _require_one_question(sampler, command, samples, distance, tolerance)
    seed = secrets.randbits(53) if seed is None else as_seed(seed)
    target = as_target(formula)
    notes = list(target.formula.notes)
    if ignore_weights and target.weighted:
        target = target.unweighted
        notes.append("The formula's weights are ignored: the target is uniform on its solutions.")
    options: dict[str, Any] = {"tolerance": tolerance} if tolerance else {}
    problem = "distance" if distance else "identity"
    test = partial(running.run, problem, epsilon=epsilon, delta=delta, seed=seed, **options)
    started = time.perf_counter()

    def rejection(error: NotASolution, calls: int, batches: int) -> Result:
        """The rejection for a draw that is no solution. With a distance or tolerance, raises instead."""
        if distance or tolerance:
            detail = f"{error.detail[0].upper()}{error.detail[1:]}."
            cure = "A distance or a tolerance is only for a sampler whose draws are all solutions."
            raise NotASolution(f"{detail} {cure}", **error.facts) from None
        return Result(
            tester=problem,
            verdict=Verdict.REJECT,
            queries=calls,
            guarantee="proven",
            epsilon=epsilon,
            delta=delta,
            size=0,
            length=len(target.formula.sampled),
            alphabet=2,
            seed=seed,
            round_trips=batches,
            seconds=time.perf_counter() - started,
            witness=Witness(error.detail, {"kind": error.code, **error.facts}),
            claim="The sampler draws assignments that the formula rules out, which a right one never does.",
        )

    if samples is not None:
        rng = np.random.default_rng(seed)
        try:
            solutions = read_solutions(samples, target, rng)
        except NotASolution as error:
            notes.append(f"The file was read as {error.facts['reading']}.")
            calls = error.facts["draws"]
            return Report(rejection(error, calls, 0), "the file", target, calls, 0, tuple(notes))
        calls = len(solutions.bits)
        notes.append(f"The file was read as {counted(calls, 'draw')}, from {solutions.reading}.")
        if target.weighted:
            notes.append(
                "The formula has weights, and the draws are tested against them (see --ignore-weights)."
            )
        recorded = Observations(solutions.bits)
        recorded.draw_order = "any"
        result = test(oracle=recorded, target=target.law)
        return Report(result, "the file", target, calls, 0, tuple(notes))

    source: Sampler = (
        BY_NAME[str(sampler).lower()](target, seed=seed, time_limit=time_limit)
        if command is None
        else Command(target, command, seed=seed, time_limit=time_limit)
    )

    def planned(_: int, plan: Plan) -> None:
        if progress is not None:
            source.on_batch = lambda drawn: progress(drawn, plan.mean_queries)

    with source:
        try:
            oracle, law = source.oracle(budget), source.target.law
            result = test(oracle=oracle, target=law, progress=planned, on_interval=on_interval)
        except NotASolution as error:
            source.requests += 1
            result = rejection(error, source.drawn, source.requests)
    if source.inconsistent and result.verdict != Verdict.REJECT and CONSISTENT in (result.assumes or ""):
        source.notes.append(
            f"{source.name} is known to break the assumption on conditional answers, so it may be further "
            "off than this result says."
        )
    return Report(result, source.name, source.target, source.drawn, source.requests, (*notes, *source.notes))


def _require_one_question(
    sampler: str | None, command: object, samples: object, distance: bool, tolerance: float | None
) -> None:
    """Refuse options that conflict, name no source of draws, or name an unknown sampler."""
    names = ", ".join(BY_NAME)
    if sum(each is not None for each in (sampler, command, samples)) != 1:
        raise InvalidInput(
            f"Say what to test, with exactly one of --sampler ({names}), --command and --samples.",
            field="sampler",
        )
    if sampler is not None and sampler.lower() not in BY_NAME:
        raise InvalidInput(
            f"There is no sampler {sampler!r}. Choose from {names}, or run any other with --command.",
            field="sampler",
        )
    if distance and tolerance:
        raise InvalidInput("A distance takes no tolerance. Ask for one or the other.", field="tolerance")
