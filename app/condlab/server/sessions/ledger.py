"""The ledger: one transaction debits budgets, numbers entries and stores queries with their answers.

Always, `spent` equals the sum of the log's costs and never passes `budget`. A transaction settles many
queries with a fixed number of statements. It locks sessions, then allowances, then users (players
first), each in order of key, so two of them cannot deadlock; other code that locks these rows does the same.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, Table, bindparam, insert, select, tuple_, update

from condlab import limits
from condlab.errors import (
    BudgetExceeded,
    CondlabError,
    IdempotencyMismatch,
    NotFound,
    SessionClosed,
    StorageExceeded,
)
from condlab.server.database.columns import now
from condlab.server.sessions import records
from condlab.server.sessions.pending import NumberTaken, PendingQuery
from condlab.server.sessions.schema import allowances, log_entries, sessions
from condlab.server.users.accounts import bad_token
from condlab.server.users.schema import tokens, users

# What a row and its index entries take beside the query and the answer.
ROW_BYTES = 256

_s, _a, _e = sessions.c, allowances.c, log_entries.c
_SESSIONS = (
    select(_s.id, _s.budget, _s.spent, _s.entries, _s.closes_at, _s.hold, users.c.log_bytes)
    .join(users)
    .where(_s.id.in_(bindparam("keys")))
    .order_by(_s.id)
)
_ALLOWANCES = (
    select(allowances)
    .where(tuple_(_a.user_id, _a.distribution_id).in_(bindparam("keys")))
    .order_by(_a.user_id, _a.distribution_id)
)
_SEATS = (
    select(*users.c["id", "opens_at", "closes_at", "hold"])
    .where(users.c.id.in_(bindparam("keys")))
    .order_by(users.c.id)
)
_LOCK_SEATS = _SEATS.with_for_update(key_share=True)
_LOCK_SESSIONS = _SESSIONS.with_for_update(of=sessions, key_share=True)
_LOCK_ALLOWANCES = _ALLOWANCES.with_for_update(key_share=True)
_HOLDERS = select(users.c.id).where(users.c.id.in_(bindparam("keys")))
_TOKENS = select(tokens.c.id).where(tokens.c.id.in_(bindparam("keys")))
_ENTRIES = select(log_entries).where(_e.key.in_(bindparam("keys")))
_DEBIT = (
    update(sessions)
    .where(_s.id == bindparam("session"), _s.spent + bindparam("cost") <= _s.budget)
    .values(
        spent=_s.spent + bindparam("cost"),
        entries=_s.entries + bindparam("added"),
        log_bytes=_s.log_bytes + bindparam("bytes"),
    )
)
_DEBIT_ALLOWANCE = (
    update(allowances)
    .where(_a.user_id == bindparam("user"), _a.distribution_id == bindparam("distribution"))
    .values(remaining=_a.remaining - bindparam("cost"))
)
ADD_BYTES = (
    update(users)
    .where(users.c.id == bindparam("user"))
    .values(log_bytes=users.c.log_bytes + bindparam("bytes"))
)
_APPEND = insert(log_entries)


@dataclass(slots=True)
class _Account:
    """A session's row, with what this transaction has added to it."""

    budget: int
    spent: int
    entries: int
    closes_at: datetime | None
    hold: str | None
    holder_bytes: int
    cost: int = 0
    added: int = 0
    bytes: int = 0


class _Seat(NamedTuple):
    """The times and the hold that apply to all sessions of a player or team. An account has none."""

    opens_at: datetime | None = None
    closes_at: datetime | None = None
    hold: str | None = None


def no_session() -> NotFound:
    return NotFound("You have no session with that id. List your sessions, or open a new one.")


def require_storage(used: int, quota: int, role: str) -> None:
    """Refuse a user whose stored logs are full. The new answer is not counted, so this reveals nothing."""
    limit = min(quota, limits.MAX_PLAYER_LOG_BYTES) if role == "player" else quota
    if used >= limit:
        raise StorageExceeded(
            f"Your query logs hold {used:,} bytes, and the limit is {limit:,}. Export and delete sessions "
            "that you no longer need, or ask the admin for more room.",
            limit=limit,
        )


