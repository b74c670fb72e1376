"""A request that creates something can be repeated under its key, and creates it once."""

import secrets
from datetime import timedelta
from functools import partial

import pytest
from sqlalchemy import func, insert, select, update

from condlab import limits
from condlab.server.database.columns import now
from condlab.server.http.idempotency.schema import idempotency_keys
from condlab.server.schema import metadata
from tests.support.api import at_once, refused
from tests.support.servers import Server, unique

UNIFORM = {"family": "uniform", "size": 10}
# These set a state, or return the one thing that their address names, so a repeat changes nothing.
HARMLESS_TO_REPEAT = {
    *("cancel_job", "cancel_study", "open_round", "take_hint", "upload_roster", "preview_roster"),
    "preview_reading",
    *("open_round_for_all", "end_round", "set_countdown", "give_last_call", "let_finish"),
    *("share_job", "share_study"),
    *("start_attempt", "answer_instance", "abandon_attempt", "hand_in_source"),
    *(f"{action}_challenge" for action in ("pause", "resume", "freeze", "unfreeze", "close")),
}


def fresh_key():
    return {"Idempotency-Key": secrets.token_hex(16)}


def count(server, table):
    with server.database() as db, db.read() as connection:
        return connection.scalar(select(func.count()).select_from(metadata.tables[table]))


def creations(server):
    """For each kind of thing: the table that it goes to, and a request for one."""
    lab = server.client()
    challenge = lab.create_challenge("Keys", "first-lecture")
    user, hosted = lab.create_user(unique("u")), server.host(UNIFORM)
    return [
        ("sessions", "POST", "/v1/sessions", {"json": {"distribution": hosted, "budget": 5}}),
        ("distributions", "POST", "/v1/distributions", {"json": {"name": unique("d"), "spec": UNIFORM}}),
        ("distributions", "PUT", f"/v1/distributions/{unique('d')}", {"content": b"3\n1\n" * 20_000}),
        ("users", "POST", "/v1/users", {"json": {"name": "Łucja"}}),
        ("tokens", "POST", f"/v1/users/{user.id}/tokens", {}),
        ("challenges", "POST", "/v1/challenges", {"json": {"title": "T", "preset": "first-lecture"}}),
        ("users", "POST", f"/v1/challenges/{challenge.id}/teams", {"json": {"name": "Red"}}),
        ("tokens", "POST", "/v1/join", {"json": {"code": challenge.join_code, "nickname": "Ada"}}),
    ]


def test_every_route_that_could_create_something_takes_a_key(server):
    with server.http() as http:
        paths = http.get("/openapi.json").json()["paths"]
    without = {
        operation["operationId"]
        for methods in paths.values()
        for method, operation in methods.items()
        if method in ("post", "put")
        and "Idempotency-Key" not in [each["name"] for each in operation.get("parameters", ())]
    }
    assert without == HARMLESS_TO_REPEAT, "give the route status 201 or @idempotent, or list it as harmless"


@pytest.mark.slow
def test_copies_sent_to_two_processes_at_once_create_one_thing(any_server):
    with (
        Server(any_server.folder, any_server.database_url, ["--no-worker"]) as other,
        any_server.http() as first,
        other.http() as second,
    ):
        for table, method, path, request in creations(any_server):
            before, key = count(any_server, table), fresh_key()
            sends = [partial(http.request, method, path, headers=key, **request) for http in (first, second)]
            replies = [*at_once(sends * 3), sends[0]()]
            assert {(each.status_code, each.text) for each in replies} == {(201, replies[0].text)}, path
            assert count(any_server, table) == before + 1, path


def test_a_new_personal_code_is_made_once(server):
    lab = server.client()
    challenge = lab.create_challenge("Keys", "first-lecture")
    player = lab.join(challenge.join_code, "Ada").state().player
    path, key = f"/v1/challenges/{challenge.id}/players/{player.id}/code", fresh_key()
    with server.http() as http:
        [code] = {http.post(path, headers=key).json()["code"] for _ in range(2)}
    assert player.code != code == challenge.players()[0].code


