"""What every server process does before it takes work."""

import logging
from contextlib import closing

from sqlalchemy import Connection, text

from condlab.errors import Unavailable
from condlab.server.database.connections import Database
from condlab.server.database.migrate import migrate
from condlab.server.settings import Settings

_log = logging.getLogger("condlab.database")

_FIXED = text("SELECT current_setting('server_encoding'), pg_is_in_recovery(), current_setting('fsync')")


def prepare_database(settings: Settings) -> None:
    """Check and migrate. A failure names the database and the driver's reason, for the operator alone."""
    with closing(Database(settings.url, settings.database_timeout)) as db:
        try:
            if not db.is_sqlite:
                _require_own_sessions(db)
                with db.read() as connection:
                    _require_suitable(connection)
            db.start_evicting()
            migrate(db)
        except Unavailable as error:
            reason = str(getattr(error.__cause__, "orig", error)).strip().splitlines()[0]
            where = db.url.set(query={}).render_as_string(hide_password=True)
            raise Unavailable(f"Cannot open the database at {where}: {reason}") from None


def _require_own_sessions(db: Database) -> None:
    # Imported on use: an SQLite installation never needs the driver.
    from condlab.server.database.postgresql import has_shared_sessions

    with db.faults():
        if has_shared_sessions(db.engine, db.timeouts):
            raise Unavailable(
                "it is behind a pooler in transaction or statement mode, and condlab needs a session of its "
                "own for each connection. In PgBouncer, set `pool_mode = session` for this database. Or "
                "point CONDLAB_DATABASE_URL at PostgreSQL itself."
            )


def _require_suitable(connection: Connection) -> None:
    """Check what a connection to PostgreSQL cannot set for itself."""
    encoding, standby, fsync = connection.execute(_FIXED).one()
    if encoding != "UTF8":
        raise Unavailable(
            f"its encoding is {encoding}, and condlab needs UTF8. Make a database with `createdb "
            "--encoding=UTF8 --locale=C --template=template0 NAME`, and move any data into it with pg_dump "
            "and pg_restore."
        )
    if standby:
        raise Unavailable(
            "it is a standby, which takes no writes. Point CONDLAB_DATABASE_URL at the primary."
        )
    if fsync != "on":
        _log.warning("PostgreSQL runs with fsync off, so a power cut can lose answered queries. Turn it on.")
