"""A budget cannot be cheated: not by races, retries, new sessions or crashes."""

import threading
from contextlib import suppress
from functools import partial

import httpx
import pytest

from tests.support.api import at_once, open_session, refused
from tests.support.servers import Server, wait_until

UNIFORM = {"family": "uniform", "size": 2**40}


def log_of(http, session):
    return http.get(f"{session}/log").json()["entries"]


@pytest.mark.slow
def test_two_processes_share_one_ledger(tmp_path, database_url):
    servers = [Server(tmp_path, database_url, ["--no-worker"]).spawn() for _ in range(2)]
    try:
        token = servers[0].ready().new_token()
        servers[1].ready()
        clients = [servers[k % 2].http(token) for k in range(10)]
        http, name = clients[0], servers[0].host(UNIFORM)

        # Small queries share a commit and large ones are drawn ahead of theirs.
        for scale in (1, 1, 1, 1000):
            session = open_session(http, name, budget=100 * scale)
            replies = at_once(
                [partial(each.post, f"{session}/samp", json={"n": 60 * scale}) for each in clients]
            )
            assert sorted(reply.status_code for reply in replies) == [200] + [409] * 9
            assert [entry["cost"] for entry in log_of(http, session)] == [60 * scale]
            assert http.get(session).json()["spent"] == 60 * scale

            session = open_session(http, name, budget=10**6)
            twin = {"json": {"n": 60 * scale}, "headers": {"Idempotency-Key": "twin"}}
            replies = at_once([partial(each.post, f"{session}/samp", **twin) for each in clients])
            assert len({reply.raise_for_status().content for reply in replies}) == 1
            assert http.get(session).json()["spent"] == 60 * scale

        capped = servers[0].host(UNIFORM, allowance=100)
        posts = [partial(each.post, f"{open_session(http, capped)}/samp", json={"n": 60}) for each in clients]
        assert sorted(reply.status_code for reply in at_once(posts)) == [200] + [409] * 9
    finally:
        for server in servers:
            server.kill()


@pytest.mark.slow
def test_every_answer_survives_kill_9(tmp_path, database_url):
    with Server(tmp_path, database_url, ["--no-worker"]) as server:
        http = server.http()
        session = open_session(http, server.host(UNIFORM), budget=10**9)
        received = {}

        def ask_until_it_dies(prefix):
            with suppress(httpx.TransportError), server.http() as own:
                for k in range(10_000):
                    headers = {"Idempotency-Key": f"{prefix}-{k}"}
                    received[f"{prefix}-{k}"] = own.post(
                        f"{session}/samp", json={"n": 3}, headers=headers
                    ).json()

        threads = [threading.Thread(target=ask_until_it_dies, args=(k,)) for k in range(4)]
        for thread in threads:
            thread.start()
        wait_until(lambda: len(received) >= 60)
        server.kill()
        for thread in threads:
            thread.join()

        http = server.start().http()
        spent = http.get(session).json()["spent"]
        assert spent == sum(entry["cost"] for entry in log_of(http, session))
        for key, answer in received.items():
            assert http.get(f"{session}/log/{answer['seq']}").json()["answer"] == answer
            assert (
                http.post(f"{session}/samp", json={"n": 3}, headers={"Idempotency-Key": key}).json() == answer
            )
        assert http.get(session).json()["spent"] == spent


@pytest.fixture
def http(any_server):
    with any_server.http(any_server.new_token()) as client:
        yield client


def test_a_refusal_gives_both_amounts_and_the_rest_can_still_be_spent(any_server, http):
    session = open_session(http, any_server.host(UNIFORM), budget=1012)
    http.post(f"{session}/samp", json={"n": 600})
    problem = refused(http.post(f"{session}/samp", json={"n": 600}), 409, "budget_exceeded")
    assert (problem["requested"], problem["remaining"]) == (600, 412)
    assert http.post(f"{session}/samp", json={"n": 412}).json()["remaining"] == 0


def test_the_dearest_batch_does_not_overflow_the_largest_budget(any_server, http):
    session = open_session(http, any_server.host(UNIFORM), budget=2**53 - 1)
    batch = {"x": [1] * 200_000, "y": [2] * 200_000, "n": 10**12}
    assert refused(http.post(f"{session}/pcond/batch", json=batch), 409)["requested"] == 2 * 10**17


def test_a_new_session_is_no_refill_and_nor_is_deleting_the_old(any_server, http):
    name = any_server.host(UNIFORM, allowance=100)
    first = open_session(http, name)
    assert http.post(f"{first}/samp", json={"n": 70}).json()["remaining"] == 30
    assert http.delete(first).status_code == 204
    refused(http.post(f"{first}/samp"), 404)
    second = open_session(http, name)
    assert http.get(second).json()["remaining"] == 30
    assert (
        "allowance" in refused(http.post(f"{second}/samp", json={"n": 31}), 409, "budget_exceeded")["detail"]
    )
    with any_server.http(any_server.new_token()) as other:
        assert other.post(f"{open_session(other, name)}/samp", json={"n": 100}).status_code == 200


def test_a_key_stands_for_one_request_in_one_session(any_server, http):
    name, key = any_server.host(UNIFORM), {"Idempotency-Key": "k"}
    session = open_session(http, name, budget=5)
    first = http.post(f"{session}/pcond", json={"pair": [1, 2], "n": 5}, headers=key)
    respelt = http.post(f"{session}/pcond", content=b'{ "n":5, "reply":"draws", "pair":[1,2] }', headers=key)
    assert respelt.content == first.content
    refused(
        http.post(f"{session}/pcond", json={"pair": [1, 3], "n": 5}, headers=key), 422, "idempotency_mismatch"
    )
    refused(http.post(f"{session}/icond", json={"interval": [1, 2], "n": 5}, headers=key), 422)
    assert http.post(f"{open_session(http, name)}/samp", headers=key).json()["cost"] == 1


def test_only_a_seed_repeats_answers(any_server):
    with any_server.http() as owner:

        def answers(spec=UNIFORM, **fields):
            session = open_session(owner, any_server.host(spec), budget=10**5, **fields)
            return [owner.post(f"{session}/samp", json={"n": n}).json()["draws"][:2] for n in (2, 2, 5000)]

        seeded = answers(seed=7)
        assert seeded == answers(seed=7) != answers(seed=8)
        assert seeded[0] != seeded[1]
        assert seeded != answers({"family": "halves", "size": 2**40, "epsilon": 0}, seed=7)
        assert answers() != answers()
