"""What routes ask for by name: access rules, and the objects that the process shares."""

from operator import attrgetter
from typing import Annotated, Any

from fastapi import Depends, Request

from condlab.errors import Forbidden
from condlab.server.caller import Caller
from condlab.server.database.connections import Database
from condlab.server.http.admission import Work
from condlab.server.http.request import ApiRequest
from condlab.server.settings import Settings


async def the_request(request: Request) -> ApiRequest:
    assert isinstance(request, ApiRequest), "the route's router must come from api_router"
    return request


TheRequest = Annotated[ApiRequest, Depends(the_request)]


def from_state(path: str) -> Any:
    """A dependency on an object that the app made as it started, such as `services.db`."""
    read = attrgetter(path)

    async def dependency(request: Request) -> Any:
        return read(request.app.state)

    return Depends(dependency)


TheDatabase = Annotated[Database, from_state("services.db")]
TheSettings = Annotated[Settings, from_state("services.settings")]


async def anyone(request: TheRequest) -> Caller:
    return await request.caller()


Anyone = Annotated[Caller, Depends(anyone)]


async def member(caller: Anyone) -> Caller:
    if caller.role == "player":
        raise Forbidden("A player's token works only within its challenge. Ask the admin for an account.")
    return caller


async def instructor(caller: Anyone) -> Caller:
    if caller.role not in ("instructor", "admin"):
        raise Forbidden("Only instructors and the admin may do this. Ask the admin for that role.")
    return caller


async def admin(caller: Anyone) -> Caller:
    if caller.role != "admin":
        raise Forbidden("Only the admin may do this.")
    return caller


Member = Annotated[Caller, Depends(member)]
Instructor = Annotated[Caller, Depends(instructor)]
Admin = Annotated[Caller, Depends(admin)]


async def acquire_work_slot(request: TheRequest) -> None:
    await request.acquire_work_slot()


HEAVY = Depends(acquire_work_slot)
"""For a route's `dependencies`, where one request may take much time or memory."""


async def acquire_modest_slot(request: TheRequest) -> None:
    await request.acquire_work_slot(Work.MODEST)


MODEST = Depends(acquire_modest_slot)
"""In place of `HEAVY`, where a request takes at most tens of MB. It never waits for a `HEAVY` one."""
