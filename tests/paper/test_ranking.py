import gc
import weakref

import numpy as np
import pytest

from condlab.distributions import distribution
from condlab.testers.paper.ranking import Partitions, masses, ranking_of

RNG = np.random.default_rng(0)
SMALL = [
    {"family": "uniform", "size": 200},
    {"family": "weights", "weights": RNG.permutation(1 / np.arange(1, 301)).tolist()},
    {"family": "weights", "weights": RNG.integers(0, 4, 300).tolist()},
    {"family": "weights", "weights": [1] * 150 + [2] * 50 + [1e-30] * 9},
    {"family": "piecewise", "lengths": [9, 20, 30, 40, 1, 50, 60], "masses": [9, 8, 3, 1, 1, 0, 30]},
]


@pytest.mark.parametrize("spec", SMALL)
def test_ranks_sort_the_target(spec):
    target = distribution(spec)
    ranking, ranks = ranking_of(target), np.arange(target.size)
    points = ranking.point(ranks)
    assert sorted(points) == list(range(1, target.size + 1))
    assert np.array_equal(ranking.rank(points), ranks)
    assert target.pmf(points) == pytest.approx(np.sort(target.weights()))
    assert ranking.mass_below(ranks + 1) == pytest.approx(np.cumsum(target.pmf(points)))
    start, stop = np.sort(np.random.default_rng(1).choice(target.size + 1, (2, 40), replace=False), axis=0)
    for a, b, found in zip(start, stop, ranking.sets(start, stop), strict=True):
        assert found.points().tolist() == sorted(points[a:b])
    assert ranking.long_prefix(target.size - 3).points().tolist() == sorted(points[:-3])


@pytest.mark.parametrize("spec", SMALL)
def test_the_partition_claim_parts_tile_the_prefix_and_are_comparable(spec):
    target = distribution(spec)
    ranking = ranking_of(target)
    for rank in range(target.size):
        weight = ranking.weight(np.array(rank))
        if 0 < weight < ranking.mass_below(rank) * 0.999:
            partitions = Partitions(ranking, np.array([rank]))
            start, stop = partitions.parts(np.arange(partitions.counts[0]))
            assert [0, *stop] == [*start, rank]
            ratios = (ranking.mass_below(stop) - ranking.mass_below(start)) / weight
            assert 0.5 - 1e-9 <= ratios.min() <= ratios.max() <= 2 + 1e-9


@pytest.mark.parametrize(
    "spec",
    [
        {"family": "piecewise", "lengths": [2**39, 2**20, 2**39, 1000], "masses": [3, 4, 2, 1]},
        {"family": "zipf", "size": 2**40 + 1},
        {"family": "binomial", "size": 10**9},
    ],
)
def test_misprint_6_parts_are_found_without_listing_the_others(spec):
    target, rng = distribution(spec), np.random.default_rng(0)
    ranking = ranking_of(target)
    ranks = ranking.rank(target.sample(300, rng))
    ranks = ranks[(ranking.mass_below(ranks) > 0.02) & (ranking.weight(ranks) < 0.01)]
    partitions = Partitions(ranking, ranks)
    start, stop = partitions.parts(rng.integers(partitions.counts))
    ratios = masses(target, ranking.sets(start, stop)) / target.pmf(ranking.point(ranks))
    assert partitions.counts.max() > 10**4
    assert np.all(stop <= ranks)
    assert 0.5 / 1.012 <= ratios.min() <= ratios.max() <= 2 * 1.012


def test_a_falling_target_is_one_stretch():
    assert len(ranking_of(distribution({"family": "weights", "weights": [5, 4, 4, 3, 1, 1]})).origins) == 1


def test_a_ranking_does_not_outlive_its_target():
    target = distribution({"family": "weights", "weights": [1, 2]})
    ranking = weakref.ref(ranking_of(target))
    assert ranking() is ranking_of(target)
    del target
    gc.collect()
    assert ranking() is None
