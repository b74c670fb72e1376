"""Servers and databases for all tests.

`server` is one shared service on SQLite. `any_server` is that and, when CONDLAB_TEST_POSTGRES_URL is set,
a second on PostgreSQL. `database_url` is an empty database of each kind, for tests that start processes.
"""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.postgres import Cluster, fresh_database
from tests.support.servers import Server

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

DATABASES = ["sqlite", "postgresql"]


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
