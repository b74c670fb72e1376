import pytest
from scipy import stats

from condlab.testers.paper.rounds import majority, rounds_for
from condlab.testers.result import Witness


@pytest.mark.parametrize("error", [0.05, 0.3])
@pytest.mark.parametrize("delta", [0.9, 0.05, 0.049, 1e-3, 1e-30])
def test_misprint_8_the_fewest_rounds_that_reach_delta(error, delta):
    rounds = rounds_for(error, delta)
    assert rounds % 2 == 1
    assert stats.binom.sf(rounds // 2, rounds, error) <= delta * (1 + 1e-9)
    assert rounds == 1 or stats.binom.sf(rounds // 2 - 1, rounds - 2, error) > delta


@pytest.mark.parametrize(
    ("votes", "verdict", "unused"),
    [("...xx", None, "xx"), ("x.y..", None, ""), (".x.yz", "x", ""), ("xyz..", "x", "..")],
)
def test_a_vote_stops_at_a_majority(votes, verdict, unused):
    left = iter(votes)
    found = majority(5, lambda: None if (vote := next(left)) == "." else Witness(vote))
    assert (found and found.text, "".join(left)) == (verdict, unused)
