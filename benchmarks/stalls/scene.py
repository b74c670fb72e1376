"""A server with a class on it, and the requests that are sent there."""

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, product
from typing import Any

import httpx
from sqlalchemy import insert, select, update

from condlab import limits
from condlab.server.challenges.store.schema import guesses, plays
from condlab.server.database.columns import new_id
from condlab.server.sessions import ledger, records
from condlab.server.sessions.schema import log_entries, sessions
from condlab.server.users.schema import users
from tests.support.api import open_session
from tests.support.classroom import Student, Teacher, ok
from tests.support.servers import ADMIN_TOKEN, Server

ROUND = {"kind": "verdict", "size": 2**40, "oracles": ["cond"], "budget": 10**12}
ROUNDS = range(1, limits.MAX_ROUNDS + 1)
LISTED = 1990
"""The students on the largest roster. The other places are for those who are timed."""
STARTERS = 5
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class Request:
    """A request whose body is ready, so that sending it takes the benchmark's own process no time."""

    method: str
    path: str
    content: bytes = b""
    token: str = ADMIN_TOKEN
    refused: bool = False

    def send(self, http: httpx.Client) -> None:
        """Send it and drop the reply, which must be a refusal if `refused`, and otherwise a success."""
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        if not self.path.startswith("/v1"):
            headers["Cookie"] = f"condlab_account={self.token}"
        with http.stream(self.method, self.path, content=self.content, headers=headers, timeout=900) as reply:
            if not (reply.is_client_error if self.refused else reply.is_success):
                raise RuntimeError(f"{self.method} {self.path}: {reply.status_code} {reply.read()[:400]!r}")
            for _ in reply.iter_raw():
                pass


def post(path: str, body: Any = None, **more: Any) -> Request:
    """A POST of `body` as compact JSON."""
    return Request(
        "POST", path, b"" if body is None else json.dumps(body, separators=(",", ":")).encode(), **more
    )


def roster(count: int, prefix: str = "Student") -> bytes:
    """A class list with `count` students."""
    rows = (f"{prefix} {k},{prefix}{k}@example.org,{prefix}{k}\n" for k in range(count))
    return f"name,email,student id\n{''.join(rows)}".encode()


class Classroom:
    """A challenge of the most rounds, with the students whose requests are timed."""

    def __init__(self, http: httpx.Client, plan: dict[str, Any] = ROUND) -> None:
        self.teacher = Teacher(http, ADMIN_TOKEN, *[plan] * len(ROUNDS), hold_reveals=False)
        self.path = self.teacher.path
        asker, drawer, finished, *starters = (self.teacher.admit() for _ in range(3 + STARTERS))
        for point in range(2, 32):
            ok(finished.ask(route="pcond", pair=[1, point]))
        ok(finished.guess("far", confidence=0.7), 201)
        self.finished = finished
        self.probes = {
            "query": cycle([query(asker, "pcond", {"pair": [1, 2]})]),
            "2,500 draws": cycle([query(drawer, "icond", {"interval": [1, 2], "n": 2500})]),
            "reveal": cycle([Request("GET", f"{self.path}/rounds/1/reveal", token=finished.token)]),
            # Once all have been started, a return to a round takes the same locks.
            "start": cycle(
                post(f"{self.path}/rounds/{k}/session", token=student.token)
                for k, student in product(ROUNDS, starters)
            ),
        }


def query(student: Student, route: str, body: Any, k: int = 1) -> Request:
    """A student's query in round `k`."""
    return post(f"/v1/sessions/{student.open(k)['id']}/{route}", body, token=student.token)


class Scene:
    """What a case may use. A case that needs the timed students in its own challenge sets `classroom`."""

    def __init__(self, server: Server, http: httpx.Client) -> None:
        self.server, self.http = server, http
        self.classroom = Classroom(http)
        self._hosted: dict[str, str] = {}

    def hosted(self, spec: dict[str, Any]) -> str:
        """The name of a distribution with this spec."""
        key = json.dumps(spec)
        if key not in self._hosted:
            self._hosted[key] = self.server.host(spec)
        return self._hosted[key]

    def session(self, spec: dict[str, Any]) -> str:
        """The path of a new session with the largest budget."""
        return str(open_session(self.http, self.hosted(spec), limits.MAX_BUDGET))

    def repeat_entry(self, session_id: str, entries: int) -> None:
        """Copy a log's only entry until there are `entries`, which is far quicker than asking."""
        with self.server.database() as db, db.write() as connection:
            first = connection.execute(select(log_entries).filter_by(session_id=session_id)).one()._asdict()
            size = ledger.ROW_BYTES + len(first["query"]) + len(first["answer"])
            step = max(1, min(_ROWS_AT_ONCE, 2**25 // size))
            for start in range(2, entries + 1, step):
                copies = [
                    first | {"seq": seq, "key": records.key_digest(session_id, str(seq))}
                    for seq in range(start, min(start + step, entries + 1))
                ]
                connection.execute(insert(log_entries), copies)
            added = size * (entries - 1)
            totals = {
                "spent": first["cost"] * entries,
                "entries": entries,
                "log_bytes": sessions.c.log_bytes + added,
            }
            connection.execute(update(sessions).filter_by(id=session_id).values(totals))
            connection.execute(
                update(users).filter_by(id=first["user_id"]).values(log_bytes=users.c.log_bytes + added)
            )

    @cached_property
    def full_class(self) -> Classroom:
        """A class of the most players, each of whom has answered every round. Their rows are copies."""
        room = Classroom(self.http)
        listed = ok(room.teacher.send("PUT", "/roster", content=roster(LISTED), timeout=900))["players"]
        played = room.finished.open()["id"]
        with self.server.database() as db:
            with db.read() as connection:
                session, play, guess = (
                    connection.execute(select(key.table).where(key == played)).one()._asdict()
                    for key in (sessions.c.id, plays.c.session_id, guesses.c.session_id)
                )
            for k in ROUNDS:
                seats = [(new_id(), player["id"]) for player in listed]
                rows = {
                    sessions: [session | {"id": s, "user_id": p} for s, p in seats],
                    plays: [play | {"session_id": s, "seat_id": p, "round": k} for s, p in seats],
                    guesses: [guess | {"session_id": s, "player_id": p} for s, p in seats],
                }
                with db.write() as connection:
                    for table, copies in rows.items():
                        connection.execute(insert(table), copies)
            if not db.is_sqlite:
                with db.write() as connection:
                    connection.exec_driver_sql("ANALYZE")
        return room
