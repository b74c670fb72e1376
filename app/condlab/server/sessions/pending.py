"""A checked query that has not been charged yet, and the drawing of its answer."""

import hmac
import secrets
import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from condlab.distributions import Distribution
from condlab.oracles import engine
from condlab.oracles.kinds import Kind, OnZeroMass
from condlab.oracles.queries import Query
from condlab.protocol import wire
from condlab.protocol.answers import encode_answer
from condlab.server.caller import Caller
from condlab.server.sessions import records

# Up to this many points, rows and runs, an answer is quick enough to draw inside a shared transaction.
_LIGHT_WORK = 2000
# Up to this many, it takes at most tens of MB.
_MODEST_WORK = 100_000


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.rng = np.random.Generator(np.random.PCG64DXSM())


_local = _PerThread()


def _stream(secret: bytes, seq: int) -> np.random.Generator:
    """The random generator for log entry `seq`, whose state is an HMAC of `seq` under the session's secret.

    It resets this thread's generator, which is cheaper than making a new one.
    """
    digest = hmac.digest(secret, seq.to_bytes(8), "sha256")
    _local.rng.bit_generator.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": int.from_bytes(digest[:16]), "inc": int.from_bytes(digest[16:]) | 1},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return _local.rng


@dataclass(frozen=True, repr=False)
class SessionConfig:
    """The part of a session that never changes, and so may be cached."""

    id: str
    holder: str
    distribution_id: str
    oracles: tuple[Kind, ...]
    on_zero_mass: OnZeroMass
    has_allowance: bool
    labelled: bool
    secret: bytes


class NumberTaken(Exception):
    """Another query became the log entry that this one's answer was drawn for. Nothing was charged."""


@dataclass(frozen=True)
class Drawn:
    """The answer for the entry number `seq`, or for any if that is None, as sent and as stored."""

    seq: int | None
    answer: bytes
    stored: bytes


@dataclass(eq=False, repr=False)
class PendingQuery:
    """A checked query. `body` is its canonical JSON, and `key` the digest of its idempotency key."""

    caller: Caller
    session: SessionConfig
    distribution: Distribution
    route: str
    query: Query
    body: bytes
    key: str | None
    drawn: Drawn | None = None

    @cached_property
    def stored_body(self) -> bytes:
        return records.compress(self.body)

    @property
    def is_light(self) -> bool:
        return self.query.work <= _LIGHT_WORK

    @property
    def is_modest(self) -> bool:
        return self.query.work <= _MODEST_WORK

    def draw(self, seq: int) -> Drawn:
        """The query's answer if it becomes log entry `seq`. Each entry has an independent random stream.

        Raises `NumberTaken` if a heavy query was drawn for another number, since drawing it again inside
        the ledger's transaction would hold up everyone else.
        """
        if self.drawn is not None:
            if self.drawn.seq in (seq, None):
                return self.drawn
            if not self.is_light:
                raise NumberTaken
        self.drawn = self._draw(seq, _stream(self.session.secret, seq))
        return self.drawn

    def draw_for_any_number(self) -> None:
        """Draw from a new random stream that belongs to no entry, so that no other query can take it."""
        self.drawn = self._draw(None, _stream(secrets.token_bytes(32), 0))

    def _draw(self, seq: int | None, rng: np.random.Generator) -> Drawn:
        answer = engine.answer(self.distribution, self.query, rng, self.session.on_zero_mass)
        document = wire.dumps(encode_answer(self.query, answer))
        return Drawn(seq, document, records.compress(document))
