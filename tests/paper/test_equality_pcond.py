import json
from dataclasses import replace

import numpy as np
import pytest

from condlab.domains import Points
from condlab.oracles.local import LocalOracle
from condlab.testers.base import Task, Trial
from condlab.testers.paper.equality_pcond import Numbers, body
from condlab.testers.running import run
from tests.support.paper_inputs import levels, seeded, spec, weighted

NAME = "crs-equality-pcond"


def rejections(first, second, runs=20, epsilon=0.25):
    return sum(
        seeded(NAME, first, second, epsilon=epsilon, seed=seed).verdict == "reject" for seed in range(runs)
    )


def test_a_huge_domain():
    uniform = spec("uniform", 2**40 + 1)
    assert rejections(uniform, uniform) <= 1
    assert rejections(uniform, spec("paired", 2**40 + 1, epsilon=0.25, seed=1)) == 20


def test_heavy_points_on_the_rim_raise_no_false_alarm():
    law = weighted([1, 1.2, 1.25, 1.3, 1.35])
    assert rejections(law, law, 60) <= 3


def test_mass_moved_off_a_ladder_of_weights_is_seen():
    # No ratio changes, and each of the many neighbourhoods loses only ε of its own mass.
    edges = np.unique(np.geomspace(1, 2**30, 400).astype(int))
    lengths, masses = [*np.diff(edges).tolist(), 1], np.diff(np.log(edges)) / np.log(edges[-1])
    assert rejections(levels(lengths, [*masses, 0]), levels(lengths, [*(0.75 * masses), 0.25])) >= 19


def test_unequal_masses_have_a_witness():
    first, second = weighted([3, 1], labels=["tea", "café"]), weighted([1, 3])
    witness = seeded(NAME, first, second, epsilon=0.1).witness
    assert sorted(witness.data["masses"]) == pytest.approx([0.25, 0.75], abs=0.03)
    assert f"point {witness.data['point']} ({first.labels[witness.data['point'] - 1]})" in witness.text
    json.dumps(witness.data)


def test_an_unequal_ratio_has_a_witness():
    witness = seeded(NAME, weighted([1, 1], labels=["tea", "café"]), weighted([2, 1]), epsilon=0.1).witness
    assert "point 2 (café)" in witness.text
    assert witness.data["expected_ratio"] == pytest.approx(1, abs=0.05)
    assert witness.data["hits"] / witness.data["flips"] == pytest.approx(witness.data["x"] / 3, abs=0.02)
    json.dumps(witness.data)


def test_misprint_2_a_representative_that_is_drawn_again_costs_nothing():
    result = seeded(NAME, weighted([0, 1, 0]), weighted([0, 1, 0]), epsilon=0.1)
    assert result.verdict == "accept"
    assert result.queries < Numbers.calibrated(3, 0.1, 0.05).neighborhood.flips


def test_misprint_3_a_pair_with_no_mass_under_the_second_rejects():
    first, second = spec("uniform", 1000), levels([999, 1], [0, 1])
    witness = seeded(NAME, first, second, epsilon=0.25).witness
    assert witness.data["zero_mass"]
    assert not second.pmf([witness.data["x"], witness.data["y"]]).any()


def test_misprint_3_an_oracle_that_answers_such_a_pair_uniformly_is_rejected_too():
    laws = levels([500, 500], [1, 0]), levels([500, 500], [0, 1])
    oracles = [LocalOracle(law, seed=1, on_zero_mass="uniform") for law in laws]
    assert run(NAME, *oracles, epsilon=0.25, seed=1).verdict == "reject"


def test_misprint_5_the_windows_reach_below_one():
    # The printed windows start at 1/(α + …), far above 1: they hold neither ratio, and nothing would reject.
    first = spec("uniform", 1000)
    witness = seeded(NAME, first, levels([990, 10], [1, 0]), epsilon=0.1).witness
    assert witness.data["expected_ratio"] == pytest.approx(1, abs=0.05)
    assert witness.data["hits"] == 0
    assert rejections(first, first) <= 1


def test_the_proofs_numbers_are_the_papers():
    numbers = Numbers.proof(2**20, 0.1, 0.1)
    slack, t = numbers.slack, numbers.representatives
    assert (slack, numbers.light, numbers.sigmas, numbers.pilot) == (0.001, slack / t, 0, None)
    assert numbers.neighborhood.theta == pytest.approx(slack * slack / 8 * slack / (2 * t) / (100 * t) / 64)


@pytest.mark.parametrize(("second", "rejected"), [([6, 3, 1], False), ([6, 2, 2], True)])
def test_the_proofs_rule_with_no_pilot_and_no_standard_errors(second, rejected):
    numbers = Numbers.calibrated(3, 0.1, 0.05)
    near = replace(numbers.neighborhood, sample=10**8)
    numbers = replace(numbers, neighborhood=near, second_sample=10**8, sigmas=0, pilot=None)
    oracles = LocalOracle([6, 3, 1], seed=1), LocalOracle(second, seed=2)
    witness = body(Trial(Task(Points(3), 0.1, 0.05), oracles, np.random.default_rng(1)), numbers)
    assert (witness is not None) == rejected
