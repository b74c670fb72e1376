"""Ending the attempts at `tester` rounds that were running when their time ran out."""

from collections.abc import Mapping
from datetime import datetime

from sqlalchemy import Connection, bindparam, select, update

from condlab.server.challenges.store.schema import attempts, plays
from condlab.server.database.bulk import among
from condlab.server.sessions.schema import sessions

RUNNING = attempts.c.ended_at.is_(None)

_OUT_OF_TIME = "Time ran out during this attempt, so its instance takes no more queries."
_END = update(attempts).where(attempts.c.play_id == bindparam("play"), RUNNING)


def end_attempts(
    connection: Connection, ends: Mapping[str, datetime | None], only: int | None = None
) -> None:
    """End the running attempts of the seats in `ends`, each at its time, in all rounds or the round `only`.

    Their reports may have been seen, so no later extension resumes them. The challenge is locked.
    """
    query = select(attempts.c.play_id, attempts.c.session_id, plays.c.seat_id).join_from(attempts, plays)
    query = query.where(RUNNING, among(connection, plays.c.seat_id, ends))
    running = connection.execute(query.where(plays.c.round == only) if only else query).all()
    if not running:
        return
    # In the ledger's order, so that the two cannot deadlock.
    held = select(sessions.c.id).where(sessions.c.id.in_([row.session_id for row in running]))
    locked = held.order_by(sessions.c.id).with_for_update(key_share=True)
    connection.execute(update(sessions).where(sessions.c.id.in_(locked)).values(hold=_OUT_OF_TIME))
    connection.execute(_END, [{"play": row.play_id, "ended_at": ends[row.seat_id]} for row in running])
