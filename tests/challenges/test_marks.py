"""Percentages, answers, gradebook files, and the merging of a student's two seats."""

import csv
import io

import pytest

from tests.support.api import refused
from tests.support.class_lists import CANVAS, MOODLE, NAMESAKES
from tests.support.classroom import SKETCH, VERDICT, ok


def seated(teacher, file):
    return ok(teacher.send("PUT", "/roster", content=file))["players"]


def sheet(teacher, **params):
    reply = teacher.send("GET", "/results.csv", params=params)
    assert reply.status_code == 200, reply.text
    return list(csv.reader(io.StringIO(reply.content.decode("utf-8-sig"), newline="")))


def answer(teacher, student, k=1, *, right=True):
    verdict = teacher.truth(student, k) if right else teacher.wrong_verdict(student, k)
    ok(student.guess(verdict, k, confidence=1), 201)
    return verdict


def merge(teacher, student, into):
    return teacher.send("POST", f"/players/{student.id}/merge", {"into": into["id"]})


def test_the_results_have_marks_and_answers_and_absentees_come_last_without_any(teach):
    teacher = teach(VERDICT, SKETCH)
    _, bo, cy = seated(teacher, "name\nAway\nBo\nCy\n")
    wrong = answer(teacher, teacher.admit(code=bo["code"]), right=False)
    best = teacher.admit(code=cy["code"])
    ok(best.ask(n=50))
    right = answer(teacher, best)
    ok(best.guess([1, 1, 1, 1], 2), 201)
    header, *rows = sheet(teacher)
    assert header[:12] == [
        *["rank", "nickname", "score", "queries", "guesses", "name", "email", "student_id", "team"],
        *["joined_at", "round_1_score", "round_1_queries"],
    ]
    wanted = "rank", "name", "percent", "round_1_answer", "round_1_right", "round_2_answer", "round_2_right"
    assert [[row[header.index(name)] for name in wanted] for row in rows] == [
        ["1", "Cy", "45.0", right, "True", "0.25 0.25 0.25 0.25", ""],
        ["2", "Bo", "0.0", wrong, "False", "", ""],
        ["", "Away", "", "", "", "", ""],
    ]
    players = teacher.get("/players")["players"]
    assert [(each["percent"], each["rounds"][0]["right"]) for each in players] == [
        (None, None),
        (0, False),
        (45, True),
    ]


def test_the_last_attempt_is_the_answer_and_a_round_never_opened_costs_no_marks(teach_once):
    teacher = teach_once({**VERDICT, "attempts": 2}, VERDICT, paced=True)
    ada = teacher.admit()
    teacher.do("rounds/1/open")
    answer(teacher, ada, right=False)
    last = answer(teacher, ada)
    [player] = teacher.get("/players")["players"]
    assert (player["percent"], player["rounds"][0]["answer"], player["rounds"][0]["right"]) == (
        100,
        last,
        True,
    )


def test_canvas_gets_its_own_ids_back_and_no_player_who_named_themselves(teach):
    teacher = teach()
    ida, _ = seated(teacher, CANVAS)
    answer(teacher, teacher.admit("Nick", ida["code"]))
    answer(teacher, teacher.admit("Someone Else"))
    assert sheet(teacher, format="canvas") == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Week 1"],
        ["Points Possible", "", "", "", "", "100"],
        ["Marsh, Ida", "41", "S7", "ida@example.org", "Prob A", "100.0"],
        ["Novak, Teo", "42", "S8", "tnovak", "Prob B", ""],
    ]


def test_an_id_from_elsewhere_is_not_passed_off_as_canvas_own(teach_once):
    teacher = teach_once(title="Final Score")
    seated(teacher, NAMESAKES)
    header, _, first, _ = sheet(teacher, format="canvas")
    assert (header[-1], first) == ("final score", ["Kim Park", "", "7", "kp1@example.org", "", ""])


def test_moodle_gets_only_identifiers_that_everyone_has(teach_once):
    teacher = teach_once()
    refused(teacher.send("GET", "/results.csv", params={"format": "moodle"}), 409)
    seated(teacher, "name,email\nIda Marsh,ida@example.org\nTeo Novak,\n")
    assert (
        "Teo Novak"
        in refused(teacher.send("GET", "/results.csv", params={"format": "moodle"}), 409)["detail"]
    )
    ida, _ = seated(teacher, MOODLE.replace("Teo,Novak,,teo@example.org,Grün", "Teo,Novak,,teo@example.org,"))
    answer(teacher, teacher.admit(code=ida["code"]))
    assert sheet(teacher, format="moodle") == [
        ["Email address", "Full name", "Week 1"],
        ["ida@example.org", "Ida Marsh", "100.0"],
        ["teo@example.org", "Teo Novak", "-"],
    ]


