"""Parsing a large JSON array or object a few members at a time.

Parsed whole, 10^7 members take gigabytes. A vectorised scan finds the commas between members, and the
nesting depth on the way, and the standard parser gets the pieces.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from condlab import limits
from condlab.errors import InvalidFile
from condlab.tables.model import refusal_at

_WINDOW = 2**18  # also the longest member
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1
CLOSER = {b"[": b"]", b"{": b"}"}
# A whole number longer than this is past the largest float, or far past any count.
_LONG_NUMBER = b"9" * 300
_NINES = bytes.maketrans(b"012345678", b"9" * 9)


class Pairs(list[tuple[str, Any]]):
    """An object's members, with repeated keys kept."""


class Container:
    """A JSON array or object that opens at offset `start` of `data`, parsed on demand.

    Once it has been read or skipped, `end` is the offset just past its closing bracket.
    """

    def __init__(self, data: bytes, start: int) -> None:
        self.data = data
        self.start = self.end = start
        self.opener = data[start : start + 1]

    def batches(self) -> Iterator[list[Any]]:
        """The members in order: values of an array, or the key and value pairs of an object."""
        for start, stop in self.spans():
            if batch := parse(self.data, start, self.data[start:stop], self.opener):
                yield batch

    def spans(self) -> Iterator[tuple[int, int]]:
        """The start and stop offsets of successive runs of whole members, each at most `_WINDOW` bytes."""
        at = self.start + 1
        while True:
            window = self.data[at : at + _WINDOW]
            cut, closed = boundary(window)
            if cut < 0 and len(window) < _WINDOW:
                raise syntax_fault(self.data, len(self.data), "it ends before its last bracket")
            if cut < 0:
                limits.require(_WINDOW + 1, _WINDOW, "bytes in one JSON item", "Use a flat list.", "file")
            if closed and window[cut : cut + 1] != CLOSER[self.opener]:
                raise syntax_fault(self.data, at + cut, "its brackets do not match")
            if not closed and window[:cut].rstrip()[-1:] in (b"", b","):
                raise syntax_fault(self.data, at + cut, "a value is missing before a comma")
            yield at, at + cut
            at += cut + 1
            if closed:
                self.end = at
                return

    def skip(self) -> int:
        """Scan to the closing bracket without parsing the members, and return the offset just past it."""
        for _ in self.spans():
            pass
        return self.end


def parse(data: bytes, start: int, members: bytes, opener: bytes = b"[") -> list[Any]:
    """Comma-separated members, which stand at `start` in `data`. A comma after the last is forgiven."""
    try:
        text = (opener + members.rstrip().removesuffix(b",") + CLOSER[opener]).decode()
        whole = float if _LONG_NUMBER in members.translate(_NINES) else int
        parsed: list[Any] = json.loads(text, object_pairs_hook=Pairs, parse_int=whole)
    except UnicodeDecodeError as error:
        raise syntax_fault(data, start + error.start, "it is not UTF-8; set encoding") from None
    except json.JSONDecodeError as error:
        raise syntax_fault(data, start + len(text[: error.pos].encode()) - 1, error.msg.lower()) from None
    return parsed


def syntax_fault(data: bytes, at: int, cause: str) -> InvalidFile:
    return refusal_at("line", data.count(b"\n", 0, at) + 1, f"the JSON is not valid: {cause}.")


def boundary(window: bytes) -> tuple[int, bool]:
    """Where to cut the window so that no member is split, and whether the container closes there.

    The offset is that of the closing bracket, or else of the last comma between members, or else -1.
    """
    if not any(sign in window for sign in b'"[]{}'):
        return window.rfind(b","), False
    codes = np.frombuffer(window.replace(b"\\\\", b"__").replace(b'\\"', b"__"), np.uint8)
    outside = ~np.logical_xor.accumulate(codes == ord('"'))
    depth = np.cumsum(_STEP[codes] * outside, dtype=np.int32)
    closes = np.flatnonzero(depth < 0)
    stop = int(closes[0]) if closes.size else len(window)
    deepest = int(depth[:stop].max(initial=0)) + 1
    limits.require(deepest, limits.MAX_JSON_DEPTH, "levels of JSON nesting", "Use a flat list.", "file")
    if closes.size:
        return stop, True
    commas = np.flatnonzero((codes == ord(",")) & outside & (depth == 0))
    return (int(commas[-1]) if commas.size else -1), False
