"""Rounds that end by a countdown, and students who are let finish an ended round."""

import time
from datetime import datetime

import pytest

from tests.support.api import refused
from tests.support.classroom import VERDICT, ok


def set_countdown(teacher, seconds, k=1):
    return teacher.send("PUT", f"/rounds/{k}/countdown", {"seconds": seconds})


def left(view, k=1):
    ends_at = view["rounds"][k - 1]["ends_at"]
    return ends_at and (datetime.fromisoformat(ends_at) - datetime.fromisoformat(view["now"])).total_seconds()


def run_out(teacher):
    ok(set_countdown(teacher, 1))
    time.sleep(1)


def let_finish(teacher, student, **body):
    return teacher.send("POST", f"/players/{student.id}/rounds/1/finish", body or None)


def test_a_countdown_ends_a_round_as_the_teacher_would(teach):
    teacher = teach({**VERDICT, "attempts": 2}, paced=True)
    guessed, idle, slow, late = (teacher.admit() for _ in range(4))
    ok(teacher.change(slow, extra_seconds=60))
    ok(teacher.send("POST", "/rounds/1/open", {"seconds": 600}))
    assert 500 < idle.open()["seconds_left"] <= 600
    assert (left(slow.get("/me")), slow.get("/pace")["ends_at"]) == (None, [None])
    ok(guessed.guess(teacher.truth(guessed), confidence=1), 201)
    ok(idle.ask(n=10))
    run_out(teacher)

    def scores():
        return [each.get("/me")["rounds"][0]["score"] for each in (guessed, idle, slow)]

    assert (idle.get("/pace")["rounds"], scores()) == (["ended"], [100, -2, None])
    assert teacher.get("/summary", public=True)["rounds"][0]["right"] == 1
    assert guessed.get("/rounds/1/reveal")["you"]["right"]
    assert refused(idle.ask(n=1), 409)["code"] == "session_closed"
    for each in (guessed, late):
        assert (
            refused(each.guess("far"), 409)["detail"] == "Time is up in round 1. This guess was not stored."
        )
    ok(slow.ask(n=1))
    refused(set_countdown(teacher, 60), 409)

    # Neither extra time nor reopening gives another guess to those who have seen their scores.
    ok(teacher.change(guessed, extra_seconds=60))
    assert left(teacher.do("rounds/1/open")) is None
    assert [refused(each.guess("far"), 409)["code"] for each in (guessed, idle)] == ["no_attempts_left"] * 2
    ok(late.guess("far"), 201)
    assert scores() == [100, -2, None]


def test_a_last_call_shortens_a_countdown_and_a_pause_stops_it(teach_once):
    teacher = teach_once(VERDICT, paced=True)
    ada = teacher.admit()
    refused(set_countdown(teacher, 60), 409)
    ok(teacher.send("POST", "/rounds/1/open", {"seconds": 600}))
    for wrong in (0, -1, 1.5, "60", 10**30):
        assert refused(set_countdown(teacher, wrong), 422)["field"] == "seconds"
    refused(ada.send("POST", "/rounds/1/last-call"), 403)
    assert not ada.get("/me")["rounds"][0]["last_call"]
    first = teacher.do("rounds/1/last-call")
    assert 20 < left(first) <= 30
    assert teacher.do("rounds/1/last-call")["rounds"] == first["rounds"]
    assert ada.get("/me")["rounds"][0]["last_call"]
    assert left(ok(set_countdown(teacher, None))) is None

    ada.open()
    teacher.do("pause")
    run_out(teacher)
    assert (ada.get("/pace")["rounds"], left(ada.get("/me"))) == (["open"], None)
    ok(set_countdown(teacher, 100))
    assert left(teacher.do("resume")) == pytest.approx(100, abs=0.9)
    ok(ada.ask(n=1))


@pytest.mark.parametrize(
    "end", [run_out, lambda teacher: teacher.do("rounds/1/end")], ids=["timed", "pressed"]
)
def test_one_student_may_finish_an_ended_round(teach, end):
    teacher = teach(VERDICT, paced=True)
    ada, absent, other, done = map(teacher.admit, ("Ada", "Absent", "Other", "Done"))
    teacher.do("rounds/1/open")
    ok(ada.ask(n=10))
    other.open()
    ok(done.guess("far"), 201)
    refused(let_finish(teacher, ada), 409)
    end(teacher)
    listed = teacher.get("/rounds/1/unfinished")["unfinished"]
    assert [(each["nickname"], each["started"], each["answer_seen"]) for each in listed] == [
        ("Ada", True, None),
        ("Absent", False, None),
        ("Other", True, None),
    ]
    assert refused(let_finish(teacher, done), 409)["code"] == "no_attempts_left"
    refused(let_finish(ada, ada), 403)

    assert all(ok(let_finish(teacher, each))["finishing"] for each in (ada, absent))
    assert refused(ada.send("GET", "/rounds/1/reveal"), 409)["code"] == "not_revealed"
    assert ok(ada.ask(n=10))["remaining"] == 80
    assert ok(ada.guess(teacher.truth(ada), confidence=1), 201)["score"] == 96
    ok(absent.ask(n=5))
    refused(other.guess("far"), 409)
    teacher.do("rounds/1/end")
    refused(absent.guess("far"), 409)
    assert absent.get("/me")["score"] == -1
    teacher.do("close")
    assert refused(let_finish(teacher, other), 409)["state"] == "closed"


def test_the_teacher_is_told_who_may_know_the_answer(teach_once):
    teacher = teach_once({**VERDICT, "attempts": 2}, paced=True)
    looked, scored, gave_up = (teacher.admit() for _ in range(3))
    teacher.do("rounds/1/open")
    looked.open()
    ok(scored.guess("far"), 201)
    ok(gave_up.guess("far", final=True), 201)
    teacher.do("rounds/1/end")
    answer = looked.get("/rounds/1/reveal")["answer"]
    for student, how in ((looked, "opened its reveal"), (scored, "shown the score")):
        problem = refused(let_finish(teacher, student), 409)
        assert (problem["code"], how in problem["detail"]) == ("answer_seen", True)
        refused(student.guess(answer), 409)
    assert refused(let_finish(teacher, gave_up, even_if_seen=True), 409)["code"] == "no_attempts_left"
    assert "reveal" in ok(let_finish(teacher, looked, even_if_seen=True))["answer_seen"]
    ok(looked.guess(answer), 201)
