"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from condlab.server import meta
from condlab.server.auth import Authenticator
from condlab.server.catalog import routes as catalog
from condlab.server.challenges import routes as challenges
from condlab.server.jobs import routes as jobs
from condlab.server.lab import Lab
from condlab.server.memory import calm_the_collector
from condlab.server.metrics import add_metrics
from condlab.server.openapi import add_documentation
from condlab.server.problems import answer_errors_with_problems
from condlab.server.sessions import query_routes
from condlab.server.sessions import routes as sessions
from condlab.server.settings import Settings
from condlab.server.startup import prepare_database
from condlab.server.turns import Turns
from condlab.server.users import routes as users
from condlab.server.web.site import add_site

_DESCRIPTION = """Hidden distributions behind metered SAMP, PCOND, ICOND and COND oracles.
Create a distribution, open a session with a budget, and query it. Points run from 1 to the size."""

# Routes are tried in order, so the hot ones come first.
_FEATURES = (query_routes, sessions, challenges, jobs, catalog, users, meta)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The service, with settings from the environment by default. It migrates its database as it starts."""
    chosen = settings or Settings.load()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        prepare_database(chosen)
        app.state.lab = lab = Lab(chosen)
        app.state.auth = Authenticator(lab.db, chosen.resolve_admin_token())
        app.state.turns = Turns()
        calm_the_collector()
        try:
            yield
        finally:
            lab.close()

    app = FastAPI(
        title="condlab",
        version=version("condlab"),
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
    add_metrics(app)
    add_site(app)
    return app
