"""Whatever a database's defaults are, condlab sets what it depends on, or refuses it with the cure."""

from contextlib import closing

import psycopg
import pytest
from sqlalchemy import make_url, text

from condlab import Unavailable
from condlab.server.database.connections import Database
from condlab.server.database.startup import prepare_database
from condlab.server.settings import Settings
from tests.support.api import at_once, open_session
from tests.support.jobs import assert_charged_once, submit_quick
from tests.support.postgres import fresh_database
from tests.support.servers import Server

AWKWARD = {
    "DateStyle": "SQL, DMY",
    "TimeZone": "Asia/Kathmandu",
    "client_encoding": "LATIN1",
    "default_transaction_isolation": "repeatable read",
    "default_transaction_read_only": "on",
    "extra_float_digits": "-10",
    "idle_in_transaction_session_timeout": "20ms",
    "lock_timeout": "1ms",
    "search_path": "nowhere",
    "standard_conforming_strings": "off",
    "statement_timeout": "20ms",
    "synchronous_commit": "off",
}


def set_defaults(cluster_url, url, defaults):
    with psycopg.connect(cluster_url, autocommit=True) as admin:
        for name, value in defaults.items():
            admin.execute(f"ALTER DATABASE {make_url(url).database} SET {name} = '{value}'")


def shown(engine, statements):
    with engine.connect() as connection:
        found = [connection.exec_driver_sql(each).scalar() for each in statements]
    engine.dispose()
    return found


@pytest.mark.slow
def test_queries_and_jobs_work_on_awkward_defaults_and_a_name_given_as_a_parameter(tmp_path, cluster_url):
    with fresh_database(cluster_url) as url:
        set_defaults(cluster_url, url, AWKWARD)
        base, _, name = url.rpartition("/")
        with Server(tmp_path, f"{base}?dbname={name}") as server, server.http() as http:
            assert http.post("/v1/users", json={"name": "李雷"}).json()["name"] == "李雷"
            session = open_session(http, server.host({"family": "uniform", "size": 100}))
            replies = at_once([lambda n=n: http.post(f"{session}/samp", json={"n": n}) for n in range(1, 9)])
            assert sorted(reply.json()["seq"] for reply in replies) == list(range(1, 9))
            lab = server.client()
            job = submit_quick(server, lab)
            assert_charged_once(lab, job, job.wait(90))
            assert "Traceback" not in server.log.read_text()
        db = Database(Settings(database_url=url).url)
        for engine in (db.engine, db.engine_for_queue()):
            assert shown(engine, ["SHOW synchronous_commit", "SHOW TimeZone"]) == ["on", "UTC"]


def test_tables_are_found_where_they_are_when_the_default_path_changes(tmp_path, cluster_url):
    with fresh_database(cluster_url) as url:
        with psycopg.connect(url) as connection:
            connection.execute('CREATE SCHEMA "Our lab"; CREATE SCHEMA second')
        set_defaults(cluster_url, url, {"search_path": "Our lab", "synchronous_commit": "local"})
        prepare_database(Settings(data_dir=tmp_path, database_url=url))
        set_defaults(cluster_url, url, {"search_path": "public"})
        for parameters, schema in (("", "Our lab"), ("?options=-csearch_path%3Dsecond", "second")):
            engine = Database(Settings(database_url=url + parameters).url).engine
            assert shown(engine, ["SELECT current_schema()", "SHOW synchronous_commit"]) == [schema, "local"]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_another_encoding_is_refused_with_the_cure(tmp_path, cluster_url, encoding):
    with (
        fresh_database(cluster_url, f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0") as url,
        pytest.raises(Unavailable, match=f"is {encoding}.*createdb --encoding=UTF8"),
    ):
        prepare_database(Settings(data_dir=tmp_path, database_url=url))


@pytest.mark.parametrize(
    ("code", "cause"),
    [("53100", "disk is full"), ("25006", "read-only"), ("40001", "conflicted"), ("54000", "error 54000")],
)
def test_a_503_names_its_cause(cluster_url, code, cause):
    with closing(Database(Settings(database_url=cluster_url).url)) as db:
        with pytest.raises(Unavailable, match=cause) as caught, db.write() as connection:
            connection.execute(text(f"DO $$ BEGIN RAISE 'a weight' USING ERRCODE = '{code}'; END $$"))
        assert "a weight" not in caught.value.detail


def test_sqlite_syncs_fully_on_our_connections_and_on_the_queues(tmp_path):
    db = Database(Settings(data_dir=tmp_path).url)
    pragmas = [f"PRAGMA {name}" for name in ("synchronous", "fullfsync", "checkpoint_fullfsync")]
    for engine in (db.engine, db.engine_for_queue()):
        assert shown(engine, pragmas) == [2, 1, 1]