@pytest.mark.parametrize("form", ["full", "canvas", "moodle"])
def test_users_text_stays_text_in_every_sheet(teach_once, form):
    teacher = teach_once(title="=TITLE()")
    seated(teacher, "Student,ID,SIS User ID,SIS Login ID,Section\n=1+1,+4,S,=a,@x\n")
    cells = [cell for row in sheet(teacher, format=form) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@")) and cell != "-"]


@pytest.mark.parametrize(
    ("title", "heading"), [("Quiz (2)", "Quiz [2]"), ("Quiz (2) resit", "Quiz (2) resit")]
)
def test_canvas_takes_no_title_for_an_assignments_id(teach_once, title, heading):
    teacher = teach_once(title=title)
    seated(teacher, CANVAS)
    assert sheet(teacher, format="canvas")[0][-1] == heading


def test_a_login_with_a_sign_gives_way_to_another_id(teach_once):
    teacher = teach_once()
    seated(teacher, "name,id,username\nAnn,7,-ann\nBo,8,bo\n")
    assert sheet(teacher, format="moodle")[:2] == [["ID number", "Full name", "Week 1"], ["7", "Ann", "-"]]
    assert [row[2:4] for row in sheet(teacher, format="canvas")[2:]] == [["7", ""], ["8", "bo"]]


@pytest.mark.parametrize("form", ["canvas", "moodle"])
def test_a_login_with_a_sign_is_written_exactly_if_asked_and_a_formula_never(teach_once, form):
    teacher = teach_once()
    seated(teacher, "name,username\nAnn,-ann\nBo,+4917\nCy,cy\n")
    detail = refused(teacher.send("GET", "/results.csv", params={"format": form}), 409)["detail"]
    assert all(words in detail for words in ("Ann", "Bo", "exact_ids"))
    assert {"-ann", "+4917", "cy"} <= {c for row in sheet(teacher, format=form, exact_ids=True) for c in row}
    seated(teacher, "name,username\nDi,+SUM(A1)\n")
    reply = teacher.send("GET", "/results.csv", params={"format": form, "exact_ids": True})
    assert "Di" in refused(reply, 409)["detail"]


def test_a_merged_student_plays_on_and_is_marked_in_their_own_seat(teach):
    teacher = teach(VERDICT, VERDICT)
    ida, _ = seated(teacher, CANVAS)
    ok(teacher.send("PATCH", f"/players/{ida['id']}", {"extra_budget": 10}))
    guest = teacher.admit("Idy")
    answer(teacher, guest)
    ok(guest.ask(2, n=50))
    merged = ok(merge(teacher, guest, ida))
    assert [merged[key] for key in ("id", "name", "nickname", "code", "percent")] == [
        ida["id"],
        "Marsh, Ida",
        "Idy",
        ida["code"],
        45,
    ]
    assert ok(guest.ask(2, n=60))["remaining"] == 0
    assert teacher.admit(code=ida["code"]).open(2)["id"] == guest.open(2)["id"]
    assert guest.board() == [("Idy", 100, 110)]
    assert len(teacher.get("/players")["players"]) == 2
    refused(merge(teacher, guest, ida), 404)


def test_merging_joins_the_rounds_of_both_and_gives_no_second_try(teach):
    teacher = teach(*[VERDICT] * 5)
    ida, _ = seated(teacher, CANVAS)
    guest, own = teacher.admit("Idy"), teacher.admit(code=ida["code"])
    own.open(1)
    answer(teacher, guest, 1, right=False)
    answer(teacher, own, 1)
    answer(teacher, own, 2)
    answer(teacher, guest, 2, right=False)
    answer(teacher, guest, 3)
    answer(teacher, own, 4)
    own.open(5)
    ok(guest.ask(5, n=5))
    merged = ok(merge(teacher, guest, ida))
    assert [each["score"] for each in merged["rounds"]] == [-300, 100, 100, 100, -1]
    assert merged["nickname"] == "Marsh, Ida"
    refused(own.guess("far", 1), 409, "no_attempts_left")


def test_merging_does_not_reopen_what_the_student_has_seen_revealed(teach_once):
    teacher = teach_once()
    ida, _ = seated(teacher, CANVAS)
    ok(teacher.send("PATCH", f"/players/{ida['id']}", {"extra_seconds": 600}))
    guest = teacher.admit("Idy")
    guest.open()
    teacher.do("close")
    truth = guest.get("/reveal")["rounds"][0]["answer"]
    ok(merge(teacher, guest, ida))
    refused(guest.guess(truth), 409, "challenge_not_open")


def test_merging_and_teams(teach):
    teacher = teach(team_size=3)
    ann, bo, cy, di = seated(teacher, "name,team\nAnn,\nBo,Red\nCy,Red\nDi,\n")
    founder, loner = teacher.admit("A", team="Own"), teacher.admit("B")
    answer(teacher, founder)
    answer(teacher, loner)
    answer(teacher, teacher.admit(code=di["code"]))
    refused(merge(teacher, founder, di), 409)
    assert ok(merge(teacher, founder, ann))["team"] == "Own"
    assert ok(merge(teacher, loner, bo))["team"] == "Red"
    assert sorted(teacher.board()) == [("Di", 100, 0), ("Own", 100, 0), ("Red", 100, 0)]
    assert teacher.admit(code=cy["code"]).open()["id"] == loner.open()["id"]


def test_only_a_teacher_merges_and_never_off_the_roster(teach_once):
    teacher = teach_once()
    ida, _ = seated(teacher, CANVAS)
    guest, own = teacher.admit("Idy"), teacher.admit(code=ida["code"])
    refused(guest.send("POST", f"/players/{guest.id}/merge", {"into": ida["id"]}), 403)
    refused(merge(teacher, own, guest.me), 409)
    refused(merge(teacher, guest, guest.me), 422)
    refused(merge(teacher, guest, teach_once().admit().me), 404)
