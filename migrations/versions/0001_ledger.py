"""Users, distributions, sessions and the query log."""

from datetime import UTC, datetime

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.String(32)
INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _users()
    _catalog()
    _sessions()


def _users() -> None:
    users = op.create_table(
        "users",
        sa.Column("id", ID, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("role", sa.String(16), nullable=False),
        sa.Column("team_id", ID, sa.ForeignKey("users.id")),
        sa.Column("log_bytes", sa.BigInteger, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("removed_at", INSTANT),
    )
    admin = {"id": "admin", "name": "admin", "role": "admin", "log_bytes": 0, "created_at": datetime.now(UTC)}
    op.bulk_insert(users, [admin])
    op.create_table(
        "tokens",
        sa.Column("id", ID, primary_key=True),
        sa.Column("user_id", ID, sa.ForeignKey("users.id"), nullable=False, index=True),
        sa.Column("hash", sa.String(64), nullable=False, unique=True),
        sa.Column("created_at", INSTANT, nullable=False),
    )


def _catalog() -> None:
    op.create_table(
        "distributions",
        sa.Column("id", ID, primary_key=True),
        sa.Column("name", sa.String(100), unique=True),
        sa.Column("owner_id", ID, sa.ForeignKey("users.id"), nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("oracles", sa.JSON, nullable=False),
        sa.Column("allowance", sa.BigInteger),
        sa.Column("on_zero_mass", sa.String(16), nullable=False),
        sa.Column("labelled", sa.Boolean, nullable=False),
        sa.Column("share_labels", sa.Boolean, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("archived_at", INSTANT),
    )
    op.create_table(
        "distribution_chunks",
        sa.Column("distribution_id", ID, sa.ForeignKey("distributions.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )


def _sessions() -> None:
    op.create_table(
        "sessions",
        sa.Column("id", ID, primary_key=True),
        sa.Column("user_id", ID, sa.ForeignKey("users.id"), nullable=False, index=True),
        sa.Column("distribution_id", ID, sa.ForeignKey("distributions.id"), nullable=False),
        sa.Column("oracles", sa.JSON, nullable=False),
        sa.Column("secret", sa.LargeBinary, nullable=False),
        sa.Column("budget", sa.BigInteger, nullable=False),
        sa.Column("spent", sa.BigInteger, nullable=False),
        sa.Column("entries", sa.BigInteger, nullable=False),
        sa.Column("log_bytes", sa.BigInteger, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("opens_at", INSTANT),
        sa.Column("closes_at", INSTANT),
        sa.Column("hold", sa.Text),
        sa.CheckConstraint("spent >= 0 AND spent <= budget", name="within_budget"),
    )
    op.create_table(
        "allowances",
        sa.Column("user_id", ID, sa.ForeignKey("users.id"), primary_key=True),
        sa.Column("distribution_id", ID, sa.ForeignKey("distributions.id"), primary_key=True),
        sa.Column("remaining", sa.BigInteger, nullable=False),
        sa.CheckConstraint("remaining >= 0", name="within_allowance"),
    )
    op.create_table(
        "log_entries",
        sa.Column("session_id", ID, sa.ForeignKey("sessions.id"), primary_key=True),
        sa.Column("seq", sa.BigInteger, primary_key=True),
        sa.Column("user_id", ID, nullable=False),
        sa.Column("route", sa.String(16), nullable=False),
        sa.Column("cost", sa.BigInteger, nullable=False),
        sa.Column("spent", sa.BigInteger, nullable=False),
        sa.Column("remaining", sa.BigInteger, nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        sa.Column("key", sa.String(32), unique=True),
        sa.Column("query", sa.LargeBinary, nullable=False),
        sa.Column("answer", sa.LargeBinary, nullable=False),
    )
