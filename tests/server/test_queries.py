"""The oracle routes, as a program in any language sees them."""

import json

import pytest

from tests.support.api import open_session, refused

WEIGHTS = {"family": "weights", "weights": [4, 0, 0, 1, 3]}


@pytest.fixture
def http(any_server):
    with any_server.http(any_server.new_token()) as client:
        yield client


@pytest.fixture
def session(any_server, http):
    return open_session(http, any_server.host(WEIGHTS), budget=10**13)


def test_an_answer_carries_its_receipt_and_the_log_has_the_same(http, session):
    first = http.post(f"{session}/samp").json()
    second = http.post(f"{session}/pcond", json={"pair": [4, 2], "n": 3}).json()
    assert (first["seq"], first["cost"], len(first["draws"])) == (1, 1, 1)
    assert second == {
        "seq": 2,
        "cost": 3,
        "spent": 4,
        "remaining": 10**13 - 4,
        "failed": False,
        "draws": [4, 4, 4],
    }
    entry = http.get(f"{session}/log/2").json()
    assert entry["answer"] == second
    assert entry["query"] == {"pair": [4, 2], "n": 3, "reply": "draws"}
    assert (entry["oracle"], entry["cost"]) == ("pcond", 3)


def test_the_three_reply_forms(http, session):
    asked = {"interval": [2, 5], "n": 10**12}
    histogram = http.post(f"{session}/icond", json={**asked, "reply": "histogram"}).json()["histogram"]
    assert histogram["points"] == [4, 5]
    assert sum(histogram["counts"]) == 10**12
    parts = [{"points": [5, 1]}, {"ranges": [[2, 3]]}]
    counts = http.post(f"{session}/icond", json={**asked, "reply": "counts", "parts": parts}).json()["counts"]
    assert counts == [pytest.approx(0.75e12, rel=1e-4), 0]


@pytest.mark.parametrize(
    "one_and_four", [{"points": [4, 1, 4]}, {"ranges": [[3, 4], [1, 3]]}, {"bitmap": "kA=="}]
)
def test_the_three_set_forms(http, session, one_and_four):
    assert set(http.post(f"{session}/cond", json={"set": one_and_four, "n": 500}).json()["draws"]) == {1, 4}


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("pcond", {"x": [1, 2, 2], "y": [2, 3, 1]}),
        ("icond", {"lo": [1, 2, 3], "mid": [1, 2, 3], "hi": [3, 3, 5]}),
        (
            "cond",
            {
                "x": [{"bitmap": "gA=="}, {"points": [2]}, {"bitmap": "YA=="}],
                "y": [{"ranges": [[2, 3]]}, {"points": [3]}, {"points": [1, 5]}],
            },
        ),
    ],
)
def test_a_batch_marks_the_sets_without_mass_and_charges_them(http, session, route, body):
    answer = http.post(f"{session}/{route}/batch", json={**body, "n": [7, 8, 9]}).json()
    assert (answer["wins"], answer["cost"], answer["failed"]) == ([7, None, 0], 24, True)


def test_a_set_without_mass_fails_or_answers_uniformly(any_server, http, session):
    failed = http.post(f"{session}/pcond", json={"pair": [2, 3], "n": 200}).json()
    assert (failed["failed"], failed["cost"], failed["draws"]) == (True, 200, [])
    lenient = open_session(http, any_server.host(WEIGHTS, on_zero_mass="uniform"))
    answer = http.post(f"{lenient}/pcond", json={"pair": [2, 3], "n": 200}).json()
    assert (answer["failed"], set(answer["draws"])) == (False, {2, 3})


