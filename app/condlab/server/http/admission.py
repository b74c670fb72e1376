"""Admission control for heavy requests, which bounds a process's memory and is fair between users.

Heavy requests wait in lanes, each with its own slots. A user has one place in each lane, and every lane that
a student can need has several slots. So no single request, however long, can make a student wait for one.
"""

import asyncio
from contextlib import AsyncExitStack
from enum import Enum, auto
from weakref import WeakValueDictionary

from condlab.server.caller import Caller

# A long reply stays in memory until its client has read it.
_REPLY_SLOTS_PER_USER = 4


class Work(Enum):
    """The kinds of heavy request, by what they may cost."""

    MODEST = auto()
    """Tens of MB, such as a reveal or a query for some thousand draws."""
    LARGE = auto()
    """Hundreds of MB, such as an upload or the largest batch."""
    COMPILE = auto()
    """A formula, which compiles in a process of its own."""


class Lane:
    """Slots for one kind of work. A user's requests queue behind one another before they wait for a slot."""

    def __init__(self, slots: int) -> None:
        self.slots = asyncio.Semaphore(slots)
        self._queues: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    def queue_of(self, caller: Caller) -> asyncio.Lock:
        return self._queues.setdefault(caller.holder, asyncio.Lock())


class AdmissionControl:
    """Limits how many heavy requests run at once, and how many long replies a user may leave unread."""

    def __init__(self) -> None:
        self._lanes = {Work.MODEST: Lane(4), Work.LARGE: Lane(1), Work.COMPILE: Lane(2)}
        # Players can send no upload and no spec, so their largest requests are smaller than others'.
        self._large_for_players = Lane(2)
        self._reply_slots: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    def lane(self, caller: Caller, work: Work) -> Lane:
        return (
            self._large_for_players if work is Work.LARGE and caller.role == "player" else self._lanes[work]
        )

    def reply_slots_of(self, caller: Caller) -> asyncio.Semaphore:
        return self._reply_slots.setdefault(caller.holder, asyncio.Semaphore(_REPLY_SLOTS_PER_USER))


class Admission:
    """The slots that one request holds.

    It is in one lane at a time, and always acquires in one order (reply slot, the user's queue, the lane's
    slot), so requests cannot deadlock.
    """

    def __init__(self, control: AdmissionControl) -> None:
        self._control = control
        self._for_reply = AsyncExitStack()
        self._for_queue = AsyncExitStack()
        self._for_work = AsyncExitStack()
        self._lane: Lane | None = None
        self._has_reply_slot = self._has_work_slot = False

    async def acquire_reply_slot(self, caller: Caller) -> None:
        if not self._has_reply_slot:
            await self._for_reply.enter_async_context(self._control.reply_slots_of(caller))
            self._has_reply_slot = True

    async def join_user_queue(self, caller: Caller, work: Work) -> Lane:
        """Leave any other lane, and wait for the user's earlier requests in this one.

        It takes no slot yet, so a slow upload delays no one else.
        """
        await self.acquire_reply_slot(caller)
        lane = self._control.lane(caller, work)
        if lane is not self._lane:
            await self.release_work_slot()
            await self._for_queue.enter_async_context(lane.queue_of(caller))
            self._lane = lane
        return lane

    async def acquire_work_slot(self, caller: Caller, work: Work) -> None:
        """Wait for a slot for `work`. Any slot will do for modest work, so one that is held is kept."""
        if work is Work.MODEST and self._has_work_slot:
            return
        lane = await self.join_user_queue(caller, work)
        if not self._has_work_slot:
            await self._for_work.enter_async_context(lane.slots)
            self._has_work_slot = True

    async def sleep(self, seconds: float) -> None:
        """Wait, and lend any work slot to other users meanwhile. The user's own requests stay behind this."""
        await self._for_work.aclose()
        await asyncio.sleep(seconds)
        if self._lane is not None and self._has_work_slot:
            await self._for_work.enter_async_context(self._lane.slots)

    async def release_work_slot(self) -> None:
        """Let others work while the reply is sent."""
        await self._for_work.aclose()
        await self._for_queue.aclose()
        self._lane, self._has_work_slot = None, False

    async def release(self) -> None:
        await self.release_work_slot()
        await self._for_reply.aclose()
