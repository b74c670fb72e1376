"""A session on a server, as an oracle."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

from condlab.client.http import Http, new_key, segment
from condlab.errors import BudgetExceeded
from condlab.oracles.base import Oracle
from condlab.oracles.queries import Answer, Query
from condlab.protocol.answers import decode_answer
from condlab.protocol.queries import encode_query
from condlab.protocol.sessions import FullLogEntry, Labels, LogEntry, LogPage, SessionView


class Session(Oracle):
    """A budget of queries on a distribution that a server keeps hidden.

    `Client.open_session` makes one. It is an oracle: ask it with `samp`, `pcond`, `icond` or `cond`, or pass
    it to `condlab.run`. The server charges and logs every query. Copies in other processes draw on the same
    budget, and `refresh` catches up with what they have spent.

    Attributes:
        id: What `Client.session` takes to reopen the session.
        distribution: The hosted distribution's name, or None in a challenge.
        budget: The most queries that the session may ask.
        spent: The queries charged so far, as of the server's latest reply.

    Examples:
        Point 1 has no weight here, so every draw from the pair of points 1 and 2 gives 2:

        >>> lab = condlab.Client()
        >>> hosted = lab.create_distribution("never-one", [0, 1, 1])
        >>> session = lab.open_session("never-one", budget=10, seed=1)
        >>> session.pcond(1, 2, n=3).tolist()
        [2, 2, 2]
        >>> session.spent, session.remaining
        (3, 7)
        >>> lab.close()
    """

    def __init__(self, http: Http, view: SessionView) -> None:
        super().__init__(view.domain, view.oracles)
        self.id = view.id
        self.tallied = view.tallied
        self.distribution = view.distribution
        self._http = http
        self._path = f"/v1/sessions/{segment(view.id)}"
        self._labelled = view.labelled and view.length is None
        self._named = view.labelled and view.length is not None
        self._adopt(view)

    @property
    def remaining(self) -> int:
        """The queries that the budget and any allowance still permit, as of the server's latest reply."""
        return self._remaining

    def refresh(self) -> None:
        """Update `spent` and `remaining` with what teammates, jobs or other programs have spent."""
        self._adopt(self._http.call(SessionView, "GET", self._path))

    def labels(self, points: Sequence[int]) -> list[str] | None:
        """Look up the names of some points. This costs no queries.

        Args:
            points: The points' numbers, which count from 1.

        Returns:
            A name for each, or None if there are no labels that you may see.
        """
        if not self._labelled:
            return None
        asked = {"points": [int(point) for point in points]}
        return self._http.call(Labels, "GET", f"{self._path}/labels", params=asked).labels

    def all_labels(self) -> Sequence[str] | None:
        """The names of all the points in order, or None if there are no labels that you may see."""
        return self._http.call(Labels, "GET", f"{self._path}/labels").labels if self._labelled else None

    @cached_property
    def names(self) -> list[str] | None:
        """For sequences, the positions' names, if they have any that you may see. They cost no queries."""
        return self._http.call(Labels, "GET", f"{self._path}/labels").labels if self._named else None

    def log(self, after: int = 0) -> Iterator[LogEntry]:
        """Go through the session's requests in order, with the oracle, cost and time of each.

        Args:
            after: Skip the entries up to this number. The first entry is number 1.
        """
        for page in self._http.pages(LogPage, f"{self._path}/log", after=after):
            yield from page.entries

    def entry(self, seq: int) -> FullLogEntry:
        """Fetch one entry of the log, with its query and its answer. This costs no queries.

        Args:
            seq: The entry's number, from 1.
        """
        return self._http.call(FullLogEntry, "GET", f"{self._path}/log/{int(seq)}")

    def export(self, path: str | os.PathLike[str], format: Literal["ndjson", "csv"] = "ndjson") -> None:
        """Write the whole log to a file, which appears only once it is complete.

        Args:
            path: The file to write.
            format: "ndjson" for each query and answer as a line of JSON, or "csv" for a row that summarises
                each.
        """
        self._http.download(f"{self._path}/log/export", path, format=format)

    def delete(self) -> None:
        """Delete the session and its log on the server. What it used of an allowance stays used."""
        self._http.send("DELETE", self._path)

    def __repr__(self) -> str:
        return f"<Session {self.id}: {self.domain}, {self.spent:,} spent, {self.remaining:,} left>"

    def _adopt(self, view: SessionView) -> None:
        self.budget, self.spent, self._remaining = view.budget, view.spent, view.remaining

    def _require_budget(self, cost: int) -> None:
        if cost > self._remaining:
            self.refresh()  # A teacher may have granted more.
        super()._require_budget(cost)

    def _answer(self, query: Query) -> Answer:
        route, body = encode_query(query)
        try:
            reply = self._http.json("POST", f"{self._path}/{route}", body=body, key=new_key())
        except BudgetExceeded:
            self.refresh()
            raise
        # The base class adds this query's cost.
        self.spent, self._remaining = reply["spent"] - query.cost, reply["remaining"]
        return decode_answer(reply)
