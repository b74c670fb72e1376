import json

import pytest

from condlab.errors import LimitExceeded
from condlab.testers.planning import plan
from tests.support.paper_inputs import levels, seeded, spec, weighted

NAME = "crs-equality-cond"


def test_points_that_need_several_halvings():
    uniform, paired = spec("uniform", 2**15 + 1), spec("paired", 2**15 + 1, epsilon=0.3, seed=1)
    same = [seeded(NAME, paired, paired, epsilon=0.3, seed=seed) for seed in range(10)]
    assert sum(result.verdict == "reject" for result in same) <= 1
    assert min(result.round_trips for result in same) >= 8
    assert all(
        seeded(NAME, uniform, paired, epsilon=0.3, seed=seed).verdict == "reject" for seed in range(10)
    )


def test_unequal_weights_have_a_witness():
    witness = seeded(NAME, weighted([9, 1], labels=["tea", "café"]), weighted([1, 1]), epsilon=0.1).witness
    assert "point 1 (tea)" in witness.text
    assert witness.data["estimates"] == pytest.approx([0.9, 0.5], rel=0.01)
    json.dumps(witness.data)


@pytest.mark.parametrize(("order", "source", "other"), [(1, "second", "first"), (-1, "first", "second")])
def test_misprint_3_a_drawn_point_with_no_mass_under_the_other_rejects(order, source, other):
    laws = [levels([20_000, 1], [1, 0]), levels([20_000, 1], [0.7, 0.3])][::order]
    witness = seeded(NAME, *laws, epsilon=0.25).witness
    assert witness.data == {"point": 20_001, "drawn_from": source, "unknown_in": other}


def test_misprint_2_a_point_drawn_many_times_is_weighed_once():
    result = seeded(NAME, weighted([1, 1]), weighted([1, 1]), epsilon=0.1)
    assert (result.verdict, result.round_trips) == ("accept", 4)


def test_the_size_is_limited_and_the_refusal_names_the_way_out():
    assert plan(NAME, size=2**20, epsilon=0.1).obstacle is None
    huge = spec("uniform", 2**40)
    with pytest.raises(LimitExceeded, match="equality-icond"):
        seeded(NAME, huge, huge, epsilon=0.1, budget=0)
