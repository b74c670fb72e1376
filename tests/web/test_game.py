"""One whole game in Chromium: a teacher, a student with a mouse, and a student on a phone."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE

FORMULA, MARKUP = "=1+1", "<b>x</b>"
ROUNDS = [
    ("verdict", "10^12", "pcond"),
    ("lineup", "12", "icond"),
    ("distance", "2^53-1", "cond"),
    ("sketch", "8", "samp"),
]


@pytest.mark.timeout(900)
def test_a_whole_game(person, token, lab):
    teacher = person().sign_in(token)
    code, link = compose(teacher)
    challenge = lab.challenges()[0]
    assert [(each.kind, each.size) for each in challenge.detail.rounds] == [
        ("verdict", 10**12),
        ("lineup", 12),
        ("distance", 2**53 - 1),
        ("sketch", 8),
    ]
    projector = teacher.context.new_page()
    projector.goto(f"/challenges/{challenge.id}/projector")
    expect(projector.locator(".join-code")).to_have_text(code)
    expect(projector.locator("svg.qr")).to_be_visible()

    ada, bob = person(), person(PHONE)
    ada.page.goto("/")
    ada.fill(code=code.lower())
    ada.follow("Continue", "button")
    ada.fill(nickname=FORMULA)
    ada.follow("Join", "button")
    bob.join(link, nickname=MARKUP)
    expect(projector.locator(".arrivals bdi")).to_have_text([MARKUP, FORMULA])
    first, second = (each.id for each in challenge.players())

    play_verdict(ada, challenge, first)
    pause_and_resume(teacher, ada)
    play_lineup(ada, challenge, first)
    play_distance(ada, challenge, first)
    play_sketch(ada)
    expect(projector.locator("tbody tr").first.locator("td").nth(2)).to_have_text("4")

    teacher.press("Freeze the leaderboard")
    expect(projector.locator(".state.frozen")).to_be_visible()
    guess_wrong_on_a_phone(bob, challenge, second)
    projector.reload()
    expect(projector.locator("tbody tr", has_text=MARKUP).locator("td").last).to_have_text("0.0")
    expect(teacher.page.locator("tbody tr", has_text=MARKUP).locator("td").last).to_have_text("−301.0")

    teacher.confirm("Close and reveal")
    expect(projector.get_by_text("Time is up")).to_be_visible()
    see_the_reveal(ada, challenge.reveal(first))
    read_the_results(teacher)
    for page in (teacher.page, projector, ada.page, bob.page):
        assert page.locator("b").count() == 0


def compose(teacher):
    teacher.follow("New challenge")
    teacher.fill(title=MARKUP)
    teacher.page.get_by_label("Compose your own").check()
    for k, (kind, size, oracle) in enumerate(ROUNDS):
        if k:
            teacher.press("Add a round")
        fields = teacher.page.locator('[data-item="rounds"]').nth(k)
        fields.locator('[name="kind"]').select_option(kind)
        fields.locator('[name="size"]').fill(size)
        fields.locator('[value="pcond"]').uncheck()
        fields.locator(f'[value="{oracle}"]').check()
    teacher.follow("Create the challenge", "button")
    expect(teacher.page.locator("h1")).to_have_text(MARKUP)
    return teacher.page.locator("#join-code").inner_text(), teacher.page.locator("#join-link").inner_text()


def asked(challenge, player, number):
    return [entry.query for entry in challenge.log(player, number)]


def send_guess(student):
    student.confirm("Send my guess")
    expect(student.page.locator("#outcome .score")).to_be_visible()


def play_verdict(ada, challenge, player):
    ada.follow("Uniform or far?")
    ada.explorer()
    ada.press("Pair", "radio")
    for across in (0.001, 0.999):
        ada.drag(".chart", (across, 0.5))
    ada.draw(20)
    [query] = asked(challenge, player, 1)
    assert (query["pair"][0], query["n"]) == (1, 20)
    assert query["pair"][1] > 0.9 * 10**12

    ada.page.reload()
    explorer = ada.explorer()
    expect(explorer.locator(".budget")).to_contain_text("80 of 100")
    expect(explorer.locator(".tally")).to_contain_text("20 draws from this pair")
    expect(explorer.locator(".history li")).to_have_count(1)

    ada.confirm("Take hint 1 for 10 points")
    expect(ada.page.locator("#hints .notice")).to_contain_text("pair")
    ada.page.locator(f'[value="{challenge.reveal(player).rounds[0].answer}"]').check()
    ada.page.get_by_role("slider").fill("100")
    expect(ada.page.locator("#stakes")).to_have_text("+100 if right, −300 if wrong")
    send_guess(ada)
    expect(ada.page.locator("#outcome .score")).to_have_text("+86.0")
    ada.follow("Next round")
    ada.explorer()


def pause_and_resume(teacher, ada):
    teacher.press("Pause")
    expect(teacher.page.locator(".state.paused")).to_be_visible()
    with ada.refused(409):
        ada.press("Draw")
    expect(ada.page.locator("#news")).to_contain_text("paused")
    teacher.press("Resume")
    expect(teacher.page.locator(".state.open")).to_be_visible()
    ada.glance()
    expect(ada.page.locator("#news")).to_be_empty()


def play_lineup(ada, challenge, player):
    ada.draw(30)
    ada.press("Interval", "radio")
    ada.drag(".chart", (2.5 / 12, 0.5), (6.5 / 12, 0.5))
    ada.draw(10)
    assert [query.get("interval") for query in asked(challenge, player, 2)] == [None, [3, 7]]
    ada.page.get_by_role("radio", name=f"Candidate {challenge.reveal(player).rounds[1].answer}").check()
    send_guess(ada)
    ada.follow("Next round")


def play_distance(ada, challenge, player):
    ada.explorer()
    ada.press("Set", "radio")
    ada.drag(".chart", (0.001, 0.5))
    ada.drag(".chart", (0.8, 0.5), (0.999, 0.5))
    ada.draw(10)
    ranges = asked(challenge, player, 3)[0]["set"]["ranges"]
    assert (len(ranges), ranges[0][0], ranges[1][1]) == (2, 1, 2**53 - 1)
    ada.fill(answer=f"{challenge.reveal(player).rounds[2].answer:.3f}".replace(".", ","))
    send_guess(ada)
    ada.follow("Next round")


def play_sketch(ada):
    ada.draw(50)
    ada.page.get_by_text("Play from a notebook").click()
    exec(ada.page.locator(".snippet code").inner_text(), {})
    ada.glance()
    expect(ada.page.locator(".budget")).to_contain_text("49 of 100")

    ada.drag(".pad", (0.01, 0.9), (0.99, 0.2))
    weights = ada.page.locator('[name="answer"]')
    ramp = [float(each) for each in weights.input_value().split()]
    assert ramp == pytest.approx(range(10, 90, 10), abs=1)
    for _ in ramp:
        ada.page.keyboard.press("ArrowLeft")
    for _ in range(2):
        ada.page.keyboard.press("PageDown")
    assert weights.input_value().split()[0] == "0"

    ada.press("Copy the histogram")
    copied = weights.input_value()
    ada.page.reload()
    expect(weights).to_have_value(copied)
    send_guess(ada)


def guess_wrong_on_a_phone(bob, challenge, player):
    bob.follow("Uniform or far?")
    chart = bob.explorer().locator(".chart")
    bob.press("Pair", "radio")
    for x in (100, 200):
        chart.tap(position={"x": x, "y": 50})
    bob.draw(5)
    x, y = asked(challenge, player, 1)[0]["pair"]
    assert 1 < x < y
    wrong = {"far": "uniform", "uniform": "far"}[challenge.reveal(player).rounds[0].answer]
    bob.page.locator(f'[value="{wrong}"]').tap()
    bob.page.get_by_role("slider").fill("100")
    send_guess(bob)
    expect(bob.page.locator("#me")).to_contain_text("−301.0")


def see_the_reveal(ada, reveal):
    ada.glance()
    ada.follow("See the reveal")
    cards = ada.page.locator(".reveal")
    expect(cards).to_have_count(4)
    expect(cards.locator(".state.right")).to_have_count(3)
    expect(cards.first.locator("mark")).to_have_text(reveal.rounds[0].answer)
    expect(cards.last).to_contain_text(reveal.rounds[3].strategy.method)
    for drawn in (".bar.soft", ".line:not(.even)", ".bar.spent"):
        expect(cards.last.locator(f"path{drawn}")).to_have_attribute("d", re.compile("^M"))
    ada.follow("Zoom to the outcomes 1 to 125,000,000,000")
    expect(ada.page.locator(".ends")).to_contain_text("125,000,000,000")


def read_the_results(teacher):
    with teacher.page.expect_download() as download:
        teacher.press("Download the results")
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    assert [row["nickname"] for row in rows] == [f"'{FORMULA}", MARKUP]
    assert float(rows[1]["score"]) == -301

    teacher.follow("Players and teams")
    teacher.follow(FORMULA)
    expect(teacher.page.locator(".history li")).to_have_count(1 + 2 + 1 + 2)
