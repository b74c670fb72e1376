"""A paced lesson, from the admin's accounts to the podium."""

import re

from playwright.sync_api import expect

from tests.support.browser import PHONE, SMALL_PHONE
from tests.support.classroom import VERDICT
from tests.support.homework import give_up
from tests.support.servers import unique
from tests.web.test_every_page import FLAWS, FONTS, OVERFLOWS

ROUNDS = [
    {**VERDICT, "oracles": ["samp"], "title": "By samples"},
    {**VERDICT, "title": "By pairs", "story": "A tale of two points."},
]


def issued_token(admin):
    expect(admin.page.locator("#issued")).to_be_focused()
    return admin.page.locator("#issued-token").inner_text()


def test_two_teachers_run_a_paced_lesson(person, token, lab, server):
    name = unique("Grace")
    with server.client() as admin:
        assistant = person().sign_in(admin.create_user(name, "instructor").token)
    challenge = lab.create_challenge("Lesson", rounds=ROUNDS)
    home = f"/challenges/{challenge.id}"

    lecturer = person().sign_in(token)
    lecturer.page.goto(f"{home}/settings")
    lecturer.page.get_by_label("Paced").check()
    lecturer.press("Save")
    expect(lecturer.page.locator("#toast")).to_have_text("Saved.")
    lecturer.fill(user=name)
    lecturer.press("Add a teacher")
    expect(lecturer.page.locator("#teachers bdi").last).to_have_text(name)
    lecturer.page.goto(f"{home}/projector")
    screen = lecturer.page.locator("#scene")
    expect(screen).to_contain_text(challenge.join_code)

    assistant.page.reload()
    assistant.follow("Lesson")
    assistant.page.get_by_text("Read the prompt").last.click()
    expect(assistant.page.get_by_text("A tale of two points.")).to_be_visible()
    ada = person(PHONE).join(challenge.join_url, nickname="<b>Ada</b>")
    bo = lab.join(challenge.join_code, "Bo")
    expect(ada.page.locator("#pace")).to_contain_text("You are in, <b>Ada</b>. Wait for the teacher")
    expect(ada.page.locator("div.locked")).to_contain_text(["Not open yet"] * 2)
    expect(ada.page.locator("#rounds a")).to_have_count(1)
    expect(ada.page.locator('a[href*="/rounds/"]')).to_have_count(0)

    def truth(player, number):
        return challenge.reveal(challenge.players()[player].id).rounds[number - 1].answer

    # No glance here: the page's own poll must move it on.
    assistant.page.locator("#controls").get_by_role("button", name="Open round 1").click()
    expect(ada.page.locator("h1")).to_have_text("By samples")
    ada.draw(10)
    ada.page.locator(f'[name="answer"][value="{truth(0, 1)}"]').check()
    ada.confirm("Send my guess")
    expect(ada.page.locator("#pace")).to_contain_text("Wait for the teacher to open the next round")
    for teacher in (lecturer, assistant):
        teacher.glance()
        expect(teacher.page.locator(".answered").first).to_have_text("1 of 2 answered")
    expect(screen.locator(".headline")).to_have_count(0)

    lecturer.confirm("End round 1")
    expect(screen.locator(".headline")).to_contain_text("100% right")
    lecturer.press("Open round 2")
    expect(screen).to_contain_text("Round 2 of 2")
    ada.glance()
    expect(ada.page.locator("h1")).to_have_text("By pairs")
    assistant.press("Freeze the leaderboard")
    expect(assistant.page.locator(".state.frozen")).to_be_visible()
    bo.round(2).pcond(1, 2)
    bo.round(2).guess("far", confidence=0.5)
    lecturer.confirm("End round 2")
    expect(screen.locator("h2")).to_contain_text(["Confidence", "Samples", "Conditioning"])
    expect(screen).to_contain_text("Scores are hidden while the leaderboard is frozen")
    ada.glance()
    expect(ada.page.locator("#outcome")).to_contain_text("You made no guess")

    lecturer.confirm("Close and reveal")
    expect(screen.locator(".podium bdi")).to_have_text(["<b>Ada</b>", "Bo"])
    lecturer.follow("Result 2")
    expect(screen.locator(".scatter circle")).to_have_count(3)


