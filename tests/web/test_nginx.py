"""deploy/nginx.conf, with real nginx: TLS and a path, in front of a real server."""

import io
import json
import os
import ssl
import subprocess
import time
from types import SimpleNamespace

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

import condlab
from condlab import limits
from condlab.errors import BodyTooLarge, Unauthorized
from tests.support.browser import PHONE
from tests.support.jobs import submit_quick
from tests.support.nginx import Nginx, has_ipv6, nginx_path
from tests.support.servers import CONDLAB, Server, clean_environment, free_port, unique

pytestmark = pytest.mark.slow

ROUND = {"kind": "verdict", "size": 10**12, "oracles": ["pcond"], "budget": 60, "family": "paired"}


@pytest.fixture(scope="module")
def nginx(tmp_path_factory):
    if nginx_path() is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("nginx is not installed")
    return Nginx(tmp_path_factory.mktemp("nginx"))


@pytest.fixture(scope="module")
def server(nginx, tmp_path_factory):
    """In place of the shared server: one that all its clients reach through nginx."""
    settings = {"CONDLAB_PUBLIC_URL": nginx.url, "CONDLAB_TRUSTED_PROXIES": "127.0.0.1"}
    with (
        Server(tmp_path_factory.mktemp("proxied"), arguments=["--no-worker"], **settings) as running,
        nginx.in_front_of(running),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("SSL_CERT_FILE", str(nginx.certificate))
        running.url = nginx.url
        yield running


def client_at(nginx, address):
    """A client with a loopback address of its own."""
    trust = ssl.create_default_context(cafile=nginx.certificate)
    url = nginx.url.replace("127.0.0.1", "[::1]") if ":" in address else nginx.url
    return httpx.Client(
        base_url=url, timeout=120, transport=httpx.HTTPTransport(trust, local_address=address)
    )


def test_the_ways_in(server, nginx):
    with client_at(nginx, "127.0.0.1") as http:
        for start in (f"http://127.0.0.1:{nginx.plain_port}/lab/", nginx.url):
            reply = http.get(start, follow_redirects=True)
            assert (reply.status_code, reply.url) == (200, f"{nginx.url}/")
        assert [http.head(path).status_code for path in ("/", "/healthz", "/metrics")] == [200, 200, 404]


def test_a_game_in_the_browser(person, server, nginx, lab, token):
    challenge = lab.create_challenge("Behind nginx", rounds=[ROUND], paced=True)
    teacher = person(ignore_https_errors=True)
    teacher.page.goto(f"{server.url}/challenges/{challenge.id}")
    teacher.fill(token=token)
    teacher.follow("Sign in", "button")
    link = teacher.page.locator("#join-link").inner_text()
    assert link.startswith(f"{server.url}/join/")

    ada = person(PHONE, ignore_https_errors=True).join(link, nickname="Ada")
    challenge.open_round(1)
    ada.glance()
    ada.page.wait_for_url(f"{server.url}/play/{challenge.id}/rounds/1")
    ada.explorer()
    ada.press("Pair", "radio")
    for across in (0.1, 0.9):
        ada.drag(".chart", (across, 0.5))
    ada.draw(20)
    ada.page.locator('[value="far"]').check()
    ada.confirm("Send my guess")
    expect(ada.page.locator("#outcome")).not_to_be_empty()
    teacher.confirm("Close and reveal")
    with teacher.page.expect_download() as download:
        teacher.press("Download the results")
    assert "Ada" in download.value.path().read_text()
    ada.page.goto(f"{server.url}/play/{challenge.id}")
    ada.follow("See the reveal")
    expect(ada.page.locator(".reveal").first).to_be_visible()

    cookies = teacher.context.cookies() + ada.context.cookies()
    assert [(each["path"], each["secure"]) for each in cookies] == [("/lab", True)] * 4
    assert link.rpartition("/")[2] not in (nginx.folder / "access.log").read_text()

    teacher.page.goto(f"{server.url}/challenges/new")
    teacher.fill(title="Next week")
    teacher.follow("Create the challenge", "button")
    expect(teacher.page.locator("h1")).to_have_text("Next week")
    teacher.follow("Sign out", "button")
    assert (teacher.page.url, len(teacher.context.cookies())) == (f"{server.url}/", 1)


def test_no_log_holds_a_personal_or_shared_link_while_condlab_is_down(nginx, browser, tmp_path):
    code, down = "K7QM-2XWD-9RTB-4HNC", SimpleNamespace(port=free_port())
    with Nginx(tmp_path).in_front_of(down) as alone, browser.new_context(ignore_https_errors=True) as context:
        page = context.new_page()
        for start in (alone.url, f"http://127.0.0.1:{alone.plain_port}/lab"):
            for path in (f"/join/{code}", f"/shared/{code}", f"/shared/{code}/plot.png"):
                assert page.goto(start + path).status == 502
                # As a browser with a window does by itself.
                page.evaluate("fetch('/favicon.ico').then((reply) => reply.status)")
        assert page.goto(f"{alone.url}/healthz").status == 502
    errors, accesses = alone.log.read_text(), (tmp_path / "access.log").read_text()
    assert "Connection refused" in errors
    assert "favicon.ico" in accesses
    assert code not in errors + accesses


def test_the_reference_calls_the_api(person, server):
    reader = person(ignore_https_errors=True)
    reader.page.goto(f"{server.url}/docs#/service/health")
    reader.page.locator(".try-out__btn").click()  # A search by role is slow on so long a page.
    with reader.page.expect_response(f"{server.url}/healthz") as reply:
        reader.page.locator(".execute").click()
    assert reply.value.ok


def test_an_event_arrives_while_its_stream_is_open(server, lab, token):
    job = submit_quick(server, lab)  # There is no worker, so only the cancel below ends it.
    with server.http(token) as http, http.stream("GET", f"/v1/jobs/{job.id}/events", timeout=30) as reply:
        events = (line for line in reply.iter_lines() if line.startswith("event:"))
        assert next(events) == "event: progress"
        job.cancel()
        assert list(events)[-1] == "event: end"


def test_a_large_upload_arrives_whole_and_refusals_are_condlabs(server, lab):
    weights = np.zeros(2**22)
    weights[-1] = 1
    np.save(file := io.BytesIO(), weights)
    hosted = lab.upload(unique("large"), file.getvalue())
    assert lab.open_session(hosted.name, 10).samp(3).tolist() == [2**22] * 3
    with pytest.raises(BodyTooLarge, match="this route's limit"):
        lab.upload(unique("larger"), bytes(limits.MAX_UPLOAD_BYTES + 1))
    with server.client("clab_unknown") as stranger, pytest.raises(Unauthorized):
        stranger.upload(unique("large"), file.getvalue())


def test_the_sdk_and_the_cli(server, nginx, lab, token):
    session = lab.open_session(server.host({"family": "halves", "size": 1000, "epsilon": 0.4}), 10**6)
    result = condlab.run("uniformity-pcond", session, epsilon=0.3, delta=1e-6, seed=1)
    assert (result.verdict, result.queries) == ("reject", lab.session(session.id).spent)

    challenge = lab.create_challenge("By SDK", rounds=[ROUND])
    with server.client("") as student:
        game = student.join(challenge.join_code, "Ada")
        assert len(game.round(1).pcond(1, 2, n=5)) == 5
        assert game.state().player.join_url.startswith(f"{server.url}/join/")

    variables = clean_environment(CONDLAB_URL=server.url, CONDLAB_TOKEN=token)
    command = [*CONDLAB, "challenge", "players", challenge.join_code, "--json"]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert [each["join_url"] for each in json.loads(done.stdout)] == [challenge.players()[0].join_url]


@pytest.mark.parametrize("address", ["127.0.0.2", "::1"])
def test_wrong_codes_are_throttled_whatever_the_client_forwards(nginx, lab, address):
    if ":" in address and not has_ipv6():
        pytest.skip("this machine has no IPv6 loopback")
    code, started = lab.create_challenge("Guessed at", rounds=[ROUND]).join_code, time.monotonic()
    with client_at(nginx, address) as guesser, client_at(nginx, "127.0.0.3") as student:
        statuses = [
            guesser.post("/v1/join", json={"code": "000000"}, headers={"X-Forwarded-For": forged}).status_code
            for forged in (f"198.51.100.{k}" for k in range(40))
        ]
        assert set(statuses) == {404, 429}
        assert statuses.count(404) <= limits.MAX_WRONG_CODES + 0.2 * (time.monotonic() - started)
        assert student.post("/v1/join", json={"code": "000000"}).status_code == 404
        assert student.post("/v1/join", json={"code": code, "nickname": "Ada"}).status_code == 201
