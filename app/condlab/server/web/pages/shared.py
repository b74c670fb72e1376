"""What a shared link opens. None of it needs an account."""

from typing import Annotated

from fastapi import Depends, Request, Response
from starlette.concurrency import run_in_threadpool

from condlab.protocol.jobs import JobView
from condlab.protocol.studies import StudyView
from condlab.server.caller import Caller
from condlab.server.http.admission import Work
from condlab.server.jobs import logic as jobs
from condlab.server.jobs import plot as job_plot
from condlab.server.services import TheServices
from condlab.server.sharing import links, views
from condlab.server.studies import plot as study_plot
from condlab.server.studies import views as studies
from condlab.server.web.access import heavy_page
from condlab.server.web.graphs import graphs_of, narrowing_graph
from condlab.server.web.rendering import PAGE_HEADERS, page_router, render

router = page_router()

_LINK = links.PATH + "/{secret}"
_UNLISTED = {"X-Robots-Tag": "noindex, nofollow, noarchive"}


async def readers(services: TheServices, secret: str) -> Caller:
    """Whose place in a lane a reader takes.

    All who follow one owner's links have one place between them, which is not the owner's own. So a busy
    link holds up nobody more than one further user would.
    """

    def owner_id() -> str:
        with services.db.read() as connection:
            return str(links.follow(connection, secret, brief=True).user_id)

    name = f"readers of {await run_in_threadpool(owner_id)}"
    return Caller(id=name, name=name, role="user", holder=name)


def shared_work(services: TheServices, secret: str) -> JobView | StudyView:
    with services.db.read() as connection:
        row = links.follow(connection, secret)
    return views.of_job(jobs.view(row)) if row.kind == "job" else views.of_study(studies.view(row))


Shared = Annotated[JobView | StudyView, Depends(shared_work)]


@router.get(_LINK, dependencies=[heavy_page(readers)])
def shared_page(request: Request, work: Shared) -> Response:
    if isinstance(work, JobView):
        page = render(request, "shared/job.html", job=work, narrowing=narrowing_graph(work))
    else:
        graphs, by_size = graphs_of(work, "epsilon"), graphs_of(work, "size")
        page = render(request, "shared/study.html", study=work, graphs=graphs, by_size=by_size)
    page.headers.update(_UNLISTED)
    return page


@router.get(f"{_LINK}/result.json", dependencies=[heavy_page(readers)])
def shared_json(work: Shared) -> Response:
    return Response(views.as_json(work), media_type="application/json", headers=PAGE_HEADERS | _UNLISTED)


@router.get(f"{_LINK}/plot.png", dependencies=[heavy_page(readers, Work.LARGE)])
def shared_png(work: Shared) -> Response:
    picture = job_plot.draw(work) if isinstance(work, JobView) else study_plot.draw(work, "png")
    return Response(picture, media_type="image/png", headers=PAGE_HEADERS | _UNLISTED)
