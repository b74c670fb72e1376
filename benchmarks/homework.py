"""Grading under load: `python -m benchmarks.homework`.

One student grades through the SDK. Then a class starts all at once, on a client that takes next to no time,
while one more student floods the server.
"""

import argparse
import asyncio
import json
import os
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import uvloop

from benchmarks.report import markdown, publish
from benchmarks.speed.load import Connection, request
from condlab.oracles.base import Oracle
from tests.support.servers import Server

ROUND = {
    "kind": "tester",
    "size": 2**30,
    "epsilon": 0.2,
    "delta": 0.1,
    "budget": 20_000,
    "oracles": ["pcond"],
}
FLOODING_CONNECTIONS = 16


def alone(server: Server, instances: int, requests: int) -> float:
    """The seconds that one attempt takes through the SDK."""

    def tester(oracle: Oracle) -> str:
        for k in range(requests):
            oracle.pcond(1, k + 2, n=8)
        return "far"

    with server.client() as lab:
        challenge = lab.create_challenge("Alone", rounds=[{**ROUND, "instances": instances}])
        homework, started = lab.join(challenge.join_code, "Ada").round(1), time.perf_counter()
        assert homework.grade(tester).unanswered == 0
        return time.perf_counter() - started


class Class:
    """Students who each make one attempt, and wait a second when they are told to, as the SDK does."""

    def __init__(self, server: Server, instances: int, requests: int) -> None:
        with server.client() as lab:
            challenge = lab.create_challenge("Class", rounds=[{**ROUND, "instances": instances}])
        self._port, self._code, self._requests = server.port, challenge.join_code, requests
        self._attempts = f"/v1/challenges/{challenge.id}/rounds/1/attempts"
        self.waits: dict[str, list[float]] = {"query": [], "move": []}
        self.errors = 0
        self.flood: Counter[int] = Counter()

    async def grade(self, students: int, flood_seconds: float) -> float:
        """The seconds until the last student has their report. The flood lasts for the first of them."""
        flooder, *tokens = [await self._join(k) for k in range(students + 1)]
        started = time.perf_counter()
        floods = (self._flood(flooder, started + flood_seconds) for _ in range(FLOODING_CONNECTIONS))
        ends = await asyncio.gather(*map(self._attempt, tokens), *floods)
        return max(filter(None, ends)) - started

    async def _join(self, k: int) -> str:
        connection = await Connection.open(self._port)
        _, body = await connection.send(
            request("POST", "/v1/join", body={"code": self._code, "nickname": f"s{k}"})
        )
        connection.close()
        return str(json.loads(body)["token"])

    async def _attempt(self, token: str) -> float:
        connection = await Connection.open(self._port)
        attempt = json.loads(await self._send(connection, "move", request("POST", self._attempts, token)))
        while attempt["report"] is None:
            for _ in range(self._requests):
                await self._send(connection, "query", _query(attempt, token))
            path = f"{self._attempts}/1/instances/{attempt['instance']}/answer"
            attempt = json.loads(
                await self._send(connection, "move", request("POST", path, token, {"answer": "far"}))
            )
        connection.close()
        return time.perf_counter()

    async def _send(self, connection: Connection, kind: str, sent: bytes) -> bytes:
        while True:
            started = time.perf_counter()
            status, body = await connection.send(sent)
            self.waits[kind].append(time.perf_counter() - started)
            if status == 200:
                return body
            self.errors += status != 429
            await asyncio.sleep(1)

    async def _flood(self, token: str, until: float) -> None:
        connection = await Connection.open(self._port)
        _, body = await connection.send(request("POST", self._attempts, token))
        query = _query(json.loads(body), token, draws=1)
        while time.perf_counter() < until:
            self.flood[(await connection.send(query))[0]] += 1
        connection.close()


def _query(attempt: dict[str, Any], token: str, draws: int = 8) -> bytes:
    return request("POST", f"/v1/sessions/{attempt['session_id']}/pcond", token, {"pair": [5, 9], "n": draws})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("students", 100), ("instances", 200), ("requests", 25), ("flood-seconds", 60)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument(
        "--publish", action="store_true", help="write the table in docs/theory/performance.md"
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Server(folder, arguments=["--no-worker"]) as server:
        one = alone(server, given.instances, given.requests)
        crowd, process = Class(server, given.instances, given.requests), psutil.Process(server.process.pid)
        file = Path(folder) / "condlab.db"
        size, used = file.stat().st_size, sum(process.cpu_times()[:2])
        seconds = uvloop.run(crowd.grade(given.students, given.flood_seconds))
        size, used = file.stat().st_size - size, sum(process.cpu_times()[:2]) - used
    rows = [
        [f"One attempt of {given.instances} instances with {given.requests} requests each", f"{one:.0f} s"],
        [f"{given.students} such attempts, all started at once", f"{seconds:.0f} s"],
        ["The server's processor time for them", f"{used:.0f} s"],
        ["Their errors", f"{crowd.errors} in {sum(map(len, crowd.waits.values())):,} requests"],
        *(
            [
                f"The wait for {name}: median, 99th percentile, longest",
                ", ".join(f"{q:.2f} s" for q in np.quantile(crowd.waits[kind], [0.5, 0.99, 1])),
            ]
            for kind, name in (("query", "a query"), ("move", "the next instance"))
        ),
        [
            f"One more student's flood, on {FLOODING_CONNECTIONS} connections for {given.flood_seconds} s",
            f"{crowd.flood[200]:,} answered, {crowd.flood[429]:,} refused",
        ],
        ["The SQLite file's growth for each attempt", f"{size / given.students / 2**20:.1f} MB"],
        [f"Load average at the end, on {os.cpu_count()} cores", f"{os.getloadavg()[0]:.1f}"],
    ]
    print(table := markdown(["What", "Measured"], rows))
    if given.publish:
        publish("theory/performance.md", "homework", table)


if __name__ == "__main__":
    main()
