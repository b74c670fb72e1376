"""Jobs and studies."""

from typing import Annotated

from fastapi import Query, Request, Response

from condlab import limits
from condlab.errors import NotFound
from condlab.protocol.jobs import JobView
from condlab.protocol.recorded import SampleOptions
from condlab.protocol.sessions import SessionView
from condlab.protocol.studies import Family
from condlab.server.catalog import logic as catalog
from condlab.server.http.routing import After
from condlab.server.jobs import routes as jobs
from condlab.server.services import Services, TheServices
from condlab.server.sessions import logic as sessions
from condlab.server.sessions.log import log_page
from condlab.server.sharing import routes as sharing
from condlab.server.studies import routes as studies
from condlab.server.web import plots
from condlab.server.web.access import Account
from condlab.server.web.fields import family_forms, fields_of, option_fields
from condlab.server.web.graphs import graphs_of, narrowing_graph
from condlab.server.web.rendering import PAGE_ROWS, page_router, render
from condlab.tables.options import FileOptions
from condlab.testers.registry import NAMES, PROBLEMS, list_testers, problem, references

router = page_router()

_PLOTTED_REQUESTS = 120
# A file travels in base64, which takes four bytes for three.
_MOST_FILE_BYTES = limits.MAX_JSON_BYTES * 3 // 4


@router.get("/jobs")
def jobs_page(request: Request, services: TheServices, caller: Account, after: After = None) -> Response:
    return render(request, "lab/jobs.html", page=jobs.list_jobs(services, caller, after, PAGE_ROWS))


@router.get("/data")
def data_form(request: Request, _: Account) -> Response:
    # The page has controls of its own for these.
    apart = ("observations", "column", "other_column")
    options = [each for each in fields_of(SampleOptions) if each.name not in apart]
    return render(
        request,
        "lab/data.html",
        options=options,
        target_options=fields_of(FileOptions),
        most_bytes=_MOST_FILE_BYTES,
    )


@router.get("/jobs/new")
def job_form(
    request: Request,
    services: TheServices,
    caller: Account,
    session: Annotated[str, Query(max_length=200)] = "",
) -> Response:
    with services.db.read() as connection:
        own = sessions.list_sessions(connection, caller.holder, None, PAGE_ROWS).sessions
        if session and all(each.id != session for each in own):
            own.append(sessions.get_session(connection, caller.holder, session))
    choices = {"sessions": own, "chosen": session, "testers": list_testers(), "families": family_forms()}
    compared = {name: references(name) for name in (*PROBLEMS, *NAMES)}
    return render(
        request,
        "lab/new_job.html",
        compared=compared,
        problems={name: problem(name) for name in PROBLEMS},
        options=option_fields(),
        **choices,
    )


@router.get("/jobs/{job_id}")
def job_page(request: Request, services: TheServices, caller: Account, job_id: str) -> Response:
    job = jobs.get_job(services, caller, job_id)
    tested = _tested(services, caller.holder, job)
    costs = _costs(services, tested[0], job) if tested else []
    return render(
        request,
        "lab/job.html",
        job=job,
        link=sharing.get_job_share(request, services, caller, job_id).url,
        tested=tested,
        costs=costs,
        plot=costs and plots.of_series(costs),
        narrowing=narrowing_graph(job),
    )


@router.get("/studies")
def studies_page(request: Request, services: TheServices, caller: Account, after: After = None) -> Response:
    return render(request, "lab/studies.html", page=studies.list_studies(services, caller, after, PAGE_ROWS))


@router.get("/studies/new")
def study_form(request: Request, services: TheServices, caller: Account) -> Response:
    with services.db.read() as connection:
        hosted = catalog.listing(connection, caller, None, limits.MAX_PAGE).distributions
    families = next(field.choices for field in fields_of(Family) if field.name == "family")
    owned = [each.name for each in hosted if each.mine]
    return render(
        request,
        "lab/new_study.html",
        testers=list_testers(),
        owned=owned,
        families=families,
        options=option_fields(),
    )


@router.get("/studies/{study_id}")
def study_page(request: Request, services: TheServices, caller: Account, study_id: str) -> Response:
    study = studies.own_study(services, caller, study_id)
    graphs, by_size = graphs_of(study, "epsilon"), graphs_of(study, "size")
    link = sharing.get_study_share(request, services, caller, study_id).url
    return render(request, "lab/study.html", study=study, link=link, graphs=graphs, by_size=by_size)


def _tested(services: Services, holder: str, job: JobView) -> list[SessionView | None]:
    """The job's sessions, with None for one that has been deleted since."""
    found: list[SessionView | None] = []
    with services.db.read() as connection:
        for session_id in job.sessions:
            try:
                found.append(sessions.get_session(connection, holder, session_id))
            except NotFound:
                found.append(None)
    return found


def _costs(services: Services, session: SessionView | None, job: JobView) -> list[int]:
    """What each request on the job's first session cost while the job ran, as far as the log's end shows."""
    if job.started_at is None or session is None:
        return []
    with services.db.read() as connection:
        page = log_page(connection, session.id, max(0, session.entries - limits.MAX_PAGE), limits.MAX_PAGE)
    during = [each.cost for each in page.entries if job.started_at <= each.at <= (job.finished_at or each.at)]
    return during[-_PLOTTED_REQUESTS:]
