"""A challenge's times and pause are kept once for each seat, in place of once for each of its sessions."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("users", sa.Column("opens_at", sa.DateTime(timezone=True)))
    op.add_column("users", sa.Column("closes_at", sa.DateTime(timezone=True)))
    op.add_column("users", sa.Column("hold", sa.Text))
    # All of a seat's sessions agree on these two. Each keeps its `closes_at` until the times next change.
    op.execute(
        "UPDATE users SET opens_at = (SELECT max(opens_at) FROM sessions WHERE user_id = users.id), "
        "hold = (SELECT max(hold) FROM sessions WHERE user_id = users.id) "
        "WHERE id IN (SELECT seat_id FROM challenge_plays)"
    )
    op.execute(
        "UPDATE sessions SET hold = NULL "
        "WHERE hold IS NOT NULL AND id IN (SELECT session_id FROM challenge_plays)"
    )
    op.drop_column("sessions", "opens_at")
