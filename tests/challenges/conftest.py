from functools import partial

import pytest

from tests.support.classroom import Teacher


def classes_on(server):
    with server.http(token=None) as http:
        yield partial(Teacher, http, server.new_token("instructor"))


@pytest.fixture
def teach(any_server):
    """Starts a challenge from rounds and fields, on each database."""
    yield from classes_on(any_server)


@pytest.fixture
def teach_once(server):
    """The same on SQLite alone, for what no database can change."""
    yield from classes_on(server)
