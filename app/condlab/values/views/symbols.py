"""Views of strings and other sequences of symbols, of permutations, and of subsets.

With `uniform`, each family comes with the law that it has where all such draws are equally likely.
"""

from collections.abc import Callable, Sized
from itertools import chain, permutations
from typing import Any, NamedTuple

import numpy as np

from condlab.arrays import Bools, Floats, Ints
from condlab.values.draws import Draws, Values, as_values, shown
from condlab.values.supports import Support
from condlab.values.views.counts import (
    ascending_runs,
    binomial,
    fixed_points,
    hypergeometric,
    log_choose,
    normalised,
    occupancy,
    successions,
    sum_of_coins,
)
from condlab.values.views.family import Family, Labels, Pilot, one_view, yes_or_no

# Past the first number of items, they are counted in as many ranges as the second.
_EACH_ITEM, _ITEM_RANGES = 100, 64
# Up to this many items, all their pairs are views. Beyond it, each item is in four.
_ALL_PAIRS = 64
# Sequences are looked at in this many places from each end, and neighbours are counted up to so many symbols.
_PLACES, _EACH_PAIR = 500, 8


class Flat(NamedTuple):
    """Sequences end to end: all their `symbols`, as numbers from 0, and the `lengths` of each."""

    symbols: Ints
    lengths: Ints

    @classmethod
    def of(cls, draws: Draws, number: Callable[[Values], Ints]) -> "Flat":
        """The draws' symbols, each of which `number` turns into a number."""
        values, lengths = parts_of(draws)
        if values.dtype.kind == "O":
            return cls(number(values), lengths)
        distinct, places = np.unique(values, return_inverse=True)
        return cls(number(as_values(distinct))[places], lengths)


def parts_of(draws: Draws) -> tuple[Values, Ints]:
    """The items of all the draws, end to end, and how many each draw has."""
    if draws.ndim > 1:
        return as_values(draws.reshape(-1, *draws.shape[2:])), np.full(len(draws), draws.shape[1])
    listed = draws.tolist()
    lengths = np.fromiter(map(len, listed), np.int64, len(listed))
    # numpy would take a null character for an empty string.
    if all(type(each) is str for each in listed) and "\0" not in (text := "".join(listed)):
        return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<U1"), lengths
    return as_values(
        chain.from_iterable(each.tolist() if isinstance(each, np.ndarray) else each for each in listed)
    ), lengths


def rows_of(draws: Draws, items: Support, length: int, distinct: bool = True) -> tuple[Ints, Bools]:
    """Each draw as the offsets of its `length` items, and which draws have that many, all known.

    With `distinct`, a draw that repeats an item is not valid either. The row of an invalid draw means
    nothing.
    """

    def offsets(values: Values) -> Ints:
        found, held = np.full(len(values), -1), items.holds(values)
        found[held] = items.offsets(values[held])
        return found

    if draws.ndim > 1:
        draws = draws[:, 0] if draws.ndim > 2 and draws.shape[1] == 1 else draws
        valid = np.full(len(draws), draws.shape[1] == length)
    else:
        valid = np.array(
            [isinstance(x, Sized) and getattr(x, "ndim", 1) > 0 and len(x) == length for x in draws]
        )
    rows = np.zeros((len(draws), length), dtype=np.int64)
    if valid.any():
        rows[valid] = Flat.of(draws[valid], offsets).symbols.reshape(-1, length)
    ascending = np.sort(rows, axis=1)
    valid &= (ascending[:, 0] >= 0) & (np.diff(ascending).all(axis=1) | (not distinct))
    return rows, valid


