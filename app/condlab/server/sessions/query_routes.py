"""The oracle routes: the server's hot path."""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from condlab.errors import InvalidInput
from condlab.protocol.answers import AnswerView, BatchAnswerView
from condlab.protocol.queries import BODIES, QueryBody
from condlab.server.openapi import SCHEMA_REF
from condlab.server.routing import LONGEST_KEY, DirectRoute, api_router, json_response
from condlab.server.sessions.desk import Desk
from condlab.server.visits import SMALL_BODY, Visit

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


async def answer_query(visit: Visit, route: str) -> bytes:
    """A light query stays on the event loop until it joins a group commit. A heavy one takes a turn."""
    state = visit.app.state
    desk: Desk = state.lab.desk
    caller = await visit.caller(cached=True)
    session_id = visit.path_params["session_id"]
    session = desk.peek(caller, session_id) or await run_in_threadpool(desk.find, caller, session_id)
    key = idempotency_key(visit)
    body = await visit.body()
    document = await visit.json() if body else {}
    if len(body) > SMALL_BODY:
        return await run_in_threadpool(desk.ask, caller, session_id, route, document, key)
    order = desk.order(caller, session, route, document, key)
    # A light order would take the entry number that the user's heavy one is being drawn for.
    if order.is_light and not state.turns.is_busy(caller.holder):
        return await desk.writer.submit(order)
    await visit.take_turn()
    return await run_in_threadpool(desk.answer, order)


def idempotency_key(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key is not None and not 0 < len(key) <= LONGEST_KEY:
        raise InvalidInput(
            f"Idempotency-Key must have 1 to {LONGEST_KEY} characters.", field="Idempotency-Key"
        )
    return key


def _endpoint(route: str) -> Callable[[Visit], Awaitable[Response]]:
    async def endpoint(visit: Visit) -> Response:
        return json_response(await answer_query(visit, route))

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
        response_model=BatchAnswerView if _route.endswith("batch") else AnswerView,
        openapi_extra=_documentation(_body),
    )
