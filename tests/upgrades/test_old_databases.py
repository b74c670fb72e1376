"""A database of each released schema opens whole, and its unfinished work goes on."""

import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import update

from condlab.server.database.columns import now
from condlab.server.database.migrate import alembic_config
from condlab.server.http.idempotency.schema import idempotency_keys
from condlab.server.users.accounts import token_hash
from tests.support.api import refused
from tests.support.homework import SOURCE, exact
from tests.support.servers import Server
from tests.upgrades.record import FOLDER, JOIN_KEY, STUDENT, TEACHER, fill_homework, fill_sequences

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=sorted(FOLDER.glob("*.db")), ids=lambda path: path.stem)
def upgraded(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    shutil.copyfile(request.param, folder / "condlab.db")
    with Server(folder) as server:
        yield server, json.loads(request.param.with_suffix(".json").read_text())


def test_the_current_schema_has_its_database():
    assert (FOLDER / f"{ScriptDirectory.from_config(alembic_config()).get_current_head()}.db").exists()


def test_every_family_keeps_its_weights(upgraded):
    server, facts = upgraded
    lab = server.client(TEACHER)
    for name, weights in facts["weights"].items():
        assert lab.truth(name).weights == pytest.approx(weights, rel=1e-12), name
    assert lab.truth("weights").labels == ["café", "b", "c"]


def test_a_half_spent_session_goes_on(upgraded):
    server, facts = upgraded
    path = f"/v1/sessions/{facts['session']}"
    with server.http(TEACHER) as http:
        for answer in facts["answers"]:
            assert http.get(f"{path}/log/{answer['seq']}").json()["answer"] == answer
            key = {"Idempotency-Key": str(answer["cost"])}
            assert http.post(f"{path}/samp", json={"n": answer["cost"]}, headers=key).json() == answer
        assert refused(http.post(f"{path}/samp", json={"n": 1001}), 409)["remaining"] == 1000
        last = http.post(f"{path}/samp", json={"n": 1000}).json()
    assert (last["seq"], last["remaining"], set(last["draws"])) == (3, 0, {1, 3})


def test_a_request_repeated_across_the_upgrade_gets_its_first_reply(upgraded):
    server, facts = upgraded
    with server.database() as db, db.write() as connection:
        connection.execute(update(idempotency_keys).values(created_at=now()))
    with server.http(None) as http:
        first, second = (
            http.post("/v1/join", json={"code": facts["personal_code"]}, headers=JOIN_KEY).json()["token"]
            for _ in range(2)
        )
    assert token_hash(second) == facts.get("joined_token_hash", token_hash(first))


def test_a_queued_job_and_study_finish(upgraded):
    server, facts = upgraded
    lab = server.client(TEACHER)
    job = lab.job(facts["job"])
    result = job.wait(120)
    assert (result.verdict, result.queries) == ("reject", lab.session(job.view.sessions[0]).spent)
    assert [cell.runs for cell in lab.study(facts["study"]).wait(120).cells] == [4]


def test_a_shared_link_still_opens_and_nothing_else_became_shared(upgraded):
    server, facts = upgraded
    link = server.client(TEACHER).study(facts["study"]).share()
    # Before schema 0011 there were none, so all that is checked is that one can be made.
    assert link.endswith(facts.get("shared", ""))
    with server.http(None) as reader, server.http(TEACHER) as owner:
        assert reader.get(f"{link}/result.json").json()["repetitions"] == 4
        assert owner.get(f"/v1/jobs/{facts['job']}/share").json() == {"url": None}


def test_sequences_keep_their_laws_logs_and_unfinished_work(upgraded):
    server, facts = upgraded
    lab = server.client(TEACHER)
    if "sequences" not in facts:
        # Before schema 0006 there were none, so all that is checked is that they can be added.
        facts = {"sequences": fill_sequences(lab)}
    facts = facts["sequences"]
    for name, marginals in facts["marginals"].items():
        assert np.allclose(lab.truth(name).marginals, marginals, rtol=1e-12), name
    assert lab.truth("formula").labels == ["first", "second", "third"]
    session = lab.session(facts["session"])
    assert session.entry(1).answer["draws"] == facts["draws"]
    assert session.prefix([0]).tolist() == [[0, 1, 1]]
    assert lab.job(facts["job"]).wait(120).verdict == "reject"
    assert [cell.rejected for cell in lab.study(facts["study"]).wait(120).cells] == [2]


def test_a_challenge_is_played_to_its_end(upgraded):
    server, facts = upgraded
    game = server.client(STUDENT).game(facts["challenge"])
    assert game.leaderboard().rows[0].score == facts["score"]
    second = server.client().join(facts["personal_code"]).round(2)
    assert (second.id, second.spent) == (facts["round_2"], 3)
    second.samp(2)
    second.guess(1)
    view = game.state().challenge
    # Before schema 0004 every reveal waited for the close.
    assert (view.paced, view.hold_reveals) == (False, facts.get("hold_reveals", True))
    assert game.round(3).spent == 0
    challenge = server.client(TEACHER).challenge(facts["challenge"]).edit(paced=True)
    assert [each.status for each in challenge.detail.rounds] == ["open", "open", "open", "waiting"]
    summary = challenge.close().summary()
    assert [each.answered for each in summary.rounds] == [1, 1, 0, 0]
    assert [each.nickname for each in summary.podium] == ["Student"]
    assert [each.you.queries for each in game.reveal().rounds[:2]] == [5, 5]


def test_a_paused_countdown_and_leave_to_finish_a_round_are_kept(upgraded):
    server, facts = upgraded
    # Before schema 0008 there were none.
    if timed := facts.get("timed"):
        server.client(TEACHER).challenge(timed["challenge"]).resume()
        game = server.client().join(timed["personal_code"])
        assert game.round(1).guess("far").final
        assert 500 < game.round(2).seconds_left() <= 600


def test_homework_keeps_its_marks_and_source_and_an_attempt_resumes(upgraded):
    server, facts = upgraded
    lab = server.client(TEACHER)
    # Before schema 0010 there was none, so all that is checked is that it can be added.
    facts = facts.get("homework") or fill_homework(lab)
    homework = lab.join(facts["personal_code"]).round(1)
    first, second = homework.attempts()
    assert (first.report.model_dump(), second.answered) == (facts["report"], 3)
    assert homework.grade(exact).passed
    challenge = lab.challenge(facts["challenge"])
    assert challenge.source(challenge.players()[0].id, 1, 1) == SOURCE


def test_a_pause_that_was_kept_on_each_session_holds_until_it_is_lifted(tmp_path):
    facts = json.loads((FOLDER / "0008.json").read_text())
    with closing(sqlite3.connect(shutil.copyfile(FOLDER / "0008.db", tmp_path / "condlab.db"))) as db, db:
        db.execute("UPDATE challenges SET paused = 1, paused_at = created_at")
        db.execute(
            "UPDATE sessions SET hold = 'Paused.' WHERE id IN (SELECT session_id FROM challenge_plays)"
        )
    with Server(tmp_path, arguments=["--no-worker"]) as server, server.http(STUDENT) as http:
        path = f"/v1/sessions/{facts['round_2']}/samp"
        assert refused(http.post(path), 409)["detail"] == "Paused."
        server.client(TEACHER).challenge(facts["challenge"]).resume()
        assert http.post(path).json()["spent"] == 4
