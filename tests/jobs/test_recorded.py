"""Hosted jobs on draws that were already made, and distributions that are hosted from a tally."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab import Observations
from condlab.errors import InvalidInput, OracleNotAllowed
from condlab.protocol.jobs import JobFailed
from tests.support.released import RELEASES, run_released
from tests.support.servers import unique

RNG = np.random.default_rng(5)
DIE = range(1, 7)
ROLLS = RNG.integers(1, 7, 60)
ROLLS_FILE = "roll\n" + "".join(f"{roll}\n" for roll in ROLLS)
EITHER = {"family": "cnf", "dimacs": "p cnf 2 1\n1 2 0\n"}


def big(n):
    return [int.from_bytes(RNG.bytes(16)) for _ in range(n)]


QUESTIONS = {
    "order": ("uniformity", [Observations([1, 2, 3, 4, 5, 6] * 300, over=DIE)], None),
    "two": ("equality", [Observations(RNG.normal(shift, size=400)) for shift in (0, 1)], None),
    "shares": ("identity", [Observations(counts={"a": 70, 2: 30, None: 0})], {"a": 0.5, 2: 0.5}),
    "frozen": ("identity", [Observations(RNG.poisson(2, 300))], stats.poisson(np.float64(0.5), loc=0)),
    "nan": ("identity", [Observations([0.5, -0.2, float("nan")])], stats.norm()),
    "formula": ("identity", [Observations(RNG.integers(2, size=(40, 2)))], EITHER),
    "huge": ("uniformity", [Observations([*big(50), 2**128], over=range(2**128))], None),
    "decks": (
        "uniformity",
        [Observations([RNG.permutation(4) for _ in range(90)], over=condlab.Permutations(4))],
        None,
    ),
    "distance": ("distance", [Observations(counts=[500, 300], over=["heads", "tails"])], None),
}


def test_sixty_fair_rolls_are_too_few(any_server):
    lab = any_server.client()
    job = lab.submit("uniformity", Observations(ROLLS, over=DIE), epsilon=0.1)
    result = job.wait(120)
    assert (result.verdict, result.queries) == ("inconclusive", 60)
    assert result.figures["draws_needed"] > 60
    assert result.comparison.drawn == np.bincount(ROLLS)[1:].tolist()
    assert (job.view.sessions, job.view.recorded.samples) == ([], ["60 draws"])


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_job_gives_what_a_local_run_gives(server, name):
    tester, samples, target = QUESTIONS[name]
    question = {"epsilon": 0.2, "target": target, "seed": 3}
    hosted = server.client().submit(tester, *samples, **question).wait(120)
    local = condlab.run(tester, *samples, **question)
    assert (str(hosted), hosted.comparison) == (str(local), local.comparison)
    assert replace(hosted, seconds=0, witness=None) == replace(local, seconds=0, witness=None)


def test_a_bad_question_is_refused_at_once(server):
    lab, rolls = server.client(server.new_token()), Observations(ROLLS, over=DIE)
    with pytest.raises(OracleNotAllowed):
        lab.submit("uniformity-pcond", rolls, epsilon=0.1)
    for words, tester, sources, target in [
        ("needs a target", "identity", [rolls], None),
        ("two Observations", "equality", [rolls, "a-session"], None),
        ("own frozen laws", "identity", [rolls], stats.multivariate_normal([0, 0])),
        ("is a date", "uniformity", [Observations([datetime.date(2020, 1, 1)])], None),
    ]:
        with pytest.raises(InvalidInput, match=words):
            lab.submit(tester, *sources, epsilon=0.1, target=target)
    assert lab.jobs() == []


def test_files_are_read_as_their_preview_says(server):
    lab, data = server.client(), {"files": [{"name": "two.csv", "text": "a,b\n1,0\n2,0\n0,1\n"}]}
    question = {"tester": "identity", "target": {"law": "poisson(1)"}, "epsilon": 0.1}
    with server.http() as http:
        advice = http.post("/v1/readings", json=data).json()["advice"]
        unread = http.post("/v1/jobs/recorded", json=data | question).json()
        data["reading"] = next(way for way in advice if way.get("column") == "a")
        preview = http.post("/v1/readings", json=data | {"target": question["target"]}).json()
        job = lab.job(http.post("/v1/jobs/recorded", json=data | question).json()["id"])
    with pytest.raises(JobFailed, match="column"):
        lab.wait(unread["id"], 120)
    assert job.wait(120).queries == 3
    assert job.view.recorded.readings == preview["readings"]
    assert preview["readings"][0].startswith("two.csv: Read column 'a'")


def test_a_shared_job_shows_neither_the_file_nor_how_it_was_read(server):
    file = {"name": "patients.csv", "text": "ward\n" + ROLLS_FILE.partition("\n")[2]}
    with server.http() as http:
        sent = http.post("/v1/jobs/recorded", json={"tester": "uniformity", "epsilon": 0.1, "files": [file]})
    job = server.client().job(sent.json()["id"])
    job.wait(120)
    link = job.share()
    with server.http(None) as http:
        for text in (http.get(link).text, http.get(f"{link}/result.json").text):
            assert "would settle it" in text
            assert not re.search(r"patients|\bward\b", text)


def test_a_pass_says_when_the_possible_values_came_from_the_file(server):
    def result(text, **more):
        body = {"tester": "uniformity", "epsilon": 0.2, "files": [{"text": text}], "counts": True, **more}
        with server.http() as http:
            return server.client().wait(http.post("/v1/jobs/recorded", json=body).json()["id"], 120)

    never_six = "face,count\n" + "".join(f"{face},1000\n" for face in range(1, 6))
    assert "taken from the file" in result(never_six).claim
    assert result(never_six, over="1..6").verdict == "reject"
    assert result("1\n" * 1000, counts=False).verdict == "inconclusive"


def test_a_job_on_rows_can_be_told_whether_values_may_repeat(server):
    rolls = np.random.default_rng(1).integers(1, 7, (9000, 2))
    text = "a,b\n" + "".join(f"{a},{b}\n" for a, b in rolls if a != b)
    reading = {"rows": True, "column": ["a", "b"], "repeats": True}
    body = {"tester": "uniformity", "epsilon": 0.1, "seed": 1, "files": [{"text": text}], "reading": reading}
    with server.http() as http:
        job = http.post("/v1/jobs/recorded", json=body).json()
    assert server.client().wait(job["id"], 120).verdict == "reject"


def test_results_on_a_tally_say_what_they_are_about(any_server):
    lab = any_server.client()
    name = lab.upload(unique("tally"), ROLLS_FILE.encode(), observations=True).name
    exact = lab.upload(unique("weights"), b"1\n2\n")
    assert (lab.describe(name).tallied, lab.set_private(name).tallied, exact.tallied) == (True, True, False)
    hosted = lab.submit("uniformity", lab.open_session(name, 10**6), epsilon=0.3).wait(120)
    local = condlab.run("uniformity", lab.open_session(name, 10**6), epsilon=0.3)
    for result in (hosted, local):
        assert "tallied shares" in str(result)
        assert "Test your data" in str(result)
    assert condlab.run("uniformity", lab.open_session(exact.name, 10**6), epsilon=0.3).assumes is None


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_the_released_sdk_lists_such_jobs(server, tmp_path, release):
    token = server.new_token()
    server.client(token).submit("uniformity", Observations(ROLLS, over=DIE), epsilon=0.1).wait(120)
    done = run_released("print(lab.jobs()[0].result.verdict)", tmp_path, server, token, release)
    assert done.stdout == "inconclusive\n", done.stderr
