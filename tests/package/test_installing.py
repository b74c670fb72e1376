"""An installed copy works from any folder, with no checkout behind it."""

import re
import subprocess
import sys
import venv
from pathlib import Path

import httpx
import pytest

from condlab.cli.demo import EXAMPLES
from tests.support.servers import Server, wait_until

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_a_wheel_built_from_the_sdist_migrates_serves_and_runs_the_demo(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index"]
    subprocess.run([*install, *(tmp_path / "dist").glob("*.whl")], check=True, capture_output=True)
    # Borrow the dependencies. A folder named this way has its own .pth files ignored, the checkout's too.
    [packages] = (tmp_path / "env" / "lib").glob("*/site-packages")
    (packages / "dependencies.pth").write_text(str(Path(httpx.__file__).parents[1]))
    where = subprocess.check_output([python, "-c", "import condlab; print(condlab.__file__)"], cwd=tmp_path)
    assert where.decode().startswith(str(packages))

    with Server(tmp_path / "empty", verb="demo", command=[python.with_name("condlab")]) as server:
        printed = wait_until(lambda: "CONDLAB_TOKEN=" in (log := server.log.read_text()) and log)
        # One verdict for each example, and one for the formula.
        assert len(re.findall("(accept|reject) after", printed)) == len(EXAMPLES) + 1
        assert f"{server.url}/join/" in printed
        for path in ("/docs", "/docs/assets/swagger-ui-bundle.js", "/openapi.json"):
            assert httpx.get(server.url + path).status_code == 200
