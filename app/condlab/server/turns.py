"""Taking turns at heavy work, which bounds a process's memory and keeps one user from starving the rest."""

import asyncio
from contextlib import AsyncExitStack
from weakref import WeakValueDictionary

# One heavy request may hold a few hundred MB, and the interpreter runs one at a time anyway.
_AT_ONCE = 1


class Turns:
    def __init__(self) -> None:
        self._slots = asyncio.Semaphore(_AT_ONCE)
        self._lines: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    def ticket(self) -> "Ticket":
        return Ticket(self._slots, self._lines)

    def is_busy(self, holder: str) -> bool:
        return holder in self._lines


class Ticket:
    """One request's place. Each user has one request at a time in the common queue."""

    def __init__(self, slots: asyncio.Semaphore, lines: "WeakValueDictionary[str, asyncio.Lock]") -> None:
        self._slots = slots
        self._lines = lines
        self._held = AsyncExitStack()
        self._lined_up = self._admitted = False

    async def line_up(self, holder: str) -> None:
        """Wait for the same user's earlier heavy requests. A slow upload holds nothing but this."""
        if not self._lined_up:
            await self._held.enter_async_context(self._lines.setdefault(holder, asyncio.Lock()))
            self._lined_up = True

    async def admit(self, holder: str) -> None:
        await self.line_up(holder)
        if not self._admitted:
            await self._held.enter_async_context(self._slots)
            self._admitted = True

    async def release(self) -> None:
        await self._held.aclose()
