import csv
import io
import json
from xml.etree import ElementTree

import pytest

import condlab
from condlab.protocol.jobs import JobCancelled, JobFailed
from condlab.protocol.studies import NewStudy
from condlab.server.studies import grid
from condlab.server.studies.checking import check
from condlab.server.studies.tally import merged
from condlab.testers.rates import interval
from tests.support.api import refused
from tests.support.jobs import submit_quick
from tests.support.servers import unique, wait_until

UNIFORM = {"family": "uniform", "size": 256}
HUGE = {"family": "uniform", "size": 2**52}
TITLE = "<script>alert(1)</script> $x^$ & é"


@pytest.fixture(scope="module")
def study(server):
    lab = server.client(server.new_token("instructor"))
    own = lab.create_distribution(unique("own"), {"family": "halves", "size": 256, "epsilon": 0.45}).name
    testers, family = ["uniformity-pcond", "distance-pcond"], {"family": "paired", "size": 256}
    grid = {"families": family, "epsilons": [0.3, 0.4], "repetitions": 20, "delta": 0.01}
    return lab.submit_study(testers, [UNIFORM, own], **grid, seed=1, title=TITLE).wait(200)


def test_the_grid_has_right_rates_with_intervals_and_costs(study):
    assert (study.view.progress.done, len(study.cells)) == (240, 12)
    assert [cell.distance for cell in study.cells[:6]] == pytest.approx([0, 0, 0.45, 0.45, 0.3, 0.4])
    for cell in study.cells[:6]:
        assert cell.rejected + cell.accepted == cell.runs == 20
        assert cell.rejection_rate >= 0.9 if cell.distance else cell.rejection_rate <= 0.1
        assert (cell.rate_low, cell.rate_high) == interval(cell.rejected, 20)
        plan = condlab.plan(cell.tester, size=256, epsilon=cell.epsilon, delta=0.01)
        assert 0 < cell.mean_queries < cell.max_queries <= plan.max_queries
    for cell in study.cells[6:]:
        assert cell.rejection_rate is None
        assert abs(cell.mean_estimate - cell.distance) <= cell.mean_error + 1e-9 < cell.epsilon


def test_the_files_hold_the_figures_and_text_stays_text(study, tmp_path):
    for suffix in ("csv", "json", "svg", "png"):
        study.save(tmp_path / f"study.{suffix}")
    rows = list(csv.DictReader(io.StringIO(study.csv())))
    assert [float(row["mean_queries"]) for row in rows] == [cell.mean_queries for cell in study.cells]
    assert json.loads((tmp_path / "study.json").read_bytes())["title"] == TITLE
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")
    picture = ElementTree.parse(tmp_path / "study.svg").getroot()
    assert TITLE in [element.text for element in picture.iter()]
    assert not any(element.tag.endswith("script") for element in picture.iter())


def test_the_figures_do_not_depend_on_how_the_runs_are_shared_out(monkeypatch):
    axes = {
        "distributions": [{"family": "dirichlet", "size": 64}],
        "families": [{"family": "holes", "size": 64}],
    }
    body = NewStudy(testers=["uniformity-pcond", "distance"], **axes, epsilons=[0.4], repetitions=3, seed=7)
    monkeypatch.setattr(grid, "SLICE_SECONDS", 1e9)
    whole, made = grid.run_slice(None, check(None, None, body).inputs, range(12))
    monkeypatch.setattr(grid, "SLICE_SECONDS", 0)
    inputs, pieces = check(None, None, body).inputs, None
    for start in reversed(range(made)):
        tallies, count = grid.run_slice(None, inputs, range(start, 12))
        assert count == 1
        pieces = merged(pieces, tallies)
    assert pieces == merged(None, whole)


def test_the_problem_distance_beside_an_identity_tester_is_still_from_uniform(server):
    lab, tilted = server.client(), {"family": "halves", "size": 8, "epsilon": 0.4}
    for testers, distances in (
        (["identity", "distance", "distance-samp"], [0, 0.4, 0]),
        (["distance"], [0]),
    ):
        study = lab.submit_study(testers, tilted, target=tilted, epsilons=0.15, repetitions=1, seed=1)
        cells = study.wait(120).cells
        assert [cell.distance for cell in cells] == pytest.approx(distances)
        assert all(cell.mean_error < 0.15 for cell in cells if cell.tester != "identity")


