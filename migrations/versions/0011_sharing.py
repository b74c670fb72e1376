"""A job or a study can be shared by a secret link."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("share_secret", sa.String(32)))
    op.create_index("ix_jobs_share_secret", "jobs", ["share_secret"], unique=True)
