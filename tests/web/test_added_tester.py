"""One new file and one line in the registry bring a tester, its option and its finding to every interface."""

import csv
import io
import json
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.support.api import refused
from tests.support.browser import Person
from tests.support.extended import FIRST_POINT, extended_server
from tests.support.servers import ADMIN_TOKEN

pytestmark = pytest.mark.slow

SCRIPT = f"""
import inspect, json, sys, warnings
import condlab, condlab.cli
assert "scipy" not in sys.modules
warnings.simplefilter("ignore", condlab.BudgetWarning)
law, lab = {FIRST_POINT}, condlab.Client()

def local(budget=None):
    return condlab.LocalOracle(law, budget=budget)

def refusal(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except condlab.InvalidInput as error:
        return str(error)

untouched = local()
asked = dict(epsilon=0.2, margin=0.05)
session = lab.open_session(sys.argv[1], 100)
study = lab.submit_study("distance", [law], epsilons=0.2, repetitions=3, margin=0.05).wait(120)
print(json.dumps(dict(
    uniform=str(condlab.run("distance", local(), **asked)),
    default=condlab.run("gap", local(), epsilon=0.2).summary,
    target=condlab.run("distance", local(), target=[1, 1, 0, 0], **asked).summary,
    other=condlab.run("distance", local(), local(), **asked).summary,
    partial=str(condlab.run("gap", local(15), **asked)),
    finest=condlab.plan("distance", size=4, budget=100, margin=0.6).epsilon,
    job=str(lab.submit("distance", session, **asked).wait(120)),
    study=study.id,
    refusals=[
        refusal(condlab.run, "gap", untouched, epsilon=0.2, margin=0.3),
        refusal(condlab.run, "gap", untouched, epsilon=0.2, margin="0.1"),
        refusal(condlab.distance_pcond, untouched, **asked),
        refusal(condlab.assert_uniform, untouched, margin=0.05),
        refusal(condlab.run, "distance", untouched, constants="proof", **asked),
        refusal(condlab.run, "distance", untouched, untouched, target=law, **asked),
    ],
    spent=untouched.spent,
)))
"""
READS = "gap from 0.70 to 0.80 after 20 queries (gap, ε = 0.2, δ = 0.05, calibrated)"


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    with extended_server(tmp_path_factory.mktemp("extended")) as running:
        yield running


def python(server, *arguments):
    environment = {**server.environment, "CONDLAB_URL": server.url, "CONDLAB_TOKEN": ADMIN_TOKEN}
    ran = subprocess.run(
        [sys.executable, *arguments],
        env={**environment, "COLUMNS": "200"},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.fixture(scope="module")
def seen(extended):
    return json.loads(python(extended, "-c", SCRIPT, extended.host(FIRST_POINT)))


def test_it_runs_locally_and_as_a_job(seen):
    assert seen["uniform"] == seen["job"] == READS
    assert seen["default"] == "gap from 0.74 to 0.76"
    assert (seen["target"], seen["other"]) == ("gap from 0.45 to 0.55", "gap from -0.05 to 0.05")
    assert seen["partial"].startswith("inconclusive, gap from 0.70 to 0.80 after 10 queries")
    assert "The budget ran out" in seen["partial"]
    assert seen["finest"] == 0.601


def test_a_misused_option_is_refused_before_any_query(seen):
    assert seen["spent"] == 0
    assert seen["refusals"] == [
        "margin must be from 0 to below epsilon.",
        "margin must be a finite number.",
        "margin is an option of gap, not distance-pcond.",
        "margin is an option of gap, not uniformity.",
        "No tester of distance takes constants and margin and compares with the uniform distribution.",
        "distance takes a target or a second oracle, not both.",
    ]


def test_a_study_tallies_its_figures(extended, seen):
    study = extended.client().study(seen["study"])
    [cell] = study.cells
    assert (cell.chosen, cell.rejected, cell.rejection_rate, cell.mean_estimate) == ("gap", 0, None, 0.75)
    assert (study.view.options, cell.mean_figures) == ({"margin": 0.05}, {"high_end": 0.8, "low_end": 0.7})
    [row] = csv.DictReader(io.StringIO(study.csv()))
    assert (row["mean_low_end"], row["mean_high_end"]) == ("0.7", "0.8")


def test_the_commands_have_its_flag_and_print_its_finding(extended):
    def command(*words):
        return python(extended, "-m", "condlab", *words)

    law, flags = json.dumps(FIRST_POINT), ("--epsilon", "0.2", "--margin", "0.05")
    assert "How far the range reaches" in command("plan", "--help")
    assert command("test", "distance", law, *flags).splitlines()[0] == READS
    assert "high_end 0.8, low_end 0.7" in command("study", "run", "-t", "gap", "-d", law, "-r", "2", *flags)


def test_the_api_documents_and_checks_its_option(extended):
    session = extended.client().open_session(extended.host(FIRST_POINT), 100)
    with extended.http() as http:
        schemas = http.get("/openapi.json").json()["components"]["schemas"]
        for body in ("NewJob", "NewStudy"):
            assert schemas[body]["properties"]["margin"]["description"].startswith("How far")
        for margin in (0.3, "0.1", True):
            body = {"tester": "gap", "sessions": [session.id], "epsilon": 0.2, "margin": margin}
            assert refused(http.post("/v1/jobs", json=body), 422)["field"] == "margin"


def test_the_site_asks_for_its_option_and_shows_its_finding(extended, browser):
    token = extended.new_token()
    extended.client(token).open_session(extended.host(FIRST_POINT), 100)
    user = Person(browser, extended.url)
    user.sign_in(token)
    page = user.page
    page.goto("/studies/new")
    expect(page.get_by_label("Margin")).to_be_attached()
    page.goto("/jobs/new")
    expect(page.get_by_label("Margin")).to_be_hidden()
    page.locator("select[name=tester]").select_option("gap")
    page.get_by_label("Margin").fill("0.05")
    page.get_by_label("Compare with a second session").check()
    user.press("Run")
    expect(page.locator("#finding")).to_contain_text("Gap from -0.05 to 0.05")
    expect(page.locator("#finding")).to_contain_text("High end")
    expect(page.locator("#terms")).to_contain_text("Margin")
    user.context.close()
    assert user.faults == []


def test_a_studys_page_lists_its_figures(extended, seen, browser):
    user = Person(browser, extended.url).sign_in()
    user.page.goto(f"/studies/{seen['study']}")
    assert user.page.locator("thead th").all_text_contents()[-2:] == ["Mean high end", "Mean low end"]
    assert [float(text) for text in user.page.locator("tbody td").all_text_contents()[-2:]] == [0.8, 0.7]
    user.context.close()
