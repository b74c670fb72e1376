"""The life of a job or a study in the database. Whatever changes one locks its row first."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Select, case, delete, exists, func, insert, select, update

from condlab.errors import Conflict, IdempotencyMismatch, NotFound
from condlab.protocol import wire
from condlab.protocol.jobs import OPEN, Failure, Status, TooManyJobs
from condlab.protocol.options import TesterOptions
from condlab.server.caller import Caller
from condlab.server.database.columns import new_id, now
from condlab.server.database.connections import page
from condlab.server.jobs.heartbeats import clock
from condlab.server.jobs.queue import Queue, WorkKind, halves
from condlab.server.jobs.schema import job_inputs, job_tasks, jobs, workers
from condlab.server.services import Services
from condlab.server.sessions import records
from condlab.server.users.schema import users

# Longer than the SDK waits by itself, so that the user hears of the cap at once.
_RETRY_SECONDS = 10


@dataclass(frozen=True)
class Checked:
    """A request that has passed its checks. `terms` is shown to the owner; `inputs` go to the worker."""

    terms: dict[str, Any]
    inputs: dict[str, Any]
    runs: int
    total: int


def submit(
    services: Services,
    queue: Queue,
    caller: Caller,
    kind: WorkKind,
    body: TesterOptions,
    key: str | None,
    check: Callable[[], Checked],
) -> Row[Any]:
    """Store and enqueue the work, or find it again by its idempotency key."""
    keyed = None if key is None else records.key_digest(f"{kind}/{caller.id}", key)
    digest = hashlib.sha256(body.canonical_json()).hexdigest()
    cap = services.settings.open_jobs if kind == "job" else services.settings.open_studies

    def earlier(connection: Connection) -> Row[Any] | None:
        found = _repeated(connection, keyed, digest)
        if found is None:
            _require_room(connection, caller, kind, cap)
        return found

    with services.db.read() as connection:
        if found := earlier(connection):
            return found
    checked = check()
    inputs = records.compress(wire.dumps(checked.inputs))
    queue.open()
    with services.db.write() as connection:
        # One user's submissions go one at a time, or two at once could pass the cap together.
        connection.execute(select(users.c.id).filter_by(id=caller.id).with_for_update(key_share=True)).all()
        if found := earlier(connection):
            return found
        job_id = new_id()
        row = {"id": job_id, "kind": kind, "user_id": caller.id, "key": keyed, "digest": digest}
        state = {"status": "queued", "done": 0, "total": checked.total, "created_at": now()}
        connection.execute(insert(jobs), {**row, **state, "terms": checked.terms})
        connection.execute(insert(job_inputs), {"job_id": job_id, "data": inputs})
        for runs in halves(range(checked.runs)):
            queue.add(connection, kind, caller.id, job_id, runs)
        return find(connection, caller, kind, job_id)


def find(
    connection: Connection, caller: Caller, kind: WorkKind, job_id: str, *, brief: bool = False
) -> Row[Any]:
    """Look up the caller's job or study; anyone else's is `NotFound`. `brief` leaves its outcome out."""
    mine = _shown(connection, brief).where(jobs.c.user_id == caller.id, jobs.c.kind == kind)
    row = connection.execute(mine.where(jobs.c.id == job_id)).first()
    if row is None:
        raise NotFound(
            f"You have no {kind} with that id. List yours for their ids. If someone sent you this address, "
            f"ask them to share the {kind}, which gives a link that anyone can open."
        )
    return row


def listing(
    connection: Connection, caller: Caller, kind: WorkKind, after: str | None, limit: int
) -> tuple[Sequence[Row[Any]], str | None]:
    query = _shown(connection, brief=kind == "study").where(jobs.c.user_id == caller.id, jobs.c.kind == kind)
    if after:
        query = query.where(jobs.c.id < after)
    return page(connection.execute(query.order_by(jobs.c.id.desc()).limit(limit + 1)).all(), limit, "id")


def fields(row: Row[Any]) -> dict[str, Any]:
    """What the views of both kinds take from a row."""
    progress = {"done": row.done, "total": row.total}
    return {**row._mapping, **row.terms, "options": stored_options(row.terms), "progress": progress}


def stored_options(stored: dict[str, Any]) -> dict[str, Any]:
    """The testers' options in stored terms or inputs. Older rows have only `constants`, at the top."""
    older = {"constants": stored["constants"]} if stored.get("constants") else {}
    return dict(stored.get("options", older))


