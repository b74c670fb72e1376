"""Storing distributions, and keeping the ones in use in memory."""

import io
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from cachetools import LRUCache
from sqlalchemy import Connection, bindparam, insert, select, update

from condlab.distributions import Distribution
from condlab.distributions.sequences import SequenceDistribution
from condlab.distributions.storage import pack, unpack
from condlab.domains import Domain
from condlab.oracles.kinds import as_kinds, kinds_of
from condlab.protocol.catalog import HostingOptions
from condlab.protocol.domains import domain_fields
from condlab.server.catalog.schema import distribution_chunks, distributions
from condlab.server.database.columns import new_id, now
from condlab.server.database.connections import Database

_CHUNK_BYTES = 4 * 2**20
MODEST_BYTES = 8 * _CHUNK_BYTES
"""Up to this size a stored distribution is quick to load, and never waits for a larger one to be loaded."""
# Python's overhead for each cached distribution. Counting it bounds the number of tiny ones.
_OBJECT_BYTES = 4096
_CHUNK = select(distribution_chunks.c.data).filter_by(
    distribution_id=bindparam("id"), position=bindparam("position")
)


@dataclass(frozen=True)
class Packed:
    """A distribution ready to store. Pack it before the transaction: that may take a while."""

    domain: Domain
    labelled: bool
    data: bytes
    id: str = field(default_factory=new_id)
    has_draft: bool = False
    """Whether `staging` has stored the data already, in which case `data` is empty."""

    def chunks(self) -> Iterator[dict[str, Any]]:
        """The rows of `distribution_chunks` for `data`."""
        for position, start in enumerate(range(0, len(self.data), _CHUNK_BYTES)):
            yield {
                "distribution_id": self.id,
                "position": position,
                "data": self.data[start : start + _CHUNK_BYTES],
            }

    @classmethod
    def of(cls, distribution: Distribution) -> "Packed":
        names = distribution.names if isinstance(distribution, SequenceDistribution) else distribution.labels
        return cls(distribution.domain, names is not None, pack(distribution))


def insert_distribution(
    connection: Connection, owner_id: str, name: str | None, packed: Packed, options: HostingOptions
) -> str:
    """Store a distribution and return its id. With no name it stays out of the catalog."""
    row = {
        "id": packed.id,
        "private_name" if options.private else "name": name,
        "owner_id": owner_id,
        **domain_fields(packed.domain),
        "oracles": as_kinds(options.oracles or kinds_of(packed.domain), packed.domain),
        "allowance": options.allowance,
        "on_zero_mass": options.on_zero_mass,
        "labelled": packed.labelled,
        "share_labels": options.share_labels,
        "created_at": now(),
    }
    if packed.has_draft:
        connection.execute(
            update(distributions).filter_by(id=packed.id).values(row).returning(distributions.c.id)
        ).one()
    else:
        connection.execute(insert(distributions), row)
    for chunk in packed.chunks():
        connection.execute(insert(distribution_chunks), chunk)
    return packed.id


def fingerprint(connection: Connection, distribution_id: str) -> bytes:
    """Bytes that are the same for two copies of a distribution: its last chunk, which ends in a checksum."""
    chunks = select(distribution_chunks.c.data).filter_by(distribution_id=distribution_id)
    last: bytes = connection.execute(
        chunks.order_by(distribution_chunks.c.position.desc()).limit(1)
    ).scalar_one()
    return last


class DistributionCache:
    """The most recently used distributions, up to `capacity` bytes.

    A stored distribution never changes, so an entry never needs invalidating.
    """

    def __init__(self, db: Database, capacity: int) -> None:
        self._db = db
        # One larger than the whole cache is kept alone, or every query on it would load it again.
        self._held: LRUCache[str, Distribution] = LRUCache(
            capacity, lambda distribution: min(capacity, distribution.nbytes + _OBJECT_BYTES)
        )
        self._lock = threading.Lock()
        self._loading_modest, self._loading_large = threading.Lock(), threading.Lock()

    @property
    def nbytes(self) -> float:
        return self._held.currsize

    def peek(self, distribution_id: str) -> Distribution | None:
        with self._lock:
            return self._held.get(distribution_id)

    def get(self, distribution_id: str) -> Distribution:
        if (held := self.peek(distribution_id)) is not None:
            return held
        first = self._chunk(distribution_id, 0)
        if len(first) < _CHUNK_BYTES:
            return self._keep(distribution_id, unpack(first))
        is_large = bool(self._chunk(distribution_id, MODEST_BYTES // _CHUNK_BYTES))
        with self._loading_large if is_large else self._loading_modest:
            return self.peek(distribution_id) or self._load_large(distribution_id, first)

    def make_room(self) -> None:
        """Drop the oldest entries until half the cache is free, to leave memory for building a large one."""
        with self._lock:
            while self._held.currsize > self._held.maxsize / 2:
                self._held.popitem()

    def _load_large(self, distribution_id: str, chunk: bytes) -> Distribution:
        self.make_room()
        data = io.BytesIO()
        while data.write(chunk) == _CHUNK_BYTES:
            chunk = self._chunk(distribution_id, data.tell() // _CHUNK_BYTES)
        return self._keep(distribution_id, unpack(data.getvalue()))

    def _chunk(self, distribution_id: str, position: int) -> bytes:
        with self._db.read() as connection:
            return connection.scalar(_CHUNK, {"id": distribution_id, "position": position}) or b""

    def _keep(self, distribution_id: str, distribution: Distribution) -> Distribution:
        with self._lock:
            self._held[distribution_id] = distribution
        return distribution
