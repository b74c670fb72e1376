"""The four oracle models, and which queries each permits."""

from collections.abc import Iterable
from typing import Literal, TypeAlias, get_args

from condlab.errors import InvalidInput, OracleNotAllowed

Kind: TypeAlias = Literal["samp", "pcond", "icond", "cond"]
OnZeroMass: TypeAlias = Literal["fail", "uniform"]

KINDS: tuple[Kind, ...] = get_args(Kind)


def as_kinds(kinds: str | Iterable[str]) -> tuple[Kind, ...]:
    """The named models, checked, without repeats and from weakest to strongest."""
    named = {kinds} if isinstance(kinds, str) else set(kinds)
    if not named or not named <= set(KINDS):
        raise InvalidInput(f"oracles must name one or more of {', '.join(KINDS)}.", field="oracles")
    return tuple(kind for kind in KINDS if kind in named)


def permits(kinds: Iterable[str], query: Kind) -> bool:
    """`cond` permits every query, and every model permits `samp`."""
    return any(kind in (query, "cond") or query == "samp" for kind in kinds)


def require_kind(kinds: Iterable[str], query: Kind) -> None:
    if not permits(kinds, query):
        raise OracleNotAllowed(
            f"{query} queries are not allowed here: the oracle offers {', '.join(kinds)}. "
            "Use a query or a tester of that kind.",
            requested=query,
            oracles=list(kinds),
        )
