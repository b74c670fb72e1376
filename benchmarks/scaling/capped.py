"""A server that cannot take more than 1 GB, and what a piece of work costs it."""

import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.servers import Server

CAP_BYTES = 2**30


@dataclass
class Cost:
    seconds: float = 0
    peak_megabytes: float = 0
    added_megabytes: float = 0


@contextmanager
def capped_server() -> Iterator[Server]:
    """The cap is that of `ulimit -v`: all address space, whether or not it is touched."""
    with tempfile.TemporaryDirectory() as folder, Server(folder, arguments=["--no-worker"]) as server:
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
        yield server


@contextmanager
def cost_to(server: Server) -> Iterator[Cost]:
    process = server.process.pid
    Path(f"/proc/{process}/clear_refs").write_text("5")  # Resets the peak.
    cost, before, started = Cost(), peak_megabytes(process), time.perf_counter()
    yield cost
    cost.seconds, cost.peak_megabytes = time.perf_counter() - started, peak_megabytes(process)
    cost.added_megabytes = cost.peak_megabytes - before


def peak_megabytes(process: int | str) -> float:
    """getrusage would report the peak of the parent, which a child inherits."""
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
