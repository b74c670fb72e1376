import pytest

from condlab.server.challenges.store import lookup
from condlab.tables.export import csv_text
from tests.support.api import refused
from tests.support.class_lists import CANVAS, NAMESAKES, TUTORIALS
from tests.support.classroom import ok


def upload(teacher, content, **options):
    return teacher.send("PUT", "/roster", content=content, params=options)


def test_personal_codes_claim_the_seats(teach):
    teacher = teach(roster_only=True)
    ann, bo, cy = ok(upload(teacher, "name,email,team\nAnn,a@x.org,Red\nBo,b@x.org,red\nCy,,\n"))["players"]
    assert ann["team_id"] == bo["team_id"] != cy["team_id"]
    assert ann["join_url"].endswith(f"/join/{ann['code']}")
    refused(teacher.try_join("Walk-in"), 409)
    assert teacher.board() == []
    first, second = teacher.admit("Annie", ann["code"]), teacher.admit(code=bo["code"])
    assert (first.me["nickname"], second.me["nickname"]) == ("Annie", "Bo")
    assert first.open()["id"] == second.open()["id"]
    lines = teacher.send("GET", "/results.csv").text.splitlines()[1:]
    assert [line.split(",")[:2] for line in lines] == [["1", "Annie"], ["1", "Bo"], ["", "Cy"]]


@pytest.mark.parametrize("typed", ["lee, ann", "Ann Lee"])
def test_typing_a_listed_name_points_to_its_seat_and_does_not_open_it(teach, typed):
    teacher = teach()
    ann, _ = ok(upload(teacher, 'name\n"Lee, Ann"\nBo Wu\n'))["players"]
    for _ in range(2):
        reply = teacher.try_join(typed)
        assert refused(reply, 409, "name_taken")["on_roster"] is True
        assert "personal link or code" in reply.text
        assert ann["code"] not in reply.text
        teacher.admit("Annie", ann["code"])
    assert teacher.admit("Ann").id != ann["id"]


def names(changes):
    lists = {key: changes[key] for key in ("added", "kept", "dropped", "staying", "left_out")}
    return {
        key: [each.get("name") or each["text"] for each in found] for key, found in lists.items() if found
    }


def test_a_preview_changes_nothing_and_tells_what_the_upload_then_does(teach):
    teacher = teach()
    _, bo, _ = ok(upload(teacher, "name,email\nAnn,a@x.org\nBo,b@x.org\nCy,c@x.org\n"))["players"]
    teacher.admit(code=bo["code"])
    before = teacher.get("/players"), teacher.get("/teams")
    file = "name,email,team\nDi,d@x.org,Red\nAnn,a@x.org,\nAverage,,\n"
    preview = ok(teacher.send("POST", "/roster/preview", content=file))
    assert (teacher.get("/players"), teacher.get("/teams")) == before
    assert names(preview) == {
        "added": ["Di"],
        "kept": ["Ann"],
        "dropped": ["Cy"],
        "staying": ["Bo"],
        "left_out": ["Average"],
    }
    assert ok(upload(teacher, file))["changes"] == preview
    teacher.admit("Eve")
    refused(teacher.send("POST", "/roster/preview", content="name\nEve\n"), 409, "name_taken")
    refused(teacher.admit().send("POST", "/roster/preview", content=file), 403)


def test_a_preview_does_not_wait_for_the_challenges_lock(teach, any_server):
    teacher = teach()
    with any_server.database() as db, db.write() as connection:
        lookup.load(connection, teacher.created["id"], lock=True)
        assert len(ok(teacher.send("POST", "/roster/preview", content=TUTORIALS))["added"]) == 5


def test_tutorial_groups_share_no_mark_unless_the_teacher_picks_their_column(teach):
    teacher = teach()
    alone = ok(upload(teacher, TUTORIALS))
    assert (alone["changes"]["teams"], alone["changes"]["group_column"]) == ([], "Groups")
    student = teacher.admit(code=alone["players"][0]["code"])
    sizes = ok(upload(teacher, TUTORIALS, teams="Groups"))["changes"]["teams"]
    assert sizes == [{"name": "Tutorial A", "size": 3}, {"name": "Tutorial B", "size": 2}]
    assert [name for name, *_ in teacher.board()] == ["Tutorial A"]
    assert ok(upload(teacher, TUTORIALS))["changes"]["teams"] == sizes
    known_code = student.get("/me")["player"]["team"]["code"]

    assert ok(upload(teacher, TUTORIALS, teams="none"))["changes"]["teams"] == []
    assert [name for name, *_ in teacher.board()] == ["Kim No0"]
    assert known_code not in [team["code"] for team in teacher.get("/teams")["teams"]]
    ok(student.guess(teacher.truth(student), confidence=1), 201)
    assert [each["percent"] for each in teacher.get("/players")["players"]] == [100, None, None, None, None]
    assert "Line 2: Kim No0 has started" in refused(upload(teacher, TUTORIALS, teams="Groups"), 409)["detail"]


def test_text_is_stored_as_it_is_written(teach):
    teacher, written = teach(), ["007", "null", '{"a": [1]}', "a\\u0000\\", "Zoë 🎲", "1e3"]
    for suffix in ("", "."):
        rows = [[text + suffix, text, f"[{text}{suffix}]"] for text in written]
        players = ok(upload(teacher, csv_text(["name", "username", "team"], rows)))["players"]
        assert [[each["name"], each["student_id"], each["team"]] for each in players] == rows


