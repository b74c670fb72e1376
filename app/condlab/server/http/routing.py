"""What every route has in common."""

import inspect
from collections.abc import Awaitable, Callable, Coroutine
from http import HTTPStatus
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel

from condlab import limits
from condlab.errors import InvalidInput
from condlab.server.http.idempotency.endpoints import LONGEST_KEY as LONGEST_KEY
from condlab.server.http.idempotency.endpoints import idempotent
from condlab.server.http.idempotency.endpoints import key_header as key_header
from condlab.server.http.request import SMALL_BODY, ApiRequest

After = Annotated[str | None, Query(max_length=200, description="The `next` of the previous page.")]
Limit = Annotated[int, Query(ge=1, le=limits.MAX_PAGE, description="The most rows to return.")]

_Endpoint = TypeVar("_Endpoint", bound=Callable[..., Any])
_BODY_LIMITS: dict[Callable[..., Any], int] = {}


def body_limit(size: int) -> Callable[[_Endpoint], _Endpoint]:
    """Give an endpoint its own limit in place of `MAX_JSON_BYTES`. Put it below the route's decorator."""

    def mark(endpoint: _Endpoint) -> _Endpoint:
        _BODY_LIMITS[inspect.unwrap(endpoint)] = size
        return endpoint

    return mark


class GuardedRoute(APIRoute):
    """A route whose endpoint gets an `ApiRequest`, with its limit on the body's size.

    The body is read before FastAPI's handler runs, which would turn any error in reading it into a 400.
    """

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        creates = options.get("status_code") == HTTPStatus.CREATED
        super().__init__(path, idempotent(endpoint) if creates else endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = self.handler()
        limit = _BODY_LIMITS.get(inspect.unwrap(self.endpoint), limits.MAX_JSON_BYTES)

        async def guarded(request: Request) -> Response:
            # PostgreSQL rejects text with a NUL character, even in a comparison.
            if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
                raise InvalidInput("The address holds a NUL character. Remove it.", field="url")
            return await ApiRequest(request, limit).serve(handle)

        return guarded

    def handler(self) -> Callable[[ApiRequest], Awaitable[Response]]:
        handle = super().get_route_handler()
        model = self.body_field and self.body_field.field_info.annotation

        async def with_body(request: ApiRequest) -> Response:
            media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
            if await request.body():
                if not media_type.endswith("json"):
                    raise InvalidInput(
                        "body: send it as JSON, with `Content-Type: application/json`.", field="body"
                    )
                await request.json()
                if (
                    len(await request.body()) > SMALL_BODY
                    and isinstance(model, type)
                    and issubclass(model, BaseModel)
                ):
                    await request.validate(model)
            return await handle(request)

        return handle if self.body_field is None else with_body


class DirectRoute(GuardedRoute):
    """A route whose endpoint takes only the `ApiRequest`.

    It skips FastAPI's dependency injection, which takes longer than answering a small query.
    """

    def handler(self) -> Callable[[ApiRequest], Awaitable[Response]]:
        return self.endpoint


def api_router(tag: str, route_class: type[GuardedRoute] = GuardedRoute) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=route_class)


def sent_as(media_type: str) -> dict[str, Any]:
    """The options of a route that sends a file of `media_type`."""
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def json_response(document: bytes) -> Response:
    return Response(document, media_type="application/json")
