import json
from pathlib import Path

import pytest

from condlab import limits
from condlab.errors import InvalidFile, LimitExceeded
from condlab.tables.roster import RosterEntry, read_roster
from tests.support.class_lists import CANVAS, CLASSROOM, MOODLE, NAMESAKES
from tests.support.table_files import ROSTER, workbook

INPUTS = Path(__file__).parents[3] / "shared" / "inputs" / "rosters"
PEOPLE = [("Renée Roe", "renee@example.org"), ("=2+3", "sum@example.org"), ("Poe, Inés", "ines@example.org")]


@pytest.mark.parametrize(
    "data",
    [
        ROSTER.encode("utf-8-sig"),
        ROSTER.encode("utf-16"),
        ROSTER.partition("\n")[2].encode(),
        ("Statistics, autumn\n\n" + ROSTER.replace("name,email", " Full Name ,E-Mail") + ",\n").encode(),
        "".join(f"{b};{a}\r\n" for a, b in [("Name", "Courriel"), *PEOPLE]).encode("cp1252"),
        json.dumps([{"name": a, "email": b} for a, b in PEOPLE]).encode(),
    ],
)
def test_every_way_of_saving_gives_the_same_people(data):
    assert [(entry.name, entry.email) for entry in read_roster(data)] == PEOPLE


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("Ann Lee\nBo Wu\n", {}, ["Ann Lee", "Bo Wu"]),
        ('["Ann Lee", "Bo Wu"]', {}, ["Ann Lee", "Bo Wu"]),
        ("name\nLee, Ann\nWu, Bo\n", {}, ["Lee, Ann", "Wu, Bo"]),
        ("Lee, Ann\nWu, Bo\n", {"delimiter": "none"}, ["Lee, Ann", "Wu, Bo"]),
        ("name,email\nAnn\nBo\nCy\n", {}, ["Ann", "Bo", "Cy"]),
        ("Last name,First name\nLee,Ann\n", {}, ["Ann Lee"]),
        ("Name;Vorname\nLee;Ann\n", {}, ["Ann Lee"]),
        ('Student,ID\n  Points Possible,\n"Lee, Ann",7\n', {}, ["Lee, Ann"]),
        ("who,town\nAnn,Rome\n", {"column": "who"}, ["Ann"]),
        ("Name,Surname\nAnn,Lee\nLee,Lee\n", {}, ["Ann Lee", "Lee Lee"]),
        ("Nombre;Apellidos\nAna;Ruiz Gil\n", {}, ["Ana Ruiz Gil"]),
        ("Name,Last name\nAnn Lee,Lee\n", {}, ["Ann Lee"]),
        ("Name,Surname\nAnn,Lee\n", {"column": "name"}, ["Ann"]),
        ("Class list\nAnn Lee\nBo Wu\nTotal: 2,\n", {}, ["Ann Lee", "Bo Wu"]),
        ("Class list\nAnn Lee\nBo Wu\n\n2 students\n", {"header": False}, ["Ann Lee", "Bo Wu"]),
        ("Class list\nAutumn\nname\nAnn\nBo\n", {}, ["Ann", "Bo"]),
        ("Roster for May\nAnn,a@example.org\nBo,b@example.org\nTotal,2\n", {}, ["Ann", "Bo"]),
        ("name,email\nAnn,a@example.org\nBo,\nTotal: 2,\n", {}, ["Ann", "Bo"]),
        ("name,id\nAnn,7\nBo,8\nStudents,2\n", {}, ["Ann", "Bo"]),
        ("Statistics 101\nAnn\nBo\n", {"skip": 1}, ["Ann", "Bo"]),
        ("Agent 7\nAnn\n", {"skip": 0}, ["Agent 7", "Ann"]),
        ("Teilnehmer 1\nTeilnehmer 2\n", {}, ["Teilnehmer 1", "Teilnehmer 2"]),
        ("Eva List\nAnn\n\nBo\nCount Basie\n", {}, ["Eva List", "Ann", "Bo", "Count Basie"]),
        ('"name" "team"\n"1" "Ann Lee" "Red"\n', {}, ["Ann Lee"]),
    ],
)
def test_names_are_found(text, options, names):
    assert [entry.name for entry in read_roster(text.encode(), **options)] == names


