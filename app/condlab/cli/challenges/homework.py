"""The `challenge` commands for rounds in which students hand in a tester."""

from pathlib import Path
from typing import Annotated

import typer

from condlab.cli.challenges.common import Which, find, group, show
from condlab.cli.options import AsJson, Token, Url
from condlab.cli.output import say
from condlab.protocol.challenges.homework import AttemptView

_HEADER = ("nickname", "round", "attempt", "state", "false rejections", "misses", "queries", "mark", "source")


@group.command()
def attempts(which: Which, as_json: AsJson = False, url: Url = None, token: Token = None) -> None:
    """List everyone's attempts at the tester rounds."""
    challenge = find(url, token, which)
    found = [
        (player, attempt)
        for player in challenge.players()
        for plan, played in zip(challenge.detail.plans, player.rounds, strict=True)
        if plan.kind == "tester" and played.started
        for attempt in challenge.attempts(player.id, played.number)
    ]
    listed = [{"player": p.id, "nickname": p.nickname, **each.model_dump(mode="json")} for p, each in found]
    show(listed, as_json, _HEADER, ((player.nickname, *_cells(each)) for player, each in found))


@group.command()
def homework(
    which: Which,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path("homework.zip"),
    logs: Annotated[bool, typer.Option(help="Include each query and its answer.")] = True,
    url: Url = None,
    token: Token = None,
) -> None:
    """Download everyone's attempts at the tester rounds, with their source, as a zip file."""
    find(url, token, which).download_homework(output, logs=logs)
    say(f"Wrote {output}.")


def _cells(attempt: AttemptView) -> tuple[object, ...]:
    figures = ["", "", "", ""]
    if report := attempt.report:
        errors = f"{report.false_rejections} of {report.uniform}", f"{report.misses} of {report.far}"
        figures = [*errors, f"{report.mean_queries:,.0f}", f"{report.score:.2f}"]
    return (
        attempt.round,
        attempt.number,
        attempt.state,
        *figures,
        attempt.source.name if attempt.source else "",
    )
