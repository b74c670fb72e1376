"""Sessions and their logs."""

from datetime import datetime
from typing import Any

from pydantic import ConfigDict, Field

from condlab.oracles.kinds import Kind
from condlab.protocol.base import Body, Budget, Seed, View
from condlab.protocol.catalog import TALLIED, Kinds, Name
from condlab.protocol.domains import WithOracles


class NewSession(Body):
    """A request to open a session on a hosted distribution."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"distribution": "loaded-die", "budget": 50000}]}
    )
    distribution: Name = Field(description="The hosted distribution's name.")
    budget: Budget = Field(description="The most queries that the session may ask. Each draw is one.")
    oracles: Kinds | None = Field(None, description="By default, all that the distribution offers.")
    seed: Seed | None = Field(None, description="Makes the answers repeatable. For the owner only.")


# A base of its own, so that `id` is the first field of the JSON, where shell scripts look for it.
class _SessionName(View):
    id: str
    distribution: str | None = Field(description="Null in a challenge.")


class SessionView(WithOracles, _SessionName):
    """A session, with what it has spent and has left."""

    budget: int
    spent: int
    remaining: int = Field(description="What the budget, and any allowance, still permit.")
    entries: int = Field(description="The length of the log.")
    labelled: bool = Field(description="Whether `…/labels` has names for the points, or the positions.")
    tallied: bool = Field(False, description=TALLIED)
    created_at: datetime


class SessionPage(View):
    """One page of your sessions."""

    sessions: list[SessionView] = Field(description="Newest first.")
    next: str | None = Field(description="Pass as `after` for the next page; null on the last.")


class LogEntry(View):
    """A summary of one request in a session's log."""

    seq: int = Field(description="The entry's number, from 1.")
    oracle: Kind
    batch: bool = Field(description="Whether the request was a batch of queries.")
    cost: int = Field(description="The queries charged for it.")
    at: datetime


class FullLogEntry(LogEntry):
    """One request in a session's log, with its query and answer."""

    query: dict[str, Any] = Field(description="The request's body, with defaults filled in.")
    answer: dict[str, Any] = Field(description="The reply, as it was sent.")


class LogPage(View):
    """One page of a session's log."""

    entries: list[LogEntry]
    next: int | None = Field(description="Pass as `after` for the next page; null on the last.")


class Labels(View):
    """The names of points, or of a sequence's positions."""

    labels: list[str] | None = Field(description="Null if there are none that you may see.")
