"""A teacher and students who speak plain HTTP."""

import json
from datetime import UTC, datetime, timedelta

import httpx

from tests.support.servers import unique

VERDICT = {"kind": "verdict", "size": 100, "oracles": ["pcond"], "budget": 100}
LINEUP = {"kind": "lineup", "size": 12, "oracles": ["samp"], "budget": 100}
DISTANCE = {"kind": "distance", "size": 2**40, "oracles": ["icond"], "budget": 1000}
SKETCH = {"kind": "sketch", "size": 4, "oracles": ["cond"], "budget": 100}


def from_now(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def ok(reply, status=200):
    assert reply.status_code == status, reply.text
    return reply.json() if reply.content else None


def from_address(server, address):
    """A client that the server sees at another loopback address."""
    transport = httpx.HTTPTransport(local_address=address, verify=False)
    return httpx.Client(base_url=server.url, transport=transport, timeout=120)


class Visitor:
    """Requests under one token, to paths within one challenge."""

    def __init__(self, http, token, challenge_id):
        self.http = http
        self.token = token
        self.path = f"/v1/challenges/{challenge_id}"

    def send(self, method, path="", body=None, headers=(), **request):
        url = path if path.startswith("/v1") else self.path + path
        headers = {"Authorization": f"Bearer {self.token}", **dict(headers)}
        if body is not None:
            # The json module writes NaN, which httpx refuses to.
            request["content"], headers["Content-Type"] = json.dumps(body), "application/json"
        return self.http.request(method, url, headers=headers, **request)

    def get(self, path="", **params):
        return ok(self.send("GET", path, params=params))

    def board(self, **params):
        return [
            (row["nickname"], row["score"], row["queries"])
            for row in self.get("/leaderboard", **params)["rows"]
        ]


class Student(Visitor):
    def __init__(self, http, joined):
        super().__init__(http, joined["token"], joined["challenge"]["id"])
        self.me = joined["player"]
        self.id = self.me["id"]

    def open(self, k=1):
        return ok(self.send("POST", f"/rounds/{k}/session"))

    def ask(self, k=1, route="samp", **query):
        return self.send("POST", f"/v1/sessions/{self.open(k)['id']}/{route}", query)

    def guess(self, answer, k=1, headers=(), **more):
        return self.send("POST", f"/rounds/{k}/guess", {"answer": answer, **more}, headers)


class Teacher(Visitor):
    def __init__(self, http, token, *rounds, **fields):
        super().__init__(http, token, "")
        source = {} if "preset" in fields else {"rounds": rounds or [VERDICT]}
        self.created = ok(self.send("POST", "/v1/challenges", {"title": "Week 1", **source, **fields}), 201)
        self.path += self.created["id"]
        self.code = self.created["join_code"]

    def try_join(self, nickname=None, code=None, **more):
        return self.http.post("/v1/join", json={"code": code or self.code, "nickname": nickname, **more})

    def admit(self, nickname=None, code=None, **more):
        """A new student; or, with a personal code, one who comes back."""
        return Student(
            self.http, ok(self.try_join(nickname or (None if code else unique("s")), code, **more), 201)
        )

    def do(self, action, **params):
        return ok(self.send("POST", f"/{action}", params=params))

    def edit(self, **changes):
        return ok(self.send("PATCH", "", changes))

    def change(self, student, **changes):
        return self.send("PATCH", f"/players/{student.id}", changes)

    def truth(self, student, k=1):
        student.open(k)
        return self.get(f"/rounds/{k}/reveal", player=student.id)["answer"]

    def wrong_verdict(self, student, k=1):
        return "far" if self.truth(student, k) == "uniform" else "uniform"
