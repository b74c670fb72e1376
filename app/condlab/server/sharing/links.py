"""Making, ending and following the secret link to a job or a study."""

import secrets
from typing import Any

from sqlalchemy import Connection, Row, func, select

from condlab.errors import NotFound
from condlab.server.caller import Caller
from condlab.server.jobs import store
from condlab.server.jobs.queue import WorkKind
from condlab.server.jobs.schema import jobs
from condlab.server.users.accounts import caller_with_id
from condlab.server.users.schema import users

PATH = "/shared"
"""All that a link opens lies under this path, which the logs of condlab and of nginx leave out."""

_SECRET_BYTES = 16


def share(connection: Connection, caller: Caller, kind: WorkKind, job_id: str) -> str | None:
    """Give the caller's job or study a secret unless it has one, and return the secret."""
    secret_of(connection, caller, kind, job_id)
    # One statement, so that two requests at once agree on the link.
    kept = func.coalesce(jobs.c.share_secret, secrets.token_hex(_SECRET_BYTES))
    store.change(connection, job_id, share_secret=kept)
    return secret_of(connection, caller, kind, job_id)


def unshare(connection: Connection, caller: Caller, kind: WorkKind, job_id: str) -> None:
    """Forget the secret of the caller's job or study, if it has one."""
    if secret_of(connection, caller, kind, job_id):
        store.change(connection, job_id, share_secret=None)


def secret_of(connection: Connection, caller: Caller, kind: WorkKind, job_id: str) -> str | None:
    """The secret of the caller's job or study, or None if it is not shared."""
    secret: str | None = store.find(connection, caller, kind, job_id, brief=True).share_secret
    return secret


def follow(connection: Connection, secret: str, *, brief: bool = False) -> Row[Any]:
    """The job or study that has `secret`. `brief` leaves its outcome out.

    A removed user's links end, since nobody is left who could end them.
    """
    live = jobs.c.share_secret == secret, users.c.removed_at.is_(None)
    found = connection.execute(
        select(jobs.c.id, jobs.c.kind, jobs.c.user_id).join(users).where(*live)
    ).first()
    if found is None:
        raise NotFound(
            "Nothing is shared at this link. Check that you have all of it. If its owner has ended it, "
            "ask them for a new one."
        )
    return store.find(
        connection, caller_with_id(connection, found.user_id), found.kind, found.id, brief=brief
    )
