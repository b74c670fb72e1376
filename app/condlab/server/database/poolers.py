"""Finding out whether a pooler, such as PgBouncer, hands one connection's work to several of PostgreSQL's.

condlab needs a session of its own behind each connection: for its settings (durable commits among them),
its prepared statements, and the lock that it holds during migrations.
"""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import psycopg

# A pooler that takes its idle sessions in turn may need a second round to give one to both connections.
_ROUNDS = 4


def shares_sessions(connect: Callable[[], psycopg.Connection[Any]]) -> bool:
    """Whether two connections ever get the same session, or one gets another than it had.

    `connect` opens a connection in autocommit mode. Nothing is set or prepared on it, since a pooler would
    pass that on to its other clients.
    """
    with closing(connect()) as first:
        own = _session(first)
        # A pooler makes up the process id that it announces at login.
        if own == first.info.backend_pid:
            return False
        with closing(connect()) as second:
            for _ in range(_ROUNDS):
                try:
                    with second.transaction():
                        if _session(second) == own or _session(first) != own:
                            return True
                except psycopg.errors.ProtocolViolation as error:
                    if "statement pooling" not in str(error):
                        raise
                    return True
    return False


def _session(connection: psycopg.Connection[Any]) -> int:
    [(pid,)] = connection.execute("SELECT pg_backend_pid()", prepare=False)
    return int(pid)
