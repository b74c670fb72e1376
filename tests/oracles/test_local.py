import numpy as np
import pytest

from condlab.distributions import from_weights
from condlab.errors import InvalidInput
from condlab.oracles.local import LocalOracle


def test_a_seed_fixes_the_answers():
    one, same, other = (LocalOracle(np.ones(99), seed=seed).samp(20).tolist() for seed in (1, 1, 2))
    assert one == same != other


def test_labels_name_points_and_cost_nothing():
    oracle = LocalOracle(from_weights([1, 2], ["heads", "tails"]), budget=0)
    assert oracle.labels([2, 1]) == ["tails", "heads"]
    assert LocalOracle([1, 2]).labels([1]) is None
    with pytest.raises(InvalidInput, match="1 to 2"):
        oracle.labels([0])


@pytest.mark.parametrize(
    ("field", "value"),
    [("seed", -1), ("seed", "x"), ("budget", -1), ("oracles", "all"), ("on_zero_mass", "0")],
)
def test_bad_options_are_refused(field, value):
    with pytest.raises(InvalidInput) as refusal:
        LocalOracle([1, 2], **{field: value})
    assert refusal.value.field == field
