"""Style sheets and scripts, at an address that changes with their content."""

import hashlib
import mimetypes
from pathlib import Path

from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

_FOLDER = Path(__file__).parent / "static"


def _fingerprint() -> str:
    files = sorted(path for path in _FOLDER.rglob("*") if path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


PREFIX = f"/static/{_fingerprint()}"


class Assets(StaticFiles):
    """Cached for good, so that a class fetches each file once."""

    def __init__(self) -> None:
        # The Windows registry may call it plain text, which browsers refuse for a module.
        mimetypes.add_type("text/javascript", ".js")
        super().__init__(directory=_FOLDER)

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "public, max-age=31536000, immutable"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response
