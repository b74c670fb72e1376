"""Choosing the slot for a request that may hold a formula, whose compiling can take a minute."""

from fastapi import Depends

from condlab import limits
from condlab.server.http.admission import Work
from condlab.server.http.dependencies import TheRequest

_SPEC_FIELDS = ("spec", "target", "distributions")


async def acquire_compile_slot(request: TheRequest) -> None:
    """Wait for a turn to compile. The body of `request` stays in memory meanwhile, so it must be modest."""
    size, cure = len(await request.body()), "Send a smaller formula, and host large weights by themselves."
    limits.require(size, limits.MAX_JSON_BYTES, "bytes in a request with a formula", cure, "body")
    await request.acquire_work_slot(Work.COMPILE)


async def _acquire_slot(request: TheRequest) -> None:
    document = await request.document() if await request.body() else None
    if isinstance(document, dict) and any(_holds_formula(document.get(name)) for name in _SPEC_FIELDS):
        await acquire_compile_slot(request)
    else:
        await request.acquire_work_slot()


def _holds_formula(given: object) -> bool:
    specs = given if isinstance(given, list) else [given]
    return any(
        isinstance(spec, dict)
        and (spec.get("family") == "cnf" or spec.get("formula") or _holds_formula(spec.get("spec")))
        for spec in specs
    )


BUILDS_SPECS = Depends(_acquire_slot)
"""In place of `HEAVY`, for a route whose body holds specs."""
