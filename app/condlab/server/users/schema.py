from sqlalchemy import BigInteger, Column, ForeignKey, String, Table, Text

from condlab.server.database.columns import Id, Instant, metadata

users = Table(
    "users",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", String(16), nullable=False),
    # A team is a user with no token. Its members hold its sessions in place of their own.
    Column("team_id", Id, ForeignKey("users.id")),
    Column("log_bytes", BigInteger, nullable=False, default=0),
    Column("created_at", Instant, nullable=False),
    Column("removed_at", Instant),
    # For a player or team: the ledger answers its sessions only from `opens_at` until `closes_at`, and
    # refuses with `hold` while that is set.
    Column("opens_at", Instant),
    Column("closes_at", Instant),
    Column("hold", Text),
)

tokens = Table(
    "tokens",
    metadata,
    Column("id", Id, primary_key=True),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False, index=True),
    Column("hash", String(64), nullable=False, unique=True),
    Column("created_at", Instant, nullable=False),
)
