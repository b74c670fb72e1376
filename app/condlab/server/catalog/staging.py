"""Writing a large distribution to SQLite ahead of the transaction that makes it known.

SQLite has one writer at a time, so one transaction of many MB would stop every query. The chunks go in one by
one, under a draft: a row with no name and no domain, which nothing refers to. `insert_distribution` then
completes that row.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, insert, select

from condlab.errors import Unavailable
from condlab.server.catalog.schema import distribution_chunks, distributions
from condlab.server.catalog.store import Packed
from condlab.server.database.columns import now
from condlab.server.database.connections import Database

_QUICK_BYTES = 2**20
# A draft this old was left by a request that failed, or by a crash.
_ABANDONED = timedelta(hours=1)

_d = distributions.c
_BLANK = {"size": 0, "oracles": [], "on_zero_mass": "fail", "labelled": False, "share_labels": False}


def staged(db: Database, owner_id: str, packed: Packed) -> Packed:
    """`packed`, which `insert_distribution` can now store quickly. Call it before any `db.write()`."""
    if not db.is_sqlite or len(packed.data) <= _QUICK_BYTES:
        return packed
    _discard_drafts(db, _d.created_at < now() - _ABANDONED)
    try:
        with db.write_piece() as connection:
            draft = {"id": packed.id, "owner_id": owner_id, "created_at": now(), **_BLANK}
            connection.execute(insert(distributions), draft)
        for chunk in packed.chunks():
            with db.write_piece() as connection:
                connection.execute(insert(distribution_chunks), chunk)
    except Unavailable:
        with suppress(Unavailable):
            _discard_drafts(db, _d.id == packed.id)
        raise
    return replace(packed, data=b"", has_draft=True)


def _discard_drafts(db: Database, which: ColumnElement[bool]) -> None:
    with db.read() as connection:
        drafts = connection.scalars(select(_d.id).where(_d.size == 0, _d.length.is_(None), which)).all()
    for draft in drafts:
        chunks = select(distribution_chunks.c.position).filter_by(distribution_id=draft)
        with db.read() as connection:
            positions = connection.scalars(chunks).all()
        for position in positions:
            with db.write_piece() as connection:
                connection.execute(
                    delete(distribution_chunks).filter_by(distribution_id=draft, position=position)
                )
        with db.write_piece() as connection:
            connection.execute(delete(distributions).filter_by(id=draft))
