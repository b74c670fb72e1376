import subprocess
import sys
from pathlib import Path

import condlab


def test_the_public_names_are_pinned():
    """Programs are written against these: a name may be added to the file, and never leave it."""
    assert sorted(condlab.__all__) == Path(__file__).with_name("public_names.txt").read_text().split()
    assert [name for name in condlab.__all__ if not hasattr(condlab, name)] == []


def test_importing_and_connecting_load_no_heavy_library():
    code = "import sys, condlab; condlab.Client(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"scipy", "fastapi", "sqlalchemy", "dbos", "matplotlib", "python_calamine"}
