"""Behind PgBouncer, condlab works in session mode, and refuses the other modes with the cure."""

from contextlib import ExitStack, closing

import psycopg
import pytest

from condlab import Unavailable
from condlab.server.database.connections import Database
from condlab.server.database.startup import prepare_database
from condlab.server.settings import Settings
from tests.support.api import at_once, open_session
from tests.support.jobs import assert_charged_once, submit_quick
from tests.support.pgbouncer import PgBouncer, pgbouncer_path
from tests.support.postgres import fresh_database
from tests.support.servers import Server

pytestmark = pytest.mark.skipif(not pgbouncer_path(), reason="pgbouncer is not installed")


@pytest.fixture(scope="module")
def untouched(cluster_url):
    with fresh_database(cluster_url) as url:
        yield url


def leave_idle_sessions(url, count):
    with ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(psycopg.connect(url)).execute("SELECT 1")


@pytest.mark.parametrize(
    ("settings", "idle"),
    [
        ({"pool_mode": "transaction"}, 0),
        ({"pool_mode": "transaction"}, 3),
        ({"pool_mode": "transaction", "default_pool_size": 1}, 0),
        ({"pool_mode": "transaction", "server_round_robin": 1}, 2),
        ({"pool_mode": "transaction", "server_round_robin": 1}, 3),
        ({"pool_mode": "statement"}, 0),
    ],
)
def test_a_pooler_that_shares_sessions_is_refused_before_anything_is_set_or_stored(untouched, settings, idle):
    with PgBouncer(untouched, **settings) as pooler:
        leave_idle_sessions(pooler.url, idle)
        with pytest.raises(Unavailable, match="pool_mode = session"):
            prepare_database(Settings(database_url=pooler.url))
        with psycopg.connect(pooler.url, autocommit=True) as neighbour:
            left = "SELECT current_setting('lock_timeout'), to_regclass('alembic_version')"
            assert neighbour.execute(left).fetchone() == ("0", None)


def test_a_change_to_transaction_mode_under_a_running_server_is_named(untouched):
    with (
        PgBouncer(untouched, pool_mode="session") as pooler,
        closing(Database(Settings(database_url=pooler.url).url)) as db,
    ):
        pooler.set("pool_mode", "transaction")

        def prepare_twice():
            with db.read() as first, db.read() as second:
                for connection in (first, second):
                    for _ in range(10):
                        connection.exec_driver_sql("SELECT 1")
                    connection.commit()

        with pytest.raises(Unavailable, match="session mode"):
            prepare_twice()


@pytest.mark.slow
def test_queries_and_jobs_work_in_session_mode(tmp_path, cluster_url):
    with (
        fresh_database(cluster_url) as url,
        PgBouncer(url, pool_mode="session", default_pool_size=12 + 25) as pooler,
        Server(tmp_path, pooler.url) as server,
        server.http() as http,
    ):
        session = open_session(http, server.host({"family": "uniform", "size": 100}))
        replies = at_once([lambda: http.post(f"{session}/samp")] * 30)
        assert sorted(reply.json()["seq"] for reply in replies) == list(range(1, 31))
        lab = server.client()
        job = submit_quick(server, lab)
        assert_charged_once(lab, job, job.wait(90))
        assert "Traceback" not in server.log.read_text()
