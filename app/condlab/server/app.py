"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI

from condlab import __version__
from condlab.server.catalog import routes as catalog
from condlab.server.challenges import routes as challenges
from condlab.server.database.startup import prepare_database
from condlab.server.http.admission import AdmissionControl
from condlab.server.http.head import HeadAsGet
from condlab.server.http.openapi import add_documentation
from condlab.server.http.problems import answer_errors_with_problems
from condlab.server.http.public_url import add_proxy_support
from condlab.server.jobs import routes as jobs
from condlab.server.jobs.queue import Queue
from condlab.server.process.memory import switch_threads_promptly, tune_garbage_collector
from condlab.server.services import Services
from condlab.server.sessions import privacy, query_routes
from condlab.server.sessions import routes as sessions
from condlab.server.settings import Settings
from condlab.server.sharing import routes as sharing
from condlab.server.status import routes as status
from condlab.server.status.health import Health
from condlab.server.status.metrics import add_metrics
from condlab.server.studies import routes as studies
from condlab.server.users import routes as users
from condlab.server.users.authentication import Authenticator
from condlab.server.web.site import add_site

_DESCRIPTION = """Hidden distributions behind metered SAMP, PCOND, ICOND and COND oracles.
Create a distribution, open a session with a budget, and query it. Points run from 1 to the size.
Distributions on sequences, such as a formula's solutions, have SAMP, PREFIX and SUBCUBE oracles."""

# Routes are tried in order, so the hot ones come first.
_FEATURES = (query_routes, sessions, challenges, jobs, studies, sharing, catalog, privacy, users, status)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The service, with settings from the environment by default. It migrates its database as it starts."""
    chosen = settings or Settings.load()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        prepare_database(chosen)
        app.state.services = services = Services(chosen, serves_requests=True)
        services.db.start_evicting()
        app.state.health = Health(services)
        app.state.auth = Authenticator(services.db, chosen.resolve_admin_token())
        app.state.admission = AdmissionControl()
        app.state.queue = Queue(services.db)
        # An open connection is how `condlab restore` knows that the database is in use.
        with services.db.read() as connection:
            connection.exec_driver_sql("SELECT count(*) FROM workers").all()
        tune_garbage_collector()
        switch_threads_promptly()
        try:
            yield
        finally:
            app.state.health.close()
            services.close()

    app = FastAPI(
        title="condlab",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    answer_errors_with_problems(app)
    for feature in _FEATURES:
        app.include_router(feature.router)
    add_documentation(app)
    app.add_middleware(HeadAsGet)
    add_metrics(app)
    add_site(app)
    add_proxy_support(app, chosen)
    return app
