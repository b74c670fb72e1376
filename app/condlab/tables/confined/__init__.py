"""Running a script on a user's file in a process of its own, with limits on its memory and time.

Native libraries abort the process when an allocation fails, and cannot be interrupted. The caller only waits,
so it does not hold the interpreter's lock.
"""

import json
import signal
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

# A busy machine may take this many times longer than the processor time that is allowed.
_WALL_FACTOR = 6
_OUT_OF_ROOM = (b"MemoryError", b"memory allocation", b"limit exceeded")


@dataclass(frozen=True)
class ScriptOutput:
    """What the script wrote, even if it did not finish, and what stopped it if anything did."""

    output: bytes
    errors: bytes
    stopped_by: Literal["time", "memory", "signal", "error"] | None


def run_confined(
    script: Path, request: Mapping[str, object], data: bytes, *, memory: int, seconds: int
) -> ScriptOutput:
    """Call `main(request)` of `script`, with `data` on its standard input.

    `request` must be JSON-ready. The process gets `memory` bytes and `seconds` of processor time, where the
    system enforces them, and a limit on elapsed time everywhere.
    """
    launcher = Path(__file__).with_name("launcher.py")
    # -P keeps our folders, whose modules could hide standard ones, off the script's path.
    command = [sys.executable, "-P", str(launcher), str(script), str(memory), str(seconds)]
    try:
        done = subprocess.run(
            [*command, json.dumps(request)],
            input=data,
            capture_output=True,
            timeout=_WALL_FACTOR * seconds,
            check=False,
        )
    except subprocess.TimeoutExpired as expired:
        return ScriptOutput(expired.stdout or b"", expired.stderr or b"", "time")
    if not done.returncode:
        return ScriptOutput(done.stdout, done.stderr, None)
    if -done.returncode == getattr(signal, "SIGXCPU", None):
        return ScriptOutput(done.stdout, done.stderr, "time")
    if any(sign in done.stderr for sign in _OUT_OF_ROOM):
        return ScriptOutput(done.stdout, done.stderr, "memory")
    return ScriptOutput(done.stdout, done.stderr, "signal" if done.returncode < 0 else "error")
