"""From a token to its caller."""

import hmac

from cachetools import TTLCache

from condlab import limits
from condlab.server.caller import Caller
from condlab.server.database.connections import Database
from condlab.server.http.rate_limits import RateLimiter
from condlab.server.users import accounts
from condlab.server.users.accounts import ADMIN

_CACHED_TOKENS = 10_000
_CACHED_SECONDS = 60


class Authenticator:
    """Finds the user behind a token, on the event loop. The admin's token comes from the settings."""

    def __init__(self, db: Database, admin_token: str) -> None:
        self._db = db
        self._admin_hash = accounts.token_hash(admin_token)
        self._recent: TTLCache[str, Caller] = TTLCache(_CACHED_TOKENS, _CACHED_SECONDS)
        refusal = "You are sending requests too quickly."
        self._players = RateLimiter(limits.PLAYER_REQUESTS_PER_SECOND, limits.PLAYER_BURST, refusal)
        # Queries are the cheapest requests, and a student's program makes thousands.
        self._queries = RateLimiter(limits.PLAYER_QUERIES_PER_SECOND, limits.PLAYER_BURST, refusal)

    async def identify(self, token: str, *, cached: bool = False) -> Caller:
        """The user who holds `token`. Raises `Unauthorized`, or `RateLimited` for a player who is too quick.

        `cached` may accept a token that was just revoked. Use it only for queries, whose token the ledger
        checks again inside its transaction. They have a rate limit of their own.
        """
        hashed = accounts.token_hash(token)
        if hmac.compare_digest(hashed, self._admin_hash):
            return ADMIN
        caller = self._recent.get(hashed) if cached else None
        if caller is None:
            self._recent.pop(hashed, None)
            caller = await self._db.read_by_key(
                lambda connection: accounts.caller_with_token(connection, hashed)
            )
            self._recent[hashed] = caller
        if caller.role == "player":
            (self._queries if cached else self._players).take(caller.id)
        return caller
