"""From a template to a response, with the headers and cookies that every page has."""

import re
import secrets
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from condlab.oracles.kinds import KINDS, SEQUENCE_KINDS, permits
from condlab.protocol.challenges.rounds import LAST_CALL_SECONDS
from condlab.server.challenges.game.kinds import HOSTED_KINDS, ROUND_KINDS
from condlab.server.database.columns import now
from condlab.server.http.credentials import CSRF_COOKIE, prefixed_cookie, read_cookie
from condlab.server.http.public_url import path_prefix, public_url
from condlab.server.http.routing import GuardedRoute
from condlab.server.web import assets, formats, plots

PAGE_ROWS = 100

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
PAGE_HEADERS = {
    "Content-Security-Policy": _POLICY,
    # Pages hold personal codes, and so does the address of a join link or a shared one.
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
# Long enough to come back for the reveal after next week's lecture.
_COOKIE_SECONDS = 30 * 24 * 3600
_CSRF_FORM = re.compile(r"[0-9a-f]{32}")


@cache
def _templates(prefix: str) -> Environment:
    """The templates of a site under `prefix`. It is a global, so that imported macros have it too."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        auto_reload=False,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(formats.FILTERS)
    templates.globals.update(
        prefix=prefix,
        static=prefix + assets.PREFIX,
        modules_of=assets.modules_of,
        LAST_CALL_SECONDS=LAST_CALL_SECONDS,
        KINDS=KINDS,
        SEQUENCE_KINDS=SEQUENCE_KINDS,
        ROUND_KINDS=ROUND_KINDS,
        HOSTED_KINDS=HOSTED_KINDS,
        TESTER_KINDS=[kind.name for kind in ROUND_KINDS.values() if kind.by_program],
        permits=permits,
        comparison_plot=plots.of_comparison,
        qr_code=plots.qr_code,
    )
    return templates


def page_router() -> APIRouter:
    return APIRouter(route_class=GuardedRoute, include_in_schema=False)


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> Response:
    csrf = read_cookie(request, CSRF_COOKIE)
    if not _CSRF_FORM.fullmatch(csrf):
        csrf = secrets.token_hex(16)
    page = _templates(path_prefix(request)).get_template(template)
    html = page.render(
        csrf=csrf,
        path=request.url.path,
        origin=public_url(request),
        account=getattr(request.state, "account", None),
        now=now(),
        **context,
    )
    response = HTMLResponse(html.encode(errors="replace"), status, PAGE_HEADERS)
    # Another site's POST comes without our cookies, and a new value would break the pages that are open.
    if request.method == "GET":
        set_cookie(request, response, CSRF_COOKIE, csrf)
    return response


def redirect(request: Request, path: str) -> Response:
    """Answer `request` by sending the browser to the site's own `path`, such as /join."""
    return RedirectResponse(path_prefix(request) + path, 303, PAGE_HEADERS)


def set_cookie(request: Request, response: Response, name: str, value: str | None) -> None:
    """Set the cookie `name`, or remove it if `value` is None.

    SameSite is Lax, not Strict, so that a student who follows a link from a course's site stays signed in.
    """
    response.set_cookie(
        prefixed_cookie(request, name),
        quote(value or "", safe=""),
        max_age=0 if value is None else _COOKIE_SECONDS,
        path=path_prefix(request) or "/",
        httponly=True,
        samesite="lax",
        secure=public_url(request).startswith("https:")
        or request.headers.get("x-forwarded-proto") == "https",
    )
