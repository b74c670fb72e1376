"""What docker-compose.yml runs, as plain processes: two API processes and two workers on one PostgreSQL."""

import os
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from sqlalchemy import select
from typer.testing import CliRunner

from condlab.cli.app import app
from condlab.server.jobs.schema import job_tasks
from tests.support.jobs import (
    assert_charged_once,
    descendants,
    is_gone,
    metric,
    midway,
    submit_chatty,
    worker_for,
)
from tests.support.postgres import Cluster
from tests.support.servers import Server, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not os.environ.get("CONDLAB_TEST_POSTGRES_URL"),
        reason="set CONDLAB_TEST_POSTGRES_URL to test on PostgreSQL",
    ),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """All start at once on an empty database. Each worker has its own folder, as if on its own machine."""
    with Cluster() as cluster, ExitStack() as stack:
        api = Server(tmp_path_factory.mktemp("api"), cluster.url, ["--workers", 2, "--no-worker"])
        workers = [
            worker_for(api, tmp_path_factory.mktemp("worker"), CONDLAB_WORKER_TIMEOUT=6) for _ in range(2)
        ]
        for process in (api, *workers):
            stack.callback(process.spawn().kill)
        api.ready()
        wait_until(
            lambda: all("is ready" in worker.log.read_text() for worker in workers), 200, "the workers"
        )
        yield SimpleNamespace(
            cluster=cluster, api=api, workers=workers, db=stack.enter_context(api.database())
        )


def holders(db):
    with db.read() as connection:
        return set(connection.scalars(select(job_tasks.c.worker_id))) - {None}


def test_all_start_together_and_a_study_spreads_over_the_workers(site):
    assert metric(site.api, "condlab_workers") == 2
    checked = CliRunner().invoke(app, ["worker", "--check"], env={"CONDLAB_DATABASE_URL": site.cluster.url})
    assert "this host: 2" in checked.stdout
    uniform = {"family": "uniform", "size": 2**40}
    study = site.api.client().submit_study("uniformity-pcond", uniform, epsilons=0.1, repetitions=100_000)
    wait_until(lambda: len(holders(site.db)) == 2 and study.refresh().view.progress.done)
    assert study.cancel().cells[0].runs == study.view.progress.done
    for process in (site.api, *site.workers):
        assert "Traceback" not in process.log.read_text()


def test_either_api_process_reports_the_requests_of_both(site):
    wait_until(lambda: site.api.log.read_text().count("startup complete") == 2)
    for _ in range(30):
        with site.api.http() as new_connection:
            new_connection.get("/v1/sessions")
    series = 'condlab_http_request_duration_seconds_count{method="GET",route="/v1/sessions",status="200"}'
    assert {metric(site.api, series) for _ in range(10)} == {30}


def test_a_job_outlives_a_crash_of_the_database(site):
    lab = site.api.client()
    job = submit_chatty(site.api, lab)
    midway(site.db, job, lambda: None)
    site.cluster.stop()
    assert metric(site.api, "condlab_database_up") == 0
    site.cluster.start()
    assert_charged_once(lab, job, job.wait(200))


def test_a_killed_workers_job_finishes_on_the_other(site):
    lab = site.api.client()
    job = submit_chatty(site.api, lab)

    def kill_its_worker():
        [holder] = holders(site.db)
        next(each for each in site.workers if f"{holder} is ready" in each.log.read_text()).kill()

    midway(site.db, job, kill_its_worker)
    assert_charged_once(lab, job, job.wait(200))
    assert metric(site.api, "condlab_workers") == 1


def test_with_no_worker_left_a_job_is_queued_and_no_api_process_outlives_its_parent(site):
    job = submit_chatty(site.api, site.api.client())
    midway(site.db, job, lambda: [worker.kill() for worker in site.workers])
    wait_until(lambda: job.refresh().status == "queued")
    family = descendants(site.api)
    with site.api.http() as http, http.stream("GET", f"/v1/jobs/{job.id}/events") as stream:
        site.api.process.kill()
        assert b"event: end" not in stream.read()
    wait_until(lambda: all(map(is_gone, family)), what="the API processes to end")
