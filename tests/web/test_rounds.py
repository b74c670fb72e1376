"""What a student meets in a round, and the teacher in composing one, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, LARGE_PHONE, PHONE, SMALL_PHONE
from tests.support.servers import unique


def start(person, lab, device=PHONE, number=1, **rounds):
    challenge = lab.create_challenge("Lesson", **rounds or {"preset": "discover-conditioning"})
    student = person(device).join(challenge.join_url, nickname="Ada")
    student.page.goto(f"/play/{challenge.id}/rounds/{number}")
    student.explorer()
    return challenge, student


def counts(student):
    return [int(each) for each in student.page.locator(".chart .count").all_text_contents()]


def test_draw_is_on_a_small_phones_first_screen_with_no_query_filled_in(person, lab):
    challenge, ada = start(person, lab, SMALL_PHONE)
    for number in range(1, 6):
        ada.page.goto(f"/play/{challenge.id}/rounds/{number}")
        ada.explorer()
        expect(ada.page.get_by_role("button", name="Draw", exact=True)).to_be_in_viewport(ratio=1)
        expect(ada.page.locator(".examples figure")).to_have_count(2)
        fields = ada.page.locator(".ask [data-tool] input").all()
        assert [each.input_value() for each in fields] == [""] * 5


@pytest.mark.slow
@pytest.mark.parametrize("device", [LAPTOP, LARGE_PHONE], ids=["laptop", "phone"])
def test_the_rule_and_the_chart_are_on_the_first_screen_and_a_draw_is_seen_to_land(person, lab, device):
    challenge, ada = start(person, lab, device)
    for number, tool in ((1, None), (3, "Pair"), (4, "Pair")):
        ada.page.goto(f"/play/{challenge.id}/rounds/{number}")
        ada.explorer()
        if tool:
            ada.press(tool, "radio")
            ada.press("Random pair")
        for part in ("p.rule", ".chart"):
            expect(ada.page.locator(part)).to_be_in_viewport(ratio=0.99)  # sizes are fractions of a pixel
        assert ada.page.locator(".answer").bounding_box()["y"] < 900
        ada.draw(10)
        expect(ada.page.locator(".chart .landed").first).to_be_in_viewport(ratio=0.9)
        expect(ada.page.locator(".legend")).to_contain_text("Just drawn")
    assert ada.page.evaluate("document.querySelector('.answer').offsetTop") < 1100
    ada.press("Random pair")
    ada.draw(1)
    first, second = (set(entry.query["pair"]) for entry in challenge.log(challenge.players()[0].id, 4))
    assert len(first | second) == 4
    assert max(first | second) > 2**32
    if device is LARGE_PHONE:
        ada.press("Guess ↓", "link")
    expect(ada.page.get_by_role("button", name="Send my guess")).to_be_in_viewport(ratio=1)


def test_an_interval_with_nothing_to_draw_is_shown_to_be_empty(person, lab):
    search = {"kind": "search", "size": 2**40, "oracles": ["icond"], "budget": 9}
    _, ada = start(person, lab, rounds=[search])
    ada.press("Interval", "radio")
    ada.fill(**{"from": "2^40-9", "to": "2^40"})
    ada.draw(1)
    expect(ada.page.locator(".chart")).to_contain_text("Nothing here ever comes up")
    ada.press("All")
    expect(ada.page.locator(".chart")).to_contain_text("Nothing in the grey part")
    expect(ada.page.locator(".legend")).to_have_text("Shown to be empty")


def test_practice_offers_pairs_if_the_first_round_does(person, lab):
    challenge = lab.create_challenge("Pairs", rounds=[{"kind": "verdict", "size": 8, "budget": 9}])
    ada = person().join(challenge.join_url, nickname="Ada")
    ada.follow("Practice")
    ada.press("Pair", "radio")
    ada.fill(x=1, y=2)
    ada.draw(10)
    expect(ada.page.locator(".tally")).to_contain_text("10 draws from this pair")


def test_practice_and_fair_draws_ask_the_server_nothing(person, lab):
    challenge = lab.create_challenge("Later", "first-lecture", opens_at="2099-01-01T00:00:00Z")
    ada = person(PHONE).join(challenge.join_url, nickname="Ada")
    ada.follow("Practice")
    sent = []
    ada.page.on("request", lambda request: "/v1/" in request.url and sent.append(request.url))
    ada.draw(50)
    ada.page.get_by_label("Compare with a fair").check()
    fair = ada.page.locator(".chart .bar.fair + text").all_text_contents()
    assert sum(counts(ada)) == sum(map(int, fair)) == 50
    assert "Pair" not in ada.page.locator("main").inner_text()
    ada.draw(10)
    expect(ada.page.locator(".coach")).to_contain_text("3 of 3", use_inner_text=True)
    answer = ada.page.locator("#result").get_attribute("data-answer")
    ada.page.locator(f'[value="{answer}"]').check()
    ada.press("Send my guess")
    expect(ada.page.locator("#would-score")).to_contain_text("+75 for the guess, and take 12")
    assert sent == []
    assert [(each.score, each.queries) for each in challenge.players()] == [(0, 0)]


def test_the_search_is_won_with_two_buttons_and_revealed_at_once(person, lab):
    _, ada = start(person, lab, number=5)
    ada.press("Interval", "radio")
    for _ in range(10):
        ada.press("Upper half")
        ada.draw(1)
        if "Nothing to draw" in ada.page.locator(".tally").inner_text():
            ada.press("Shift left")
    end = ada.page.locator('[name="from"]').input_value()
    ada.fill(answer=end)
    ada.page.get_by_role("slider").fill("100")
    ada.page.locator('[name="answer"]').press("Enter")
    ada.page.locator("dialog .primary").press("Enter")
    expect(ada.page.locator(".reveal mark")).to_have_text(f"{int(end):,}")
    expect(ada.page.locator(".reveal")).to_be_focused()
    expect(ada.page.locator("#outcome .score")).to_have_text("+92.0")


def test_a_double_tap_does_not_answer_the_dialog_and_a_held_reveal_keeps_the_focus(person, lab):
    challenge, ada = start(person, lab, preset="first-lecture", hold_reveals=True)
    ada.page.locator('[value="far"]').check()
    ada.page.clock.install()
    ada.page.clock.pause_at(ada.page.evaluate("Date.now()") / 1000 + 60)
    ada.page.get_by_role("button", name="Send my guess").tap()
    for button in ada.page.locator("dialog button").all():
        box = button.bounding_box()
        ada.page.touchscreen.tap(box["x"] + 20, box["y"] + 20)
    ada.page.clock.resume()
    expect(ada.page.locator("dialog")).not_to_have_class("opening")
    expect(ada.page.locator("dialog")).to_be_visible()
    assert challenge.players()[0].rounds[0].attempts_used == 0
    ada.page.locator("dialog .primary").press("Enter")
    expect(ada.page.locator(".answer")).to_be_focused()
    expect(ada.page.locator("#revealed *")).to_have_count(0)


def test_draws_from_a_part_of_the_window_make_no_peak_in_its_histogram(person, lab):
    plan = {"kind": "sketch", "size": 10**6, "zoom": 1000, "bins": 10, "budget": 200, "oracles": ["icond"]}
    _, ada = start(person, lab, rounds=[plan])
    ada.press("Window")
    ada.press("Interval", "radio")
    ada.press("All shown")
    ada.draw(100)
    window = counts(ada)
    ada.fill(to=int(ada.page.locator('[name="from"]').input_value()) + 199)
    ada.draw(100)
    assert counts(ada)[: len(window)] == window
    assert sum(counts(ada)[len(window) :]) == 100
    ada.press("Copy the histogram")
    copied = [
        float(each) for each in ada.page.locator('[name="answer"]').input_value().split() if each != "0"
    ]
    assert copied == pytest.approx([85 * count / max(window) for count in window], abs=0.06)


def test_composing_keeps_what_was_typed_and_takes_the_teachers_own_data(person, lab, token):
    names = sorted(lab.create_distribution(unique("d"), each).name for each in ([1, 2, 3], [3, 2, 1]))
    teacher = person().sign_in(token)
    teacher.page.goto("/challenges/new")
    teacher.fill(title="Week 9")
    teacher.page.get_by_label("Compose your own").check()
    teacher.press("Discover conditioning", "link")
    rounds = teacher.page.locator('[data-item="rounds"]')
    expect(rounds).to_have_count(5)
    rounds.first.locator('[name="kind"]').select_option("lineup")
    rounds.first.locator('[name="source"]').select_option("own")
    rounds.first.locator('[name="bins"]').evaluate("(field) => field.value = ''")
    expect(rounds.first.locator(".notice")).to_contain_text(
        re.compile("will get to see.*A chart of every candidate", re.S), use_inner_text=True
    )
    for name in names:
        rounds.first.get_by_label(name).check()
    teacher.follow("Create the challenge", "button")
    [made] = lab.challenges()
    first, *_, last = made.detail.plans
    assert (made.detail.title, first.distributions, first.size, last.kind) == ("Week 9", names, 3, "search")
