"""What an owner does to hand a result on. `web.pages.shared` answers those who follow a link."""

from fastapi import Request, Response

from condlab.protocol.jobs import ShareView
from condlab.server.caller import Caller
from condlab.server.http.dependencies import HEAVY, Anyone
from condlab.server.http.public_url import public_url
from condlab.server.http.routing import api_router, sent_as
from condlab.server.jobs import plot
from condlab.server.jobs.queue import WorkKind
from condlab.server.jobs.routes import get_job
from condlab.server.services import Services, TheServices
from condlab.server.sharing import links, views

router = api_router("sharing")


@router.post("/jobs/{job_id}/share")
def share_job(request: Request, services: TheServices, caller: Anyone, job_id: str) -> ShareView:
    """Get a link that shows the job's result and chart to anyone. A repeat gives the same link."""
    return _share(request, services, caller, "job", job_id)


@router.get("/jobs/{job_id}/share")
def get_job_share(request: Request, services: TheServices, caller: Anyone, job_id: str) -> ShareView:
    """Show the job's link, if it is shared."""
    with services.db.read() as connection:
        return _view(request, links.secret_of(connection, caller, "job", job_id))


@router.delete("/jobs/{job_id}/share", status_code=204)
def unshare_job(services: TheServices, caller: Anyone, job_id: str) -> None:
    """End the job's link, if it has one. Sharing it again gives a new link."""
    with services.db.write() as connection:
        links.unshare(connection, caller, "job", job_id)


@router.get("/jobs/{job_id}/result.json", **sent_as("application/json"))
def get_job_json(services: TheServices, caller: Anyone, job_id: str) -> Response:
    """Download the job as its link would show it, without its id or its sessions."""
    document = views.as_json(views.of_job(get_job(services, caller, job_id)))
    return Response(document, media_type="application/json")


@router.get("/jobs/{job_id}/plot.png", dependencies=[HEAVY], **sent_as("image/png"))
def get_job_png(services: TheServices, caller: Anyone, job_id: str) -> Response:
    """Draw the result of a job that has succeeded, with its chart if it has one, as a PNG."""
    picture = plot.draw(views.of_job(get_job(services, caller, job_id)))
    return Response(picture, media_type="image/png")


@router.post("/studies/{study_id}/share")
def share_study(request: Request, services: TheServices, caller: Anyone, study_id: str) -> ShareView:
    """Get a link that shows the study's figures and charts to anyone. A repeat gives the same link."""
    return _share(request, services, caller, "study", study_id)


@router.get("/studies/{study_id}/share")
def get_study_share(request: Request, services: TheServices, caller: Anyone, study_id: str) -> ShareView:
    """Show the study's link, if it is shared."""
    with services.db.read() as connection:
        return _view(request, links.secret_of(connection, caller, "study", study_id))


@router.delete("/studies/{study_id}/share", status_code=204)
def unshare_study(services: TheServices, caller: Anyone, study_id: str) -> None:
    """End the study's link, if it has one. Sharing it again gives a new link."""
    with services.db.write() as connection:
        links.unshare(connection, caller, "study", study_id)


def _share(request: Request, services: Services, caller: Caller, kind: WorkKind, job_id: str) -> ShareView:
    with services.db.write() as connection:
        return _view(request, links.share(connection, caller, kind, job_id))


def _view(request: Request, secret: str | None) -> ShareView:
    return ShareView(url=secret and f"{public_url(request)}{links.PATH}/{secret}")
