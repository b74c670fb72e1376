import pytest
from scipy.stats import binomtest

from condlab.errors import InvalidInput
from condlab.testers.rates import interval


@pytest.mark.parametrize(("errors", "runs"), [(0, 1), (0, 100), (3, 100), (100, 100), (17, 10**6)])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_the_interval_is_the_exact_one(errors, runs, confidence):
    exact = binomtest(errors, runs).proportion_ci(confidence, method="exact")
    assert interval(errors, runs, confidence) == pytest.approx(tuple(exact), abs=1e-9)


def test_no_runs_say_nothing():
    assert interval(0, 0) == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [((5, 4), "errors"), ((-1, 4), "errors"), ((1, 2.5), "runs"), ((1, 4, 95), "confidence")],
)
def test_nonsense_is_refused_by_name(arguments, field):
    with pytest.raises(InvalidInput) as refusal:
        interval(*arguments)
    assert refusal.value.field == field
