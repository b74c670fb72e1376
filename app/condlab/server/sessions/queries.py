"""The one way to ask a session a query, for the routes and for hosted jobs alike."""

import threading
from collections.abc import Sequence
from typing import Any

from cachetools import LRUCache
from pydantic import ValidationError
from sqlalchemy import bindparam, select

from condlab.distributions import Distribution
from condlab.distributions.labels import named
from condlab.distributions.sequences import SequenceDistribution
from condlab.errors import InvalidInput
from condlab.oracles.kinds import require_domain, require_kind
from condlab.protocol.base import invalid
from condlab.protocol.queries import BODIES
from condlab.server.caller import Caller
from condlab.server.catalog.schema import distributions
from condlab.server.catalog.store import DistributionCache
from condlab.server.database.connections import Database
from condlab.server.sessions import ledger, records
from condlab.server.sessions.group_commit import GroupCommitter
from condlab.server.sessions.pending import NumberTaken, PendingQuery, SessionConfig
from condlab.server.sessions.schema import sessions
from condlab.server.users.schema import users

_CACHED_SESSIONS = 10_000

_d = distributions.c
LABELLED = _d.labelled & (_d.share_labels | (_d.owner_id == sessions.c.user_id) | (users.c.role == "admin"))
"""Whether a session's holder may see labels, which hint at where the weights came from."""
SESSIONS = sessions.join(distributions).join(users, users.c.id == sessions.c.user_id)
_FIND = (
    select(sessions, _d.on_zero_mass, _d.allowance, LABELLED.label("labelled"))
    .select_from(SESSIONS)
    .where(sessions.c.id == bindparam("id"), sessions.c.user_id == bindparam("holder"))
)


class QueryService:
    """Finds a session, checks a query against it, and has the ledger charge and log the answer."""

    def __init__(self, db: Database, cache: DistributionCache, quota: int) -> None:
        self._db = db
        self._cache = cache
        self._quota = quota
        self._sessions: LRUCache[str, SessionConfig] = LRUCache(_CACHED_SESSIONS)
        self._lock = threading.Lock()
        self.committer = GroupCommitter(db, quota)

    def peek(self, caller: Caller, session_id: str) -> tuple[SessionConfig, Distribution] | None:
        """What `find` gives, if that takes no trip to the database."""
        with self._lock:
            session = self._sessions.get(session_id)
        if session is None or session.holder != caller.holder:
            return None
        distribution = self._cache.peek(session.distribution_id)
        return None if distribution is None else (session, distribution)

    def find(self, caller: Caller, session_id: str) -> tuple[SessionConfig, Distribution]:
        """The caller's session and its distribution. Anyone else's session does not exist."""
        with self._db.read() as connection:
            row = connection.execute(_FIND, {"id": session_id, "holder": caller.holder}).first()
        if row is None:
            raise ledger.no_session()
        session = SessionConfig(
            id=row.id,
            holder=row.user_id,
            distribution_id=row.distribution_id,
            oracles=tuple(row.oracles),
            on_zero_mass=row.on_zero_mass,
            has_allowance=row.allowance is not None,
            labelled=row.labelled,
            secret=row.secret,
        )
        with self._lock:
            self._sessions[session_id] = session
        return session, self._cache.get(session.distribution_id)

    def check(
        self,
        caller: Caller,
        found: tuple[SessionConfig, Distribution],
        route: str,
        document: Any,
        key: str | None,
    ) -> PendingQuery:
        """Check a request's parsed JSON against its session. This costs nothing."""
        session, distribution = found
        require_domain(distribution.domain, BODIES[route].kind)
        require_kind(session.oracles, BODIES[route].kind)
        try:
            body = BODIES[route].model_validate(document)
        except ValidationError as error:
            raise invalid(error.errors(include_input=False)) from None
        query = body.query(distribution.domain)
        query.check_limits()
        query.check(distribution.domain)
        canonical = body.__pydantic_serializer__.to_json(body, exclude_none=True)
        digest = None if key is None else records.key_digest(session.id, key)
        return PendingQuery(caller, session, distribution, route, query, canonical, digest)

    def answer(self, pending: PendingQuery) -> bytes:
        """Charge and log a query of any size on the calling thread, and return the reply's JSON.

        The answer is drawn before the transaction, for the entry number that the query would get, so that
        nobody waits for the write lock meanwhile. If another query takes the number, it is drawn once
        more, again with no lock held, from a stream that suits any number.
        """
        with self._db.read() as connection:
            seq = ledger.preview(connection, pending, self._quota)
        if isinstance(seq, bytes):
            return seq
        pending.draw(seq)
        _ = pending.stored_body  # Compressed now, and not under the lock.
        [outcome] = self.committer.commit([pending])
        if isinstance(outcome, NumberTaken):
            pending.draw_for_any_number()
            [outcome] = self.committer.commit([pending])
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def labels(self, caller: Caller, session_id: str, points: Sequence[int] | None) -> list[str] | None:
        """The names of these points, or of all. For sequences, those of all the positions."""
        session, distribution = self.find(caller, session_id)
        if isinstance(distribution, SequenceDistribution):
            if points is not None:
                raise InvalidInput(
                    "Sequences have no points. Leave points out, for the positions' names.", field="points"
                )
            return list(distribution.names) if session.labelled and distribution.names else None
        if not all(1 <= point <= distribution.size for point in points or ()):
            raise InvalidInput(
                f"points must lie in the domain, which is 1 to {distribution.size}.", field="points"
            )
        if not session.labelled or distribution.labels is None:
            return None
        return list(distribution.labels) if points is None else named(distribution.labels, points)

    def ask(
        self, caller: Caller, session_id: str, route: str, document: Any, key: str | None = None
    ) -> bytes:
        """Find, check and answer in one blocking call."""
        found = self.peek(caller, session_id) or self.find(caller, session_id)
        return self.answer(self.check(caller, found, route, document, key))
