"""`condlab serve` with its own worker, on SQLite. The tests share one server, and run in order."""

import signal

import pytest

from condlab.protocol.jobs import JobFailed
from tests.support.jobs import (
    assert_charged_once,
    descendants,
    is_gone,
    metric,
    midway,
    submit_chatty,
    task_processes,
)
from tests.support.servers import ADMIN_TOKEN, Server, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    # With a timeout this long, only the free lock of a dead worker can bring its jobs back in time.
    settings = {"CONDLAB_WORKER_TIMEOUT": 3600, "CONDLAB_GRACE_SECONDS": 0, "CONDLAB_ACCESS_LOG": 1}
    with Server(tmp_path_factory.mktemp("alone"), **settings) as server:
        yield server


def kill_the_worker(server):
    """kill -9 of the worker alone, which its own processes must not outlive."""
    [worker] = [each for each in descendants(server) if "--supervised" in each.cmdline()]
    family = worker.children(recursive=True)
    worker.kill()
    wait_until(lambda: all(map(is_gone, family)), what="the worker's processes to end")


def kill_the_tasks(server):
    processes = task_processes(server)
    for process in processes:
        process.kill()
    wait_until(lambda: all(map(is_gone, processes)))


def stop_the_server(server, number):
    """Signal the server alone, and return its exit status once its worker is gone too."""
    family = descendants(server)
    server.process.send_signal(number)
    wait_until(lambda: all(map(is_gone, family)), what="the worker to end")
    return server.process.wait(120)


def test_a_killed_worker_is_replaced_and_only_a_job_that_keeps_dying_fails(alone):
    lab = alone.client()
    with alone.database() as db:
        poison = submit_chatty(alone, lab)
        for _ in range(2):
            midway(db, poison, lambda: kill_the_tasks(alone))
        midway(db, poison, lambda: kill_the_worker(alone))
    with pytest.raises(JobFailed, match="started 3 times"):
        poison.wait(120)
    assert poison.view.error.code == "worker_died"
    for session in map(lab.session, poison.view.sessions):
        assert session.spent == sum(entry.cost for entry in session.log())


def test_a_job_outlives_sigterm_and_kill_9_of_the_server(alone):
    lab = alone.client()
    job = submit_chatty(alone, lab)
    with alone.database() as db:
        # Frozen, or the job might finish while the server winds down.
        midway(db, job, lambda: [process.suspend() for process in task_processes(alone)])
        assert stop_the_server(alone, signal.SIGTERM) == 0
        assert "goes back on the queue: leaving" in alone.log.read_text()
        alone.start()
        midway(db, job, lambda: stop_the_server(alone, signal.SIGKILL))
        alone.start()
    result = job.wait(120)
    assert result.verdict == "accept"
    assert_charged_once(lab, job, result)
    assert metric(alone, "condlab_workers") == 1


def test_logs_and_metrics_hold_no_token_name_or_id(alone):
    token, name = alone.new_token(), alone.host({"family": "weights", "weights": [0.123456, 1]})
    session = alone.client(token).open_session(name, 10)
    session.samp()
    with alone.http(None) as http:
        http.get(f"/nowhere/{token}", params={"token": ADMIN_TOKEN})
        shown = http.get("/metrics").text
    logged = alone.log.read_text()
    assert "POST /v1/sessions/{session_id}/samp 200" in logged
    assert 'route="/v1/sessions/{session_id}/samp",status="200"} 1.0' in shown
    for secret in (token, ADMIN_TOKEN, name, session.id, "0.123456"):
        assert secret not in logged + shown
