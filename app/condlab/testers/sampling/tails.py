"""Quantiles of chi-square-like statistics, from their first three cumulants."""

import math

from scipy.special import gammainccinv, ndtri

# Past this shape a gamma distribution is normal to more digits than matter here.
_NORMAL_SHAPE = 1e8


def exceeded(chance: float, variance: float, third: float) -> float:
    """The value that a centred statistic passes with this chance, by the gamma law with its cumulants."""
    if variance <= 0:
        return 0.0
    if third <= 0 or (shape := 4 * variance * (variance / third) ** 2) > _NORMAL_SHAPE:
        return -float(ndtri(chance)) * math.sqrt(variance)
    return (float(gammainccinv(shape, chance)) - shape) * math.sqrt(variance / shape)


def reached(miss: float, mean: float, noise: float, swing: float) -> float:
    """The value that a far distribution's statistic reaches in all but a share `miss` of runs.

    `noise` is the variance of its part that is quadratic in the sampling error, and `swing` that of the
    linear part. The third cumulant is the least that a Gaussian quadratic form with these can have.
    """
    return mean + exceeded(1 - miss, noise + swing, 1.5 * swing**2 / mean)
