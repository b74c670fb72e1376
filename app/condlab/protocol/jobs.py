"""Hosted runs of a tester, and what they share with studies."""

from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field

from condlab.distributions.specs import Spec
from condlab.errors import Conflict, RateLimited
from condlab.protocol.base import Body, Seed, Text, View
from condlab.protocol.options import TesterOptions
from condlab.testers.result import Narrowing, Result

Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
OPEN: tuple[Status, ...] = ("queued", "running")

Fraction = Annotated[float, Field(strict=True, gt=0, lt=1)]
TesterName = Annotated[Text, Field(description="A tester, or a problem for its cheapest tester.")]


class TooManyJobs(RateLimited):
    """The user's unfinished jobs, or studies, have reached their cap."""

    code = "too_many_jobs"


class JobFailed(Conflict):
    """The job or study that was waited for failed. `facts["cause"]` is the code of its error."""

    code = "job_failed"


class JobCancelled(JobFailed):
    """The job or study that was waited for was cancelled."""

    code = "job_cancelled"


class _JobFields(Body):
    tester: TesterName
    sessions: list[Text] = Field(
        min_length=1,
        max_length=2,
        description="The id of your session, or two ids to compare two distributions.",
    )
    epsilon: Fraction = Field(description="The smallest total variation distance that must be detected.")
    delta: Fraction = Field(0.05, description="The chance of a wrong answer.")
    seed: Seed | None = Field(None, description="For the tester's own random choices.")
    target: Spec | None = Field(None, description="What an identity or distance tester compares with.")


class NewJob(TesterOptions, _JobFields):
    """A request to run one tester on the server."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"tester": "uniformity-pcond", "sessions": ["SESSION_ID"], "epsilon": 0.1}]
        }
    )


class Failure(View):
    """Why a job or a study failed."""

    code: str = Field(description="The kind of failure, such as `time_limit`.")
    detail: str


class Progress(View):
    """How far a job or a study has come."""

    done: int = Field(
        description="A study's runs so far, or a job's queries. It may lag if the job did not succeed."
    )
    total: int = Field(description="A study's runs, or a job's mean cost on an input that it should accept.")


class WorkView(View):
    """What a job and a study both report."""

    id: str
    status: Status
    progress: Progress
    error: Failure | None = Field(description="Why it failed.")
    delta: float
    seed: int
    options: dict[str, Any] = Field({}, description="The testers' options that were set, by name.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class RecordedView(View):
    """What a job on recorded data tests. The draws themselves are deleted when it ends."""

    samples: list[str] = Field(description="Each file's name, or else its number of draws.")
    target: str | None = Field(description="What they are compared with, in a few words.")
    law: str | None = Field(None, description="The target, if it is a named law such as `norm(0, 1)`.")
    readings: list[str] = Field([], description="Once it has succeeded, how each file was read.")


class JobView(WorkView):
    """A job, with its result once it has succeeded."""

    tester: str = Field(description="The tester that runs, also where a problem was named.")
    sessions: list[str] = Field(description="Empty for a job on recorded data.")
    recorded: RecordedView | None = Field(None, description="Only for a job on recorded data.")
    epsilon: float
    warning: str | None = Field(description="Set if the budget may not cover the run.")
    result: Result | None
    narrowing: Narrowing = Field(
        [], description="Where a distance is bounded: [queries, lower, upper] after each stage so far."
    )


class ShareView(View):
    """The link to a job or a study."""

    url: str | None = Field(description="Anyone who has it sees the result. Null while it is not shared.")


class JobPage(View):
    """One page of your jobs."""

    jobs: list[JobView] = Field(description="Newest first.")
    next: str | None = Field(description="Pass as `after` for the next page; null on the last.")
