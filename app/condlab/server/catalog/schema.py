from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    exists,
    func,
)

from condlab.server.database.columns import Id, Instant, metadata

distributions = Table(
    "distributions",
    metadata,
    Column("id", Id, primary_key=True),
    # One with neither this nor a `private_name`, such as a challenge's instance, cannot be looked up.
    Column("name", String(100), unique=True),
    Column("owner_id", Id, ForeignKey("users.id"), nullable=False),
    # A distribution on sequences has size 0, and a length and an alphabet.
    Column("size", BigInteger, nullable=False),
    Column("length", Integer),
    Column("alphabet", Integer),
    Column("oracles", JSON, nullable=False),
    Column("allowance", BigInteger),
    Column("on_zero_mass", String(16), nullable=False),
    Column("labelled", Boolean, nullable=False),
    Column("share_labels", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("archived_at", Instant),
    # In place of `name`. It is unique only among its owner's, or a refused name would show that it exists.
    Column("private_name", String(100)),
    Index(None, "private_name", "owner_id", unique=True),
)
NAME = func.coalesce(distributions.c.name, distributions.c.private_name)
"""What a distribution is called, whether it is private or not."""

# A packed distribution, in pieces: drivers copy a value several times, and it may be hundreds of MB.
distribution_chunks = Table(
    "distribution_chunks",
    metadata,
    Column("distribution_id", Id, ForeignKey("distributions.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)
TALLY_MARK = -1
"""The position of an empty chunk, which says that the weights were tallied from a file of draws."""
TALLIED = (
    exists()
    .where(
        distribution_chunks.c.distribution_id == distributions.c.id,
        distribution_chunks.c.position == TALLY_MARK,
    )
    .label("tallied")
)
