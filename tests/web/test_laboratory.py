"""The catalog, the playground, jobs and studies."""

import re

import pytest
from playwright.sync_api import expect

from condlab.tables.options import FileOptions
from tests.support.servers import unique

LARGEST = 2**53 - 1


@pytest.fixture
def user(person, token):
    return person().sign_in(token)


def playground(user, lab, spec, budget=10**6):
    session = lab.open_session(lab.create_distribution(unique("d"), spec).name, budget)
    user.page.goto(f"/sessions/{session.id}")
    user.explorer()
    return session


def last_query(server, token, session):
    with server.http(token) as http:
        path = f"/v1/sessions/{session.id}"
        return http.get(f"{path}/log/{http.get(path).json()['entries']}").json()["query"]


def keys(user, *pressed):
    user.page.locator(".chart").focus()
    for key in pressed:
        user.page.keyboard.press(key)


def test_an_ambiguous_upload_points_at_the_option_that_settles_it(user, lab):
    user.page.goto("/upload")
    for option in FileOptions.model_fields:
        expect(user.page.locator(f'details [name="{option}"]')).to_have_count(1)
    name = unique("größe")
    user.fill(name=name)
    content = b"kind,spring,autumn\n<b>x</b>,1,3\n=1+1,3,1\n"
    user.page.locator('[type="file"]').set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": content}
    )
    with user.refused(422):
        user.press("Upload")
    expect(user.page.locator('[name="column"]')).to_be_focused()
    expect(user.page.locator(".problem", has_text="autumn").first).to_be_in_viewport()
    user.page.keyboard.type("autumn")
    user.follow("Upload", "button")
    assert lab.truth(name).weights == [0.75, 0.25]
    account = user.page.locator("[data-reading]")
    expect(account).to_contain_text("column 'autumn' as weights, N = 2 ('<b>x</b>': 3, '=1+1': 1)")
    expect(account).to_contain_text("Left out: column 'spring'")

    user.follow("Open the playground", "button")
    user.draw(10)
    expect(user.page.locator(".chart")).to_contain_text("<b>x</b>=1+1")


def test_every_family_is_created_from_its_form_as_it_is_filled_in(user, lab):
    user.page.goto("/families")
    families = user.page.locator('[name="family"] option').all_inner_texts()
    sent = []
    # The reply is withheld, so that one page serves for all of them.
    user.page.route(
        "**/v1/distributions", lambda route: (sent.append(route.request.post_data_json), route.abort())
    )
    for family in families:
        user.fill(name=unique("f"))
        user.page.locator('[name="family"]').select_option(family)
        with user.refused("net::ERR_FAILED"):
            user.press("Create")
        expect(user.page.locator("main").get_by_role("alert")).to_contain_text("out of reach")
    assert [body["spec"]["family"] for body in sent] == families
    for body in sent:
        assert lab.create_distribution(body["name"], body["spec"]).domain.size > 1

    user.page.unroute("**/v1/distributions")
    user.fill(name=unique("f"))
    user.follow("Create", "button")
    expect(user.page.get_by_text("The weights are hidden")).to_be_visible()


def test_pairs_intervals_and_sets_are_picked_by_keyboard(user, lab, server, token):
    session = playground(user, lab, {"family": "uniform", "size": 10})
    user.press("Pair", "radio")
    keys(user, "Home", "ArrowRight", "Enter", "End", "Enter")
    expect(user.page.locator(".readout")).to_have_text("The pair is 2 and 10.")
    user.draw(3)
    assert last_query(server, token, session)["pair"] == [2, 10]

    user.press("Interval", "radio")
    keys(user, "End", "ArrowLeft", "Shift+ArrowLeft", "Shift+ArrowLeft", "Enter")
    user.draw(3)
    assert last_query(server, token, session)["interval"] == [7, 9]

    user.press("Set", "radio")
    keys(user, "Home", "Shift+End", "Enter", "ArrowLeft", "Space")
    user.draw(2000)
    assert last_query(server, token, session)["set"] == {"ranges": [[1, 8], [10, 10]]}
    expect(user.page.locator(".tally")).to_contain_text("2,000 draws from this set")


