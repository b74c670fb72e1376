"""The benchmark's mended samplers are right, its bugs are caught, and its peers keep their level."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.sampler_bugs import command, peers, structured_peers
from benchmarks.sampler_bugs.bugs import BUGS
from benchmarks.sampler_bugs.structured_bugs import LOTTERY, WALK, reference
from condlab.testers.checks.views import _tail_of_sum

each_bug = pytest.mark.parametrize("bug", BUGS, ids=lambda bug: bug.name)


@each_bug
def test_the_peers_pass_the_twin(bug):
    rng = np.random.default_rng(1)
    assert min(peers.p_values(bug.law, bug.draw(rng, 20_000, False), rng)) > 1e-4


@each_bug
def test_ample_observations_tell_the_bug_from_its_twin(bug):
    ample, rng = replace(bug, observations=12 * bug.observations), np.random.default_rng(2)
    assert command.run_once(ample, True, True, 1e-5, rng).verdict == "reject"
    assert command.run_once(ample, False, True, 1e-5, rng).verdict != "reject"


def test_kstest_keeps_its_level_on_a_discrete_law():
    rng = np.random.default_rng(3)
    alarms = sum(peers.p_values(range(2), rng.integers(0, 2, 50), rng)[1] <= 0.1 for _ in range(200))
    assert stats.binomtest(int(alarms), 200, 0.1).pvalue > 1e-3


@pytest.mark.parametrize("law", [LOTTERY, WALK], ids=["a known law", "a second sampler"])
def test_the_peers_for_draws_with_parts_keep_their_level(law):
    rng = np.random.default_rng(4)
    tests = structured_peers.Peers(law, rng)
    p = np.array([tests.p_values(reference(law, rng, 30)) for _ in range(100)])
    assert stats.binom.sf((p <= 0.1).sum(axis=0).max() - 1, 100, 0.1) > 1e-3
    assert max(tests.p_values(reference(law, rng, 60) + 20)) <= 0.005


@pytest.mark.parametrize("total", [11_500, 11_900, 12_100, 12_500])
def test_the_exact_tail_of_a_sum_is_never_understated(total):
    law = stats.binom(40_000, 0.3)
    tail = min(law.cdf(total), law.sf(total - 1))
    assert tail <= _tail_of_sum(stats.binom.pmf(range(21), 20, 0.3), 2000, total) <= tail + 2e-9


def test_a_shortfall_and_false_alarms_are_reported():
    assert command.Row(BUGS[0], 100, 100, 50, (100, 20), 50, 3, 0.0).faults(0.05) == []
    assert len(command.Row(BUGS[0], 100, 100, 20, (100, 20), 50, 12, 0.0).faults(0.05)) == 2
