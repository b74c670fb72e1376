import pytest

from tests.support.api import refused
from tests.support.classroom import VERDICT, from_now, ok


def test_a_deadline_with_an_offset_is_that_instant(teach):
    teacher = teach(closes_at="2099-05-17T14:00:00-03:00")
    assert teacher.get()["closes_at"] == teacher.admit().get("/me")["deadline"] == "2099-05-17T17:00:00Z"
    # On a clock three hours behind, an hour ago is two hours from now.
    assert teacher.edit(closes_at=from_now(-3600).replace("+00:00", "-03:00"))["state"] == "open"
    assert teacher.edit(closes_at=from_now(3600).replace("+00:00", "+03:00"))["state"] == "closed"


@pytest.mark.parametrize(
    "moment",
    [
        "2099-05-17T14:00:00",
        "2099-05-17",
        4e9,
        "4000000000",
        "0001-01-01T00:00:00+23:00",
        "9999-12-31T23:59:59-23:00",
    ],
)
def test_a_time_with_no_zone_or_out_of_range_is_refused(teach_once, moment):
    teacher = teach_once()
    for field in ("opens_at", "closes_at", "freeze_at"):
        body = {"title": "T", "rounds": [VERDICT], field: moment}
        assert refused(teacher.send("POST", "/v1/challenges", body), 422)["field"] == field
        assert refused(teacher.send("PATCH", "", {field: moment}), 422)["field"] == field


def test_times_must_be_in_order(teach_once):
    teacher = teach_once(closes_at=from_now(600))
    refused(teacher.send("PATCH", "", {"opens_at": from_now(900)}), 422)
    refused(teacher.send("PATCH", "", {"freeze_at": from_now(900)}), 422)
    assert teacher.edit(closes_at=None, title=None)["closes_at"] is None


def test_waiting_pause_and_close_gate_queries_guesses_and_hints(teach):
    teacher = teach(opens_at=from_now(600))
    ada = teacher.admit()

    def shut(state):
        assert ada.get("/me")["state"] == state
        for reply in (ada.guess("far"), ada.send("POST", "/rounds/1/hints/1")):
            assert refused(reply, 409, "challenge_not_open")["state"] == state

    shut("waiting")
    refused(ada.send("POST", "/rounds/1/session"), 409, "challenge_not_open")
    teacher.edit(opens_at=None)
    ok(ada.ask())
    teacher.do("pause")
    shut("paused")
    assert "paused" in refused(ada.ask(), 409, "session_closed")["detail"]
    teacher.do("resume")
    ok(ada.ask())
    closed = teacher.do("close")
    shut("closed")
    refused(ada.ask(), 409, "session_closed")
    refused(teacher.try_join("Late"), 409, "challenge_not_open")
    assert teacher.do("close")["closes_at"] == closed["closes_at"]
    assert teacher.admit(code=ada.me["code"]).id == ada.id


def test_extra_time_is_for_one_student_who_sees_no_reveal_meanwhile(teach):
    teacher = teach(VERDICT, VERDICT)
    ada, bob = teacher.admit("Ada"), teacher.admit("Bob")
    ada.open()
    teacher.do("freeze")
    ok(teacher.change(ada, extra_seconds=600))
    assert teacher.do("close")["frozen"]
    assert bob.get("/reveal")["nickname"] == "Bob"
    refused(ada.send("GET", "/reveal"), 409, "not_revealed")
    ok(ada.ask(1))
    ok(ada.ask(2))
    ok(ada.guess(teacher.truth(ada), confidence=1), 201)
    assert ("Ada", 0, 0) in bob.board()
    assert not teacher.do("close", everyone=True)["frozen"]
    refused(ada.ask(2), 409, "session_closed")
    assert bob.board()[0] == ("Ada", 99.6, 2)
    assert ada.get("/reveal")["score"] == 99.6


def test_reopening_gives_nothing_to_whoever_has_seen_an_answer_or_a_score(teach):
    teacher = teach({**VERDICT, "attempts": 2}, VERDICT)
    ada, bob = teacher.admit(), teacher.admit()
    ada.open()
    ok(bob.guess(teacher.wrong_verdict(bob), confidence=1), 201)
    teacher.do("close")
    answer = ada.get("/rounds/1/reveal")["answer"]
    assert bob.get("/me")["score"] == -300
    refused(teacher.change(ada, extra_seconds=600), 409)
    assert teacher.edit(closes_at=None)["state"] == "open"
    refused(ada.guess(answer), 409, "challenge_not_open")
    refused(ada.ask(), 409, "session_closed")
    refused(bob.guess("far"), 409, "no_attempts_left")
    ok(bob.guess("far", 2), 201)


def test_extra_budget_reaches_open_and_future_sessions(teach):
    teacher = teach(VERDICT, VERDICT)
    ada, bob = teacher.admit(), teacher.admit()
    ok(ada.ask(n=100))
    assert ok(teacher.change(ada, extra_budget=[20, 5]))["extra_budget"] == [20, 5]
    assert ok(ada.ask(n=15))["remaining"] == 5
    assert (ada.open(2)["budget"], bob.open()["budget"]) == (105, 100)
    refused(teacher.change(ada, extra_budget=10, nickname="Half done"), 409)
    refused(teacher.change(ada, extra_budget=[1]), 422)
    assert ada.get("/me")["player"]["nickname"] == ada.me["nickname"]
    ok(teacher.change(ada, extra_budget=2**53 - 1))
    assert ada.open()["budget"] == 2**53 - 1
    assert ok(ada.guess(teacher.truth(ada), confidence=1), 201)["score"] == 80


def test_archiving_ends_everything(teach):
    teacher = teach()
    ada = teacher.admit()
    session = ada.open()["id"]
    ok(teacher.send("DELETE"), 204)
    refused(ada.send("POST", f"/v1/sessions/{session}/samp", {}), 409, "session_closed")
    refused(teacher.send("GET"), 404)
    assert teacher.get("/v1/challenges")["challenges"] == []
