"""Bringing a database to the current schema, safely when several processes start at once."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock, Timeout
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import SQLAlchemyError

from condlab.errors import Conflict
from condlab.server.database.connections import Database
from condlab.server.database.eviction import evict_lock_holder
from condlab.server.database.faults import Locked

_log = logging.getLogger("condlab.database")

_ADVISORY_LOCK = int.from_bytes(b"condlab")
_LOOK_SECONDS = 0.1
_SCHEMA_LOCKED = "Another process is migrating or restoring the database, or has stopped while doing so."


def alembic_config(connection: Connection | None = None) -> Config:
    """Alembic's configuration, to run on `connection`.

    The migration scripts are inside an installed package, and beside `app/` in a checkout.
    """
    package = Path(__file__).parents[2]
    scripts = (
        package / "migrations" if (package / "migrations").is_dir() else package.parents[1] / "migrations"
    )
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    return config


@contextmanager
def schema_lock(db: Database, *, wait: float = math.inf) -> Iterator[None]:
    """Hold off every other process that would change the schema.

    Raises `Locked` after `wait` seconds without the lock. By default it waits out any migration.
    """
    with _file_lock(db, wait) if db.is_sqlite else _advisory_lock(db, wait):
        yield


@contextmanager
def _file_lock(db: Database, wait: float) -> Iterator[None]:
    lock = FileLock(f"{db.url.database}.lock")

    def taken() -> bool:
        with suppress(Timeout):
            lock.acquire(blocking=False)
        return lock.is_locked

    _await_lock(db, taken, wait)
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _advisory_lock(db: Database, wait: float) -> Iterator[None]:
    """Hold PostgreSQL's advisory lock for migrations.

    A thread pings the server meanwhile, since other processes evict a holder that goes silent.
    """
    # Outside a transaction, since CREATE INDEX CONCURRENTLY in the lock's holder waits for all of those.
    with db.read() as connection:
        done = threading.Event()

        def taken() -> bool:
            evict_lock_holder(connection, _ADVISORY_LOCK, db.timeouts.frozen)
            return bool(connection.scalar(select(func.pg_try_advisory_lock(_ADVISORY_LOCK))))

        def keep_talking() -> None:
            with suppress(SQLAlchemyError):
                while not done.wait(db.timeouts.check):
                    connection.execute(select(1))

        _await_lock(db, taken, wait)
        talker = threading.Thread(target=keep_talking, name="schema-lock", daemon=True)
        talker.start()
        try:
            yield
        finally:
            done.set()
            talker.join()
            # Closing the session frees the lock, and cannot fail if the session is already gone.
            connection.invalidate()


def _await_lock(db: Database, taken: Callable[[], bool], wait: float) -> None:
    started, warned = time.monotonic(), False
    while not taken():
        waited = time.monotonic() - started
        if waited > wait:
            raise Locked(_SCHEMA_LOCKED)
        if waited > db.timeouts.silence and not warned:
            _log.warning("%s Waiting for it.", _SCHEMA_LOCKED)
            warned = True
        time.sleep(_LOOK_SECONDS)


def migrate(db: Database) -> None:
    """Apply all missing migrations in one transaction."""
    with schema_lock(db):
        if db.is_sqlite:
            with db.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with db.read() as connection:
            require_known_schema(connection)
            current = MigrationContext.configure(connection).get_current_revision()
        # With nothing to do, a start does not wait for SQLite's write lock.
        if current == ScriptDirectory.from_config(alembic_config()).get_current_head():
            return
        with db.write() as connection:
            command.upgrade(alembic_config(connection), "head")


def require_known_schema(connection: Connection) -> None:
    known = {script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()}
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise Conflict(
            f"The database is at schema {current}, which a newer condlab wrote. Upgrade condlab to open it."
        )
