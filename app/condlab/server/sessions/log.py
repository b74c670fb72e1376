"""Reading and discarding a session's log. The caller has checked access."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson
from sqlalchemy import Connection, Row, Select, delete, func, select

from condlab.errors import NotFound
from condlab.protocol import wire
from condlab.protocol.sessions import LogEntry, LogPage
from condlab.server.database.connections import Database, page
from condlab.server.sessions import records
from condlab.server.sessions.schema import log_entries

_e = log_entries.c
_SUMMARY = _e.seq, _e.route, _e.cost, _e.at
_EXPORT_ROWS = 1000
_EXPORT_BYTES = 2**20
_DISCARD_ROWS = 1000
_DISCARD_BYTES = 8 * 2**20
_SIZE = func.length(_e.query) + func.length(_e.answer)


def log_page(connection: Connection, session_id: str, after: int, limit: int) -> LogPage:
    found = connection.execute(_following(select(*_SUMMARY), session_id, after, limit + 1)).all()
    rows, last = page(found, limit, "seq")
    return LogPage(entries=[LogEntry(**_summary(row)) for row in rows], next=last)


def full_entry(connection: Connection, session_id: str, seq: int) -> bytes:
    """The JSON of a `FullLogEntry`."""
    row = connection.execute(select(log_entries).filter_by(session_id=session_id, seq=seq)).first()
    if row is None:
        raise NotFound(f"The log has no entry {seq}. Entries count from 1.")
    return _full(row)


def export_ndjson(db: Database, session_id: str, after: int = 0) -> Iterator[bytes]:
    """Full entries, a line each. No connection is held while the reader is slow."""
    while rows := _next_rows(db, session_id, after):
        chunk = bytearray()
        for row in rows:
            chunk += _full(row) + b"\n"
            if len(chunk) >= _EXPORT_BYTES:
                yield bytes(chunk)
                chunk.clear()
        yield bytes(chunk)
        after = rows[-1].seq


def export_csv(db: Database, session_id: str, after: int | None = 0) -> Iterator[bytes]:
    """A row of numbers and fixed words for each entry, without query and answer."""
    yield b"seq,oracle,batch,cost,at\r\n"
    while after is not None:
        with db.read() as connection:
            found = log_page(connection, session_id, after, _EXPORT_ROWS)
        lines = (f"{e.seq},{e.oracle},{int(e.batch)},{e.cost},{e.at.isoformat()}\r\n" for e in found.entries)
        yield "".join(lines).encode()
        after = found.next


def last_piece(connection: Connection, session_id: str) -> int:
    """The entry after which the rest of the log is quick to delete: 0 if the whole of it is."""
    newest = select(_e.seq, _SIZE).filter_by(session_id=session_id).order_by(_e.seq.desc())
    after = total = 0
    for seq, size in connection.execute(newest.limit(_DISCARD_ROWS)).all():
        if total < _DISCARD_BYTES:
            after, total = seq - 1, total + size
    return after


def discard(connection: Connection, session_id: str, after: int = 0) -> None:
    """Delete the entries after `after`. What is left has no gaps."""
    connection.execute(delete(log_entries).filter_by(session_id=session_id).where(_e.seq > after))


def _next_rows(db: Database, session_id: str, after: int) -> Sequence[Row[Any]]:
    """The next entries: at least one, and as many more as fit in memory comfortably."""
    sizes = select(_SIZE)
    with db.read() as connection:
        count = total = 0
        for size in connection.scalars(_following(sizes, session_id, after, _EXPORT_ROWS)).all():
            if total < _EXPORT_BYTES:
                count, total = count + 1, total + size
        return connection.execute(_following(select(log_entries), session_id, after, count)).all()


def _following(columns: Select[Any], session_id: str, after: int, limit: int) -> Select[Any]:
    # Entry numbers have no gaps, so a page is a range of the primary key.
    return columns.where(_e.session_id == session_id, _e.seq.between(after + 1, after + limit)).order_by(
        _e.seq
    )


def _summary(row: Row[Any]) -> dict[str, Any]:
    oracle, _, batch = row.route.partition("/")
    return {"seq": row.seq, "oracle": oracle, "batch": bool(batch), "cost": row.cost, "at": row.at}


def _full(row: Row[Any]) -> bytes:
    answer = records.reply(row.seq, row.cost, row.spent, row.remaining, records.decompress(row.answer))
    query = records.decompress(row.query)
    return wire.dumps({**_summary(row), "query": orjson.Fragment(query), "answer": orjson.Fragment(answer)})
