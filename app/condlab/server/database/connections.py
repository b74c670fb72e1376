"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from sqlalchemy import URL, Connection, Engine
from sqlalchemy.exc import SQLAlchemyError
from starlette.concurrency import run_in_threadpool

from condlab.errors import Unavailable
from condlab.server.database.eviction import evict_transactions
from condlab.server.database.faults import FILE_LOCKED, CannotStore, Fault, Locked, Stalled, fault_of
from condlab.server.database.sqlite import sqlite_engine
from condlab.server.database.timeouts import Timeouts
from condlab.server.settings import DATABASE_TIMEOUT

_log = logging.getLogger("condlab.database")
_Row = TypeVar("_Row")
_Found = TypeVar("_Found")


class Database:
    """Either kind of database. Every wait is bounded, and a failure leaves as a `Fault` that names its cause.

    `timeout` is `CONDLAB_DATABASE_TIMEOUT`. A process that `serves_requests` gives up on a row's lock almost
    at once, with `Locked`: its threads and connections are shared, so a request waits without them.
    """

    def __init__(self, url: URL, timeout: float = DATABASE_TIMEOUT, *, serves_requests: bool = False) -> None:
        self.url = url
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.timeouts = timeouts = Timeouts(timeout)
        if self.is_sqlite:
            self.engine = sqlite_engine(url, timeouts.wait)
        else:
            self.engine = self._postgresql(lock_wait=timeouts.row_lock if serves_requests else timeouts.wait)
        # PostgreSQL would end a transaction in which a reader works long between two statements.
        self._reader = (
            self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        )
        # SQLite's own wait for the write lock is a sleep loop, which starves some writers for seconds.
        self._write_lock = threading.Lock()
        self._closed = threading.Event()
        self._stall: tuple[float, str] | None = None
        self._failed_write: tuple[float, str] | None = None

    def engine_for_queue(self) -> Engine:
        """A new engine for DBOS. It has our settings, but DBOS cannot handle a lock's wait running out."""
        if self.is_sqlite:
            return sqlite_engine(self.url, self.timeouts.wait, implicit_transactions=True)
        return self._postgresql(lock_wait=0, pool_size=3)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection for reading, in no transaction. Each statement sees what was committed before it."""
        if not self.is_sqlite:
            _raise_if_current(self._stall, Stalled)
        with self.faults(), self._reader.connect() as connection:
            yield connection

    async def read_by_key(self, look: Callable[[Connection], _Found]) -> _Found:
        """Run `look`, a quick read of a few rows by key, from async code.

        On PostgreSQL it runs in a thread. On SQLite it runs on the event loop: readers there never block, but
        they release the GIL at every row, so many threads would spend most of their time contending for it.
        """

        def run() -> _Found:
            with self.read() as connection:
                return look(connection)

        return run() if self.is_sqlite else await run_in_threadpool(run)

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One durable transaction. Do not nest it.

        On SQLite it holds the write lock from its start. On PostgreSQL, lock the rows that a decision
        rests on with `with_for_update()`, which SQLite ignores. A route whose transaction meets a held lock
        is run again from its start, so whatever it committed earlier must be safe to repeat.
        """
        if self.is_sqlite and not self._write_lock.acquire(timeout=self.timeouts.wait):
            raise Stalled(FILE_LOCKED)
        try:
            _raise_if_current(self._stall, Stalled)
            with self.faults(), self.engine.begin() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            if self.is_sqlite:
                self._write_lock.release()
        self._failed_write = None

    @contextmanager
    def write_piece(self) -> Iterator[Connection]:
        """One of the short transactions into which a long write is cut. Its commit is never delayed.

        SQLite has one writer at a time and no queue, so there it is followed by a pause as long as itself.
        """
        with Database.write(self) as connection:
            started = time.monotonic()
            yield connection
        if self.is_sqlite:
            time.sleep(time.monotonic() - started)

    @contextmanager
    def faults(self) -> Iterator[None]:
        """Within the block, a failure of the database is logged and raised as a `Fault`."""
        try:
            yield
        except SQLAlchemyError as error:
            if (fault := fault_of(error)) is None:
                raise
            if isinstance(fault, Stalled):
                self._stall = time.monotonic() + self.timeouts.pause, fault.cause
            elif isinstance(fault, CannotStore):
                self._failed_write = time.monotonic() + self.timeouts.frozen, fault.cause
            if not isinstance(fault, Locked):
                _log.error("Database unavailable: %s", getattr(error, "orig", error))
            raise fault from error

    def require_storing(self) -> None:
        """Raise `CannotStore` if a write has lately failed that way, and none has succeeded since."""
        _raise_if_current(self._failed_write, CannotStore)

    def note_recovery(self) -> None:
        """The database was just seen to work, so stop refusing transactions on account of an earlier wait."""
        self._stall = None

    def start_evicting(self) -> None:
        """Until `close`, free the locks of frozen processes. SQLite has no way to."""

        def watch() -> None:
            while not self._closed.wait(self.timeouts.check):
                with suppress(Unavailable), self.read() as connection:
                    evict_transactions(connection, self.timeouts.frozen)
            self.engine.dispose()

        if not self.is_sqlite:
            threading.Thread(target=watch, name="eviction", daemon=True).start()

    def close(self) -> None:
        """Close the pooled connections, and stop evicting."""
        self._closed.set()
        self.engine.dispose()

    def _postgresql(self, **options: Any) -> Engine:
        # Imported on use: an SQLite installation never needs the driver.
        from condlab.server.database.postgresql import postgresql_engine

        return postgresql_engine(self.url, self.timeouts, **options)


def page(rows: Sequence[_Row], limit: int, key: str) -> tuple[Sequence[_Row], Any]:
    """Cut `rows`, of which there are up to `limit + 1`, to one page, and give the next page's `after`."""
    return rows[:limit], getattr(rows[limit - 1], key) if len(rows) > limit else None


def _raise_if_current(noted: tuple[float, str] | None, kind: type[Fault]) -> None:
    """Raise `kind` if a remembered failure has not expired. `noted` is (monotonic expiry time, cause)."""
    if noted is not None and time.monotonic() < noted[0]:
        raise kind(noted[1])
