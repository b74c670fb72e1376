"""The whole schema in one place, for Alembic."""

from collections.abc import Mapping

from condlab.server.catalog import tables as catalog
from condlab.server.challenges import tables as challenges
from condlab.server.jobs import tables as jobs
from condlab.server.schema import metadata
from condlab.server.sessions import tables as sessions
from condlab.server.users import tables as users

__all__ = ["catalog", "challenges", "is_ours", "jobs", "metadata", "sessions", "users"]


def is_ours(name: str | None, kind: str, _parents: Mapping[str, str | None]) -> bool:
    """Keeps autogenerate away from the job library's tables, which share the SQLite file."""
    return kind != "table" or name in metadata.tables
