"""Inputs whose distance lies partly inside a calibrated tester's tolerances, or on seldom-drawn points."""

import numpy as np
import pytest

from condlab.distributions import distance
from condlab.domains import Points
from condlab.oracles.local import LocalOracle
from condlab.testers.base import Task, Trial
from condlab.testers.paper import equality_pcond, identity_pcond
from condlab.testers.planning import plan
from tests.support.paper_inputs import levels, seeded, weighted


def misses(body, numbers, laws, runs, target=None):
    oracles = tuple(LocalOracle(law, seed=k) for k, law in enumerate(laws))
    trial = Trial(Task(Points(laws[0].size), 0.1, 0.05, target), oracles, np.random.default_rng(1))
    return sum(body(trial, numbers) is None for _ in range(runs))


def leaning(epsilon, emptied, lean, start=0.0):
    """One point is emptied. Two others, `start` apart, lose the rest of ε to each other or to a fourth."""
    half, rest = (1 - emptied * epsilon) / 2, (1 - emptied) * epsilon
    first = np.array([half + start * epsilon, half - start * epsilon, emptied * epsilon, 0])
    moved = np.array([-rest, lean * rest, -emptied * epsilon, epsilon - lean * rest])
    return weighted(first), weighted(first + moved)


@pytest.mark.parametrize(
    ("epsilon", "pair"),
    [
        (0.1, (weighted([0.4712, 0.4712, 0.0576, 0]), weighted([0.4288, 0.4995, 0, 0.0717]))),
        (0.02, leaning(0.02, 0.576, 2 / 3)),
        # The ratio of the first two points crosses the paper's window from one end to the other.
        (0.1, leaning(0.1, 0.4, 0.8, start=0.16)),
        # No ratio changes, and the one neighbourhood shrinks too little to be seen.
        (0.1, (weighted([0.94, 0.06, 0]), weighted([0.9, 0, 0.1]))),
    ],
)
def test_equality_finds_what_its_tolerances_leave(epsilon, pair):
    assert distance(*pair) == pytest.approx(epsilon)
    numbers = equality_pcond.Numbers.calibrated(pair[0].size, epsilon, 0.05)
    assert misses(equality_pcond.body, numbers, pair, 100) <= 2


def test_equality_sees_a_very_light_neighbourhood_vanish():
    numbers = equality_pcond.Numbers.calibrated(2**20, 0.1, 0.05)
    first, second = (LocalOracle([1 - light, light], seed=1) for light in (0.0004, 0))
    trial = Trial(Task(Points(2), 0.1, 0.05), (first, second), np.random.default_rng(1))
    drawn = second.histogram(numbers.second_sample)
    found = equality_pcond.survey(first, np.array([2]), numbers.neighborhood, trial.rng, [drawn])
    assert equality_pcond._unequal_mass(trial, found, drawn, numbers).data["masses"][1] == 0


def collapsed(epsilon, buckets):
    """A target with ε spread over buckets that cannot be compared, and each of them collapsed on a point."""
    lengths = np.round(16 * 2.01 ** np.arange(buckets)).astype(np.int64)
    masses = epsilon / buckets * lengths / (lengths - 1)
    target = levels([1, *lengths.tolist()], [1 - masses.sum(), *masses])
    split = np.column_stack([np.ones_like(lengths), lengths - 1]).ravel()
    heaped = np.column_stack([masses, 0 * masses]).ravel()
    return levels([1, *split.tolist()], [1 - masses.sum(), *heaped]), target


def test_identity_hits_one_of_many_collapsed_buckets_with_both_samples():
    hidden, target = collapsed(0.02, 48)
    assert distance(hidden, target) == pytest.approx(0.02)
    planned = plan("crs-identity-pcond", target=target, epsilon=0.02)
    assert planned.obstacle is None
    # The buckets keep their masses, so only the pairs can tell.
    assert misses(identity_pcond._compare_pairs, planned.numbers, [hidden], 40, target) == 0


@pytest.mark.parametrize("buckets", [1, 8, 48])
@pytest.mark.parametrize("epsilon", [0.02, 0.1, 0.5])
@pytest.mark.parametrize("delta", [0.4, 0.05, 1e-9])
def test_identity_has_samples_enough_where_half_the_distance_hides(buckets, epsilon, delta):
    samples = identity_pcond.Numbers.calibrated(collapsed(epsilon, buckets)[1], epsilon, delta).samples
    unhit = np.exp(-samples * epsilon / 2 / buckets)
    assert (unhit * (2 - unhit)) ** buckets <= delta / 2


def test_identity_splits_its_pairs_among_requests(monkeypatch):
    monkeypatch.setattr(identity_pcond, "MAX_COMPARISONS", 500)
    target = weighted([1] * 100)
    planned = plan("crs-identity-pcond", target=target, epsilon=0.25)
    result = seeded("crs-identity-pcond", target, target=target, epsilon=0.25)
    assert (result.verdict, result.round_trips > 3) == ("accept", True)
    assert result.queries == pytest.approx(planned.mean_queries, rel=0.05)
