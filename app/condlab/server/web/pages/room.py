"""The two pages from which a class is run: Run, for the teachers, and the projector, for the room."""

from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import Query, Request, Response
from sqlalchemy import Connection

from condlab import limits
from condlab.protocol.challenges.play import Leaderboard
from condlab.protocol.challenges.summary import RoundSummary, Summary
from condlab.server.challenges.lifecycle import finishing, management
from condlab.server.challenges.lifecycle.prompts import example_prompt, shared_prompt
from condlab.server.challenges.routes.dependencies import BaseUrl, ProcessState, TheProcessState
from condlab.server.challenges.scores.summary import summary
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge
from condlab.server.challenges.store.schema import entrants
from condlab.server.services import TheServices
from condlab.server.web import class_charts
from condlab.server.web.access import Teacher
from condlab.server.web.closing_chart import closing_chart
from condlab.server.web.rendering import page_router, render

router = page_router()

_BOARD_ROWS = 10
# As many names as a projector holds. Past that the earliest make way, so that each is seen to arrive.
_MOST_NAMES = 200
_ONLY_THIS_MACHINE = ("localhost", "127.0.0.1", "::1", "0.0.0.0")


@router.get("/challenges/{challenge_id}")
def dashboard(
    request: Request,
    services: TheServices,
    process: TheProcessState,
    base_url: BaseUrl,
    caller: Teacher,
    challenge_id: str,
) -> Response:
    """Run: the invitation, the controls, each round's prompt and progress, and the live leaderboard."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        ended = [k for k in challenge.opened_rounds if challenge.round_status(k) == "ended"]
        playing = challenge.state() != "closed"
        return render(
            request,
            "teach/dashboard.html",
            challenge=management.detail(connection, challenge, base_url),
            board=_board(connection, process, challenge, public=False),
            summary=summary(connection, challenge, results=False),
            prompts=[example_prompt(challenge, number) for number in challenge.numbers],
            unfinished=finishing.unfinished(connection, challenge, ended[-1]) if ended and playing else [],
            unreachable=urlsplit(base_url).hostname in _ONLY_THIS_MACHINE,
        )


@router.get("/challenges/{challenge_id}/projector")
def projector(
    request: Request,
    services: TheServices,
    process: TheProcessState,
    base_url: BaseUrl,
    caller: Teacher,
    challenge_id: str,
    chosen: Annotated[int | None, Query(alias="round", ge=1, le=limits.MAX_ROUNDS)] = None,
    idea: bool = False,
) -> Response:
    """The invitation, the current round or its result, the podium, and at last the `idea` in one picture.

    `round` picks the round.
    """
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        if chosen:
            challenge.plan(chosen)
        number = chosen or (None if challenge.state() == "closed" else challenge.current_round)
        figures = summary(connection, challenge, public=True, results=False)
        shown = figures.rounds[number - 1] if number else None
        context: dict[str, Any]
        if idea:
            figures = summary(connection, challenge, public=True)
            chart = closing_chart(challenge.plans, figures)
            context = {"scene": "idea", "summary": figures, "shown": None, "chart": chart}
        elif shown and shown.finished:
            context = _result_scene(summary(connection, challenge, public=True), shown.number)
        elif figures.podium is not None:
            context = _podium_scene(summary(connection, challenge, public=True))
        else:
            gathering = shown is None and not any(each.answered for each in figures.rounds)
            context = {
                "scene": "playing",
                "summary": figures,
                "shown": shown,
                "arrivals": _arrivals(connection, challenge) if gathering else None,
                "board": None if gathering else _board(connection, process, challenge, public=True),
            }
        context["prompt"] = shared_prompt(challenge, shown.number) if shown else None
        detail = management.detail(connection, challenge, base_url)
    return render(request, "teach/projector.html", challenge=detail, chosen=chosen, **context)


def _result_scene(figures: Summary, number: int) -> dict[str, Any]:
    shown: RoundSummary = figures.rounds[number - 1]
    compared = class_charts.side_by_side(figures, shown)
    charts = class_charts.queries_against_score(*(group.result for group in compared))
    return {
        "scene": "result",
        "summary": figures,
        "shown": shown,
        "calibration": class_charts.calibration(shown),
        "compared": list(zip(compared, charts, strict=True)),
    }


def _podium_scene(figures: Summary) -> dict[str, Any]:
    return {"scene": "podium", "summary": figures, "shown": None}


def _arrivals(connection: Connection, challenge: Challenge) -> list[str]:
    """The names of the players who have joined, in teams or alone, the latest last."""
    joined = lookup.everyone(connection, challenge, entrants.c.joined_at.is_not(None), ~entrants.c.is_team)
    joined.sort(key=lambda player: player.joined_at or challenge.moment)
    return [player.name for player in joined[-_MOST_NAMES:]]


def _board(
    connection: Connection, process: ProcessState, challenge: Challenge, *, public: bool
) -> Leaderboard:
    return Leaderboard.model_validate_json(
        process.leaderboards.for_teacher(connection, challenge, public, _BOARD_ROWS)
    )
