"""Attempts at `tester` rounds: grading a program, handing in its source, and reading both."""

from typing import Annotated, Any

from fastapi import Depends, Query, Response
from fastapi.responses import PlainTextResponse, StreamingResponse
from starlette.concurrency import run_in_threadpool

from condlab import limits
from condlab.errors import NotFound
from condlab.protocol.challenges.homework import AttemptDetail, AttemptList, AttemptView, NewVerdict
from condlab.protocol.challenges.play import History
from condlab.server.caller import Caller
from condlab.server.challenges.play import attempt_views, attempts, grader, hand_ins, progress, starter
from condlab.server.challenges.routes.dependencies import BaseUrl, Number, Player, PlayerId, TheProcessState
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge
from condlab.server.http.dependencies import MODEST, Anyone, Instructor, TheRequest
from condlab.server.http.request import SMALL_BODY
from condlab.server.http.routing import Limit, api_router, body_limit, json_response
from condlab.server.services import Services, TheServices
from condlab.server.sessions.routes import AfterSeq

router = api_router("challenges")

_ATTEMPTS = "/challenges/{challenge_id}/rounds/{k}/attempts"
_TEXT_BODY = {"requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}}
_ZIP: dict[int | str, dict[str, Any]] = {200: {"content": {"application/zip": {}}}}


async def the_grader(
    services: TheServices, process: TheProcessState, caller: Player, challenge_id: str, k: Number
) -> grader.Grader:
    return grader.Grader(services, process.dealing, caller, challenge_id, k)


TheGrader = Annotated[grader.Grader, Depends(the_grader)]


@router.post(_ATTEMPTS)
async def start_attempt(grading: TheGrader) -> AttemptView:
    """Start an attempt at a `tester` round, or return to the one that is running.

    Query the reply's `session_id` like any session, and then answer its `instance`.
    """
    return await grading.start()


@router.post(_ATTEMPTS + "/{n}/instances/{i}/answer")
@body_limit(SMALL_BODY)
async def answer_instance(grading: TheGrader, n: Number, i: Number, body: NewVerdict) -> AttemptView:
    """Answer instance `i` of attempt `n`, for good. The reply has the next instance, or at last the report.

    Sending the same answer again is harmless.
    """
    return await grading.answer(n, i, body.answer)


@router.post(_ATTEMPTS + "/{n}/abandon")
async def abandon_attempt(grading: TheGrader, n: Number) -> AttemptView:
    """End attempt `n` now. It is used up, and each instance without an answer counts as wrong."""
    return await grading.abandon(n)


@router.put(_ATTEMPTS + "/{n}/source", openapi_extra=_TEXT_BODY)
@body_limit(limits.MAX_SOURCE_BYTES)
async def hand_in_source(
    request: TheRequest,
    grading: TheGrader,
    n: Number,
    name: Annotated[str, Query(max_length=255, description="The file's name.")] = "tester.txt",
) -> AttemptView:
    """Hand in a text file, the body, with attempt `n`. It can be replaced while the round is open.

    Teachers read it. The server never runs it.
    """
    return await grading.hand_in(n, name, await request.body())


@router.get(_ATTEMPTS)
def list_attempts(
    services: TheServices, caller: Anyone, challenge_id: str, k: Number, player: PlayerId = None
) -> AttemptList:
    """List a player's attempts at round `k`, with the reports of ended ones. A teacher gives `player`."""
    (challenge, _, seat), made = attempt_views.watched(services.db, caller, challenge_id, k, player)
    return AttemptList(attempts=[attempt_views.view(challenge, seat, each) for each in made])


@router.get(_ATTEMPTS + "/{n}", dependencies=[MODEST])
def get_attempt(
    services: TheServices, caller: Anyone, challenge_id: str, k: Number, n: Number, player: PlayerId = None
) -> AttemptDetail:
    """Show attempt `n` with each instance's answer and cost, and once it has ended what each really was."""
    (challenge, _, seat), made = attempt_views.watched(services.db, caller, challenge_id, k, player)
    attempt = attempts.numbered(made, n)
    with services.db.read() as connection:
        return attempt_views.detail(challenge, seat, attempt, attempt_views.dealt(connection, attempt))


@router.get(_ATTEMPTS + "/{n}/source", response_class=PlainTextResponse)
def get_source(
    services: TheServices, caller: Anyone, challenge_id: str, k: Number, n: Number, player: PlayerId = None
) -> Response:
    """Read the source that was handed in with attempt `n`, as plain text. A teacher gives `player`."""
    _, made = attempt_views.watched(services.db, caller, challenge_id, k, player)
    with services.db.read() as connection:
        text = attempts.source_of(connection, attempts.numbered(made, n))
    if text is None:
        raise NotFound(f"No source was handed in with attempt {n}.")
    return PlainTextResponse(text, headers={"X-Content-Type-Options": "nosniff"})


@router.get(_ATTEMPTS + "/{n}/instances/{i}/log", response_model=History, dependencies=[MODEST])
def get_instance_log(
    services: TheServices,
    caller: Anyone,
    challenge_id: str,
    k: Number,
    n: Number,
    i: Number,
    player: PlayerId = None,
    after: AfterSeq = 0,
    limit: Limit = 1000,
) -> Response:
    """List the queries on instance `i` of attempt `n`, with their answers. A teacher gives `player`."""
    _, made = attempt_views.watched(services.db, caller, challenge_id, k, player)
    with services.db.read() as connection:
        found = attempt_views.logged(connection, attempts.numbered(made, n), i)
    return json_response(progress.history(services.db, found.session_id, found.requests, after, limit))


@router.get("/challenges/{challenge_id}/rounds/{k}/starter.py", response_class=PlainTextResponse)
def get_starter(
    services: TheServices, caller: Player, base_url: BaseUrl, challenge_id: str, k: Number
) -> Response:
    """Download a Python file to start a `tester` round from. It holds the caller's personal code."""
    with services.db.read() as connection:
        participant = lookup.played(connection, caller, challenge_id)
        made = attempts.of_round(connection, participant, k)
    if not made and participant.challenge.state(participant.seat) != "closed":
        participant.challenge.require_open(participant.seat, k)
    return PlainTextResponse(starter.starter(participant, k, base_url), headers=_saved(starter.file_name(k)))


@router.get("/challenges/{challenge_id}/homework.zip", response_class=StreamingResponse, responses=_ZIP)
async def export_homework(
    request: TheRequest,
    services: TheServices,
    caller: Instructor,
    challenge_id: str,
    logs: Annotated[bool, Query(description="Without the logs it is far smaller.")] = True,
) -> Response:
    """Download every attempt at the `tester` rounds: its result, its instances, its source and its log."""
    await request.acquire_reply_slot()
    return await zip_response(services, caller, challenge_id, logs)


async def zip_response(services: Services, caller: Caller, challenge_id: str, logs: bool) -> Response:
    def find() -> Challenge:
        with services.db.read() as connection:
            return lookup.taught(connection, caller, challenge_id)

    pieces = hand_ins.zipped(services.db, await run_in_threadpool(find), logs=logs)
    return StreamingResponse(pieces, media_type="application/zip", headers=_saved("homework.zip"))


def _saved(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"', "Cache-Control": "no-store"}
