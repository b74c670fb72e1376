"""A session as a hosted job sees it: the caller's own view, through the ledger."""

from collections.abc import Sequence

import orjson
from sqlalchemy import select

from condlab.domains import Points
from condlab.oracles.base import Oracle
from condlab.oracles.queries import Answer, Query
from condlab.protocol import wire
from condlab.protocol.answers import decode_answer
from condlab.protocol.queries import encode_query
from condlab.protocol.sessions import SessionView
from condlab.server.caller import Caller
from condlab.server.services import Services
from condlab.server.sessions import records
from condlab.server.sessions.logic import get_session
from condlab.server.sessions.schema import log_entries


class LedgerOracle(Oracle):
    """An oracle that answers a hosted job's queries from a session, and charges them to its budget.

    Request k has the idempotency key `prefix/k`, so a retried job replays the stored answers for free.
    """

    def __init__(self, services: Services, caller: Caller, session_id: str, prefix: str = "") -> None:
        self._services = services
        self._caller = caller
        self._id = session_id
        self._prefix = prefix
        view = self._view()
        self._remaining = view.remaining
        self.tallied = view.tallied
        super().__init__(view.domain, view.oracles)

    @property
    def remaining(self) -> int:
        return self._remaining

    def labels(self, points: Sequence[int]) -> list[str] | None:
        on_points = isinstance(self.domain, Points)
        return self._services.queries.labels(self._caller, self._id, points) if on_points else None

    def all_labels(self) -> Sequence[str] | None:
        return self._names() if isinstance(self.domain, Points) else None

    @property
    def names(self) -> list[str] | None:
        """For sequences, the positions' names, if they have any that the caller may see."""
        return None if isinstance(self.domain, Points) else self._names()

    def _names(self) -> list[str] | None:
        return self._services.queries.labels(self._caller, self._id, None)

    def _require_budget(self, cost: int) -> None:
        if cost <= self._remaining:
            return
        # The budget is read first: whatever another run of this job has paid by then is in the log.
        self._remaining = self._view().remaining
        if not self._next_is_paid():
            super()._require_budget(cost)

    def _answer(self, query: Query) -> Answer:
        route, body = encode_query(query)
        document = orjson.loads(wire.dumps(body))
        reply = orjson.loads(
            self._services.queries.ask(self._caller, self._id, route, document, self._next_key())
        )
        self._remaining = reply["remaining"]
        return decode_answer(reply)

    def _next_key(self) -> str:
        return f"{self._prefix}/{self.round_trips}"

    def _next_is_paid(self) -> bool:
        """Whether an earlier attempt at this job has already been charged for the next request."""
        entry = select(log_entries.c.seq).filter_by(key=records.key_digest(self._id, self._next_key()))
        with self._services.db.read() as connection:
            return connection.scalar(entry) is not None

    def _view(self) -> SessionView:
        with self._services.db.read() as connection:
            return get_session(connection, self._caller.holder, self._id)
