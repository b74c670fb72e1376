"""The access rules that routes name."""

from typing import Annotated

from fastapi import Depends, Request

from condlab.errors import Forbidden
from condlab.server.lab import Lab
from condlab.server.users.accounts import Caller
from condlab.server.visits import Visit


async def the_visit(request: Request) -> Visit:
    assert isinstance(request, Visit), "the route's router must come from api_router"
    return request


TheVisit = Annotated[Visit, Depends(the_visit)]


async def the_lab(request: Request) -> Lab:
    lab: Lab = request.app.state.lab
    return lab


async def anyone(visit: TheVisit) -> Caller:
    return await visit.caller()


TheLab = Annotated[Lab, Depends(the_lab)]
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


async def take_turn(visit: TheVisit) -> None:
    await visit.take_turn()


HEAVY = Depends(take_turn)
"""For a route's `dependencies`, where one request may take much time or memory."""
