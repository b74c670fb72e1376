"""/v1/studies."""

from typing import Annotated, Literal

from fastapi import Depends, Response
from fastapi.responses import StreamingResponse

from condlab.protocol.studies import Against, NewStudy, StudyPage, StudySummary, StudyView
from condlab.server.http.compiling import BUILDS_SPECS
from condlab.server.http.dependencies import HEAVY, Anyone, Member
from condlab.server.http.routing import After, Limit, api_router, sent_as
from condlab.server.jobs import store
from condlab.server.jobs.dependencies import Key, TheQueue
from condlab.server.jobs.events import EVENTS, event_stream
from condlab.server.services import TheServices
from condlab.server.studies import views
from condlab.server.studies.checking import check
from condlab.server.studies.plot import draw

router = api_router("studies")

_IMAGES = {"svg": "image/svg+xml", "png": "image/png"}
# An SVG opened by itself is a document, so it is told that it may load and run nothing.
_INERT = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
    "X-Content-Type-Options": "nosniff",
}


def own_study(services: TheServices, caller: Anyone, study_id: str) -> StudyView:
    with services.db.read() as connection:
        row = store.find(connection, caller, "study", study_id)
    return views.view(row)


OwnStudy = Annotated[StudyView, Depends(own_study)]


@router.post("/studies", status_code=202, dependencies=[BUILDS_SPECS])
def submit_study(
    services: TheServices, queue: TheQueue, caller: Member, body: NewStudy, key: Key = None
) -> StudyView:
    """Measure rejection rates and costs on distributions that you own or supply. No session is charged."""
    return views.view(
        store.submit(services, queue, caller, "study", body, key, lambda: check(services, caller, body))
    )


@router.get("/studies")
def list_studies(services: TheServices, caller: Anyone, after: After = None, limit: Limit = 100) -> StudyPage:
    """List your studies, newest first and without their figures."""
    with services.db.read() as connection:
        rows, last = store.listing(connection, caller, "study", after, limit)
    return StudyPage(studies=[views.summary(row) for row in rows], next=last)


@router.get("/studies/{study_id}")
async def get_study(study: OwnStudy) -> StudyView:
    """Show a study with its figures so far."""
    return study


@router.get("/studies/{study_id}/events", response_class=StreamingResponse, responses=EVENTS)
def follow_study(services: TheServices, caller: Anyone, study_id: str) -> Response:
    """Follow a study by server-sent events, each holding the study without its cells."""

    def fetch() -> StudySummary:
        with services.db.read() as connection:
            return views.summary(store.find(connection, caller, "study", study_id, brief=True))

    return event_stream(fetch)


@router.get("/studies/{study_id}/results.csv", **sent_as("text/csv"))
def get_study_csv(study: OwnStudy) -> Response:
    """Download a row of figures for each cell. Each of `mean_figures` is a column `mean_NAME`."""
    headers = {"Content-Disposition": f'attachment; filename="study-{study.id}.csv"'}
    return Response(views.as_csv(study).encode("utf-8-sig"), media_type="text/csv", headers=headers)


@router.get("/studies/{study_id}/plot.svg", dependencies=[HEAVY], **sent_as(_IMAGES["svg"]))
def get_study_svg(study: OwnStudy, against: Against = "epsilon") -> Response:
    """Plot rejection rates and costs against ε, or against the number of points, as an SVG."""
    return _plot(study, "svg", against)


@router.get("/studies/{study_id}/plot.png", dependencies=[HEAVY], **sent_as(_IMAGES["png"]))
def get_study_png(study: OwnStudy, against: Against = "epsilon") -> Response:
    """Plot rejection rates and costs against ε, or against the number of points, as a PNG."""
    return _plot(study, "png", against)


@router.post("/studies/{study_id}/cancel")
def cancel_study(services: TheServices, queue: TheQueue, caller: Anyone, study_id: str) -> StudyView:
    """Stop the study. It keeps the figures that it has."""
    return views.view(store.cancel(services, queue, caller, "study", study_id))


@router.delete("/studies/{study_id}", status_code=204)
def delete_study(services: TheServices, caller: Anyone, study_id: str) -> None:
    """Delete a study that has ended."""
    with services.db.write() as connection:
        store.remove(connection, caller, "study", study_id)


def _plot(study: StudyView, form: Literal["svg", "png"], against: Against) -> Response:
    return Response(draw(study, form, against), media_type=_IMAGES[form], headers=_INERT)
