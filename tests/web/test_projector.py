"""What the room sees: its names, the question, every student's result, and the idea at the end."""

import math
from itertools import combinations

import pytest
from playwright.sync_api import expect

import condlab
from condlab.protocol.challenges.summary import Result, ScorePoint
from condlab.server.web.class_charts import queries_against_score
from tests.support.browser import PROJECTOR
from tests.support.classroom import LINEUP
from tests.support.lesson import CLASS

CIRCLES = "(all) => all.map((each) => ['cx', 'cy', 'r'].map((name) => Number(each.getAttribute(name))))"


def overlapping(circles):
    return [(a, b) for a, b in combinations(circles, 2) if math.dist(a[:2], b[:2]) < a[2] + b[2]]


@pytest.mark.slow
def test_the_projector_shows_every_name_the_question_every_guess_and_the_idea(person, lab, token):
    challenge = lab.create_challenge("Lesson", "discover-conditioning", paced=True)
    games = [lab.join(challenge.join_code, name) for name in CLASS]
    teacher = person(PROJECTOR).sign_in(token)
    page, home = teacher.page, f"/challenges/{challenge.id}"

    def project(query=""):
        page.goto(f"{home}/projector{query}")
        expect(page.locator("#tools")).to_be_in_viewport(ratio=1)

    project()
    expect(page.locator(".arrivals li")).to_have_text(CLASS[::-1])
    expect(page.locator(".arrivals li").last).to_be_in_viewport(ratio=1)

    challenge.open_round(3)
    project()
    prompt = challenge.prompt(3)
    expect(page.locator(".question")).to_have_text(prompt.question)
    expect(page.locator("p.rule")).to_contain_text("1 and 2, 3 and 4")
    page.goto(home)
    expect(page.locator(".talk.notice")).to_contain_text("point out the Pair button")

    # Three students leave the pairs unused, and all the others ask and answer alike.
    for k, game in enumerate(games):
        oracle = game.round(3)
        oracle.samp(40) if k < 3 else oracle.pcond(1, 2, n=20)
        oracle.guess("far", 0.9)
    games[0].round(3).pcond(1, 2)  # too late to have helped
    teacher.glance()
    expect(page.locator(".talk.notice")).to_contain_text("A pair turns the die into a coin")
    project()
    panels = page.locator(".panels figure")
    expect(panels.locator("h2")).to_contain_text(["Confidence", "Samples only", "Conditioning"])
    dots = [panels.nth(k).locator("circle").evaluate_all(CIRCLES) for k in (1, 2)]
    assert ([len(each) for each in dots], overlapping(dots[1])) == ([3, 21], [])

    challenge.close()
    project()
    teacher.follow("The idea")
    expect(page.locator("#tools")).to_be_in_viewport(ratio=1)
    question = {"size": 10**12, "epsilon": 0.3, "delta": 0.1}
    samples, pairs = (condlab.plan(f"uniformity-{by}", **question).mean_queries for by in ("samp", "pcond"))
    expect(page.locator(".needed text")).to_have_text([f"Samples: {samples:,.0f}", f"Pairs: {pairs:,.0f}"])
    expect(page.locator("g.played")).to_have_text(["3"])
    expect(page.locator(".played-line")).to_contain_text("20 draws, N = 10,000")


@pytest.mark.parametrize("count", [1, 24, 400])
def test_equal_guesses_never_hide_each_other(count):
    [chart] = queries_against_score(Result(points=[ScorePoint(queries=20, score=96, right=True)] * count))
    assert (len(chart.dots), overlapping(chart.dots)) == (count, [])


def test_the_projector_names_no_window_and_draws_the_idea_for_any_rounds(server, lab, token):
    zoomed = {**LINEUP, "size": 10**6, "zoom": 1000, "oracles": ["icond"], "ask_after": "<b>Why?</b>"}
    faint = {"kind": "verdict", "size": 2**53 - 1, "epsilon": 0.001, "budget": 5}
    challenge = lab.create_challenge("Odd", rounds=[zoomed, faint])
    game, home = lab.join(challenge.join_code, "Ada"), f"/challenges/{challenge.id}"
    with server.http(None) as http:
        http.cookies["condlab_account"] = token
        assert "Your own page says where to look" in http.get(f"{home}/projector?round=1").text
        assert "No round has a result yet" in http.get(f"{home}/projector?idea=true").text
        game.round(1).guess(1)
        assert "another question" in http.get(f"{home}/projector?idea=true").text
        assert "&lt;b&gt;Why?" in http.get(home).text
    assert "Why?" not in game.state().model_dump_json()
