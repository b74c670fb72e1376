import stat
import subprocess

import pytest

import condlab
from tests.support.api import open_session, refused
from tests.support.servers import CONDLAB, Server


def test_every_v1_route_needs_a_token_but_those_documented_as_public(server):
    with server.http(None) as nobody, server.http("wrong") as impostor:
        public = set()
        for path, operations in nobody.get("/openapi.json").json()["paths"].items():
            for method, operation in operations.items():
                if operation.get("security") == []:
                    public.add(path)
                    continue
                for http in (nobody, impostor):
                    reply = http.request(method, path.replace("{", "").replace("}", ""))
                    refused(reply, 401, "unauthorized")
                    assert reply.headers["www-authenticate"] == "Bearer"
    assert {path for path in public if path.startswith("/v1")} <= {"/v1/testers", "/v1/join"}


def test_roles(server):
    user, instructor = (server.client(server.new_token(role)) for role in ("user", "instructor"))
    with pytest.raises(condlab.Forbidden, match="instructors"):
        user.create_distribution("mine", {"family": "uniform", "size": 2})
    with pytest.raises(condlab.Forbidden, match="instructors"):
        user.upload("mine", b"1\n2\n")
    for lab in (user, instructor):
        with pytest.raises(condlab.Forbidden, match="admin"):
            lab.create_user("twin")
        with pytest.raises(condlab.NotFound):
            lab.issue_token("admin")
    refused(server.http().post("/v1/users", json={"name": "x", "role": "admin"}), 422)


def test_a_revoked_token_stops_at_once_and_its_sibling_goes_on(any_server):
    admin = any_server.client()
    user = admin.create_user("Zoë")
    [first] = admin.tokens(user.id)
    second = any_server.client(user.token).issue_token(user.id)
    old, new = any_server.http(user.token), any_server.http(second.token)
    session = open_session(old, any_server.host({"family": "uniform", "size": 9}), budget=10**6)
    key = {"Idempotency-Key": "k"}
    assert old.post(f"{session}/samp", headers=key).status_code == 200

    admin.revoke_token(user.id, first.id)
    refused(old.post(f"{session}/samp"), 401)
    refused(old.post(f"{session}/samp", headers=key), 401)
    refused(old.post(f"{session}/samp", json={"n": 50_000}), 401)
    refused(old.get(session), 401)
    assert new.post(f"{session}/samp").json()["spent"] == 2

    admin.remove_user(user.id)
    refused(new.post(f"{session}/samp"), 401)
    assert user.id not in [each.id for each in admin.users()]
    with pytest.raises(condlab.Forbidden):
        admin.remove_user("admin")


def test_control_characters_are_refused_and_other_text_is_kept(any_server):
    with any_server.http() as http:
        assert refused(http.post("/v1/users", json={"name": "a\0b"}), 422)["field"] == "name"
        refused(http.get("/v1/distributions/a%00b"), 422)
        refused(http.get("/v1/users?after=%00"), 422)
        name = "Robert'); DROP TABLE users; --"
        assert http.post("/v1/users", json={"name": name}).json()["name"] == name


@pytest.mark.slow
def test_the_first_start_makes_a_private_admin_token(tmp_path):
    with Server(tmp_path, arguments=["--no-worker"], CONDLAB_ADMIN_TOKEN=None) as server:
        printed = subprocess.check_output([*CONDLAB, "token"], env=server.environment, text=True).strip()
        assert server.client(printed).me().role == "admin"
        assert printed not in server.log.read_text()
    for name in ("admin-token", "condlab.db"):
        assert stat.S_IMODE((tmp_path / name).stat().st_mode) == 0o600
