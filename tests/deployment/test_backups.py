import sqlite3
import stat
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import func, select
from typer.testing import CliRunner

import condlab
from condlab.cli.app import app
from condlab.server.database.backups import back_up, restore
from condlab.server.database.connections import Database
from condlab.server.database.startup import prepare_database
from condlab.server.sessions.schema import log_entries, sessions
from condlab.server.settings import Settings
from tests.support.servers import Server, wait_until


def settings_in(folder):
    return Settings(data_dir=folder, database_url=None, admin_token=None)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def home(tmp_path):
    settings = settings_in(tmp_path / "home")
    prepare_database(settings)
    settings.resolve_admin_token()
    back_up(settings, tmp_path / "backup")
    return settings


@pytest.mark.slow
def test_a_backup_under_load_is_consistent_and_a_server_goes_on_from_it(server, tmp_path):
    session = server.client().open_session(server.host({"family": "zipf", "size": 100}), 10**6)
    file, elsewhere = tmp_path / "backup", tmp_path / "elsewhere"

    def query():
        while not file.exists() and session.spent < 10**4:
            session.samp(3)

    with ThreadPoolExecutor() as pool:
        querying = pool.submit(query)
        wait_until(lambda: session.spent)
        CliRunner().invoke(app, ["backup", str(file)], env={"CONDLAB_DATA_DIR": str(server.folder)})
        querying.result()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert (
        CliRunner().invoke(app, ["restore", str(file)], env={"CONDLAB_DATA_DIR": str(elsewhere)}).exit_code
        == 0
    )
    assert stat.S_IMODE((elsewhere / "condlab.db").stat().st_mode) == 0o600
    with Server(elsewhere, arguments=["--no-worker"]) as second:
        with second.database() as db, db.read() as connection:
            spent, costs = (select(func.sum(column)) for column in (sessions.c.spent, log_entries.c.cost))
            assert connection.scalar(spent) == connection.scalar(costs)
        assert second.client().session(session.id).entry(1) == session.entry(1)
        with pytest.raises(condlab.Conflict, match="in use"):
            restore(settings_in(elsewhere), file)
        assert len(second.client().session(session.id).samp(2)) == 2
    # It was killed, so its journal is still there.
    restore(settings_in(elsewhere), file)
    assert not (elsewhere / "condlab.db-wal").exists()


def zipped(path, content):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("condlab.db", content)
    return path.read_bytes()


def test_a_damaged_or_foreign_file_changes_nothing(home, tmp_path):
    good, bad = (tmp_path / "backup").read_bytes(), tmp_path / "bad"
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE notes (text)")
    foreign = (tmp_path / "other.db").read_bytes()
    flipped = good[:500] + bytes(255 - byte for byte in good[500:540]) + good[540:]
    before = contents(home.data_dir)
    for content in (
        b"",
        good[:-1],
        good[:1000],
        good[9:],
        flipped,
        foreign,
        zipped(bad, foreign),
        zipped(bad, b"x"),
    ):
        bad.write_bytes(content)
        with pytest.raises(condlab.InvalidFile, match="Nothing was changed"):
            restore(home, bad)
    assert contents(home.data_dir) == before


def test_a_ruined_database_and_a_lost_token_are_restored(home, tmp_path):
    token = home.resolve_admin_token()
    (home.data_dir / "condlab.db").write_bytes(b"ruined" * 1000)
    (home.data_dir / "admin-token").unlink()
    assert restore(home, tmp_path / "backup").read_bytes().startswith(b"ruined")
    prepare_database(home)
    assert home.resolve_admin_token() == token


def test_a_backup_from_a_newer_release_is_refused(home, tmp_path):
    with closing(Database(home.url)) as db, db.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    back_up(home, tmp_path / "backup", overwrite=True)
    with pytest.raises(condlab.Conflict, match="Upgrade condlab"):
        restore(settings_in(tmp_path / "new"), tmp_path / "backup")


def test_mistakes_name_their_cure(home, tmp_path):
    with pytest.raises(condlab.Conflict, match="--force"):
        back_up(home, tmp_path / "backup")
    with pytest.raises(condlab.Conflict, match="not a backup"):
        back_up(home, home.data_dir / "condlab.db", overwrite=True)
    with pytest.raises(condlab.NotFound, match="CONDLAB_DATA_DIR"):
        back_up(settings_in(tmp_path / "empty"), tmp_path / "other")
    with pytest.raises(condlab.InvalidInput, match="pg_dump"):
        back_up(Settings(database_url="postgresql://me@127.0.0.1/lab"), tmp_path / "other")
