"""A teacher's pages, but for Run and the projector, which are in `room`."""

from fastapi import Request, Response

from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.challenges.game.presets import PRESETS
from condlab.server.challenges.lifecycle import finishing, management, own_data, teachers
from condlab.server.challenges.play import attempt_views, progress
from condlab.server.challenges.players.roster import listed_students
from condlab.server.challenges.reveal.builder import RevealBuilder
from condlab.server.challenges.routes.dependencies import BaseUrl, Number
from condlab.server.challenges.routes.players import list_teams
from condlab.server.challenges.scores import gradebooks, results
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.attempts import attempts_of
from condlab.server.http.routing import After
from condlab.server.services import TheServices
from condlab.server.web.access import Teacher, heavy_page, teacher
from condlab.server.web.fields import fields_of
from condlab.server.web.rendering import PAGE_ROWS, page_router, render
from condlab.server.web.reveals import TheZoom, round_reveal, whole_reveal
from condlab.tables.roster import RosterOptions

router = page_router()

_BLANK_ROUND = RoundPlan(kind="verdict", size=16, oracles=["pcond"], budget=100)


@router.get("/challenges")
def challenges_page(
    request: Request, services: TheServices, base_url: BaseUrl, caller: Teacher, after: After = None
) -> Response:
    with services.db.read() as connection:
        page = management.listing(connection, caller, base_url, after, PAGE_ROWS)
    return render(request, "teach/challenges.html", page=page)


@router.get("/challenges/new")
def challenge_form(request: Request, services: TheServices, caller: Teacher, like: After = None) -> Response:
    """`like` names a preset or one of the teacher's challenges, whose rounds are there to be edited."""
    plans = [_BLANK_ROUND]
    if like in PRESETS:
        plans = PRESETS[like].rounds
    elif like:
        with services.db.read() as connection:
            plans = lookup.taught(connection, caller, like).plans
    choices = {"presets": PRESETS.values(), "plans": plans, "blank": _BLANK_ROUND, "composing": bool(like)}
    with services.db.read() as connection:
        owned = own_data.usable(connection, caller)
    return render(request, "teach/new.html", owned=owned, **choices)


@router.get("/challenges/{challenge_id}/settings")
def settings_page(
    request: Request, services: TheServices, base_url: BaseUrl, caller: Teacher, challenge_id: str
) -> Response:
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        return render(
            request,
            "teach/settings.html",
            challenge=management.detail(connection, challenge, base_url),
            teachers=teachers.listing(connection, challenge),
            owns=caller.owns(challenge.owner_id),
        )


@router.get("/challenges/{challenge_id}/players")
def players_page(
    request: Request, services: TheServices, base_url: BaseUrl, caller: Teacher, challenge_id: str
) -> Response:
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        detail, players = (
            management.detail(connection, challenge, base_url),
            results.players(connection, challenge, base_url),
        )
        signed = gradebooks.with_signed_ids(listed_students(connection, challenge))
    teams = list_teams(services, caller, base_url, challenge_id).teams
    # The form offers the file's own columns for `teams`.
    options = [each for each in fields_of(RosterOptions) if each.name != "teams"]
    return render(
        request,
        "teach/players.html",
        challenge=detail,
        players=players,
        teams=teams,
        options=options,
        signed=signed,
    )


@router.get("/challenges/{challenge_id}/players/{player_id}")
def player_page(
    request: Request,
    services: TheServices,
    base_url: BaseUrl,
    caller: Teacher,
    challenge_id: str,
    player_id: str,
) -> Response:
    with services.db.read() as connection:
        participant = lookup.watched(connection, caller, challenge_id, player_id)
        player = results.player(connection, participant.challenge, player_id, base_url)
        roster = listed_students(connection, participant.challenge)
        game = progress.state(connection, participant, base_url)
        unfinished = [
            finishing.unfinished_round(connection, participant, each.number) for each in game.rounds
        ]
        challenge, _, seat = participant
        attempts = [
            attempt_views.view(challenge, seat, a) for a in attempts_of(connection, "seat_id", seat.id)
        ]
    teams = list_teams(services, caller, base_url, challenge_id).teams
    return render(
        request,
        "teach/player.html",
        attempts=attempts,
        challenge=game.challenge,
        player=player,
        game=game,
        unfinished=unfinished,
        roster=roster,
        teams=teams,
    )


@router.get("/challenges/{challenge_id}/players/{player_id}/reveal", dependencies=[heavy_page(teacher)])
def player_reveal(
    request: Request, services: TheServices, caller: Teacher, challenge_id: str, player_id: str
) -> Response:
    builder = RevealBuilder(services, caller, challenge_id, player_id)
    return whole_reveal(request, builder, f"/challenges/{challenge_id}/players/{player_id}")


@router.get("/challenges/{challenge_id}/players/{player_id}/reveal/{k}", dependencies=[heavy_page(teacher)])
def player_zoom(
    request: Request,
    services: TheServices,
    caller: Teacher,
    challenge_id: str,
    player_id: str,
    k: Number,
    zoom: TheZoom,
) -> Response:
    builder = RevealBuilder(services, caller, challenge_id, player_id)
    return round_reveal(request, builder, f"/challenges/{challenge_id}/players/{player_id}", k, zoom)
