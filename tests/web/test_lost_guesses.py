"""A guess that does not count is always reported, and a round's end is announced."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.classroom import VERDICT

ROUNDS = [{**VERDICT, "title": "First"}, {**VERDICT, "title": "Second"}]


def choosing(person, challenge, **names):
    """A student in round 1 who has picked an answer, and not sent it."""
    ada = person(PHONE).join(challenge.join_url, nickname="Ada", **names)
    ada.page.goto(f"/play/{challenge.id}/rounds/1")
    ada.explorer()
    ada.page.locator('[name="answer"][value="far"]').check()
    return ada


@pytest.mark.slow
def test_a_guess_sent_after_the_end_is_reported_and_the_teacher_lets_it_be_sent_again(person, lab, token):
    challenge = lab.create_challenge("Late", rounds=ROUNDS, paced=True).open_round(1)
    ada = choosing(person, challenge)
    ada.press("Send my guess")
    challenge.end_round(1).open_round(2)
    ada.glance()
    expect(ada.page.locator("#outcome")).to_contain_text("You made no guess")
    with ada.refused(409):
        ada.page.locator("dialog .primary").click()
    ada.glance()
    expect(ada.page.locator("h1")).to_have_text("Second")
    notice = ada.page.locator("#unsent")
    expect(notice).to_contain_text("round 1 (far, 75% sure) was not counted. The teacher has ended round 1.")
    expect(notice).to_be_in_viewport()

    teacher = person().sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}")
    teacher.page.get_by_text("1 did not finish").click()
    expect(teacher.page.locator(".unfinished")).to_contain_text("Has not seen the answer")
    teacher.press("Let them finish round 1")
    expect(teacher.page.locator(".unfinished")).to_contain_text("May finish")
    ada.glance()
    ada.follow("Go to round 1")
    ada.page.locator('[name="answer"][value="far"]').check()
    ada.confirm("Send my guess")
    expect(ada.page.locator("#outcome")).to_contain_text("Far, 75% sure")
    expect(notice).to_be_empty()


@pytest.mark.slow
def test_a_countdown_and_its_last_call_are_seen_and_a_reveal_is_reported(person, lab, token):
    challenge = lab.create_challenge("Timed", rounds=ROUNDS, paced=True).open_round(1)
    ada, teacher = choosing(person, challenge), person().sign_in(token)
    teacher.page.goto(f"/challenges/{challenge.id}/projector")
    teacher.press("Start a countdown")
    for each in (teacher, ada):
        each.glance()
        expect(each.page.locator(".countdown .clock")).to_contain_text("3:")
        expect(each.page.locator(".last-call")).to_be_hidden()
    teacher.press("Last call: 30 s")
    for each in (teacher, ada):
        each.glance()
        expect(each.page.locator(".last-call")).to_be_in_viewport()
    challenge.countdown(1, 1)
    expect(ada.page.locator("#unsent")).to_contain_text("not counted. The round ended before it was sent.")
    expect(teacher.page.locator("#scene")).to_contain_text("Nobody answered this round")
    ada.press("OK")
    ada.follow("see the answer")
    expect(ada.page.locator("#unsent")).to_be_empty()

    teacher.page.goto(f"/challenges/{challenge.id}/players/{challenge.players()[0].id}")
    teacher.press("Let them finish round 1")
    expect(teacher.page.locator("dialog")).to_contain_text(
        "Ada may know the answer. They have opened its reveal."
    )
    teacher.page.locator("dialog .primary").click()
    expect(teacher.page.locator(".unfinished")).to_contain_text("May finish")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "status", "words"),
    [
        ("close", 409, "was not counted. Your time ran out"),
        ("teammate", 409, "was not counted. Your guess in round 1 is already final"),
        ("new code", 401, "been counted|was not counted"),
    ],
)
def test_other_ways_to_lose_a_guess_are_reported(person, lab, cause, status, words):
    challenge = lab.create_challenge("Unpaced", rounds=ROUNDS, team_size=2)
    ada = choosing(person, challenge, team="Red")
    ada.press("Send my guess")
    # A hidden page does not poll, so the guess is the first to hear the news.
    ada.page.evaluate("void Object.defineProperty(document, 'hidden', {value: true, configurable: true})")
    if cause == "close":
        challenge.close()
    elif cause == "teammate":
        lab.join(challenge.teams()[0].code, "Bo").round(1).guess("uniform")
    else:
        challenge.reset_code(challenge.players()[0].id)
    with ada.refused(status):
        ada.page.locator("dialog .primary").click()
    if status == 409:
        ada.page.evaluate("delete document.hidden")
        ada.glance()
    expect(ada.page.locator("#unsent")).to_contain_text(re.compile(words))
