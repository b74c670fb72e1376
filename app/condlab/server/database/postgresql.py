"""Connections to PostgreSQL that depend on none of its defaults, and never wait on a silent network."""

import math
import socket
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from functools import partial
from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from condlab.server.database.eviction import APPLICATION
from condlab.server.database.faults import SILENT
from condlab.server.database.poolers import shares_sessions
from condlab.server.database.timeouts import Timeouts

_SETTINGS = {
    # Row locks decide every race, and a statement must see what the lock's last holder stored.
    "default_transaction_isolation": "read committed",
    "default_transaction_read_only": "off",
    # How values are written and read.
    "DateStyle": "ISO, YMD",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "extra_float_digits": "3",
    "bytea_output": "hex",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "transform_null_equals": "off",
    # A refusal such as a taken name is an error that the connection must outlive.
    "exit_on_error": "off",
    # Migrations and the deletion of a long log take as long as they take, and pools keep idle connections.
    "transaction_timeout": "0",
    "idle_session_timeout": "0",
    # The server frees the connections of a lost machine within a minute, where the default is two hours.
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
}
# The join leaves out what this version of PostgreSQL does not have.
_APPLY = """
SELECT set_config(name, value, false)
FROM unnest(%s::text[], %s::text[]) AS ours (name, value) JOIN pg_settings USING (name)
"""
# Every value but `off` waits for the local disk, and an operator's choice among those stands.
# The schema is the one that holds condlab's tables, so a changed default path cannot hide or shadow them.
# Only a path in the URL itself can point away from them.
_ADAPT = """
SELECT pg_backend_pid(),
    set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), false),
    set_config('search_path', coalesce(
        (SELECT relnamespace::regnamespace::text FROM pg_class
         WHERE relname = 'distribution_chunks' AND relkind = 'r' AND (
            pg_table_is_visible(oid) OR pg_get_userbyid(relowner) = current_user
            AND (SELECT source FROM pg_settings WHERE name = 'search_path') <> 'client')
         ORDER BY pg_table_is_visible(oid) DESC, oid LIMIT 1),
        quote_ident(current_schema()), 'public'), false)
"""
_AT_WORK = "SELECT FROM pg_stat_activity WHERE pid = %s AND wait_event_type IS DISTINCT FROM 'Client'"


def postgresql_engine(url: URL, timeouts: Timeouts, *, lock_wait: float, pool_size: int = 6) -> Engine:
    """An engine with up to twice `pool_size` connections.

    Its statements wait `lock_wait` seconds for a lock, or without limit if that is 0.
    """
    engine = create_engine(
        url,
        hide_parameters=True,
        pool_pre_ping=True,
        pool_size=pool_size,
        max_overflow=pool_size,
        pool_timeout=timeouts.wait,
    )
    settings = {
        **_SETTINGS,
        "lock_timeout": str(math.ceil(1000 * lock_wait)),
        # For when no other process is there to evict this one, or is allowed to.
        "idle_in_transaction_session_timeout": str(math.ceil(1000 * timeouts.wait)),
    }

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, _arguments: object, given: dict[str, Any]) -> Any:
        parameters = _parameters(given, timeouts)
        connection = _open(parameters, timeouts.silence)
        try:
            connection.execute("SET statement_timeout = 0")
            connection.execute(_APPLY, [list(settings), list(settings.values())])
            [(pid, *_)] = connection.execute(_ADAPT)
        except BaseException:
            connection.close()
            raise
        connection.autocommit = False
        connection.server_is_at_work = partial(_is_at_work, parameters, timeouts.silence, pid)
        return connection

    return engine


def has_shared_sessions(engine: Engine, timeouts: Timeouts) -> bool:
    """Whether a pooler that is not in session mode stands in front of the database of `engine`."""
    parameters = _parameters(dict(engine.dialect.create_connect_args(engine.url)[1]), timeouts)
    try:
        return shares_sessions(partial(_open, parameters, timeouts.silence))
    except psycopg.Error as error:
        raise DBAPIError.instance(None, None, error, psycopg.Error) from error


def _parameters(given: dict[str, Any], timeouts: Timeouts) -> dict[str, Any]:
    return {
        "connect_timeout": math.ceil(timeouts.silence),
        "keepalives_idle": 10,
        **given,
        "client_encoding": "UTF8",
        "application_name": f"{APPLICATION} {given.get('application_name', '')}".strip(),
    }


class _WatchfulConnection(psycopg.Connection[Any]):
    """Gives up on a reply that is not coming.

    TCP's own timeouts miss a proxy or a frozen server whose kernel still acknowledges. A plain time limit
    would cut off long statements, so after each `silence` seconds the server is asked about this one.
    """

    silence = math.inf
    server_is_at_work: Callable[[], bool] | None = None

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        """Run one exchange with the server. psycopg sends every statement and commit through here."""
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """Wrap psycopg's generator for one exchange, and close the connection if the server goes silent.

        psycopg resumes the generator when the socket is ready, and ten times a second when it is not.
        """
        heard, lost = time.monotonic(), False
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    heard, lost = time.monotonic(), False
                elif lost:
                    # Hang up one poll after the check failed, in case the reply came during the check.
                    self._hang_up(exchange)
                elif time.monotonic() - heard > self.silence:
                    lost = not (self.server_is_at_work and self.server_is_at_work())
                    heard = time.monotonic()
                awaited = exchange.send(ready)
        except StopIteration as done:
            return done.value

    def _hang_up(self, exchange: Generator[Any, Any, Any]) -> None:
        """Have libpq find the socket closed, so that it and the pool treat the connection as broken."""
        exchange.close()
        with socket.socket(fileno=socket.dup(self.fileno())) as duplicate, suppress(OSError):
            duplicate.shutdown(socket.SHUT_RDWR)
        with suppress(psycopg.OperationalError):
            self.pgconn.consume_input()
        raise psycopg.OperationalError(SILENT)


def _open(parameters: dict[str, Any], silence: float) -> _WatchfulConnection:
    connection = _WatchfulConnection.connect(**parameters, autocommit=True)
    connection.silence = silence
    return connection


def _is_at_work(parameters: dict[str, Any], silence: float, pid: int) -> bool:
    """Whether a new connection finds the server process `pid` doing anything but wait for its client."""
    try:
        with closing(_open(parameters, silence)) as connection:
            return connection.execute(_AT_WORK, [pid]).rowcount > 0
    except psycopg.Error:
        return False
