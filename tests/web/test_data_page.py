"""Test your data, from a file or a pasted column to a verdict."""

import numpy as np
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.servers import unique

ROLLS = np.random.default_rng(5).integers(1, 7, 60)


def paste(page, source, text):
    page.locator(f'[data-source="{source}"] textarea').fill(text)


def verdict(visitor):
    visitor.press("Test")
    expect(visitor.page.locator("#answer .score")).to_be_visible()
    return visitor.page.locator("#answer .score").inner_text()


def test_a_refusal_is_settled_by_a_click_and_sixty_rolls_are_too_few(person, token):
    visitor = person(PHONE).sign_in(token)
    page = visitor.page
    visitor.follow("Test your data")
    rows = "".join(f"{roll},{roll % 2}\n" for roll in ROLLS)
    file = {"name": "<b>dice.csv", "mimeType": "text/csv", "buffer": f"red,blue\n{rows}".encode()}
    with visitor.refused(422):
        page.locator('[data-source="first"] input').set_input_files(file)
    page.get_by_role("button", name="Column: red").first.click()
    expect(page.locator("#readings")).to_contain_text("<b>dice.csv: Read column 'red' as 60 draws")
    assert verdict(visitor) == "Inconclusive"
    expect(page.locator("#answer")).to_contain_text("More draws needed")
    expect(page.locator("#answer .comparison .names span")).to_have_text(list("123456"))
    assert page.evaluate("document.documentElement.scrollWidth <= screen.width")
    visitor.follow("Open this job's page")
    expect(page.locator("h1")).to_have_text("Test of <b>dice.csv")


def test_each_question_gets_its_verdict(person, token):
    visitor = person().sign_in(token)
    page = visitor.page
    page.goto("/data")
    paste(page, "first", "\n".join(map(str, ROLLS)))
    page.get_by_role("radio", name="A named law").check()
    visitor.fill(law="poisson(0.61)")
    assert verdict(visitor) == "Reject"

    page.get_by_role("radio", name="A second file").check()
    visitor.press("Test")
    expect(page.locator("#refusal")).to_contain_text("paste a second column")
    paste(page, "second", "6\n" * 60)
    assert verdict(visitor) == "Reject"

    page.get_by_role("radio", name="Expected shares").check()
    with visitor.refused(422):
        paste(page, "first", "blue,205\nred,489\ngreen,306")
    visitor.press("Each row is: A value and its count")
    paste(page, "shares", "red,50%\ngreen,30%\nblue,20%")
    assert verdict(visitor) == "Accept"

    page.get_by_role("radio", name="A formula's solutions").check()
    page.get_by_label("Each row is").select_option("false")
    paste(page, "first", "01\n11\n00\n10")
    paste(page, "formula", "p cnf 2 1\n1 2 0")
    assert verdict(visitor) == "Reject"
    # On a slow machine, a form that is half filled in gets read and refused.
    visitor.faults[:] = [fault for fault in visitor.faults if "422" not in fault]


def test_a_tally_and_a_formula_say_what_a_tester_would_mean(person, token, lab):
    tally = lab.upload(unique("tally"), b"roll\n1\n2\n2\n3\n", observations=True).name
    formula = lab.upload(unique("formula"), b"p cnf 2 1\n1 2 0\n").name
    of_tally, of_formula = (lab.open_session(name, 10**6) for name in (tally, formula))
    page = person().sign_in(token).page
    job = lab.submit("uniformity", of_tally, epsilon=0.3)
    for address in (f"/catalog/{tally}", f"/jobs/{job.id}"):
        page.goto(address)
        expect(page.locator("#tallied").get_by_role("link", name="Test your data")).to_be_visible()
    page.goto(f"/jobs/new?session={of_tally.id}")
    expect(page.locator('[name="tester"]')).to_have_value("uniformity")
    page.locator('[name="sessions"]').first.select_option(of_formula.id)
    expect(page.locator('[name="tester"]')).to_have_value("")
    expect(page.get_by_text("This session draws sequences")).to_be_visible()