def test_a_name_that_a_file_frees_can_be_taken_further_down(teach):
    teacher = teach()
    *_, gone = ok(upload(teacher, "name,id\nRed,1\nBo,2\nCy,3\n"))["players"]
    players = ok(upload(teacher, "name,id,team\nCy,1,\nAl,2,Red\nBo,4,Red\n"))["players"]
    assert [(each["nickname"], each["team"]) for each in players] == [
        ("Cy", None),
        ("Al", "Red"),
        ("Bo", "Red"),
    ]
    refused(teacher.try_join(code=gone["code"]), 404)


def test_adding_drops_nobody_and_keeps_what_the_file_does_not_say(teach):
    teacher = teach()
    before = ok(upload(teacher, CANVAS))["players"]
    marks = teacher.send("GET", "/results.csv", params={"format": "canvas"}).text
    changes = ok(upload(teacher, 'name\n"Marsh, Ida"\nLate Comer\n', mode="add"))["changes"]
    assert names(changes) == {"added": ["Late Comer"], "kept": ["Marsh, Ida"], "staying": ["Novak, Teo"]}
    assert teacher.get("/players")["players"][:2] == before
    assert teacher.send("GET", "/results.csv", params={"format": "canvas"}).text.startswith(marks)
    assert refused(upload(teacher, CANVAS, mode="append"), 422)["field"] == "mode"


def test_namesakes_keep_their_own_seats_in_any_order(teach):
    teacher = teach()
    first, second = ok(upload(teacher, NAMESAKES))["players"]
    for each in (first, second):
        teacher.admit(code=each["code"])
    assert [name for name, *_ in teacher.board()] == ["Kim Park", "Kim Park (2)"]
    again = ok(upload(teacher, "name,id\nKim Park,9\nKim Park,8\nKim Park,7\n"))["players"]
    assert [each["code"] for each in again[1:]] == [second["code"], first["code"]]
    assert again[0]["nickname"] == "Kim Park (3)"
    assert "unclear which seat" in refused(upload(teacher, "name\nKim Park\n"), 409)["detail"]


@pytest.mark.parametrize(
    ("file", "mode", "same"),
    [
        ("name,email\nKim Park,new@x.org\n", "replace", True),
        ("name,email\nKim Park,new@x.org\n", "add", False),
        ("name,id\nKim Park,8\n", "replace", False),
        ("name,email,id\nKim Park,k@x.org,8\n", "replace", True),
    ],
)
def test_a_name_alone_does_not_hand_a_seat_to_someone_else(teach_once, file, mode, same):
    teacher = teach_once()
    [before] = ok(upload(teacher, "name,email,id\nKim Park,k@x.org,7\n"))["players"]
    [after] = ok(upload(teacher, file, mode=mode))["players"]
    assert (after["code"] == before["code"]) == same


def test_a_second_upload_keeps_seats_and_codes(teach):
    teacher = teach()
    ann, bo, _ = ok(upload(teacher, "name,email\nAn,a@x.org\nBo,b@x.org\nCy,c@x.org\n"))["players"]
    teacher.admit(code=bo["code"])
    again = ok(upload(teacher, "name,email\nDi,d@x.org\nAnn,A@x.org\n"))["players"]
    assert (again[1]["nickname"], again[1]["code"]) == ("Ann", ann["code"])
    assert [each["nickname"] for each in teacher.get("/players")["players"]] == ["Ann", "Bo", "Di"]


def test_a_roster_is_stored_whole_or_not_at_all(teach):
    teacher = teach(team_size=3)
    teacher.admit("Cy", team="Red")
    before = teacher.get("/players")
    assert "Line 4" in refused(upload(teacher, "name\nAnn\nBo\nCY\n"), 409, "name_taken")["detail"]
    refused(upload(teacher, "name,team\nAnn,Blue\nBo,Red\n"), 409, "name_taken")
    refused(upload(teacher, "name,email\nAnn,a@x.org\nBo,nowhere\n"), 422, "invalid_file")
    refused(upload(teacher, "name\n" + "".join(f"S{k}\n" for k in range(2000))), 422, "limit_exceeded")
    assert teacher.get("/players") == before
    assert len(teacher.get("/teams")["teams"]) == 1


def test_table_options_reach_the_reader(teach_once):
    players = ok(upload(teach_once(), "Lee, Ann\nWu, Bo\n", delimiter="none"))["players"]
    assert [each["name"] for each in players] == ["Lee, Ann", "Wu, Bo"]


def test_the_shared_rosters_give_their_stated_results(teach, inputs):
    found = []
    for path in sorted((inputs / "rosters").iterdir()):
        teacher = teach()
        reply = upload(teacher, path.read_bytes())
        if path.name == "refuse-duplicate.csv":
            assert "2 and 5" in refused(reply, 422)["detail"]
            assert teacher.get("/players")["players"] == []
        else:
            found.append(tuple(each["name"] for each in ok(reply)["players"]))
            assert ",'=1+1," in teacher.send("GET", "/results.csv").text
    [names] = set(found)
    assert len(names) == 3
    assert "=1+1" in names
