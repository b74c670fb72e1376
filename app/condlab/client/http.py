"""HTTP for the SDK: making requests, and repeating them where that is safe."""

import copy
import os
import random
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

import httpx
import numpy as np
import orjson

from condlab.client.addresses import server_address
from condlab.client.connections import Connections
from condlab.client.refusals import PASSING, other_refusal, own_refusal, unreachable
from condlab.errors import InvalidInput, Unavailable
from condlab.protocol import wire
from condlab.protocol.base import View

_View = TypeVar("_View", bound=View)

_FIRST_WAIT = 0.1
_LONGEST_WAIT = 5.0
# condlab asks for a long wait only when the user must act, whereas a proxy does so for any restart.
_LONGEST_PROXY_WAIT = 60
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


class Http:
    """Requests to one server under one token. The arguments are those of `Client`."""

    def __init__(
        self, url: str, token: str | None, timeout: float, retries: int, transport: httpx.BaseTransport | None
    ) -> None:
        self.url = server_address(url)
        if token is not None and not (token.isascii() and token.isprintable()):
            raise InvalidInput("The token holds characters that no token has. Copy it again.", field="token")
        self.retries = retries
        self._token = token
        self._connections = Connections(self.url, timeout, transport)

    def with_token(self, token: str) -> "Http":
        """A copy that shares these connections and sends `token`, so one client can act as many players."""
        twin = copy.copy(self)
        twin._token = token
        return twin

    def call(self, view: type[_View], method: str, path: str, **request: Any) -> _View:
        """A request whose reply is the model `view`."""
        return view.model_validate(self.json(method, path, **request))

    def json(self, method: str, path: str, **request: Any) -> Any:
        """Send a request, and return its reply parsed as JSON."""
        response = self.send(method, path, **request)
        try:
            return orjson.loads(response.content)
        except ValueError:
            raise Unavailable(f"The reply of {self.url} is not JSON. Is that a condlab server?") from None

    def pages(self, view: type[_View], path: str, **params: Any) -> Iterator[_View]:
        """Every page of a listing."""
        while True:
            found = self.json("GET", path, params=params)
            yield view.model_validate(found)
            if found["next"] is None:
                return
            params["after"] = found["next"]

    @contextmanager
    def stream(self, path: str, **params: Any) -> Iterator[httpx.Response]:
        """A GET whose body is read as it comes."""
        try:
            with closing(self.send("GET", path, params=params, stream=True)) as response:
                yield response
        except httpx.TransportError as error:
            raise self._unreachable(error) from error

    def download(self, path: str, target: str | os.PathLike[str], **params: Any) -> None:
        """A GET whose body goes to the file `target`, which appears only once it is complete."""
        partial = Path(f"{os.fspath(target)}.partial")
        try:
            with self.stream(path, **params) as reply, partial.open("wb") as file:
                file.writelines(reply.iter_bytes())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def send(
        self,
        method: str,
        path: str,
        *,
        body: Mapping[str, Any] | None = None,
        content: bytes | None = None,
        params: Mapping[str, Any] | None = None,
        key: str | None = None,
        repeatable: bool = False,
        stream: bool = False,
    ) -> httpx.Response:
        """Send a request, and again after a passing fault if a repeat can do no harm.

        That holds for a GET, a request with an idempotency `key`, one marked `repeatable`, and any that
        the server cannot have acted on. Fields and parameters that are None are left out.
        """
        headers = {} if key is None else {"Idempotency-Key": key}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        if body is not None:
            content, headers["Content-Type"] = _encode(_given(body)), "application/json"
        request = self._connections.client.build_request(
            method, path, content=content, params=_given(params) if params else None, headers=headers
        )
        harmless = repeatable or key is not None or method == "GET"
        return self._persist(lambda: self._attempt(request, stream), harmless)

    def close(self) -> None:
        """Close this process's connections."""
        self._connections.close()

    def _attempt(self, request: httpx.Request, stream: bool) -> httpx.Response:
        response = self._connections.client.send(request, stream=stream)
        if not response.is_success:
            response.read()
        return response

    def _persist(self, attempt: Callable[[], httpx.Response], harmless: bool) -> httpx.Response:
        tries = 0
        while True:
            try:
                response = attempt()
            except httpx.TransportError as error:
                if tries == self.retries or not (harmless or isinstance(error, _NEVER_SENT)):
                    raise self._unreachable(error) from error
            else:
                if response.is_success:
                    return response
                own = own_refusal(response)
                refusal = own or other_refusal(response, self.url)
                asked = refusal.facts.get("retry_after", 0)
                again = response.status_code == 429 or (harmless and response.status_code in PASSING)
                if (
                    tries == self.retries
                    or not again
                    or asked > (_LONGEST_WAIT if own else _LONGEST_PROXY_WAIT)
                ):
                    raise refusal
                time.sleep(asked)
            time.sleep(min(_LONGEST_WAIT, _FIRST_WAIT * 2**tries) * random.uniform(0.5, 1))
            tries += 1

    def _unreachable(self, error: Exception) -> Unavailable:
        return unreachable(error, self.url, self._connections.proxy)


def new_key() -> str:
    """A fresh idempotency key."""
    return secrets.token_hex(16)


def segment(text: str) -> str:
    """Escape `text` so that it stays one part of a URL's path, even if it holds slashes or dots."""
    if not text:
        raise InvalidInput("A name or id cannot be empty.", field="name")
    return quote(text, safe="").replace(".", "%2E")


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _encode(body: dict[str, Any]) -> bytes:
    try:
        content = wire.dumps(body)
    except TypeError as error:
        raise InvalidInput(f"The request cannot be written as JSON: {error}.", field="body") from None
    # NaN is written as null, which the server would take for an option left out.
    if b"null" in content:
        _require_finite(body, "body")
    return content


def _require_finite(value: object, field: str) -> None:
    if isinstance(value, Mapping):
        for name, each in value.items():
            _require_finite(each, name)
    elif isinstance(value, list | tuple | np.ndarray):
        for each in value:
            _require_finite(each, field)
    elif isinstance(value, float | np.floating) and not np.isfinite(value):
        raise InvalidInput(f"{field}: {value} is not a finite number.", field=field)