def sequence_views(
    flat: Flat, labels: Labels, width: int, fixed: bool, pilot: Pilot, uniform: bool = False
) -> list[Family]:
    """The views of sequences of about `width` symbols. If their length is `fixed`, one end is enough."""
    symbols, lengths = np.append(flat.symbols, 0), flat.lengths
    n, k, ends = len(lengths), labels.size, np.cumsum(lengths)
    rows, ahead = np.repeat(np.arange(n), lengths), np.arange(min(width, _PLACES))
    behind = ahead[: max(width - _PLACES, 0)] if fixed else ahead
    offsets = np.hstack([np.broadcast_to(ahead, (n, len(ahead))), lengths[:, None] - 1 - behind])
    present = (offsets >= 0) & (offsets < lengths[:, None])
    at = np.where(present, symbols[np.where(present, (ends - lengths)[:, None] + offsets, 0)], np.nan)
    joined = np.flatnonzero(rows[1:] == rows[:-1])
    before, after, owner = symbols[joined], symbols[joined + 1], rows[joined]
    counts = np.bincount(rows * k + flat.symbols, minlength=n * k).reshape(n, k)

    def place(j: int) -> str:
        back = j - len(ahead) + 1
        return pilot.within(
            f"symbol {j}" if back < 1 else "the last symbol" if back == 1 else f"symbol {back} from the end"
        )

    def law(make: Callable[[], Floats]) -> Floats | None:
        return make() if uniform else None

    def number_of(title: str, values: Any, what: str, make: Callable[[], Floats]) -> Family:
        return one_view(title, values, pilot.within(f"the number of {what}"), law=law(make))

    def symbol(j: int) -> str:
        return labels.describe(j, j)

    even = law(lambda: np.full(k, 1 / k))
    families = [
        Family("the symbol at each place", at, place, labels, even, clarity=1.4),
        Family(
            "all symbols pooled",
            counts,
            lambda j: pilot.within(f"the number of symbols that are {symbol(j)}"),
            law=law(lambda: binomial(width, 1 / k)),
        ),
        number_of(
            "all symbols pooled", (counts > 0).sum(axis=1), "different symbols", lambda: occupancy(width, k)
        ),
        number_of(
            "neighbouring pairs",
            np.bincount(owner[before == after], minlength=n),
            "equal neighbours",
            lambda: binomial(width - 1, 1 / k),
        ),
    ]
    if len(ahead) > 1:
        steps = np.diff(at[:, : len(ahead)], axis=1) % k
        names = Labels.of([f"{step:,}" for step in range(k)])
        step_name = lambda j: f"the step in the alphabet from {place(j)} to the next"  # noqa: E731
        families.append(Family("neighbouring pairs", steps, step_name, names, even, clarity=0.7))
    if not uniform:
        families.append(one_view("the length", lengths, pilot.within("the length"), clarity=2.0))
        families.append(
            one_view(
                "neighbouring pairs",
                np.bincount(owner[before < after], minlength=n),
                pilot.within("the number of rises from one symbol to the next"),
            )
        )
    if not uniform and k <= _EACH_PAIR:
        pairs = np.bincount((owner * k + before) * k + after, minlength=n * k * k).reshape(n, -1)
        families.append(
            Family(
                "neighbouring pairs",
                pairs,
                lambda j: pilot.within(f"the number of times that {symbol(j % k)} followed {symbol(j // k)}"),
            )
        )
    return families


def permutation_views(orders: Ints, items: Support, pilot: Pilot, uniform: bool = False) -> list[Family]:
    """The views of permutations. A row of `orders` has the offset in `items` of the item at each place."""
    size = orders.shape[1]
    places = np.argsort(orders, axis=1).astype(np.int16)
    ends, labels = _item_ranges(items)
    first, second = _item_pairs(size)
    cycles = _cycles(orders)

    def item(j: int) -> str:
        return _item(items, j)

    def place(j: int) -> str:
        return pilot.within("first" if j == 0 else "last" if j == size - 1 else f"at index {j}")

    def number_of(title: str, values: Any, what: str, make: Callable[[int], Floats]) -> Family:
        return one_view(
            title, values, pilot.within(f"the number of {what}"), law=make(size) if uniform else None
        )

    half = np.array([0.5, 0.5]) if uniform else None
    families = [
        Family(
            "the item at each place",
            ends.searchsorted(orders, side="right") - 1,
            lambda j: f"the item {place(j)}",
            labels,
            np.diff(ends) / size if uniform else None,
            say=lambda j, words: f"{words} was {place(j)}",
            clarity=2.0,
        ),
        yes_or_no(
            "which of two items comes first",
            places[:, first] < places[:, second],
            lambda j: f"{item(first[j])} came before {item(second[j])}",
            lambda j: f"{item(second[j])} came before {item(first[j])}",
            law=half,
        ),
        number_of(
            "neighbours",
            (np.diff(orders) == 1).sum(axis=1),
            "items that kept their next neighbour",
            successions,
        ),
        number_of(
            "fixed points", (orders == np.arange(size)).sum(axis=1), "items left in place", fixed_points
        ),
        number_of(
            "rising sequences", 1 + (np.diff(places) < 0).sum(axis=1), "rising sequences", ascending_runs
        ),
        number_of(
            "rising sequences", 1 + (np.diff(orders) < 0).sum(axis=1), "ascending runs", ascending_runs
        ),
        number_of("cycles", cycles, "cycles", lambda size: sum_of_coins(1 / np.arange(1, size + 1))),
        yes_or_no(
            "parity",
            (size - cycles)[:, None] % 2 == 1,
            lambda _: "the permutation was odd",
            lambda _: "the permutation was even",
            law=half,
        ),
    ]
    if size <= 5:
        weights = np.cumprod(np.arange(size).clip(1))[::-1]
        ranks = sum((orders[:, j + 1 :] < orders[:, [j]]).sum(axis=1) * weights[j] for j in range(size))
        every = list(permutations(range(size)))
        names = Labels.of([", ".join(shown(items.value(j)) for j in order) for order in every])
        law = np.full(len(every), 1 / len(every)) if uniform else None
        families.append(one_view("the whole order", ranks, "the order", labels=names, law=law, clarity=0.8))
    return families


