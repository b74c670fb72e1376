import logging
import sys

from condlab.server.process.logs import RedactingFormatter
from condlab.server.settings import Settings, new_secret


def formatted(message, exc_info=None, **settings):
    record = logging.LogRecord("any", logging.ERROR, "", 0, message, None, exc_info)
    return RedactingFormatter(Settings(**settings)).format(record)


def test_tokens_and_passwords_are_blotted_out():
    issued = new_secret()
    message = f"{issued} my-own-token hunter22 Bearer abc postgresql://you:xyz@host/db password=qrs"
    line = formatted(message, admin_token="my-own-token", database_url="postgresql://me:hunter22@db/lab")
    assert line.endswith(
        "[hidden] [hidden] [hidden] Bearer [hidden] postgresql://[hidden]@host/db password=[hidden]"
    )


def test_a_shared_link_is_blotted_out():
    assert formatted(f"GET /lab/shared/{'0a' * 16}/plot.png").endswith("GET /lab/shared/[hidden]/plot.png")


def test_a_traceback_keeps_its_frames_but_quotes_no_value_unless_debugging():
    weight = 1 / 7
    try:
        raise RuntimeError from ValueError(weight)
    except RuntimeError:
        failure = sys.exc_info()
    line = formatted("failed", failure)
    assert "ValueError" in line
    assert "test_logs.py" in line
    assert str(weight) not in line
    assert str(weight) in formatted("failed", failure, log_level="debug")
