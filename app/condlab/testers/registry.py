"""Every tester by name. Their modules load on first use, because they bring in scipy."""

import difflib
from functools import cache
from importlib import import_module
from typing import Any, get_args

from condlab.errors import InvalidInput
from condlab.testers.base import Problem, Tester

PROBLEMS: tuple[Problem, ...] = get_args(Problem)

# Each module defines TESTER.
_MODULES = {
    "uniformity-pcond": "lean.uniformity_pcond",
    "uniformity-icond": "lean.uniformity_icond",
    "identity-pcond": "lean.identity_pcond",
    "identity-icond": "lean.identity_icond",
    "equality-icond": "lean.equality_icond",
    "distance-pcond": "lean.distance_pcond",
    "uniformity-samp": "sampling.uniformity",
    "identity-samp": "sampling.identity",
    "equality-samp": "sampling.equality",
    "crs-uniformity-pcond": "paper.uniformity_pcond",
    "crs-uniformity-icond": "paper.uniformity_icond",
    "crs-identity-pcond": "paper.identity_pcond",
    "crs-identity-cond": "paper.identity_cond",
    "crs-equality-pcond": "paper.equality_pcond",
    "crs-equality-cond": "paper.equality_cond",
    "crs-distance-pcond": "paper.distance_pcond",
}
NAMES = tuple(_MODULES)


@cache
def find(name: str) -> Tester[Any]:
    if name not in _MODULES:
        known = [*PROBLEMS, *NAMES]
        close = difflib.get_close_matches(name[:60], known, n=1)
        cure = f"Did you mean {close[0]!r}?" if close else f"The testers are {', '.join(known)}."
        raise InvalidInput(f"There is no tester named {name[:60]!r}. {cure}", field="tester")
    tester: Tester[Any] = import_module(f"condlab.testers.{_MODULES[name]}").TESTER
    return tester


def problem_of(name: str) -> Problem:
    """The problem that a tester solves. A problem's own name stands for itself."""
    return next((problem for problem in PROBLEMS if problem == name), None) or find(name).problem


def list_testers() -> list[Tester[Any]]:
    """Every registered tester."""
    return [find(name) for name in NAMES]
