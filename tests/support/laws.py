"""Small instances of every family, and a goodness-of-fit check against exact probabilities."""

import numpy as np
from scipy import stats

# Thousands of fits run, each seeded; a new numpy may change the streams, and must not trip one by chance.
SIGNIFICANCE = 1e-8

SMALL_SPECS = [
    {"family": "uniform", "size": 37},
    {"family": "weights", "weights": [0, 3, 1, 0, 0, 7, 2, 2, 0.5, 9, 0, 4, 1, 1, 6, 0.25, 3, 0]},
    {"family": "piecewise", "lengths": [3, 1, 9, 4, 2, 11, 5], "masses": [2, 1, 0, 5, 1, 3, 0]},
    {"family": "halves", "size": 37, "epsilon": 0.2},
    {"family": "paired", "size": 37, "epsilon": 0.2, "seed": 1},
    {"family": "paired", "size": 36, "epsilon": 0.5, "seed": 2},
    {"family": "blocks", "size": 37, "epsilon": 0.3, "block_size": 8, "offset": 14, "seed": 3},
    {"family": "cascade", "size": 165, "epsilon": 0.3, "seed": 4},
    {"family": "buckets", "base": 2, "pairs": 2, "perturbed": True, "seed": 5},
    {"family": "zipf", "size": 90, "exponent": 1.2},
    {"family": "geometric", "size": 37, "p": 0.1},
    {"family": "binomial", "size": 37, "p": 0.35},
    {"family": "dirichlet", "size": 37, "alpha": 0.7, "seed": 6},
    {"family": "spike", "size": 37, "epsilon": 0.2, "seed": 7},
    {"family": "holes", "size": 37, "epsilon": 0.3, "gaps": 3, "seed": 8},
    {"family": "modulo-bias", "size": 37, "bits": 6},
    {"family": "naive-shuffle", "items": 4},
]


def family(spec):
    return spec["family"]


def assert_fits(counts, weights):
    """Counts follow the weights by a chi-square test, and no cell of zero weight has any."""
    counts, weights = np.asarray(counts), np.asarray(weights, dtype=float)
    assert not counts[weights == 0].any()
    shares = weights / weights.max()
    expected = shares / shares.sum() * counts.sum()
    rare = expected < 10
    assert stats.poisson.sf(counts[rare].sum() - 1, expected[rare].sum()) > SIGNIFICANCE
    if (~rare).sum() > 1:
        statistic = ((counts[~rare] - expected[~rare]) ** 2 / expected[~rare]).sum()
        assert stats.chi2.sf(statistic, (~rare).sum() - 1 + rare.any()) > SIGNIFICANCE


def assert_coins(wins, n, first, second):
    """Each count of wins is binomial with odds first : second, and -1 where both are zero."""
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    live = first + second > 0
    assert (wins[~live] == -1).all()
    coin = stats.binom(n, first[live] / (first + second)[live])
    assert np.minimum(coin.cdf(wins[live]), coin.sf(wins[live] - 1)).min() > SIGNIFICANCE / len(wins)
