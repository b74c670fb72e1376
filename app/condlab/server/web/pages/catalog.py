"""The catalog, and the playground for a session."""

from typing import Annotated

from fastapi import Path, Query, Request, Response

from condlab.distributions.sequences import SequenceDistribution
from condlab.protocol.catalog import Name
from condlab.server.catalog import logic as catalog
from condlab.server.catalog.uploads import rounded_count
from condlab.server.http.admission import Work
from condlab.server.http.routing import After
from condlab.server.services import TheServices
from condlab.server.sessions import logic as sessions
from condlab.server.web import plots
from condlab.server.web.access import Account, Teacher, heavy_page, signed_in
from condlab.server.web.fields import family_forms, fields_of
from condlab.server.web.marginals import marginals_of
from condlab.server.web.rendering import PAGE_ROWS, page_router, render
from condlab.tables.options import FileOptions

router = page_router()


@router.get("/catalog")
def catalog_page(request: Request, services: TheServices, caller: Account, after: After = None) -> Response:
    with services.db.read() as connection:
        page = catalog.listing(connection, caller, after, PAGE_ROWS)
    return render(request, "lab/catalog.html", page=page)


@router.get("/upload")
def upload_form(request: Request, _: Teacher) -> Response:
    return render(request, "lab/upload.html", options=fields_of(FileOptions))


@router.get("/families")
def family_form(request: Request, _: Teacher) -> Response:
    return render(request, "lab/family.html", families=family_forms())


@router.get("/catalog/{name}")
def distribution_page(
    request: Request, services: TheServices, caller: Account, name: Annotated[Name, Path()]
) -> Response:
    with services.db.read() as connection:
        hosted = catalog.view(catalog.find(connection, caller, name), caller)
    return render(request, "lab/distribution.html", hosted=hosted, truth=None)


@router.get("/catalog/{name}/truth", dependencies=[heavy_page(signed_in, Work.LARGE)])
def truth_page(
    request: Request,
    services: TheServices,
    caller: Account,
    name: Annotated[Name, Path()],
    start: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    """A page of its own, so that a teacher at the projector does not show the secret by accident.

    For sequences, `start` is the first position in the table of marginals.
    """
    with services.db.read() as connection:
        row = catalog.find_owned(connection, caller, name)
    truth = services.distributions.get(row.id)
    hosted = catalog.view(row, caller)
    shown: dict[str, object]
    if isinstance(truth, SequenceDistribution):
        shown = {"marginals": marginals_of(truth, start), "support": rounded_count(truth.support_size)}
    else:
        shown = {"plot": plots.of_truth(truth)}
    return render(request, "lab/distribution.html", hosted=hosted, truth=truth, **shown)


@router.get("/sessions")
def sessions_page(request: Request, services: TheServices, caller: Account, after: After = None) -> Response:
    with services.db.read() as connection:
        page = sessions.list_sessions(connection, caller.holder, after, PAGE_ROWS)
    return render(request, "lab/sessions.html", page=page)


@router.get("/sessions/{session_id}")
def playground(request: Request, services: TheServices, caller: Account, session_id: str) -> Response:
    with services.db.read() as connection:
        session = sessions.get_session(connection, caller.holder, session_id)
    return render(request, "lab/playground.html", session=session)
