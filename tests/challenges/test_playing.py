import math
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest
from sqlalchemy import func, select

from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.schema import guesses, plays
from tests.support.api import at_once, refused
from tests.support.classroom import DISTANCE, LINEUP, SKETCH, VERDICT, Student, Teacher, from_now, ok
from tests.support.servers import ADMIN_TOKEN, Server, wait_until


def stored_guesses(server, student):
    with server.database() as db, db.read() as connection:
        return connection.scalar(select(func.count()).where(guesses.c.player_id == student.id))


def test_a_whole_game_of_every_kind(teach):
    teacher = teach(VERDICT, LINEUP, DISTANCE, SKETCH)
    ada = teacher.admit("Ada")
    assert [each["prompt"] for each in ada.get("/me")["rounds"]] == [None] * 4
    for k in (1, 2, 3, 4):
        ok(ada.ask(k, n=10))
        made = ok(ada.guess(teacher.truth(ada, k), k, confidence=1), 201)
        assert (made["final"], made["attempts_left"], made["queries"]) == (True, 0, 10)
    state = ada.get("/me")
    assert [each["score"] for each in state["rounds"]] == [98, 98, 99.8, 98]
    assert (state["score"], state["queries"], state["rounds"][0]["remaining"]) == (393.8, 40, 90)
    assert teacher.board() == ada.board() == [("Ada", 393.8, 40)]


def test_a_round_has_one_session_which_is_nowhere_else(teach):
    teacher = teach()
    ada, bob = teacher.admit(), teacher.admit()
    [session] = {each["id"] for each in at_once([ada.open] * 6)}
    assert bob.open()["id"] != session
    assert ada.open()["distribution"] is None
    refused(bob.send("POST", f"/v1/sessions/{session}/samp", {}), 404)
    refused(ada.send("DELETE", f"/v1/sessions/{session}"), 403)
    refused(ada.ask(route="icond", interval=[1, 5]), 403, "oracle_not_allowed")
    refused(ada.ask(n=101), 409, "budget_exceeded")
    assert not any(each["mine"] for each in teacher.get("/v1/distributions")["distributions"])
    refused(ada.send("POST", "/rounds/2/session"), 404)
    refused(ada.send("POST", "/rounds/0/session"), 404)


def test_a_challenge_is_hidden_from_everyone_else(teach, any_server):
    teacher, other = teach(), teach()
    ada, bob, stranger = teacher.admit(), teacher.admit(), other.admit()
    colleague = Teacher(teacher.http, any_server.new_token("instructor"))
    for path in ("", "/leaderboard", "/reveal", "/rounds/1/log"):
        refused(stranger.send("GET", teacher.path + path), 404)
        refused(colleague.send("GET", teacher.path + path), 404)
    refused(stranger.send("POST", f"{teacher.path}/rounds/1/session"), 404)
    refused(colleague.send("POST", f"{teacher.path}/close"), 404)
    refused(other.change(ada, nickname="Mine"), 404)
    for method, path in (
        ("POST", "/close"),
        ("GET", "/results.csv"),
        ("GET", "/players"),
        ("PUT", "/roster"),
    ):
        refused(ada.send(method, path), 403)
    refused(ada.send("GET", "/rounds/1/log", params={"player": bob.id}), 403)
    refused(teacher.send("POST", "/rounds/1/session"), 403)
    assert not {"join_code", "join_url", "plans"} & ada.get().keys()
    assert teacher.get()["join_code"] == teacher.code
    assert [each["id"] for each in colleague.get("/v1/challenges")["challenges"]] == [colleague.created["id"]]


def test_instances_are_independent_and_prompts_do_not_follow_the_answer(teach_once):
    teacher = teach_once(VERDICT, SKETCH)
    students = [teacher.admit() for _ in range(30)]
    assert {teacher.truth(student) for student in students} == {"uniform", "far"}
    assert len({tuple(teacher.truth(student, 2)) for student in students[:5]}) == 5
    assert len({str(student.open()["prompt"]) for student in students}) == 1