def settle(connection: Connection, queries: Sequence[PendingQuery], quota: int) -> list[bytes | Exception]:
    """Each query's reply or refusal. The caller sends none of them before `connection` has committed."""
    transaction = _Transaction(connection, queries, quota, lock=True)
    outcomes: list[bytes | Exception] = []
    for pending in queries:
        try:
            outcomes.append(transaction.replay(pending) or transaction.charge(pending))
        except (CondlabError, NumberTaken) as refusal:
            outcomes.append(refusal)
    transaction.write()
    return outcomes


def lock_or_skip(connection: Connection, queries: Sequence[PendingQuery]) -> set[str]:
    """Lock the rows that `settle` needs, skipping any that another transaction holds.

    Returns the ids of the users who had a row skipped.
    """

    def held(rows: Select[Any], table: Table, keys: set[Any]) -> set[Any]:
        locking = rows.with_for_update(of=table, key_share=True, skip_locked=True)
        there, free = (set(connection.scalars(each, {"keys": list(keys)})) for each in (rows, locking))
        return there - free

    ids = {pending.session.id: pending.session.holder for pending in queries}
    blocked = {ids[each] for each in held(_SESSIONS, sessions, set(ids))}
    # By key and not by user: one of a user's allowances may be free while another is held.
    for key in {_allowance_key(pending) for pending in queries if pending.session.has_allowance}:
        blocked |= held(_ALLOWANCES, allowances, {key})
    return blocked | held(_HOLDERS, users, set(ids.values()))


def preview(connection: Connection, pending: PendingQuery, quota: int) -> bytes | int:
    """Without locking or writing: the query's stored reply, its refusal, or the number it would get now."""
    transaction = _Transaction(connection, [pending], quota, lock=False)
    return transaction.replay(pending) or transaction.admit(pending).entries + 1


