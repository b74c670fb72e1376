"""`upload`, `list`, `private`, `archive`, `sessions` and `export`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from condlab.cli.options import AsJson, Token, Url, count_option, inline_spec, reading_flags
from condlab.cli.output import say, say_json, say_table
from condlab.cli.sources import advice_as_flags, say_reading
from condlab.client import Client
from condlab.tables.options import FileOptions

commands = typer.Typer()


@commands.command()
@reading_flags(FileOptions)
def upload(
    name: Annotated[str, typer.Argument(help="The name to host it under.")],
    source: Annotated[
        str, typer.Argument(help="A file of weights, a DIMACS formula, or a family's spec as JSON.")
    ],
    oracles: Annotated[str | None, typer.Option(help="What sessions may ask, such as pcond,icond.")] = None,
    allowance: Annotated[
        int | None, count_option("The most queries for one user, over all their sessions.")
    ] = None,
    on_zero_mass: Annotated[
        Literal["fail", "uniform"],
        typer.Option(help="Whether a query on a set of probability zero fails, or draws uniformly."),
    ] = "fail",
    share_labels: Annotated[
        bool, typer.Option(help="Let other users see the labels, or variable names.")
    ] = False,
    private: Annotated[bool, typer.Option(help="Hide it from other users, as for a round's data.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Host a distribution on the server, for others to query without seeing its weights."""
    hosting: dict[str, Any] = {
        "oracles": oracles and oracles.split(","),
        "allowance": allowance,
        "on_zero_mass": on_zero_mass,
        "share_labels": share_labels,
        "private": private,
    }
    lab, spec = Client(url, token), inline_spec(source)
    if spec is None:
        with advice_as_flags(source, has_column="column" in reading):
            hosted = lab.upload(name, source, **hosting, **reading)
    else:
        hosted = lab.create_distribution(name, spec, **hosting)
    if as_json:
        say_json(hosted)
    else:
        how = " privately" if hosted.private else ""
        say(f"Hosted {hosted.name}{how}: {hosted.domain}, behind {', '.join(hosted.oracles)}.")
        if account := hosted.reading or hosted.formula:
            say_reading(source, account.text)
        if hosted.tallied:
            say(
                "Its weights are the tallied shares, taken as exact. To test the draws themselves, use "
                "`condlab test --observations`, or the page Test your data."
            )


@commands.command("list")
def list_distributions(as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List the hosted distributions."""
    hosted = Client(url, token).distributions()
    if as_json:
        say_json(hosted)
    else:
        rows = (
            (
                each.name,
                each.size or each.domain,
                ",".join(each.oracles),
                each.allowance,
                "yes" if each.private else None,
            )
            for each in hosted
        )
        say_table(("name", "size", "oracles", "allowance", "private"), rows)


@commands.command("private")
def set_private(
    name: Annotated[str, typer.Argument(help="The distribution's name.")],
    off: Annotated[bool, typer.Option("--off", help="List it for everyone again.")] = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Hide a distribution from other users, and stop their sessions on it."""
    hosted = Client(url, token).set_private(name, not off)
    say(f"{name} is {'private' if hosted.private else 'listed for everyone'}.")


@commands.command()
def archive(
    name: Annotated[str, typer.Argument(help="The distribution's name.")],
    url: Url = None,
    token: Token = None,
) -> None:
    """Take a distribution out of the catalog. Its open sessions go on."""
    Client(url, token).archive(name)
    say(f"Archived {name}.")


@commands.command()
def sessions(as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List your sessions."""
    mine = Client(url, token).sessions()
    if as_json:
        say_json(mine)
    else:
        rows = ((each.id, each.distribution, each.budget, each.spent, each.entries) for each in mine)
        say_table(("id", "distribution", "budget", "spent", "entries"), rows)


@commands.command()
def export(
    session: Annotated[str, typer.Argument(help="The session's id.")],
    file: Annotated[
        Path,
        typer.Argument(
            help="The file to write: a .csv gets a summary of each request, any other full JSON lines."
        ),
    ],
    url: Url = None,
    token: Token = None,
) -> None:
    """Save a session's query log."""
    Client(url, token).session(session).export(file, "csv" if file.suffix.lower() == ".csv" else "ndjson")
    say(f"Wrote {file}.")
