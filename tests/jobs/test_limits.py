"""A server with no worker of its own, and workers that come and go."""

import pytest
from sqlalchemy import text

from condlab.protocol.jobs import JobFailed, TooManyJobs
from tests.support.jobs import metric, submit_heavy, submit_quick, worker_for
from tests.support.servers import Server

pytestmark = pytest.mark.slow

UNIFORM = {"family": "uniform", "size": 64}


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    caps = {"CONDLAB_OPEN_JOBS": 3, "CONDLAB_OPEN_STUDIES": 1}
    with Server(tmp_path_factory.mktemp("bare"), arguments=["--no-worker"], **caps) as server:
        yield server


def test_each_user_has_a_cap_on_unfinished_work(bare):
    lab = bare.client(bare.new_token())
    waiting = [submit_quick(bare, lab) for _ in range(3)] + [
        lab.submit_study("uniformity", UNIFORM, epsilons=0.3)
    ]
    with pytest.raises(TooManyJobs, match="3 unfinished jobs"):
        submit_quick(bare, lab)
    with pytest.raises(TooManyJobs, match="studies"):
        lab.submit_study("uniformity", UNIFORM, epsilons=0.3)
    waiting.append(submit_quick(bare, bare.client()))
    with pytest.raises(TimeoutError, match="Is a worker running"):
        waiting[0].wait(0.1)
    assert metric(bare, 'condlab_jobs{kind="job",status="queued"}') == 4
    assert b"queued: 0 of 100 runs" in waiting[3].plot()
    waiting[0].cancel()
    waiting.append(submit_quick(bare, lab))
    assert {each.cancel().status for each in waiting} == {"cancelled"}
    assert lab.session(waiting[0].view.sessions[0]).spent == 0


def test_a_job_past_its_memory_fails_alone_and_so_does_one_that_the_queue_lost(bare):
    lab = bare.client()
    greedy, modest, lost = submit_heavy(bare, lab), submit_quick(bare, lab), submit_quick(bare, lab)
    with bare.database() as db, db.write() as connection:
        its_task = "SELECT id FROM job_tasks WHERE job_id = :job"
        connection.execute(
            text(f"DELETE FROM workflow_status WHERE workflow_uuid IN ({its_task})"), {"job": lost.id}
        )
    with worker_for(bare, CONDLAB_JOB_BYTES=64 * 2**20):
        with pytest.raises(JobFailed, match="memory limit of 64 MiB"):
            greedy.wait(120)
        assert modest.wait(120).verdict == "reject"
        with pytest.raises(JobFailed) as failure:
            lost.wait(120)
    assert (greedy.view.error.code, failure.value.facts["cause"]) == ("memory_limit", "internal_error")


def test_a_job_past_its_time_fails(bare):
    job = submit_heavy(bare, bare.client())
    with worker_for(bare, CONDLAB_JOB_SECONDS=0.3), pytest.raises(JobFailed, match=r"time limit of 0\.3 s"):
        job.wait(120)
