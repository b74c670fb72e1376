"""The leaderboard. A whole class polls it, so it is worked out about once a second and not once a poll."""

import asyncio
import bisect
import threading
from dataclasses import dataclass
from itertools import starmap
from typing import Any

from cachetools import TTLCache
from orjson import Fragment
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from condlab.protocol import wire
from condlab.server.caller import Caller
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.game.kinds.tester import homework_of
from condlab.server.challenges.scores.totals import SeatScore, score_of, scores_of
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge
from condlab.server.challenges.store.schema import entrants
from condlab.server.database.connections import Database

ON_THE_BOARD = entrants.c.team_id.is_(None), entrants.c.joined_at.is_not(None)

_FRESH_SECONDS = 1
_CACHED_BOARDS = 100
# A board this short is cheap enough to work out for every poll.
_ALWAYS_FRESH_ROWS = 30


@dataclass(frozen=True, slots=True)
class _Row:
    """A leaderboard row: its sort key, its seat, and its JSON without the braces, `rank` and `you`."""

    order: tuple[Any, ...]
    seat_id: str
    fields: bytes


class Leaderboards:
    """Builds leaderboards as JSON, and caches the rows of long ones for a second."""

    def __init__(self) -> None:
        self._recent: TTLCache[tuple[Any, ...], list[_Row]] = TTLCache(_CACHED_BOARDS, _FRESH_SECONDS)
        self._lock = threading.Lock()
        self._working = threading.Lock()
        self._waiting = asyncio.Lock()

    def for_teacher(self, connection: Connection, challenge: Challenge, public: bool, limit: int) -> bytes:
        return _document(challenge, _rows(connection, challenge, public and challenge.frozen), None, limit)

    def for_player(self, connection: Connection, participant: lookup.Participant, limit: int) -> bytes:
        others = self._shared(connection, participant.challenge)
        return _document(participant.challenge, others, _own_row(connection, participant), limit)

    async def poll(self, db: Database, caller: Caller, challenge_id: str, limit: int) -> bytes:
        """`for_player` from the event loop. Only a poll that finds the board stale takes a thread."""

        def look(connection: Connection) -> tuple[Challenge, _Row]:
            participant = lookup.played(connection, caller, challenge_id)
            return participant.challenge, _own_row(connection, participant)

        def work_out() -> list[_Row]:
            with db.read() as connection:
                return self._shared(connection, challenge)

        challenge, own = await db.read_by_key(look)
        others = self._fresh(challenge)
        if others is None:
            async with self._waiting:
                others = self._fresh(challenge) or await run_in_threadpool(work_out)
        return _document(challenge, others, own, limit)

    def _fresh(self, challenge: Challenge) -> list[_Row] | None:
        with self._lock:
            return self._recent.get(_key(challenge))

    def _shared(self, connection: Connection, challenge: Challenge) -> list[_Row]:
        # Held throughout, so that polls which find the board stale wait for one new one.
        with self._working:
            rows = self._fresh(challenge)
            if rows is None:
                rows = _rows(connection, challenge, challenge.frozen)
                if len(rows) > _ALWAYS_FRESH_ROWS:
                    with self._lock:
                        self._recent[_key(challenge)] = rows
            return rows


def _key(challenge: Challenge) -> tuple[Any, ...]:
    return challenge.id, challenge.state(), challenge.frozen and challenge.freeze_at


def _rows(connection: Connection, challenge: Challenge, frozen: bool) -> list[_Row]:
    seats = lookup.everyone(connection, challenge, *ON_THE_BOARD)
    totals = scores_of(connection, challenge, seats, challenge.freeze_at if frozen else None)
    return sorted(map(_row, totals), key=lambda row: row.order)


def _own_row(connection: Connection, participant: lookup.Participant) -> _Row:
    return _row(score_of(connection, participant.challenge, participant.seat))


def row_fields(total: SeatScore) -> dict[str, Any]:
    """The fields of a seat's `Standing`, but for its rank and `you`."""
    return {
        "nickname": total.seat.name,
        "score": total.shown_score,
        "queries": total.queries,
        "guesses": total.guesses,
        "team": total.seat.is_team,
    }


def _row(total: SeatScore) -> _Row:
    fields = row_fields(total)
    return _Row(total.order(fields["score"]), total.seat.id, wire.dumps(fields)[1:-1])


def _lines(challenge: Challenge) -> list[dict[str, Any]]:
    return [
        {"round": number, **vars(line)}
        for number, plan in enumerate(challenge.plans, 1)
        if kind_of(plan).by_program and challenge.round_status(number) != "waiting"
        for line in homework_of(plan).lines
    ]


def _document(challenge: Challenge, rows: list[_Row], own: _Row | None, limit: int) -> bytes:
    """The JSON of a `Leaderboard`. Building hundreds of models would cost more than all the rest.

    A player's `own` row is always live, and is ranked among the others as they are shown.
    """

    def standing(rank: int, row: _Row) -> bytes:
        return b'{"rank":%d,%b,"you":%b}' % (rank, row.fields, b"true" if row is own else b"false")

    you = None
    if own is not None:
        rows = [row for row in rows if row.seat_id != own.seat_id]
        index = bisect.bisect(rows, own.order, key=lambda row: row.order)
        rows.insert(index, own)
        you = Fragment(standing(index + 1, own))
    shown = Fragment(b"[%b]" % b",".join(starmap(standing, enumerate(rows[:limit], 1))))
    status = {"state": challenge.state(), "frozen": challenge.frozen, "lines": _lines(challenge)}
    return wire.dumps({"rows": shown, "you": you, "total": len(rows), **status})
