"""Adds the pages to the service, and turns its refusals into pages outside the API."""

import json
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from typing import cast
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response

from condlab.server.web import assets
from condlab.server.web.pages import (
    accounts,
    catalog,
    homework,
    jobs,
    join,
    play,
    room,
    shared,
    signin,
    teacher,
)
from condlab.server.web.rendering import redirect, render

_Handler = Callable[[Request, Exception], Awaitable[Response]]

# `teacher` comes before `room`, or /challenges/new would pass for a challenge's id.
_PAGES = (play, join, teacher, room, homework, catalog, jobs, accounts, shared, signin)
_FOR_PROGRAMS = {"v1", "healthz", "metrics", "openapi.json"}
_KEPT_HEADERS = ("allow", "retry-after")


def add_site(app: FastAPI) -> None:
    """Add the pages and static files to `app`. Call it after the API's exception handlers are in place."""
    for pages in _PAGES:
        app.include_router(pages.router)
    app.mount(assets.PREFIX, assets.Assets())
    for kind, handler in list(app.exception_handlers.items()):
        app.add_exception_handler(kind, _with_pages(cast(_Handler, handler)))


def _with_pages(answer_with_problem: _Handler) -> _Handler:
    """Wrap an API error handler so pages get an HTML error, or on a 401 a redirect to sign in or join."""

    async def handle(request: Request, error: Exception) -> Response:
        problem = await answer_with_problem(request, error)
        section = request.scope["path"].lstrip("/").partition("/")[0]
        if section in _FOR_PROGRAMS or request.scope["type"] != "http":
            return problem
        if problem.status_code == HTTPStatus.UNAUTHORIZED:
            signin = f"/signin?{urlencode({'next': request.scope['path']})}"
            return redirect(request, "/join?again=true" if section == "play" else signin)
        page = render(request, "error.html", problem.status_code, problem=json.loads(bytes(problem.body)))
        page.headers.update(
            {name: problem.headers[name] for name in _KEPT_HEADERS if name in problem.headers}
        )
        return page

    return handle
