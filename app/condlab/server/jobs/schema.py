from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    Text,
)

from condlab.server.database.columns import Id, Instant, metadata

# A study is a row too, of another kind.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Id, primary_key=True),
    Column("kind", String(8), nullable=False),
    Column("user_id", Id, ForeignKey("users.id"), nullable=False),
    Column("status", String(16), nullable=False),
    # Digests of the user's idempotency key, and of the request that came with it.
    Column("key", String(32), unique=True),
    Column("digest", String(64), nullable=False),
    # What the owner is shown of the request, and of a running job's interval so far.
    Column("terms", JSON, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger, nullable=False),
    # A job's result, or a study's tallies.
    Column("outcome", JSON(none_as_null=True)),
    Column("error", JSON(none_as_null=True)),
    Column("created_at", Instant, nullable=False),
    Column("started_at", Instant),
    Column("finished_at", Instant),
    # The end of its shared link. Not hashed, since it opens only this row and the owner is shown it again.
    Column("share_secret", String(32), index=True, unique=True),
    Index(None, "user_id", "kind", "id"),
    Index(None, "status", "kind"),
)

# The whole request, which may hold megabytes of weights. It goes when the job ends.
job_inputs = Table(
    "job_inputs",
    metadata,
    Column("job_id", Id, ForeignKey("jobs.id"), primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

# What is left to do: the runs from `start` up to `stop`. The id is that of the task's DBOS workflow.
job_tasks = Table(
    "job_tasks",
    metadata,
    Column("id", Id, primary_key=True),
    Column("job_id", Id, ForeignKey("jobs.id"), nullable=False, index=True),
    Column("start", Integer, nullable=False),
    Column("stop", Integer, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("worker_id", Id),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Id, primary_key=True),
    Column("host", Text, nullable=False),
    # Seconds since 1970 on the database's clock, since the machines' own may differ.
    Column("alive_until", Double, nullable=False),
)
