import itertools
import math

import numpy as np
import pytest

from condlab.distributions import distance, distribution
from condlab.errors import InvalidInput, LimitExceeded

SPECS = [
    {"family": "uniform"},
    {"family": "halves", "epsilon": 0.2},
    {"family": "holes", "epsilon": 0.3, "seed": 1},
    {"family": "spike", "epsilon": 0.2, "seed": 1},
    {"family": "paired", "epsilon": 0.2, "seed": 1},
    {"family": "paired", "epsilon": 0.35, "seed": 1},
    {"family": "blocks", "epsilon": 0.1, "seed": 2},
    {"family": "cascade", "epsilon": 0.2, "seed": 1},
    {"family": "zipf"},
    {"family": "zipf", "exponent": 0.6},
    {"family": "zipf", "exponent": 3},
    {"family": "geometric", "p": 1e-4},
    {"family": "geometric", "p": 0.02},
    {"family": "binomial", "p": 0.3},
    {"family": "binomial", "p": 0.301},
    {"family": "binomial", "p": 0.002},
    {"family": "binomial", "p": 2e-5},
]


@pytest.mark.parametrize("size", [9, 70_001])
def test_every_pair_of_families_matches_brute_force(size):
    laws = [distribution({**spec, "size": size}) for spec in SPECS]
    for (p, one), (q, other) in itertools.combinations_with_replacement([(d, d.weights()) for d in laws], 2):
        expected = np.abs(one - other).sum() / 2
        assert distance(p, q) == pytest.approx(expected, abs=1e-12), (p.spec, q.spec)


def test_huge_closed_forms():
    def huge(name, **fields):
        return {"family": name, "size": 2**40, **fields}

    # The curves cross once, at x: geometric tails are exponentials, and binomial ones are normal.
    x = math.log(2) / 1e-9
    slow, fast = huge("geometric", p=1e-9), huge("geometric", p=2e-9)
    assert distance(slow, fast) == pytest.approx(math.exp(-1e-9 * x) - math.exp(-2e-9 * x))
    shifted = huge("binomial", p=0.5 + 2**-21)
    assert distance(huge("binomial"), shifted) == pytest.approx(math.erf(0.5 / math.sqrt(2)), rel=1e-6)
    paired = huge("paired", epsilon=0.1, seed=1)
    assert distance(paired, huge("uniform")) == distance(huge("uniform"), paired) == 0.1
    assert distance(paired, paired) == 0
    assert distance(paired, huge("halves", epsilon=0.3)) == pytest.approx(0.3)
    assert distance(huge("zipf"), huge("halves", epsilon=1e-13)) == pytest.approx(
        distribution(huge("zipf")).distance_to_uniform
    )


def test_a_pair_with_no_closed_form_is_refused():
    paired = {"family": "paired", "size": 2**40, "epsilon": 0.1}
    with pytest.raises(LimitExceeded, match="paired and zipf"):
        distance(paired, {"family": "zipf", "size": 2**40})


def test_sizes_must_match():
    with pytest.raises(InvalidInput, match="2 and 3"):
        distance([1, 1], [1, 1, 1])
