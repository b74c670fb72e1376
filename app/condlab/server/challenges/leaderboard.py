"""The leaderboard. A whole class polls it, so it is worked out about once a second and not once a poll."""

import bisect
import threading
from dataclasses import dataclass
from typing import Any

from cachetools import TTLCache
from sqlalchemy import Connection

from condlab.protocol import wire
from condlab.server.challenges import lookup
from condlab.server.challenges.model import Challenge, Entrant
from condlab.server.challenges.sheets import Sheet, sheet_of, sheets_of
from condlab.server.challenges.tables import entrants

ON_THE_BOARD = entrants.c.team_id.is_(None), entrants.c.joined_at.is_not(None)

_FRESH_SECONDS = 1
_CACHED_BOARDS = 100
# A board this short is cheap enough to work out for every poll.
_ALWAYS_FRESH_ROWS = 30


@dataclass(frozen=True, slots=True)
class _Row:
    order: tuple[Any, ...]
    seat_id: str
    fields: dict[str, Any]


class Leaderboards:
    def __init__(self) -> None:
        self._recent: TTLCache[tuple[Any, ...], list[_Row]] = TTLCache(_CACHED_BOARDS, _FRESH_SECONDS)
        self._lock = threading.Lock()

    def for_teacher(self, connection: Connection, challenge: Challenge, public: bool, limit: int) -> bytes:
        return _document(challenge, _rows(connection, challenge, public and challenge.frozen), None, limit)

    def for_player(self, connection: Connection, place: lookup.Place, limit: int) -> bytes:
        """The player's own row is always live, and is ranked among the others as they are shown."""
        challenge, _, seat = place
        rows = [row for row in self._shared(connection, challenge) if row.seat_id != seat.id]
        bisect.insort(rows, _row(sheet_of(connection, challenge, seat)), key=lambda row: row.order)
        return _document(challenge, rows, seat, limit)

    def _shared(self, connection: Connection, challenge: Challenge) -> list[_Row]:
        key = challenge.id, challenge.state(), challenge.frozen and challenge.freeze_at
        # Held throughout, so that polls which find the board stale wait for one new one.
        with self._lock:
            rows = self._recent.get(key)
            if rows is None:
                rows = _rows(connection, challenge, challenge.frozen)
                if len(rows) > _ALWAYS_FRESH_ROWS:
                    self._recent[key] = rows
            return rows


def _rows(connection: Connection, challenge: Challenge, frozen: bool) -> list[_Row]:
    seats = lookup.everyone(connection, challenge, *ON_THE_BOARD)
    sheets = sheets_of(connection, challenge, seats, challenge.freeze_at if frozen else None)
    return sorted(map(_row, sheets), key=lambda row: row.order)


def _row(sheet: Sheet) -> _Row:
    score, seat = sheet.shown_score, sheet.seat
    fields = {"nickname": seat.name, "score": score, "queries": sheet.queries, "guesses": sheet.guesses}
    return _Row(sheet.order(score), seat.id, {**fields, "team": seat.is_team, "you": False})


def _document(challenge: Challenge, rows: list[_Row], seat: Entrant | None, limit: int) -> bytes:
    """The JSON of a `Leaderboard`. Building hundreds of models would cost more than all the rest."""
    standings = [{"rank": rank, **row.fields} for rank, row in enumerate(rows, 1)]
    own = None
    if seat is not None:
        own = standings[[row.seat_id for row in rows].index(seat.id)]
        own["you"] = True
    status = {"state": challenge.state(), "frozen": challenge.frozen}
    return wire.dumps({"rows": standings[:limit], "you": own, "total": len(rows), **status})
