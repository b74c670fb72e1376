"""The class's result, and each round's prompt, for the teacher."""

import pytest

from tests.support.api import refused
from tests.support.classroom import LINEUP, SKETCH, VERDICT, ok


def answer(teacher, student, right, confidence, queries, **more):
    """Whoever makes 50 queries makes them on a pair, and the others only sample."""
    ok(student.ask(route="pcond", pair=[1, 2], n=50) if queries == 50 else student.ask(n=queries))
    verdict = teacher.truth(student) if right else teacher.wrong_verdict(student)
    ok(student.guess(verdict, confidence=confidence, **more), 201)


def test_the_summary_has_the_share_right_calibration_and_scores(teach):
    teacher = teach(VERDICT, LINEUP, SKETCH)
    ada, bo, cy, gone, idle = map(teacher.admit, ("Ada", "Bo", "Cy", "Gone", "Idle"))
    for student, *guess in ((ada, True, 1, 50), (bo, False, 0.9, 5), (cy, True, 0.6, 10), (gone, True, 1, 1)):
        answer(teacher, student, *guess)
    ok(teacher.send("DELETE", f"/players/{gone.id}"), 204)
    idle.open()
    ok(ada.guess(teacher.truth(ada, 2), 2, confidence=1), 201)
    ok(cy.guess([1, 1, 1, 1], 3), 201)

    summary = teacher.get("/summary")
    verdict, lineup, sketch = summary["rounds"]
    assert (summary["seats"], summary["podium"]) == (4, None)
    assert [verdict[name] for name in ("started", "answered", "right", "finished")] == [4, 3, 2, False]
    means = [verdict[name] for name in ("share_right", "mean_confidence", "mean_queries", "mean_score")]
    assert means == pytest.approx([2 / 3, 2.5 / 3, 65 / 3, -33.67])
    assert verdict["calibration"] == [
        {"lo": 0.6, "hi": 0.7, "guesses": 1, "confidence": 0.6, "accuracy": 1},
        {"lo": 0.9, "hi": 1, "guesses": 2, "confidence": 0.95, "accuracy": 0.5},
    ]
    points = [tuple(point.values()) for point in verdict["points"]]
    assert points == [(5, -225, False), (10, 34, True), (50, 90, True)]
    assert (sketch["guesses"], sketch["share_right"], sketch["calibration"]) == (1, None, [])
    assert (lineup["access"], verdict["access"]) == ("samples", "conditioning")
    assert {used: each["guesses"] for used, each in verdict["by_use"].items()} == {
        "samples": 2,
        "conditioning": 1,
    }
    assert [summary["samples"][name] for name in ("guesses", "right")] == [4, 2]
    assert summary["conditioning"]["mean_score"] == 90
    refused(ada.send("GET", "/summary"), 403)

    teacher.do("close")
    podium = [(row["rank"], row["nickname"], row["score"]) for row in teacher.get("/summary")["podium"]]
    assert podium == [(1, "Ada", 190), (2, "Cy", 34), (3, "Bo", -225)]


def test_the_public_summary_waits_for_the_round_and_respects_the_freeze(teach):
    teacher = teach({**VERDICT, "attempts": 2}, paced=True)
    teacher.do("rounds/1/open")
    ada, bo, slow = (teacher.admit() for _ in range(3))
    ok(teacher.change(slow, extra_seconds=600))
    answer(teacher, ada, True, 1, 5, final=True)
    answer(teacher, bo, True, 1, 5)
    answer(teacher, slow, False, 1, 5)

    def figures(public, *names):
        return [teacher.get("/summary", public=public)["rounds"][0][name] for name in names]

    assert figures(True, "answered", "guesses", "share_right", "points") == [3, 0, None, []]
    assert figures(False, "answered", "guesses") == [3, 1]
    teacher.do("rounds/1/end")
    assert figures(True, "guesses", "share_right", "mean_score") == [2, 1, 99]

    teacher.do("freeze")
    teacher.do("close")
    frozen = teacher.get("/summary", public=True)
    assert (frozen["podium"], frozen["samples"]["points"]) == (None, [])
    assert figures(True, "share_right", "mean_score", "points") == [1, None, []]
    assert figures(False, "mean_score") == [99]
    teacher.do("close", everyone=True)
    assert len(teacher.get("/summary", public=True)["podium"]) == 3


def test_the_teacher_reads_a_prompt_without_opening_its_round(teach_once):
    teacher = teach_once(VERDICT, paced=True)
    ada, prompt = teacher.admit(), teacher.get("/rounds/1/prompt")
    refused(ada.send("GET", "/rounds/1/prompt"), 403)
    refused(teacher.send("GET", "/rounds/2/prompt"), 404)
    assert ada.get("/pace")["rounds"] == ["waiting"]
    teacher.do("rounds/1/open")
    assert ada.open()["prompt"]["text"] == prompt["text"]
