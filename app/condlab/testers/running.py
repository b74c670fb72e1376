"""The one way from draws to a verdict."""

import os
import secrets
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator

from condlab import wording
from condlab.arrays import as_seed, require_fraction
from condlab.distributions import distribution
from condlab.domains import Domain
from condlab.errors import BudgetExceeded, BudgetWarning, InvalidInput, OracleNotAllowed
from condlab.oracles.base import Oracle
from condlab.oracles.recorded import ROUNDED, for_target
from condlab.testers import planning, registry
from condlab.testers.allocating import allocate, budget_warning, limit_samplers, tester_plan
from condlab.testers.base import Plan, Task
from condlab.testers.claims import CONSISTENT, TALLIED, claim_of
from condlab.testers.intervals.tolerance import TOLERANCE, require_below
from condlab.testers.planning import Target
from condlab.testers.question import Question, Run
from condlab.testers.result import Finding, Inconclusive, Interval, Narrowing, Refuted, Result, result_fields
from condlab.testers.sources import Source, SourceLike, as_source
from condlab.testers.spaces import space_of
from condlab.values.named import named_target

__all__ = ["OnInterval", "Progress", "budget_warning", "check_arguments", "prepare", "run"]

Progress: TypeAlias = Callable[[int, Plan], None]
"""Called with the queries spent so far and the plan: once before the first request, then after each."""
OnInterval: TypeAlias = Callable[[int, Interval], None]
"""Called with the queries spent so far and the interval around the distance, after each stage."""

# These keep a run's streams apart from that of an oracle given the same seed.
_TESTER_STREAM, _CHECKS_STREAM = 0x7E57, 0xC4EC
_SECOND_LOOK = 1e-3


