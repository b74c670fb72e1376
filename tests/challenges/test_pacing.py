"""Rounds that the teacher opens and ends."""

from tests.support.api import refused
from tests.support.classroom import LINEUP, VERDICT, ok


def statuses(view):
    return [each["status"] for each in view["rounds"]]


def test_nothing_of_a_round_can_be_had_before_it_opens(teach):
    teacher = teach(VERDICT, LINEUP, paced=True)
    ada = teacher.admit()
    assert teacher.do("rounds/1/open")["current_round"] == 1
    for reply in (
        ada.send("POST", "/rounds/2/session"),
        ada.send("POST", "/rounds/2/hints/1"),
        ada.guess(1, 2),
    ):
        problem = refused(reply, 409)
        assert (problem["code"], problem["state"]) == ("challenge_not_open", "waiting")
    refused(ada.send("POST", "/rounds/2/open"), 403)
    ok(ada.guess("far"), 201)
    me = ada.get("/me")
    assert (statuses(me), me["rounds"][1]["prompt"]) == (["open", "waiting"], None)

    teacher.do("close")
    assert [each["hints"][0]["text"] is None for each in ada.get("/me")["rounds"]] == [False, True]
    assert refused(teacher.send("POST", "/rounds/2/open"), 409)["state"] == "closed"


def test_a_round_stays_open_until_it_is_ended_and_then_its_scores_stand(teach):
    teacher = teach({**VERDICT, "attempts": 2}, LINEUP, paced=True)
    guessed, idle, slow, late = (teacher.admit() for _ in range(4))
    ok(teacher.change(slow, extra_seconds=60))
    refused(teacher.send("POST", "/rounds/1/end"), 409)
    teacher.do("rounds/1/open")
    assert statuses(teacher.do("rounds/2/open")) == ["open", "open"]
    assert ok(guessed.guess(teacher.truth(guessed), confidence=1), 201)["score"] is None
    for each in (idle, slow):
        ok(each.ask(n=10))

    ended = teacher.do("rounds/1/end")
    assert (statuses(ended), ended["current_round"]) == (["ended", "open"], 2)
    assert [each.get("/me")["rounds"][0]["score"] for each in (guessed, idle, slow)] == [100, -2, None]
    for each in (guessed, idle, late):
        assert refused(each.guess("far"), 409)["state"] == "closed"
    ok(slow.guess("far"), 201)

    assert teacher.do("rounds/1/open")["current_round"] == 1
    ok(late.guess("far"), 201)
    assert refused(idle.guess("far"), 409)["code"] == "no_attempts_left"


def test_pacing_can_be_turned_on_and_off_mid_game(teach):
    teacher = teach(VERDICT, LINEUP)
    assert (teacher.created["paced"], teacher.created["hold_reveals"]) == (False, False)
    assert refused(teacher.send("POST", "/rounds/1/open"), 409)["field"] == "paced"
    ada = teacher.admit()
    ada.open(1)
    edited = teacher.edit(paced=True, hold_reveals=True)
    assert (statuses(edited), edited["hold_reveals"]) == (["open", "waiting"], True)
    refused(teacher.send("POST", "/rounds/3/open"), 404)
    assert statuses(teacher.edit(paced=False)) == ["open", "open"]
    ada.open(2)


def test_a_player_can_ask_which_rounds_are_open(teach_once):
    teacher = teach_once(VERDICT, LINEUP, LINEUP, paced=True)
    ada, slow = teacher.admit(), teacher.admit()
    ok(teacher.change(slow, extra_seconds=60))
    assert list(ada.get("/pace").values())[:5] == ["open", None, ["waiting"] * 3, 2, [None] * 3]
    for action in ("rounds/1/open", "rounds/1/end", "rounds/3/open", "pause"):
        teacher.do(action)
    assert list(ada.get("/pace").values())[:4] == ["paused", 3, ["ended", "waiting", "open"], 2]
    assert slow.get("/pace")["rounds"] == ["open", "waiting", "open"]
