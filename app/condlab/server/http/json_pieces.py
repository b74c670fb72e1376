"""Parsing a long JSON document in short pieces, since the parser lets no other thread run during a call."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

# A piece takes under a millisecond. A small request may have to wait for one at each of its many steps.
PIECE_BYTES = 2**14
_SCAN_BYTES = 2**18

_CLOSERS = {b"[": b"]", b"{": b"}"}
_BLANK = re.compile(rb"[ \t\r\n]*+")
_KEY = re.compile(rb'[ \t\r\n]*+("(?:[^"\\]++|\\.)*+")[ \t\r\n]*+:')
_STEPS = np.zeros(256, dtype=np.int8)
_STEPS[list(b"[{")], _STEPS[list(b"]}")] = 1, -1


def parse_in_pieces(text: bytes, piece_bytes: int = PIECE_BYTES) -> Any:
    """What `from_json` gives, or a `ValueError`. The caller has limited the depth of nesting.

    A long list or object is cut at its own commas, and each run of members is parsed by itself.
    """
    return _Document(text, piece_bytes).value(0, len(text), 1)


class _Document:
    def __init__(self, text: bytes, piece_bytes: int) -> None:
        self._text, self._piece_bytes = text, piece_bytes
        self._commas, self._depths = _commas(text)

    def value(self, start: int, stop: int, depth: int) -> Any:
        """The one value from `start` to `stop`. If it has members, they stand inside `depth` brackets."""
        text, start = self._text, self._after_blanks(start, stop)
        opener = text[start : start + 1]
        if stop - start <= self._piece_bytes or opener not in _CLOSERS:
            return _parse(text[start:stop], start)
        last = text.rfind(_CLOSERS[opener], start, stop)
        if last < 0 or self._after_blanks(last + 1, stop) < stop:
            raise ValueError(f"the bracket at byte {start + 1:,} is not closed where its value ends")
        members: Any = [] if opener == b"[" else {}
        if self._after_blanks(start + 1, last) == last:
            return members
        add = members.extend if opener == b"[" else members.update
        ends, start = self._ends_of_members(start, last, depth), start + 1
        while start <= last:
            first, past = ends.searchsorted(np.array([start, start + self._piece_bytes], dtype=ends.dtype))
            end = ends.item(max(first, past - 1))
            if self._after_blanks(start, end) == end:
                raise ValueError(f"a value is missing before byte {end + 1:,}")
            if past > first:
                add(_parse(opener + text[start:end] + _CLOSERS[opener], start))
            else:
                add([self.value(start, end, depth + 1) if opener == b"[" else self._field(start, end, depth)])
            start = end + 1
        return members

    def _field(self, start: int, stop: int, depth: int) -> tuple[str, Any]:
        key = _KEY.match(self._text, start, stop)
        if key is None:
            raise ValueError(f"a key and a colon are missing at byte {start + 1:,}")
        return _parse(key[1], start), self.value(key.end(), stop, depth + 1)

    def _ends_of_members(self, opened: int, closed: int, depth: int) -> NDArray[np.int32]:
        inside = slice(*self._commas.searchsorted(np.array([opened, closed], dtype=np.int32)))
        return np.append(self._commas[inside][self._depths[inside] == depth], np.int32(closed))

    def _after_blanks(self, start: int, stop: int) -> int:
        blanks = _BLANK.match(self._text, start, stop)
        return blanks.end() if blanks else start


def _parse(piece: bytes, start: int) -> Any:
    try:
        return from_json(piece, cache_strings="keys")
    except ValueError as error:
        raise ValueError(f"{str(error).partition(' at line ')[0]}, after byte {start:,}") from None


def _commas(text: bytes) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
    """Where the commas outside strings are, and inside how many brackets each stands."""
    plain = text.replace(b"\\\\", b"__").replace(b'\\"', b"__") if b"\\" in text else text
    places, depths = [np.empty(0, np.int32)], [np.empty(0, np.int8)]
    in_string, depth = False, 0
    for start in range(0, len(plain), _SCAN_BYTES):
        block = np.frombuffer(plain[start : start + _SCAN_BYTES], dtype=np.uint8)
        outside = np.logical_xor.accumulate(block == ord('"')) == in_string
        levels = np.cumsum(_STEPS.take(block) * outside, dtype=np.int8) + np.int8(depth)
        found = np.flatnonzero((block == ord(",")) & outside)
        places.append((found + start).astype(np.int32))
        depths.append(levels[found])
        in_string, depth = not outside[-1], levels.item(-1)
    return np.concatenate(places), np.concatenate(depths)
