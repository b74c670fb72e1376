"""Recorded draws and their target, as the fields of a request."""

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson

from condlab.client.catalog import spec_of
from condlab.domains import Permutations, Sequences, Subsets
from condlab.errors import InvalidInput
from condlab.oracles.observations import Observations
from condlab.oracles.recorded import for_target
from condlab.values.draws import shown
from condlab.values.laws import is_law
from condlab.values.named import named_target
from condlab.values.supports import Listed, Ranged
from condlab.values.targets import value_table

# Lines serve only to point at an impossible value, and in a long file would crowd out the draws.
_MOST_LINES = 200_000


def recorded_fields(samples: Sequence[object], target: Any) -> dict[str, Any]:
    """`samples` and `target` for `POST /v1/jobs/recorded`."""
    law = named_target(target) if isinstance(target, str) and not os.path.isfile(target) else target
    return {
        "samples": _as_json([_sample(for_target(each, law)) for each in samples]),
        "target": None if target is None else _expected(target),
    }


def _sample(sample: object) -> dict[str, Any]:
    if not isinstance(sample, Observations):
        raise InvalidInput(
            "A hosted job compares two sessions, or two Observations. For one of each, use condlab.run.",
            field="sessions",
        )
    values = sample.draws.tolist()
    fields = {"draws": values} if sample.ordered else {"values": values, "counts": sample.counts}
    lines = sample.lines if len(values) <= _MOST_LINES else None
    return {**fields, "over": _possible(sample), "lines": lines, "line_name": sample.line_name}


def _possible(sample: Observations) -> dict[str, Any] | None:
    match sample.domain or sample.over:
        case None:
            return None
        case Ranged(numbers=numbers):
            return {"range": [numbers.start, numbers.stop, numbers.step]}
        case Listed(values=values):
            return {"values": list(values)}
        case Sequences() as domain:
            return {"length": domain.length, "alphabet": domain.symbols or domain.alphabet}
        case Permutations(items=items):
            return {"items": list(items)}
        case Subsets(items=items, length=length):
            return {"items": list(items), "length": length}
        case other:
            return {"range": [1, getattr(other, "size", 0) + 1, 1]}


def _expected(target: Any) -> Any:
    if isinstance(target, str) and not os.path.isfile(target) and named_target(target) is not None:
        return {"law": target}
    if is_law(target) and not hasattr(getattr(target, "dist", target), "xk"):
        return {"law": _name_of(target)}
    if (table := value_table(target)) is not None:
        return _as_json({"values": list(table), "weights": list(table.values())})
    return {"spec": spec_of(target)}


def _name_of(law: Any) -> str:
    """A frozen law as the text from which the server makes it again."""
    import scipy.stats

    family = getattr(law, "dist", law)
    name = str(getattr(family, "name", ""))
    arguments = [("", each) for each in getattr(law, "args", ())]
    arguments += [(f"{key}=", each) for key, each in getattr(law, "kwds", {}).items()]
    if type(getattr(scipy.stats, name, None)) is not type(family) or any(np.ndim(x) for _, x in arguments):
        raise InvalidInput(
            "The server takes scipy's own frozen laws of one number, such as scipy.stats.norm(0, 1). For any "
            "other law, give a dict of value: share, or use condlab.run.",
            field="target",
        )
    return f"{name}({', '.join(f'{key}{np.asarray(each).item()!r}' for key, each in arguments)})"


def _as_json(value: object) -> orjson.Fragment:
    """By the standard library, which unlike orjson keeps NaN and whole numbers of any size."""
    return orjson.Fragment(json.dumps(value, default=_listed, separators=(",", ":")))


def _listed(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "mM":
        return value.tolist()
    raise InvalidInput(
        f"A hosted job takes numbers, strings and tuples of them, and {shown(value)} is a "
        f"{type(value).__name__}. Turn each value into a string, or use condlab.run.",
        field="draws",
    )
