"""From a driver's error to a 503 that names its cause, and quotes nothing of the database."""

from sqlalchemy import exc

from condlab.errors import Unavailable

_ADVICE = "Try again shortly; a query sent again with its Idempotency-Key is charged once."


class Fault(Unavailable):
    """The database failed a transaction. `cause` is a sentence that says why."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause} {_ADVICE}")
        self.cause = cause


class Locked(Fault):
    """Another transaction is in the way. Nothing was stored, and the same work may be tried again."""


class Stalled(Fault):
    """A long wait for the database timed out, so another attempt now would most likely time out too."""


class CannotStore(Fault):
    """The database answers, but takes no writes."""


ROW_LOCKED = (
    "Another transaction holds a lock that this request needs, perhaps in a process that has stopped."
)
FILE_LOCKED = "The SQLite database is locked, by a long write or by a process that has stopped in one."
SILENT = "The database does not answer."
_FULL = "The database cannot store anything: its disk is full."
_READ_ONLY = "The database is read-only."
_DISK = "The database cannot read or write its files: its disk is full or failing."
_DAMAGED = "The database's files are damaged."
_MEMORY = "The database is out of memory."

# By the start of PostgreSQL's SQLSTATE, or of SQLite's name for the error. The first match counts.
_CAUSES: dict[tuple[str, ...], tuple[type[Fault], str]] = {
    ("55P03",): (Locked, ROW_LOCKED),
    # Under contention, PostgreSQL may report a wait for a lock that ran out as a cancel by the user.
    ("57014",): (Locked, "The database cancelled a statement, perhaps one that was waiting for a lock."),
    ("40001", "40P01"): (Locked, "The request's transaction conflicted with another."),
    ("SQLITE_BUSY", "SQLITE_PROTOCOL"): (Stalled, FILE_LOCKED),
    ("53100", "SQLITE_FULL"): (CannotStore, _FULL),
    ("25006", "SQLITE_READONLY"): (CannotStore, _READ_ONLY),
    ("58", "SQLITE_IOERR"): (CannotStore, _DISK),
    ("XX001", "XX002", "SQLITE_CORRUPT", "SQLITE_NOTADB"): (Fault, _DAMAGED),
    ("53200", "SQLITE_NOMEM"): (Fault, _MEMORY),
    ("SQLITE_CANTOPEN",): (Fault, "The database's file cannot be opened."),
    ("42501",): (Fault, "The server's database role lacks a permission."),
    ("25P03",): (Fault, "The database ended a transaction in which this server had paused for too long."),
    # A prepared statement is there twice, or is gone.
    ("42P05", "26000"): (Fault, "The database is behind a pooler that is not in session mode."),
    ("57P", "08"): (Fault, "The database ended the connection."),
}
# A failure to connect has no SQLSTATE, only libpq's or the server's words.
_REFUSALS: dict[tuple[str, ...], tuple[type[Fault], str]] = {
    ("timeout expired", "timed out", SILENT): (Stalled, SILENT),
    ("too many", "connection slots"): (Fault, "The database has no connection to spare."),
    ("authentication", "password", "pg_hba", "not permitted", "does not exist", "permission denied"): (
        Fault,
        "The database refuses this server's login.",
    ),
}


def fault_of(error: exc.SQLAlchemyError) -> Fault | None:
    """What to tell the caller about `error`. None if it lies in our statement and not in the database."""
    if isinstance(error, exc.TimeoutError):
        return Stalled("All of this server's connections to the database are busy.")
    original = getattr(error, "orig", None)
    code = getattr(original, "sqlstate", None) or getattr(original, "sqlite_errorname", "")
    for codes, (kind, cause) in _CAUSES.items():
        if code.startswith(codes):
            return kind(cause)
    if not isinstance(error, exc.OperationalError | exc.InterfaceError):
        return None
    if code:
        return Fault(f"The database failed with error {code}; the server's log has more.")
    for phrases, (kind, cause) in _REFUSALS.items():
        if any(phrase in str(original) for phrase in phrases):
            return kind(cause)
    return Fault("The database cannot be reached.")
