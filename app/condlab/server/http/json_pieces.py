"""Parsing a long JSON document in short pieces, since the parser lets no other thread run during a call."""

import re
from typing import Any

from pydantic_core import from_json

from condlab.tables.json_scan import CLOSER, boundary

# A piece takes under a millisecond. A small request may have to wait for one at each of its many steps.
PIECE_BYTES = 2**14

_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_BLANKS = re.compile(rb"[ \t\r\n]*+")
_KEY = re.compile(rb"(%b)%b:" % (_STRING, _BLANKS.pattern))
_SCALAR = re.compile(_STRING + rb"|[^,\]}]*+")


def parse_in_pieces(text: bytes, piece_bytes: int = PIECE_BYTES) -> Any:
    """What `from_json` gives, or a `ValueError`. The caller has limited the depth of nesting.

    A list or object is cut at its own commas, and each run of members is parsed by itself.
    """
    value, end = _value(text, 0, piece_bytes)
    if end < len(text):
        raise _fault("trailing characters", end)
    return value


def _value(text: bytes, start: int, piece_bytes: int) -> tuple[Any, int]:
    """The value at `start`, and where it and any blanks after it end."""
    start = _end_of(_BLANKS, text, start)
    opener = text[start : start + 1]
    if opener not in CLOSER:
        end = _end_of(_SCALAR, text, start)
        return _parse(text[start:end], start), _end_of(_BLANKS, text, end)
    members: Any = [] if opener == b"[" else {}
    add = members.extend if opener == b"[" else members.update
    end = start
    while end == start or text[end : end + 1] == b",":
        at = _end_of(_BLANKS, text, end + 1)
        cut, closed = boundary(text[at : at + piece_bytes])
        if cut == 0 and not (closed and end == start):
            raise _fault("expected a value", at)
        if cut >= 0:
            run, end = _parse(opener + text[at : at + cut] + CLOSER[opener], at), at + cut
        elif opener == b"[":
            item, end = _value(text, at, piece_bytes)
            run = [item]
        elif key := _KEY.match(text, at):
            item, end = _value(text, key.end(), piece_bytes)
            run = {_parse(key[1], at): item}
        else:
            raise _fault("expected a key and a colon", at)
        add(run)
    if text[end : end + 1] != CLOSER[opener]:
        raise _fault(f"expected `,` or `{CLOSER[opener].decode()}`", end)
    return members, _end_of(_BLANKS, text, end + 1)


def _end_of(pattern: re.Pattern[bytes], text: bytes, start: int) -> int:
    found = pattern.match(text, start)
    return found.end() if found else start


def _parse(piece: bytes, start: int) -> Any:
    try:
        return from_json(piece, cache_strings="keys")
    except ValueError as error:
        raise _fault(str(error).partition(" at line ")[0], start) from None


def _fault(cause: str, offset: int) -> ValueError:
    return ValueError(f"{cause}, after byte {offset:,}")
