"""The `challenge` commands that start a challenge and run it."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from condlab.cli.challenges.common import Which, find, group, show
from condlab.cli.options import AsJson, Token, Url
from condlab.cli.output import say, say_json
from condlab.client import Client
from condlab.client.challenges.teacher import Challenge
from condlab.errors import InvalidInput

_YEAR_IN_MINUTES = 366 * 24 * 60

When = Annotated[str | None, typer.Option(help="With a zone, as in 2030-05-17T14:00-03:00.")]
_PACED = "Each round waits for `condlab challenge open`."
_HOLD_REVEALS = "Show a round's truth only at the close, not as soon as a guess is final."
Minutes = Annotated[int | None, typer.Option(min=1, max=_YEAR_IN_MINUTES, help="Close this long from now.")]


@group.command()
def presets(as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List the ready-made games."""
    found = Client(url, token).presets()
    rows = ((each.name, len(each.rounds), each.minutes, each.summary) for each in found)
    show(found, as_json, ("name", "rounds", "minutes", "summary"), rows)


@group.command()
def create(
    title: Annotated[str, typer.Argument(help="The name that students see.")],
    preset: Annotated[str | None, typer.Option(help="A ready-made game; by default first-lecture.")] = None,
    rounds: Annotated[Path | None, typer.Option(help="A JSON file with a list of rounds.")] = None,
    opens_at: When = None,
    closes_at: When = None,
    freeze_at: When = None,
    minutes: Minutes = None,
    team_size: Annotated[int, typer.Option(help="Above 1, students may form teams.")] = 1,
    roster_only: Annotated[bool, typer.Option(help="Admit personal codes only.")] = False,
    paced: Annotated[bool, typer.Option(help=_PACED)] = False,
    hold_reveals: Annotated[bool, typer.Option(help=_HOLD_REVEALS)] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Start a challenge, and print its join code and link."""
    challenge = Client(url, token).create_challenge(
        title,
        preset or (None if rounds else "first-lecture"),
        rounds=_read_rounds(rounds) if rounds else None,
        opens_at=opens_at,
        closes_at=_closing(closes_at, minutes),
        freeze_at=freeze_at,
        team_size=team_size,
        roster_only=roster_only,
        paced=paced,
        hold_reveals=hold_reveals,
    )
    _describe(challenge, as_json)


@group.command("list")
def list_challenges(as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List your challenges."""
    found = [each.detail for each in Client(url, token).challenges()]
    rows = ((each.id, each.join_code, each.state, each.players, each.title) for each in found)
    show(found, as_json, ("id", "code", "state", "players", "title"), rows)


@group.command()
def times(
    which: Which,
    opens_at: When = None,
    closes_at: When = None,
    freeze_at: When = None,
    minutes: Minutes = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Change when a challenge opens, freezes or closes. Give `none` to clear a time."""
    given = {"opens_at": opens_at, "closes_at": _closing(closes_at, minutes), "freeze_at": freeze_at}
    changes = {name: None if value == "none" else value for name, value in given.items() if value}
    _describe(find(url, token, which).edit(**changes), as_json)


@group.command()
def edit(
    which: Which,
    title: Annotated[str | None, typer.Option(help="The name that students see.")] = None,
    team_size: Annotated[int | None, typer.Option(help="Above 1, students may form teams.")] = None,
    roster_only: Annotated[bool | None, typer.Option(help="Admit personal codes only.")] = None,
    paced: Annotated[bool | None, typer.Option(help=_PACED)] = None,
    hold_reveals: Annotated[bool | None, typer.Option(help=_HOLD_REVEALS)] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Change the title or the rules. What is left out stays as it is."""
    rules = {"team_size": team_size, "roster_only": roster_only, "paced": paced, "hold_reveals": hold_reveals}
    changes = {name: value for name, value in {"title": title, **rules}.items() if value is not None}
    _describe(find(url, token, which).edit(**changes), as_json)


def _add_control(name: str, method: str, summary: str) -> None:
    @group.command(name, help=summary)
    def control(which: Which, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
        _describe(getattr(find(url, token, which), method)(), as_json)


_add_control("show", "refresh", "Print a challenge's state, code, link and times.")
_add_control("pause", "pause", "Stop all queries and guesses until you resume.")
_add_control("resume", "resume", "Go on after a pause.")
_add_control("freeze", "freeze", "Keep the players' leaderboard as it is now, until the end.")
_add_control("unfreeze", "unfreeze", "Let the players' leaderboard move again.")


@group.command()
def close(
    which: Which,
    everyone: Annotated[bool, typer.Option(help="End extra time too.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """End a challenge now, which lets the players see the answers."""
    _describe(find(url, token, which).close(everyone=everyone), as_json)


@group.command()
def leaderboard(which: Which, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Print the live leaderboard, even while the players' is frozen."""
    board = find(url, token, which).leaderboard()
    rows = ((row.rank, row.nickname, f"{row.score:.2f}", row.queries) for row in board.rows)
    show(board.rows, as_json, ("rank", "nickname", "score", "queries"), rows)
    for line in [] if as_json else board.lines:
        say(f"To beat in round {line.round}: {line.name}, with {line.mean_queries:,.0f} queries.")


def _closing(closes_at: str | None, minutes: int | None) -> datetime | str | None:
    if minutes is None:
        return closes_at
    if closes_at is not None:
        raise InvalidInput("Give either --minutes or --closes-at.", field="closes_at")
    return datetime.now(UTC) + timedelta(minutes=minutes)


def _read_rounds(path: Path) -> list[Any]:
    try:
        rounds = json.loads(path.read_bytes())
    except ValueError as error:
        raise InvalidInput(f"{path} is not valid JSON ({error}).", field="rounds") from None
    if not isinstance(rounds, list):
        raise InvalidInput(f"{path} must hold a list of rounds.", field="rounds")
    return rounds


def _describe(challenge: Challenge, as_json: bool) -> None:
    detail = challenge.detail
    if as_json:
        say_json(detail)
        return
    say(f"{detail.title} ({detail.id}): {detail.state}{', frozen' * detail.frozen}, {detail.players} joined")
    say(f"Join code: {detail.join_code}\nLink: {detail.join_url}")
    if detail.roster_only:
        say("Roster only: students need their personal links. See `condlab challenge players`.")
    if detail.paced:
        say(f"Paced rounds: {', '.join(f'{each.number} {each.status}' for each in detail.rounds)}")
    for name, moment in (
        ("Opens", detail.opens_at),
        ("Freezes", detail.freeze_at),
        ("Closes", detail.closes_at),
    ):
        if moment is not None:
            say(f"{name}: {moment.astimezone():%Y-%m-%d %H:%M:%S %z}")
