"""A copy of condlab with a tester, a problem and a space added, each by one file and one line."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import condlab
from tests.support.servers import Server

FIRST_POINT = {"family": "weights", "weights": [1, 0, 0, 0]}
# Each file here, where it goes in `testers`, and the file, the list and the line that register it.
_ADDITIONS = [
    ("added_tester.py", "gap.py", "registry.py", "_ENTRIES", 'Entry("gap", "distance", "gap", "gap")'),
    ("added_problem.py", "spread.py", "registry.py", "_ENTRIES", 'Entry("spread-samp", "spread", "spread")'),
    ("added_space.py", "spaces/directions.py", "spaces/__init__.py", "_MODULES", '"directions"'),
]


def extended_copy(folder):
    """The folder to put on PYTHONPATH."""
    testers = shutil.copytree(Path(condlab.__file__).parent, folder / "source" / "condlab") / "testers"
    for file, place, registry, name, line in _ADDITIONS:
        shutil.copy(Path(__file__).with_name(file), testers / place)
        before, after = (testers / registry).read_text(encoding="utf-8").split(f"{name} = (\n")
        (testers / registry).write_text(f"{before}{name} = (\n    {line},\n{after}", encoding="utf-8")
    return folder / "source"


@contextmanager
def extended_server(folder):
    """A server that runs the copy. Its `environment` makes any other process import the copy too."""
    shutil.copytree(Path(__file__).parents[2] / "migrations", folder / "migrations")
    with Server(folder / "data", PYTHONPATH=extended_copy(folder)) as server:
        yield server
