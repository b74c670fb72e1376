"""A teacher's own data, from its upload to a student's reveal."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.servers import unique

MONDAY, SUNDAY = (
    b"hour,count\n<b>dawn</b>,1\nnoon,0\ndusk,0\n",
    b"hour,count\n<b>dawn</b>,0\nnoon,0\ndusk,1\n",
)


def test_an_upload_is_private_and_its_pages_are_missing_to_others(person, server, token, lab):
    name, teacher = unique("monday"), person().sign_in(token)
    teacher.page.goto("/upload")
    teacher.fill(name=name)
    file = {"name": "monday.csv", "mimeType": "text/csv", "buffer": MONDAY}
    teacher.page.locator('[type="file"]').set_input_files(file)
    teacher.follow("Upload", "button")
    assert lab.describe(name).private

    other = person().sign_in(server.new_token("instructor")).context.request
    assert [other.get(f"/catalog/{name}{page}").status for page in ("", "/truth")] == [404, 404]
    for page in ("/catalog", "/challenges/new", "/studies/new", "/jobs/new"):
        reply = other.get(page)
        assert (reply.status, name in reply.text()) == (200, False)
    teacher.confirm("List it for everyone")
    expect(teacher.page.get_by_role("button", name="Make it private")).to_be_visible()
    assert other.get(f"/catalog/{name}").status == 200


@pytest.mark.slow
def test_a_round_on_listed_data_is_mended_and_shows_its_names_and_labels(person, token, lab):
    monday, sunday = lab.upload(unique("monday"), MONDAY, private=True), lab.upload(unique("sunday"), SUNDAY)
    names = [monday.name, sunday.name]
    teacher = person().sign_in(token)
    teacher.page.goto("/challenges/new")
    teacher.page.get_by_label("Compose your own").check()
    teacher.page.locator('[name="kind"]').select_option("lineup")
    teacher.page.locator('[name="source"]').select_option("own")
    for label in (*names, "Show students the data's names and labels"):
        teacher.page.get_by_label(label).check()
    teacher.follow("Create the challenge", "button")
    warning = teacher.page.locator("#public-data .notice")
    expect(warning).to_contain_text(f"{sunday.name} is not private")
    teacher.press("Make it private")
    expect(warning).to_have_count(0)
    assert lab.describe(sunday.name).private

    [challenge] = lab.challenges()
    challenge.edit(paced=False)
    student = person(PHONE).join(challenge.join_url, nickname="Ada")
    student.page.goto(f"/play/{challenge.id}/rounds/1")
    expect(student.page.locator(".choice bdi")).to_have_text(names)
    expect(student.explorer().locator(".chart")).to_contain_text("noon")
    dealt = names[challenge.reveal(challenge.players()[0].id).rounds[0].answer - 1]
    student.page.get_by_label(dealt).check()
    student.confirm("Send my guess")
    expect(student.page.locator("#outcome")).to_contain_text(dealt)
    expect(student.page.locator(".reveal .lede")).to_have_text(f"It was {dealt}.")
    expect(student.page.locator(".reveal .ends span")).to_have_text(["<b>dawn</b>", "dusk"])