def test_a_student_at_work_on_an_open_round_is_offered_the_next_and_not_moved(person, lab):
    challenge = lab.create_challenge("Slow", rounds=ROUNDS, paced=True).open_round(1)
    ada = person().join(challenge.join_url, nickname="Ada")
    ada.page.goto(f"/play/{challenge.id}/rounds/2")
    expect(ada.page).to_have_url(re.compile(f"/play/{challenge.id}$"))
    fetched = "performance.getEntriesByType('resource').some((each) => each.name.endsWith('/explorer.js'))"
    assert ada.page.evaluate(fetched)
    ada.follow("Go to round 1")
    ada.explorer()
    challenge.open_round(2)
    ada.glance()
    expect(ada.page.locator("#pace")).to_contain_text("Round 2 is open")
    expect(ada.page.locator("h1")).to_have_text("By samples")


def test_the_admin_makes_an_account_and_manages_its_tokens(person, server):
    def status(token, path="/v1/me"):
        with server.http(token) as http:
            return http.get(path, headers={"Cookie": f"condlab_account={token}"}).status_code

    admin, name = person(SMALL_PHONE).sign_in(), unique("<i>Emmy</i>")
    admin.follow("Accounts")
    # Other tests' accounts may fill the first pages.
    with server.client() as lab:
        admin.page.goto(f"/accounts?after={lab.create_user('Earlier').id}")
    admin.fill(name=name)
    admin.press("Create the account")
    first = issued_token(admin)
    account = admin.page.locator(".account", has_text=name)
    expect(account.locator("h2")).to_have_text(f"{name} instructor")
    assert (status(first), status(first, "/accounts")) == (200, 403)
    assert admin.page.evaluate(FLAWS) + admin.page.evaluate(OVERFLOWS, FONTS) == []

    account.get_by_role("button", name="New token").click()
    expect(account.locator(".token-line")).to_have_count(2)
    second = issued_token(admin)
    account.get_by_role("button", name="Revoke").first.click()
    admin.page.locator("dialog .primary").click()
    expect(account.locator(".token-line")).to_have_count(1)
    assert (status(first), status(second)) == (401, 200)
    admin.confirm("Remove")
    expect(account).to_have_count(0)
    assert status(second) == 401


def test_no_teachers_page_shows_a_join_code_that_lets_nobody_in(server, lab, token):
    challenge = lab.create_challenge("Closed list", rounds=ROUNDS, roster_only=True, paced=True)
    home, codes = f"/challenges/{challenge.id}", (challenge.join_code, challenge.join_url)
    with server.http(None) as http:
        http.cookies["condlab_account"] = token
        pages = [http.get(path) for path in ("/challenges", home, f"{home}/projector")]
        challenge.open_round(1)
        pages.append(http.get(f"{home}/projector"))
    for page in pages:
        assert "Closed list" in page.text
        assert [code for code in codes if code in page.text] == []


def test_run_and_the_projector_draw_every_round_of_every_preset(server, lab, token):
    with server.http(token) as http:
        http.cookies["condlab_account"] = token
        for preset in lab.presets():
            challenge = lab.create_challenge(preset.title, preset.name, paced=True)
            game, home = lab.join(challenge.join_code, "Ada"), f"/challenges/{challenge.id}"
            [player] = challenge.players()
            for number in range(1, len(preset.rounds) + 1):
                challenge.open_round(number)
                assert "of 1 answered" in http.get(f"{home}/projector").text
                oracle = game.round(number)
                if oracle.prompt.homework:
                    give_up(oracle)
                    challenge.end_round(number)
                else:
                    reveal = f"/v1{home}/rounds/{number}/reveal?player={player.id}"
                    oracle.guess(http.get(reveal).json()["answer"], final=True)
                assert "Queries against score" in http.get(f"{home}/projector").text
            assert http.get(home).text.count("Read the prompt") == len(preset.rounds)


def test_a_student_who_practises_while_waiting_is_moved_to_the_first_round(person, lab):
    challenge = lab.create_challenge("Early", rounds=ROUNDS, paced=True)
    ada = person().join(challenge.join_url, nickname="Ada")
    ada.page.goto(f"/play/{challenge.id}/practice")
    challenge.open_round(1)
    expect(ada.page.locator("h1")).to_have_text("By samples")
