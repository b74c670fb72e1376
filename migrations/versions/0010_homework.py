"""Attempts at tester rounds, and their instances."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "challenge_attempts",
        sa.Column("play_id", sa.String(32), sa.ForeignKey("challenge_plays.session_id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("deals", sa.Text, nullable=False),
        sa.Column("answers", sa.Text, nullable=False),
        sa.Column("queries", sa.BigInteger, nullable=False),
        sa.Column("session_id", sa.String(32)),
        sa.Column("log_bytes", sa.BigInteger, nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True)),
        sa.Column("abandoned", sa.Boolean, nullable=False),
        sa.Column("source_name", sa.Text),
        sa.Column("source_bytes", sa.Integer),
        sa.Column("source_at", sa.DateTime(timezone=True)),
        sa.Column("source", sa.Text),
    )
    op.create_table(
        "challenge_instances",
        sa.Column("play_id", sa.String(32), sa.ForeignKey("challenge_plays.session_id"), primary_key=True),
        sa.Column("attempt", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("session_id", sa.String(32), nullable=False),
        sa.Column("queries", sa.BigInteger, nullable=False),
        sa.Column("requests", sa.BigInteger, nullable=False),
        sa.Column("has_log", sa.Boolean, nullable=False),
    )
