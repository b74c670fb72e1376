"""Parsing untrusted JSON within the limits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

from condlab import limits
from condlab.errors import InvalidInput
from condlab.server.http.json_pieces import parse_in_pieces

_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}:"'))
_MAX_VALUES = limits.MAX_POINTS + limits.MAX_JSON_CONTAINERS
# Any body within the limit on containers has fewer brackets and colons than this.
_MAX_MARKS = 4 * limits.MAX_JSON_CONTAINERS
# Up to here one call of the parser takes under a tenth of a second.
_PARSED_AT_ONCE = 2 * 2**20


def parse_json(body: bytes) -> Any:
    """Parse a body within the limits. NaN and Infinity pass, so that the model can name their field."""
    if len(body.translate(None, _ALL_BUT_STRUCTURE)) > limits.MAX_JSON_DEPTH:
        _require_modest_structure(_structure(body))
    if len(body) > _MAX_VALUES:
        _require(body.count(b","), _MAX_VALUES, "JSON values")
    text = body.removeprefix(b"\xef\xbb\xbf")
    try:
        return (
            from_json(text, cache_strings="keys") if len(text) <= _PARSED_AT_ONCE else parse_in_pieces(text)
        )
    except ValueError as error:
        raise InvalidInput(f"body: this is not valid JSON in UTF-8 ({error}).", field="body") from None


def _structure(body: bytes) -> NDArray[np.uint8]:
    """The brackets and colons that stand outside strings."""
    plain = body.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in body else body
    marks = np.frombuffer(plain.translate(None, _ALL_BUT_STRUCTURE), dtype=np.uint8)
    quotes = marks == ord('"')
    _require(int(np.count_nonzero(quotes)) // 2, limits.MAX_JSON_CONTAINERS, "JSON strings")
    outside: NDArray[np.uint8] = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    return outside


def _require_modest_structure(every_mark: NDArray[np.uint8]) -> None:
    marks = every_mark[:_MAX_MARKS]
    opens, colons = (marks == ord("[")) | (marks == ord("{")), marks == ord(":")
    depth = np.cumsum(2 * opens.view(np.int8) + colons.view(np.int8) - 1, dtype=np.int32)
    _require(int(depth.max(initial=0)), limits.MAX_JSON_DEPTH, "levels of JSON nesting")
    _require(int(np.count_nonzero(opens)), limits.MAX_JSON_CONTAINERS, "JSON lists and objects")
    _require(len(every_mark), _MAX_MARKS, "JSON brackets and fields")
    # Sorted by depth, each object's colons follow its brace. Validation would report every unknown field.
    kept = opens | colons
    starts = np.flatnonzero(opens[kept][np.argsort(depth[kept].astype(np.int8), kind="stable")])
    widest = int(np.diff(starts, append=np.count_nonzero(kept)).max(initial=1)) - 1
    _require(widest, limits.MAX_JSON_FIELDS, "fields in one JSON object")


def _require(count: int, limit: int, what: str) -> None:
    limits.require(count, limit, what, "Simplify or split the request.", "body")
