"""A student's pages."""

from functools import lru_cache

from fastapi import Request, Response

from condlab.protocol.challenges.play import Leaderboard
from condlab.server.challenges.game import scoring
from condlab.server.challenges.play import attempt_views, practice, progress, starter
from condlab.server.challenges.reveal.builder import RevealBuilder
from condlab.server.challenges.routes.dependencies import BaseUrl, Number, TheProcessState
from condlab.server.challenges.store import lookup
from condlab.server.services import TheServices
from condlab.server.web import plots
from condlab.server.web.access import Player, heavy_page, seated
from condlab.server.web.rendering import page_router, redirect, render
from condlab.server.web.reveals import TheZoom, reveal_card, round_reveal, whole_reveal

router = page_router()

_BOARD_ROWS = 10


@router.get("/play/{challenge_id}")
def lobby(
    request: Request,
    services: TheServices,
    process: TheProcessState,
    base_url: BaseUrl,
    caller: Player,
    challenge_id: str,
) -> Response:
    with services.db.read() as connection:
        participant = lookup.played(connection, caller, challenge_id)
        me = progress.state(connection, participant, base_url)
        board = Leaderboard.model_validate_json(
            process.leaderboards.for_player(connection, participant, _BOARD_ROWS)
        )
    return render(request, "play/lobby.html", me=me, board=board)


@router.get("/play/{challenge_id}/rounds/{k}")
def round_page(
    request: Request, services: TheServices, base_url: BaseUrl, caller: Player, challenge_id: str, k: Number
) -> Response:
    with services.db.read() as connection:
        participant = lookup.played(connection, caller, challenge_id)
        participant.challenge.plan(k)
        me = progress.state(connection, participant, base_url)
    current = me.rounds[k - 1]
    if current.prompt is not None and current.prompt.homework:
        (challenge, _, seat), made = attempt_views.watched(services.db, caller, challenge_id, k)
        attempts = [attempt_views.view(challenge, seat, each) for each in made]
        own = {"attempts": attempts, "file_name": starter.file_name(k)}
        return render(request, "play/homework.html", me=me, round=current, **own)
    if current.prompt is not None:
        drawn = {"shapes": plots.of_candidates(current.prompt), "stakes": _stakes(current.prompt.chance)}
        return render(request, "play/round.html", me=me, round=current, **drawn)
    if me.state == "open" and current.status == "open":
        return render(request, "play/start.html", me=me, round=current)
    return redirect(request, f"/play/{participant.challenge.id}")


@router.get("/play/{challenge_id}/practice")
def practice_page(
    request: Request, services: TheServices, base_url: BaseUrl, caller: Player, challenge_id: str
) -> Response:
    """A round with no stakes, which is open even while the challenge is not."""
    with services.db.read() as connection:
        participant = lookup.played(connection, caller, challenge_id)
        me = progress.state(connection, participant, base_url)
    dealt, truth = practice.deal(participant.challenge.plan(1))
    stakes = _stakes(dealt.prompt.chance if dealt.prompt else None)
    return render(request, "play/practice.html", me=me, practice=dealt, truth=truth, stakes=stakes)


@router.get("/play/{challenge_id}/rounds/{k}/reveal", dependencies=[heavy_page(seated)])
def round_reveal_page(
    request: Request, services: TheServices, caller: Player, challenge_id: str, k: Number
) -> Response:
    """One round's reveal, which the round's page takes in once the guess is final."""
    return reveal_card(
        request, RevealBuilder(services, caller, challenge_id, None), f"/play/{challenge_id}", k
    )


@router.get("/play/{challenge_id}/reveal", dependencies=[heavy_page(seated)])
def reveal_page(request: Request, services: TheServices, caller: Player, challenge_id: str) -> Response:
    return whole_reveal(request, RevealBuilder(services, caller, challenge_id, None), f"/play/{challenge_id}")


@router.get("/play/{challenge_id}/reveal/{k}", dependencies=[heavy_page(seated)])
def zoom_page(
    request: Request, services: TheServices, caller: Player, challenge_id: str, k: Number, zoom: TheZoom
) -> Response:
    builder = RevealBuilder(services, caller, challenge_id, None)
    return round_reveal(request, builder, f"/play/{challenge_id}", k, zoom)


@lru_cache(maxsize=64)
def _stakes(chance: float | None) -> list[list[int]]:
    """The points for being right and for being wrong, at each whole percentage of confidence."""
    if chance is None:
        return []
    return [
        [round(scoring.confidence_points(percent / 100, right, chance)) for right in (True, False)]
        for percent in range(101)
    ]