def run(
    tester: str,
    oracle: SourceLike,
    other: SourceLike | None = None,
    *,
    epsilon: float,
    delta: float = 0.05,
    target: Target | None = None,
    over: Iterable[Any] | Domain | None = None,
    views: Mapping[str, Callable[[Any], Any]] | None = None,
    thin: int = 1,
    seed: int | None = None,
    progress: Progress | None = None,
    on_interval: OnInterval | None = None,
    tally: bool = False,
    **options: Any,
) -> Result:
    """Test a distribution, or estimate its distance from another, and return the `Result`.

    Unlike the assertions, this returns whatever the verdict is. If a budget runs out, the verdict is
    `inconclusive`.

    Args:
        tester: A problem: `"uniformity"`, `"identity"` (to a `target`), `"equality"` (to `other`) or
            `"distance"` (from `target`, from `other`, or else from uniform). The cheapest tester that the
            oracles permit then runs. Or give one tester's name, from `list_testers`.
        oracle: What to test: a function that returns draws; draws already made, as a list, array, pandas
            Series, Counter or `Observations`; or an oracle.
        other: A second of these, to compare with the first.
        epsilon: The total variation distance from which a test must reject. For `distance`, the accuracy: the
            interval that it returns is at most 2ε wide.
        delta: The most that the chance of a wrong answer may be.
        target: The known distribution to compare with: a dict, Counter or Series of value: weight; a
            `scipy.stats` distribution, or text such as `"poisson(0.61)"` or `"benford"`;
            a list of weights for the values in `over`; a spec such as `{"family":
            "zipf", "size": 100}`; the path of a weight file or a formula; or a `Distribution`.
        over: The possible values of a function or of draws, as a range, a collection, `Sequences`,
            `Permutations` or `Subsets`.
        views: Functions by name, each of which turns a draw into something to compare, such as a number.
            They are tested beside the built-in views.
        thin: Keep one in so many draws of each function or record, as a Markov chain needs. `Result.queries`
            counts those that are kept.
        seed: Fixes the tester's own random choices. Seed the oracle too, to repeat a run.
        progress: Called as `progress(spent, plan)` at the start and after each request to an oracle. The plan
            counts in the checks, and the run never passes its maximum.
        on_interval: Called as `on_interval(spent, interval)` each time the bounds on a distance are updated.
            They are `interval.lower` and `interval.upper`.
        tally: Keep the counts of plain draws, for `Result.plot`. They are always kept for your own functions
            and draws.
        **options: `tolerance=0.05` accepts a distribution up to that far off. `guarantee="proven"` allows
            only testers whose error rate is proven. `constants="proof"` gives a `crs-*` tester the sample
            sizes of the paper's proofs. With a problem's name, an option narrows the choice to the testers
            that take it.

    Raises:
        InvalidInput: An argument is wrong, or the tester does not take an option.
        OracleNotAllowed: The oracle does not answer the kind of query that the tester needs.
        LimitExceeded: The run would be too large to make.

    Examples:
        >>> oracle = condlab.LocalOracle({"family": "zipf", "size": 10**9}, seed=1)
        >>> result = condlab.run("uniformity", oracle, epsilon=0.1, seed=1)
        >>> print(result.verdict, result.tester)
        reject uniformity-pcond
    """
    seed = secrets.randbits(53) if seed is None else as_seed(seed)
    given = [oracle] if other is None else [oracle, other]
    if isinstance(target, str) and not os.path.exists(target):
        target = named_target(target) or target
    given = [for_target(oracle, target), *given[1:]]
    is_users = any(getattr(each, "user_supplied", True) for each in given)
    rng = np.random.default_rng([_TESTER_STREAM, seed])
    checks_rng = np.random.default_rng([_CHECKS_STREAM, seed]) if is_users else rng
    sources = [as_source(each, checks_rng, tally, thin) for each in given]
    if other is oracle and sources[0].total is not None:
        raise InvalidInput(
            "A sample always agrees with itself. Compare two, such as draws[::2] and draws[1::2].",
            field="other",
        )

    # Plan.
    question = _question(tester, sources, epsilon, delta, target, over, options, views)
    limit_samplers(question, sources)
    space = space_of(question, sources)
    space.scope.assumptions += [TALLIED] * any(each.oracle.tallied for each in sources if each.oracle)
    space.scope.remarks += [f"one draw in every {thin:,} was kept"] * (thin > 1)
    space.scope.remarks += [ROUNDED] * (given[0] is not oracle)
    state = Run(question, space, sources, allocate(question, space, sources), checks_rng)
    if warning := budget_warning(state.allocation.plan, [each.oracle for each in sources if each.oracle]):
        warnings.warn(warning, BudgetWarning, stacklevel=2)
    if (first := sources[0].oracle) and (last := sources[-1].oracle) and first is not last:
        last.separate_from(first)
    narrowing = _report(state, progress, on_interval)
    started = time.perf_counter()

    # Draw, check the law and test. Then check the order of all that was drawn.
    finding = _examine(state, rng)
    comparison = None
    if is_users or tally:
        with suppress(Refuted):
            comparison = space.comparison(state)
    if is_users:
        found, finding = finding, _with_independence(state, finding, rng)
        # A p-value assumes independent draws.
        state.p_value = state.p_value if finding is found else None

    # State the claim.
    fields = result_fields(finding)
    result = Result(
        tester=state.allocation.plan.tester,
        queries=sum(source.drawn for source in sources),
        guarantee=state.guarantee,
        epsilon=question.epsilon,
        delta=question.delta,
        seed=seed,
        round_trips=sum(source.round_trips for source in sources),
        seconds=time.perf_counter() - started,
        assumes=space.scope.assumes,
        comparison=comparison,
        tolerance=question.options.get(TOLERANCE.name),
        narrowing=narrowing,
        p_value=state.p_value,
        **space.shape,
        **{"summary": question.problem.summary(fields), **fields},
    )
    return replace(result, claim=claim_of(question.problem.claim(result, space.scope), result, space.scope))


def prepare(
    tester: str,
    oracles: Sequence[Oracle],
    *,
    epsilon: float,
    delta: float = 0.05,
    target: Target | None = None,
    **options: Any,
) -> tuple[Task, Plan]:
    """Make every check of its arguments that `run` makes, and choose the tester's plan, without a query."""
    if not all(isinstance(oracle, Oracle) for oracle in oracles):
        raise InvalidInput(
            "A tester runs on an oracle: open a session, or wrap a distribution in LocalOracle.",
            field="oracle",
        )
    sources = [as_source(oracle, np.random.default_rng()) for oracle in oracles]
    question = _question(tester, sources, epsilon, delta, target, None, options)
    return tester_plan(question, space_of(question, sources), sources)


def check_arguments(
    tester: str,
    count: int,
    *,
    plain: str | None,
    epsilon: float,
    delta: float,
    target: object,
    options: dict[str, Any],
) -> dict[str, Any]:
    """Make the checks of `run` that need only the `count` of sources, and return the options that are set.

    If a source has plain draws only, `plain` begins the sentence that says so.
    """
    planning.require_oracle_count(tester, count)
    options = planning.checked_options(tester, options)
    require_fraction(epsilon=epsilon, delta=delta)
    require_below(options.get(TOLERANCE.name, 0), epsilon)
    if plain is not None and all(each.oracle != "samp" for each in registry.named(tester)):
        raise OracleNotAllowed(
            f"{plain} plain draws only, and {tester} needs conditional ones. Name the problem instead: "
            f'condlab.run("{registry.problem_of(tester)}", …).',
            requested=registry.named(tester)[0].oracle,
            oracles=["samp"],
        )
    planning.require_reference(tester, count, target)
    return options


