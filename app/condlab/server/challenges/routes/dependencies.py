"""The FastAPI dependencies and parameters that the challenge routes and pages share."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Path, Query, Request

from condlab import limits
from condlab.errors import Forbidden
from condlab.server.caller import Caller
from condlab.server.challenges.players.code_lookup import CodeLookup
from condlab.server.challenges.scores.leaderboard import Leaderboards
from condlab.server.http.dependencies import Anyone
from condlab.server.http.proxies import Sender, proxies_of
from condlab.server.http.public_url import public_url


@dataclass(frozen=True)
class ProcessState:
    """What one server process remembers about challenges: a rate limit, cached leaderboards and a queue."""

    code_lookup: CodeLookup
    leaderboards: Leaderboards
    dealing: asyncio.Semaphore
    """Homework's moves wait here, so that a query is never behind more than two for the write lock."""


async def process_state(request: Request) -> ProcessState:
    state = request.app.state
    if not hasattr(state, "challenges"):
        state.challenges = ProcessState(CodeLookup(state.services.db), Leaderboards(), asyncio.Semaphore(2))
    process: ProcessState = state.challenges
    return process


async def player(caller: Anyone) -> Caller:
    if caller.role != "player":
        raise Forbidden("This is for players. Join with the challenge's code, and use the token you get.")
    return caller


async def base_url(request: Request) -> str:
    return public_url(request)


async def client_address(request: Request) -> Sender:
    return proxies_of(request).sender(request)


TheProcessState = Annotated[ProcessState, Depends(process_state)]
Player = Annotated[Caller, Depends(player)]
BaseUrl = Annotated[str, Depends(base_url)]
ClientAddress = Annotated[Sender, Depends(client_address)]
Number = Annotated[int, Path(ge=0, le=limits.MAX_BUDGET, description="From 1.")]
PlayerId = Annotated[
    str | None, Query(alias="player", max_length=200, description="For the teacher: a player's id.")
]