def test_identity_and_equality_compare_with_the_target(any_server):
    steep = {"family": "geometric", "size": 16}
    lab = any_server.client()
    testers, both = ["identity-samp", "equality-samp"], [steep, {"family": "uniform", "size": 16}]
    cells = (
        lab.submit_study(testers, both, target=steep, epsilons=0.4, delta=0.001, repetitions=3, seed=1)
        .wait(200)
        .cells
    )
    assert [cell.rejected for cell in cells] == [0, 3, 0, 3]
    assert cells[1].distance == pytest.approx(condlab.distance(*both))


def test_a_cell_that_cannot_run_says_why_and_a_budget_shows_as_inconclusive(server):
    lab = server.client()
    study = lab.submit_study(
        ["uniformity-samp", "uniformity-pcond"], HUGE, epsilons=0.1, repetitions=3, budget=5
    )
    cannot, starved = study.wait(200).cells
    assert (cannot.runs, cannot.rejection_rate, starved.inconclusive) == (0, None, 3)
    assert cannot.error
    with pytest.raises(JobFailed, match="No cell could run"):
        lab.submit_study("uniformity-samp", HUGE, epsilons=0.1).wait(200)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"distributions": []}, "distributions"),
        ({"distributions": [{"family": "weights", "weights": [0, 0]}]}, "distributions"),
        ({"testers": ["uniform"]}, "tester"),
        ({"epsilons": [0.3, 0.3]}, "epsilons"),
        ({"epsilons": [1e-300]}, "epsilon"),
        ({"epsilons": [0.2, 0.3], "repetitions": 100_000}, "repetitions"),
        ({"epsilons": [k / 50 for k in range(1, 25)], "distributions": [UNIFORM] * 24}, "epsilons"),
        ({"families": [{"family": "paired", "size": 8}], "epsilons": [0.9]}, "families"),
        ({"target": UNIFORM}, "target"),
        ({"testers": ["identity"], "target": HUGE}, "target"),
    ],
)
def test_a_bad_grid_is_refused(server, fields, field):
    body = {"testers": ["uniformity-pcond"], "distributions": [UNIFORM], "epsilons": [0.3], **fields}
    with server.http() as http:
        assert refused(http.post("/v1/studies", json=body), 422)["field"] == field


def test_a_study_uses_only_what_its_caller_owns_and_is_private(server, study):
    token, name = server.new_token("instructor"), server.host(UNIFORM)
    with pytest.raises(condlab.Forbidden):
        server.client(token).submit_study("uniformity", name, epsilons=0.3)
    with pytest.raises(condlab.Forbidden):
        server.client(token).submit_study("identity", UNIFORM, target=name, epsilons=0.3)
    with server.http(token) as other:
        for path in ("", "/events", "/results.csv", "/plot.svg", "/plot.png"):
            refused(other.get(f"/v1/studies/{study.id}{path}"), 404)
        assert other.get("/v1/studies").json()["studies"] == []


@pytest.mark.slow
def test_a_big_study_holds_up_nobody_and_keeps_its_figures_when_cancelled(server):
    lab, other = server.client(server.new_token()), server.client(server.new_token())
    big = lab.submit_study("uniformity-pcond", HUGE, epsilons=0.05, repetitions=100_000)
    wait_until(lambda: big.refresh().view.progress.done)
    assert submit_quick(server, other).wait(200).verdict == "reject"
    assert (
        other.submit_study("uniformity-pcond", UNIFORM, epsilons=0.3, repetitions=1).wait(200).cells[0].runs
        == 1
    )
    assert big.refresh().status == "running"
    assert 0 < big.cancel().cells[0].runs == big.view.progress.done
    assert [each.status for each in lab.studies()] == ["cancelled"]
    with pytest.raises(JobCancelled):
        lab.wait(big)
