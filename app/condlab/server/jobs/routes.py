"""/v1/jobs. `router` also carries /v1/studies."""

from contextlib import asynccontextmanager

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from condlab.protocol.jobs import JobPage, JobView, NewJob
from condlab.server.access import HEAVY, Anyone, Member, TheLab
from condlab.server.jobs import logic, store
from condlab.server.jobs.following import EVENTS, Key, TheQueue, event_stream, with_queue
from condlab.server.routing import After, Limit, api_router
from condlab.server.studies import routes as studies

_jobs = api_router("jobs")


@_jobs.post("/jobs", status_code=202, dependencies=[HEAVY])
def submit_job(lab: TheLab, queue: TheQueue, caller: Member, body: NewJob, key: Key = None) -> JobView:
    """Run a tester on the server, against your own sessions and at their expense."""
    return logic.view(
        store.submit(lab, queue, caller, "job", body, key, lambda: logic.check(lab, caller, body))
    )


@_jobs.get("/jobs")
def list_jobs(lab: TheLab, caller: Anyone, after: After = None, limit: Limit = 100) -> JobPage:
    with lab.db.read() as connection:
        rows, last = store.listing(connection, caller, "job", after, limit)
    return JobPage(jobs=[logic.view(row) for row in rows], next=last)


@_jobs.get("/jobs/{job_id}")
def get_job(lab: TheLab, caller: Anyone, job_id: str) -> JobView:
    with lab.db.read() as connection:
        return logic.view(store.find(connection, caller, "job", job_id))


@_jobs.get("/jobs/{job_id}/events", response_class=StreamingResponse, responses=EVENTS)
def follow_job(lab: TheLab, caller: Anyone, job_id: str) -> Response:
    """Server-sent events, each holding the job."""
    return event_stream(lambda: get_job(lab, caller, job_id))


@_jobs.post("/jobs/{job_id}/cancel")
def cancel_job(lab: TheLab, queue: TheQueue, caller: Anyone, job_id: str) -> JobView:
    """Stop the job. The queries already answered stay charged; a job that has ended is left as it is."""
    return logic.view(store.cancel(lab, queue, caller, "job", job_id))


@_jobs.delete("/jobs/{job_id}", status_code=204)
def delete_job(lab: TheLab, caller: Anyone, job_id: str) -> None:
    """Forget a job that has ended. Its queries stay in the sessions' logs."""
    with lab.db.write() as connection:
        store.remove(connection, caller, "job", job_id)


router = APIRouter(lifespan=asynccontextmanager(with_queue))
router.include_router(_jobs)
router.include_router(studies.router)
