"""Homework in the browser: from the teacher's form to the student's file, and back to the teacher."""

import zipfile
from contextlib import suppress

from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.homework import HOMEWORK, SOURCE, exact, stopping_after


def saved(person, name, role="button"):
    with person.page.expect_download() as download:
        person.press(name, role)
    return download.value


def test_a_teacher_sets_a_tester_and_reads_what_a_student_hands_in(person, lab, token, server):
    teacher = person().sign_in(token)
    teacher.page.goto("/challenges/new")
    teacher.page.locator('[name="preset"][value="own"]').check()
    teacher.page.locator('[name="kind"]:visible').select_option("tester")
    teacher.fill(**{name: HOMEWORK[name] for name in ("size", "budget", "epsilon", "delta", "instances")})
    teacher.page.get_by_text("Title, shape, attempts and hints").click()
    teacher.fill(attempts=2)
    teacher.follow("Create the challenge", "button")
    [challenge] = lab.challenges()
    assert (challenge.detail.plans[0].delta, challenge.detail.plans[0].instances) == (0.001, 16)

    ada = person(PHONE).join(challenge.join_url, nickname="Ada")
    expect(ada.page.get_by_role("region", name="Lines to beat")).to_contain_text("The paper's tester")
    ada.page.goto(f"/play/{challenge.id}/rounds/1")
    starter = saved(ada, "Download the starter file")
    [player] = challenge.players()
    assert starter.suggested_filename == "tester_1.py"
    assert f"SERVER = '{server.url}'\nCODE = '{player.code}'" in starter.path().read_text()

    homework = lab.join(player.code).round(1)
    homework.grade(exact, source=SOURCE)
    with suppress(KeyboardInterrupt):
        homework.grade(stopping_after(2))
    ada.glance()
    expect(ada.page.locator("#attempts")).to_contain_text("2 of 16")
    ada.confirm("Abandon this attempt")
    expect(ada.page.locator("#attempts .state")).to_have_text(["Passed", "Abandoned"])
    ada.follow("Attempt\N{NO-BREAK SPACE}2")
    ada.follow("Read log 3")
    expect(ada.page.locator("tbody")).to_contain_text("n: 800")

    teacher.follow("Homework")
    with zipfile.ZipFile(saved(teacher, "Download results and source", "link").path()) as files:
        assert [files.read(name).decode() for name in files.namelist() if "/source/" in name] == [SOURCE]
    teacher.follow("Attempt\N{NO-BREAK SPACE}1")
    assert teacher.page.locator("pre").text_content() == SOURCE
