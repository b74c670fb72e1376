"""What every tree promises, and what splitting at medians adds."""

import numpy as np
import pytest

import condlab
from condlab.domains import Points
from condlab.testers.base import Task, Trial
from condlab.testers.trees import Tree, tree_for

LARGEST = 2**53 - 1
TARGETS = {
    "one point": [1],
    "zeros": [0, 0, 3, 0, 1, 1e-200, 0, 0, 0, 5, 0],
    "one heavy point": [1] * 20 + [10**6] + [1] * 20,
    "zipf": {"family": "zipf", "size": LARGEST},
    "geometric": {"family": "geometric", "size": 2**40, "p": 0.3},
    "binomial": {"family": "binomial", "size": 1001, "p": 0.1},
}


def tree_of(spec, spare_levels):
    law = condlab.distribution(spec)
    return law, tree_for(Task(Points(law.size), 0.1, 0.05, law), spare_levels)


@pytest.mark.parametrize("spare_levels", [0, 1, 4, 20])
@pytest.mark.parametrize("name", TARGETS)
def test_the_chances_along_a_path_multiply_to_its_probability(name, spare_levels):
    law, tree = tree_of(TARGETS[name], spare_levels)
    paths = tree.draw_null(50, np.random.default_rng(1))
    steps = tree.steps(paths)
    assert np.exp(np.bincount(steps.path, np.log(steps.chance), 50)) == pytest.approx(law.pmf(paths), 1e-9)
    assert (np.minimum(*steps.nodes.chances) > 0).all()


@pytest.mark.parametrize("spare_levels", [0, 1, 4])
@pytest.mark.parametrize("name", TARGETS)
def test_every_path_reaches_its_own_leaf_within_the_height(name, spare_levels):
    law, tree = tree_of(TARGETS[name], spare_levels)
    points = np.unique([1, law.size, *np.random.default_rng(2).integers(1, law.size + 1, size=40)])
    steps = tree.steps(points, forced=True)
    last = tree.steps_at(points, np.bincount(steps.path, minlength=len(points)) - 1, forced=True)
    assert (steps.level < tree.height).all()
    assert len(last) == (len(points) if law.size > 1 else 0)
    assert (np.where(last.left, last.nodes.lo, last.nodes.mid + 1) == points[last.path]).all()
    assert (np.where(last.left, last.nodes.mid, last.nodes.hi) == points[last.path]).all()


@pytest.mark.parametrize("size", [2, 3, 7, 48, 1000, 2**40, 2**40 + 1, LARGEST])
def test_with_no_target_the_step_at_a_level_is_that_of_the_whole_path(size):
    tree, rng = tree_for(Task(Points(size), 0.1, 0.05)), np.random.default_rng(3)
    points = np.append([1, size], tree.draw_null(500, rng))
    levels = rng.integers(tree.height + 2, size=len(points))
    quick, whole = (
        [steps.path, steps.level, steps.left, *vars(steps.nodes).values()]
        for steps in (tree.steps_at(points, levels), Tree.steps_at(tree, points, levels))
    )
    np.testing.assert_equal(quick, whole)


def test_chances_survive_where_probabilities_underflow():
    law, tree = tree_of(TARGETS["geometric"], 0)
    far = np.array([10**6 + 1])
    assert law.pmf(far)[0] == 0
    assert tree.steps_at(far, np.array([39]), forced=True).chance == pytest.approx([1 / 1.7])


def test_medians_bring_the_mean_depth_near_the_entropy():
    law, tree = tree_of({"family": "zipf", "size": 2**20}, 4)
    weights = law.weights()
    assert tree.mean_depth < -(weights * np.log2(weights)).sum() + 0.6 < 15


def test_nodes_are_flipped_and_described():
    task = Task(Points(5), 0.1, 0.05)
    oracle = condlab.LocalOracle([0, 0, 0, 1, 1], seed=1)
    tree, trial = tree_for(task), Trial(task, (oracle,), np.random.default_rng(1))
    steps = tree.steps(np.array([3]))
    assert steps.chance == pytest.approx([3 / 5, 1 / 3])
    assert steps.nodes.flip(oracle, np.array([7, 7])).tolist() == [0, condlab.FAILED]
    assert steps.nodes.describe(1, trial) == ("the range from point 1 to point 3", {"interval": [1, 3]})
    assert steps.nodes.contest(1, False, trial).text == "point 3 beat the range from point 1 to point 2"
