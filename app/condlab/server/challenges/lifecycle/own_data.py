"""Checking a teacher's rounds, and copying the hosted distributions that they name.

A session on a named distribution would show the name, and with it the answer. So students query a copy
that has no name and outlives the original's archiving. It shows labels only if the teacher asks, and only if
every copy in the round shows the same ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError
from sqlalchemy import Connection, exists, func, select

from condlab.distributions import Distribution, distribution
from condlab.distributions.storage import pack, unpack
from condlab.errors import Forbidden, InvalidInput, LimitExceeded, NotFound
from condlab.protocol.base import invalid
from condlab.protocol.catalog import DistributionView, HostingOptions
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.caller import Caller
from condlab.server.catalog import logic as catalog
from condlab.server.catalog.schema import NAME, distribution_chunks, distributions
from condlab.server.catalog.staging import staged
from condlab.server.catalog.store import MODEST_BYTES, Packed, insert_distribution
from condlab.server.challenges.game.instances import StoredCopy, StoredPlan, divide
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.store.model import Challenge
from condlab.server.database.connections import Database
from condlab.server.sessions.schema import sessions
from condlab.server.users.accounts import ADMIN

# A student's query may have to wait until a copy is loaded.
_MOST_BYTES = MODEST_BYTES
# Every prompt repeats the labels.
_LONGEST_LABEL = 40


class _Original(NamedTuple):
    id: str
    data: Distribution


class Rounds(NamedTuple):
    """A new challenge's plans, checked and complete, and the copies that they refer to."""

    plans: list[StoredPlan]
    copies: list[Packed]

    def store(self, connection: Connection, caller: Caller) -> list[StoredPlan]:
        """Store the copies, and return the plans."""
        for copy in self.copies:
            insert_distribution(connection, caller.id, None, copy, HostingOptions(share_labels=copy.labelled))
        return self.plans


def prepare(db: Database, caller: Caller, plans: Sequence[RoundPlan]) -> Rounds:
    """Check `plans`, and copy the distributions that they name, which `caller` must own.

    That can take seconds, so it comes before the transaction that creates the challenge.
    """
    with db.read() as connection:
        copier, stored = _Copier(connection, caller), []
        for k, plan in enumerate(plans):
            kind = kind_of(plan, f"rounds[{k}].kind")
            try:
                stored.append(kind.completed(copier.with_copies(plan)))
            except (InvalidInput, NotFound, Forbidden, LimitExceeded) as error:
                raise type(error)(f"rounds[{k}].{error}", field="rounds") from None
    return Rounds(stored, [staged(db, caller.id, copy) for copy in copier.packed])


def usable(connection: Connection, caller: Caller) -> dict[str, DistributionView]:
    """The hosted distributions that `caller` may put in a round, by name."""
    query = catalog.visible(caller).where(distributions.c.length.is_(None))
    if caller.role != "admin":
        query = query.where(distributions.c.owner_id == caller.id)
    views = (catalog.view(row, caller) for row in connection.execute(query.order_by(NAME)))
    return {view.name: view for view in views}


def public_data(connection: Connection, challenge: Challenge) -> list[str]:
    """The names of the originals of `challenge` that other users can query, which gives answers away."""
    sources = {
        name: copy.source_id
        for plan in challenge.plans
        if isinstance(plan, StoredPlan) and plan.distributions and plan.copies
        for name, copy in zip(plan.distributions, plan.copies[-len(plan.distributions) :], strict=True)
    }
    if not sources:
        return []
    column = distributions.c
    # An archived distribution still answers the sessions that are open on it.
    in_use = exists().where(
        sessions.c.distribution_id == column.id, sessions.c.user_id.not_in([column.owner_id, ADMIN.id])
    )
    query = select(column.id, column.name, column.created_at).where(
        column.name.in_(sources), column.archived_at.is_(None) | in_use
    )
    return sorted(
        row.name
        for row in connection.execute(query)
        if sources[row.name] in (row.id, None) and row.created_at <= challenge.created_at
    )


class _Copier:
    """Loads and copies each distribution once, however many rounds name it."""

    def __init__(self, connection: Connection, caller: Caller) -> None:
        self._connection, self._caller = connection, caller
        self._originals: dict[str, _Original] = {}
        self._copies: dict[tuple[str, bool], str] = {}
        self._bytes = 0
        self.packed: list[Packed] = []

    def with_copies(self, plan: RoundPlan) -> StoredPlan:
        """`plan` with the size of its distributions, if it names any, and their copies."""
        if not plan.distributions:
            return StoredPlan(**dict(plan))
        originals = [self._load(name) for name in plan.distributions]
        first = originals[0].data
        if len(sizes := {each.data.size for each in originals} | {plan.size or first.size}) > 1:
            listed = " and ".join(f"{size:,}" for size in sorted(sizes))
            raise InvalidInput(f"distributions: a round has one size, and these are of sizes {listed}.")
        try:
            sized = StoredPlan(**{**dict(plan), "size": first.size})
        except ValidationError as error:
            raise invalid(error.errors()) from None
        labels = _shared_labels([each.data for each in originals]) if plan.show_names else None
        labelled = labels is not None
        copies: list[tuple[str, str | None, Distribution]] = [
            (self._copy(each, labelled), each.id, each.data) for each in originals
        ]
        if plan.kind == "verdict":
            uniform = _Original(f"uniform like {originals[0].id}", _uniform_like(first, labels))
            copies.insert(0, (self._copy(uniform, labelled), None, uniform.data))
        lo, hi = divide(1, sized.size, sized.bin_count)
        sized.copies = [
            StoredCopy(
                id=own, source_id=source, shares=data.mass(lo, hi).tolist(), distance=data.distance_to_uniform
            )
            for own, source, data in copies
        ]
        if labels is not None:
            sized.labels = [each[:_LONGEST_LABEL] for each in labels] if sized.bin_count == sized.size else []
        return sized

    def _load(self, name: str) -> _Original:
        if name not in self._originals:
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
            self._originals[name] = _Original(row.id, unpack(b"".join(self._connection.scalars(chunks))))
        return self._originals[name]

    def _copy(self, original: _Original, labelled: bool) -> str:
        if (key := (original.id, labelled)) not in self._copies:
            self.packed.append(Packed(original.data.domain, labelled, pack(original.data)))
            self._copies[key] = self.packed[-1].id
        return self._copies[key]


def _shared_labels(candidates: Sequence[Distribution]) -> list[str] | None:
    """The labels that all `candidates` have. If they differed, a student's labels would name the answer."""
    first, *others = (None if each.labels is None else list(each.labels) for each in candidates)
    return first if all(labels == first for labels in others) else None


def _uniform_like(data: Distribution, labels: list[str] | None) -> Distribution:
    """The uniform distribution of the same size as `data`, with `labels`.

    If `data` is a list of weights, so is the result, so that query times do not tell the two apart.
    """
    if labels is not None:
        return distribution({"family": "weights", "weights": [1] * data.size, "labels": labels})
    if data.family == "weights":
        return distribution(np.ones(data.size))
    return distribution({"family": "uniform", "size": data.size})
