import io
import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import condlab
from condlab.errors import Conflict, InvalidInput
from condlab.protocol.jobs import Failure
from condlab.server.jobs import plot
from condlab.server.sharing import views
from condlab.testers.comparison import Comparison
from condlab.testers.result import Witness
from tests.support.jobs import submit_quick
from tests.support.servers import unique

ENDINGS = ("", "/result.json", "/plot.png")


@pytest.fixture(scope="module")
def job(server):
    with server.client(server.new_token()) as lab:
        finished = submit_quick(server, lab)
        finished.wait(120)
        yield finished


def colours(png):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    return {"#{:02x}{:02x}{:02x}".format(*colour) for _, colour in picture.getcolors(10**6)}


def test_a_link_shows_the_result_and_nothing_private_until_it_is_ended(any_server):
    owner = any_server.client().create_user(unique("Owner"))
    lab = any_server.client(owner.token)
    job = submit_quick(any_server, lab)
    result, link = job.wait(120), job.share()
    assert job.share() == link
    private = [
        job.id,
        owner.id,
        owner.name,
        *job.view.sessions,
        lab.session(job.view.sessions[0]).distribution,
    ]
    with any_server.http(None) as http:
        page, document, picture = replies = [http.get(link + ending) for ending in ENDINGS]
        for reply in replies:
            assert reply.status_code == 200
            assert (reply.headers["cache-control"], reply.headers["referrer-policy"]) == (
                "no-store",
                "no-referrer",
            )
            assert "noindex" in reply.headers["x-robots-tag"]
            assert [each for each in private if each.encode() in reply.content] == []
        assert "Reject" in page.text
        assert document.json()["result"]["witness"] == {"text": result.witness.text, "data": {}}
        assert picture.content.startswith(b"\x89PNG")

        job.unshare()
        job.unshare()
        second = job.share()
        assert [http.get(link + ending).status_code for ending in ENDINGS] == [404] * 3
        assert http.get(second).status_code == 200
        job.delete()
        assert http.get(second).status_code == 404


def test_a_study_is_shared_without_true_distances_until_its_owner_is_removed(any_server):
    owner = any_server.client().create_user(unique("Owner"), "instructor")
    lab, name = any_server.client(owner.token), unique("die")
    lab.create_distribution(name, [1, 1, 2])
    study = lab.submit_study("uniformity-samp", name, epsilons=0.3, repetitions=2, title="<b>Dice</b>").wait(
        120
    )
    link = study.share()
    with any_server.http(None) as http:
        page, document, picture = (http.get(link + ending) for ending in ENDINGS)
        assert "&lt;b&gt;Dice" in page.text
        assert study.id not in page.text + document.text
        [cell] = document.json()["cells"]
        assert (cell["distribution"], cell["runs"], cell["distance"]) == (name, 2, None)
        assert study.cells[0].distance == pytest.approx(1 / 6)
        assert picture.content.startswith(b"\x89PNG")
        study.unshare()
        assert http.get(link).status_code == 404
        link = study.share()
        any_server.client().remove_user(owner.id)
        assert http.get(link).status_code == 404


def test_recorded_data_is_shared_with_its_law_and_counts_but_nothing_of_its_file(server):
    rows = "patient,ward_visits\n" + "".join(f"Name{k},{k % 3}\n" for k in range(300))
    body = {
        "tester": "identity",
        "epsilon": 0.1,
        "files": [{"name": "clinic.csv", "text": rows}],
        "reading": {"column": "ward_visits"},
        "target": {"law": "poisson(0.61)"},
    }
    with server.http() as http:
        job = server.client().job(http.post("/v1/jobs/recorded", json=body).raise_for_status().json()["id"])
    result, link = job.wait(120), job.share()
    assert "clinic" in job.view.recorded.readings[0]
    with server.http(None) as http:
        page, document, picture = (http.get(link + ending) for ending in ENDINGS)
    for text in (page.text, document.text):
        assert "poisson(0.61)" in text
        assert [each for each in ("clinic", "ward_visits", "patient", "Name1") if each in text] == []
    shown = document.json()["result"]
    assert (shown["comparison"]["drawn"], shown["p_value"]) == (result.comparison.drawn, result.p_value)
    assert "The counts" in page.text
    assert "#4c78a8" in colours(picture.content)


def test_a_colleague_is_told_of_sharing_but_not_whether_the_job_exists(server, job):
    link = job.share()
    with server.http(server.new_token()) as http:
        for method, ending in [
            *(("GET", each) for each in ENDINGS),
            *((each, "/share") for each in ("GET", "POST", "DELETE")),
        ]:
            real, absent = (http.request(method, f"/v1/jobs/{each}{ending}") for each in (job.id, "0" * 29))
            assert (real.status_code, real.json()) == (404, absent.json())
            assert "ask them to share the job" in real.text
    assert job.share() == link
    with server.http(None) as http:
        for path, told in ((f"/jobs/{job.id}", True), ("/studies/0a1", True), ("/jobs/new", False)):
            assert ("ask them to share" in http.get(path, follow_redirects=True).text) == told


def test_a_job_is_saved_as_json_and_as_a_picture(job, tmp_path):
    link = job.share()
    job.save(tmp_path / "result.json")
    job.save(tmp_path / "result.PNG")
    text = (tmp_path / "result.json").read_text()
    assert json.loads(text)["result"]["claim"] == job.result.claim
    assert [each for each in (job.id, link[-32:], *job.view.sessions) if each in text] == []
    assert Image.open(tmp_path / "result.PNG").format == "PNG"
    with pytest.raises(InvalidInput, match=r"\.json or \.png"):
        job.save(tmp_path / "result.csv")


def test_the_picture_has_the_counts_or_else_the_interval_or_else_only_words(job):
    bars, upper_bound = "#4c78a8", "#0072b2"
    counts = Comparison(["$a^$", "字", "c" * 500], [5, 0, 9], [4.0, 5.0, 5.0])
    narrowed = job.view.model_copy(update={"narrowing": [[100, 0.1, 0.6], [400, 0.2, 0.4]]})
    long = replace(job.result, comparison=counts, witness=Witness("$x^$ came\n" * 5000))
    counted = narrowed.model_copy(update={"result": long})
    found = [colours(plot.draw(each)) & {bars, upper_bound} for each in (counted, narrowed, job.view)]
    assert found == [{bars}, {upper_bound}, set()]


def test_the_chart_of_two_columns_of_decimals_holds_none_of_their_rows(job):
    columns = np.random.default_rng(0).normal(1000, 1, (2, 200))
    columns[:, ::4] = 0  # A value that repeats gets a bar of its own, which changes the others' labels.
    result = condlab.run("equality", *map(condlab.Observations, columns), epsilon=0.1, seed=1)
    labels = views.of_job(job.view.model_copy(update={"result": result})).result.comparison.labels
    assert len(set(labels)) == len(result.comparison.labels) > 10
    assert [value for value in columns[columns > 0].tolist() if repr(value) in " ".join(labels)] == []


def test_a_failed_job_shows_only_the_kind_of_failure_and_has_no_picture(job):
    failure = Failure(code="not_found", detail="Ada has no session 0a1.")
    failed = views.of_job(job.view.model_copy(update={"status": "failed", "result": None, "error": failure}))
    assert json.loads(views.as_json(failed))["error"]["code"] == "not_found"
    assert "Ada" not in failed.model_dump_json()
    with pytest.raises(Conflict, match="no result to draw"):
        plot.draw(failed)
