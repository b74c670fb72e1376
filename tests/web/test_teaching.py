"""The teacher's tools, and a student's ways in."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

ROSTER = "Name;Email;Team\nZoë;zoe@example.org;Red\n<b>x</b>;x@example.org;Red\n=1+1;sum@example.org;\n"


def test_a_deadline_is_shown_and_entered_in_the_viewers_zone(person, token, lab):
    challenge = lab.create_challenge("Zones", "first-lecture", closes_at="2090-05-17T14:00:30-03:00")
    student = person(timezone_id="Asia/Tokyo").join(challenge.join_url, nickname="Kei")
    expect(student.page.locator("time")).to_have_text(re.compile(r"18 May 2090, 0?2:00 (GMT\+9|JST)"))

    teacher = person(timezone_id="America/Sao_Paulo").sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}/settings")
    expect(teacher.page.locator('[name="closes_at"]')).to_have_value("2090-05-17T14:00")
    teacher.fill(freeze_at="2090-05-17T13:45")
    teacher.press("Save")
    expect(teacher.page.locator("#toast")).to_have_text("Saved.")
    detail = challenge.refresh().detail
    assert detail.freeze_at == datetime(2090, 5, 17, 16, 45, tzinfo=UTC)
    assert detail.closes_at == datetime(2090, 5, 17, 17, 0, 30, tzinfo=UTC)


def test_a_teacher_starts_a_preset_and_plays_it_in_the_same_browser(person, token, lab):
    teacher = person().sign_in(token)
    teacher.follow("New challenge")
    teacher.page.get_by_label("Lower bounds").check()
    teacher.page.get_by_text("Times, teams and roster").click()
    teacher.fill(opens_at=f"{datetime.now(UTC) + timedelta(days=3):%Y-%m-%dT%H:%M}")
    teacher.follow("Create the challenge", "button")
    [challenge] = lab.challenges()
    assert (challenge.detail.preset, challenge.detail.state) == ("lower-bounds", "waiting")

    lecturer, teacher.page = teacher.page, teacher.context.new_page()
    teacher.join(challenge.join_url, nickname="Me")
    expect(teacher.page.locator("#news")).to_contain_text("The rounds open at")
    lecturer.get_by_role("button", name="Open now").click()
    expect(lecturer.locator(".state.open")).to_be_visible()
    teacher.glance()
    teacher.follow("Birthdays")
    teacher.draw(3)
    expect(lecturer.locator("tbody tr")).to_contain_text("Me")
    assert challenge.players()[0].queries == 3

    teacher.page.goto(challenge.join_url)
    teacher.follow("Go on as Me")
    teacher.follow("Sign out here", "button")
    teacher.page.goto(f"/play/{challenge.id}")
    expect(teacher.page.locator("h1")).to_have_text("Join a challenge")
    assert lecturer.reload().url.endswith(challenge.id)


def test_a_presets_rounds_can_be_edited_and_a_mistake_names_its_round(person, token, lab):
    teacher = person().sign_in(token)
    teacher.page.goto("/challenges/new?like=power-of-conditioning")
    rounds = teacher.page.locator('[data-item="rounds"]')
    rounds.first.get_by_role("button", name="Remove").first.click()
    rounds.nth(1).get_by_role("button", name="Move up").click()
    rounds.nth(1).locator("summary").click()
    rounds.nth(1).get_by_role("button", name="Add a hint").click()
    teacher.page.keyboard.type("Ask twice")
    rounds.nth(1).locator('[name="budget"]').fill("0")
    with teacher.refused(422):
        teacher.press("Create the challenge")
    expect(teacher.page.locator("main").get_by_role("alert")).to_contain_text("Round 2, budget")
    rounds.nth(1).locator('[name="budget"]').fill("1,500")
    teacher.follow("Create the challenge", "button")

    plans = lab.challenges()[0].detail.plans
    preset = next(each for each in lab.presets() if each.name == "power-of-conditioning").rounds
    assert [plans[0], *plans[2:]] == preset[2:]
    assert (plans[1].title, plans[1].budget, plans[1].hints[-1].text) == (preset[1].title, 1500, "Ask twice")


def test_a_roster_gives_personal_links_and_the_teacher_looks_after_one_student(person, token, lab):
    challenge = lab.create_challenge("Roster", "first-lecture", roster_only=True)
    teacher = person().sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}/players")
    file = {"name": "class.csv", "mimeType": "text/csv", "buffer": ROSTER.encode("utf-16")}
    teacher.page.locator('[type="file"]').set_input_files(file)
    teacher.press("Upload")
    expect(teacher.page.locator("#players tbody a")).to_have_text(["Zoë", "<b>x</b>", "=1+1"])
    expect(teacher.page.locator("#teams summary")).to_contain_text("Red")

    link = teacher.page.locator("#players [data-copy]").last.get_attribute("data-copy")
    student = person().join(link)
    student.follow("Is the die loaded?")
    student.draw(5)

    teacher.follow("=1+1")
    expect(teacher.explorer().locator(".history li")).to_have_count(1)
    teacher.fill(nickname="Two", extra_seconds="7.5", extra_budget=25)
    teacher.press("Save")
    expect(teacher.page.locator("h1")).to_have_text("Two")
    player = challenge.players()[-1]
    assert (player.extra_seconds, player.extra_budget) == (450, [25, 0, 0, 0])
    student.glance()
    budget = challenge.detail.rounds[0].budget + 25
    expect(student.page.locator(".budget")).to_contain_text(f"{budget - 5} of {budget}")

    teacher.confirm("Remove")
    expect(teacher.page.locator("#players tbody a")).to_have_count(2)
    student.glance()
    expect(student.page.locator("h1")).to_have_text("Join a challenge")


def test_teammates_share_a_budget_and_a_student_comes_back_on_another_device(person, lab):
    challenge = lab.create_challenge("Teams", "first-lecture", team_size=2)
    ada = person().join(challenge.join_url, nickname="Ada", team="Red")
    own, team = (ada.page.locator(each).inner_text() for each in ("#own-code", "#team-code"))
    ada.follow("Is the die loaded?")
    ada.draw(4)

    other = person()
    with other.refused(409):
        other.join(f"/join/{team}", nickname="ADA")
    expect(other.page.locator("main").get_by_role("alert")).to_be_visible()
    other.join(f"/join/{team}", nickname="Alan").follow("Is the die loaded?")
    other.draw(6)
    ada.glance()
    expect(ada.page.locator(".tally")).to_contain_text("10 samples")

    other.page.goto("/join")
    other.fill(code=own)
    other.follow("Continue", "button")
    other.follow("Take my seat", "button")
    expect(other.page.locator("#me bdi")).to_have_text("Ada")
    assert len(challenge.players()) == 2


@pytest.mark.parametrize("by", ["mouse", "keyboard"])
def test_news_that_comes_while_a_button_is_held_does_not_swallow_the_press(person, token, lab, by):
    challenge = lab.create_challenge("Held", "first-lecture")
    teacher = person().sign_in(token)
    page = teacher.page
    page.goto(f"/challenges/{challenge.id}")
    button = page.get_by_role("button", name="Download the results")
    button.hover()
    button.focus()
    device, keys = (page.mouse, []) if by == "mouse" else (page.keyboard, ["Space"])
    # The page's clock stands still, so that no press seems to last too long on a slow machine.
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    device.down(*keys)
    challenge.pause()
    with page.expect_event("requestfinished"):
        teacher.glance()
    page.wait_for_timeout(200)
    with page.expect_download():
        device.up(*keys)
    page.clock.resume()
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
