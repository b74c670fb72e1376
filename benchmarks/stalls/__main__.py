"""How long one heavy request holds up a student: `python -m benchmarks.stalls [CASE ...]`.

While a case's requests run one after another, four students each repeat one request: a single query, a
query for 2,500 draws, a reveal and the start of a round. A line gives the longest that any of them waited.
"""

import argparse
import os
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

import psutil

from benchmarks.report import markdown, publish
from benchmarks.stalls.cases import CASES
from benchmarks.stalls.scene import Classroom, Request, Scene
from tests.support.postgres import Cluster
from tests.support.servers import Server

TARGET_SECONDS = 1.0
_GAP_SECONDS = 0.1
_IDLE_SECONDS = 3
_DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}
_IDLE = "idle"


class Wait(NamedTuple):
    """One student's request: its seconds, and the processor time that the API process used meanwhile."""

    seconds: float
    processor: float
    probe: str


def longest_wait(scene: Scene, requests: Sequence[Request]) -> tuple[Wait, float]:
    """The longest wait beside `requests`, or beside nothing if there are none, and the seconds they took."""
    done, process = threading.Event(), psutil.Process(scene.server.process.pid)

    def repeat(probe: str, sent: Iterator[Request]) -> Wait:
        waits: list[Wait] = []
        with scene.server.http() as http:
            while not waits or not done.wait(_GAP_SECONDS):
                started, used = time.monotonic(), sum(process.cpu_times()[:2])
                next(sent).send(http)
                waits.append(Wait(time.monotonic() - started, sum(process.cpu_times()[:2]) - used, probe))
        return max(waits)

    with ThreadPoolExecutor(len(scene.classroom.probes)) as pool:
        probes = [pool.submit(repeat, *each) for each in scene.classroom.probes.items()]
        started = time.monotonic()
        try:
            for request in requests:
                request.send(scene.http)
            time.sleep(0 if requests else _IDLE_SECONDS)
        finally:
            done.set()
        took = time.monotonic() - started
    return max(each.result() for each in probes), took


def run(database: str, names: Sequence[str]) -> dict[str, Wait]:
    """The longest wait on an idle server, and beside each case. Each is printed as it is found."""
    waits = {}
    with ExitStack() as stack:
        url = stack.enter_context(Cluster()).url if database == "postgresql" else None
        server = stack.enter_context(Server(stack.enter_context(tempfile.TemporaryDirectory()), url))
        scene = Scene(server, stack.enter_context(server.http()))
        for sent in scene.classroom.probes.values():
            next(sent).send(scene.http)
        for name in [_IDLE, *names]:
            scene.classroom = Classroom(scene.http)
            waits[name], took = longest_wait(scene, [] if name == _IDLE else CASES[name](scene))
            figures = "{:.2f} | {:.2f} | {}".format(*waits[name])
            print(f"| {database} | {name} | {took:.1f} | {figures} | {os.getloadavg()[0]:.1f} |", flush=True)
    return waits


def table(found: dict[str, dict[str, Wait]]) -> str:
    """The manual's table: a line for each case, and a column for each database."""
    names = next(iter(found.values()))
    lines = [[name, *(f"{waits[name].seconds:.2f}" for waits in found.values())] for name in names]
    head = ["Longest wait in seconds, beside", *(_DATABASES[database] for database in found)]
    load = f"The load average over the run's last five minutes was {os.getloadavg()[1]:.1f}."
    return f"{markdown(head, lines)}\n\n{load}"


def main() -> None:
    """Run the chosen cases on the chosen databases. The exit status is 1 if a wait was past the target."""
    listed = "\n".join(f"  {name:18} {function.__doc__}" for name, function in CASES.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.stalls",
        description=__doc__,
        epilog=f"cases:\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("cases", nargs="*", help="names, or their starts such as `query`; by default all")
    parser.add_argument("--database", choices=_DATABASES, help="by default both")
    parser.add_argument("--publish", action="store_true", help="put the waits in docs/theory/performance.md")
    chosen = parser.parse_args()
    if unknown := [start for start in chosen.cases if not any(name.startswith(start) for name in CASES)]:
        parser.error(f"no such case: {', '.join(unknown)}")
    names = [name for name in CASES if name.startswith(tuple(chosen.cases or [""]))]
    print("| Database | Case | Its seconds | Longest wait | Server's CPU in that wait | Who waited | Load |")
    print("|---|---|---:|---:|---:|---|---:|")
    found = {each: run(each, names) for each in ([chosen.database] if chosen.database else _DATABASES)}
    if chosen.publish:
        publish("theory/performance.md", "stalls", table(found))
    worst = max(waits[name].seconds for waits in found.values() for name in names)
    print(f"\nThe longest wait was {worst:.2f} s, and the target is {TARGET_SECONDS:g} s.")
    raise SystemExit(worst > TARGET_SECONDS)


if __name__ == "__main__":
    main()
