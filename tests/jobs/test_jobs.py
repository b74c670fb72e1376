import json

import pytest

import condlab
from condlab.protocol.jobs import JobCancelled
from tests.support.api import at_once, refused
from tests.support.jobs import assert_charged_once, is_gone, submit_heavy, submit_quick, task_processes
from tests.support.servers import unique, wait_until

UNIFORM = {"family": "uniform", "size": 64}


def test_a_job_gives_what_the_sdk_gives_on_a_twin_session(any_server):
    lab = any_server.client()
    name = any_server.host({"family": "weights", "weights": [1, 1, 1, 9], "labels": list("abcé")})
    here, there = (lab.open_session(name, 10**6, seed=5) for _ in range(2))
    expected = condlab.run("uniformity-pcond", here, epsilon=0.2, seed=3)
    job = lab.submit("uniformity-pcond", there, epsilon=0.2, seed=3)
    result = lab.wait(job.id, 120)
    assert (result.verdict, result.queries) == ("reject", expected.queries)
    assert result.witness.text == expected.witness.text
    assert_charged_once(lab, job, result)


@pytest.mark.slow
def test_every_registered_tester_runs_as_a_job(server):
    lab = server.client()
    for tester in lab.testers():
        of_sequences = tester.oracle in ("prefix", "subcube")
        spec = (
            {"family": "uniform-sequences", "length": 4}
            if of_sequences
            else {"family": "uniform", "size": 16}
        )
        name = server.host(spec)
        sessions = [lab.open_session(name, 10**15, seed=k) for k in range(tester.oracle_count)]
        target = spec if "target" in tester.parameters else None
        job = lab.submit(tester.name, *sessions, epsilon=0.5, delta=0.001, target=target, seed=1)
        result = job.wait(120)
        assert result.verdict == "accept" or result.estimate < 0.5, result
        assert_charged_once(lab, job, result)


def test_a_job_sees_and_spends_no_more_than_its_caller(server):
    spec = {"family": "weights", "weights": [1, 1, 1, 99], "labels": ["w", "x", "y", "secret"]}
    lab = server.client(server.new_token())
    session = lab.open_session(server.host(spec, oracles=["icond"]), 10**6)
    job = lab.submit("uniformity", session, epsilon=0.2, delta=1e-4)
    assert job.view.tester in ("uniformity-icond", "uniformity-samp")
    assert job.wait(120).verdict == "reject"
    assert "secret" not in job.view.model_dump_json()

    capped = lab.open_session(server.host(UNIFORM, allowance=50), 10**6)
    job = lab.submit("uniformity-pcond", capped, epsilon=0.05)
    assert "inconclusive" in job.view.warning
    assert job.wait(120).verdict == "inconclusive"
    assert lab.session(capped.id).spent == job.result.queries <= 50


@pytest.mark.parametrize(
    ("fields", "status", "field"),
    [
        ({"tester": "uniformity-pcnod"}, 422, "tester"),
        ({"tester": "uniformity-icond"}, 403, None),
        ({"tester": "equality"}, 422, "sessions"),
        ({"tester": "identity-pcond"}, 422, "target"),
        ({"tester": "identity-pcond", "target": {"family": "uniform", "size": 5}}, 422, "target"),
        ({"target": UNIFORM}, 422, "target"),
        ({"epsilon": 1}, 422, "epsilon"),
        ({"epsilon": 1e-300}, 422, "epsilon"),
        ({"seed": -1}, 422, "seed"),
        ({"constants": "proof"}, 422, "constants"),
        ({"sessions": ["a\0"]}, 422, "sessions"),
        ({"sessions": ["nobody's"]}, 404, None),
        ({"epsilons": 0.1}, 422, "epsilons"),
    ],
)
def test_bad_parameters_are_refused_at_submission(server, fields, status, field):
    token = server.new_token()
    with server.http(token) as http:
        name = server.host(UNIFORM, oracles=["pcond"])
        session = http.post("/v1/sessions", json={"distribution": name, "budget": 1000}).json()["id"]
        body = {"tester": "uniformity-pcond", "sessions": [session], "epsilon": 0.3, **fields}
        assert refused(http.post("/v1/jobs", json=body), status).get("field") == field
        assert http.get("/v1/jobs").json()["jobs"] == []


