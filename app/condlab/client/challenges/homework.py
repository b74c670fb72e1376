"""Running a student's tester on the instances of a `tester` round, for practice or for a mark."""

import hashlib
import itertools
import logging
import os
import time
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

from condlab.client.http import Http, new_key
from condlab.client.progress import progress_bar
from condlab.client.session import Session
from condlab.errors import (
    BudgetExceeded,
    Conflict,
    InvalidInput,
    RateLimited,
    SessionClosed,
    Unauthorized,
    Unavailable,
)
from condlab.oracles.base import Oracle
from condlab.oracles.local import LocalOracle
from condlab.oracles.queries import Answer, Query
from condlab.protocol import wire
from condlab.protocol.answers import decode_answer
from condlab.protocol.challenges import instances
from condlab.protocol.challenges.homework import AttemptView, Homework, Report, Verdict, source_text
from condlab.protocol.queries import encode_query
from condlab.protocol.sessions import SessionView

Tester = Callable[[Any], str]

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_TRIES = 2


class _Watched(Oracle):
    """An oracle that remembers a refusal, whether or not the tester catches it."""

    overspent = False
    interruption: Exception | None = None

    def ask(self, query: Query) -> Answer:
        try:
            return super().ask(query)
        except BudgetExceeded:
            self.overspent = True
            raise
        except (Unavailable, RateLimited, SessionClosed, Unauthorized) as error:
            self.interruption = error
            raise


class _PracticeInstance(_Watched, LocalOracle):
    pass


class _Instance(_Watched, Session):
    """An instance on the server.

    A request's key follows from its place and its content. So a tester that is started again, and asks what
    it asked before, gets the same answers and is not charged twice.
    """

    def __init__(self, http: Http, view: SessionView, send: Callable[..., Any]) -> None:
        super().__init__(http, view)
        self._send, self._places, self._original = send, itertools.count(), (os.getpid(), id(self))

    def _answer(self, query: Query) -> Answer:
        route, body = encode_query(query)
        key = f"{next(self._places)}-{route}-{hashlib.sha256(wire.dumps(body)).hexdigest()}"
        if self._original != (os.getpid(), id(self)):
            key = new_key()  # A copy would repeat the original's keys, and so its draws.
        reply = self._send("POST", f"{self._path}/{route}", body=body, key=key)
        self.spent, self._remaining = reply["spent"] - query.cost, reply["remaining"]
        return decode_answer(reply)

    def _require_budget(self, cost: int) -> None:
        """The server decides. It knows which requests are repeats, and of any budget granted since."""
        if self.budget is not None and cost > self.budget:
            Oracle._require_budget(self, cost)


class _Runner:
    """Calls a tester, and turns each way in which it can fail into no answer. It warns of the first."""

    def __init__(self, tester: Tester) -> None:
        if not callable(tester):
            raise InvalidInput("Pass the tester itself, a function of an oracle, uncalled.", field="tester")
        self._tester = tester
        self._warned = False

    def verdict(self, oracle: _Watched) -> Verdict:
        answer: object = None
        error = None
        try:
            answer = self._tester(oracle)
        except Exception as raised:
            error = raised
        if oracle.interruption:
            raise oracle.interruption
        if oracle.overspent:
            self._warn("asked for more queries than the budget")
        elif error:
            self._warn("raised an exception", error)
        elif isinstance(answer, str) and answer in ("uniform", "far"):
            return "far" if answer == "far" else "uniform"
        else:
            self._warn(f'returned {answer!r:.60}, not "uniform" or "far"')
        return "none"

    def _warn(self, what: str, error: Exception | None = None) -> None:
        if not self._warned:
            _log.warning("Your tester %s. Each time that happens is a wrong answer.", what, exc_info=error)
        self._warned = True


def practise(
    tester: Tester, homework: Homework, like: Session, count: int, seed: int | None, progress: bool
) -> Report:
    """Judge `tester` on `count` local instances, with the size, oracles and budget of the session `like`."""
    runner, rng = _Runner(tester), Random(seed)
    deals, answers, queries = instances.deal(count, rng), [], 0
    with progress_bar("Practice", shown=progress) as update:
        for dealt in deals:
            hidden = instances.instance(dealt, like.size, homework.epsilon, rng)
            oracle = _PracticeInstance(
                hidden, seed=rng.getrandbits(63), budget=like.budget, oracles=like.oracles
            )
            answers.append(runner.verdict(oracle))
            queries += oracle.spent
            update(len(answers), count)
    return Report.of(deals, answers, queries / count, homework.delta, homework.target_queries)


class Grading:
    """One attempt at the round whose attempts are at `path`. `like` describes its sessions.

    Every request is safe to repeat, and is repeated for `patience` seconds if the server is out of reach.
    """

    def __init__(self, http: Http, path: str, like: SessionView, patience: float) -> None:
        self._http, self._path, self._like, self._patience = http, path, like, patience

    def run(self, tester: Tester, source: str | os.PathLike[str] | None, progress: bool) -> Report:
        """Start or resume the attempt, hand in any `source`, and run `tester` until the attempt ends."""
        runner, file = _Runner(tester), None if source is None else read_source(source)
        attempt = AttemptView.model_validate(self._send("POST", self._path))
        if file:
            self._send(
                "PUT", f"{self._path}/{attempt.number}/source", content=file[1], params={"name": file[0]}
            )
        with progress_bar(f"Attempt {attempt.number}", shown=progress) as update:
            while attempt.report is None:
                update(attempt.answered, attempt.instances)
                attempt = self._next(runner, attempt)
        if attempt.state == "out_of_time":
            _log.warning("Time ran out after %d of %d instances.", attempt.answered, attempt.instances)
        return attempt.report

    def _next(self, runner: _Runner, attempt: AttemptView) -> AttemptView:
        path = f"{self._path}/{attempt.number}"
        fresh = {"id": attempt.session_id, "budget": attempt.budget, "spent": 0, "remaining": attempt.budget}
        try:
            answer = runner.verdict(_Instance(self._http, self._like.model_copy(update=fresh), self._send))
            reply = self._send("POST", f"{path}/instances/{attempt.instance}/answer", body={"answer": answer})
        except Conflict:
            reply = self._send("GET", path)
            if reply["report"] is None:
                raise
        return AttemptView.model_validate(reply)

    def _send(self, method: str, path: str, **request: Any) -> Any:
        # Only time spent trying counts: on some systems the clock runs on while a laptop sleeps.
        waited = 0.0
        while True:
            started = time.monotonic()
            try:
                return self._http.json(method, path, repeatable=True, **request)
            except (Unavailable, RateLimited) as error:
                if waited + _SECONDS_BETWEEN_TRIES > self._patience:
                    raise
                if not waited:
                    _log.warning("%s Still trying; nothing is lost.", error)
            time.sleep(_SECONDS_BETWEEN_TRIES)
            waited += min(time.monotonic() - started, 30)


def read_source(source: str | os.PathLike[str]) -> tuple[str, bytes]:
    """The name and checked content of a file, given by its path or as text of several lines."""
    if isinstance(source, str) and "\n" in source:
        name, content = "tester.py", source.encode(errors="replace")
    else:
        try:
            name, content = Path(source).name, Path(source).read_bytes()
        except (OSError, ValueError) as error:
            raise InvalidInput(
                f"source: {os.fspath(source)[:80]!r} cannot be read ({getattr(error, 'strerror', error)}). "
                "Give a file's path, or text of several lines.",
                field="source",
            ) from None
    source_text(content)
    return name, content
