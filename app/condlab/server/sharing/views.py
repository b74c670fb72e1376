"""What a link or a download shows of a job or a study.

Only the fields that are listed here are handed on, so one that is added to a view starts out private.
"""

from dataclasses import replace
from typing import Any

from condlab.protocol.jobs import Failure, JobView, RecordedView
from condlab.protocol.studies import StudyView
from condlab.testers.result import Witness

_OF_BOTH = {"status", "progress", "delta", "seed", "options", "created_at", "started_at", "finished_at"}
_OF_JOB = _OF_BOTH | {"tester", "epsilon", "narrowing"}
_OF_STUDY = _OF_BOTH | {"title", "testers", "distributions", "epsilons", "repetitions"}
# These are worked out from a distribution's hidden weights, and not from the runs.
_TRUTH = ("distance", "mean_error")


def of_job(job: JobView) -> JobView:
    """`job` without its id, its sessions, and its files' names and readings.

    A witness keeps its sentence, but not the draws behind it.
    """
    result = job.result
    if result is not None and result.witness is not None:
        result = replace(result, witness=Witness(result.witness.text))
    listed = {name: getattr(job, name) for name in _OF_JOB}
    if job.recorded is not None:
        listed["recorded"] = RecordedView(samples=[], target=None, law=job.recorded.law)
    return JobView(**listed, id="", sessions=[], warning=None, error=_failure(job), result=result)


def of_study(study: StudyView) -> StudyView:
    """`study` without its id, and without the true distances."""
    cells = [cell.model_copy(update=dict.fromkeys(_TRUTH)) for cell in study.cells]
    listed = {name: getattr(study, name) for name in _OF_STUDY}
    return StudyView(**listed, id="", error=_failure(study), cells=cells)


def as_json(work: JobView | StudyView) -> bytes:
    """The file of what `of_job` or `of_study` returned."""
    listed = _OF_JOB | {"result"} if isinstance(work, JobView) else _OF_STUDY | {"cells"}
    fields: dict[str, Any] = {**dict.fromkeys(listed, True), "error": True, "recorded": {"law"}}
    return work.model_dump_json(include=fields, indent=2).encode()


def _failure(work: JobView | StudyView) -> Failure | None:
    """The kind of failure alone, since its text may name a session or an account."""
    return work.error and Failure(code=work.error.code, detail="It failed. Its owner can see why.")
