"""The OpenAPI document, and a page for it that needs no internet."""

import asyncio
from importlib.resources import files
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from condlab.protocol.base import Problem
from condlab.protocol.queries import BODIES
from condlab.server.http.problems import MEDIA_TYPE
from condlab.server.http.public_url import path_prefix

SCHEMA_REF = "#/components/schemas/{model}"
PUBLIC: dict[str, Any] = {"security": []}
"""The `openapi_extra` of a route that needs no token."""

_REFUSALS = {
    "401": "The token is missing, unknown or revoked.",
    "403": "The caller's role or the session's oracles rule this out.",
    "404": "There is no such thing, or it is another user's.",
    "409": "The present state rules this out: a spent budget, a taken name, a closed session.",
    "413": "The body is past the limit.",
    "422": "A field is wrong or past a limit; `field` names it.",
    "429": "Too many requests; see Retry-After.",
    "503": "The database is unreachable or full.",
}

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>condlab API</title>
<link rel="icon" href="{prefix}/docs/assets/favicon-32x32.png">
<link rel="stylesheet" href="{prefix}/docs/assets/swagger-ui.css">
<div id="api"></div>
<script src="{prefix}/docs/assets/swagger-ui-bundle.js"></script>
<script src="{prefix}/docs/start.js"></script></html>"""
_START = b'SwaggerUIBundle({url: "openapi.json", dom_id: "#api", validatorUrl: null, deepLinking: true});'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


def add_documentation(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            app.openapi_schema = _complete(generate())
        return app.openapi_schema

    # FastAPI's own route would build the document on the event loop, which takes most of a second.
    [own] = (each for each in app.routes if isinstance(each, Route) and each.path == app.openapi_url)
    app.routes.remove(own)
    building = asyncio.Lock()

    @app.get(own.path, include_in_schema=False)
    async def document(request: Request) -> Response:
        async with building:
            await run_in_threadpool(openapi)
        reply: Response = await own.endpoint(request)
        return reply

    @app.get("/docs", include_in_schema=False)
    async def page(request: Request) -> Response:
        return HTMLResponse(
            _PAGE.format(prefix=path_prefix(request)), headers={"Content-Security-Policy": _POLICY}
        )

    @app.get("/docs/start.js", include_in_schema=False)
    async def start() -> Response:
        return Response(_START, media_type="text/javascript")

    app.openapi = openapi  # type: ignore[method-assign]  # FastAPI's documented way to extend it
    app.mount("/docs/assets", StaticFiles(directory=str(files("fastapi_swagger") / "resources")))


def _complete(document: dict[str, Any]) -> dict[str, Any]:
    """Add what FastAPI cannot see: the token, problem documents, and bodies that routes read directly."""
    components = document["components"]
    models: list[type[BaseModel]] = [Problem, *BODIES.values()]
    _, ours = models_json_schema([(model, "validation") for model in models], ref_template=SCHEMA_REF)
    components["schemas"].update(ours["$defs"])
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}]
    content = {MEDIA_TYPE: {"schema": {"$ref": SCHEMA_REF.format(model="Problem")}}}
    for path in document["paths"].values():
        for method, operation in path.items():
            impossible = {"401", "403"} if operation.get("security") == [] else set()
            impossible |= {"413"} if method == "get" else set()
            for status, description in _REFUSALS.items():
                if status not in impossible:
                    operation["responses"][status] = {"description": description, "content": content}
    return document
