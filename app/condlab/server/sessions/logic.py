"""Opening, showing and deleting sessions."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, and_, delete, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from condlab.errors import Forbidden
from condlab.oracles.kinds import Kind, as_kinds, require_kind
from condlab.protocol.sessions import NewSession, SessionPage, SessionView
from condlab.server.caller import Caller
from condlab.server.catalog import logic as catalog
from condlab.server.catalog.schema import NAME, TALLIED, distributions
from condlab.server.catalog.store import fingerprint
from condlab.server.database.columns import new_id, now
from condlab.server.database.connections import Database, page
from condlab.server.sessions import ledger, log
from condlab.server.sessions.queries import LABELLED, SESSIONS
from condlab.server.sessions.schema import allowances, sessions
from condlab.server.users.schema import users

_PARTLY_DELETED = "This session is partly deleted. Delete it again to free its storage."
_ITS_ALLOWANCE = and_(
    allowances.c.user_id == sessions.c.user_id, allowances.c.distribution_id == sessions.c.distribution_id
)
_VIEWS = select(
    sessions,
    NAME.label("distribution"),
    distributions.c.size,
    distributions.c.length,
    distributions.c.alphabet,
    TALLIED,
    LABELLED.label("labelled"),
    allowances.c.remaining.label("allowed"),
).select_from(SESSIONS.outerjoin(allowances, _ITS_ALLOWANCE))


def open_session(db: Database, caller: Caller, wanted: NewSession, quota: int) -> SessionView:
    with db.write() as connection:
        hosted = catalog.find(connection, caller, wanted.distribution, lock=True)
        oracles = as_kinds(wanted.oracles or hosted.oracles, catalog.view(hosted, caller).domain)
        for kind in oracles:
            require_kind(hosted.oracles, kind)
        secret = None
        if wanted.seed is not None:
            if not caller.owns(hosted.owner_id):
                raise Forbidden(
                    "Only the distribution's owner may set a seed, since a known random stream reveals the "
                    "weights. Leave it out.",
                    field="seed",
                )
            # Two different distributions that are compared under one seed must stay independent.
            secret = hashlib.sha256(wanted.seed.to_bytes(8) + fingerprint(connection, hosted.id)).digest()
        used = connection.execute(select(users.c.log_bytes).filter_by(id=caller.holder)).scalar_one()
        ledger.require_storage(used, quota, caller.role)
        if hosted.allowance is not None:
            dialect = sqlite if db.is_sqlite else postgresql
            first = {"user_id": caller.holder, "distribution_id": hosted.id, "remaining": hosted.allowance}
            connection.execute(dialect.insert(allowances).on_conflict_do_nothing(), first)
        session_id = insert_session(
            connection, caller.holder, hosted.id, oracles, wanted.budget, secret=secret
        )
        return get_session(connection, caller.holder, session_id)


def insert_session(
    connection: Connection,
    holder: str,
    distribution_id: str,
    oracles: Sequence[Kind],
    budget: int,
    *,
    secret: bytes | None = None,
    closes_at: datetime | None = None,
) -> str:
    """Store a session and return its id. The caller has checked access."""
    session_id = new_id()
    row = {
        "id": session_id,
        "user_id": holder,
        "distribution_id": distribution_id,
        "oracles": list(oracles),
        "secret": secret or secrets.token_bytes(32),
        "budget": budget,
        "log_bytes": ledger.ROW_BYTES,
        "created_at": now(),
        "closes_at": closes_at,
    }
    connection.execute(insert(sessions), row)
    _add_bytes(connection, holder, ledger.ROW_BYTES)
    return session_id


def get_session(connection: Connection, holder: str, session_id: str) -> SessionView:
    row = connection.execute(_VIEWS.where(sessions.c.id == session_id, sessions.c.user_id == holder)).first()
    if row is None:
        raise ledger.no_session()
    return _view(row)


def list_sessions(connection: Connection, holder: str, after: str | None, limit: int) -> SessionPage:
    query = _VIEWS.where(sessions.c.user_id == holder).order_by(sessions.c.id.desc()).limit(limit + 1)
    if after:
        query = query.where(sessions.c.id < after)
    rows, last = page(connection.execute(query).all(), limit, "id")
    return SessionPage(sessions=[_view(row) for row in rows], next=last)


def delete_in_pieces(db: Database, holder: str, session_id: str) -> None:
    """Delete a session whose log may be long, in transactions that are each short.

    The first one closes the session, so a crash halfway leaves one that can only be read, or deleted again.
    """
    with db.read() as connection:
        _require_deletable(connection, holder, session_id)
    discard_session(db, holder, session_id)


def discard_session(db: Database, holder: str, session_id: str) -> None:
    """Delete a session in pieces, even one of a challenge. The caller has checked access."""
    while True:
        with db.read() as connection:
            after = log.last_piece(connection, session_id)
        if not after:
            break
        with db.write_piece() as connection:
            connection.execute(update(sessions).filter_by(id=session_id).values(hold=_PARTLY_DELETED))
            log.discard(connection, session_id, after)
    with db.write() as connection:
        _remove(connection, holder, session_id)


def _remove(connection: Connection, holder: str, session_id: str) -> None:
    """Free a session's storage. What it spent of an allowance stays spent."""
    held = connection.scalar(select(sessions.c.log_bytes).filter_by(id=session_id).with_for_update())
    log.discard(connection, session_id)
    connection.execute(delete(sessions).filter_by(id=session_id))
    _add_bytes(connection, holder, -(held or 0))


def _require_deletable(connection: Connection, holder: str, session_id: str) -> None:
    if get_session(connection, holder, session_id).distribution is None:
        raise Forbidden("A challenge's session cannot be deleted: its log is part of the results.")


def _add_bytes(connection: Connection, holder: str, count: int) -> None:
    connection.execute(ledger.ADD_BYTES, {"user": holder, "bytes": count})


def _view(row: Row[Any]) -> SessionView:
    left = row.budget - row.spent
    return SessionView(**row._mapping, remaining=left if row.allowed is None else min(left, row.allowed))
