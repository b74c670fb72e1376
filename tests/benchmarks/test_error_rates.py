from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import condlab
from benchmarks import inputs
from benchmarks.error_rates import command as error_rates
from benchmarks.error_rates import store
from benchmarks.error_rates.cells import is_error, measure, plan_for
from benchmarks.inputs import shapes
from benchmarks.inputs.case import QUESTIONS
from benchmarks.report import publish
from condlab.testers import registry
from condlab.testers.result import Estimate, Witness

QUICK = ["uniformity-samp", "--sizes", "3", "--epsilon", "0.25", "--inputs", "uniform", "halves"]


def measured(tester, name, runs=30, seeds="report"):
    case = next(inputs.cases(registry.problem_of(tester), 100, 0.25, [name]))
    return measure(plan_for(tester, case, 0.25, 0.05), case, runs, seeds)


@pytest.fixture
def sabotage(monkeypatch):
    """Swaps the body of every tester."""
    find = registry.find
    return lambda body: monkeypatch.setattr(registry, "find", lambda name: replace(find(name), body=body))


@pytest.mark.parametrize("problem", ["identity", "distance"])
@pytest.mark.parametrize("size", [2, 3, 1000])
@pytest.mark.parametrize("epsilon", [0.1, 0.25])
def test_stated_distances_are_the_sums_over_points(problem, size, epsilon):
    for case in inputs.cases(problem, size, epsilon):
        for seed in range(3):
            hidden, stated = case.instance(seed)
            assert stated == pytest.approx(np.abs(hidden.weights() - case.reference.weights()).sum() / 2)
            assert stated >= epsilon - 1e-9 if case.build else stated == 0


@pytest.mark.parametrize("epsilon", [0.1, 0.25])
def test_every_input_but_the_births_exists_at_the_largest_size(epsilon):
    found = {case.name for each in QUESTIONS for case in inputs.cases(each, 2**40 + 1, epsilon)}
    assert found == {name for name in inputs.ON_POINTS.names if "births" not in name}


def test_inputs_on_sequences_sit_at_epsilon_and_their_near_forms_at_the_tolerance():
    found = {}
    for case in inputs.cases("identity", 4, 0.25, tolerance=0.1, on=inputs.ON_SEQUENCES):
        hidden, stated = case.instance(1)
        assert case.size == 4
        assert stated == pytest.approx(np.abs(chances(hidden) - chances(case.reference)).sum() / 2)
        found[case.name] = round(stated, 6), case.expected
    far = [*inputs.ON_SEQUENCES.scalable, "leak", "stickier"]
    assert {found.pop(name) for name in far} == {(0.25, "reject")}
    assert {found.pop(f"{name}-near") for name in far} == {(0.1, "accept")}
    assert set(found.values()) == {(0, "accept")}


def chances(law):
    return law.pmf(list(product(range(law.domain.alphabet), repeat=law.domain.length)))


def test_a_near_input_is_run_with_its_tolerance_and_flags_a_tester_that_rejects_it(sabotage):
    cases = inputs.cases("uniformity", 100, 0.25, ["halves", "point"], tolerance=0.1)
    *far, near = cases
    assert [case.name for case in (*far, near)] == ["halves", "point", "halves-near"]
    planned = plan_for("tolerant-uniformity-samp", near, 0.25, 0.05)
    assert measure(planned, near, runs=10).errors == 0
    sabotage(lambda trial, numbers: Witness("no"))
    assert measure(planned, near, runs=10).faults == ["RATE ABOVE δ"]


@pytest.mark.skipif(not shapes.BIRTHS.exists(), reason="../shared has no births file")
def test_the_births_are_stretched_to_the_distance():
    case = next(inputs.cases("uniformity", 1000, 0.25, ["births"]))
    assert (case.size, case.instance(0)[1]) == (5479, pytest.approx(0.25))


def test_a_tester_that_always_gives_one_verdict_is_flagged(sabotage):
    sabotage(lambda trial, numbers: None)
    assert measured("uniformity-samp", "uniform").faults == []
    assert measured("uniformity-samp", "paired").faults == ["RATE ABOVE δ"]
    assert error_rates.main([*QUICK, "--runs", "10"]) == 1
    sabotage(lambda trial, numbers: Witness("no"))
    assert measured("equality-samp", "null-zipf").errors == 30


def test_overspending_is_flagged(sabotage):
    def greedy(trial, numbers):
        trial.oracle.histogram(numbers.draws + 1)

    sabotage(greedy)
    assert measured("uniformity-samp", "uniform").faults == ["PAST max_queries"]


