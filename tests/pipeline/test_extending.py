"""A new problem and a new space each take one file and one line."""

import json
import subprocess
import sys

import pytest

from tests.support.extended import extended_copy
from tests.support.servers import clean_environment

SCRIPT = """
import itertools, json, numpy as np, condlab

rng, terms = np.random.default_rng(1), {"epsilon": 0.2, "seed": 1}
loaded, counter = lambda n: rng.choice(6, n, p=[0.5, 0.1, 0.1, 0.1, 0.1, 0.1]), itertools.cycle(range(6))
results = {
    "loaded": condlab.run("spread", loaded, over=range(8), **terms),
    "recorded": condlab.run("spread", loaded(600), over=range(8), **terms),
    "counter": condlab.run("spread", lambda: next(counter), over=range(8), **terms),
    "even": condlab.run("uniformity", lambda n: rng.normal(size=(n, 2)), over="directions", **terms),
    "leaning": condlab.run("uniformity", rng.normal(0.5, size=(500, 2)), over="directions", **terms),
}
print(json.dumps({name: {**result.to_dict(), "text": str(result)} for name, result in results.items()}))
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    environment = clean_environment(PYTHONPATH=extended_copy(tmp_path_factory.mktemp("extended")))
    return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment))


@pytest.mark.parametrize("name", ["loaded", "recorded"])
def test_a_problem_has_its_own_range_unit_and_claim_and_no_check_of_uniformity(results, name):
    assert (results[name]["verdict"], results[name]["upper_bound"]) == (None, 3)
    assert results[name]["text"].startswith("spread 2.5849 to 3 bits after")
    assert "has spread 2.5849 to 3 bits" in results[name]["claim"]
    assert "total variation" not in results[name]["text"]


def test_a_problem_gets_the_check_of_order(results):
    assert "depend on each other" in results["counter"]["reason"]


def test_a_space_is_tested_checked_and_described(results):
    assert results["even"]["claim"].startswith("No difference of 0.2 shows in the four quadrants")
    assert results["leaning"]["witness"]["text"].startswith("north-east came in")
    assert results["leaning"]["comparison"]["labels"][0] == "south-west"