def test_a_key_belongs_to_one_user_and_one_request(any_server):
    lab, key = any_server.client(), {"Idempotency-Key": "1"}
    body, user = {"distribution": any_server.host(UNIFORM), "budget": 5}, lab.create_user("Ada")
    with any_server.http(user.token) as http:
        refused(http.post("/v1/sessions", json={**body, "distribution": "none"}, headers=key), 404)
        first = http.post("/v1/sessions", json=body, headers=key).json()
        assert http.post("/v1/sessions", json=dict(reversed(body.items())), headers=key).json() == first
        refused(
            http.post("/v1/sessions", json=body | {"budget": 6}, headers=key), 422, "idempotency_mismatch"
        )
    with any_server.http(any_server.new_token()) as stranger:
        assert stranger.post("/v1/sessions", json=body, headers=key).json()["id"] != first["id"]
    with any_server.http(lab.issue_token(user.id).token) as same_user:
        assert "your tokens" in refused(same_user.post("/v1/sessions", json=body, headers=key), 409)["detail"]
    lab.remove_user(user.id)
    with any_server.http(user.token) as removed:
        refused(removed.post("/v1/sessions", json=body, headers=key), 401)


def test_an_upload_with_other_bytes_or_options_is_another_request(server):
    with server.http() as http:
        put = partial(http.put, f"/v1/distributions/{unique('d')}", headers=fresh_key())
        assert put(content=b"3\n1\n").status_code == 201
        refused(put(content=b"3\n2\n"), 422, "idempotency_mismatch")
        refused(put(content=b"3\n1\n", params={"allowance": 5}), 422, "idempotency_mismatch")


def test_a_key_that_classmates_could_guess_never_fetches_a_token(server):
    body = {"code": server.client().create_challenge("Keys", "first-lecture").join_code, "nickname": "Ada"}
    with server.http(None) as http:
        weak = {"json": {**body, "nickname": "Bob"}, "headers": {"Idempotency-Key": "1"}}
        assert http.post("/v1/join", **weak).status_code == 201
        refused(http.post("/v1/join", **weak), 409, "name_taken")
        assert http.post("/v1/join", json=body, headers=fresh_key()).status_code == 201
        refused(http.post("/v1/join", json=body, headers=fresh_key()), 409, "name_taken")


def test_the_database_holds_neither_the_token_nor_the_key(server):
    key = fresh_key()
    with server.http() as http:
        [token] = {
            http.post("/v1/users", json={"name": "Ada"}, headers=key).json()["token"] for _ in range(2)
        }
    with server.database() as db, db.read() as connection:
        stored = repr([connection.execute(select(table)).all() for table in metadata.tables.values()])
    assert server.client(token).me().id in stored
    assert token not in stored
    assert key["Idempotency-Key"] not in stored


def test_nothing_is_created_if_its_key_cannot_be_stored(any_server):
    def rename(old, new):
        with any_server.database() as db, db.write() as connection:
            connection.exec_driver_sql(f"ALTER TABLE idempotency_keys RENAME COLUMN {old} TO {new}")

    before = count(any_server, "users")
    rename("owner", "broken")
    try:
        with any_server.http() as http:
            assert http.post("/v1/users", json={"name": "Ada"}, headers=fresh_key()).status_code >= 500
    finally:
        rename("broken", "owner")
    assert count(any_server, "users") == before


@pytest.mark.parametrize("seconds_old", [60, limits.MAX_IDEMPOTENCY_SECONDS + 60])
def test_old_and_surplus_keys_are_forgotten(any_server, seconds_old):
    user, key = any_server.client().create_user("Ada"), fresh_key()
    path, theirs = f"/v1/users/{user.id}/tokens", idempotency_keys.c.owner == user.id
    expired = seconds_old > limits.MAX_IDEMPOTENCY_SECONDS
    rows = [
        {
            "id": f"{user.id}{k}",
            "owner": user.id,
            "sealed": b"",
            "created_at": now() - timedelta(0, seconds_old, k),
        }
        for k in range(5 if expired else limits.MAX_IDEMPOTENCY_KEYS)
    ]
    with any_server.http(user.token) as http, any_server.database() as db:
        first = http.post(path, headers=key).json()
        with db.write() as connection:
            aged = now() - timedelta(seconds=seconds_old + 1)
            connection.execute(update(idempotency_keys).where(theirs).values(created_at=aged))
            connection.execute(insert(idempotency_keys), rows)
        assert (http.post(path, headers=key).json() == first) != expired
        http.post(path, headers=fresh_key())
        with db.read() as connection:
            kept = connection.scalar(select(func.count()).where(theirs))
    assert kept == (2 if expired else limits.MAX_IDEMPOTENCY_KEYS)
