"""Parsing untrusted JSON within the limits."""

from typing import Any

import numpy as np
from pydantic_core import from_json

from condlab import limits
from condlab.errors import InvalidInput

_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
# A weight and a label for each point.
_MAX_VALUES = 2 * limits.MAX_POINTS


def parse_json(body: bytes) -> Any:
    """NaN and Infinity pass here, so that the model that refuses them can name their field."""
    containers = body.count(b"[") + body.count(b"{")
    if containers > limits.MAX_JSON_DEPTH:
        _require_modest_structure(body)
    if len(body) > _MAX_VALUES:
        limits.require(body.count(b","), _MAX_VALUES, "JSON values", "Send fewer.", "body")
    try:
        return from_json(body.removeprefix(b"\xef\xbb\xbf"), cache_strings="keys")
    except ValueError as error:
        raise InvalidInput(f"body: this is not valid JSON in UTF-8 ({error}).", field="body") from None


def _require_modest_structure(body: bytes) -> None:
    plain = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(plain.translate(None, _ALL_BUT_STRUCTURE), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    # Depth is judged on a prefix that any body within the limit on containers fits in.
    steps = np.where(opening[: 2 * limits.MAX_JSON_CONTAINERS], 1, -1)
    depth = int(np.cumsum(steps).max(initial=0))
    limits.require(
        depth, limits.MAX_JSON_DEPTH, "levels of JSON nesting", "No request needs that many.", "body"
    )
    count = int(np.count_nonzero(opening))
    limits.require(count, limits.MAX_JSON_CONTAINERS, "JSON lists and objects", "Split the request.", "body")
