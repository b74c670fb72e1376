from tests.support.api import refused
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


def test_a_listed_name_cannot_be_taken_by_typing_it(teach):
    teacher = teach()
    ok(upload(teacher, "Ann Lee\nBo Wu\n"))
    refused(teacher.try_join("ann lee"), 409, "name_taken")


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
