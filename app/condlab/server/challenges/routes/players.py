"""The teacher's routes for the roster, players, teams and results."""

from typing import Annotated, Any

from fastapi import Depends, Query, Response

from condlab import limits
from condlab.protocol.challenges.marks import (
    Merge,
    ResultsFormat,
    RosterChanges,
    RosterUpload,
    UploadedRoster,
)
from condlab.protocol.challenges.teacher import (
    PlayerChanges,
    PlayerList,
    PlayerView,
    TeamList,
    TeamName,
    TeamView,
)
from condlab.server.caller import Caller
from condlab.server.catalog.routes import RAW_FILE, uploaded_file
from condlab.server.challenges.players import membership, merging, roster
from condlab.server.challenges.routes.dependencies import BaseUrl
from condlab.server.challenges.scores import results, sheets
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.schema import entrants
from condlab.server.http.dependencies import Instructor
from condlab.server.http.idempotency.endpoints import idempotent
from condlab.server.http.routing import api_router, body_limit
from condlab.server.services import Services, TheServices
from condlab.tables.roster import Roster, read_roster

router = api_router("challenges")

_CSV: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
}
_ROSTER_FILE = {
    "requestBody": {
        **RAW_FILE["requestBody"],
        "content": {
            **RAW_FILE["requestBody"]["content"],
            "text/csv": {"schema": {"type": "string"}, "example": "name,team\nAda,Red\nAlan,Red\n"},
        },
    }
}


