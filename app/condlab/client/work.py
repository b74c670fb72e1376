"""What a job and a study on a server have in common."""

import math
import time
from collections.abc import Sequence
from typing import ClassVar, Generic, Self, TypeVar

from condlab.client.http import Http, segment
from condlab.client.progress import progress_bar
from condlab.errors import Unavailable
from condlab.protocol.jobs import OPEN, JobCancelled, JobFailed, ShareView, Status, WorkView

_View = TypeVar("_View", bound=WorkView)

_FIRST_POLL_SECONDS = 0.03
_SLOWEST_POLL_SECONDS = 0.5
# Waiting sits out a restart of the server, on top of the client's own retries.
_OUTAGE_SECONDS = 60


class Work(Generic[_View]):
    """A job or a study on the server. `view` holds the server's latest reply, and `refresh` updates it."""

    _route: ClassVar[str]
    _noun: ClassVar[str]

    def __init__(self, http: Http, view: _View) -> None:
        self.view = view
        self.id = view.id
        self._http = http
        self._path = f"{self._route}/{segment(view.id)}"

    @property
    def status(self) -> Status:
        """ "queued", "running", "succeeded", "failed" or "cancelled", as of the latest `refresh`."""
        return self.view.status

    @property
    def done(self) -> bool:
        """Whether it had ended, in any way, at the latest `refresh`."""
        return self.status not in OPEN

    def refresh(self) -> Self:
        """Fetch its current status and progress from the server, and return this same object."""
        self.view = self._http.call(type(self.view), "GET", self._path)
        return self

    def cancel(self) -> Self:
        """Stop it, unless it has ended already. Queries that were answered stay charged."""
        self.view = self._http.call(type(self.view), "POST", f"{self._path}/cancel", repeatable=True)
        return self

    def share(self) -> str:
        """Return a link that shows its result and chart to anyone, with no account.

        The link cannot be guessed, and stays the same until `unshare`. It shows no log and no uploaded rows,
        but a witness can quote values, and a chart gives their counts.
        """
        return str(self._http.call(ShareView, "POST", f"{self._path}/share", repeatable=True).url)

    def unshare(self) -> None:
        """End its link, if it has one. A later `share` gives a new link."""
        self._http.send("DELETE", f"{self._path}/share", repeatable=True)

    def delete(self) -> None:
        """Delete it from the server. It must have ended, so cancel it first if need be."""
        self._http.send("DELETE", self._path)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.status}>"

    def _interval(self) -> Sequence[float]:
        """The ends of the distance so far, where the work bounds one."""
        return ()

    def _await_success(self, title: str, timeout: float | None, progress: bool) -> None:
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        wait, heard = _FIRST_POLL_SECONDS, time.monotonic()
        with progress_bar(title, shown=progress) as update:
            while not self.done:
                total = self.view.progress.total if self.status == "running" else None
                update(self.view.progress.done, total, self._interval())
                time.sleep(max(0, min(wait, deadline - time.monotonic())))
                wait = min(_SLOWEST_POLL_SECONDS, 1.15 * wait)
                try:
                    self.refresh()
                    heard = time.monotonic()
                except Unavailable as outage:
                    asked = outage.facts.get("retry_after", 0)
                    if time.monotonic() + asked > min(deadline, heard + _OUTAGE_SECONDS):
                        raise
                    time.sleep(asked)
                if not self.done and time.monotonic() >= deadline:
                    hint = " Is a worker running?" if self.status == "queued" else ""
                    raise TimeoutError(
                        f"The {self._noun} {self.id} is still {self.status} after {timeout:g} s.{hint}"
                    )
        if self.status == "cancelled":
            raise JobCancelled(f"The {self._noun} {self.id} was cancelled.", id=self.id)
        if (error := self.view.error) is not None:
            raise JobFailed(
                f"The {self._noun} {self.id} failed. {error.detail}", id=self.id, cause=error.code
            )
