"""Keeps a small database of the current schema: `python -m tests.upgrades.record`.

Run it once for each released schema. The files of earlier schemas are never made again.
"""

import json
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

from condlab.server.users.accounts import token_hash
from tests.support.homework import HOMEWORK, SOURCE, exact, stopping_after
from tests.support.servers import Server

FOLDER = Path(__file__).with_name("databases")
TEACHER, STUDENT = "teacher-token-for-tests", "student-token-for-tests"
JOIN_KEY = {"Idempotency-Key": "a-long-key-for-a-repeated-join"}
RANDOM = {"size": 37, "epsilon": 0.2}
SPECS = [
    {"family": "weights", "weights": [3, 0, 1], "labels": ["café", "b", "c"]},
    {"family": "piecewise", "lengths": [2, 5], "masses": [1, 1]},
    {"family": "buckets", "pairs": 2, "perturbed": True},
    {"family": "naive-shuffle", "items": 3},
    *(
        {"family": family, "size": 12}
        for family in ("zipf", "geometric", "binomial", "dirichlet", "modulo-bias")
    ),
    *({"family": family, **RANDOM} for family in ("halves", "paired", "blocks", "cascade", "spike", "holes")),
]
FORMULA = b"c 1 first\nc 2 second\nc 3 third\np cnf 3 2\nw 1 0.25\n1 2 0\n-2 3 0\n"
SEQUENCE_SPECS = [
    {"family": "product", "weights": [[3, 1], [1, 0]]},
    {"family": "markov", "length": 3, "transitions": [[1, 2, 0], [0, 1, 2], [2, 0, 1]]},
    {"family": "parity", "length": 3, "epsilon": 0.2, "bits": 1},
]


def fill_sequences(lab):
    """Leave a session on a formula, and a job and a study that hold a compiled formula as their target."""
    names = [lab.upload("formula", FORMULA).name]
    names += [lab.create_distribution(spec["family"], spec).name for spec in SEQUENCE_SPECS]
    session = lab.open_session("formula", 10**6)
    question = {"target": {"family": "cnf", "dimacs": "p cnf 3 1\n1 0\n"}, "delta": 1e-6}
    return {
        "marginals": {name: lab.truth(name).marginals for name in names},
        "session": session.id,
        "draws": session.subcube({2: 1}, n=5).tolist(),
        "job": lab.submit("identity", session, epsilon=0.3, **question).id,
        "study": lab.submit_study("identity", "formula", epsilons=0.3, repetitions=2, **question).id,
    }


def fill_homework(lab):
    """Leave one attempt passed, with its source, and a second stopped after three instances."""
    challenge = lab.create_challenge("Homework", rounds=[HOMEWORK])
    game = lab.join(challenge.join_code, "Programmer")
    report = game.round(1).grade(exact, source=SOURCE)
    with suppress(KeyboardInterrupt):
        game.round(1).grade(stopping_after(3))
    return {"personal_code": game.code, "challenge": challenge.id, "report": report.model_dump()}


def fill(server):
    """Leave a session, a job, a study and a challenge unfinished. Returns what later releases must find."""
    teacher = server.client().create_user("Teacher", "instructor")
    lab = server.client(teacher.token)
    for spec in SPECS:
        lab.create_distribution(spec["family"], spec, allowance=10**6)
    session = lab.open_session("weights", budget=2000)
    with server.http(teacher.token) as http:
        path = f"/v1/sessions/{session.id}/samp"
        answers = [
            http.post(path, json={"n": n}, headers={"Idempotency-Key": str(n)}).json() for n in (2, 998)
        ]
    job = lab.submit("uniformity-pcond", lab.open_session("halves", 10**5), epsilon=0.1, delta=1e-6)
    study = lab.submit_study(["uniformity-samp"], ["weights"], epsilons=[0.3], repetitions=4)
    challenge = lab.create_challenge("Week 1", "first-lecture")
    game = lab.join(challenge.join_code, "Student")
    game.round(1).samp(5)
    game.round(1).guess("far", confidence=0.7)
    game.round(2).samp(3)
    timed = lab.create_challenge("Week 2", "first-lecture", paced=True).open_round(1)
    late = lab.join(timed.join_code, "Late")
    timed.end_round(1).let_finish(timed.players()[0].id, 1)
    timed.pause().open_round(2, seconds=600)
    with server.http(None) as http:
        joined = http.post("/v1/join", json={"code": game.code}, headers=JOIN_KEY).json()
    return {
        "joined_token_hash": token_hash(joined["token"]),
        "weights": {spec["family"]: lab.truth(spec["family"]).weights for spec in SPECS},
        "sequences": fill_sequences(lab),
        "session": session.id,
        "answers": answers,
        "job": job.id,
        "study": study.id,
        "shared": urlsplit(study.share()).path,
        "challenge": challenge.id,
        "hold_reveals": challenge.detail.hold_reveals,
        "personal_code": game.code,
        "timed": {"challenge": timed.id, "personal_code": late.code},
        "homework": fill_homework(lab),
        "round_2": game.round(2).id,
        "score": game.leaderboard().rows[0].score,
    }


def main():
    with tempfile.TemporaryDirectory() as folder:
        with Server(folder, arguments=["--no-worker"]) as server:
            facts = fill(server)
        with closing(sqlite3.connect(Path(folder) / "condlab.db", isolation_level=None)) as db:
            for role, token in (("instructor", TEACHER), ("player", STUDENT)):
                of_role = "user_id IN (SELECT id FROM users WHERE role = ?)"
                oldest = f"id = (SELECT min(id) FROM tokens WHERE {of_role})"
                db.execute(f"UPDATE tokens SET hash = ? WHERE {oldest}", (token_hash(token), role))
            [schema] = db.execute("SELECT version_num FROM alembic_version").fetchone()
            FOLDER.mkdir(exist_ok=True)
            db.execute("PRAGMA page_size = 1024")
            db.execute("VACUUM INTO ?", (str(FOLDER / f"{schema}.db"),))
    (FOLDER / f"{schema}.json").write_text(json.dumps(facts) + "\n")


if __name__ == "__main__":
    main()
