"""How long one heavy request holds up a student: `python -m benchmarks.stalls [CASE ...]`.

While a case's requests run one after another, four students each repeat one request: a single query, a
query for 2,500 draws, a reveal and the start of a round. A line gives the longest that any of them waited.
"""

import argparse
import csv
import os
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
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
_RESULTS = Path(__file__).parent.parent / "results" / "stalls.csv"


class Wait(NamedTuple):
    """One student's request: its seconds, the API process's processor time in them, and the load."""

    seconds: float
    processor: float
    load: float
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
                seconds, used = time.monotonic() - started, sum(process.cpu_times()[:2]) - used
                waits.append(Wait(seconds, used, os.getloadavg()[0], probe))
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
            figures = "{:.2f} | {:.2f} | {:.1f} | {}".format(*waits[name])
            print(f"| {database} | {name} | {took:.1f} | {figures} |", flush=True)
    return waits


def record(found: dict[str, dict[str, Wait]]) -> dict[tuple[str, str], list[str]]:
    """Store these waits beside those of the cases that were not run, and return all, by database and case."""
    lines = _RESULTS.read_text().splitlines()[1:] if _RESULTS.exists() else []
    known = {(database, name): figures for database, name, *figures in csv.reader(lines)}
    for database, waits in found.items():
        for name, wait in waits.items():
            known[database, name] = [f"{wait.seconds:.2f}", f"{wait.processor:.2f}", f"{wait.load:.1f}"]
    rows = [("database", "case", "seconds", "processor", "load"), *((*key, *known[key]) for key in known)]
    _RESULTS.write_text("".join(",".join(row) + "\n" for row in rows))
    return known


def table(known: dict[tuple[str, str], list[str]]) -> str:
    """The manual's table: a line for each case, and three columns for each database."""
    head = [cell for title in _DATABASES.values() for cell in (f"{title}: wait", "CPU", "load")]
    lines = [
        [
            name,
            *(cell for database in _DATABASES for cell in known.get((database, name), ["not run", "", ""])),
        ]
        for name in [_IDLE, *CASES]
    ]
    return markdown(["Beside", *head], lines)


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
    parser.add_argument(
        "--publish", action="store_true", help="put these waits in docs/theory/performance.md"
    )
    chosen = parser.parse_args()
    if unknown := [start for start in chosen.cases if not any(name.startswith(start) for name in CASES)]:
        parser.error(f"no such case: {', '.join(unknown)}")
    names = [name for name in CASES if name.startswith(tuple(chosen.cases or [""]))]
    print("| Database | Case | Its seconds | Longest wait | Server's CPU in that wait | Load | Who waited |")
    print("|---|---|---:|---:|---:|---:|---|")
    found = {each: run(each, names) for each in ([chosen.database] if chosen.database else _DATABASES)}
    if chosen.publish:
        publish("theory/performance.md", "stalls", table(record(found)))
    worst = max(waits[name].seconds for waits in found.values() for name in names)
    print(f"\nThe longest wait was {worst:.2f} s, and the target is {TARGET_SECONDS:g} s.")
    raise SystemExit(worst > TARGET_SECONDS)


if __name__ == "__main__":
    main()
