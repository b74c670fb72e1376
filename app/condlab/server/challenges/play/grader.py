"""Making a player's moves in a `tester` round: the queue, the transaction, and the tidying up after it."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from condlab.errors import NotFound
from condlab.protocol.challenges.homework import AttemptView, Verdict
from condlab.server.caller import Caller
from condlab.server.challenges.lifecycle.running_attempts import end_attempts
from condlab.server.challenges.play import attempt_views, attempts
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.attempts import Attempt
from condlab.server.challenges.store.lookup import Participant
from condlab.server.services import Services
from condlab.server.sessions.logic import discard_session

# Families differ by about a millisecond in the time that they take to make. No reply comes sooner than this.
_LEAST_SECONDS = 0.015

_Move = Callable[[Connection, Participant], tuple[Attempt, list[str]]]


class Grader:
    """The moves of the player `caller` in one round. Each waits its `turn`, and then takes a thread."""

    def __init__(
        self, services: Services, turn: asyncio.Semaphore, caller: Caller, challenge_id: str, number: int
    ) -> None:
        self._services, self._turn, self._caller = services, turn, caller
        self._challenge_id, self._round = challenge_id, number
        self._quota = services.settings.log_bytes

    async def start(self) -> AttemptView:
        def move(connection: Connection, participant: Participant) -> tuple[Attempt, list[str]]:
            attempt = attempts.start(connection, participant, self._round)
            return attempt, attempts.dropped_sessions(connection, attempt)

        return await self._make(move)

    async def answer(self, number: int, instance: int, given: Verdict) -> AttemptView:
        def move(connection: Connection, participant: Participant) -> tuple[Attempt, list[str]]:
            before = self._find(connection, participant, number)
            after = attempts.answer(connection, participant, before, instance, given, self._quota)
            was_kept = after.log_bytes > before.log_bytes
            return after, [] if was_kept else attempts.dropped_sessions(connection, after, instance)

        return await self._make(move)

    async def abandon(self, number: int) -> AttemptView:
        def move(connection: Connection, participant: Participant) -> tuple[Attempt, list[str]]:
            attempt = self._find(connection, participant, number)
            attempt = attempts.abandon(connection, participant, attempt, self._quota)
            return attempt, attempts.dropped_sessions(connection, attempt)

        return await self._make(move)

    async def hand_in(self, number: int, name: str, content: bytes) -> AttemptView:
        def move(connection: Connection, participant: Participant) -> tuple[Attempt, list[str]]:
            attempt = self._find(connection, participant, number)
            return attempts.hand_in(connection, participant, attempt, name, content), []

        return await self._make(move)

    def _find(self, connection: Connection, participant: Participant, number: int) -> Attempt:
        return attempts.numbered(attempts.of_round(connection, participant, self._round), number)

    async def _make(self, move: _Move) -> AttemptView:
        """Make `move`, which returns the attempt and the sessions whose logs are not to be kept."""
        async with self._turn:
            not_before = time.monotonic() + _LEAST_SECONDS
            view, holder, dropped = await run_in_threadpool(self._commit, move)
        await asyncio.sleep(not_before - time.monotonic())
        for session_id in dropped:
            await run_in_threadpool(discard_session, self._services.db, holder, session_id)
        return view

    def _commit(self, move: _Move) -> tuple[AttemptView, str, list[str]]:
        with self._services.db.write() as connection:
            participant = lookup.played(connection, self._caller, self._challenge_id, lock=True)
            attempt, dropped = move(connection, participant)
            view = attempt_views.view(participant.challenge, participant.seat, attempt)
            if view.ended_at and not attempt.ended_at:
                end_attempts(connection, {participant.seat.id: view.ended_at}, self._round)
        if view.session_id:
            # Loading the instance now spares its first query a thread, and that query's time shows no load.
            with suppress(NotFound):
                self._services.queries.find(self._caller, view.session_id)
        return view, participant.seat.id, dropped
