import os

import pytest

from tests.support.browser import DESKTOP, Person, chromium, chromium_path


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker(pytest.mark.slow)


# Not for the whole session: Playwright keeps an event loop running, in which other tests could start none.
@pytest.fixture(scope="package")
def browser():
    if chromium_path() is None:
        reason = "Chromium is not on PATH; install it, or name it in CONDLAB_TEST_CHROMIUM"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    with chromium() as running:
        yield running


@pytest.fixture
def person(browser, server):
    """Makes people, each with a browser of their own. A fault in any of them fails the test."""
    people = []

    def arrive(device=DESKTOP, **options):
        people.append(Person(browser, server.url, device, **options))
        return people[-1]

    yield arrive
    faults = [fault for each in people for fault in each.faults]
    for each in people:
        each.context.close()
    assert faults == []


@pytest.fixture
def token(server):
    """A new instructor's, whose lists are empty."""
    return server.new_token("instructor")


@pytest.fixture
def lab(server, token):
    with server.client(token) as client:
        yield client
