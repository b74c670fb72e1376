"""A request that knows its caller, and reads its body only within the limits."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any

from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from condlab import limits
from condlab.errors import BodyTooLarge, InvalidInput, Unavailable
from condlab.protocol.base import invalid
from condlab.server.caller import Caller
from condlab.server.database.faults import Locked
from condlab.server.http.admission import Admission, Work
from condlab.server.http.credentials import presented_token
from condlab.server.http.json_bodies import parse_json

SMALL_BODY = 64 * 2**10
"""A body past this needs a token before more is read, waits on disk, and is parsed off the event loop."""
_LONGEST_PAUSE = 0.5


class ApiRequest(Request):
    def __init__(self, request: Request, body_limit: int) -> None:
        super().__init__(request.scope, request.receive)
        self._limit = body_limit
        self._caller: Caller | None = None
        self._admission: Admission | None = None
        self._content: bytes | None = None
        self._document: Any = None
        self._validated: BaseModel | None = None

    async def caller(self, *, cached: bool = False) -> Caller:
        if self._caller is None:
            self._caller = await self.app.state.auth.identify(presented_token(self), cached=cached)
        return self._caller

    async def acquire_work_slot(self, work: Work = Work.LARGE) -> None:
        """Wait for a slot for heavy work. It lasts until the route returns, or asks for another kind."""
        await self._own_admission().acquire_work_slot(await self.caller(), work)

    async def acquire_reply_slot(self) -> None:
        """For a long reply that needs no work slot: wait until few enough of the user's others are unread."""
        await self._own_admission().acquire_reply_slot(await self.caller())

    async def serve(self, handle: Callable[["ApiRequest"], Awaitable[Response]]) -> Response:
        """The route's reply. Whatever happens, this request gives up its slots."""
        try:
            try:
                response = await handle(self)
            except Locked:
                response = await self._retry_until_unlocked(handle)
        except BaseException:
            if self._admission is not None:
                await self._admission.release()
            raise
        finally:
            self._content = self._document = self._validated = None
        if self._admission is None:
            return response
        await self._admission.release_work_slot()
        return _AdmittedResponse(response, self._admission)

    async def _retry_until_unlocked(self, handle: Callable[["ApiRequest"], Awaitable[Response]]) -> Response:
        """Run the route again until the database lock that it met is free, or time runs out.

        Between attempts it holds no thread, connection or work slot. The pauses grow exponentially, so that
        many requests blocked on one lock do not crowd out the others.
        """
        timeouts = self.app.state.services.db.timeouts
        deadline, wait = time.monotonic() + timeouts.wait, timeouts.row_lock / 4
        while True:
            await self._own_admission().sleep(wait * random.uniform(0.5, 1.5))
            try:
                return await handle(self)
            except Locked:
                if time.monotonic() > deadline:
                    raise
            wait = min(2 * wait, timeouts.check)

    async def body(self) -> bytes:
        if self._content is None:
            declared = self.headers.get("content-length", "")
            self._require_within_limit(int(declared) if declared.isdecimal() else 0)
            try:
                self._content = await self._read(super().stream())
            except ClientDisconnect:
                raise InvalidInput("body: it did not arrive in full. Send it again.", field="body") from None
        return self._content

    async def stream(self) -> Any:
        yield await self.body()
        yield b""

    async def json(self) -> Any:
        """The body for FastAPI to validate, which takes no time if `validate` has already done so."""
        return await self.document() if self._validated is None else self._validated

    async def validate(self, model: type[BaseModel]) -> None:
        """Validate a large body on a thread, where FastAPI would do so on the event loop."""
        document, started = await self.document(), time.monotonic()
        try:
            self._validated = await run_in_threadpool(model.model_validate, document)
        except ValidationError as error:
            raise invalid(error.errors(include_input=False)) from None
        # Validating a long list stops other threads, and so does making it an array. They catch up between.
        await asyncio.sleep(min(time.monotonic() - started, _LONGEST_PAUSE))

    async def document(self) -> Any:
        """The body as plain JSON values."""
        if self._document is None:
            body = await self.body()
            self._document = (
                parse_json(body) if len(body) <= SMALL_BODY else await run_in_threadpool(parse_json, body)
            )
        return self._document

    async def _read(self, chunks: AsyncIterator[bytes]) -> bytes:
        head = b""
        async for chunk in chunks:
            head += chunk
            self._require_within_limit(len(head))
            if len(head) > SMALL_BODY:
                return await self._read_large(head, chunks)
        return head

    async def _read_large(self, head: bytes, chunks: AsyncIterator[bytes]) -> bytes:
        """Spool the rest of a large body to disk, and load it into memory only once a work slot is held."""
        await self._own_admission().join_user_queue(await self.caller(), Work.LARGE)
        try:
            with TemporaryFile() as spool:
                spool.write(head)
                async with asyncio.timeout(limits.MAX_BODY_SECONDS):
                    async for chunk in chunks:
                        self._require_within_limit(spool.tell() + len(chunk))
                        spool.write(chunk)
                await self.acquire_work_slot()
                spool.seek(0)
                return await run_in_threadpool(spool.read)
        except TimeoutError:
            raise ClientDisconnect from None
        except OSError as error:
            raise Unavailable("The server has no room to receive this body. Try again later.") from error

    def _require_within_limit(self, size: int) -> None:
        if size > self._limit:
            raise BodyTooLarge(
                f"body: it is past this route's limit of {self._limit:,} bytes. Send less at a time.",
                field="body",
                limit=self._limit,
            )

    def _own_admission(self) -> Admission:
        if self._admission is None:
            self._admission = Admission(self.app.state.admission)
        return self._admission


class _AdmittedResponse(Response):
    """A reply that holds its request's reply slot until the client has read it, or a send times out."""

    def __init__(self, response: Response, admission: Admission) -> None:
        super().__init__(status_code=response.status_code)
        self._response = response
        self._admission = admission

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def paced(message: Message) -> None:
            async with asyncio.timeout(limits.MAX_BODY_SECONDS):
                # uvicorn waits for the client only before its next write.
                if len(message.get("body", b"")) > SMALL_BODY and not message.get("more_body"):
                    await send({**message, "more_body": True})
                    message = {"type": "http.response.body"}
                await send(message)

        try:
            with suppress(TimeoutError):
                await self._response(scope, receive, paced)
        finally:
            await self._admission.release()
