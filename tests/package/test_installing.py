"""An installed copy works from any folder, with no checkout behind it."""

import re
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import httpx
import pytest

from condlab.cli.demo import EXAMPLES
from tests.support.servers import ADMIN_TOKEN, Server, clean_environment, wait_until

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """The interpreter of a new environment that has a wheel, built from the sdist."""
    tmp_path = tmp_path_factory.mktemp("wheel")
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
    return python


@pytest.mark.slow
def test_the_wheel_migrates_serves_and_runs_the_demo(python, tmp_path):
    with Server(tmp_path / "empty", verb="demo", command=[python.with_name("condlab")]) as server:
        printed = wait_until(lambda: "CONDLAB_TOKEN=" in (log := server.log.read_text()) and log)
        # One verdict for each example, and one for the formula.
        assert len(re.findall("(accept|reject) after", printed)) == len(EXAMPLES) + 1
        assert f"{server.url}/join/" in printed
        for path in ("/docs", "/docs/assets/swagger-ui-bundle.js", "/openapi.json"):
            assert httpx.get(server.url + path).status_code == 200


@pytest.mark.slow
def test_homework_goes_from_the_preset_through_the_starter_file_to_the_gradebook(python, tmp_path):
    condlab = python.with_name("condlab")
    with (
        Server(tmp_path / "data", None, ["--no-worker"], command=[condlab]) as server,
        server.client() as lab,
    ):

        def run(*command, token=None):
            environment = clean_environment(CONDLAB_URL=token and server.url, CONDLAB_TOKEN=token)
            return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

        run(condlab, "challenge", "create", "Homework 2", "--preset", "write-a-tester", token=ADMIN_TOKEN)
        [challenge] = lab.challenges()
        [ann] = challenge.upload_roster(b"name,email\nAnn Lee,ann@example.org\n")
        with server.http(None) as http:
            token = http.post("/v1/join", json={"code": ann.code}).json()["token"]
        with server.http(token) as http:
            starter = http.get(f"/v1/challenges/{challenge.id}/rounds/1/starter.py").text
        # With a tenth of the round's δ, it fails less than once in a million.
        solved = starter.replace(
            "    draws = oracle.samp(10)\n",
            '    result = condlab.run("uniformity", oracle, epsilon=EPSILON, delta=DELTA / 10)\n'
            '    return "far" if result.verdict == "reject" else "uniform"\n',
        )
        (tmp_path / "tester_1.py").write_text(solved)
        assert run(python, "tester_1.py").startswith("Passed")
        assert run(python, "tester_1.py", "grade").startswith("Passed")

        assert "tester_1.py" in run(condlab, "challenge", "attempts", challenge.id, token=ADMIN_TOKEN)
        run(condlab, "challenge", "homework", challenge.id, token=ADMIN_TOKEN)
        with zipfile.ZipFile(tmp_path / "homework.zip") as files:
            assert (
                files.read(f"Ann_Lee-{ann.id[-8:]}/round-1/attempt-1/source/tester_1.py").decode() == solved
            )
        # About 91 in one round of three.
        assert 29 < float(challenge.results_csv("moodle").decode().split(",")[-1]) < 32
