"""Small inputs and seeded runs for the paper's equality testers, its estimator and their procedures."""

import numpy as np

from condlab.distributions import distribution
from condlab.oracles.local import LocalOracle
from condlab.testers import registry
from condlab.testers.running import run


def spec(family, size, **fields):
    return distribution({"family": family, "size": size, **fields})


def weighted(weights, **fields):
    return distribution({"family": "weights", "weights": np.asarray(weights, float).tolist(), **fields})


def levels(lengths, masses):
    return distribution({"family": "piecewise", "lengths": list(lengths), "masses": list(masses)})


def seeded(tester, *laws, seed=0, budget=None, **options):
    """One run on oracles that offer the tester's own model and no more."""
    model = registry.find(tester).oracle
    oracles = [
        LocalOracle(law, seed=2 * seed + k, oracles=model, budget=budget) for k, law in enumerate(laws)
    ]
    return run(tester, *oracles, seed=seed, **options)
