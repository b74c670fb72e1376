"""One-line checks of a sampler, for pytest or any runner that knows `AssertionError`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from condlab import wording
from condlab.domains import Domain
from condlab.errors import InvalidInput
from condlab.testers import registry
from condlab.testers.planning import Target
from condlab.testers.result import Result, Verdict
from condlab.testers.running import run
from condlab.testers.sources import SourceLike, as_source
from condlab.values.supports import missing_over

# pytest leaves this module's frames out of a failure, which then points at the user's line.
__tracebackhide__ = True

# A test suite runs thousands of times, and the usual 0.05 would make it flaky.
_DELTA = 1e-6


class SamplerAssertionError(AssertionError):
    """Raised by the assertions when a sampler does not pass.

    Args:
        message: The evidence, the cost and the seed, as lines of text.
        result: The run's `Result`. It is kept as `result`.
    """

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


def assert_uniform(
    oracle: SourceLike,
    epsilon: float = 0.1,
    *,
    over: Iterable[Any] | Domain | None = None,
    views: Mapping[str, Callable[[Any], Any]] | None = None,
    thin: int = 1,
    delta: float = _DELTA,
    seed: int | None = None,
    tester: str = "uniformity",
    plot: str | os.PathLike[str] | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Result:
    """Assert that a sampler returns each of its possible values equally often.

    A uniform sampler passes and one that is `epsilon` or more from uniform fails, except with chance at most
    `delta`. One that is off by less may pass or fail.

    Args:
        oracle: The sampler: a function that returns draws; draws already made, as a list, array, pandas
            Series, Counter or `Observations`; or an oracle.
        epsilon: The smallest fault that must be caught, as a total variation distance. 0.1 means that a tenth
            of the probability is on the wrong values.
        over: Every value that a function or draws should cover: a range of any length, or a collection of up
            to 10^7 values. `Sequences(64)` means all 2^64 strings of 64 bits, and `Sequences(24,
            characters)`, `Permutations` and `Subsets` state tokens, shuffles and lotteries. Leave it out for
            an oracle. For the solutions of a formula, use `assert_distributed_as(sampler, "formula.cnf")`.
        views: Functions by name, each of which turns a draw into something to compare, such as a number.
            They are tested beside the built-in views.
        thin: Keep one in so many draws, as a Markov chain needs.
        delta: The most that the chance of a wrong outcome may be. The default of one in a million keeps a
            test suite from failing at random.
        seed: Fixes the tester's own random choices. Seed the sampler too, to repeat a run.
        tester: The name of a uniformity tester. The default picks the cheapest that the sampler permits.
        plot: A PNG, SVG or PDF file, where a failure saves a chart of drawn against expected counts.
        tolerance: A distance below `epsilon` that is acceptable. A sampler up to that far off passes, even if
            it sometimes returns a value that should never come.
        **options: Further options, as for `run`, such as `guarantee="proven"`.

    Returns:
        The `Result`, whose `claim` says what the pass establishes.

    Raises:
        AssertionError: The test rejected, or could not decide. The message gives the evidence, the cost and
            the seed, and the error's `result` is the `Result`.

    Examples:
        >>> import random
        >>> rng = random.Random(1)
        >>> result = condlab.assert_uniform(lambda: rng.randint(1, 6), over=range(1, 7), seed=1)
        >>> print(result.verdict)
        accept
    """
    _require_epsilon(epsilon, "assert_uniform(sampler, over=values)")
    seen = as_source(oracle, np.random.default_rng()).observations if over is None else None
    if seen is not None and seen.over is None and seen.domain is None:
        raise missing_over(seen.distinct(), "draws")
    question: dict[str, Any] = {
        "epsilon": epsilon,
        "delta": delta,
        "over": over,
        "views": views,
        "thin": thin,
        "seed": seed,
        "tolerance": tolerance,
        "tally": plot is not None,
    }
    result = run(_solving("uniformity", tester), oracle, **question | options)
    return _accepted(result, "The sampler is not uniform", plot)


def assert_distributed_as(
    oracle: SourceLike,
    target: Target,
    epsilon: float = 0.1,
    *,
    over: Iterable[Any] | Domain | None = None,
    views: Mapping[str, Callable[[Any], Any]] | None = None,
    thin: int = 1,
    delta: float = _DELTA,
    seed: int | None = None,
    tester: str = "identity",
    plot: str | os.PathLike[str] | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Result:
    """Assert that a sampler follows a distribution that you know.

    A sampler that follows `target` passes and one that is `epsilon` or more from it fails, except with chance
    at most `delta`. One that is off by less may pass or fail.

    Args:
        oracle: The sampler: a function that returns draws; draws already made, as a list, array, pandas
            Series, Counter or `Observations`; or an oracle.
        target: What it should follow: a dict, Counter or Series of value: weight; a `scipy.stats`
            distribution, also of vectors or matrices; a list of weights for the values in `over`; a spec such
            as `{"family": "zipf", "size": 100}`; the path of a weight file or a formula; or a `Distribution`.
        epsilon: The smallest fault that must be caught, as a total variation distance.
        over: The values that the target's weights belong to, in order, if the target does not name them.
        views: Functions by name, each of which turns a draw into something to compare, such as a number.
            They are tested beside the built-in views.
        thin: Keep one in so many draws, as a Markov chain needs.
        delta: The most that the chance of a wrong outcome may be. The default of one in a million keeps a
            test suite from failing at random.
        seed: Fixes the tester's own random choices. Seed the sampler too, to repeat a run.
        tester: The name of an identity tester. The default picks the cheapest that the sampler permits.
        plot: A PNG, SVG or PDF file, where a failure saves a chart of drawn against expected counts.
        tolerance: A distance below `epsilon` that is acceptable. A sampler up to that far off passes, even if
            it sometimes returns a value that should never come.
        **options: Further options, as for `run`, such as `guarantee="proven"`.

    Returns:
        The `Result`, whose `claim` says what the pass establishes.

    Raises:
        AssertionError: The test rejected, or could not decide. The message gives the evidence, the cost and
            the seed, and the error's `result` is the `Result`.

    Examples:
        >>> import random
        >>> rng = random.Random(1)
        >>> result = condlab.assert_distributed_as(lambda: rng.choice("aab"), {"a": 2, "b": 1}, seed=1)
        >>> print(result.verdict)
        accept
    """
    _require_epsilon(epsilon, "assert_distributed_as(sampler, weights, over=values)")
    question: dict[str, Any] = {
        "epsilon": epsilon,
        "delta": delta,
        "over": over,
        "views": views,
        "thin": thin,
        "seed": seed,
        "tolerance": tolerance,
        "tally": plot is not None,
    }
    result = run(_solving("identity", tester), oracle, target=target, **question | options)
    return _accepted(result, "The sampler does not follow the target", plot)


def assert_same(
    oracle: SourceLike,
    other: SourceLike,
    epsilon: float = 0.1,
    *,
    over: Iterable[Any] | Domain | None = None,
    views: Mapping[str, Callable[[Any], Any]] | None = None,
    thin: int = 1,
    delta: float = _DELTA,
    seed: int | None = None,
    tester: str = "equality",
    plot: str | os.PathLike[str] | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> Result:
    """Assert that two samplers follow the same distribution, which you need not know.

    The two must be independent, so do not give them the same seed. Draws that are too alike fail the
    assertion.

    Args:
        oracle: The first sampler: a function that returns draws; draws already made, as a list, array, pandas
            Series, Counter or `Observations`; or an oracle.
        other: The second sampler.
        epsilon: The smallest difference that must be caught, as a total variation distance.
        over: Every value that the samplers can return. Without it, the values are learned from draws.
        views: Functions by name, each of which turns a draw into something to compare, such as a number.
            They are tested beside the built-in views.
        thin: Keep one in so many draws, as a Markov chain needs.
        delta: The most that the chance of a wrong outcome may be. The default of one in a million keeps a
            test suite from failing at random.
        seed: Fixes the tester's own random choices. Seed the samplers too, to repeat a run.
        tester: The name of an equality tester. The default picks the cheapest that the samplers permit.
        plot: A PNG, SVG or PDF file, where a failure saves a chart of the two samplers' counts.
        tolerance: A distance below `epsilon` that is acceptable. Samplers up to that far apart pass.
        **options: Further options, as for `run`, such as `guarantee="proven"`.

    Returns:
        The `Result`, whose `claim` says what the pass establishes.

    Raises:
        AssertionError: The test rejected, or could not decide. The message gives the evidence, the cost and
            the seed, and the error's `result` is the `Result`.

    Examples:
        >>> import random
        >>> old, new = random.Random(1), random.Random(2)
        >>> result = condlab.assert_same(lambda: old.randrange(6), lambda: int(6 * new.random()), seed=1)
        >>> print(result.verdict)
        accept
    """
    _require_epsilon(epsilon, "assert_same(first, second, over=values)")
    question: dict[str, Any] = {
        "epsilon": epsilon,
        "delta": delta,
        "over": over,
        "views": views,
        "thin": thin,
        "seed": seed,
        "tolerance": tolerance,
        "tally": plot is not None,
    }
    result = run(_solving("equality", tester), oracle, other, **question | options)
    return _accepted(result, "The two samplers differ", plot)


def _require_epsilon(epsilon: object, line: str) -> None:
    """Refuse values, or their number, given in the place of epsilon. `line` is the call that was meant."""
    if isinstance(epsilon, Iterable) or (isinstance(epsilon, int) and epsilon > 1):
        values = f"range({epsilon})" if isinstance(epsilon, int) else "values"
        raise InvalidInput(
            "epsilon must lie strictly between 0 and 1. To state the sampler's values, name the argument: "
            f"condlab.{line.replace('values', values)}.",
            field="epsilon",
        )


def _solving(problem: str, tester: str) -> str:
    if registry.problem_of(tester) != problem:
        raise InvalidInput(f"tester: this check needs a tester of {problem}, not {tester}.", field="tester")
    return tester


def _accepted(result: Result, finding: str, plot: str | os.PathLike[str] | None) -> Result:
    if result.verdict == Verdict.ACCEPT:
        # A pass prints nothing, and a match by position must never go unsaid.
        if "by position" in (result.assumes or ""):
            warnings.warn(result.claim, stacklevel=3)
        return result
    if result.verdict == Verdict.REJECT:
        lines = [f"{finding}: {result.witness or result.reason or result.headline()}"]
    else:
        lines = [f"The check was inconclusive. {result.reason}"]
    if result.comparison is not None:
        lines.append(result.comparison.table())
        if plot is not None:
            result.plot(plot)
        lines.append(f"The picture is at {plot}." if plot else 'For a picture, pass plot="draws.png".')
    lines += [
        result.claim,
        f"{result.tester} made {wording.queries(result.queries)} at ε = {result.epsilon:g}, "
        f"δ = {result.delta:g} ({result.terms}).",
        f"To repeat this run, pass seed={result.seed} and seed the sampler as it was.",
    ]
    raise SamplerAssertionError("\n".join(lines), result)
