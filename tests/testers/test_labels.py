"""Two files that list the same things in different orders are the same distribution."""

import pytest

import condlab
from condlab.distributions import from_weights

COLOURS = from_weights([70, 20, 10], ["red", "green", "blue"])
ROTATED = from_weights([20, 10, 70], ["green", "blue", "red"])
SURE = {"epsilon": 0.3, "delta": 1e-6, "seed": 1}


def test_a_target_is_matched_by_label_wherever_the_tester_runs(server):
    lab, name = server.client(), server.host(COLOURS.spec)
    for target, verdict in ((ROTATED, "accept"), (from_weights([70, 20, 10], ROTATED.labels), "reject")):
        for oracle in (condlab.LocalOracle(COLOURS, seed=1), lab.open_session(name, 10**6, seed=1)):
            assert condlab.run("identity", oracle, target=target, **SURE).verdict == verdict
        job = lab.submit("identity", lab.open_session(name, 10**6, seed=1), target=target, **SURE)
        assert job.wait(120).verdict == verdict


def test_distance_is_too():
    assert condlab.distance(COLOURS, ROTATED) == pytest.approx(0)
    assert condlab.distance(COLOURS, from_weights([20, 10, 70], ["x", "y", "z"])) == pytest.approx(0.6)


def test_what_cannot_be_matched_is_refused_before_any_query():
    oracle = condlab.LocalOracle(COLOURS)
    with pytest.raises(condlab.InvalidInput, match="'blue' is on one side only"):
        condlab.run("identity", oracle, target=from_weights([1, 1, 1], ["red", "green", "teal"]), **SURE)
    with pytest.raises(condlab.InvalidInput, match="different orders"):
        condlab.run("equality", oracle, condlab.LocalOracle(ROTATED), **SURE)
    assert oracle.spent == 0
