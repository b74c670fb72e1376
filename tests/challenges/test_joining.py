from concurrent.futures import ThreadPoolExecutor

import pytest

from condlab import limits
from tests.support.api import at_once, refused
from tests.support.classroom import from_address, ok


def knock(http, code, nickname="Eve"):
    return http.post("/v1/join", json={"code": code, "nickname": nickname})


def use_up_tries(http):
    statuses = [knock(http, "000000").status_code for _ in range(3 * limits.MAX_WRONG_CODES)]
    assert statuses[: limits.MAX_WRONG_CODES] == [404] * limits.MAX_WRONG_CODES
    assert 429 in statuses


def test_300_students_at_one_address_get_in_while_classmates_mistype(teach, any_server):
    teacher = teach()
    attempts = [("000000" if k % 6 == 5 else teacher.code, f"Student {k}") for k in range(360)]
    with from_address(any_server, "127.0.0.2") as hall, ThreadPoolExecutor(30) as pool:
        statuses = list(pool.map(lambda attempt: knock(hall, *attempt).status_code, attempts))
    assert statuses.count(201) == teacher.get()["players"] == 300
    assert set(statuses[5::6]) == {404, 429}


def test_a_guesser_cannot_tell_a_right_code_from_a_wrong_one(teach, any_server):
    teacher, decoys = teach(), [teach() for _ in range(4)]
    with from_address(any_server, "127.0.0.3") as guesser, from_address(any_server, "127.0.0.4") as other:
        use_up_tries(guesser)
        # On a slow machine a try may come back in between, but not one for each.
        refusals = [reply for decoy in decoys if (reply := knock(guesser, decoy.code)).status_code == 429]
        assert int(refusals[0].headers["Retry-After"]) >= 1
        ok(knock(other, teacher.code, "Ada"), 201)
        ok(knock(guesser, teacher.created["join_url"].rpartition("/")[2], "By link"), 201)
        use = [knock(guesser, teacher.code, f"By code {k}").status_code for k in range(5)]
    assert use == [201] * 5


def test_one_students_rate_limit_touches_nobody_else(teach_once):
    teacher = teach_once()
    ada, bob = teacher.admit(), teacher.admit()
    path = f"/v1/sessions/{ada.open()['id']}/samp"
    with ThreadPoolExecutor(8) as pool:
        batches = (
            pool.map(lambda _: ada.send("POST", path, {"n": 0}).status_code, range(100)) for _ in range(50)
        )
        assert any(429 in list(batch) for batch in batches)
    ok(bob.ask())
    ok(bob.guess("far"), 201)


def test_coming_back_takes_the_personal_code_and_a_nickname_is_not_enough(teach):
    teacher = teach()
    ada = teacher.admit("Ada", teacher.code.lower())
    session = ada.open()["id"]
    refused(teacher.try_join("Ada"), 409, "name_taken")
    assert refused(teacher.try_join(), 422)["field"] == "nickname"
    phone = teacher.admit("Ignored", ada.me["code"].lower().replace("-", " "))
    assert (phone.me["nickname"], phone.open()["id"], ada.open()["id"]) == ("Ada", session, session)
    fresh = teacher.do(f"players/{ada.id}/code")["code"]
    refused(phone.send("POST", f"/v1/sessions/{session}/samp", {}), 401)
    assert teacher.try_join(code=ada.me["code"]).status_code in (404, 429)
    assert teacher.admit(code=fresh).open()["id"] == session


def test_a_notebook_may_rejoin_without_end(teach_once):
    teacher = teach_once()
    code = teacher.admit().me["code"]
    for _ in range(limits.MAX_TOKENS + 1):
        latest = teacher.admit(code=code)
    assert latest.get("/me")["state"] == "open"


@pytest.mark.parametrize("twin", ["ada lee", " ADA\u00a0\u2003Lee", "Ada\u200b Lee\u3164", "Ａda Lee\ufe0f"])
def test_nicknames_that_look_alike_are_the_same(teach_once, twin):
    teacher = teach_once()
    teacher.admit("Ada Lee")
    refused(teacher.try_join(twin), 409, "name_taken")
    teach_once().admit(twin)


@pytest.mark.parametrize("nickname", ["", "\u200b", "\u3164\u2800", "a\nb", "a\0", "x" * 61])
def test_a_nickname_must_be_visible_and_short(teach_once, nickname):
    assert refused(teach_once().try_join(nickname), 422)["field"] == "nickname"


def test_of_simultaneous_joins_one_gets_the_nickname(teach):
    teacher = teach()
    replies = at_once([lambda: teacher.try_join("Ada")] * 8)
    assert sorted(reply.status_code for reply in replies) == [201] + [409] * 7


def test_renaming_and_removing(teach):
    teacher = teach()
    ada, rude = teacher.admit("Ada"), teacher.admit("Rude")
    session = rude.open()["id"]
    refused(teacher.change(rude, nickname="ADA"), 409, "name_taken")
    ok(teacher.change(rude, nickname="Polite"))
    assert [name for name, *_ in ada.board()] == ["Ada", "Polite"]
    ok(teacher.send("DELETE", f"/players/{rude.id}"), 204)
    refused(rude.send("POST", f"/v1/sessions/{session}/samp", {}), 401)
    assert teacher.try_join(code=rude.me["code"]).status_code in (404, 429)
    assert ada.board() == [("Ada", 0, 0)]
    assert teacher.admit("Polite").open()["id"] != session


def test_a_team_shares_a_budget_an_attempt_and_a_row(teach):
    teacher = teach(team_size=2)
    ada = teacher.admit("Ada", team="Red")
    refused(teacher.try_join("Eve", team="red"), 409, "name_taken")
    replies = at_once([lambda name=name: teacher.try_join(name, ada.me["team"]["code"]) for name in "BCD"])
    [joined] = [reply.json() for reply in replies if reply.is_success]
    mate = teacher.admit(code=joined["player"]["code"])
    ok(ada.ask(n=60))
    assert refused(mate.ask(n=60), 409, "budget_exceeded")["remaining"] == 40
    ok(teacher.change(mate, extra_budget=10))
    assert ada.open()["remaining"] == 50
    ok(mate.guess(teacher.truth(ada), confidence=1), 201)
    refused(ada.guess("far"), 409, "no_attempts_left")
    assert ada.board() == [("Red", 88, 60)]
    refused(teacher.change(mate, team_id=None), 409)
    ok(teacher.send("DELETE", f"/players/{mate.id}"), 204)
    assert teacher.try_join("Back", ada.me["team"]["code"]).status_code in (404, 429)
    assert ada.board() == [("Red", 88, 60)]


def test_the_teacher_makes_fills_renames_and_disbands_teams(teach):
    teacher = teach()
    refused(teacher.try_join("Ada", team="Mine"), 409)
    team = ok(teacher.send("POST", "/teams", {"name": "Blue"}), 201)
    ada, bob = teacher.admit("Ada"), teacher.admit("Bob", team["code"])
    assert ok(teacher.change(ada, team_id=team["id"]))["team"] == "Blue"
    refused(teacher.change(ada, team_id=bob.id), 404)
    ok(teacher.send("PATCH", f"/teams/{team['id']}", {"name": "Green"}))
    assert [(each["name"], each["members"]) for each in teacher.get("/teams")["teams"]] == [
        ("Green", ["Ada", "Bob"])
    ]
    assert teacher.board() == [("Green", 0, 0)]
    ok(teacher.send("DELETE", f"/teams/{team['id']}"), 204)
    assert teacher.board() == [("Ada", 0, 0), ("Bob", 0, 0)]
    assert ada.open()["id"] != bob.open()["id"]
