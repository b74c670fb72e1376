from sqlalchemy import JSON, BigInteger, CheckConstraint, Column, ForeignKey, LargeBinary, String, Table, Text

from condlab.server.database.columns import Id, Instant, metadata

sessions = Table(
    "sessions",
    metadata,
    Column("id", Id, primary_key=True),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False, index=True),
    Column("distribution_id", Id, ForeignKey("distributions.id"), nullable=False),
    Column("oracles", JSON, nullable=False),
    Column("secret", LargeBinary, nullable=False),
    Column("budget", BigInteger, nullable=False),
    Column("spent", BigInteger, nullable=False, default=0),
    Column("entries", BigInteger, nullable=False, default=0),
    Column("log_bytes", BigInteger, nullable=False),
    Column("created_at", Instant, nullable=False),
    # The ledger answers only until `closes_at`, and refuses with `hold` while that is set.
    Column("closes_at", Instant),
    Column("hold", Text),
    CheckConstraint("spent >= 0 AND spent <= budget", name="within_budget"),
)

allowances = Table(
    "allowances",
    metadata,
    Column("user_id", Id, ForeignKey("users.id"), primary_key=True),
    Column("distribution_id", Id, ForeignKey("distributions.id"), primary_key=True),
    Column("remaining", BigInteger, nullable=False),
    CheckConstraint("remaining >= 0", name="within_allowance"),
)

log_entries = Table(
    "log_entries",
    metadata,
    Column("session_id", Id, ForeignKey("sessions.id"), primary_key=True),
    Column("seq", BigInteger, primary_key=True),
    Column("user_id", Id, nullable=False),
    Column("route", String(16), nullable=False),
    Column("cost", BigInteger, nullable=False),
    Column("spent", BigInteger, nullable=False),
    Column("remaining", BigInteger, nullable=False),
    Column("at", Instant, nullable=False),
    # A digest of the session's id and the idempotency key.
    Column("key", String(32), unique=True),
    Column("query", LargeBinary, nullable=False),
    Column("answer", LargeBinary, nullable=False),
)
