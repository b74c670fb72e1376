"""Dependencies of the pages: identifying the caller by cookie, and checking forms for CSRF."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from typing import Annotated, Any
from urllib.parse import parse_qsl

from fastapi import Depends, Request

from condlab.errors import Unauthorized
from condlab.server.caller import Caller
from condlab.server.http.admission import Admission, Work
from condlab.server.http.credentials import cookie_token, require_own_page
from condlab.server.http.dependencies import TheRequest, instructor, member
from condlab.server.users.authentication import Authenticator

FORM_BYTES = 4096
"""The forms that the browser posts by itself hold a token, or a code and two names."""


async def identify(request: Request, token: str) -> Caller:
    auth: Authenticator = request.app.state.auth
    return await auth.identify(token)


async def signed_in(request: Request) -> Caller:
    request.state.account = caller = await member(await identify(request, cookie_token(request)))
    return caller


async def visitor(request: Request) -> Caller | None:
    with suppress(Unauthorized):
        return await signed_in(request)
    return None


Account = Annotated[Caller, Depends(signed_in)]
Visitor = Annotated[Caller | None, Depends(visitor)]


async def teacher(caller: Account) -> Caller:
    return await instructor(caller)


async def seated(request: Request, challenge_id: str) -> Caller:
    """The player whose token is in this browser's cookie for the challenge."""
    return await identify(request, cookie_token(request, challenge_id))


async def posted_form(request: TheRequest) -> dict[str, str]:
    """The posted form's non-empty fields, after checking its CSRF token."""
    pairs = parse_qsl((await request.body()).decode(errors="replace"))
    fields = {name: value.strip() for name, value in pairs if value.strip()}
    require_own_page(request, fields.pop("csrf", ""))
    return fields


Teacher = Annotated[Caller, Depends(teacher)]
Player = Annotated[Caller, Depends(seated)]
PostedForm = Annotated[dict[str, str], Depends(posted_form)]


def heavy_page(who: Callable[..., Awaitable[Caller]], work: Work = Work.MODEST) -> Any:
    """A dependency that makes an expensive page wait for a slot for `work`, as the API's routes do.

    `who` is the dependency that identifies the caller.
    """

    async def acquire_work_slot(
        request: Request, caller: Annotated[Caller, Depends(who)]
    ) -> AsyncIterator[None]:
        admission = Admission(request.app.state.admission)
        try:
            await admission.acquire_work_slot(caller, work)
            yield
        finally:
            await admission.release()

    return Depends(acquire_work_slot, scope="function")
