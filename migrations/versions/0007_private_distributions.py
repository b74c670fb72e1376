"""Distributions that only their owner sees."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("distributions", sa.Column("private_name", sa.String(100)))
    op.create_index(
        "ix_distributions_private_name_owner_id", "distributions", ["private_name", "owner_id"], unique=True
    )
