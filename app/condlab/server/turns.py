"""Taking turns at heavy work, which bounds a process's memory and keeps one user from starving the rest."""

import asyncio
from contextlib import AsyncExitStack
from weakref import WeakValueDictionary

# One heavy request may hold a few hundred MB, and the interpreter runs one at a time anyway.
_AT_ONCE = 1
# A long reply stays in memory until its client has read it.
_UNREAD_REPLIES = 4


class Turns:
    """The common queue, and for each user a line that leads to it and some outlets for their replies."""

    def __init__(self) -> None:
        self.slots = asyncio.Semaphore(_AT_ONCE)
        self.lines: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self.outlets: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    def ticket(self) -> "Ticket":
        return Ticket(self)

    def is_busy(self, holder: str) -> bool:
        return holder in self.lines


class Ticket:
    """One request's place. Each step takes the ones before it, so every request waits in the same order."""

    def __init__(self, turns: Turns) -> None:
        self._turns = turns
        self._outlet = AsyncExitStack()
        self._turn = AsyncExitStack()
        self._reserved = self._lined_up = self._admitted = False

    async def reserve_outlet(self, holder: str) -> None:
        if not self._reserved:
            outlets = self._turns.outlets.setdefault(holder, asyncio.Semaphore(_UNREAD_REPLIES))
            await self._outlet.enter_async_context(outlets)
            self._reserved = True

    async def line_up(self, holder: str) -> None:
        """Wait for the same user's earlier heavy requests. A slow upload delays no one else."""
        await self.reserve_outlet(holder)
        if not self._lined_up:
            await self._turn.enter_async_context(self._turns.lines.setdefault(holder, asyncio.Lock()))
            self._lined_up = True

    async def admit(self, holder: str) -> None:
        await self.line_up(holder)
        if not self._admitted:
            await self._turn.enter_async_context(self._turns.slots)
            self._admitted = True

    async def end_turn(self) -> None:
        """Let others work while the reply is sent."""
        await self._turn.aclose()

    async def release(self) -> None:
        await self.end_turn()
        await self._outlet.aclose()
