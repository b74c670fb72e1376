"""Making a hosted distribution private, which also stops the sessions that others have open on it."""

from sqlalchemy import select, update

from condlab.protocol.catalog import DistributionChanges, DistributionView
from condlab.server.catalog import logic as catalog
from condlab.server.http.dependencies import Anyone, TheDatabase
from condlab.server.http.routing import api_router
from condlab.server.sessions.schema import sessions
from condlab.server.users.accounts import ADMIN

router = api_router("distributions")

_MADE_PRIVATE = "Its owner has made the distribution private, so this session takes no more queries."


@router.patch("/distributions/{name}")
def edit_distribution(
    db: TheDatabase, caller: Anyone, name: str, body: DistributionChanges
) -> DistributionView:
    """Make a distribution that you own private, or list it for everyone.

    While it is private, other users' sessions on it take no queries. They keep their logs.
    """
    with db.write() as connection:
        hosted = catalog.set_private(connection, caller, name, private=body.private)
        others = (
            sessions.c.distribution_id == hosted.id,
            sessions.c.user_id.not_in([hosted.owner_id, ADMIN.id]),
        )
        # In the ledger's order, so that the two cannot deadlock.
        locked = select(sessions.c.id).where(*others).order_by(sessions.c.id).with_for_update(key_share=True)
        hold = _MADE_PRIVATE if body.private else None
        connection.execute(update(sessions).where(sessions.c.id.in_(locked)).values(hold=hold))
        return catalog.view(hosted, caller)
