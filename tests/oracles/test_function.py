"""Oracles made of a user's functions."""

import random
import tracemalloc

import numpy as np
import pytest

from condlab.errors import BadAnswer, InvalidInput, LimitExceeded, OracleNotAllowed, ZeroMass
from condlab.oracles.function import FunctionOracle
from tests.support.laws import assert_coins, assert_fits

WEIGHTS = np.array([1, 2, 0, 0, 3, 4.0])


def weighted(start, vectorized):
    rng = np.random.default_rng(1)

    def cond(values, n=None):
        weights = WEIGHTS[values - start]
        return rng.choice(values, n, p=weights / weights.sum()) if weights.any() else None

    return FunctionOracle(6, cond=cond, start=start, vectorized=vectorized)


@pytest.mark.parametrize(("start", "vectorized", "n"), [(1, False, 500), (0, True, 70_000), (-3, True, 500)])
def test_cond_answers_every_query_by_the_law(start, vectorized, n):
    oracle = weighted(start, vectorized)
    assert_fits(np.bincount(oracle.samp(n))[1:], WEIGHTS)
    assert_fits(np.bincount(oracle.pcond(5, 1, n))[1:], [1, 0, 0, 0, 3])
    assert_fits(np.bincount(oracle.icond(2, 5, n))[1:], [0, 2, 0, 0, 3])
    points, counts = oracle.histogram(n, [2, 3, 6])
    assert points.tolist() == [2, 6]
    assert_fits(counts, [2, 4])
    counts = oracle.counts([[6], [2, 4]], n)
    assert_fits([*counts, n - counts.sum()], [4, 2, 4])
    assert_coins(oracle.pcond_batch([6, 3, 1], [1, 4, 2], n), n, [4, 0, 1], [1, 0, 2])
    assert_coins(oracle.icond_batch([1, 3], [2, 3], [6, 4], n), n, [3, 0], [7, 0])
    assert_coins(oracle.cond_batch([[1, 6]], [[2]], n), n, [5], [2])
    with pytest.raises(ZeroMass):
        oracle.icond(3, 4)
    assert oracle.spent == 11 * n + 1


def test_each_query_goes_to_the_function_of_its_own_kind():
    oracle = FunctionOracle(9, samp=lambda: 4, pcond=max, icond=lambda a, b: a, cond=lambda points: points[1])
    answers = [oracle.samp(), oracle.pcond(2, 7), oracle.icond(3, 8), oracle.cond([1, 5, 9])]
    assert np.concatenate(answers).tolist() == [4, 7, 3, 5]


def test_icond_gives_samp_and_nothing_stronger():
    oracle = FunctionOracle(2**40, icond=lambda a, b: b, start=0)
    assert oracle.samp(2).tolist() == [2**40] * 2
    with pytest.raises(OracleNotAllowed):
        oracle.pcond(1, 5)


def test_raising_zero_mass_says_no_mass():
    def pcond(x, y):
        raise ZeroMass("none")

    assert FunctionOracle(5, samp=lambda: 1, pcond=pcond).pcond_batch([2], [3], 4).tolist() == [-1]


def replay(*answers):
    remaining = iter(answers)
    return lambda *_: next(remaining)


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([3, 8], r"icond\(3, 7\) returned 8, which is outside"),
        ([3, 3.5], "returned 3.5, which is not one whole number"),
        ([3, float("nan")], "returned nan"),
        ([3, "4"], "returned '4'"),
        ([True, True], "returned True"),
        ([3, 2**70], "returned 1180591620717411303424"),
        ([[3], [4]], r"returned \[3\]"),
        ([3, None], "then returned None"),
    ],
)
def test_a_bad_answer_names_the_query_and_the_answer(answers, message):
    with pytest.raises(BadAnswer, match=message) as caught:
        FunctionOracle(9, icond=replay(*answers)).icond(3, 7, 2)
    assert caught.value.facts["query"] == "icond(3, 7)"


def test_common_mistakes_are_explained():
    with pytest.raises(BadAnswer, match="pass start=0"):
        FunctionOracle(9, samp=lambda: 0).samp()
    with pytest.raises(BadAnswer, match="does it return its draw"):
        FunctionOracle(9, samp=lambda: None).samp()
    with pytest.raises(BadAnswer, match="asked for 3 whole numbers"):
        FunctionOracle(9, samp=lambda n: [1], vectorized=True).samp(3)
    with pytest.raises(BadAnswer, match=r"pcond\(1, 5\) returned 3"):
        FunctionOracle(9, samp=lambda: 1, pcond=lambda x, y: 3).pcond_batch([1], [5])
    with pytest.raises(LimitExceeded, match="give samp and icond too"):
        FunctionOracle(2**40, cond=random.choice).samp()


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"size": 0, "samp": int}, "size"),
        ({"size": 2**53, "samp": int}, "size"),
        ({"size": 5}, "samp"),
        ({"size": 5, "pcond": max}, "samp"),
        ({"size": 5, "samp": 3}, "samp"),
        ({"size": 5, "icond": lambda a, b, n: a}, "icond"),
        ({"size": 5, "samp": int, "start": 2**63}, "start"),
        ({"size": 5, "samp": int, "labels": ["a"]}, "labels"),
    ],
)
def test_bad_arguments_are_refused(arguments, field):
    with pytest.raises(InvalidInput) as refusal:
        FunctionOracle(**arguments)
    assert refusal.value.field == field


def test_the_functions_own_errors_pass_through():
    with pytest.raises(ZeroDivisionError):
        FunctionOracle(5, icond=lambda a, b: a + 7 % (b - a)).icond(2, 2)


def test_labels_speak_of_the_functions_own_values():
    assert FunctionOracle(3, samp=int).labels([1]) is None
    assert FunctionOracle(3, samp=int, start=0).labels([1, 3]) == ["value 0", "value 2"]
    assert FunctionOracle(3, samp=int, start=0, labels=["a", "b", "c"]).labels([3]) == ["c"]


def test_memory_does_not_grow_with_n():
    oracle = FunctionOracle(2, samp=lambda n: np.ones(n, dtype=int), vectorized=True)
    tracemalloc.start()
    counts = oracle.counts([[1]], 4 * 10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert counts.tolist() == [4 * 10**6]
    assert peak < 8 * 10**6
