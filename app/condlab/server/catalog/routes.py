"""/v1/distributions."""

from typing import Annotated, Any

from fastapi import Depends, Path, Query
from starlette.concurrency import run_in_threadpool

from condlab import limits
from condlab.distributions.formulas import looks_like_dimacs
from condlab.distributions.specs import build
from condlab.protocol.catalog import (
    DistributionPage,
    DistributionView,
    Name,
    NewDistribution,
    Truth,
)
from condlab.server.catalog import logic
from condlab.server.catalog.store import DistributionCache
from condlab.server.catalog.uploads import Upload, UploadOptions
from condlab.server.http.compiling import BUILDS_SPECS, acquire_compile_slot
from condlab.server.http.dependencies import HEAVY, Anyone, Instructor, TheDatabase, TheRequest, from_state
from condlab.server.http.routing import After, Limit, api_router, body_limit

router = api_router("distributions")

TheCache = Annotated[DistributionCache, from_state("services.distributions")]

RAW_FILE: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "The file's bytes, as saved. Its format is found from its content.",
        "content": {
            "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
            "text/csv": {"schema": {"type": "string"}, "example": "label,weight\nheads,3\ntails,2\n"},
        },
    }
}


async def uploaded_file(_: Instructor, request: TheRequest) -> bytes:
    """The body, read only once the caller's role is known."""
    content = await request.body()
    await request.acquire_work_slot()
    return content


async def uploaded_distribution(
    _: Instructor, request: TheRequest, options: Annotated[UploadOptions, Query()]
) -> Upload:
    """As `uploaded_file`, but a formula gets a slot for compiling in place of the work slot."""
    content = await request.body()
    is_formula = options.formula or await run_in_threadpool(looks_like_dimacs, content)
    await (acquire_compile_slot(request) if is_formula else request.acquire_work_slot())
    return Upload(content, is_formula, options)


@router.post("/distributions", status_code=201, dependencies=[BUILDS_SPECS])
@body_limit(limits.MAX_SPEC_BYTES)
def create_distribution(db: TheDatabase, caller: Instructor, body: NewDistribution) -> DistributionView:
    """Host a distribution that is given by a spec, such as a family or a list of weights."""
    with db.read() as connection:
        logic.require_free_name(connection, caller, body.name)
    return logic.publish(db, caller, body.name, build(body.spec), body)


@router.put("/distributions/{name}", status_code=201, openapi_extra=RAW_FILE)
@body_limit(limits.MAX_UPLOAD_BYTES)
def upload_distribution(
    db: TheDatabase,
    cache: TheCache,
    caller: Instructor,
    name: Annotated[Name, Path()],
    upload: Annotated[Upload, Depends(uploaded_distribution)],
) -> DistributionView:
    """Host the weights in a CSV, TSV, JSON, xlsx or .npy file, or a DIMACS formula, gzipped or not.

    The body is the file, and the options go in the address. A formula is recognised by its header, or by
    `?formula=true`. The reply's `reading` or `formula` says how the file was read.
    """
    with db.read() as connection:
        logic.require_free_name(connection, caller, name)
    found, account = upload.read(cache)
    hosted = logic.publish(db, caller, name, found, upload.options, tallied=bool(upload.options.observations))
    return hosted.model_copy(update=account)


@router.get("/distributions")
def list_distributions(
    db: TheDatabase, caller: Anyone, after: After = None, limit: Limit = 1000
) -> DistributionPage:
    """List the hosted distributions, in order of name. Other users' private ones are left out."""
    with db.read() as connection:
        return logic.listing(connection, caller, after, limit)


@router.get("/distributions/{name}")
def get_distribution(db: TheDatabase, caller: Anyone, name: str) -> DistributionView:
    """Show a distribution's size, oracles and allowance. This costs no queries."""
    with db.read() as connection:
        return logic.view(logic.find(connection, caller, name), caller)


@router.get("/distributions/{name}/truth", response_model_exclude_none=True, dependencies=[HEAVY])
def get_truth(db: TheDatabase, cache: TheCache, caller: Anyone, name: str) -> Truth:
    """Reveal a distribution's spec and weights. Only its owner and the admin may."""
    with db.read() as connection:
        hosted = logic.find_owned(connection, caller, name)
    return logic.truth(cache.get(hosted.id))


@router.delete("/distributions/{name}", status_code=204)
def archive_distribution(db: TheDatabase, caller: Anyone, name: str) -> None:
    """Take a distribution that you own out of the catalog. Open sessions go on, and the name stays taken."""
    with db.write() as connection:
        logic.archive(connection, caller, name)