@pytest.mark.slow
def test_ten_simultaneous_guesses_in_two_processes_store_one(any_server):
    with (
        Server(any_server.folder, any_server.database_url, ["--no-worker"]) as twin,
        any_server.http(None) as first,
        twin.http(None) as second,
    ):
        teacher = Teacher(first, ADMIN_TOKEN, VERDICT, {**VERDICT, "attempts": 3})
        joined = ok(teacher.try_join("Ada"), 201)
        devices = [Student(http, joined) for http in (first, second)] * 5
        replies = at_once([lambda each=each: each.guess("far") for each in devices])
        assert sorted(reply.status_code for reply in replies) == [201] + [409] * 9
        assert stored_guesses(any_server, devices[0]) == 1
        replies = at_once([lambda each=each: each.guess("far", 2) for each in devices])
        assert sorted(reply.json()["attempt"] for reply in replies if reply.is_success) == [1, 2, 3]
    with any_server.database() as db, db.read() as connection:
        assert connection.scalar(select(func.count()).where(plays.c.seat_id == devices[0].id)) == 2


def test_a_guess_that_waits_past_the_deadline_is_refused_and_not_stored(teach, any_server):
    teacher = teach()
    ada = teacher.admit()
    ada.open()
    closes_at = datetime.fromisoformat(teacher.edit(closes_at=from_now(1.5))["closes_at"])
    with any_server.database() as db, ThreadPoolExecutor() as pool:
        with db.write() as connection:
            lookup.load(connection, teacher.created["id"], lock=True)
            pending = pool.submit(ada.guess, "far")
            wait_until(lambda: time.time() > closes_at.timestamp())
        assert refused(pending.result(), 409, "challenge_not_open")["state"] == "closed"
    assert stored_guesses(any_server, ada) == 0


def test_replies_and_database_agree_when_the_close_races_guesses(teach, any_server):
    teacher = teach()
    students = [teacher.admit() for _ in range(8)]
    *replies, closed = at_once([*(lambda s=s: s.guess("far") for s in students), lambda: teacher.do("close")])
    for student, reply in zip(students, replies, strict=True):
        assert stored_guesses(any_server, student) == {201: 1, 409: 0}[reply.status_code]
        if reply.is_success:
            assert datetime.fromisoformat(reply.json()["at"]) < datetime.fromisoformat(closed["closes_at"])


def test_a_bad_guess_uses_no_attempt(teach):
    teacher = teach(SKETCH, VERDICT, LINEUP, DISTANCE)
    ada = teacher.admit()
    sketches = [
        [math.nan, 1, 1, 1],
        [math.inf, 1, 1, 1],
        [-1, 2, 2, 2],
        [0] * 4,
        [1] * 3,
        [],
        ["1"] * 4,
        "far",
    ]
    wrong = [
        [*sketches, [10**400] * 4],
        ["Far", 1, None],
        [0, 5, 1.5, True, "far", 1e300],
        [-0.1, 2, [1], "far"],
    ]
    for k, answers in enumerate(wrong, 1):
        for answer in answers:
            assert refused(ada.guess(answer, k), 422)["field"] == "answer"
    for confidence in (math.nan, -0.1, 80, "high"):
        assert refused(ada.guess("far", 2, confidence=confidence), 422)["field"] == "confidence"
    assert [each["attempts_left"] for each in ada.get("/me")["rounds"]] == [1] * 4
    made = ok(ada.guess([1.7e308] * 4), 201)
    assert (made["answer"], made["score"]) == ([0.25] * 4, 0)


def test_a_repeated_key_uses_one_attempt(teach):
    teacher = teach({**DISTANCE, "attempts": 2})
    ada, key = teacher.admit(), {"Idempotency-Key": "k"}
    first = ok(ada.guess(0.1, headers=key, confidence=0.7), 201)
    assert ok(ada.guess(0.1, headers=key, confidence=0.7), 201) == first
    refused(ada.guess(0.2, headers=key), 422, "idempotency_mismatch")
    assert ada.get("/me")["rounds"][0]["attempts_left"] == 1


