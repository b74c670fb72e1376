"""Calling a user's sampler, and checking each answer against the question."""

import reprlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from condlab import limits
from condlab.arrays import Ints, as_ints, require_unmasked
from condlab.errors import BadAnswer, InvalidInput, ZeroMass
from condlab.oracles.kinds import Kind
from condlab.sets import PointSet

# Draws are taken this many at a time, so that memory does not grow with n.
DRAWS_AT_ONCE = 2**16
RAN_OUT = (
    "raised StopIteration, so it has run out of draws. To test a fixed number of draws, pass them as a list."
)
_BARE = "For other values, pass the bare function: condlab.assert_distributed_as(sampler, target)."


@dataclass(frozen=True)
class Sampler:
    """One of the user's functions. Its values are the points plus `shift`."""

    kind: Kind
    function: Callable[..., Any]
    size: int
    shift: int
    vectorized: bool

    def draws(self, within: PointSet, n: int) -> Iterator[Ints]:
        """n checked draws as points, a chunk at a time; no chunk at all if the set has no mass."""
        arguments = self._arguments(within)
        for done in range(0, n, DRAWS_AT_ONCE):
            wanted = min(DRAWS_AT_ONCE, n - done)
            try:
                answers = self._call(arguments, wanted)
            except StopIteration:
                raise self._bad(arguments, RAN_OUT) from None
            if answers is not None:
                yield self._checked(answers, arguments, within, wanted)
            elif done:
                raise self._bad(arguments, "drew from the set and then said that it has no mass.")
            elif within.count == self.size:
                cure = "The whole domain always has mass: does it return its draw?"
                raise self._bad(arguments, f"returned None or raised ZeroMass. {cure}")
            else:
                return

    def _arguments(self, within: PointSet) -> tuple[Any, ...]:
        if self.kind == "samp":
            return ()
        if self.kind != "cond":
            return within.lo.item(0) + self.shift, within.hi.item(-1) + self.shift
        cure = "cond is passed its set as an array; give samp and icond too, which are not."
        limits.require(within.count, limits.MAX_POINTS, "points", cure, "set")
        values = within.points() + self.shift
        values.flags.writeable = False
        return (values,)

    def _call(self, arguments: tuple[Any, ...], n: int) -> Any:
        """n unchecked answers, or None for no mass."""
        function = self.function
        try:
            first = function(*arguments, n) if self.vectorized else function(*arguments)
        except ZeroMass:
            return None
        if self.vectorized or first is None:
            return first
        try:
            return [first, *[function(*arguments) for _ in range(n - 1)]]
        except ZeroMass:
            raise self._bad(arguments, "drew from the set and then said that it has no mass.") from None

    def _checked(self, answers: Any, arguments: tuple[Any, ...], within: PointSet, n: int) -> Ints:
        require_unmasked(answers, "The sampler's answer")
        values = _whole(answers)
        if values is None or values.shape != (n,):
            raise self._bad(arguments, self._misshapen(answers, n))
        points = values - self.shift
        inside = within.contains(points)
        if not inside.all():
            value = int(values[np.argmin(inside)])
            raise self._bad(arguments, self._outside(value, within), answer=value)
        return points

    def _misshapen(self, answers: Any, n: int) -> str:
        if self.vectorized:
            return f"was asked for {n:,} whole numbers in a flat array, and returned {reprlib.repr(answers)}."
        odd = next((one for one in answers if (value := _whole(one)) is None or value.ndim), answers)
        if odd is None:
            return "drew from the set and then returned None, which says that it has no mass."
        return f"returned {reprlib.repr(odd)}, which is not one whole number. {_BARE}"

    def _outside(self, value: int, within: PointSet) -> str:
        if within.count < self.size:
            ends = " Both ends of an interval are included." if self.kind == "icond" else ""
            fault = f"returned {value}, which is outside the set asked about.{ends}"
        else:
            fault = f"returned {value}, and the domain is {1 + self.shift} to {self.size + self.shift}."
        return fault + (" If its values count from 0, pass start=0." if value == self.shift == 0 else "")

    def _bad(self, arguments: tuple[Any, ...], fault: str, **facts: Any) -> BadAnswer:
        shown = [np.array2string(np.asarray(each), threshold=8, separator=", ") for each in arguments]
        call = f"{self.kind}({', '.join(shown)})"
        return BadAnswer(f"{call} {fault}", query=call, **facts)


def _whole(answers: Any) -> Ints | None:
    try:
        return as_ints(answers, "answer")
    except InvalidInput:
        return None
