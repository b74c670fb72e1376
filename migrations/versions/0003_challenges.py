"""Challenges, their players and teams, and what they played."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.String(32)
INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _challenges()
    _entrants()
    _plays()


def _challenges() -> None:
    op.create_table(
        "challenges",
        sa.Column("id", ID, primary_key=True),
        sa.Column("owner_id", ID, sa.ForeignKey("users.id"), nullable=False, index=True),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("preset", sa.String(40)),
        sa.Column("rounds", sa.Text, nullable=False),
        sa.Column("join_code", sa.String(16), nullable=False, unique=True),
        sa.Column("link_code", sa.String(16), nullable=False, unique=True),
        sa.Column("opens_at", INSTANT),
        sa.Column("closes_at", INSTANT),
        sa.Column("freeze_at", INSTANT),
        sa.Column("paused", sa.Boolean, nullable=False),
        sa.Column("longest_extra", sa.Integer, nullable=False),
        sa.Column("team_size", sa.Integer, nullable=False),
        sa.Column("roster_only", sa.Boolean, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("archived_at", INSTANT),
    )
    op.create_table(
        "challenge_addresses",
        sa.Column("challenge_id", ID, sa.ForeignKey("challenges.id"), primary_key=True),
        sa.Column("digest", sa.String(32), primary_key=True),
    )


def _entrants() -> None:
    op.create_table(
        "challenge_entrants",
        sa.Column("id", ID, sa.ForeignKey("users.id"), primary_key=True),
        sa.Column("challenge_id", ID, sa.ForeignKey("challenges.id"), nullable=False),
        sa.Column("is_team", sa.Boolean, nullable=False),
        sa.Column("team_id", ID, sa.ForeignKey("challenge_entrants.id"), index=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("name_key", sa.String(32)),
        sa.Column("code", sa.String(16), unique=True),
        sa.Column("listed_as", sa.Text),
        sa.Column("email", sa.Text),
        sa.Column("student_id", sa.Text),
        sa.Column("extra_seconds", sa.Integer, nullable=False),
        sa.Column("extra_budget", sa.JSON),
        sa.Column("joined_at", INSTANT),
        sa.Column("ended_at", INSTANT),
        sa.Column("removed_at", INSTANT),
        sa.UniqueConstraint("challenge_id", "name_key"),
    )


def _plays() -> None:
    op.create_table(
        "challenge_plays",
        sa.Column("session_id", ID, sa.ForeignKey("sessions.id"), primary_key=True),
        sa.Column("challenge_id", ID, sa.ForeignKey("challenges.id"), nullable=False, index=True),
        sa.Column("seat_id", ID, sa.ForeignKey("challenge_entrants.id"), nullable=False),
        sa.Column("round", sa.Integer, nullable=False),
        sa.Column("secret", sa.JSON, nullable=False),
        sa.Column("final_at", INSTANT),
        sa.Column("final_queries", sa.BigInteger),
        sa.UniqueConstraint("seat_id", "round"),
    )
    op.create_table(
        "challenge_guesses",
        sa.Column("session_id", ID, sa.ForeignKey("challenge_plays.session_id"), primary_key=True),
        sa.Column("attempt", sa.Integer, primary_key=True),
        sa.Column("player_id", ID, sa.ForeignKey("challenge_entrants.id"), nullable=False),
        sa.Column("answer", sa.Text, nullable=False),
        sa.Column("confidence", sa.Double),
        sa.Column("points", sa.Double, nullable=False),
        sa.Column("queries", sa.BigInteger, nullable=False),
        sa.Column("key", sa.String(32)),
        sa.Column("at", INSTANT, nullable=False),
    )
    op.create_table(
        "challenge_hints",
        sa.Column("session_id", ID, sa.ForeignKey("challenge_plays.session_id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("at", INSTANT, nullable=False),
    )
