"""`demo`: the service with example distributions, and a first run against them."""

import threading
from contextlib import suppress
from typing import Any

import typer

from condlab.cli.output import say
from condlab.cli.serve import Host, Port
from condlab.client import Client
from condlab.errors import CondlabError, NameTaken
from condlab.testers.running import run

commands = typer.Typer()

EXAMPLES: dict[str, dict[str, Any]] = {
    "uniform": {"family": "uniform", "size": 2**40},
    "paired": {"family": "paired", "size": 2**40, "epsilon": 0.25},
    "zipf": {"family": "zipf", "size": 2**20},
    "loaded-die": {
        "family": "weights",
        "weights": [1, 1, 1, 1, 1, 3],
        "labels": ["one", "two", "three", "four", "five", "six"],
    },
}
_BUDGET = 1_000_000
_START_RETRIES = 20


@commands.command()
def demo(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Serve, with example distributions, and test them over HTTP."""
    from condlab.server.serving import address, require_free_port, serve
    from condlab.server.settings import Settings

    # Before the tour starts, or it would hand the admin's token to whatever holds the port.
    require_free_port(host, port)
    settings = Settings.load()
    lab = Client(address(host, port), settings.resolve_admin_token(), retries=_START_RETRIES)
    how = (
        '"$CONDLAB_ADMIN_TOKEN"' if settings.admin_token else f"$(cat '{settings.folder() / 'admin-token'}')"
    )
    threading.Thread(target=_tour, args=(lab, how), daemon=True).start()
    serve(host, port)


def _tour(lab: Client, token_in_shell: str) -> None:
    try:
        lab.me()
        say("\nIs it uniform, or at least 0.1 away?")
        for name, spec in EXAMPLES.items():
            with suppress(NameTaken):
                lab.create_distribution(name, spec, share_labels=True)
            session = lab.open_session(name, _BUDGET)
            result = run("uniformity", session, epsilon=0.1, delta=0.01)
            say(f"  {name}, {session.size:,} points\n    {result}")
    except CondlabError as error:
        say(f"The examples could not be run: {error}", aside=True)
    say(f"\nServing at {lab.url}, with the API's reference at {lab.url}/docs. Ctrl-C stops it.")
    say(f"For the SDK and the CLI:\n  export CONDLAB_URL={lab.url} CONDLAB_TOKEN={token_in_shell}")
