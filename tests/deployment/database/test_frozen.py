"""A process that stops while it holds locks, and a network that goes silent, hold nobody up for long."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from types import SimpleNamespace

import psycopg
import pytest
from sqlalchemy import text

from condlab.errors import SessionClosed, Unavailable
from condlab.server.database.connections import Database
from condlab.server.database.migrate import schema_lock
from condlab.server.settings import Settings
from tests.support.api import open_session, refused
from tests.support.postgres import fresh_database
from tests.support.relay import Relay
from tests.support.servers import Server, wait_until

pytestmark = pytest.mark.slow

UNIFORM = {"family": "uniform", "size": 2**40}
TIMEOUT = 3
KEY = {"Idempotency-Key": "once"}


def api(folder, url=None):
    return Server(folder, url, ["--no-worker"], CONDLAB_DATABASE_TIMEOUT=TIMEOUT)


def database(url, timeout=1):
    return closing(Database(Settings(database_url=url).url, timeout))


@pytest.fixture(scope="module")
def site(tmp_path_factory, cluster_url):
    """A healthy server, and one to stop, which reaches the database through a relay."""
    folder = tmp_path_factory.mktemp("api")
    with fresh_database(cluster_url) as url, Relay(url) as relay, ExitStack() as stack:
        healthy, victim = api(folder, url), api(folder, relay.url)
        for server in (healthy, victim):
            stack.callback(server.spawn().kill)
        name = healthy.ready().host(UNIFORM, allowance=10**9)
        pool = stack.enter_context(ThreadPoolExecutor(40))
        yield SimpleNamespace(
            url=url, relay=relay, healthy=healthy, victim=victim.ready(), name=name, pool=pool
        )


def new_user(site):
    token = site.healthy.new_token()
    http = site.healthy.http(token)
    return SimpleNamespace(token=token, http=http, session=open_session(http, site.name, budget=10**6))


def once_available(request):
    """Repeat a request while it gets a 503, as that reply advises, and return the JSON that comes instead."""
    return wait_until(lambda: (reply := request()).status_code != 503 and reply).json()


@contextmanager
def row_lock(url, statement, *values):
    """A lock held by another program, such as an administrator's psql."""
    with psycopg.connect(url) as connection:
        connection.execute(statement, values)
        yield


# Before its commit the database finds the process idle. Halfway through a statement it does not.
@pytest.mark.parametrize("stop_before", [b"COMMIT\0", b"INSERT INTO log_entries", b"samp"])
def test_a_server_that_stops_in_a_transaction_is_evicted(site, stop_before):
    stuck, other = new_user(site), new_user(site)
    site.relay.silence_before(stop_before)
    first = site.pool.submit(site.victim.http(stuck.token).post, f"{stuck.session}/samp", headers=KEY)
    wait_until(lambda: site.relay.is_silent)
    site.victim.process.send_signal(signal.SIGSTOP)
    try:
        again = site.pool.submit(stuck.http.post, f"{stuck.session}/samp", headers=KEY)
        assert other.http.post(f"{other.session}/samp").status_code == 200
        assert again.result(30).json()["seq"] == 1
    finally:
        site.relay.resume()
        site.victim.process.send_signal(signal.SIGCONT)
    refused(first.result(), 503)
    # Any of its threads may have met the silence, and the server then refuses work for a moment.
    woken = site.victim.http(stuck.token)
    assert once_available(lambda: woken.post(f"{stuck.session}/samp", headers=KEY)) == again.result().json()
    assert stuck.http.get(stuck.session).json()["spent"] == 1


@pytest.mark.parametrize(
    "lock",
    [
        "SELECT FROM sessions WHERE id = %s FOR UPDATE",
        "SELECT FROM users u JOIN sessions s ON s.user_id = u.id WHERE s.id = %s FOR NO KEY UPDATE OF u",
        "SELECT FROM allowances a JOIN sessions s USING (user_id) WHERE s.id = %s FOR UPDATE OF a",
    ],
)
def test_requests_behind_a_lock_leave_the_ledger_the_pool_and_the_work_slot_to_others(site, lock):
    stuck, other = new_user(site), new_user(site)
    with row_lock(site.url, lock, stuck.session.rpartition("/")[2]):
        waiting = [
            site.pool.submit(stuck.http.post, f"{stuck.session}/samp", json={"n": n})
            for n in [1] * 14 + [5000]
        ]
        time.sleep(0.2)
        for n in (1, 5000):
            assert other.http.post(f"{other.session}/samp", json={"n": n}).status_code == 200
        assert other.http.get("/healthz").status_code == 200
        assert not any(each.done() for each in waiting)
    assert sorted(each.result().json()["seq"] for each in waiting) == list(range(1, 16))


