"""Sets held as runs behave as Python's sets do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from condlab.errors import InvalidInput
from condlab.sets import SetList, as_set

SIZE = 40
point = st.integers(1, SIZE)
points = st.sets(point)
quick = settings(max_examples=60, derandomize=True, deadline=None)


def members(runs):
    """The points of a set, which must be in its one normal form."""
    assert (runs.lo <= runs.hi).all()
    assert (runs.lo[1:] > runs.hi[:-1] + 1).all()
    assert runs.count == len(runs.points())
    return set(runs.points().tolist())


@quick
@given(st.lists(st.tuples(point, point).map(sorted)))
def test_every_form_gives_the_same_set(ranges):
    expected = {x for a, b in ranges for x in range(a, b + 1)}
    runs = as_set({"ranges": ranges})
    assert members(runs) == expected
    mask = np.isin(np.arange(1, SIZE + 1), list(expected))
    assert np.array_equal(runs.contains(np.arange(1, SIZE + 1)), mask)
    for form in (expected, mask, {"points": [*expected, *expected]}, {"bitmap": runs.to_bitmap()}):
        assert as_set(form) == runs


@quick
@given(points, points)
def test_set_algebra(a, b):
    one, other = as_set(a), as_set(b)
    assert members(one | other) == a | b
    assert members(one & other) == a & b
    assert members(one - other) == a - b
    assert members(one.complement(SIZE - 5)) == set(range(1, SIZE - 4)) - a


@quick
@given(st.lists(st.tuples(points, points), max_size=5), points)
def test_lists_of_sets(pairs, within):
    x, y = (SetList.of([pair[side] for pair in pairs]) for side in (0, 1))
    assert x.counts.tolist() == [len(a) for a, _ in pairs]
    assert members(x.union()) == set().union(*(a for a, _ in pairs))
    assert list(map(members, x.joined(y))) == [a | b for a, b in pairs]
    assert list(map(members, x.clip(as_set(within)))) == [a & within for a, _ in pairs]
    assert list(map(members, x.take(np.arange(len(x))[::-2]))) == [a for a, _ in pairs[::-2]]


def test_counts_are_exact_where_their_total_passes_int64():
    sets = SetList.intervals(np.ones(3000, dtype=np.int64), np.full(3000, 2**53 - 1))
    assert (sets.counts == 2**53 - 1).all()


@pytest.mark.parametrize(
    "value",
    [
        [0],
        [1.5],
        [2**63],
        7,
        "12",
        range(1, 2**40, 2),
        np.ones((2, 2), dtype=bool),
        {"ranges": [[3, 2]]},
        {"ranges": [1, 2]},
        {"bitmap": "*"},
        {"bitmap": 5},
        {"points": [1], "ranges": []},
    ],
    ids=repr,
)
def test_what_is_not_a_set_is_refused_by_field(value):
    with pytest.raises(InvalidInput) as refusal:
        as_set(value, "parts")
    assert refusal.value.field == "parts"