def test_no_score_shows_until_a_guess_is_final(teach):
    teacher = teach({**VERDICT, "attempts": 3})
    ada, bob = teacher.admit("Ada"), teacher.admit("Bob")
    assert ok(ada.guess(teacher.wrong_verdict(ada), confidence=1), 201)["score"] is None
    ok(bob.guess(teacher.truth(bob), confidence=1), 201)
    assert ada.board() == teacher.board(public=True) == [("Ada", 0, 0), ("Bob", 0, 0)]
    assert (ada.get("/me")["score"], ada.get("/me")["rounds"][0]["score"]) == (0, None)
    assert ok(ada.guess(teacher.truth(ada), confidence=1, final=True), 201)["score"] == 100
    refused(ada.guess("far"), 409, "no_attempts_left")


def test_queries_count_until_the_guess_is_final(teach):
    teacher = teach({**VERDICT, "attempts": 2}, VERDICT)
    ada = teacher.admit("Ada")
    for k in (1, 2):
        ok(ada.guess(teacher.truth(ada, k), k, confidence=1), 201)
        ok(ada.ask(k, n=50))
    teacher.do("close")
    assert [each["score"] for each in ada.get("/me")["rounds"]] == [90, 100]


def test_a_hint_is_hidden_until_bought_and_is_charged_once(teach):
    teacher = teach({**VERDICT, "hints": [{"text": "Psst", "cost": 7}, {"text": "More", "cost": 1}]})
    ada = teacher.admit("Ada")
    assert "Psst" not in str([ada.get(), ada.get("/me"), ada.open()])
    assert {ok(r)["text"] for r in at_once([lambda: ada.send("POST", "/rounds/1/hints/1")] * 4)} == {"Psst"}
    assert ada.board() == [("Ada", -7, 0)]
    refused(ada.send("POST", "/rounds/1/hints/3"), 404)
    assert ok(ada.guess(teacher.truth(ada), confidence=1), 201)["score"] == 93
    refused(ada.send("POST", "/rounds/1/hints/2"), 409)
    assert [hint["text"] for hint in ada.get("/me")["rounds"][0]["hints"]] == ["Psst", None]


def test_the_log_is_for_the_player_and_the_teacher(teach):
    teacher = teach()
    ada = teacher.admit()
    assert ada.get("/rounds/1/log") == {"entries": [], "next": None}
    answers = [ok(ada.ask(route="pcond", pair=[1, y], n=3)) for y in (2, 3, 4)]
    first = teacher.get("/rounds/1/log", player=ada.id, limit=2)
    rest = ada.get("/rounds/1/log", after=first["next"])
    assert [entry["answer"] for entry in first["entries"] + rest["entries"]] == answers
    assert (rest["entries"][0]["query"]["pair"], rest["next"]) == ([1, 4], None)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"preset": "first-lecture", "rounds": [VERDICT]},
        {"preset": "second-lecture"},
        {"rounds": []},
        {"rounds": [VERDICT] * 21},
        {"rounds": [{**VERDICT, "size": 1}]},
        {"rounds": [{**VERDICT, "size": 2**53}]},
        {"rounds": [{**VERDICT, "size": 3, "epsilon": 0.5}]},
        {"rounds": [{**SKETCH, "bins": 5}]},
        {"rounds": [{**SKETCH, "zoom": 3}]},
        {"rounds": [{**LINEUP, "zoom": 2}]},
    ],
)
def test_an_impossible_challenge_is_refused(server, fields):
    with server.http() as admin:
        refused(admin.post("/v1/challenges", json={"title": "T", **fields}), 422)


def test_a_refusal_counts_one_query_in_the_singular(teach_once):
    ada = teach_once({**VERDICT, "budget": 1}).admit()
    assert "costs 2 queries and" in ok(ada.ask(n=2), 409)["detail"]
    ok(ada.ask(n=1))
    assert "costs 1 query and" in ok(ada.ask(n=1), 409)["detail"]
