"""The routes under /v1/sessions. Those that ask queries are in `query_routes`."""

from typing import Annotated, Any, Literal

from fastapi import Depends, Path, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from condlab import limits
from condlab.protocol.sessions import FullLogEntry, Labels, LogPage, NewSession, SessionPage, SessionView
from condlab.server.http.dependencies import HEAVY, Anyone, TheDatabase, TheRequest, TheSettings, from_state
from condlab.server.http.routing import After, Limit, api_router, json_response
from condlab.server.sessions import log, logic
from condlab.server.sessions.queries import QueryService

router = api_router("sessions")

EXPORTS: dict[int | str, dict[str, Any]] = {200: {"content": {"application/x-ndjson": {}, "text/csv": {}}}}
AfterSeq = Annotated[int, Query(ge=0, le=limits.MAX_BUDGET, description="Start after this entry.")]
ExportFormat = Literal["ndjson", "csv"]


def own_session(db: TheDatabase, caller: Anyone, session_id: str) -> SessionView:
    with db.read() as connection:
        return logic.get_session(connection, caller.holder, session_id)


OwnSession = Annotated[SessionView, Depends(own_session)]


def export_response(
    db: TheDatabase, session_id: str, form: ExportFormat, after: int = 0
) -> StreamingResponse:
    export, media_type = (
        (log.export_csv, "text/csv") if form == "csv" else (log.export_ndjson, "application/x-ndjson")
    )
    headers = {"Content-Disposition": f'attachment; filename="session-{session_id}.{form}"'}
    return StreamingResponse(export(db, session_id, after), media_type=media_type, headers=headers)


@router.post("/sessions", status_code=201)
def open_session(db: TheDatabase, settings: TheSettings, caller: Anyone, body: NewSession) -> SessionView:
    """Open a session: a budget of queries on one hosted distribution."""
    return logic.open_session(db, caller, body, settings.log_bytes)


@router.get("/sessions")
def list_sessions(db: TheDatabase, caller: Anyone, after: After = None, limit: Limit = 100) -> SessionPage:
    """List your sessions, newest first."""
    with db.read() as connection:
        return logic.list_sessions(connection, caller.holder, after, limit)


@router.get("/sessions/{session_id}")
async def get_session(session: OwnSession) -> SessionView:
    """Show what a session has spent and has left."""
    return session


@router.delete("/sessions/{session_id}", status_code=204)
def delete_session(db: TheDatabase, caller: Anyone, session_id: str) -> None:
    """Delete the session and its log, to free storage. An allowance is not refunded."""
    logic.delete_in_pieces(db, caller.holder, session_id)


@router.get("/sessions/{session_id}/log")
def get_log(db: TheDatabase, session: OwnSession, after: AfterSeq = 0, limit: Limit = 1000) -> LogPage:
    """List a session's requests in order, with the oracle, cost and time of each."""
    with db.read() as connection:
        return log.log_page(connection, session.id, after, limit)


@router.get("/sessions/{session_id}/log/export", response_class=StreamingResponse, responses=EXPORTS)
async def export_log(
    request: TheRequest,
    db: TheDatabase,
    session: OwnSession,
    form: Annotated[ExportFormat, Query(alias="format")] = "ndjson",
    after: AfterSeq = 0,
) -> Response:
    """The whole log, streamed: full entries as lines of JSON, or their summaries as CSV."""
    await request.acquire_reply_slot()
    return export_response(db, session.id, form, after)


@router.get("/sessions/{session_id}/log/{seq}", response_model=FullLogEntry, dependencies=[HEAVY])
def get_log_entry(
    db: TheDatabase, session: OwnSession, seq: Annotated[int, Path(ge=1, le=limits.MAX_BUDGET)]
) -> Response:
    """Show one entry of a session's log, with its query and answer. This costs no queries."""
    with db.read() as connection:
        return json_response(log.full_entry(connection, session.id, seq))


@router.get("/sessions/{session_id}/labels")
async def get_labels(
    request: TheRequest,
    queries: Annotated[QueryService, from_state("services.queries")],
    caller: Anyone,
    session_id: str,
    points: Annotated[list[Annotated[int, Field(ge=1)]] | None, Query(max_length=limits.MAX_PAGE)] = None,
) -> Labels:
    """The names of some points, or of all, free of charge. Null unless there are labels that you may see.

    For sequences, they are the names of all the positions.
    """
    if points is None:
        await request.acquire_work_slot()
    return Labels(labels=await run_in_threadpool(queries.labels, caller, session_id, points))
