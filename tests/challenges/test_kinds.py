"""A kind of round is one file and one entry in the registry."""

import sys
from pathlib import Path

import pytest

from condlab.errors import InvalidInput
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.http.credentials import ACCOUNT_COOKIE, cookie_name
from tests.support.classroom import DISTANCE, LINEUP, SKETCH, VERDICT, Teacher, ok
from tests.support.servers import Server

HALF = {"kind": "half", "size": 1000, "oracles": ["samp"], "budget": 10, "epsilon": 0.5}


def page(visitor, cookie, path):
    reply = visitor.http.get(path, headers={"Cookie": f"{cookie}={visitor.token}"})
    assert reply.status_code == 200, reply.text
    return reply.text


@pytest.mark.slow
def test_a_new_kind_is_composed_played_scored_and_revealed(tmp_path):
    command = sys.executable, str(Path(__file__).with_name("heavier_half.py"))
    with Server(tmp_path, None, ["--no-worker"], command=command) as server, server.http(token=None) as http:
        teacher = Teacher(http, server.new_token("instructor"), HALF)
        form = page(teacher, ACCOUNT_COOKIE, "/challenges/new")
        assert "Which half is heavier?" in form
        assert 'data-when="kind verdict lineup sketch tester half"' in form
        odd = teacher.send("POST", "/v1/challenges", {"title": "Odd", "rounds": [{**HALF, "size": 7}]})
        assert "even size" in ok(odd, 422)["detail"]

        student, challenge_id = teacher.admit("Ada"), teacher.created["id"]
        cookie, home = cookie_name(challenge_id), f"/play/{challenge_id}"
        assert student.open()["prompt"]["text"] == "One half of the domain is heavier. Which?"
        shown = page(student, cookie, f"{home}/rounds/1")
        assert 'name="answer" value="left"' in shown
        assert "The &lt;first&gt; half" in shown

        with server.client(token=None) as lab:
            oracle = lab.join(student.me["code"]).round(1)
            side = "left" if oracle.samp(1)[0] <= 500 else "right"
            with pytest.raises(InvalidInput, match='"left" or "right"'):
                oracle.guess("far")
            assert oracle.guess(side, confidence=1).score == 98
        assert teacher.board() == [("Ada", 98, 1)]
        assert f"{side.capitalize()}, 100% sure" in page(student, cookie, f"{home}/rounds/1")

        teacher.do("close")
        [revealed] = student.get("/reveal")["rounds"]
        assert (revealed["kind"], revealed["answer"], revealed["you"]["right"]) == ("half", side, True)
        assert (revealed["strategy"]["score"], revealed["strategy"]["method"]) == (98, "It drew once.")
        assert sum(revealed["picture"]["truth"][:32]) == pytest.approx(1 if side == "left" else 0)
        assert f"It was <mark>{side}</mark>." in page(student, cookie, f"{home}/reveal")


def test_an_unknown_kind_is_refused_and_nothing_is_stored(teach_once):
    teacher = teach_once()
    refusal = ok(teacher.send("POST", "/v1/challenges", {"title": "x", "rounds": [DISTANCE, HALF]}), 422)
    assert refusal["field"] == "rounds"
    assert refusal["detail"].startswith("rounds[1].kind: there is no such kind of round. Use one of verdict")
    assert len(teacher.get("/v1/challenges")["challenges"]) == 1
    with pytest.raises(InvalidInput, match="no such kind"):
        kind_of(RoundPlan(**HALF))


def test_a_word_that_the_round_does_not_offer_uses_no_attempt(teach_once):
    student = teach_once(VERDICT, LINEUP, DISTANCE, SKETCH).admit()
    for k in range(1, 5):
        assert ok(student.guess("left", k), 422)["field"] == "answer"
    assert [each["attempts_left"] for each in student.get("/me")["rounds"]] == [1] * 4


def test_plans_in_replies_have_only_fields_that_the_released_sdk_takes(teach_once):
    released = {"kind", "size", "oracles", "budget", "title", "story", "attempts", "epsilon", "family"}
    released |= {"bins", "candidates", "tolerance", "zoom", "hints"}
    plans = teach_once(VERDICT, LINEUP, DISTANCE, SKETCH).created["plans"]
    assert [set(plan) for plan in plans] == [released] * 4
