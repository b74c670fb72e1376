import csv
import io

from tests.support.classroom import VERDICT, ok
from tests.support.servers import wait_until


def everything_fetchable(student):
    state = student.get("/me")
    del state["now"]
    paths = ("", "/leaderboard", "/rounds/1/log", "/v1/sessions", "/v1/presets")
    return [state, student.open(), *map(student.get, paths), student.send("GET", "/reveal").json()]


def test_ties_go_to_fewer_queries_then_the_earlier_guess_and_no_guess_is_last(teach):
    teacher = teach({**VERDICT, "budget": 10**9})
    students = {name: teacher.admit(name) for name in ("Idle", "Wrong", "Late", "Spender", "Early")}
    for name, queries in (("Spender", 9), ("Early", 5), ("Late", 5)):
        ok(students[name].ask(n=queries))
        ok(students[name].guess(teacher.truth(students[name]), confidence=1), 201)
    ok(students["Wrong"].guess(teacher.wrong_verdict(students["Wrong"]), confidence=1), 201)
    expected = [("Early", 100, 5), ("Late", 100, 5), ("Spender", 100, 9), ("Wrong", -300, 0), ("Idle", 0, 0)]
    assert teacher.board() == students["Late"].board() == expected
    top = students["Wrong"].get("/leaderboard", limit=2)
    assert ([row["rank"] for row in top["rows"]], top["you"]["rank"], top["total"]) == ([1, 2], 4, 5)


def test_after_the_freeze_others_change_nothing_and_players_see_their_own(teach):
    teacher = teach(VERDICT, {**VERDICT, "attempts": 2})
    ada, bob = teacher.admit("Ada"), teacher.admit("Bob")
    ada.open()
    ok(bob.ask(n=5))
    ok(bob.guess(teacher.truth(bob, 2), 2, confidence=1), 201)
    frozen_at = teacher.do("freeze")["freeze_at"]
    before = everything_fetchable(ada)
    ok(bob.ask(n=5))
    ok(bob.send("POST", "/rounds/1/hints/1"))
    for k in (1, 2):
        ok(bob.guess(teacher.truth(bob, k), k, confidence=1), 201)
    assert teacher.do("freeze")["freeze_at"] == frozen_at
    assert everything_fetchable(ada) == before
    assert teacher.board(public=True) == ada.board() == [("Bob", 0, 5), ("Ada", 0, 0)]
    assert teacher.board()[0] == bob.board()[0] == ("Bob", 188, 10)
    ok(ada.guess(teacher.truth(ada), confidence=1), 201)
    assert ada.board() == [("Ada", 100, 0), ("Bob", 0, 5)]
    teacher.do("close")
    assert ada.board() == [("Bob", 188, 10), ("Ada", 100, 0)]


def test_in_a_large_class_your_own_row_is_live_and_the_others_catch_up(teach_once):
    teacher = teach_once()
    ada, bob, *_ = (teacher.admit(f"S{k}") for k in range(35))
    answer = teacher.truth(ada)
    bob.board()
    ok(ada.guess(answer, confidence=1), 201)
    assert ada.board()[0] == ("S0", 100, 0)
    wait_until(lambda: bob.board()[0] == ("S0", 100, 0))
    assert [row["you"] for row in bob.get("/leaderboard")["rows"]].count(True) == 1


def test_names_stay_text_and_a_negative_score_stays_a_number(teach):
    teacher = teach()
    formula, markup = teacher.admit("=1+1"), teacher.admit("<b>x</b>")
    ok(formula.guess(teacher.wrong_verdict(formula), confidence=0.75), 201)
    assert markup.board() == [("=1+1", -125, 0), ("<b>x</b>", 0, 0)]
    reply = teacher.send("GET", "/results.csv")
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    rows = list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))
    assert [(row["rank"], row["nickname"], row["score"]) for row in rows] == [
        ("1", "'=1+1", "-125.0"),
        ("2", "<b>x</b>", "0.0"),
    ]
    assert "\n'=1+1," in teacher.send("GET", "/players.csv").text
