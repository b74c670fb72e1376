"""Checking, running and showing a hosted run of one tester."""

import secrets
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Row

from condlab import limits
from condlab.distributions.specs import build
from condlab.errors import BudgetWarning, IdempotencyMismatch
from condlab.protocol import wire
from condlab.protocol.jobs import JobView, NewJob
from condlab.server.caller import Caller
from condlab.server.jobs import recorded, store, targets
from condlab.server.jobs.oracle import LedgerOracle
from condlab.server.services import Services
from condlab.testers import running
from condlab.testers.result import Interval, Narrowing, Result


class Headway(NamedTuple):
    """How far a job has come: the queries `done`, and the `narrowing` of its interval, if it has one."""

    done: int
    narrowing: Narrowing


def seed_or_fresh(seed: int | None) -> int:
    """The given seed, or a new one. It is stored at submission, so every attempt asks the same queries."""
    return secrets.randbelow(limits.MAX_SIZE) if seed is None else seed


def check(services: Services, caller: Caller, body: NewJob) -> store.Checked:
    """Validate a job, and fix its tester, seed and target so that every attempt at it is the same."""
    oracles = [LedgerOracle(services, caller, session_id) for session_id in body.sessions]
    target = None if body.target is None else build(body.target)
    question: dict[str, Any] = {
        "epsilon": body.epsilon,
        "delta": body.delta,
    }
    task, plan = running.prepare(body.tester, oracles, target=target, **question, **body.given_options())
    question.update(tester=plan.tester, sessions=body.sessions, seed=seed_or_fresh(body.seed))
    question["options"] = dict(task.options)
    return store.Checked(
        terms={**question, "warning": running.budget_warning(plan, oracles)},
        inputs={**question, "target": None if target is None else targets.stored(target)},
        runs=1,
        total=round(min(plan.mean_queries, limits.MAX_BUDGET)),
    )


def run(
    services: Services, caller: Caller, job_id: str, inputs: dict[str, Any], report: Callable[[Headway], None]
) -> Any:
    """The result, as plain JSON values. `report` is told of the job's headway after each request."""
    if "recorded" in inputs:
        return orjson.loads(wire.dumps(recorded.run(inputs)))
    narrowing: Narrowing = []

    def narrowed(spent: int, interval: Interval) -> None:
        narrowing.append([spent, interval.lower, interval.upper])
        report(Headway(spent, narrowing))

    tester, sessions = inputs["tester"], inputs["sessions"]
    question = {name: inputs[name] for name in ("epsilon", "delta", "seed")}
    question["target"] = None if inputs["target"] is None else targets.restored(inputs["target"])
    question.update(store.stored_options(inputs))
    prefix = f"job/{job_id}"
    while True:
        oracles = [LedgerOracle(services, caller, each, f"{prefix}/{k}") for k, each in enumerate(sessions)]
        try:
            with warnings.catch_warnings(action="ignore", category=BudgetWarning):
                result = running.run(
                    tester,
                    *oracles,
                    **question,
                    progress=lambda spent, _: report(Headway(spent, narrowing)),
                    on_interval=narrowed,
                )
        except IdempotencyMismatch:
            # An earlier version of the tester asked other queries under these keys, so the run starts anew.
            prefix += "/again"
            narrowing.clear()
        else:
            return orjson.loads(wire.dumps(result.to_dict()))


def view(row: Row[Any]) -> JobView:
    """A job's row as the API shows it."""
    fields = store.fields(row)
    if row.outcome:
        fields["narrowing"] = row.outcome.get("narrowing", [])
    if row.outcome and "recorded" in fields:
        result = Result.from_dict(row.outcome)
        fields["recorded"] = {**fields["recorded"], "readings": row.outcome["readings"]}
        fields.update(tester=result.tester, progress={"done": result.queries, "total": result.queries})
        return JobView(**fields, result=result)
    return JobView(**fields, result=row.outcome)