def test_a_workbook_gives_ids_as_typed_and_one_spelling_for_a_team():
    book = workbook([["Student ID", "Name", "Team"], [1001, "Ann", "Red"], [], ["007", "Bo", "RED"]])
    assert read_roster(book) == [
        RosterEntry("Ann", team="Red", id="1001", line=2),
        RosterEntry("Bo", team="Red", id="007", line=4),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROSTER + "Other,RENEE@example.org\n", "Lines 2 and 5 .* e-mail"),
        ("name\nAnn Lee\nBo\nann  lee\n", "Lines 2 and 4 .* name"),
        ("name,id,email\nAnn,7,\nAnn,,a@example.org\n", "Lines 2 and 3 .* name"),
        (CANVAS + "Other,41,,,,\n", "Lines 4 and 7 .* Canvas ID"),
        ("name,id\nAnn,7\nBo,7\n", "Lines 2 and 3 .* id"),
        (ROSTER + ",x@example.org\n", "line 5.*name is missing"),
        (ROSTER + "Ann,nowhere\n", "line 5.*not an e-mail"),
        (ROSTER + "Lee, Ann,ann@example.org\n", "line 5.*quotes"),
        ("Lee, Ann\nWu, Bo\n", "delimiter=none"),
        ("Oppilas,Posti\nAnn,ann@example.org\n", "header=true"),
        ("Statistics 101\nAnn\nBo\n", "line 1.*title.*skip=1"),
        ("Probability\n\nAnn\nBo\n", "line 1.*title.*skip=1"),
        ("Class list\nAutumn term\nAnn\nBo\n", "line 2.*title.*skip=2"),
        ("name,email\n", "nobody"),
        ("", "empty"),
    ],
)
def test_a_faulty_roster_is_refused_whole(text, message):
    with pytest.raises(InvalidFile, match=message):
        read_roster(text.encode())


def test_a_canvas_export_keeps_its_ids_and_addresses_and_reports_its_other_rows():
    ida, teo = roster = read_roster(CANVAS.encode())
    ids = {"canvas_id": "41", "sis_user_id": "S7", "login": "ida@example.org", "section": "Prob A"}
    assert ida == RosterEntry("Marsh, Ida", "ida@example.org", id="S7", line=4, platform_ids=ids)
    assert (teo.email, teo.platform_ids["login"]) == (None, "tnovak")
    assert [(row.line, row.text) for row in roster.left_out] == [
        (2, "Manual Posting"),
        (3, "Points Possible"),
        (6, "Student, Test"),
    ]
    assert "test account" in roster.left_out[-1].reason


@pytest.mark.parametrize(
    ("text", "names", "left_out"),
    [
        (CLASSROOM, ["Ida Marsh", "Teo Novak"], ["Date", "Points", "Class average"]),
        ("Lab,Email,Name\n50,Points,\n40,a@example.org,Ann\n", ["Ann"], ["50"]),
        (NAMESAKES, ["Kim Park", "Kim Park"], []),
        ("name,email\nKim,a@example.org\nKim,b@example.org\n", ["Kim", "Kim"], []),
        ("name,id,mark\nAnn,7,9\nMean,,9\nMax,,9\n", ["Ann"], ["Mean", "Max"]),
        ("name,id,mark\nAnn,7,9\nMax,,9\n", ["Ann", "Max"], []),
        ("name,mark\nMin,9\nMax,8\nDurchschnitt,8.5\n", ["Min", "Max"], ["Durchschnitt"]),
        ("Last name,First name\nDate,Aki\nStudent,Test\n", ["Aki Date", "Test Student"], []),
        ("Student,ID,SIS User ID,SIS Login ID\nTest Student,5,S1,ts\n", ["Test Student"], []),
        (f"Student,ID,SIS Login ID\nAnn,5,ann\nTestteilnehmer,6,{'3f' * 20}\n", ["Ann"], ["Testteilnehmer"]),
        ("Name,Username\nAnn,ann\nRoe_PreviewUser,roe_previewuser\n", ["Ann"], ["Roe_PreviewUser"]),
    ],
)
def test_only_rows_that_are_no_students_are_left_out(text, names, left_out):
    roster = read_roster(text.encode())
    assert ([entry.name for entry in roster], [row.text for row in roster.left_out]) == (names, left_out)