BAD_QUERIES = [
    ("pcond", {"pair": [0, 1]}, "pair"),
    ("pcond", {"pair": [1, 6]}, "pair"),
    ("pcond", {"pair": [2, 2]}, "pair"),
    ("pcond", {"pair": [1, 2**63]}, "pair"),
    ("pcond", {"pair": [1, 2, 3]}, "pair"),
    ("pcond", {"pair": [True, 2]}, "pair"),
    ("pcond", {"pair": [1.5, 2]}, "pair"),
    ("pcond", {}, "pair"),
    ("icond", {"interval": [3, 2]}, "interval"),
    ("icond", {"interval": [1, 6]}, "interval"),
    ("icond", {"interval": [1, float("nan")]}, "interval"),
    ("cond", {"set": {"points": []}}, "set.points"),
    ("cond", {"set": {"ranges": []}}, "set.ranges"),
    ("cond", {"set": {"bitmap": "AA=="}}, "set"),
    ("cond", {"set": {"bitmap": "BA=="}}, "set"),
    ("cond", {"set": {"bitmap": "né"}}, "set"),
    ("cond", {"set": {"ranges": [[3, 2]]}}, "set"),
    ("cond", {"set": {}}, "set"),
    ("cond", {"set": {"points": [1], "ranges": [[1, 2]]}}, "set"),
    *(
        ("samp", {"n": n}, "n")
        for n in (0, -1, 2**63, 10**12 + 1, 10**6 + 1, 1.5, "3", float("nan"), float("inf"))
    ),
    ("samp", {"draws": 3}, "draws"),
    ("samp", {"reply": "counts"}, "parts"),
    ("samp", {"parts": [{"points": [1]}]}, "parts"),
    ("samp", {"reply": "counts", "parts": [{"points": [1]}, {"ranges": [[1, 2]]}]}, "parts"),
    ("samp", [1], "body"),
    ("pcond/batch", {"x": [], "y": []}, "x"),
    ("pcond/batch", {"x": [1, 2], "y": [2]}, "y"),
    ("pcond/batch", {"x": [1, 2], "y": [2, 2]}, "y"),
    ("pcond/batch", {"x": [1, 9], "y": [2, 2]}, "x"),
    ("pcond/batch", {"x": [1], "y": [2], "n": [1, 1]}, "n"),
    ("pcond/batch", {"x": [1, 1], "y": [2, 2], "n": [5, -5]}, "n.list"),
    ("icond/batch", {"lo": [3], "mid": [3], "hi": [2]}, "hi"),
    ("icond/batch", {"lo": [2], "mid": [1], "hi": [3]}, "mid"),
    ("cond/batch", {"x": [{"points": [1, 2]}], "y": [{"points": [2]}]}, "y"),
    ("cond/batch", {"x": [{"bitmap": ""}], "y": [{"points": [2]}]}, "x"),
]


def test_a_bad_query_is_refused_by_its_field_and_costs_nothing(http, session):
    for route, body, field in BAD_QUERIES:
        problem = refused(http.post(f"{session}/{route}", content=json.dumps(body)), 422)
        assert problem["field"] == field, (body, problem)
        assert field in problem["detail"], (body, problem)
    for junk in (b"{", b"\xff\xfe", b'{"reply": "\\ud800"}', b'{"n": ' + b"9" * 5000 + b"}"):
        refused(http.post(f"{session}/samp", content=junk), 422)
    assert http.get(session).json()["spent"] == 0
    assert http.get(f"{session}/log").json()["entries"] == []


@pytest.mark.parametrize(
    ("oracle", "allowed"),
    [
        ("samp", {"samp"}),
        ("pcond", {"samp", "pcond"}),
        ("icond", {"samp", "icond"}),
        ("cond", {"samp", "pcond", "icond", "cond"}),
    ],
)
def test_each_oracle_permits_its_own_queries(any_server, http, oracle, allowed):
    session = open_session(http, any_server.host(WEIGHTS), oracles=[oracle])
    queries = {
        "samp": {},
        "pcond": {"pair": [1, 2]},
        "pcond/batch": {"x": [1], "y": [2]},
        "icond": {"interval": [1, 2]},
        "icond/batch": {"lo": [1], "mid": [1], "hi": [2]},
        "cond": {"set": {"points": [1, 2]}},
        "cond/batch": {"x": [{"points": [1]}], "y": [{"points": [2]}]},
    }
    for route, body in queries.items():
        reply = http.post(f"{session}/{route}", json=body)
        if route.removesuffix("/batch") in allowed:
            assert reply.status_code == 200
        else:
            refused(reply, 403, "oracle_not_allowed")


def test_a_session_cannot_offer_more_than_its_distribution(any_server, http):
    name = any_server.host(WEIGHTS, oracles=["pcond"])
    wanted = {"distribution": name, "budget": 5, "oracles": ["cond"]}
    refused(http.post("/v1/sessions", json=wanted), 403, "oracle_not_allowed")
    assert http.get(open_session(http, name)).json()["oracles"] == ["pcond"]


def test_the_log_pages_and_exports(http, session):
    sizes = [1, 2, 50_000, 4, 300_000, 300_000, 7]
    answers = [http.post(f"{session}/samp", json={"n": n}).json() for n in sizes]
    page = http.get(f"{session}/log", params={"after": 2, "limit": 3}).json()
    assert ([entry["seq"] for entry in page["entries"]], page["next"]) == ([3, 4, 5], 5)
    assert http.get(f"{session}/log", params={"after": 5, "limit": 2}).json()["next"] is None
    refused(http.get(f"{session}/log", params={"limit": 1001}), 422)
    refused(http.get(f"{session}/log/8"), 404)
    lines = http.get(f"{session}/log/export").text.splitlines()
    assert [json.loads(line)["answer"] for line in lines] == answers
    rows = http.get(f"{session}/log/export", params={"format": "csv"}).text.splitlines()
    assert [int(row.split(",")[3]) for row in rows[1:]] == sizes
