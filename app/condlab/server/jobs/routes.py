"""/v1/jobs."""

from fastapi import Response
from fastapi.responses import StreamingResponse

from condlab.protocol.jobs import JobPage, JobView, NewJob
from condlab.protocol.recorded import NewRecordedJob, Readings, RecordedData
from condlab.server.http.compiling import BUILDS_SPECS
from condlab.server.http.dependencies import HEAVY, Anyone, Member
from condlab.server.http.routing import After, Limit, api_router
from condlab.server.jobs import logic, recorded, store
from condlab.server.jobs.dependencies import Key, TheQueue
from condlab.server.jobs.events import EVENTS, event_stream
from condlab.server.services import TheServices

router = api_router("jobs")


@router.post("/jobs", status_code=202, dependencies=[BUILDS_SPECS])
def submit_job(
    services: TheServices, queue: TheQueue, caller: Member, body: NewJob, key: Key = None
) -> JobView:
    """Run a tester on the server. Its queries are charged to the sessions that you name."""
    return logic.view(
        store.submit(services, queue, caller, "job", body, key, lambda: logic.check(services, caller, body))
    )


@router.post("/jobs/recorded", status_code=202, dependencies=[HEAVY])
def submit_recorded_job(
    services: TheServices, queue: TheQueue, caller: Member, body: NewRecordedJob, key: Key = None
) -> JobView:
    """Test draws that were already made. It is a job like any other, and needs no session.

    A file that cannot be read fails the job. `POST /v1/readings` finds that out first, and gives advice.
    """

    def check() -> store.Checked:
        return recorded.check(body, logic.seed_or_fresh(body.seed))

    return logic.view(store.submit(services, queue, caller, "job", body, key, check))


@router.post("/readings", dependencies=[BUILDS_SPECS])
def preview_reading(_: Member, body: RecordedData) -> Readings:
    """Say how a job would read these files. Nothing is tested or stored.

    A refusal's `advice` lists options that would settle it: for `reading`, or if its `part` is `target`, for
    `target.reading`. `counts` alone goes at the top.
    """
    return Readings(readings=recorded.preview(body))


@router.get("/jobs")
def list_jobs(services: TheServices, caller: Anyone, after: After = None, limit: Limit = 100) -> JobPage:
    """List your jobs, newest first."""
    with services.db.read() as connection:
        rows, last = store.listing(connection, caller, "job", after, limit)
    return JobPage(jobs=[logic.view(row) for row in rows], next=last)


@router.get("/jobs/{job_id}")
def get_job(services: TheServices, caller: Anyone, job_id: str) -> JobView:
    """Show a job's status and progress, and its result once it has succeeded."""
    with services.db.read() as connection:
        return logic.view(store.find(connection, caller, "job", job_id))


@router.get("/jobs/{job_id}/events", response_class=StreamingResponse, responses=EVENTS)
def follow_job(services: TheServices, caller: Anyone, job_id: str) -> Response:
    """Follow a job by server-sent events: `progress` at each change, then `end`. Each holds the job."""
    return event_stream(lambda: get_job(services, caller, job_id))


@router.post("/jobs/{job_id}/cancel")
def cancel_job(services: TheServices, queue: TheQueue, caller: Anyone, job_id: str) -> JobView:
    """Stop the job. The queries already answered stay charged; a job that has ended is left as it is."""
    return logic.view(store.cancel(services, queue, caller, "job", job_id))


@router.delete("/jobs/{job_id}", status_code=204)
def delete_job(services: TheServices, caller: Anyone, job_id: str) -> None:
    """Delete a job that has ended. Its queries stay in the sessions' logs."""
    with services.db.write() as connection:
        store.remove(connection, caller, "job", job_id)
