"""The pages of attempts at `tester` rounds: the class's, one attempt's, and one instance's log."""

import json
from typing import Any

from fastapi import Request, Response

from condlab.protocol.challenges.play import History
from condlab.server.caller import Caller
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.lifecycle import management
from condlab.server.challenges.play import attempt_views, attempts
from condlab.server.challenges.routes.dependencies import BaseUrl, Number
from condlab.server.challenges.routes.homework import get_instance_log, zip_response
from condlab.server.challenges.scores import results
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.attempts import attempts_of
from condlab.server.services import Services, TheServices
from condlab.server.sessions.routes import AfterSeq
from condlab.server.web.access import Player, Teacher, heavy_page, seated, teacher
from condlab.server.web.rendering import PAGE_ROWS, page_router, render

router = page_router()

_OWN = "/play/{challenge_id}/rounds/{k}/attempts/{n}"
_TAUGHT = "/challenges/{challenge_id}/players/{player_id}/rounds/{k}/attempts/{n}"
_RECEIPT = ("seq", "cost", "spent", "remaining")
_SHOWN_CHARACTERS = 300


@router.get("/challenges/{challenge_id}/homework", dependencies=[heavy_page(teacher)])
def class_page(
    request: Request, services: TheServices, base_url: BaseUrl, caller: Teacher, challenge_id: str
) -> Response:
    """Each player's mark in each tester round, with a link to the attempt that earned it."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        detail = management.detail(connection, challenge, base_url)
        players = results.with_scores(connection, challenge)
        made = {
            (a.seat_id, a.round, a.number): a for a in attempts_of(connection, "challenge_id", challenge.id)
        }
    standings: dict[int, list[Any]] = {
        k: [] for k in challenge.numbers if kind_of(challenge.plan(k)).by_program
    }
    for player, total in players:
        for k, rows in standings.items():
            scored = total.rounds[k - 1]
            rows.append((player, total.seat, scored, made.get((total.seat.id, k, scored.counted_attempt))))
    return render(request, "teach/homework.html", challenge=detail, standings=standings)


@router.get("/challenges/{challenge_id}/homework.zip")
async def download(services: TheServices, caller: Teacher, challenge_id: str, logs: bool = True) -> Response:
    """A plain link, so that the browser writes the file as it comes. It may be too large for a script."""
    return await zip_response(services, caller, challenge_id, logs)


@router.get(_OWN, dependencies=[heavy_page(seated)])
def own_attempt(
    request: Request, services: TheServices, caller: Player, challenge_id: str, k: Number, n: Number
) -> Response:
    return _attempt_page(request, services, caller, challenge_id, k, n, None)


@router.get(_TAUGHT, dependencies=[heavy_page(teacher)])
def players_attempt(
    request: Request,
    services: TheServices,
    caller: Teacher,
    challenge_id: str,
    player_id: str,
    k: Number,
    n: Number,
) -> Response:
    return _attempt_page(request, services, caller, challenge_id, k, n, player_id)


@router.get(_OWN + "/instances/{i}", dependencies=[heavy_page(seated)])
def own_log(
    request: Request,
    services: TheServices,
    caller: Player,
    challenge_id: str,
    k: Number,
    n: Number,
    i: Number,
    after: AfterSeq = 0,
) -> Response:
    return _log_page(
        request, get_instance_log(services, caller, challenge_id, k, n, i, None, after, PAGE_ROWS), n, i
    )


@router.get(_TAUGHT + "/instances/{i}", dependencies=[heavy_page(teacher)])
def players_log(
    request: Request,
    services: TheServices,
    caller: Teacher,
    challenge_id: str,
    player_id: str,
    k: Number,
    n: Number,
    i: Number,
    after: AfterSeq = 0,
) -> Response:
    log = get_instance_log(services, caller, challenge_id, k, n, i, player_id, after, PAGE_ROWS)
    return _log_page(request, log, n, i)


def _attempt_page(
    request: Request,
    services: Services,
    caller: Caller,
    challenge_id: str,
    k: int,
    n: int,
    player_id: str | None,
) -> Response:
    (challenge, _, seat), made = attempt_views.watched(services.db, caller, challenge_id, k, player_id)
    attempt = attempts.numbered(made, n)
    with services.db.read() as connection:
        detail = attempt_views.detail(challenge, seat, attempt, attempt_views.dealt(connection, attempt))
        source = attempts.source_of(connection, attempt) if detail.source else None
    above, back = challenge.plan(k).title, f"/play/{challenge.id}/rounds/{k}"
    if player_id:
        above, back = seat.listed_as or seat.name, f"/challenges/{challenge.id}/players/{player_id}"
    return render(request, "play/attempt.html", attempt=detail, source=source, above=above, back=back)


def _log_page(request: Request, log: Response, attempt: int, instance: int) -> Response:
    page = History.model_validate_json(bytes(log.body))
    above = f"Attempt {attempt}"
    return render(
        request, "play/instance.html", page=page, number=instance, above=above, shortened=_shortened
    )


def _shortened(fields: dict[str, Any]) -> str:
    """A query or an answer as text, without its receipt, and with each long value cut."""
    texts = {
        name: json.dumps(value[:_SHOWN_CHARACTERS] if isinstance(value, list) else value)
        for name, value in fields.items()
        if name not in _RECEIPT and value is not None
    }
    return "; ".join(
        f"{name}: {text[:_SHOWN_CHARACTERS]}{'…' * (len(text) > _SHOWN_CHARACTERS)}"
        for name, text in texts.items()
    )
