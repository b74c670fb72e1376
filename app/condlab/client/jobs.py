"""The client's calls on hosted jobs and studies."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, cast, overload

from condlab import limits
from condlab.client.catalog import spec_of
from condlab.client.http import Http, new_key, segment
from condlab.client.recorded import recorded_fields
from condlab.client.session import Session
from condlab.client.studies import Study
from condlab.client.work import Work
from condlab.distributions import DistributionLike
from condlab.errors import InvalidInput
from condlab.oracles.observations import Observations
from condlab.protocol.jobs import JobPage, JobView
from condlab.protocol.studies import StudyPage, StudySummary, StudyView
from condlab.testers.planning import Target
from condlab.testers.registry import given_options
from condlab.testers.result import Result

Source: TypeAlias = DistributionLike
"""In a study, a string is the name of a hosted distribution that you own; give a file as a `Path`."""


class Job(Work[JobView]):
    """One run of a tester on the server, which goes on if you disconnect. `Client.submit` makes one.

    Attributes:
        id: What `Client.job` takes to find the job again.
        view: The job as of the server's latest reply. `view.warning` is set if the budget may not cover the
            run. While a distance is being measured, `view.narrowing` lists `[queries, lower, upper]` for each
            stage so far.
    """

    _route, _noun = "/v1/jobs", "job"

    @property
    def result(self) -> Result | None:
        """The tester's result, or None if the job had not succeeded at the latest `refresh`."""
        return self.view.result

    def wait(self, timeout: float | None = None, *, progress: bool = True) -> Result:
        """Wait for the job to end, and return the tester's result.

        Args:
            timeout: The most seconds to wait; by default there is no limit.
            progress: Whether to show a progress bar, on a terminal or in a notebook.

        Raises:
            JobFailed: The job failed. If it was cancelled, this is the subclass `JobCancelled`.
            TimeoutError: The time ran out. The job goes on, and you can wait again.
        """
        self._await_success(f"{self.view.tester} queries", timeout, progress)
        assert self.result is not None
        return self.result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the job to a file that can be handed on, as JSON or as a picture of its result.

        Args:
            path: The file, whose name must end in .json or .png.

        Raises:
            Conflict: A picture was asked for, and the job has not succeeded.
        """
        name = {".json": "result.json", ".png": "plot.png"}.get(Path(path).suffix.lower())
        if name is None:
            raise InvalidInput(f"{os.fspath(path)} must end in .json or .png.", field="path")
        self._http.download(f"{self._path}/{name}", path)

    def _interval(self) -> Sequence[float]:
        return self.view.narrowing[-1][1:] if self.view.narrowing else ()


class JobCalls:
    """The methods of `Client` that run jobs and studies on the server."""

    _http: Http

    def submit(
        self,
        tester: str,
        session: Session | str | Observations,
        other: Session | str | Observations | None = None,
        *,
        epsilon: float,
        delta: float = 0.05,
        target: Target | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> Job:
        """Have the server run a tester on your session or your recorded draws, as `condlab.run` would here.

        The queries are charged to the session; `session.refresh()` shows the cost afterwards. Bad arguments
        are refused at once, and nothing is charged. Recorded draws are sent to the server, which deletes them
        when the job ends. If they do not suit the question, the job fails and says why.

        Args:
            tester: A tester's name, or a problem such as "uniformity" for its cheapest tester.
            session: The session to query, or its id; or `Observations` of numbers, strings or tuples.
            other: A second of the same kind, to compare with the first.
            epsilon: The smallest total variation distance that must be detected, between 0 and 1.
            delta: The largest acceptable chance of a wrong answer.
            target: The known distribution that an identity or distance tester compares with. For
                `Observations` it may also be a dict of value: share, a frozen `scipy.stats` law, or a law's
                name such as "poisson(0.61)".
            seed: Fixes the tester's own random choices.
            **options: The tester's options, as for `condlab.run`.

        Returns:
            The job, at once. Its `wait` gives the result.
        """
        sources = [each for each in (session, other) if each is not None]
        body = {"tester": tester, "epsilon": epsilon, "delta": delta, "seed": seed, **given_options(options)}
        if any(isinstance(each, Observations) for each in sources):
            path = "/v1/jobs/recorded"
            body |= recorded_fields(sources, target)
        else:
            path = "/v1/jobs"
            body["sessions"] = [_session_id(each) for each in sources]
            body["target"] = None if target is None else spec_of(cast(DistributionLike, target))
        return Job(self._http, self._http.call(JobView, "POST", path, body=body, key=new_key()))

    def job(self, job_id: str) -> Job:
        """Find a job that you submitted earlier.

        Args:
            job_id: The job's `id`.
        """
        return Job(self._http, self._http.call(JobView, "GET", f"/v1/jobs/{segment(job_id)}"))

    def jobs(self) -> list[Job]:
        """List your jobs, newest first."""
        pages = self._http.pages(JobPage, "/v1/jobs", limit=limits.MAX_PAGE)
        return [Job(self._http, view) for page in pages for view in page.jobs]

    @overload
    def wait(self, job: Job | str, timeout: float | None = None, *, progress: bool = True) -> Result: ...
    @overload
    def wait(self, job: Study, timeout: float | None = None, *, progress: bool = True) -> Study: ...
    def wait(
        self, job: Job | Study | str, timeout: float | None = None, *, progress: bool = True
    ) -> Result | Study:
        """Wait for a job or a study to end, as its own `wait` does.

        Args:
            job: A job, a job's id, or a study.
            timeout: The most seconds to wait; by default there is no limit.
            progress: Whether to show a progress bar, on a terminal or in a notebook.

        Returns:
            A job's result, or the finished study.
        """
        return (self.job(job) if isinstance(job, str) else job).wait(timeout, progress=progress)

    def cancel(self, job: Job | Study | str) -> Job | Study:
        """Stop a job or a study, and return it. Queries that were already answered stay charged.

        Args:
            job: A job, a job's id, or a study.
        """
        return (self.job(job) if isinstance(job, str) else job).cancel()

    def submit_study(
        self,
        testers: str | Iterable[str],
        distributions: str | Mapping[str, Any] | Iterable[Source] = (),
        *,
        families: Mapping[str, Any] | Iterable[Mapping[str, Any]] = (),
        epsilons: float | Iterable[float],
        repetitions: int = 100,
        delta: float = 0.05,
        target: Source | None = None,
        budget: int | None = None,
        seed: int | None = None,
        title: str | None = None,
        **options: Any,
    ) -> Study:
        """Measure how often testers reject, and what they cost, on distributions that you know.

        The server runs each tester on each distribution at each ε, many times. No session is charged.

        Args:
            testers: Testers' names, or problems such as "uniformity" for their cheapest tester.
            distributions: Specs, files given as `Path`, or names of hosted distributions that you own. At
                most four specs, the target included, may be formulas; host any others.
            families: Each is like `{"family": "paired", "size": 4096}`, and gives every run a new
                distribution exactly ε from uniform. The families are halves, paired, blocks, cascade, spike
                and holes.
            epsilons: The distances that the testers are asked to detect.
            repetitions: The runs for each tester, distribution and ε.
            delta: The chance of a wrong answer that the testers are allowed.
            target: What identity, equality and distance testers compare with; by default, uniform. If the
                study also has an identity or equality tester, the bare name "distance" still measures from
                uniform. Name "distance-icond" or "distance-samp" to measure from the target.
            budget: The most queries for each oracle of each run; by default there is no limit.
            seed: The same request and seed give the same figures, on any number of workers.
            title: A heading for the plot.
            **options: As for `condlab.run`; every tester of the study must take them. With `constants`, a
                problem's name stands for its `crs-*` testers. A `tolerance` needs problems' names or
                `tolerant-*` testers, and must be below every ε.

        Returns:
            The study, at once. Call its `wait`, and then read its `cells` or `save` it.
        """
        body = {
            "title": title,
            "testers": _listed(testers),
            "distributions": [_source(each) for each in _listed(distributions)],
            "families": [dict(each) for each in _listed(families)],
            "epsilons": _listed(epsilons),
            "repetitions": repetitions,
            "delta": delta,
            "target": None if target is None else _source(target),
            "budget": budget,
            **given_options(options),
            "seed": seed,
        }
        return Study(self._http, self._http.call(StudyView, "POST", "/v1/studies", body=body, key=new_key()))

    def study(self, study_id: str) -> Study:
        """Find a study that you submitted earlier, with its figures so far.

        Args:
            study_id: The study's `id`.
        """
        return Study(self._http, self._http.call(StudyView, "GET", f"/v1/studies/{segment(study_id)}"))

    def studies(self) -> list[StudySummary]:
        """List your studies, newest first and without their figures. `study` fetches those."""
        pages = self._http.pages(StudyPage, "/v1/studies", limit=limits.MAX_PAGE)
        return [each for page in pages for each in page.studies]


def _listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]


def _session_id(session: object) -> str:
    if not isinstance(session, Session | str):
        raise InvalidInput(
            "A hosted job runs on a session, its id, or condlab.Observations(draws). For a local oracle or a "
            "function, use condlab.run.",
            field="sessions",
        )
    return session if isinstance(session, str) else session.id


def _source(source: Source) -> str | dict[str, Any]:
    return source if isinstance(source, str) else spec_of(source)
