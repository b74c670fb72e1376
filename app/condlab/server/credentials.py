"""Where a request carries its token."""

from starlette.requests import Request

from condlab.errors import Unauthorized


def presented_token(request: Request) -> str:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise Unauthorized(
            "This route needs the header `Authorization: Bearer TOKEN`. In the SDK and the CLI, set "
            "CONDLAB_TOKEN; `condlab token` on the server prints the admin's."
        )
    return token.strip()
