"""Sets on the wire: points, ranges or a bitmap."""

import base64
from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from condlab import limits
from condlab.arrays import Ints
from condlab.distributions.specs.base import YIELDS
from condlab.errors import InvalidInput
from condlab.sets import PointSet, SetList, require_runs

Point = Annotated[int, Field(strict=True, ge=1, le=limits.MAX_SIZE)]
TwoPoints = Annotated[list[Point], Field(min_length=2, max_length=2, fail_fast=True)]


@with_config(
    ConfigDict(
        extra="forbid",
        json_schema_extra={
            "minProperties": 1,
            "maxProperties": 1,
            "examples": [{"points": [1, 3]}, {"ranges": [[1, 2], [4, 4]]}, {"bitmap": "oA=="}],
        },
    )
)
class WireSet(TypedDict, total=False):
    """Exactly one of: `points`; inclusive `ranges`; a base64 `bitmap` whose first, highest bit is point 1."""

    points: Annotated[list[Point], Field(min_length=1, fail_fast=True)]
    ranges: Annotated[list[Annotated[TwoPoints, YIELDS]], Field(min_length=1, fail_fast=True)]
    bitmap: str


WireSets = Annotated[
    list[Annotated[WireSet, YIELDS]], Field(min_length=1, max_length=limits.MAX_BATCH, fail_fast=True)
]


def encode_set(points: PointSet) -> dict[str, Any]:
    """The shortest of the three forms."""
    last = int(points.hi[-1])
    per_number = len(str(last)) + 1
    as_points, as_ranges = points.count * per_number, points.runs * (2 * per_number + 2)
    if last // 6 + 4 < min(as_points, as_ranges):
        return {"bitmap": points.to_bitmap()}
    if as_points <= as_ranges:
        return {"points": points.points()}
    return {"ranges": np.column_stack([points.lo, points.hi])}


def decode_sets(sets: Sequence[WireSet], field: str) -> SetList:
    """All the sets at once, with array work per form and not per set."""
    if any(len(one) != 1 for one in sets):
        raise InvalidInput(f"{field}: a set needs exactly one of points, ranges and bitmap.", field=field)
    points = {k: one["points"] for k, one in enumerate(sets) if "points" in one}
    ranges = {k: one["ranges"] for k, one in enumerate(sets) if "ranges" in one}
    bitmaps = {k: one["bitmap"] for k, one in enumerate(sets) if "bitmap" in one}
    singles = np.fromiter(chain.from_iterable(points.values()), np.int64)
    ends = np.fromiter(chain.from_iterable(chain.from_iterable(ranges.values())), np.int64)
    pieces = [(singles, singles, _owners(points)), (ends[0::2], ends[1::2], _owners(ranges))]
    if bitmaps:
        pieces.append(_bitmap_runs(bitmaps, field))
    lo, hi, owner = (np.concatenate(column) for column in zip(*pieces, strict=True))
    require_runs(len(lo), field)
    return SetList.from_ranges(lo, hi, owner, len(sets), field)


def _owners(lists: dict[int, Any]) -> Ints:
    return np.repeat(np.fromiter(lists, np.int64), np.fromiter(map(len, lists.values()), np.int64))


def _bitmap_runs(bitmaps: dict[int, str], field: str) -> tuple[Ints, Ints, Ints]:
    """Read the bitmaps as one, with a zero byte after each so that no run crosses into the next."""
    try:
        packed = [base64.b64decode(text, validate=True) + b"\0" for text in bitmaps.values()]
    except ValueError:
        raise InvalidInput(f"{field}: the bitmap is not valid base64.", field=field) from None
    runs = PointSet.from_bitmap(base64.b64encode(b"".join(packed)).decode(), field)
    starts = 8 * np.cumsum([0, *map(len, packed)])
    which = np.searchsorted(starts, runs.lo) - 1
    return runs.lo - starts[which], runs.hi - starts[which], np.fromiter(bitmaps, np.int64)[which]