class _Transaction:
    """The rows that a batch of queries needs, with its charges kept in memory until `write` stores them."""

    def __init__(
        self, connection: Connection, queries: Sequence[PendingQuery], quota: int, *, lock: bool
    ) -> None:
        self._connection = connection
        self._quota = quota
        ids = {pending.session.id for pending in queries}
        capped = {_allowance_key(pending) for pending in queries if pending.session.has_allowance}
        seats = {pending.session.holder for pending in queries if pending.caller.role == "player"}
        self._accounts = {
            row[0]: _Account(*row[1:]) for row in self._rows(_LOCK_SESSIONS if lock else _SESSIONS, ids)
        }
        self._allowed = {
            (row[0], row[1]): row[2] for row in self._rows(_LOCK_ALLOWANCES if lock else _ALLOWANCES, capped)
        }
        self._seats = {row[0]: _Seat(*row[1:]) for row in self._rows(_LOCK_SEATS if lock else _SEATS, seats)}
        # Read after the locks, so that a twin of a query that another process has just stored is seen.
        self._keyed = {
            row.key: row._mapping for row in self._rows(_ENTRIES, {pending.key for pending in queries})
        }
        self._tokens = {
            row[0] for row in self._rows(_TOKENS, {pending.caller.token_id for pending in queries})
        }
        self._now = now()
        self._entries: list[dict[str, Any]] = []
        self._allowance_costs: Counter[tuple[str, str]] = Counter()
        self._holder_bytes: Counter[str] = Counter()

    def replay(self, pending: PendingQuery) -> bytes | None:
        """The stored reply, if the query's key was used before."""
        if pending.caller.token_id is not None and pending.caller.token_id not in self._tokens:
            raise bad_token()
        entry = self._keyed.get(pending.key)
        if entry is None:
            return None
        if entry["route"] != pending.route or records.decompress(entry["query"]) != pending.body:
            raise IdempotencyMismatch(
                f"This Idempotency-Key was used for another request, entry {entry['seq']} of the log. "
                "Use a new key for each new query.",
                field="Idempotency-Key",
            )
        return _reply(entry, records.decompress(entry["answer"]))

    def admit(self, pending: PendingQuery) -> _Account:
        """The query's session, unless something rules the query out. Nothing here looks at the weights."""
        account = self._accounts.get(pending.session.id)
        if account is None:
            raise no_session()
        _require_open(account, self._seats.get(pending.session.holder, _Seat()), self._now)
        remaining = self._remaining(pending, account)
        if pending.query.cost > remaining:
            own = remaining == account.budget - account.spent
            holder = "the session" if own else "your allowance on this distribution"
            raise BudgetExceeded.of(pending.query.cost, remaining, holder)
        used = account.holder_bytes + self._holder_bytes[pending.session.holder]
        require_storage(used, self._quota, pending.caller.role)
        return account

    def charge(self, pending: PendingQuery) -> bytes:
        """Check the query, draw its answer, record its cost and log entry in memory, and return the reply."""
        account = self.admit(pending)
        cost, drawn = pending.query.cost, pending.draw(account.entries + 1)
        size = ROW_BYTES + len(pending.stored_body) + len(drawn.stored)
        account.spent += cost
        account.cost += cost
        account.entries += 1
        account.added += 1
        account.bytes += size
        self._holder_bytes[pending.session.holder] += size
        if pending.session.has_allowance:
            self._allowed[_allowance_key(pending)] -= cost
            self._allowance_costs[_allowance_key(pending)] += cost
        entry = {
            "session_id": pending.session.id,
            "seq": account.entries,
            "user_id": pending.caller.id,
            "route": pending.route,
            "cost": cost,
            "spent": account.spent,
            "remaining": self._remaining(pending, account),
            "at": self._now,
            "key": pending.key,
            "query": pending.stored_body,
            "answer": drawn.stored,
        }
        self._entries.append(entry)
        if pending.key is not None:
            self._keyed[pending.key] = entry
        return _reply(entry, drawn.answer)

    def write(self) -> None:
        if not self._entries:
            return
        execute = self._connection.execute
        debits = [
            {"session": session, "cost": account.cost, "added": account.added, "bytes": account.bytes}
            for session, account in self._accounts.items()
            if account.added
        ]
        if execute(_DEBIT, debits).rowcount != len(debits):
            raise RuntimeError("A locked session changed under the ledger.")
        if costs := self._allowance_costs.items():
            execute(_DEBIT_ALLOWANCE, [{"user": u, "distribution": d, "cost": c} for (u, d), c in costs])
        execute(ADD_BYTES, [{"user": user, "bytes": n} for user, n in sorted(self._holder_bytes.items())])
        execute(_APPEND, self._entries)

    def _remaining(self, pending: PendingQuery, account: _Account) -> int:
        left = account.budget - account.spent
        return min(left, self._allowed[_allowance_key(pending)]) if pending.session.has_allowance else left

    def _rows(self, statement: Any, keys: set[Any]) -> Sequence[Any]:
        keys.discard(None)
        return self._connection.execute(statement, {"keys": list(keys)}).all() if keys else ()


def _allowance_key(pending: PendingQuery) -> tuple[str, str]:
    return pending.session.holder, pending.session.distribution_id


def _reply(entry: Any, answer: bytes) -> bytes:
    return records.reply(entry["seq"], entry["cost"], entry["spent"], entry["remaining"], answer)


def _require_open(account: _Account, seat: _Seat, moment: datetime) -> None:
    closes_at = min(filter(None, [account.closes_at, seat.closes_at]), default=None)
    if closes_at is not None and moment >= closes_at:
        raise SessionClosed(f"This session closed at {closes_at:%Y-%m-%d %H:%M:%S} UTC.")
    if seat.opens_at is not None and moment < seat.opens_at:
        raise SessionClosed(f"This session opens at {seat.opens_at:%Y-%m-%d %H:%M:%S} UTC. Ask again then.")
    if (hold := account.hold or seat.hold) is not None:
        raise SessionClosed(hold)