def test_an_estimators_misses_and_high_bounds_are_counted_apart(sabotage):
    sabotage(lambda trial, numbers: Estimate(0.1, 0.05))
    null, wide = measured("distance-pcond", "uniform"), measured("distance-pcond", "halves-wide")
    assert (null.errors, null.high_bounds, null.faults) == (0, 30, ["LOWER BOUNDS TOO HIGH"])
    assert (wide.errors, wide.high_bounds) == (30, 0)


def test_seeds_repeat_within_a_stream_and_never_across(sabotage):
    draws = []
    sabotage(lambda trial, numbers: draws.append((trial.rng.random(), *trial.oracle.samp(8))))
    for seeds in ("report", "report", "calibration"):
        measured("uniformity-samp", "uniform", 20, seeds)
    assert draws[:20] == draws[20:40]
    assert len(set(draws)) == 40


def test_an_interval_misses_by_either_end_and_by_being_inconclusive():
    found = condlab.run("distance", condlab.LocalOracle([3, 1], seed=1), epsilon=0.1, seed=1)
    assert not is_error(found, "estimate", 0.25)
    for change in ({"lower_bound": 0.26}, {"upper_bound": 0.24}, {"verdict": "inconclusive"}):
        assert is_error(replace(found, **change), "estimate", 0.25), change


def test_saving_resumes_until_the_plan_changes(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(store, "RESULTS", tmp_path)
    command = [*QUICK, "--runs", "20", "--save"]
    assert error_rates.main(command) == 0
    halves, uniform = store.load("uniformity-samp")
    store.save("uniformity-samp", replace(halves, planned_max=1))
    capsys.readouterr()
    error_rates.main(command)
    assert capsys.readouterr().out.count("saved earlier") == 1
    assert [replace(row, seconds=0) for row in store.load("uniformity-samp")] == [
        replace(row, seconds=0) for row in (halves, uniform)
    ]
    digest = store.digest(["uniformity-samp", "equality-samp"])
    assert f"| {uniform.errors} / 20 | {halves.errors} / 20 |" in digest
    assert "not measured" in digest


def test_a_size_that_the_tester_refuses_is_reported(capsys):
    error_rates.main(["uniformity-samp", "--sizes", "2^50", "--epsilon", "0.1", "--inputs", "uniform"])
    assert "not run at N = 2^50" in capsys.readouterr().out


@pytest.mark.parametrize(
    "extra",
    [
        ["--runs", "0"],
        ["--sizes", "2^60"],
        ["--delta", "1"],
        ["--save", "--seeds", "calibration"],
        ["--tolerance", "0.1"],
        ["--tolerance", "-1"],
    ],
)
def test_bad_options_are_refused(extra):
    with pytest.raises(SystemExit, match="2"):
        error_rates.main([*QUICK, *extra])


def test_publishing_replaces_one_block(tmp_path):
    (tmp_path / "page.md").write_text("a\n<!-- x -->\nold\n<!-- /x -->\nb\n")
    publish("page.md", "x", r"new \1", tmp_path)
    assert (tmp_path / "page.md").read_text() == "a\n<!-- x -->\n\nnew \\1\n\n<!-- /x -->\nb\n"


def quickest_of_each_kind(rows):
    """Of the cells of 1000 points or 24 symbols: one at distance 0, and one that is clearly far."""
    rows = [row for row in rows if row.size in (1000, 24)]
    null = [row for row in rows if row.distance == 0]
    far = [row for row in rows if row.expected == "reject" or row.distance > 1.5 * row.epsilon]
    return [min(kind, key=lambda row: row.seconds) for kind in (null, far)]


@pytest.mark.parametrize("tester", registry.NAMES)
def test_no_saved_cell_is_flagged(tester):
    rows = store.load(tester)
    assert rows, f"run `python -m benchmarks.error_rates {tester} --save`"
    assert [row for row in rows if row.faults] == []
    # The saved rows speak for today's tester only if it has the same plans, and still keeps their promises.
    on = inputs.ON_SEQUENCES if error_rates.on_sequences(tester) else inputs.ON_POINTS
    for row in quickest_of_each_kind(rows):
        case = next(
            inputs.cases(registry.problem_of(tester), row.size, row.epsilon, [row.input], row.tolerance, on)
        )
        planned = plan_for(tester, case, row.epsilon, row.delta)
        assert row.follows(planned), f"run `python -m benchmarks.error_rates {tester} --save` again"
        assert measure(planned, case, runs=8).faults == [], row