def subset_views(chosen: Ints, items: Support) -> list[Family]:
    """The views of subsets, with their uniform laws. A row of `chosen` has ascending offsets in `items`."""
    (n, k), size = chosen.shape, items.count
    ends, labels = _item_ranges(items)
    ranges = ends.searchsorted(chosen, side="right") - 1
    counts = np.bincount(
        (np.arange(n)[:, None] * labels.size + ranges).ravel(), minlength=n * labels.size
    ).reshape(n, -1)
    # The j-th lowest item is below an end if more than j of the items are.
    below = np.array([hypergeometric(size, end, k)[::-1].cumsum()[::-1][1:] for end in ends.tolist()])
    touching = np.arange(k)
    logs = log_choose(k - 1, touching) + log_choose(size - k + 1, k - touching)
    families = [
        Family(
            "the item at each place in order",
            ranges,
            lambda j: (
                "the lowest item"
                if j == 0
                else "the highest item"
                if j == k - 1
                else f"item {j + 1} from the lowest"
            ),
            labels._replace(ordered=True),
            np.diff(below, axis=0).T.clip(0),
        ),
        one_view(
            "neighbours",
            (np.diff(chosen) == 1).sum(axis=1),
            "the number of neighbouring items drawn together",
            law=normalised(logs),
        ),
        one_view(
            "parity",
            (chosen % 2).sum(axis=1),
            f"the number of every second item from {shown(items.value(1))} on",
            law=hypergeometric(size, size // 2, k),
        ),
    ]
    if size > _EACH_ITEM:
        laws = np.array([hypergeometric(size, width, k) for width in np.diff(ends).tolist()])
        return [
            Family(
                "how many items are in each range",
                counts,
                lambda j: f"the number of times that {labels.describe(j, j)} was drawn",
                law=laws,
                clarity=2.0,
            ),
            *families,
        ]
    first, second = _item_pairs(size)
    one, both = k / size, k * (k - 1) / (size * (size - 1))

    def pair(j: int) -> str:
        return f"{_item(items, first[j])} and {_item(items, second[j])} were"

    return [
        yes_or_no(
            "whether each item is drawn",
            counts > 0,
            lambda j: f"{_item(items, j)} was drawn",
            lambda j: f"{_item(items, j)} was left out",
            law=np.array([1 - one, one]),
            clarity=2.0,
        ),
        yes_or_no(
            "pairs of items",
            (counts > 0)[:, first] & (counts > 0)[:, second],
            lambda j: f"{pair(j)} drawn together",
            lambda j: f"{pair(j)} not both drawn",
            law=np.array([1 - both, both]),
        ),
        *families,
    ]


def _item(items: Support, offset: int) -> str:
    return f"item {shown(items.value(int(offset)))}"


def _item_ranges(items: Support) -> tuple[Ints, Labels]:
    """Where each range of items begins, with the end of the last, and their labels."""
    count = items.count if items.count <= _EACH_ITEM else _ITEM_RANGES
    ends = np.arange(count + 1) * items.count // count

    def describe(first: int, last: int) -> str:
        low, high = int(ends[first]), int(ends[last + 1]) - 1
        return (
            _item(items, low)
            if low == high
            else f"an item from {shown(items.value(low))} to {shown(items.value(high))}"
        )

    return ends, Labels(count, describe, ordered=True)


def _item_pairs(size: int) -> tuple[Ints, Ints]:
    if size <= _ALL_PAIRS:
        first, second = np.triu_indices(size, 1)
        return first, second
    first = np.tile(np.arange(size), 2)
    return first, (first + np.repeat([1, size // 3], size)) % size


def _cycles(orders: Ints) -> Ints:
    """The number of cycles in each permutation, which is that of the places that are least in theirs."""
    least, step = np.broadcast_to(np.arange(orders.shape[1]), orders.shape), orders
    for _ in range(orders.shape[1].bit_length()):
        least, step = np.minimum(least, np.take_along_axis(least, step, 1)), np.take_along_axis(step, step, 1)
    return np.asarray((least == np.arange(orders.shape[1])).sum(axis=1))
