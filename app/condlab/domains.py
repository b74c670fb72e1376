"""The outcomes that a distribution can have: numbered points, or sequences of symbols."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from condlab import limits
from condlab.arrays import Ints, as_int
from condlab.errors import InvalidInput

_MOST_CHARACTERS = 128


class Domain(ABC):
    """A set of outcomes. Two oracles or distributions can be compared only if their domains are equal."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of outcomes."""


@dataclass(frozen=True)
class Points(Domain):
    """The whole numbers from 1 to `last`."""

    last: int

    @property
    def size(self) -> int:
        return self.last

    def __str__(self) -> str:
        return f"{self.last:,} points"


@dataclass(frozen=True, init=False)
class Sequences(Domain):
    """All the sequences of one length, as the possible values of a sampler: `over=Sequences(64)`.

    Args:
        length: The number of symbols in each sequence. Positions count from 0.
        alphabet: The number of different symbols, which run from 0 to `alphabet` − 1. Or, for a sampler of
            strings, a string of up to 128 different characters. That is kept as `symbols`.
    """

    length: int
    alphabet: int
    symbols: str | None = dataclasses.field(default=None, init=False, repr=False)

    def __init__(self, length: int, alphabet: int | str = 2) -> None:
        symbols = alphabet if isinstance(alphabet, str) else None
        if symbols is not None and len(set(symbols)) < len(symbols):
            raise InvalidInput("alphabet has a character twice. List each once.", field="alphabet")
        given = {"length": length, "alphabet": alphabet if symbols is None else len(symbols)}
        object.__setattr__(self, "symbols", symbols)
        for field, least, most, noun in (
            ("length", 1, limits.MAX_POSITIONS, "positions"),
            ("alphabet", 2, limits.MAX_ALPHABET if symbols is None else _MOST_CHARACTERS, "symbols"),
        ):
            value = as_int(given[field], field)
            if value < least:
                raise InvalidInput(f"{field} must be at least {least}, not {value}.", field=field)
            limits.require(value, most, noun, f"Use fewer {noun}.", field)
            object.__setattr__(self, field, value)

    @cached_property
    def size(self) -> int:
        """The number of sequences. It can have too many digits for int64, a float or `str`."""
        return int(self.alphabet**self.length)

    def check_positions(self, positions: Ints, field: str) -> None:
        """Refuse any of `positions` that these sequences do not have, naming the argument `field`."""
        _check_below(positions, self.length, "position", field)

    def check_symbols(self, symbols: Ints, field: str) -> None:
        """Refuse any of `symbols` that is not in the alphabet, naming the argument `field`."""
        _check_below(symbols, self.alphabet, "symbol", field)

    def __str__(self) -> str:
        if self.symbols is not None:
            return f"strings of {self.length:,} characters out of {self.alphabet}"
        if self.alphabet == 2:
            return f"sequences of {self.length:,} bit{'s' * (self.length != 1)}"
        return f"sequences of length {self.length:,} over {self.alphabet} symbols"


@dataclass(frozen=True, init=False)
class Permutations(Domain):
    """All the orders of some items, as the possible values of a shuffle: `over=Permutations(52)`.

    Args:
        items: The items, each once, in their order before the shuffle. A number n stands for `range(n)`.
    """

    items: Sequence[Hashable]

    def __init__(self, items: int | Iterable[Hashable]) -> None:
        object.__setattr__(self, "items", _items(items))

    @property
    def length(self) -> int:
        """The number of items."""
        return len(self.items)

    @property
    def size(self) -> int:
        """The number of orders."""
        return math.factorial(self.length)

    def __str__(self) -> str:
        return f"orders of {self.length:,} items"


@dataclass(frozen=True, init=False)
class Subsets(Domain):
    """All the ways to choose so many items, as the possible values of a lottery. A draw may be in any order.

    Args:
        items: The items to choose from, each once. A number n stands for `range(n)`.
        length: How many are chosen.
    """

    items: Sequence[Hashable]
    length: int

    def __init__(self, items: int | Iterable[Hashable], length: int) -> None:
        object.__setattr__(self, "items", _items(items))
        object.__setattr__(self, "length", as_int(length, "length"))
        if not 0 < self.length < len(self.items):
            raise InvalidInput(
                f"length must be from 1 to {len(self.items) - 1:,}, which is one less than the number of "
                "items, "
                f"and is {self.length}.",
                field="length",
            )

    @property
    def size(self) -> int:
        """The number of subsets."""
        return math.comb(len(self.items), self.length)

    def __str__(self) -> str:
        return f"choices of {self.length:,} items out of {len(self.items):,}"


def _items(given: int | Iterable[Hashable]) -> Sequence[Hashable]:
    items: Sequence[Hashable]
    if isinstance(given, Iterable):
        items = given if isinstance(given, range) else tuple(islice(given, limits.MAX_POINTS + 1))
    else:
        items = range(as_int(given, "items"))
    limits.require(len(items[: limits.MAX_POINTS + 1]), limits.MAX_POINTS, "items", "Use fewer.", "items")
    if len(items) < 2:
        raise InvalidInput(f"items must have at least 2, and has {len(items)}.", field="items")
    return items


def require_sequences(domain: Domain, what: str) -> Sequences:
    """`domain`, if it is one of sequences. `what` names the thing that needs them, to start a sentence."""
    if not isinstance(domain, Sequences):
        raise InvalidInput(f"{what} needs a distribution on sequences, and this one is on {domain}.")
    return domain


def require_points(domain: Domain, what: str) -> Points:
    """`domain`, if it is 1…N. `what` names the thing that needs points, to start a sentence."""
    if not isinstance(domain, Points):
        raise needs_points(what, domain)
    return domain


def needs_points(what: str, domain: Domain) -> InvalidInput:
    """The error for `what`, which works on 1…N only and has met `domain`."""
    return InvalidInput(f"{what} needs a distribution on the points 1 to N, and this one is on {domain}.")


def _check_below(values: Ints, count: int, noun: str, field: str) -> None:
    if values.size and (values.min() < 0 or values.max() >= count):
        wrong = values.min() if values.min() < 0 else values.max()
        raise InvalidInput(f"{field}: there is no {noun} {wrong}; they are 0 to {count - 1}.", field=field)
