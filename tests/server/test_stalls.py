"""A heavy request holds up no student. Each test holds one halfway, so nothing here is timed."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from itertools import count

import httpx
import pytest
import uvicorn
from hypothesis import given
from hypothesis import strategies as st
from pydantic_core import from_json
from sqlalchemy import update

from condlab import Unavailable, distribution
from condlab.oracles import engine
from condlab.protocol.catalog import NewDistribution
from condlab.server import app
from condlab.server.catalog import staging
from condlab.server.catalog.schema import distributions
from condlab.server.challenges.lifecycle import own_data
from condlab.server.http.json_pieces import parse_in_pieces
from condlab.server.sessions import log
from condlab.server.settings import Settings
from tests.support.api import open_session, refused
from tests.support.classroom import VERDICT, Teacher, ok
from tests.support.servers import ADMIN_TOKEN, free_port, unique, wait_until

PATIENCE = 60
LARGE = 150_000


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    """The service in this process, where a test can hold one of its functions."""
    settings = Settings(data_dir=tmp_path_factory.mktemp("stalls"), admin_token=ADMIN_TOKEN)
    with pytest.MonkeyPatch.context() as patch:
        for tuning in ("tune_garbage_collector", "switch_threads_promptly"):
            patch.setattr(app, tuning, lambda: None)
        server = uvicorn.Server(uvicorn.Config(app.create_app(settings), port=free_port(), log_config=None))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        wait_until(lambda: server.started, what="the server")
        url, headers = f"http://127.0.0.1:{server.config.port}", {"Authorization": f"Bearer {ADMIN_TOKEN}"}
        with httpx.Client(base_url=url, headers=headers, timeout=2 * PATIENCE, verify=False) as client:
            client.services = server.config.app.state.services
            yield client
        server.should_exit = True
        thread.join()


class Gate:
    """Holds each call of a function whose arguments meet `when`, until it is let through."""

    def __init__(self, function, when):
        self.function, self.when = function, when
        self.arrived, self.passes = threading.Semaphore(0), threading.Semaphore(0)

    def __call__(self, *arguments, **named):
        if self.when(*arguments):
            self.arrived.release()
            assert self.passes.acquire(timeout=PATIENCE), "a request waited for the one that is held"
        return self.function(*arguments, **named)

    def await_call(self):
        assert self.arrived.acquire(timeout=PATIENCE)


@contextmanager
def holding(owner, name, when=lambda *_: True):
    gate = Gate(getattr(owner, name), when)
    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as pool:
        patch.setattr(owner, name, gate)
        try:
            yield gate, pool
        finally:
            gate.passes.release(100)


def new_session(http, **fields):
    spec = {"family": "uniform", "size": 2**40}
    name = ok(http.post("/v1/distributions", json={"name": unique("d"), "spec": spec}), 201)["name"]
    return open_session(http, name, 10**9, **fields)


def test_a_student_plays_while_an_account_and_a_classmate_each_have_a_large_request_held(http):
    teacher = Teacher(http, ADMIN_TOKEN, VERDICT | {"budget": 10**9}, hold_reveals=False)
    classmate, student = teacher.admit(), teacher.admit()
    with holding(engine, "answer", lambda _, query, *__: query.work == LARGE + 1) as (gate, pool):
        held = [
            pool.submit(http.post, f"{new_session(http)}/samp", json={"n": LARGE}),
            pool.submit(classmate.ask, n=LARGE),
        ]
        gate.await_call()
        gate.await_call()
        for n in (1, 5000, 2 * LARGE):
            assert ok(student.ask(n=n))["cost"] == n
        ok(student.guess("far", confidence=0.6), 201)
        assert student.get("/rounds/1/reveal")["you"]["answer"] == "far"
        assert student.get("/rounds/1/log")["entries"]
        assert teacher.get("/rounds/1/reveal", player=student.id)["you"]["answer"] == "far"
        assert not any(each.done() for each in held)
    assert [ok(each.result())["cost"] for each in held] == [LARGE] * 2


def test_a_heavy_query_that_loses_its_entry_number_is_drawn_again_with_no_lock_held(http):
    session = new_session(http)
    with holding(engine, "answer", lambda _, query, *__: query.cost == LARGE) as (gate, pool):
        heavy = pool.submit(http.post, f"{session}/samp", json={"n": LARGE})
        light = []
        for _ in range(2):
            gate.await_call()
            light.append(ok(http.post(f"{session}/samp", json={"n": 5})))
            gate.passes.release()
        answer = ok(heavy.result())
    assert [each["seq"] for each in (*light, answer)] == [1, 2, 3]
    assert answer["spent"] == LARGE + 10
    assert ok(http.get(f"{session}/log/3"))["answer"] == answer
    assert not {point for each in light for point in each["draws"]} & set(answer["draws"])


def test_a_large_body_is_validated_off_the_event_loop(http):
    body = {"name": unique("d"), "spec": {"family": "weights", "weights": [1, 2] * 20_000}}
    with holding(NewDistribution, "model_validate") as (gate, pool):
        hosting = pool.submit(http.post, "/v1/distributions", json=body)
        gate.await_call()
        ok(http.get("/v1/me"))
    assert ok(hosting.result(), 201)["size"] == 40_000
    body["spec"]["weights"][-1] = -1
    assert "weights[39999]" in refused(http.post("/v1/distributions", json=body), 422)["detail"]


def test_a_long_log_is_deleted_in_pieces_and_a_deletion_that_failed_can_be_finished(http, monkeypatch):
    session, other = new_session(http), new_session(http)
    for _ in range(7):
        ok(http.post(f"{session}/samp"))
    monkeypatch.setattr(log, "_DISCARD_ROWS", 2)
    looks = count(1)

    def hold_the_second_and_fail_the_third(*_):
        if (look := next(looks)) == 3:
            raise Unavailable("The database is gone.")
        return look == 2

    with holding(log, "last_piece", hold_the_second_and_fail_the_third) as (gate, pool):
        deleting = pool.submit(http.delete, session)
        gate.await_call()
        ok(http.post(f"{other}/samp"))
        assert "partly deleted" in refused(http.post(f"{session}/samp"), 409)["detail"]
    refused(deleting.result(), 503)
    assert [entry["seq"] for entry in ok(http.get(f"{session}/log"))["entries"]] == [1, 2, 3]
    ok(http.delete(session), 204)
    refused(http.get(session), 404)


def stored(http, table):
    with http.services.db.read() as connection:
        return connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar()


def test_a_large_distribution_is_written_in_pieces_and_shows_only_once_it_is_whole(http, monkeypatch):
    other, before = new_session(http), stored(http, "distribution_chunks")
    body = {"name": unique("d"), "spec": {"family": "dirichlet", "size": 600_000, "seed": 1}}
    pieces, db = count(1), http.services.db
    with holding(db, "write_piece", lambda: next(pieces) == 3) as (gate, pool):
        hosting = pool.submit(http.post, "/v1/distributions", json=body, headers={"Idempotency-Key": "large"})
        gate.await_call()
        assert stored(http, "distribution_chunks") == before + 1
        ok(http.post(f"{other}/samp"))
        refused(http.get(f"/v1/distributions/{body['name']}"), 404)
        with db.write() as connection:
            rival = update(distributions).filter_by(name=ok(http.get(other))["distribution"])
            connection.execute(rival.values(name=body["name"]))
    refused(hosting.result(), 409, "name_taken")

    # What the loser of that race wrote goes once it is old, when the next large one is stored.
    monkeypatch.setattr(staging, "_ABANDONED", timedelta(0))
    name = ok(http.post("/v1/distributions", json=body | {"name": unique("d")}), 201)["name"]
    assert stored(http, "distribution_chunks") == before + 2
    truth = ok(http.get(f"/v1/distributions/{name}/truth"))
    assert truth["distance_to_uniform"] == distribution(body["spec"]).distance_to_uniform


def test_a_teachers_data_is_copied_with_no_lock_held_and_once_for_all_rounds(http):
    other, name = new_session(http), unique("d")
    ok(
        http.post("/v1/distributions", json={"name": name, "spec": {"family": "dirichlet", "size": 200_000}}),
        201,
    )
    before, plan = stored(http, "distributions"), {"kind": "verdict", "budget": 9, "distributions": [name]}
    with holding(own_data, "unpack") as (gate, pool):
        creating = pool.submit(Teacher, http, ADMIN_TOKEN, plan, plan, plan)
        gate.await_call()
        ok(http.post(f"{other}/samp"))
    assert len(ok(creating.result().admit().ask(3, n=9))["draws"]) == 9
    assert stored(http, "distributions") == before + 2


TEXT = st.text(alphabet='a,"\\[]{}: é', max_size=5)
VALUES = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False) | TEXT,
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(TEXT, inner, max_size=4),
    max_leaves=15,
)


def parsed(parse, *arguments):
    try:
        return json.dumps(parse(*arguments))
    except ValueError:
        return None


@given(
    VALUES,
    st.sampled_from([None, 2]),
    st.integers(1, 20),
    st.integers(0, 200),
    st.sampled_from(b',:[]{}" \\1'),
)
def test_parsing_in_pieces_accepts_and_refuses_what_one_call_does(value, indent, piece, at, byte):
    text = json.dumps(value, indent=indent, ensure_ascii=False).encode()
    at %= len(text)
    for each in (text, b" %b\n" % text, text[:at] + text[at + 1 :], text[:at] + bytes([byte]) + text[at:]):
        assert parsed(parse_in_pieces, each, piece) == parsed(from_json, each)


def test_parsing_in_pieces_follows_strings_and_brackets_through_a_long_document():
    value = {"a": [["x,]" * 50_000, {"b": [1.5] * 40_000}]] * 3, "c": list(range(50_000))}
    assert parse_in_pieces(json.dumps(value).encode()) == value
