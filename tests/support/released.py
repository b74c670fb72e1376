"""The released SDK, taken from the repository's history."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.support.servers import clean_environment

RELEASE = "353d86f"
RELEASES = RELEASE, "bc80862"
_OPENING = """
import sys, condlab
assert condlab.__file__.startswith(sys.argv[1])
lab = condlab.Client(sys.argv[2], sys.argv[3])
"""


def extract_release(folder, release=RELEASE):
    """Put the release's `app` in `folder`, and say whether this copy of the repository holds it."""
    archive = subprocess.run(
        ["git", "archive", release, "app"], cwd=Path(__file__).parents[2], capture_output=True
    )
    if not archive.returncode:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return not archive.returncode


def run_released(program, folder, server, token, release=RELEASE):
    """The finished process of `program`, in which `lab` is the released SDK's client of `server`."""
    if not extract_release(folder, release):
        pytest.skip("this copy of the repository does not hold the release")
    return subprocess.run(
        [sys.executable, "-c", _OPENING + program, folder, server.url, token],
        env=clean_environment(PYTHONPATH=folder / "app"),
        capture_output=True,
        text=True,
    )
