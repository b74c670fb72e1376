"""Who may create, see and open the named distributions."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, exists, insert, or_, select, true, update
from sqlalchemy.exc import IntegrityError

from condlab import limits
from condlab.distributions import Distribution
from condlab.distributions.sequences import SequenceDistribution
from condlab.errors import Conflict, Forbidden, LimitExceeded, NameTaken, NotFound
from condlab.protocol.catalog import DistributionPage, DistributionView, HostingOptions, Truth
from condlab.server.caller import Caller
from condlab.server.catalog.schema import NAME, TALLIED, TALLY_MARK, distribution_chunks, distributions
from condlab.server.catalog.staging import staged
from condlab.server.catalog.store import Packed, insert_distribution
from condlab.server.database.columns import now
from condlab.server.database.connections import Database, page

_d = distributions.c
_ROWS = select(distributions, TALLIED)


def require_free_name(connection: Connection, caller: Caller, name: str) -> None:
    """Refuse a name that `caller` sees is taken, before a large file is read. Indexes catch any race."""
    taken = (_d.name == name) | ((_d.private_name == name) & (_d.owner_id == caller.id))
    if connection.scalar(select(_d.id).where(taken).limit(1)) is not None:
        raise _taken(name)


def publish(
    db: Database,
    caller: Caller,
    name: str,
    distribution: Distribution,
    options: HostingOptions,
    *,
    tallied: bool = False,
) -> DistributionView:
    packed = staged(db, caller.id, Packed.of(distribution))
    try:
        with db.write() as connection:
            stored = insert_distribution(connection, caller.id, name, packed, options)
            if tallied:
                mark = {"distribution_id": stored, "position": TALLY_MARK, "data": b""}
                connection.execute(insert(distribution_chunks), mark)
            return view(connection.execute(_ROWS.where(_d.id == stored)).one(), caller)
    except IntegrityError:
        raise _taken(name) from None


def visible(caller: Caller, *, archived: bool = False) -> Select[Any]:
    """The distributions that `caller` can name. `archived` includes those that were taken out.

    A name means the caller's own private distribution, or else the one that is not private. Failing both, for
    the admin alone, it means another user's private one.
    """
    other = distributions.alias()

    def exists_other(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
        return exists().where(*conditions, true() if archived else other.c.archived_at.is_(None))

    no_own = ~exists_other(other.c.private_name == NAME, other.c.owner_id == caller.id)
    meant = [_d.private_name.is_not(None) & (_d.owner_id == caller.id), _d.name.is_not(None) & no_own]
    if caller.role == "admin":
        meant.append(_d.private_name.is_not(None) & no_own & ~exists_other(other.c.name == _d.private_name))
    query = _ROWS.where(or_(*meant))
    return query if archived else query.where(_d.archived_at.is_(None))


def find(
    connection: Connection, caller: Caller, name: str, *, archived: bool = False, lock: bool = False
) -> Row[Any]:
    """Look a distribution up by name. With `lock`, it cannot be made private until the transaction ends.

    Players get `NotFound`, because one who joined a challenge twice would have two query allowances.
    """
    query = visible(caller, archived=archived).where((_d.name == name) | (_d.private_name == name))
    rows = connection.execute(query.with_for_update(read=True, of=distributions) if lock else query).all()
    if not rows or caller.role == "player":
        raise NotFound("There is no distribution of that name. List the catalog for the names.")
    if len(rows) > 1:
        raise Conflict("Several users have a private distribution of that name. Use a token of its owner.")
    return rows[0]


def find_owned(connection: Connection, caller: Caller, name: str, *, archived: bool = False) -> Row[Any]:
    row = find(connection, caller, name, archived=archived)
    if not caller.owns(row.owner_id):
        raise Forbidden(
            "Only the distribution's owner and the admin may do this. Open a session to query it."
        )
    return row


def set_private(connection: Connection, caller: Caller, name: str, *, private: bool) -> Row[Any]:
    """The distribution, made private or not. An archived one may be too, since its sessions go on."""
    try:
        row = find_owned(connection, caller, name)
    except (NotFound, Forbidden):
        row = find_owned(connection, caller, name, archived=True)
    names = {"name": None if private else name, "private_name": name if private else None}
    try:
        connection.execute(update(distributions).filter_by(id=row.id).values(names))
        return connection.execute(_ROWS.where(_d.id == row.id)).one()
    except IntegrityError:
        raise NameTaken(
            f"Another distribution has the name {name!r}. Host this one again under a new name.", field="name"
        ) from None


def view(row: Row[Any], caller: Caller) -> DistributionView:
    named = {"name": row.name or row.private_name, "private": row.private_name is not None}
    return DistributionView(**{**row._mapping, **named}, mine=caller.owns(row.owner_id))


def listing(connection: Connection, caller: Caller, after: str | None, limit: int) -> DistributionPage:
    if caller.role == "player":
        return DistributionPage(distributions=[], next=None)
    query = visible(caller).order_by(NAME).limit(limit + 1)
    found = connection.execute(query.where(after < NAME) if after else query)
    views, last = page([view(row, caller) for row in found], limit, "name")
    return DistributionPage(distributions=list(views), next=last)


def truth(distribution: Distribution) -> Truth:
    """All of `distribution` that is short enough to show to its owner."""
    spec = {
        key: value
        for key, value in distribution.spec.items()
        if not isinstance(value, list) or len(value) <= limits.MAX_TRUTH_POINTS
    }
    if isinstance(distribution, SequenceDistribution):
        found = Truth(
            spec=spec,
            labels=None if distribution.names is None else list(distribution.names),
            # Unlike `str`, this takes a number of any length.
            support_size=f"{Decimal(distribution.support_size):f}",
            marginals=distribution.marginals().tolist(),
        )
        with suppress(LimitExceeded):
            found.distance_to_uniform = distribution.distance_to_uniform
        return found
    small = distribution.size <= limits.MAX_TRUTH_POINTS
    return Truth(
        spec=spec,
        distance_to_uniform=distribution.distance_to_uniform,
        weights=distribution.weights().tolist() if small else None,
        labels=list(distribution.labels) if small and distribution.labels is not None else None,
    )


def archive(connection: Connection, caller: Caller, name: str) -> None:
    row = find_owned(connection, caller, name)
    connection.execute(update(distributions).filter_by(id=row.id).values(archived_at=now()))


def _taken(name: str) -> NameTaken:
    return NameTaken(
        f"The name {name!r} is taken, and a distribution never changes once created. Choose another name.",
        field="name",
    )
