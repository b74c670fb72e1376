"""From a platform's class list to its gradebook, in the browser."""

from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.class_lists import CANVAS, TUTORIALS


def choose(teacher, text):
    file = {"name": "class.csv", "mimeType": "text/csv", "buffer": text.encode()}
    teacher.page.locator('[type="file"]').set_input_files(file)


def test_a_teacher_previews_a_list_merges_a_student_and_downloads_their_mark(person, token, lab):
    challenge = lab.create_challenge("Quiz", "first-lecture")
    challenge.upload_roster(b"name\n<b>Gone</b>\n")
    teacher = person().sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}/players")
    choose(teacher, CANVAS)
    groups = teacher.page.locator("#roster-preview summary")
    expect(groups).to_have_text(["2 to add", "1 to drop", "3 left out of the file"])
    expect(teacher.page.locator("#roster-preview")).to_contain_text("Canvas's test account")
    teacher.page.locator('[name="mode"]').select_option("add")
    expect(groups.nth(1)).to_have_text("1 not in the file, but staying")
    assert len(challenge.players()) == 1
    teacher.press("Upload")
    expect(teacher.page.locator("#players tbody a")).to_have_text(["<b>Gone</b>", "Marsh, Ida", "Novak, Teo"])

    ida = person(PHONE)
    with ida.refused(409):
        ida.join(challenge.join_url, nickname="Ida Marsh")
    expect(ida.page.locator("main").get_by_role("alert")).to_contain_text("is on the class list")
    expect(ida.page.get_by_label("Personal code")).to_be_focused()
    ida.join(challenge.join_url, nickname="Idy")
    teacher.glance()
    teacher.follow("Idy")
    teacher.page.locator('[name="into"]').select_option(label="Marsh, Ida · S7")
    teacher.confirm("Merge")
    expect(teacher.page.locator(".facts")).to_contain_text("Marsh, Ida")
    ida.page.reload()
    expect(ida.page.locator("#own-code")).to_have_text(challenge.players()[1].code)

    teacher.follow("Players and teams")
    with teacher.page.expect_download() as download:
        teacher.press("Marks for Canvas")
    assert '"Marsh, Ida",41,S7,ida@example.org,Prob A,0.0' in download.value.path().read_text()


def test_the_preview_offers_groups_as_teams_and_shows_their_sizes(person, token, lab):
    challenge = lab.create_challenge("Quiz", "first-lecture")
    teacher = person().sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}/players")
    preview, teams = teacher.page.locator("#roster-preview"), teacher.page.locator('[name="teams"]')
    choose(teacher, "name,Bench\nAnn,4\n")
    teams.select_option("Bench")
    expect(preview).to_contain_text("1 team, each with one mark")
    choose(teacher, TUTORIALS)
    expect(preview).to_contain_text("Everyone plays alone, and gets their own mark. The column “Groups”")
    teams.select_option("Groups")
    sizes = preview.locator("details").last.locator("li")
    expect(sizes).to_have_text(["Tutorial A 3 students", "Tutorial B 2 students"])
    teacher.press("Upload")
    expect(teacher.page.locator("#teams summary")).to_have_count(2)
    assert [each.team[-1] for each in challenge.players()] == list("AAABB")


def test_the_page_warns_of_a_login_with_a_sign_and_offers_it_exactly(person, token, lab):
    challenge = lab.create_challenge("Quiz", "first-lecture")
    challenge.upload_roster(b"name,username\nAnn,-ann\n")
    teacher = person().sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}/players")
    expect(teacher.page.locator("#signed-ids")).to_contain_text("Ann")
    with teacher.page.expect_download() as download:
        teacher.press("Moodle, with exact ids")
    assert download.value.path().read_bytes() == challenge.results_csv("moodle", exact_ids=True)
    assert "\n-ann,Ann," in download.value.path().read_text()


def test_the_link_of_a_roster_only_challenge_asks_for_a_personal_code_and_nothing_else(person, lab):
    challenge = lab.create_challenge("Exam", "first-lecture", roster_only=True)
    [ann] = challenge.upload_roster(b"name\nAnn\n")
    student = person(PHONE)
    student.page.goto(challenge.join_url)
    expect(student.page.locator("main input:visible")).to_have_count(1)
    student.fill(code=ann.code)
    student.follow("Find my seat", "button")
    student.follow("Take my seat", "button")
    expect(student.page.locator("#me bdi")).to_have_text("Ann")
