"""When nothing can be stored, nothing is answered; and the service comes back by itself."""

import resource

import pytest

from tests.support.api import open_session, refused
from tests.support.postgres import Cluster
from tests.support.servers import Server, wait_until

pytestmark = pytest.mark.slow

UNIFORM = {"family": "uniform", "size": 2**40}


def logged_answers(http, session):
    entries = http.get(f"{session}/log").json()["entries"]
    assert http.get(session).json()["spent"] == sum(entry["cost"] for entry in entries)
    return [http.get(f"{session}/log/{entry['seq']}").json()["answer"] for entry in entries]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_gives_503_and_no_unlogged_answer(tmp_path):
    with Server(tmp_path, arguments=["--no-worker"]) as server, server.http() as http:
        session = open_session(http, server.host(UNIFORM), budget=10**9)
        # To the server, files that cannot grow are a full disk.
        room = (tmp_path / "condlab.db-wal").stat().st_size + 200_000
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        replies = [http.post(f"{session}/samp", json={"n": n}) for n in [1000, 5000] * 20]
        answers = [reply.json() for reply in replies if reply.status_code == 200]
        assert 0 < len(answers) < len(replies)
        for reply in (each for each in replies if each.status_code != 200):
            assert "draws" not in refused(reply, 503, "unavailable")
            assert "disk is full" in reply.json()["detail"]
        refused(http.put("/v1/distributions/big", content=b"1\n" * 2 * room), 503)
        assert "disk is full" in refused(http.get("/healthz"), 503)["detail"]
        server.kill()

        with server.start().http() as after:
            assert logged_answers(after, session) == answers
            refused(after.get("/v1/distributions/big"), 404)


@pytest.mark.usefixtures("cluster_url")
def test_a_lost_database_gives_503_until_it_is_back(tmp_path):
    with (
        Cluster() as cluster,
        Server(tmp_path, cluster.url, ["--no-worker"]) as server,
        server.http() as http,
    ):
        session = open_session(http, server.host(UNIFORM), budget=10**6)
        answers = [http.post(f"{session}/samp").json()]
        cluster.stop()
        for n in (1, 50_000):
            refused(http.post(f"{session}/samp", json={"n": n}), 503, "unavailable")
        assert "cannot be reached" in refused(http.get("/healthz"), 503)["detail"]
        refused(http.get("/v1/distributions"), 503)
        cluster.start()
        wait_until(lambda: http.get("/healthz").status_code == 200)
        answers.append(http.post(f"{session}/samp").json())
        assert logged_answers(http, session) == answers
