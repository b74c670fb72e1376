"""Adding, renaming, moving and removing players and teams. The caller holds the challenge's lock."""

from typing import Any

from sqlalchemy import Connection, delete, func, insert, select, update

from condlab import limits
from condlab.errors import Conflict, InvalidInput, NameTaken
from condlab.protocol.challenges.teacher import PlayerChanges, TeamView
from condlab.server.challenges import codes
from condlab.server.challenges.lifecycle import session_limits
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.challenges.store.schema import entrants, plays
from condlab.server.users import accounts
from condlab.server.users.schema import tokens, users


def require_room(connection: Connection, challenge: Challenge, *, team: bool = False) -> None:
    kind = entrants.c.challenge_id == challenge.id, entrants.c.is_team == team, lookup.PRESENT
    count = connection.execute(select(func.count()).where(*kind)).scalar_one()
    what = "teams" if team else "players"
    limits.require(count + 1, limits.MAX_PLAYERS, what, "Ask the teacher to start a second challenge.")


def add(connection: Connection, challenge: Challenge, name: str, field: str, **columns: Any) -> Entrant:
    """A new player or team. `field` is where the name came from."""
    naming = _naming(connection, challenge, name, field)
    user = accounts.create_user(connection, naming["name"], "player", columns.get("team_id"))
    row = {"id": user.id, "challenge_id": challenge.id, "code": codes.new_code(codes.LONG), "is_team": False}
    stored = connection.execute(insert(entrants).returning(entrants), row | naming | columns).one()
    return Entrant(**stored._mapping)


def amend(connection: Connection, entrant_id: str, **columns: Any) -> None:
    connection.execute(update(entrants).filter_by(id=entrant_id).values(columns))


def rename(connection: Connection, challenge: Challenge, entrant: Entrant, name: str, field: str) -> None:
    naming = _naming(connection, challenge, name, field, entrant.id)
    amend(connection, entrant.id, **naming)
    connection.execute(update(users).filter_by(id=entrant.id).values(name=naming["name"]))


def move(connection: Connection, challenge: Challenge, player: Entrant, team_id: str | None) -> None:
    if team_id == player.team_id:
        return
    if has_started(connection, player.seat_id):
        raise team_is_fixed(player)
    if team_id is not None:
        lookup.find_entrant(connection, challenge, team_id, team=True)
    amend(connection, player.id, team_id=team_id)
    connection.execute(update(users).filter_by(id=player.id).values(team_id=team_id))
    note_arrivals(connection, team_id)
    _after_leaving(connection, player.team_id)


def team_is_fixed(player: Entrant) -> Conflict:
    """The refusal to move a `player` whose seat has started a round."""
    return Conflict(
        f"{player.name} has started a round, so their team is fixed. Remove them; they can join anew.",
        field="team_id",
    )


def change_player(
    connection: Connection, challenge: Challenge, player: Entrant, changes: PlayerChanges
) -> None:
    if "team_id" in changes.model_fields_set:
        move(connection, challenge, player, changes.team_id)
        player = lookup.find_entrant(connection, challenge, player.id)
    # Sessions are locked before users, as in the ledger. A player who could be moved has none.
    _grant(connection, lookup.participant_of(connection, challenge, player), changes)
    if changes.nickname is not None:
        rename(connection, challenge, player, changes.nickname, "nickname")


def reset_code(connection: Connection, player: Entrant) -> None:
    """Replace a personal code, shutting out whoever had it or got a token or the team's code with it."""
    amend(connection, player.id, code=codes.new_code(codes.LONG))
    connection.execute(delete(tokens).filter_by(user_id=player.id))
    _after_leaving(connection, player.team_id)


def remove(connection: Connection, challenge: Challenge, entrant: Entrant) -> None:
    """Remove a player. Their logs and guesses stay stored, and a team keeps what they did for it."""
    amend(connection, entrant.id, removed_at=challenge.moment, name_key=None, code=None)
    if connection.scalar(select(users.c.removed_at).filter_by(id=entrant.id)) is None:
        accounts.remove_user(connection, entrant.id)
    _after_leaving(connection, entrant.team_id)
    if entrant.extra_seconds:
        session_limits.note_longest_extra(connection, challenge)


def disband(connection: Connection, challenge: Challenge, team: Entrant) -> None:
    """Delete a team, so that its members play alone."""
    for member in members(connection, challenge, team):
        move(connection, challenge, member, None)
    remove(connection, challenge, team)
    session_limits.note_longest_extra(connection, challenge)


def members(connection: Connection, challenge: Challenge, team: Entrant) -> list[Entrant]:
    return lookup.everyone(connection, challenge, entrants.c.team_id == team.id)


def team_view(connection: Connection, challenge: Challenge, team: Entrant, base_url: str) -> TeamView:
    names = [member.name for member in members(connection, challenge, team)]
    code, url = codes.shown(team.code), codes.link(base_url, team.code)
    return TeamView(id=team.id, name=team.name, code=code, join_url=url, members=names)


def note_arrivals(connection: Connection, team_id: str | None) -> None:
    """Set a team's `joined_at` to its members' earliest. Only a joined team is on the leaderboard."""
    if team_id is not None:
        first = select(func.min(entrants.c.joined_at)).where(entrants.c.team_id == team_id, lookup.PRESENT)
        amend(connection, team_id, joined_at=connection.scalar(first))


def _after_leaving(connection: Connection, team_id: str | None) -> None:
    """Update a team that a member has left. Its code must change, since they know it."""
    if team_id is not None:
        amend(connection, team_id, code=codes.new_code(codes.LONG))
        note_arrivals(connection, team_id)


def _grant(connection: Connection, participant: lookup.Participant, changes: PlayerChanges) -> None:
    """Give the participant's seat the extra time and budget in `changes`, and update its sessions."""
    challenge, _, seat = participant
    extras = changes.model_dump(include={"extra_seconds", "extra_budget"}, exclude_none=True)
    rounds = len(challenge.plans)
    if isinstance(changes.extra_budget, int):
        extras["extra_budget"] = [changes.extra_budget] * rounds
    elif changes.extra_budget is not None and len(changes.extra_budget) != rounds:
        raise InvalidInput(f"extra_budget: give one number, or a list of {rounds}.", field="extra_budget")
    if seat.ended_at is not None and extras.get("extra_seconds", 0) > seat.extra_seconds:
        raise Conflict(
            f"{seat.name} has seen the answers, so more time is not possible. Grant it before the close.",
            field="extra_seconds",
        )
    with session_limits.changing(connection, challenge, seat.id):
        if extras:
            amend(connection, seat.id, **extras)


def has_started(connection: Connection, seat_id: str) -> bool:
    """Whether the player or team `seat_id` has been dealt any round."""
    return connection.scalar(select(plays.c.round).filter_by(seat_id=seat_id).limit(1)) is not None


def _naming(
    connection: Connection, challenge: Challenge, name: str, field: str, own_id: str | None = None
) -> dict[str, str]:
    """The columns for a name that no other player or team has."""
    key = codes.name_key(name, field)
    holder = connection.scalar(select(entrants.c.id).filter_by(challenge_id=challenge.id, name_key=key))
    if holder not in (None, own_id):
        raise NameTaken(
            f"The name “{codes.tidy(name)}” is taken in this challenge. Choose another; or, to come back to "
            "your own seat or join a team, use its code.",
            field=field,
        )
    return {"name": codes.tidy(name), "name_key": key}
