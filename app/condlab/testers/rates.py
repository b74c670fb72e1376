"""Confidence intervals for measured error rates."""

from scipy.special import betaincinv

from condlab.arrays import as_int, require_fraction
from condlab.errors import InvalidInput


def interval(errors: int, runs: int, confidence: float = 0.95) -> tuple[float, float]:
    """The two-sided Clopper-Pearson interval for the chance of an event seen `errors` times in `runs`.

    Each end is wrong with chance at most (1 − confidence)/2, whatever the true rate. No runs give (0, 1).
    """
    errors, runs = as_int(errors, "errors"), as_int(runs, "runs")
    if not 0 <= errors <= runs:
        raise InvalidInput(f"errors must be from 0 to runs ({runs}), not {errors}.", field="errors")
    require_fraction(confidence=confidence)
    tail = (1 - confidence) / 2
    low = float(betaincinv(errors, runs - errors + 1, tail)) if errors else 0.0
    high = 1 - float(betaincinv(runs - errors, errors + 1, tail)) if errors < runs else 1.0
    return low, high
