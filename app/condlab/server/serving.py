"""Running the service on uvicorn."""

import socket
import sys

import uvicorn

from condlab.errors import Unavailable
from condlab.server.settings import Settings
from condlab.server.startup import prepare_database

_GRACE_SECONDS = 10


def serve(host: str, port: int, workers: int = 1) -> None:
    """Serve until a signal. What often goes wrong is tried first, for a plain message."""
    settings = Settings.load()
    require_free_port(host, port)
    prepare_database(settings)
    settings.resolve_admin_token()
    print(
        f"condlab is starting at {address(host, port)}; `condlab token` prints the admin's token.",
        file=sys.stderr,
    )
    uvicorn.run(
        "condlab.server.app:create_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        access_log=False,
        server_header=False,
        timeout_keep_alive=30,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )


def address(host: str, port: int) -> str:
    """The URL at which this machine reaches its own server."""
    own = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{own}]:{port}" if ":" in own else f"http://{own}:{port}"


def require_free_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise Unavailable(
            f"Cannot listen on {host}:{port}: {reason}. Choose another --host or --port."
        ) from None
