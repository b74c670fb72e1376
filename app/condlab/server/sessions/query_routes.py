"""The oracle routes: the server's hot path."""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from condlab.errors import InvalidInput
from condlab.protocol.queries import BODIES, QueryBody
from condlab.server.http.admission import Work
from condlab.server.http.openapi import SCHEMA_REF
from condlab.server.http.request import SMALL_BODY, ApiRequest
from condlab.server.http.routing import LONGEST_KEY, DirectRoute, api_router, json_response
from condlab.server.sessions.queries import QueryService

router = api_router("queries", DirectRoute)

_PARAMETERS = [
    {"name": "session_id", "in": "path", "required": True, "schema": {"type": "string"}},
    {
        "name": "Idempotency-Key",
        "in": "header",
        "description": "A repeat with the same key and body returns the stored answer, and is charged once.",
        "schema": {"type": "string", "minLength": 1, "maxLength": LONGEST_KEY},
    },
]


async def answer_query(request: ApiRequest, route: str) -> bytes:
    """A light query stays on the event loop until it joins a group commit. A heavy one waits for a slot."""
    queries: QueryService = request.app.state.services.queries
    caller = await request.caller(cached=True)
    session_id = request.path_params["session_id"]
    session = queries.peek(caller, session_id) or await run_in_threadpool(queries.find, caller, session_id)
    key = idempotency_key(request)
    body = await request.body()
    document = await request.json() if body else {}
    if len(body) > SMALL_BODY:
        return await run_in_threadpool(queries.ask, caller, session_id, route, document, key)
    pending = queries.check(caller, session, route, document, key)
    if pending.is_light:
        return await queries.committer.submit(pending)
    await request.acquire_work_slot(Work.MODEST if pending.is_modest else Work.LARGE)
    return await run_in_threadpool(queries.answer, pending)


def idempotency_key(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key is not None and not 0 < len(key) <= LONGEST_KEY:
        raise InvalidInput(
            f"Idempotency-Key must have 1 to {LONGEST_KEY} characters.", field="Idempotency-Key"
        )
    return key


def _endpoint(route: str) -> Callable[[ApiRequest], Awaitable[Response]]:
    async def endpoint(request: ApiRequest) -> Response:
        return json_response(await answer_query(request, route))

    return endpoint


def _documentation(body: type[QueryBody]) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": SCHEMA_REF.format(model=body.__name__)}}}
    return {"parameters": _PARAMETERS, "requestBody": {"required": body.route != "samp", "content": content}}


for _route, _body in BODIES.items():
    router.add_api_route(
        f"/sessions/{{session_id}}/{_route}",
        _endpoint(_route),
        methods=["POST"],
        name=_route.replace("/", "_"),
        description=_body.__doc__,
        response_model=_body.answer,
        openapi_extra=_documentation(_body),
    )
