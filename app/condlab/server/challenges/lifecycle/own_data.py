"""Checking a teacher's rounds, and copying the hosted distributions that they name.

A session on a named distribution would show the name, and with it the answer. So students query a copy
that has no name, shows no labels, and outlives the original's archiving.
"""

from collections.abc import Sequence

import numpy as np
from pydantic import ValidationError
from sqlalchemy import Connection, func, select

from condlab.distributions import Distribution, distribution
from condlab.distributions.storage import pack, unpack
from condlab.errors import Forbidden, InvalidInput, LimitExceeded, NotFound
from condlab.protocol.base import invalid
from condlab.protocol.catalog import HostingOptions
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.caller import Caller
from condlab.server.catalog import logic as catalog
from condlab.server.catalog.schema import NAME, distribution_chunks, distributions
from condlab.server.catalog.store import Packed, insert_distribution
from condlab.server.challenges.game.instances import StoredCopy, StoredPlan, divide
from condlab.server.challenges.game.kinds import kind_of

# The copies are made inside the transaction that creates the challenge, which others may be waiting for.
_MOST_BYTES = 32 * 2**20


def stored_plans(connection: Connection, caller: Caller, plans: Sequence[RoundPlan]) -> list[StoredPlan]:
    """`plans`, checked and complete, with copies of the distributions they name, which `caller` must own."""
    copier, stored = _Copier(connection, caller), []
    for k, plan in enumerate(plans):
        kind = kind_of(plan, f"rounds[{k}].kind")
        try:
            stored.append(kind.completed(copier.with_copies(plan)))
        except (InvalidInput, NotFound, Forbidden, LimitExceeded) as error:
            raise type(error)(f"rounds[{k}].{error}", field="rounds") from None
    return stored


def usable(connection: Connection, caller: Caller) -> dict[str, int]:
    """The size of each hosted distribution that `caller` may put in a round, by name."""
    query = catalog.visible(caller).where(distributions.c.length.is_(None))
    if caller.role != "admin":
        query = query.where(distributions.c.owner_id == caller.id)
    return {row.name or row.private_name: row.size for row in connection.execute(query.order_by(NAME))}


class _Copier:
    """Loads and copies each distribution once, however many rounds name it."""

    def __init__(self, connection: Connection, caller: Caller) -> None:
        self._connection, self._caller = connection, caller
        self._copies: dict[str, tuple[str, Distribution]] = {}
        self._bytes = 0

    def with_copies(self, plan: RoundPlan) -> StoredPlan:
        """`plan` with the size of its distributions, if it names any, and their copies."""
        if not plan.distributions:
            return StoredPlan(**dict(plan))
        copies = [self._copy(name) for name in plan.distributions]
        first = copies[0][1]
        if len(sizes := {data.size for _, data in copies} | {plan.size or first.size}) > 1:
            listed = " and ".join(f"{size:,}" for size in sorted(sizes))
            raise InvalidInput(f"distributions: a round has one size, and these are of sizes {listed}.")
        if plan.kind == "verdict":
            copies.insert(0, self._store(_uniform_like(first)))
        try:
            sized = StoredPlan(**{**dict(plan), "size": first.size})
        except ValidationError as error:
            raise invalid(error.errors()) from None
        lo, hi = divide(1, sized.size, sized.bin_count)
        sized.copies = [
            StoredCopy(id=copy_id, shares=data.mass(lo, hi).tolist(), distance=data.distance_to_uniform)
            for copy_id, data in copies
        ]
        return sized

    def _copy(self, name: str) -> tuple[str, Distribution]:
        if name not in self._copies:
            try:
                row = catalog.find_owned(self._connection, self._caller, name)
            except NotFound:
                raise NotFound(f"distributions: the catalog has none named {name!r}.") from None
            except Forbidden:
                raise Forbidden(f"distributions: only its owner may use {name!r} in a round.") from None
            if row.length is not None:
                raise InvalidInput(
                    f"distributions: {name!r} is a distribution on sequences, and a round is played on the "
                    "points 1 to N. Name one on points."
                )
            chunk = distribution_chunks.c
            length = select(func.sum(func.length(chunk.data))).where(chunk.distribution_id == row.id)
            self._bytes += self._connection.scalar(length) or 0
            if self._bytes > _MOST_BYTES:
                raise LimitExceeded(
                    f"distributions: with {name!r}, the challenge's data passes {_MOST_BYTES // 2**20} MB. "
                    "Host a coarser version, with fewer points."
                )
            chunks = select(chunk.data).where(chunk.distribution_id == row.id).order_by(chunk.position)
            self._copies[name] = self._store(unpack(b"".join(self._connection.scalars(chunks))))
        return self._copies[name]

    def _store(self, data: Distribution) -> tuple[str, Distribution]:
        unlabelled = Packed(data.domain, False, pack(data))
        return insert_distribution(
            self._connection, self._caller.id, None, unlabelled, HostingOptions()
        ), data


def _uniform_like(data: Distribution) -> Distribution:
    """The uniform distribution of the same size as `data`.

    If `data` is a list of weights, so is the result, so that query times do not tell the two apart.
    """
    if data.family == "weights":
        return distribution(np.ones(data.size))
    return distribution({"family": "uniform", "size": data.size})