def test_another_users_job_and_session_do_not_exist(any_server):
    job = submit_quick(any_server, any_server.client())
    with any_server.http(any_server.new_token("instructor")) as other:
        for method, path in (("GET", ""), ("GET", "/events"), ("POST", "/cancel"), ("DELETE", "")):
            refused(other.request(method, f"/v1/jobs/{job.id}{path}"), 404)
        body = {"tester": "uniformity", "sessions": job.view.sessions, "epsilon": 0.3}
        refused(other.post("/v1/jobs", json=body), 404)
    with any_server.http() as owner:
        refused(owner.get(f"/v1/studies/{job.id}"), 404)


def test_players_submit_nothing(server):
    from condlab.server.users import accounts

    with server.database() as db, db.write() as connection:
        token = accounts.issue_token(connection, accounts.create_user(connection, "p", "player").id).token
    lab = server.client(token)
    with pytest.raises(condlab.Forbidden):
        lab.submit("uniformity", "any", epsilon=0.3)
    with pytest.raises(condlab.Forbidden):
        lab.submit_study("uniformity", UNIFORM, epsilons=0.3)


def test_a_submission_sent_many_times_makes_one_job(any_server):
    token = any_server.new_token()
    session = any_server.client(token).open_session(any_server.host(UNIFORM), 10**6)
    body = {"tester": "uniformity-pcond", "sessions": [session.id], "epsilon": 0.3}
    key = {"Idempotency-Key": unique("key")}
    with any_server.http(token) as http:
        replies = at_once([lambda: http.post("/v1/jobs", json=body, headers=key)] * 4)
        assert {reply.status_code for reply in replies} == {202}
        assert {reply.json()["id"] for reply in replies} == {
            job["id"] for job in http.get("/v1/jobs").json()["jobs"]
        }
        assert len(http.get("/v1/jobs").json()["jobs"]) == 1
        refused(
            http.post("/v1/jobs", json={**body, "epsilon": 0.2}, headers=key), 422, "idempotency_mismatch"
        )


def test_jobs_are_listed_in_pages_and_can_be_deleted(any_server):
    token = any_server.new_token()
    lab = any_server.client(token)
    made = [submit_quick(any_server, lab) for _ in range(3)]
    with any_server.http(token) as http:
        first = http.get("/v1/jobs", params={"limit": 2}).json()
        last = http.get("/v1/jobs", params={"limit": 2, "after": first["next"]}).json()
    assert [job["id"] for job in first["jobs"] + last["jobs"]] == [job.id for job in reversed(made)]
    assert last["next"] is None
    made[0].wait(120)
    assert made[0].cancel().status == "succeeded"
    made[0].delete()
    assert len(lab.jobs()) == 2


def test_progress_streams_and_a_cancel_kills_the_process(any_server):
    lab = any_server.client()
    job = submit_heavy(any_server, lab)
    events = []
    with any_server.http() as http, http.stream("GET", f"/v1/jobs/{job.id}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for line in stream.iter_lines():
            if line.startswith("event: "):
                events.append(line.removeprefix("event: "))
            elif line.startswith("data: "):
                state = json.loads(line.removeprefix("data: "))
                if state["status"] == "running" and state["progress"]["done"] and not job.done:
                    busy = max(task_processes(any_server), key=lambda each: each.memory_info().rss)
                    with pytest.raises(condlab.Conflict, match="Cancel it first"):
                        job.delete()
                    assert lab.cancel(job).status == "cancelled"
    assert (events[0], events[-1], state["status"]) == ("progress", "end", "cancelled")
    wait_until(lambda: is_gone(busy), what="the job's process to end")
    session = lab.session(job.view.sessions[0])
    assert 0 < session.spent == sum(entry.cost for entry in session.log()) < job.view.progress.total
    with pytest.raises(JobCancelled):
        job.wait()


def test_one_users_long_jobs_leave_room_for_another_and_end_with_the_account(server):
    admin = server.client()
    user = admin.create_user(unique("greedy"))
    greedy = server.client(user.token)
    long_ones = [submit_heavy(server, greedy) for _ in range(4)]
    wait_until(lambda: [job.status for job in greedy.jobs()].count("running") == 2)
    assert submit_quick(server, admin).wait(120).verdict == "reject"
    assert [job.refresh().status for job in long_ones] == ["running", "running", "queued", "queued"]
    admin.remove_user(user.id)
    with server.database() as db:

        def statuses():
            with db.read() as connection:
                return set(
                    connection.exec_driver_sql(
                        "SELECT status FROM jobs WHERE user_id = ?", (user.id,)
                    ).scalars()
                )

        wait_until(lambda: statuses() == {"failed"})
