"""The peers for draws with parts: scipy's two tests on each coordinate, and the energy test."""

import numpy as np
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from benchmarks.sampler_bugs.peers import LEAST_EXPECTED
from benchmarks.sampler_bugs.structured_bugs import CHARACTERS, SecondSampler, reference

SPLITS = 199
# A known law's marginals are read from so many of its draws.
MARGINAL_DRAWS = 50_000
# The energy test needs two samples. Draws of a known law are free, so it gets four for each, up to so many.
MOST_FREE_DRAWS = 600


class Peers:
    """The tests of draws that should follow `law`, which is as in `STRUCTURED_BUGS`."""

    def __init__(self, law, rng):
        self.law, self.rng, self.is_known = law, rng, not isinstance(law, SecondSampler)
        if self.is_known:
            self.marginals = np.sort(coordinates(reference(law, rng, MARGINAL_DRAWS)).T.copy())

    def p_values(self, draws) -> tuple[float, float, float]:
        """Those of chi-square and Kolmogorov–Smirnov with Bonferroni's correction, and of the energy test."""
        n = len(draws)
        m = max(n, min(4 * n, MOST_FREE_DRAWS)) if self.is_known else n
        x, y = coordinates(draws), coordinates(reference(self.law, self.rng, m))
        chi, ks = self._against_marginals(x) if self.is_known else self._between(x, y)
        energies = energy_statistics(x, y, self.rng)
        return min(chi * x.shape[1], 1), min(ks * x.shape[1], 1), np.mean(energies >= energies[0] - 1e-9)

    def _against_marginals(self, x):
        low, high = (
            np.array(
                [each.searchsorted(column, side) for each, column in zip(self.marginals, x.T, strict=True)]
            )
            for side in ("left", "right")
        )
        quantiles = (low + (high - low + 1) * self.rng.random(low.shape)) / (MARGINAL_DRAWS + 1)
        gaps = np.abs(np.sort(quantiles) - (np.arange(len(x)) + 0.5) / len(x)).max(axis=1)
        return (
            stats.chisquare(_counts(quantiles), axis=1).pvalue.min(),
            stats.kstest(quantiles[np.argmax(gaps)], "uniform").pvalue,
        )

    def _between(self, x, y):
        n, pooled = len(x), np.vstack([x, y]).T
        order = np.lexsort((self.rng.random(pooled.shape), pooled))
        quantiles = (order.argsort() + 0.5) / (2 * n)
        tables = np.stack([_counts(quantiles[:, :n]), _counts(quantiles[:, n:])], axis=1)
        uneven = ((tables[:, 0] - tables[:, 1]) ** 2 / tables.sum(axis=1)).sum(axis=1)
        worst = quantiles[np.argmax(np.abs(np.where(order < n, 1, -1).cumsum(axis=1)).max(axis=1))]
        return (
            stats.chi2_contingency(tables[np.argmax(uneven)], correction=False).pvalue,
            stats.ks_2samp(worst[:n], worst[n:]).pvalue,
        )


def coordinates(draws):
    """A row of numbers for each draw. A character counts as its place in the alphabet."""
    if draws.dtype.kind == "U":
        draws = np.searchsorted(list(CHARACTERS), draws.view("U1").reshape(len(draws), -1))
    return draws.reshape(len(draws), -1).astype(float)


def energy_statistics(x, y, rng):
    """The energy statistic of the real split, and then of random ones, from one matrix of distances."""
    n, m = len(x), len(y)
    weights = np.tile(np.repeat([1 / n, -1 / m], [n, m]), (SPLITS + 1, 1))
    rng.permuted(weights[1:], axis=1, out=weights[1:])
    return -n * m / (n + m) * (weights @ squareform(pdist(np.vstack([x, y]))) * weights).sum(axis=1)


def check_against_dcor(x, y, rng):
    """Fails unless the statistic is that of `dcor`, whose own permutations are too slow for so many runs."""
    try:
        from dcor.homogeneity import energy_test_statistic
    except ImportError:
        raise SystemExit("This table checks its energy test against dcor. Run: pip install dcor") from None
    x, y = coordinates(x), coordinates(y)
    np.testing.assert_allclose(energy_statistics(x, y, rng)[0], energy_test_statistic(x, y), rtol=1e-6)


def _counts(quantiles):
    """Each row's counts in equally likely cells, as many as Moore's rule says."""
    n = quantiles.shape[1]
    cells = max(min(round(2 * n**0.4), n // LEAST_EXPECTED), 2)
    return np.array([np.bincount((row * cells).astype(int), minlength=cells) for row in quantiles])