def test_a_class_behind_its_challenges_lock_waits_and_is_seated_once(site):
    other = new_user(site)
    challenge = site.healthy.client().create_challenge("Locked", "first-lecture")
    with site.healthy.http(None) as http:
        with row_lock(site.url, "SELECT FROM challenges WHERE id = %s FOR NO KEY UPDATE", challenge.id):
            joins = [
                site.pool.submit(
                    http.post, "/v1/join", json={"code": challenge.join_code, "nickname": f"p{k}"}
                )
                for k in range(20)
            ]
            time.sleep(0.2)
            assert other.http.get(other.session).status_code == 200
            assert not any(each.done() for each in joins)
        assert {each.result().status_code for each in joins} == {201}
    assert len(challenge.players()) == 20


def test_a_wait_for_a_lock_that_ends_as_a_cancel_is_tried_again(site):
    challenge = site.healthy.client().create_challenge("Cancelled", "first-lecture")
    cancel = """SELECT pg_cancel_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND wait_event_type = 'Lock'"""
    with site.healthy.http(None) as http, psycopg.connect(site.url, autocommit=True) as admin:
        with row_lock(site.url, "SELECT FROM challenges WHERE id = %s FOR NO KEY UPDATE", challenge.id):
            join = site.pool.submit(
                http.post, "/v1/join", json={"code": challenge.join_code, "nickname": "A"}
            )
            while not (admin.execute(cancel).rowcount or join.done()):
                pass
        assert join.result().status_code == 201


def test_another_programs_lock_is_never_ended_and_health_sees_a_locked_table(site):
    user = new_user(site)
    with row_lock(site.url, "LOCK TABLE sessions IN EXCLUSIVE MODE"):
        assert "holds a lock" in refused(user.http.get("/healthz"), 503)["detail"]
        assert "holds a lock" in refused(user.http.post(f"{user.session}/samp"), 503)["detail"]
    assert user.http.get("/healthz").status_code == 200


def test_a_silent_network_gives_503_and_the_server_recovers_on_new_connections(site):
    user = new_user(site)
    http = site.victim.http(user.token)
    assert http.post(f"{user.session}/samp").status_code == 200
    site.relay.silence_before(b"UPDATE sessions SET spent=(")
    try:
        query = site.pool.submit(http.post, f"{user.session}/samp")
        wait_until(lambda: site.relay.is_silent)
        assert "does not answer" in refused(http.get("/healthz"), 503)["detail"]
        assert "does not answer" in refused(query.result(30), 503)["detail"]
    finally:
        site.relay.resume(forget=True)
    wait_until(lambda: http.get("/healthz").status_code == 200)
    assert once_available(lambda: http.post(f"{user.session}/samp", headers=KEY))["seq"] == 2
    assert "Traceback" not in site.victim.log.read_text()


def test_a_slow_statement_is_not_taken_for_silence(site):
    with database(site.url) as db, db.read() as connection:
        assert connection.scalar(text("SELECT 7 FROM pg_sleep(1.5)")) == 7


def test_a_slow_reader_is_left_alone_and_the_next_write_is_still_a_transaction(site):
    with database(site.url, timeout=0.25) as db:
        with db.read() as connection:
            pid = connection.scalar(text("SELECT pg_backend_pid()"))
            time.sleep(db.timeouts.wait + 0.2)
            assert connection.scalar(text("SELECT 7")) == 7
        with db.write() as connection:
            first, second = (
                connection.execute(text("SELECT pg_backend_pid(), txid_current()")).one() for _ in "12"
            )
        assert first == second
        assert first[0] == pid


def test_a_query_sees_a_pause_that_commits_while_it_waits(site):
    challenge = site.healthy.client().create_challenge("Pausing", "first-lecture")
    played = site.healthy.client().join(challenge.join_code, "A").round(1)
    with row_lock(site.url, "UPDATE users SET hold = 'Paused.' WHERE id = %s", challenge.players()[0].id):
        query = site.pool.submit(played.samp)
        time.sleep(0.05)
    with pytest.raises(SessionClosed, match="Paused"):
        query.result()


def test_the_lock_for_migrations_stays_with_a_live_holder_and_is_taken_from_a_silent_one(site):
    with (
        Relay(site.url) as relay,
        database(relay.url) as holder,
        database(site.url) as db,
        schema_lock(holder),
    ):
        with pytest.raises(Unavailable, match="migrating"), schema_lock(db, wait=1.5):
            pass
        relay.silence()
        with schema_lock(db, wait=20):
            relay.resume()


def test_with_sqlite_locked_writes_get_503_reads_go_on_and_health_says_so(tmp_path):
    with api(tmp_path) as server, server.http() as http, ThreadPoolExecutor(8) as pool:
        session = open_session(http, server.host(UNIFORM), budget=10**6)
        with server.database() as db, db.write():
            waiting = [pool.submit(http.post, f"{session}/samp", json={"n": n}) for n in [1, 5000] * 3]
            assert "is locked" in refused(http.get("/healthz"), 503)["detail"]
            assert http.get(session).json()["spent"] == 0
            for each in waiting:
                assert "is locked" in refused(each.result(30), 503)["detail"]
        assert http.get("/healthz").status_code == 200
        assert http.post(f"{session}/samp").json()["seq"] == 1
