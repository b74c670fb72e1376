import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from condlab import limits
from condlab.server.http.request import SMALL_BODY
from tests.support.api import open_session, refused
from tests.support.hostile import CASES, MB
from tests.support.servers import Server

UNIFORM = {"family": "uniform", "size": 2**40}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_request_past_a_limit_gets_a_short_refusal_and_costs_nothing(server, case):
    with server.http() as http:
        session = open_session(http, server.host(UNIFORM), budget=limits.MAX_BUDGET)
        assert len(refused(case.send(http, session), case.status)["detail"]) < 600
        assert http.get(session).json()["spent"] == 0
        refused(http.get("/v1/distributions/never"), 404)


def test_a_large_body_needs_a_token_before_it_is_read(server):
    with server.http(None) as nobody:
        refused(
            nobody.post("/v1/sessions", content=b"{" * MB, headers={"Content-Type": "application/json"}), 401
        )
    # Most of this body is never sent, so a server that read it first could not answer.
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=20)) as connection:
        headers = {"Content-Type": "application/json", "Content-Length": str(MB)}
        connection.request("POST", "/v1/sessions", body=b"{" * (SMALL_BODY + 1), headers=headers)
        assert connection.getresponse().status == 401


def test_brackets_inside_text_are_not_nesting(server):
    name = '\\"' + "[{" * 50 + "\\"
    assert server.client().create_user(name).name == name


@pytest.mark.slow
def test_the_largest_batch_of_the_largest_sets_is_answered(server):
    rows, half = limits.MAX_BATCH, 2**39
    batch = {"x": [{"ranges": [[1, half]]}] * rows, "y": [{"ranges": [[half + 1, 2 * half]]}] * rows}
    with server.http() as http:
        session = open_session(http, server.host(UNIFORM), budget=rows)
        wins = http.post(f"{session}/cond/batch", json=batch).json()["wins"]
    assert sum(wins) == pytest.approx(rows / 2, rel=0.02)


def test_replies_that_nobody_reads_do_not_pile_up(server):
    token = server.new_token()
    with server.http(token) as http, ExitStack() as unread:
        session = open_session(http, server.host(UNIFORM), budget=10**9)
        for _ in range(4):
            unread.enter_context(http.stream("POST", f"{session}/samp", json={"n": limits.MAX_LISTED}))
        with ThreadPoolExecutor(1) as pool:
            fifth = pool.submit(http.post, f"{session}/samp", json={"n": 5000})
            assert len(server.client().open_session(server.host(UNIFORM), 5000).samp(5000)) == 5000
            assert not wait([fifth], timeout=0.5).done
            assert http.post(f"{session}/samp").json()["seq"] == 5
            unread.close()
            assert fifth.result().json()["seq"] == 6


@pytest.mark.slow
def test_one_users_logs_are_bounded_until_they_delete_some(tmp_path):
    with Server(tmp_path, arguments=["--no-worker"], CONDLAB_LOG_BYTES=50_000) as server:
        name, http, other = (
            server.host(UNIFORM),
            server.http(server.new_token()),
            server.http(server.new_token()),
        )
        full, spare = (open_session(http, name, budget=10**6) for _ in range(2))
        assert http.post(f"{full}/samp", json={"n": 20_000}).status_code == 200
        refused(http.post(f"{spare}/samp"), 409, "storage_exceeded")
        refused(http.post("/v1/sessions", json={"distribution": name, "budget": 1}), 409, "storage_exceeded")
        assert other.post(f"{open_session(other, name)}/samp").status_code == 200
        http.delete(full)
        assert http.post(f"{spare}/samp").json()["spent"] == 1


def test_the_docs_table_holds_every_limit_at_its_value():
    table = (Path(__file__).parents[2] / "docs" / "reference" / "limits.md").read_text()
    stated = {name: value for value, name in re.findall(r"\| ([^|]+) \| `([A-Z_]+)` \|", table)}
    assert {name: _number(value) for name, value in stated.items()} == {
        name: value for name, value in vars(limits).items() if name.isupper()
    }


def _number(text):
    if power := re.fullmatch(r"(\d+)\^(\d+)( − 1)?", text):
        return int(power[1]) ** int(power[2]) - bool(power[3])
    digits, _, unit = text.replace(",", "").partition(" ")
    return int(digits) * {"KB": 2**10, "MB": 2**20, "GB": 2**30}.get(unit, 1)
