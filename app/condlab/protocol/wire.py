"""JSON with numpy arrays in it."""

from typing import Any

import numpy as np
import orjson


def dumps(value: Any) -> bytes:
    return orjson.dumps(value, default=_contiguous, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


def _contiguous(value: object) -> object:
    """orjson writes only C-contiguous arrays of plain types by itself."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")
