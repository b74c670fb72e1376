"""Specs, their refusals, and what each family promises."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pydantic import TypeAdapter

from condlab.distributions import distance, distribution, from_weights, keyed
from condlab.distributions.specs import ALL_FAMILIES, Spec
from condlab.errors import InvalidInput, LimitExceeded
from tests.support.laws import SMALL_SPECS, assert_fits, family

FAR = ["halves", "paired", "blocks", "cascade", "spike", "holes"]


@pytest.mark.parametrize("name", FAR)
@pytest.mark.parametrize("size", [2, 3, 5, 64, 1000, 1001, 2**40, 2**40 + 1, 2**53 - 1])
@pytest.mark.parametrize("epsilon", [0, 0.005, 0.3])
def test_far_families_are_exactly_epsilon_from_uniform(name, size, epsilon):
    law = distribution({"family": name, "size": size, "epsilon": epsilon})
    assert law.distance_to_uniform == pytest.approx(epsilon, abs=1e-14)
    assert law.mass(1, size // 3) + law.mass(size // 3 + 1, size) == pytest.approx(1, abs=1e-14)
    if size < 2000:
        assert np.abs(law.weights() - 1 / size).sum() / 2 == pytest.approx(epsilon, abs=1e-14)


@pytest.mark.parametrize("name", FAR)
@pytest.mark.parametrize("size", [1, 2, 3, 7, 1000])
def test_a_refusal_names_the_largest_epsilon_and_that_one_works(name, size):
    with pytest.raises(InvalidInput, match="from 0 to") as refusal:
        distribution({"family": name, "size": size, "epsilon": 1})
    assert refusal.value.field == "epsilon"
    most = float(refusal.value.detail.split("from 0 to ")[1].split(",")[0])
    weights = distribution({"family": name, "size": size, "epsilon": most}).weights()
    assert weights.min() >= 0
    assert np.abs(weights - 1 / size).sum() / 2 == pytest.approx(most, abs=1e-14)


@pytest.mark.parametrize("name", ["uniform", "zipf", "geometric", "binomial", "dirichlet", "modulo-bias"])
def test_a_domain_of_one_point(name):
    law = distribution({"family": name, "size": 1})
    assert law.weights().tolist() == [1]
    assert law.distance_to_uniform == 0
    assert law.sample(3, np.random.default_rng(1)).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("spec", "weights"),
    [
        ({"family": "geometric", "size": 3, "p": 1}, [1, 0, 0]),
        ({"family": "binomial", "size": 3, "p": 0}, [1, 0, 0]),
        ({"family": "binomial", "size": 3, "p": 1}, [0, 0, 1]),
        ({"family": "binomial", "size": 3, "p": 5e-324}, [1, 0, 0]),
        ({"family": "binomial", "size": 3, "p": 1 - 2**-53}, [0, 0, 1]),
        ({"family": "zipf", "size": 2, "exponent": 0}, [0.5, 0.5]),
        ({"family": "zipf", "size": 2.0}, [2 / 3, 1 / 3]),
        ({"family": "spike", "size": 3, "mass": 0.5, "point": 2}, [0.25, 0.5, 0.25]),
        ({"family": "buckets", "base": 2, "pairs": 1}, [0.25] * 2 + [0.125] * 4),
        ({"family": "weights", "weights": np.array([1, 3])}, [0.25, 0.75]),
        ({"family": "weights", "weights": [np.int64(1), np.float32(3)]}, [0.25, 0.75]),
        ({"family": "uniform", "size": np.int64(2)}, [0.5, 0.5]),
    ],
)
def test_weights_at_the_edges_of_the_parameters(spec, weights):
    law = distribution(spec)
    assert law.weights() == pytest.approx(weights)
    assert_fits(np.bincount(law.sample(500, np.random.default_rng(1)) - 1, minlength=law.size), weights)


def test_a_fraction_of_holes_leaves_the_rest_even():
    weights = distribution({"family": "holes", "size": 1000, "fraction": 0.3, "gaps": 5}).weights()
    assert np.sort(weights) == pytest.approx([0] * 300 + [1 / 700] * 700)
    assert (np.diff(weights == 0, prepend=False) & (weights == 0)).sum() == 5


def test_a_tiny_dirichlet_alpha_still_has_mass():
    assert distribution({"family": "dirichlet", "size": 5, "alpha": 1e-30}).weights().max() == 1


def test_perturbed_buckets_are_a_quarter_from_the_target():
    target = {"family": "buckets", "base": 8, "pairs": 8}
    assert distance(target, {**target, "perturbed": True}) == pytest.approx(0.25)


def test_every_block_has_the_uniform_mass():
    law = distribution({"family": "blocks", "size": 2**40, "epsilon": 0.2, "seed": 1})
    width, offset = law.spec["block_size"], law.spec["offset"]
    assert 2**13 < width < 2**27
    starts = -offset % width + 1 + width * np.arange(2000)
    assert law.mass(starts, starts + width - 1) * 2**40 / width == pytest.approx(1)
    halves = law.mass(starts, starts + width // 2 - 1) * 2**40 / width
    assert_fits([np.isclose(halves, 0.3).sum(), np.isclose(halves, 0.7).sum()], [1, 1])


@pytest.mark.parametrize("spec", SMALL_SPECS, ids=family)
def test_the_spec_is_json_and_builds_the_same_distribution(spec):
    law = distribution({name: value for name, value in spec.items() if name != "seed"})
    assert np.array_equal(distribution(json.loads(json.dumps(law.spec))).weights(), law.weights())


def test_a_missing_seed_is_a_fresh_secret():
    one, other = (distribution({"family": "paired", "size": 999, "epsilon": 0.1}) for _ in range(2))
    assert len(one.spec["seed"]) == 32
    assert one.spec["seed"] not in repr(one)
    assert distance(one, other) > 0.05


@pytest.mark.skipif(
    sys.hash_info.algorithm != "siphash13", reason="needs CPython's SipHash-1-3 to compare with"
)
def test_the_keyed_hash_is_siphash():
    code = "print(*(hash(k.to_bytes(8, 'little')) for k in range(0, 2**50, 2**42 + 1)))"
    env = {**os.environ, "PYTHONHASHSEED": "0"}
    expected = list(map(int, subprocess.check_output([sys.executable, "-S", "-c", code], env=env).split()))
    indices = np.arange(0, 2**50, 2**42 + 1)
    assert keyed.words(0, indices).tolist() == expected
    for few in (0, 1, 100):
        assert keyed.words(0, indices[:few]).tolist() == expected[:few]
    key = 2**128 - 3
    assert keyed.words(key, indices[-100:]).tolist() == keyed.words(key, indices)[-100:].tolist()


def test_every_family_documents_an_example_that_builds():
    models = TypeAdapter(Spec).json_schema()["$defs"].values()
    assert {distribution(model["examples"][0]).family for model in models} == set(ALL_FAMILIES)


@pytest.mark.parametrize(
    ("spec", "field", "message"),
    [
        ({}, "family", "uniform, weights"),
        ({"family": ["zipf"]}, "family", "one of"),
        ({"family": "zipf"}, "size", "missing"),
        ({"family": "zipf", "n": 5}, "n", "takes size, exponent"),
        ({"family": "zipf", "size": True}, "size", "integer"),
        ({"family": "zipf", "size": "5"}, "size", "integer"),
        ({"family": "zipf", "size": 2.5}, "size", "integer"),
        ({"family": "zipf", "size": 0}, "size", "greater"),
        ({"family": "zipf", "size": 2**63}, "size", "less"),
        ({"family": "zipf", "size": 5, "exponent": float("nan")}, "exponent", "finite"),
        ({"family": "halves", "size": 5, "epsilon": True}, "epsilon", "number"),
        ({"family": "paired", "size": 4, "epsilon": 0.1, "seed": -1}, "seed", "greater"),
        ({"family": "blocks", "size": 4, "epsilon": 0.1, "block_size": 3}, "block_size", "multiple of 2"),
        ({"family": "blocks", "size": 4, "epsilon": 0.1, "block_size": 6}, "block_size", "to the size"),
        ({"family": "blocks", "size": 4, "epsilon": 0.1, "offset": 4}, "offset", "0 to 3"),
        ({"family": "spike", "size": 4}, "epsilon", "exactly one"),
        ({"family": "spike", "size": 4, "mass": 0.5, "point": 5}, "point", "1 to 4"),
        ({"family": "holes", "size": 4, "epsilon": 0.1, "fraction": 0.1}, "epsilon", "exactly one"),
        ({"family": "buckets", "base": 10, "pairs": 8}, "pairs", "1 to 7"),
        ({"family": "weights", "weights": [1, -1]}, "weights", r"weights\[1\]"),
        ({"family": "weights", "weights": [1, 10**400]}, "weights", r"weights\[1\]"),
        ({"family": "weights", "weights": [0, 0]}, "weights", "all zero"),
        ({"family": "weights", "weights": [1, 2], "labels": ["a"]}, "labels", "1 entries for 2"),
        ({"family": "piecewise", "lengths": [1], "masses": [1, 2]}, "masses", "2 entries"),
        ({"family": "piecewise", "lengths": [2**52] * 4096, "masses": [1] * 4096}, "lengths", "limit"),
    ],
)
def test_a_bad_spec_is_refused_by_field(spec, field, message):
    with pytest.raises(InvalidInput, match=message) as refusal:
        distribution(spec)
    assert refusal.value.field == field


def test_a_family_that_needs_an_array_refuses_a_huge_size():
    with pytest.raises(LimitExceeded, match="10,000,000"):
        distribution({"family": "dirichlet", "size": 2**40})


@pytest.mark.parametrize(
    "weights",
    [[], [[1, 2]], [1, [2]], ["1"], [1, None], [1, np.inf], [1j], 3, None, b"1", [1e308, 1e308, 5e-324]],
    ids=repr,
)
def test_bad_weights_are_refused(weights):
    with pytest.raises(InvalidInput) as refusal:
        distribution(weights)
    assert refusal.value.field == "weights"


def test_a_distribution_does_not_share_the_callers_array():
    weights = np.array([1.0, 3.0])
    law = from_weights(weights)
    weights[0] = 9
    assert law.weights().tolist() == [0.25, 0.75]
    assert distribution(law) is law


def test_a_path_is_read_as_a_weight_file(tmp_path):
    path = tmp_path / "weights.json"
    path.write_text("[1, 3]")
    assert distribution(path).weights().tolist() == distribution(str(path)).weights().tolist() == [0.25, 0.75]
