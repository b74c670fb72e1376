"""The `challenge` commands about single rounds: pacing them, reading them, and how the class did."""

from typing import Annotated

import typer

from condlab.cli.challenges.common import Which, find, group, show
from condlab.cli.challenges.players import Who, player_id
from condlab.cli.options import AsJson, Token, Url
from condlab.cli.output import say, say_json, say_table
from condlab.client.challenges.teacher import Challenge
from condlab.errors import InvalidInput

_Round = Annotated[int, typer.Argument(metavar="ROUND", help="Its number, from 1.")]
_Seconds = Annotated[int | None, typer.Option(help="End the round by a countdown of this length.")]


@group.command("open")
def open_round(
    which: Which, number: _Round, seconds: _Seconds = None, url: Url = None, token: Token = None
) -> None:
    """Open a round of a paced challenge for everyone."""
    challenge = find(url, token, which).open_round(number, seconds=seconds)
    say(f"Round {number} is open: {challenge.detail.rounds[number - 1].title}")
    if seconds:
        _say_countdown(challenge, number)


@group.command()
def countdown(
    which: Which,
    number: _Round,
    seconds: _Seconds = None,
    cancel: Annotated[bool, typer.Option("--cancel", help="Leave it open until you end it.")] = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Start, change or cancel the countdown of an open round."""
    if cancel == (seconds is not None):
        raise InvalidInput("Give either --seconds or --cancel.")
    _say_countdown(find(url, token, which).countdown(number, seconds), number)


@group.command()
def last_call(which: Which, number: _Round, url: Url = None, token: Token = None) -> None:
    """Warn the students that a round is about to end, and end it within 30 seconds."""
    _say_countdown(find(url, token, which).last_call(number), number)


@group.command("end")
def end_round(which: Which, number: _Round, url: Url = None, token: Token = None) -> None:
    """End a round of a paced challenge for everyone without extra time."""
    find(url, token, which).end_round(number)
    say(f"Round {number} has ended.")


@group.command()
def unfinished(
    which: Which, number: _Round, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """List who made no final guess in an ended round, and whether they may know its answer."""
    found = find(url, token, which).unfinished(number)
    rows = ((each.nickname, "yes" if each.finishing else "no", each.answer_seen or "no") for each in found)
    show(found, as_json, ("player", "may finish", "may know the answer"), rows)


@group.command()
def let_finish(
    which: Which,
    who: Who,
    number: _Round,
    even_if_seen: Annotated[
        bool, typer.Option("--even-if-seen", help="Go ahead even if they may know the answer.")
    ] = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Let one player, or their team, finish a round that has ended."""
    challenge = find(url, token, which)
    seat = challenge.let_finish(player_id(challenge, who), number, even_if_seen=even_if_seen)
    say(f"{seat.nickname} may finish round {number}. {seat.answer_seen or 'They have not seen its answer.'}")


@group.command()
def prompt(
    which: Which, number: _Round, as_json: AsJson = False, url: Url = None, token: Token = None
) -> None:
    """Print a round's question, without opening the round."""
    found = find(url, token, which).prompt(number)
    if as_json:
        say_json(found)
        return
    for paragraph in filter(None, [found.title, found.story, found.text, found.scoring]):
        say(paragraph)


@group.command()
def summary(which: Which, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """Print how many have answered each round, the means over their final guesses, and any podium."""
    found = find(url, token, which).summary()
    if as_json:
        say_json(found)
        return
    rows = (
        (
            each.number,
            each.status,
            each.access,
            f"{each.answered} of {found.seats}",
            *(_written(share, ".0%") for share in (each.share_right, each.mean_confidence)),
            *(_written(mean, ".1f") for mean in (each.mean_queries, each.mean_score)),
        )
        for each in found.rounds
    )
    say_table(("round", "status", "with", "answered", "right", "confidence", "queries", "score"), rows)
    for place in found.podium or ():
        say(f"{place.rank}. {place.nickname}: {place.score:.2f}")


def _say_countdown(challenge: Challenge, number: int) -> None:
    detail = challenge.detail
    if ends_at := detail.rounds[number - 1].ends_at:
        say(f"Round {number} ends in {(ends_at - detail.now).total_seconds():.0f} seconds.")
    elif detail.state == "paused":
        say("The challenge is paused. Countdowns run when it is resumed.")
    else:
        say(f"Round {number} has no countdown.")


def _written(value: float | None, form: str) -> str | None:
    return None if value is None else format(value, form)