def _download(text: str, name: str) -> Response:
    return Response(
        text, media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


def _read(
    services: Services, caller: Caller, challenge_id: str, options: RosterUpload, content: bytes
) -> Roster:
    """Check that `caller` teaches the challenge, then parse the roster outside any transaction."""
    with services.db.read() as connection:
        lookup.taught(connection, caller, challenge_id)
    return read_roster(content, **options.model_dump(exclude={"mode"}, exclude_none=True))


@router.put("/challenges/{challenge_id}/roster", openapi_extra=_ROSTER_FILE)
@body_limit(limits.MAX_ROSTER_BYTES)
def upload_roster(
    services: TheServices,
    caller: Instructor,
    base_url: BaseUrl,
    challenge_id: str,
    options: Annotated[RosterUpload, Query()],
    content: Annotated[bytes, Depends(uploaded_file)],
) -> UploadedRoster:
    """Upload a class list as CSV or xlsx, which gives each student a personal code.

    The file is stored whole or not at all. Students who are already listed keep their codes.
    """
    entries = _read(services, caller, challenge_id, options, content)
    seating = roster.upload(services.db, caller, challenge_id, entries, options.mode)
    views = {view.id: view for view in list_players(services, caller, base_url, challenge_id).players}
    # Another teacher may have removed someone since.
    players = [views[each.id] for each in seating.students if each.id in views]
    return UploadedRoster(players=players, changes=seating.changes())


@router.post("/challenges/{challenge_id}/roster/preview", openapi_extra=_ROSTER_FILE)
@body_limit(limits.MAX_ROSTER_BYTES)
def preview_roster(
    services: TheServices,
    caller: Instructor,
    challenge_id: str,
    options: Annotated[RosterUpload, Query()],
    content: Annotated[bytes, Depends(uploaded_file)],
) -> RosterChanges:
    """Show the students and teams that an upload would give, or why it is refused. Nothing is stored."""
    entries = _read(services, caller, challenge_id, options, content)
    return roster.preview(services.db, caller, challenge_id, entries, options.mode).changes()


@router.get("/challenges/{challenge_id}/players")
def list_players(
    services: TheServices, caller: Instructor, base_url: BaseUrl, challenge_id: str
) -> PlayerList:
    """List everyone who has joined or is on the roster, with their codes, answers and marks."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        return PlayerList(players=results.players(connection, challenge, base_url))


@router.get("/challenges/{challenge_id}/players.csv", **_CSV)
def export_players(
    services: TheServices, caller: Instructor, base_url: BaseUrl, challenge_id: str
) -> Response:
    """Download everyone's personal code and link as CSV, for a mail merge."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        return _download(sheets.players_csv(connection, challenge, base_url), "players.csv")


@router.get("/challenges/{challenge_id}/results.csv", **_CSV)
def export_results(
    services: TheServices,
    caller: Instructor,
    challenge_id: str,
    format: ResultsFormat = "full",
    exact_ids: Annotated[
        bool, Query(description="For a platform: write an id such as `-ann`, which a spreadsheet misreads.")
    ] = False,
) -> Response:
    """Download a CSV row for each player, with their current scores even during a freeze.

    A `format` of `canvas` or `moodle` gives the listed students' marks, ready to import there.
    """
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        name = "results.csv" if format == "full" else f"results-{format}.csv"
        return _download(sheets.results_csv(connection, challenge, format, exact_ids=exact_ids), name)


@router.patch("/challenges/{challenge_id}/players/{player_id}")
def edit_player(
    services: TheServices,
    caller: Instructor,
    base_url: BaseUrl,
    challenge_id: str,
    player_id: str,
    body: PlayerChanges,
) -> PlayerView:
    """Rename a player, move them to a team, or give them extra time or budget."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        membership.change_player(
            connection, challenge, lookup.find_entrant(connection, challenge, player_id), body
        )
        return results.player(connection, challenge, player_id, base_url)


@router.post("/challenges/{challenge_id}/players/{player_id}/code")
@idempotent
def reset_player_code(
    services: TheServices, caller: Instructor, base_url: BaseUrl, challenge_id: str, player_id: str
) -> PlayerView:
    """Replace a personal code that got out, and their team's, and sign out the player's devices."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        membership.reset_code(connection, lookup.find_entrant(connection, challenge, player_id))
        return results.player(connection, challenge, player_id, base_url)


@router.post("/challenges/{challenge_id}/players/{player_id}/merge")
@idempotent
def merge_player(
    services: TheServices,
    caller: Instructor,
    base_url: BaseUrl,
    challenge_id: str,
    player_id: str,
    body: Merge,
) -> PlayerView:
    """Make one player of two, for a listed student who played under a nickname.

    This player's rounds and devices go to the player `into`, and this one is removed. Of a round that both
    have answered, the earlier answer counts.
    """
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        source, target = (lookup.find_entrant(connection, challenge, each) for each in (player_id, body.into))
        merging.merge(connection, challenge, source, target)
        return results.player(connection, challenge, target.id, base_url)


@router.delete("/challenges/{challenge_id}/players/{player_id}", status_code=204)
def remove_player(services: TheServices, caller: Instructor, challenge_id: str, player_id: str) -> None:
    """Take a player out of the challenge. Their team keeps what they did for it."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        membership.remove(connection, challenge, lookup.find_entrant(connection, challenge, player_id))


@router.get("/challenges/{challenge_id}/teams")
def list_teams(services: TheServices, caller: Instructor, base_url: BaseUrl, challenge_id: str) -> TeamList:
    """List the teams, with their members and join codes."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        teams = lookup.everyone(connection, challenge, entrants.c.is_team)
        return TeamList(teams=[membership.team_view(connection, challenge, team, base_url) for team in teams])


@router.post("/challenges/{challenge_id}/teams", status_code=201)
def create_team(
    services: TheServices, caller: Instructor, base_url: BaseUrl, challenge_id: str, body: TeamName
) -> TeamView:
    """Make an empty team. Its members will share one secret, budget and score in each round."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        membership.require_room(connection, challenge, team=True)
        team = membership.add(connection, challenge, body.name, "name", is_team=True, listed_as=body.name)
        return membership.team_view(connection, challenge, team, base_url)


@router.patch("/challenges/{challenge_id}/teams/{team_id}")
def rename_team(
    services: TheServices,
    caller: Instructor,
    base_url: BaseUrl,
    challenge_id: str,
    team_id: str,
    body: TeamName,
) -> TeamView:
    """Change a team's name on the leaderboard."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        team = lookup.find_entrant(connection, challenge, team_id, team=True)
        membership.rename(connection, challenge, team, body.name, "name")
        renamed = lookup.find_entrant(connection, challenge, team_id, team=True)
        return membership.team_view(connection, challenge, renamed, base_url)


@router.delete("/challenges/{challenge_id}/teams/{team_id}", status_code=204)
def disband_team(services: TheServices, caller: Instructor, challenge_id: str, team_id: str) -> None:
    """Delete a team, so that its members play alone. If it has started a round, remove them first."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        membership.disband(
            connection, challenge, lookup.find_entrant(connection, challenge, team_id, team=True)
        )
