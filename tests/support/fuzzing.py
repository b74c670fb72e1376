"""Running schemathesis against a throwaway server."""

import subprocess
import sys
from pathlib import Path

from condlab import limits
from tests.support.api import open_session
from tests.support.servers import ADMIN_TOKEN, Server

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
WEIGHTS = {"family": "weights", "weights": [1, 0, 0, 2, 5, 1], "labels": list("abcdef")}


def fuzz_api(folder, database_url, *, examples, seed, phases, as_player=False):
    """Whether all went well, and the report.

    Random ids find nothing, so paths get those of real things, which are deleted or closed only at the end.
    """
    with Server(folder, database_url) as server, server.http() as http:
        http.post("/v1/distributions", json={"name": "loaded-die", "spec": WEIGHTS}).raise_for_status()
        session = open_session(http, "loaded-die", budget=2**53 - 1).rpartition("/")[2]
        http.post(f"/v1/sessions/{session}/samp")
        job = http.post("/v1/jobs", json={"tester": "uniformity", "sessions": [session], "epsilon": 0.5})
        grid = {
            "testers": ["uniformity-samp"],
            "distributions": ["loaded-die"],
            "epsilons": [0.5],
            "repetitions": 2,
        }
        study = http.post("/v1/studies", json=grid).raise_for_status().json()
        challenge = http.post("/v1/challenges", json={"title": "Fuzz", "preset": "first-lecture"}).json()
        token = http.post("/v1/join", json={"code": challenge["join_code"], "nickname": "p"}).json()["token"]
        [player] = http.get(f"/v1/challenges/{challenge['id']}/players").json()["players"]
        ids = {
            "session_id": session,
            "user_id": "admin",
            "job_id": job.raise_for_status().json()["id"],
            "study_id": study["id"],
            "challenge_id": challenge["id"],
            "player_id": player["id"],
        }
        if as_player:
            ids["k"] = 1
        real = "".join(f'"path.{name}" = "{value}"\n' for name, value in ids.items())
        (Path(folder) / "schemathesis.toml").write_text(f"[parameters]\n{real}")
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"),
            *("--header", f"Authorization: Bearer {token if as_player else ADMIN_TOKEN}"),
            *("--checks", CHECKS, "--phases", phases, "--max-examples", str(examples), "--seed", str(seed)),
            *("--request-timeout", "120", "--suppress-health-check", "all", "--no-color"),
            *("--generation-database", "none"),
        ]
        if as_player:
            command += ["--rate-limit", f"{limits.PLAYER_REQUESTS_PER_SECOND}/s"]
            rounds = [["--include-path-regex", "/rounds/|/me$|/leaderboard$|/reveal$"]]
        else:
            rounds = [
                ["--exclude-method", "DELETE", "--exclude-path-regex", "/close$"],
                ["--include-method", "DELETE", "--include-path-regex", "/close$"],
            ]
        runs = [subprocess.run(command + each, cwd=folder, capture_output=True, text=True) for each in rounds]
        trace = "".join(server.log.read_text().partition("Traceback")[1:])[:4000]
        return not any(run.returncode for run in runs), "".join(
            run.stdout + run.stderr for run in runs
        ) + trace
