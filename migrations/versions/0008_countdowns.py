"""Countdowns on rounds, and letting a student finish an ended round."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("challenges", sa.Column("countdowns", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("challenges", sa.Column("paused_at", sa.DateTime(timezone=True)))
    op.add_column("challenge_entrants", sa.Column("finishing", sa.JSON))
    op.add_column("challenge_plays", sa.Column("revealed_at", sa.DateTime(timezone=True)))
    # Countdowns are only measured from this time, so any will do for a pause that is under way.
    op.execute("UPDATE challenges SET paused_at = created_at WHERE paused")
    # Until now a student's page opened the reveal by itself as soon as it could.
    op.execute(
        "UPDATE challenge_plays SET revealed_at = final_at "
        "WHERE challenge_id IN (SELECT id FROM challenges WHERE NOT hold_reveals)"
    )
