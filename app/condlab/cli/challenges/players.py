"""The `challenge` commands for the roster, the players and their marks."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from condlab.cli.challenges.common import Which, find, group, show
from condlab.cli.options import AsJson, Token, Url, reading_flags
from condlab.cli.output import say, say_json, say_table
from condlab.client.challenges.teacher import Challenge
from condlab.errors import NotFound
from condlab.protocol.challenges.marks import ResultsFormat, RosterChanges, RosterMode
from condlab.protocol.challenges.teacher import PlayerView
from condlab.tables.roster import RosterOptions

Who = Annotated[str, typer.Argument(metavar="PLAYER", help="Their id, nickname or e-mail address.")]


@group.command()
@reading_flags(RosterOptions)
def roster(
    which: Which,
    file: Path,
    reading: dict[str, Any],
    mode: Annotated[RosterMode, typer.Option(help="With add, nobody is dropped.")] = "replace",
    preview: Annotated[bool, typer.Option(help="Only show who would be added, kept and dropped.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Upload a class list as CSV or xlsx, and print each student's personal link."""
    challenge = find(url, token, which)
    if not preview:
        _show_players(challenge.upload_roster(file, mode=mode, **reading), as_json)
        if changes := challenge.roster_changes:
            added, kept, dropped = map(len, (changes.added, changes.kept, changes.dropped))
            say(f"{added} added, {kept} kept, {dropped} dropped.", aside=True)
            for each in changes.dropped:
                say(f"Dropped: {each.name}", aside=True)
            _show_teams(changes, aside=True)
    elif as_json:
        say_json(challenge.preview_roster(file, mode=mode, **reading))
    else:
        _show_changes(challenge.preview_roster(file, mode=mode, **reading))


@group.command()
def players(which: Which, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List the players, with their personal links."""
    _show_players(find(url, token, which).players(), as_json)


@group.command()
def grant(
    which: Which,
    who: Who,
    minutes: Annotated[int | None, typer.Option(help="Their total extra time.")] = None,
    queries: Annotated[int | None, typer.Option(help="Their total extra queries in each round.")] = None,
    url: Url = None,
    token: Token = None,
) -> None:
    """Give one player, or their team, extra time or budget."""
    challenge = find(url, token, which)
    player = challenge.grant(player_id(challenge, who), seconds=minutes and 60 * minutes, budget=queries)
    say(f"{player.nickname} has {player.extra_seconds:,} extra seconds; extra queries: {player.extra_budget}")


@group.command()
def rename(which: Which, who: Who, nickname: str, url: Url = None, token: Token = None) -> None:
    """Change a player's nickname."""
    challenge = find(url, token, which)
    say(f"{who} is now {challenge.rename(player_id(challenge, who), nickname).nickname}.")


@group.command()
def merge(
    which: Which,
    who: Who,
    into: Annotated[str, typer.Argument(help="The player who stays, such as their seat on the roster.")],
    url: Url = None,
    token: Token = None,
) -> None:
    """Make one player of two, for a listed student who played under a nickname."""
    challenge = find(url, token, which)
    merged = challenge.merge(player_id(challenge, who), player_id(challenge, into))
    say(f"{who} is now {merged.name or merged.nickname}, with {merged.score:.2f} points.")


@group.command()
def remove(which: Which, who: Who, url: Url = None, token: Token = None) -> None:
    """Take a player out of the challenge."""
    challenge = find(url, token, which)
    challenge.remove(player_id(challenge, who))
    say(f"Removed {who}.")


@group.command()
def team(which: Which, name: str, url: Url = None, token: Token = None) -> None:
    """Make a team, and print the code that its members join with."""
    say(find(url, token, which).create_team(name).code)


@group.command()
def log(which: Which, who: Who, round: int, url: Url = None, token: Token = None) -> None:
    """Print a player's queries and answers in a round, as lines of JSON."""
    challenge = find(url, token, which)
    for entry in challenge.log(player_id(challenge, who), round):
        say_json(entry)


@group.command()
def results(
    which: Which,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="By default, print it.")] = None,
    format: Annotated[
        ResultsFormat, typer.Option(help="Everything, or the marks for a platform to import.")
    ] = "full",
    exact_ids: Annotated[
        bool, typer.Option(help="For a platform: write an id such as -ann, which a spreadsheet misreads.")
    ] = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Write the results as CSV."""
    table = find(url, token, which).results_csv(format, exact_ids=exact_ids)
    if output is None:
        sys.stdout.buffer.write(table)
    else:
        output.write_bytes(table)


def player_id(challenge: Challenge, who: str) -> str:
    found = challenge.players()
    # A nickname can be made to look like another player's id or address, so those come first.
    for field in ("id", "email", "nickname"):
        for player in found:
            if (getattr(player, field) or "").casefold() == who.casefold():
                return player.id
    raise NotFound(f"No player goes by {who!r}. See `condlab challenge players`.")


def _show_changes(changes: RosterChanges) -> None:
    groups = {"add": changes.added, "keep": changes.kept, "stays": changes.staying, "drop": changes.dropped}
    rows = (
        (change, each.name, each.nickname, each.email, each.student_id, each.team)
        for change, students in groups.items()
        for each in students
    )
    say_table(("change", "name", "nickname", "email", "id", "team"), rows)
    for row in changes.left_out:
        say(f"Line {row.line}, {row.text!r}, is left out: it is {row.reason}.")
    _show_teams(changes, aside=False)
    if changes.group_column:
        say(
            f"The column {changes.group_column!r} makes no teams. For one mark a group, name it with --teams."
        )
    say("Nothing has changed yet.")


def _show_teams(changes: RosterChanges, *, aside: bool) -> None:
    if changes.teams:
        sizes = ", ".join(f"{team.name} ({team.size})" for team in changes.teams)
        say(f"Teams, each with one mark for all its members: {sizes}.", aside=aside)


def _show_players(found: list[PlayerView], as_json: bool) -> None:
    rows = (
        (each.nickname, each.email, each.team, f"{each.score:.2f}", each.join_url, each.percent)
        for each in found
    )
    show(found, as_json, ("nickname", "email", "team", "score", "personal link", "percent"), rows)