@pytest.mark.parametrize(
    ("text", "teams", "found", "used", "groups"),
    [
        ("name,Groups\nAnn,A\n", None, None, None, "Groups"),
        ("Pupil,Group\nAnn,A\n", None, None, None, "Group"),
        (f"name,Groups\nAnn,{'A' * 300}\n", None, None, None, "Groups"),
        ("name,Groups,Team\nAnn,A,Red\n", None, "Red", "Team", None),
        ("name,Groups,Team\nAnn,A,Red\n", "groups", "A", "Groups", None),
        ("name,Groups,Team\nAnn,A,Red\n", "none", None, None, None),
        ("Pupil,Lab bench\nAnn,4\n", "Lab bench", "4", "Lab bench", None),
        ("Ann,Red\nBo,Red\n", 2, "Red", "2", None),
    ],
)
def test_teams_come_from_a_column_named_for_them_or_the_one_picked(text, teams, found, used, groups):
    roster = read_roster(text.encode(), teams=teams)
    assert (roster[0].name, roster[0].team) == ("Ann", found)
    assert (roster.team_columns.used, roster.team_columns.groups) == (used, groups)


@pytest.mark.parametrize(("teams", "cause"), [("Gruppe", "no column 'Gruppe'"), ("name", "students' names")])
def test_a_wrong_column_of_teams_is_refused(teams, cause):
    with pytest.raises(InvalidFile, match=cause):
        read_roster(b"name,Groups\nAnn,A\n", teams=teams)


def test_an_id_loses_the_apostrophe_that_an_export_gave_it():
    first, second = read_roster(b"name,username\nAnn,'-ann\nBo,'t.bo\n")
    assert (first.platform_ids["login"], second.platform_ids["login"]) == ("-ann", "'t.bo")


def test_a_german_moodle_export_gives_teams_if_asked():
    assert read_roster(MOODLE.replace("\n", ",\n").encode()).team_columns.choices == ("Gruppen",)
    assert [(each.name, each.id, each.team) for each in read_roster(MOODLE.encode(), teams="Gruppen")] == [
        ("Ida Marsh", "7001", "Grün"),
        ("Teo Novak", None, "Grün"),
    ]


@pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/inputs is absent")
def test_the_shared_class_lists_give_their_stated_results():
    found = {path.stem: read_roster(path.read_bytes()) for path in (INPUTS.parent / "class-lists").iterdir()}
    assert [each.name for each in found["canvas-manual-posting"]] == ["Reyes, Ana", "Okoro, Ben"]
    assert [each.name for each in found["classroom-points"]] == ["Ana Reyes", "Ben Okoro"]
    assert [each.name for each in found["canvas-test-student"]] == ["Reyes, Ana"]
    assert found["canvas-test-student"].left_out[-1].text == "Student, Test"
    assert [each.team for each in found["moodle-german-groups"]] == [None, None]
    tutorials = read_roster((INPUTS.parent / "tutorial-groups.csv").read_bytes())
    assert [each.team for each in tutorials] == [None] * 12
    assert [each.id for each in found["namesakes"]] == ["101", "102"]


def test_a_roster_is_bounded():
    for data in (b"x" * 300, b"x\n" * (limits.MAX_ROSTER_ROWS + 1), b" " * (limits.MAX_ROSTER_BYTES + 1)):
        with pytest.raises(LimitExceeded):
            read_roster(data)


@pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/inputs is absent")
def test_the_shared_rosters_give_their_stated_results():
    for path in INPUTS.iterdir():
        if path.name.startswith("refuse-"):
            with pytest.raises(InvalidFile, match="Lines 2 and 5"):
                read_roster(path.read_bytes())
        else:
            assert [entry.name for entry in read_roster(path.read_bytes())] == [
                "Zoë Test",
                "=1+1",
                "Test, José",
            ]
