"""Kill servers under load, then audit the ledger: `python -m benchmarks.soak`.

Two API processes and two workers share a database. Clients query, retry under idempotency keys and submit
jobs, while processes die by kill -9 and a PostgreSQL cluster of the benchmark's own crashes and restarts.
"""

import argparse
import json
import random
import secrets
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Any

import httpx

from tests.support.postgres import Cluster
from tests.support.servers import Process, Server, wait_until

CLIENTS = 6
BUDGET = 20_000
ALLOWANCE = 300_000
PATIENCE_SECONDS = 240
UNIFORM = {"family": "uniform", "size": 2**40}
JOB = {"tester": "uniformity-icond", "epsilon": 0.1}


class Load:
    """The clients, and all that they were told."""

    def __init__(self, servers: list[Server]) -> None:
        self.token = servers[0].new_token()
        self.clients = [server.http(self.token) for server in servers]
        self.names = [servers[0].host(UNIFORM), servers[0].host(UNIFORM, allowance=ALLOWANCE)]
        self.answers: dict[tuple[str, int], dict[str, Any]] = {}
        self.jobs: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self.current = [self.open(name, BUDGET) for name in self.names]
        self.stopping = threading.Event()

    def send(self, method: str, path: str, body: object = None) -> httpx.Response:
        """Repeat one request under one key, on either server, until it is answered or refused."""
        headers, deadline = {"Idempotency-Key": secrets.token_hex(8)}, time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                reply = random.choice(self.clients).request(method, path, json=body, headers=headers)
                if reply.status_code != 503:
                    self.counts["replies of 500"] += reply.status_code >= 500
                    return reply
            self.counts["retries"] += 1
            time.sleep(0.05)
        raise TimeoutError(f"{method} {path} was never answered")

    def open(self, name: str, budget: int) -> str:
        return str(self.send("POST", "/v1/sessions", {"distribution": name, "budget": budget}).json()["id"])

    def query(self) -> None:
        """All clients race on the same two sessions, and move on when one is spent."""
        while not self.stopping.wait(0.01):
            which, n = random.randrange(2), random.choice([1, 7, 60, 60, 2500])
            session = self.current[which]
            reply = self.send("POST", f"/v1/sessions/{session}/samp", {"n": n})
            if reply.status_code == 200:
                self.counts["answers given twice"] += (session, reply.json()["seq"]) in self.answers
                self.answers[session, reply.json()["seq"]] = reply.json()
            elif reply.status_code == 409 and n < 100 and session == self.current[which]:
                spent_out = "allowance" in reply.json()["detail"]
                self.current[which] = self.open(self.names[0 if spent_out else which], BUDGET)

    def submit(self) -> None:
        while not self.stopping.wait(0.5):
            session = self.open(self.names[0], 10**7)
            reply = self.send("POST", "/v1/jobs", {**JOB, "sessions": [session]})
            if reply.status_code == 202:
                self.jobs[reply.json()["id"]] = session

    def audit(self) -> Counter[str]:
        """Every client waited for its answer, so the logs must hold those answers and no others."""
        found, logged, capped = self.counts, {}, 0
        for session in self._sessions():
            lines = self.send("GET", f"/v1/sessions/{session['id']}/log/export").text.splitlines()
            entries = [json.loads(line) for line in lines]
            found["sessions whose log and spent differ"] += (
                sum(e["cost"] for e in entries) != session["spent"]
            )
            found["budgets overspent"] += session["spent"] > session["budget"]
            capped += session["spent"] * (session["distribution"] == self.names[1])
            if session["id"] not in self.jobs.values():
                logged.update({(session["id"], entry["seq"]): entry["answer"] for entry in entries})
        found["budgets overspent"] += capped > ALLOWANCE
        found["answers received"] = len(self.answers)
        found["answers missing from the log"] = sum(logged.get(k) != v for k, v in self.answers.items())
        found["queries charged twice"] += len(logged.keys() - self.answers.keys())
        return found

    def await_jobs(self) -> None:
        for job_id, session in self.jobs.items():
            job = wait_until(lambda job_id=job_id: self._if_ended(job_id), PATIENCE_SECONDS, "a job to end")
            self.counts[f"jobs {job['status']}"] += 1
            if job["status"] == "succeeded":
                spent = self.send("GET", f"/v1/sessions/{session}").json()["spent"]
                self.counts["queries charged twice"] += spent != job["result"]["queries"]

    def _if_ended(self, job_id: str) -> dict[str, Any] | None:
        job = self.send("GET", f"/v1/jobs/{job_id}").json()
        return None if job["status"] in ("queued", "running") else job

    def _sessions(self) -> list[dict[str, Any]]:
        sessions, after = [], ""
        while after is not None:
            page = self.send("GET", f"/v1/sessions?limit=1000&after={after}").json()
            sessions, after = sessions + page["sessions"], page["next"]
        return sessions


def soak(cluster: Cluster | None, kills: int) -> Counter[str]:
    with ExitStack() as stack:
        folder, url = stack.enter_context(tempfile.TemporaryDirectory()), cluster and cluster.url
        servers = [stack.enter_context(Server(folder, url, ["--no-worker"])) for _ in range(2)]
        workers = [stack.enter_context(Process(folder, url, ["worker"])) for _ in range(2)]
        load, pool = Load(servers), stack.enter_context(ThreadPoolExecutor(CLIENTS + 1))
        stack.callback(load.stopping.set)
        running = [pool.submit(load.submit), *(pool.submit(load.query) for _ in range(CLIENTS))]
        for k in range(kills):
            time.sleep(random.uniform(0.5, 2.5))
            victim = random.choice(workers if k % 2 else servers)
            victim.kill()
            victim.start()
            load.counts["kills"] += 1
            if cluster and k % 8 == 4:
                cluster.stop()
                time.sleep(1)
                cluster.start()
                load.counts["database crashes"] += 1
            for worker in (each for each in workers if each.process.poll() is not None):
                worker.start()  # As a supervisor would, for one that started during a crash.
        load.stopping.set()
        for each in running:
            each.result()
        load.await_jobs()
        return load.audit()


FAULTS = [
    "answers missing from the log",
    "answers given twice",
    "queries charged twice",
    "budgets overspent",
    "sessions whose log and spent differ",
    "replies of 500",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=24)
    kills = parser.parse_args().kills
    on_sqlite = soak(None, kills)
    with Cluster() as cluster:
        on_postgresql = soak(cluster, kills)
    print("| Count | SQLite | PostgreSQL |\n|---|---:|---:|")
    for name in [*sorted({*on_sqlite, *on_postgresql} - {*FAULTS}), *FAULTS]:
        print(f"| {name} | {on_sqlite[name]:,} | {on_postgresql[name]:,} |")
    raise SystemExit(any(on_sqlite[name] or on_postgresql[name] for name in FAULTS))


if __name__ == "__main__":
    main()