def test_zooming_reaches_the_last_point_of_the_largest_domain(user, lab, server, token):
    session = playground(user, lab, {"family": "uniform", "size": LARGEST})
    user.press("Pair", "radio")
    keys(user, *["End", "+"] * 26, "End", "Enter", "ArrowLeft", "Enter")
    user.draw(50)
    assert sorted(last_query(server, token, session)["pair"]) == [LARGEST - 1, LARGEST]
    counts = user.page.locator(".chart .count").all_text_contents()
    assert (len(counts), sum(map(int, counts))) == (2, 50)

    keys(user, *["-"] * 26)
    expect(user.page.locator('[name="lo"]')).to_have_value("1")
    expect(user.page.locator('[name="hi"]')).to_have_value(str(LARGEST))
    user.fill(x="2^53")
    user.press("Draw")
    expect(user.page.locator("main").get_by_role("alert")).to_contain_text("from 1 to 9,007,199,254,740,991")


def test_a_lost_reply_is_asked_for_again_and_charged_once(user, lab):
    session = playground(user, lab, {"family": "uniform", "size": 10}, budget=100)
    user.page.route("**/samp", lambda route: (route.fetch(), route.abort()), times=1)
    with user.refused("net::ERR_FAILED"):
        user.draw(7)
    assert lab.session(session.id).spent == 7
    with user.refused(409):
        user.fill(n=94)
        user.press("Draw")
    expect(user.page.locator("main").get_by_role("alert")).to_contain_text("93 left")


def test_the_playground_shows_every_kind_of_entry_that_a_program_can_log(user, lab, server, token):
    session = playground(user, lab, {"family": "weights", "weights": [0, 0, 1, 1]})
    with server.http(token) as http:
        for route, body in [
            ("pcond", {"pair": [1, 2]}),
            ("pcond/batch", {"x": [1, 3], "y": [2, 1], "n": [5, 7]}),
            ("icond/batch", {"lo": [1], "mid": [3], "hi": [3], "n": 2}),
            ("samp", {"n": 4, "reply": "counts", "parts": [{"ranges": [[3, 4]]}]}),
            ("cond", {"set": {"bitmap": "kA=="}, "n": 3}),
        ]:
            assert http.post(f"/v1/sessions/{session.id}/{route}", json=body).status_code == 200
    user.glance()
    expect(user.page.locator(".history li")).to_contain_text(
        ["Set 1; 44 4 4", "counts 4", "wins 2", "wins – 7", "nothing to draw"]
    )
    expect(user.page.locator(".chart .count")).to_have_text(["3"])
    user.page.locator(".history li button", has_text="wins – 7").click()
    expect(user.page.locator(".chart .count")).to_have_text(["7"])


@pytest.mark.timeout(600)
def test_a_job_and_a_study_are_started_and_followed_to_their_plots(user, lab):
    playground(user, lab, {"family": "halves", "size": 1000, "epsilon": 0.4})
    user.follow("Run a tester")
    user.page.locator('[name="tester"]').select_option("identity-pcond")
    user.fill(size=1000, delta="1e-6")
    user.follow("Run", "button")
    expect(user.page.locator("#finding mark")).to_have_text("Reject", timeout=240_000)
    expect(user.page.locator("#claim")).to_contain_text("differs from the target")
    expect(user.page.locator("#costs path")).to_have_attribute("d", re.compile("^M"))

    user.page.goto("/studies/new")
    user.fill(title="<b>x</b>", epsilons="0.2, 0.4", repetitions=3)
    user.follow("Start the study", "button")
    expect(user.page.locator(".state.succeeded")).to_be_visible(timeout=240_000)
    expect(user.page.locator("h1")).to_have_text("<b>x</b>")
    distributions, figures, testers, epsilons = 2, 2, 2, 2
    expect(user.page.locator(".graph circle")).to_have_count(distributions * figures * testers * epsilons)


def test_the_api_reference_renders_with_no_request_leaving_the_server(person):
    reader = person()
    reader.page.goto("/docs")
    expect(reader.page.get_by_text("/v1/join", exact=True)).to_be_visible()
