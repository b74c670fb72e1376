"""Servers and databases for all tests.

`server` is one shared service on SQLite. `any_server` is that and, when CONDLAB_TEST_POSTGRES_URL is set,
a second on PostgreSQL. `database_url` is an empty database of each kind, for tests that start processes.
"""

import gc
import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.postgres import Cluster, fresh_database
from tests.support.servers import Server

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# Collecting the tests makes a million lasting objects, which Python would keep searching for garbage.
gc.set_threshold(50_000, 20, 100)

DATABASES = ["sqlite", "postgresql"]
TESTS = Path(__file__).parent
# These take longest and start servers of their own.
FIRST_FILES = [
    TESTS / "docs" / "test_examples.py",
    TESTS / "server" / "test_openapi.py",
    TESTS / "deployment" / "test_topology.py",
    TESTS / "deployment" / "database" / "test_frozen.py",
    TESTS / "deployment" / "test_serve.py",
]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Order the files so that the longest start first, and parallel processes finish at about one time.

    Files that need no shared server come before those that do, since even an idle server takes processor
    time. Those of the site stay together, to share one browser.
    """
    counts = Counter(item.path for item in items)
    served = {item.path for item in items if {"server", "any_server"} & set(item.fixturenames)}

    def place(path):
        if path in FIRST_FILES:
            return 0, FIRST_FILES.index(path)
        if path.parent == TESTS / "web":
            return 2, 0
        return 3 if path in served else 1, -counts[path]

    places = {path: (*place(path), path) for path in counts}
    items.sort(key=lambda item: places[item.path])


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def cluster_url():
    url = os.environ.get("CONDLAB_TEST_POSTGRES_URL")
    if not url:
        pytest.skip("set CONDLAB_TEST_POSTGRES_URL, to a URL or to 'temporary', to test on PostgreSQL")
    if url == "temporary":
        with Cluster() as cluster:
            yield cluster.url
    else:
        yield url


@pytest.fixture(params=DATABASES)
def database_url(request):
    """None stands for SQLite in the data folder."""
    if request.param == "sqlite":
        yield None
    else:
        with fresh_database(request.getfixturevalue("cluster_url")) as url:
            yield url


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("sqlite")) as running:
        yield running


@pytest.fixture(scope="session")
def postgresql_server(tmp_path_factory, cluster_url):
    with fresh_database(cluster_url) as url, Server(tmp_path_factory.mktemp("postgresql"), url) as running:
        yield running


@pytest.fixture(params=DATABASES)
def any_server(request):
    return request.getfixturevalue("server" if request.param == "sqlite" else "postgresql_server")


@pytest.fixture(scope="session")
def inputs():
    """The folder of outside data, which is not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "inputs"
    if not folder.is_dir():
        pytest.skip("../shared/inputs is absent")
    return folder