def _question(
    tester: str,
    sources: Sequence[Source],
    epsilon: float,
    delta: float,
    target: Any,
    over: Any,
    options: dict[str, Any],
    views: Any = None,
) -> Question:
    """The question that these arguments ask, or the error that names the wrong one. It makes no draw."""
    bare = next((source for source in sources if source.oracle is None), None)
    plain = None if bare is None else "A bare function gives" if bare.total is None else "Observations are"
    options = check_arguments(
        tester, len(sources), plain=plain, epsilon=epsilon, delta=delta, target=target, options=options
    )
    if views is not None and not (isinstance(views, Mapping) and all(map(callable, views.values()))):
        raise InvalidInput('views must be a dict of name: function, such as {"size": len}.', field="views")
    # Only when a spec or a file is loaded is its domain known.
    if isinstance(target, str | PathLike) or (
        isinstance(target, dict) and isinstance(target.get("family"), str)
    ):
        target = distribution(target)
    named = {str(name): view for name, view in (views or {}).items()}
    return Question(
        tester, registry.problem(tester), float(epsilon), float(delta), target, over, options, named
    )


def _report(run: Run, progress: Progress | None, on_interval: OnInterval | None) -> Narrowing:
    """Have the run tell the caller how far it is. Returns the list in which it notes its intervals."""
    narrowing: Narrowing = []

    def spent() -> int:
        return sum(source.drawn for source in run.sources)

    def narrowed(interval: Interval) -> None:
        narrowing.append([spent(), interval.lower, interval.upper])
        if on_interval is not None:
            on_interval(spent(), interval)

    run.on_interval = narrowed
    if progress is not None:
        plan = run.allocation.whole_plan
        progress(spent(), plan)
        for source in run.sources:
            source.after_request.append(lambda: progress(spent(), plan))
    return narrowing


def _examine(run: Run, rng: Generator) -> Finding | None:
    """What the checks of the law find, or else what the tester does. `rng` is the tester's."""
    problem, space, allocation = run.question.problem, run.space, run.allocation
    if allocation.unchecked:
        space.scope.remarks.append(allocation.unchecked)
    try:
        with space.watching(run):
            finding = problem.check(run) if allocation.draws else None
            if finding is None:
                finding = problem.review(run, problem.judge(run) if allocation.is_sample else _test(run, rng))
    except Refuted as refuted:
        run.guarantee, finding = "proven", refuted.witness
    except BudgetExceeded:
        known = None if run.question.is_exact or not problem.compares else run.at_least
        return Inconclusive("The budget ran out during the checks on plain draws.", known)
    return space.review(run, finding)


def _test(run: Run, rng: Generator) -> Finding | None:
    """What the tester finds."""
    plan, sources = run.allocation.plan, run.sources
    if run.allocation.kind != "samp":
        run.space.scope.assumptions += [CONSISTENT] * any(source.user_supplied for source in sources)
        for source in sources:
            source.skip_kept()
    trial = run.space.trial(run, rng)
    # The checks' lower end is for all values, so a tester that sees only cells cannot start from it.
    trial.partial = run.at_least if run.at_least.lower and not run.space.checks_see_more else None
    run.guarantee = plan.guarantee
    try:
        return registry.find(plan.tester).body(trial, plan.numbers)
    except BudgetExceeded as refusal:
        return Inconclusive(
            f"The budget ran out: the next step needs {wording.queries(refusal.requested)} and "
            f"{refusal.remaining:,} are left. A budget of {plan.max_queries:,} always suffices.",
            trial.partial,
        )


def _with_independence(run: Run, finding: Finding | None, rng: Generator) -> Finding | None:
    # Its checks bring in scipy, which `import condlab` must not.
    from condlab.testers.independence import with_independence

    def examine(parts: Sequence[Source]) -> Finding | None:
        # Thinned draws are only nearly independent, so they get the benefit of the doubt.
        question = replace(run.question, delta=min(run.question.delta, _SECOND_LOOK))
        return _examine(Run(question, run.space, parts, allocate(question, run.space, parts), run.rng), rng)

    return with_independence(run, finding, examine)
