import json

from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.jobs import submit_quick


def downloaded(person, name, role):
    with person.page.expect_download() as download:
        person.press(name, role)
    return download.value.path().read_bytes()


def test_a_job_and_a_study_are_handed_to_a_colleague_and_taken_back(person, server, lab, token):
    job = submit_quick(server, lab)
    study = lab.submit_study("uniformity-samp", {"family": "uniform", "size": 6}, epsilons=0.3, repetitions=2)
    job.wait(120), study.wait(120)
    owner, colleague = person().sign_in(token), person(PHONE)
    for work, address, seen in ((study, "/studies", ".graph"), (job, "/jobs", "#finding mark")):
        colleague.page.goto(f"{address}/{work.id}")
        expect(colleague.page.locator("main .notice")).to_contain_text("ask them to share")
        owner.page.goto(f"{address}/{work.id}")
        owner.press("Share")
        link = owner.page.locator("#shared-link").inner_text()
        assert link == work.share()

        colleague.page.goto(link)
        expect(colleague.page.locator(seen).first).to_be_visible()
        assert json.loads(downloaded(colleague, "Download JSON", "link"))["status"] == "succeeded"
        assert downloaded(colleague, "Download picture", "link").startswith(b"\x89PNG")

        owner.confirm("Stop sharing")
        expect(owner.page.locator("#shared-link")).to_have_count(0)
        with colleague.refused(404):
            colleague.page.reload()
        expect(colleague.page.locator("main")).to_contain_text("Nothing is shared at this link")
    assert json.loads(downloaded(owner, "Download JSON", "button"))["result"]["verdict"] == "reject"
    assert downloaded(owner, "Download picture", "button").startswith(b"\x89PNG")
