"""A Counter or a dict of numbers, as Python prints it."""

import json
import re

from condlab import limits
from condlab.tables.decoding import Text
from condlab.tables.model import refusal

_NUMBER = r"-?\d++(?:\.\d++)?+(?:e[+-]?\d++)?+"
_KEY = rf"""'[^'\\\n]*+'|"[^"\\\n]*+"|{_NUMBER}|True|False|\([\d, ]*+\)"""
# numpy prints 3 as np.int64(3).
_PAIR = re.compile(rf"\s*+(?:np\.\w++\()?({_KEY})\)?: *+(?:np\.\w++\()?({_NUMBER})\)?\s*+(?:,|(?=\}}))")
_OPENING = re.compile(
    r"\s*+(?:(?:Counter\(|OrderedDict\(|defaultdict\(<class '\w+'>, )\{|\{(?=\s*+(?:'|np\.|-?[\d.]++:)))"
)
_CLOSING = re.compile(r"\s*+\}\)?\s*+")


def printed_as_json(text: Text) -> Text | None:
    """The same pairs as a JSON object, or None if the text does not start as a printed dict does."""
    if not _OPENING.match(text.opening()):
        return None
    limits.require(len(text.data), limits.MAX_JSON_BYTES, "bytes", "Save the counts as CSV.", "file")
    whole, pairs = "".join(text.pieces()), []
    at = whole.index("{") + 1
    while pair := _PAIR.match(whole, at):
        key = pair[1][1:-1] if pair[1][0] in "'\"" else pair[1]
        pairs.append(f"{json.dumps(key)}: {pair[2]}")
        at = pair.end()
    if not _CLOSING.fullmatch(whole, at):
        detail = f"In this printed dict, item {len(pairs) + 1} is not a plain value with its number."
        raise refusal(f"{detail} Save it as JSON, with json.dump.")
    return Text.of(f"{{{', '.join(pairs)}}}".encode(), None)
