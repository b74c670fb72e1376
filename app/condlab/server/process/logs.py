"""Logs on standard error that hold no token, password, shared link or hidden weight."""

import logging
import re
import sys
import threading
import time
import traceback
from types import TracebackType

from cachetools import TTLCache

from condlab.errors import CondlabError
from condlab.server.settings import Settings

_ExcInfo = tuple[type[BaseException], BaseException, TracebackType | None] | tuple[None, None, None]

ACCESS_LOG = logging.getLogger("condlab.access")

_HIDDEN = "[hidden]"
_SECRETS = re.compile(
    r"clab_[\w-]{8,}|(?<=Bearer )\S+|(?<=password=)\S+|(?<=://)[^/\s]*:[^/\s]*(?=@)"
    r"|(?<=/shared/)[0-9a-f]{16,}"
)
# Hiding a shorter one would blot out ordinary words, and so give it away.
_SHORTEST_SECRET = 6
_REPEAT_SECONDS = 10
_QUOTABLE = (CondlabError, OSError, ImportError)


class RedactingFormatter(logging.Formatter):
    """Blots out secrets. A traceback keeps its frames, but no message that could quote a weight."""

    converter = staticmethod(time.gmtime)

    def __init__(self, settings: Settings) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s", "%Y-%m-%dT%H:%M:%SZ")
        token = settings.admin_token and settings.admin_token.get_secret_value().strip()
        password = settings.database_url and settings.url.password
        self._known = [str(each) for each in (token, password) if each and len(str(each)) >= _SHORTEST_SECRET]
        self._quote_all = settings.log_level == "debug"

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for secret in self._known:
            text = text.replace(secret, _HIDDEN)
        return _SECRETS.sub(_HIDDEN, text)

    def formatException(self, ei: _ExcInfo) -> str:
        if self._quote_all:
            return super().formatException(ei)
        chain: list[BaseException] = []
        error = ei[1]
        while error is not None and error not in chain:
            chain.append(error)
            error = error.__cause__ or error.__context__
        return "\nwhich led to\n".join(_described(each) for each in reversed(chain))


class _DropRepeats(logging.Filter):
    """Drops a warning that was just given: in an outage, every poll of the database would repeat it."""

    def __init__(self) -> None:
        super().__init__()
        self._recent: TTLCache[str, bool] = TTLCache(100, _REPEAT_SECONDS)
        self._lock = threading.Lock()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or record.exc_info:
            return True
        with self._lock:
            if record.getMessage() in self._recent:
                return False
            self._recent[record.getMessage()] = True
        return True


def configure(settings: Settings) -> None:
    """Send every library's log through `RedactingFormatter`."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(RedactingFormatter(settings))
    handler.addFilter(_DropRepeats())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("condlab", "uvicorn.error"):
        logging.getLogger(name).setLevel(settings.log_level.upper())
    ACCESS_LOG.setLevel(logging.INFO if settings.access_log else logging.WARNING)
    # DBOS installs a handler of its own unless it finds one.
    dbos = logging.getLogger("dbos")
    dbos.handlers, dbos.propagate = [handler], False


def _described(error: BaseException) -> str:
    frames = "".join(traceback.format_tb(error.__traceback__))
    message = str(error) if isinstance(error, _QUOTABLE) else "(CONDLAB_LOG_LEVEL=debug shows the message)"
    return f"Traceback (most recent call last):\n{frames}{type(error).__name__}: {message}"