def cancel(services: Services, queue: Queue, caller: Caller, kind: WorkKind, job_id: str) -> Row[Any]:
    """Cancel a job or a study, and return its row. One that has already ended is left unchanged."""
    with services.db.write() as connection:
        find(connection, caller, kind, job_id, brief=True)
        job = lock(connection, job_id)
        waiting = finish(connection, job_id, "cancelled") if job and job.status in OPEN else []
        row = find(connection, caller, kind, job_id)
    queue.withdraw(waiting)
    return row


def remove(connection: Connection, caller: Caller, kind: WorkKind, job_id: str) -> None:
    if find(connection, caller, kind, job_id, brief=True).status in OPEN:
        raise Conflict(f"This {kind} has not ended. Cancel it first.")
    connection.execute(delete(jobs).filter_by(id=job_id))


def lock(connection: Connection, job_id: str) -> Row[Any] | None:
    return connection.execute(select(jobs).filter_by(id=job_id).with_for_update(key_share=True)).first()


def change(connection: Connection, job_id: str, **values: Any) -> None:
    connection.execute(update(jobs).filter_by(id=job_id).values(values))


def finish(connection: Connection, job_id: str, status: Status, error: Failure | None = None) -> list[str]:
    """End a locked job, and return its unstarted tasks for `Queue.withdraw`.

    A worker stops a task as soon as it finds the task's row gone.
    """
    change(connection, job_id, status=status, error=error and error.model_dump(), finished_at=now())
    connection.execute(delete(job_inputs).filter_by(job_id=job_id))
    dropped = delete(job_tasks).filter_by(job_id=job_id).returning(job_tasks.c.id, job_tasks.c.worker_id)
    return [task.id for task in connection.execute(dropped) if task.worker_id is None]


def _shown(connection: Connection, brief: bool) -> Select[Any]:
    """Select jobs as the API shows them. `brief` leaves the outcome out.

    While no worker is alive, a job stored as running is shown as queued.
    """
    any_worker_alive = exists().where(workers.c.alive_until > clock(connection))
    status = case(((jobs.c.status == "running") & ~any_worker_alive, "queued"), else_=jobs.c.status)
    left_out = ("status", "outcome") if brief else ("status",)
    return select(status.label("status"), *(column for column in jobs.c if column.name not in left_out))


def _repeated(connection: Connection, keyed: str | None, digest: str) -> Row[Any] | None:
    if keyed is None:
        return None
    row = connection.execute(_shown(connection, brief=False).where(jobs.c.key == keyed)).first()
    if row is not None and row.digest != digest:
        raise IdempotencyMismatch(
            f"This Idempotency-Key was used for another request, {row.kind} {row.id}. Use a new key.",
            field="Idempotency-Key",
        )
    return row


def _require_room(connection: Connection, caller: Caller, kind: WorkKind, cap: int) -> None:
    unfinished = jobs.c.status.in_(OPEN), jobs.c.kind == kind, jobs.c.user_id == caller.id
    if connection.execute(select(func.count()).where(*unfinished)).scalar_one() >= cap:
        raise TooManyJobs(
            f"A user may have {cap} unfinished {'jobs' if kind == 'job' else 'studies'} at a time. "
            "Wait for one of yours to end, or cancel it.",
            limit=cap,
            retry_after=_RETRY_SECONDS,
        )
