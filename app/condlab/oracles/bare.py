"""Calling a bare function, which makes one plain draw a call or many."""

import inspect
from collections.abc import Callable, Sized
from typing import Any

from condlab.errors import BadAnswer, InvalidInput
from condlab.oracles.function_calls import RAN_OUT
from condlab.values.draws import Draws, as_draws, copied, shown


class BareFunction:
    """Calls `function()` for each draw, or once for many if it takes their number.

    It takes their number if it has one required argument, or a `size` or `shape` whose default means one
    draw, as in numpy and scipy.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        name = getattr(function, "__name__", "")
        self.name = name if name.isidentifier() else "sampler"
        required, self._keyword = _arguments(function)
        self._takes_n = len(required) == 1
        if len(required) > 1:
            raise InvalidInput(
                f"{self.name} needs the arguments {', '.join(required)}, and a sampler takes none, or only "
                f"the number of draws. Fill them in: lambda: {self.name}({', '.join(required)}). For a "
                f"function of any interval, write condlab.FunctionOracle(size, icond={self.name}).",
                field="oracle",
            )

    @property
    def draws_singly(self) -> bool:
        """Whether each call makes one draw."""
        return not (self._takes_n or self._keyword)

    def draw(self, n: int) -> Draws:
        """`n` draws."""
        function = self._function
        try:
            if not self.draws_singly and (draws := self._many(n)) is not None:
                return draws
            # A function may return one list again and again, shuffled in place, so each is copied at once.
            return as_draws([copied(function()) for _ in range(n)])
        except StopIteration:
            raise BadAnswer(f"{self.name} {RAN_OUT}", query=f"{self.name}()") from None

    def _many(self, n: int) -> Draws | None:
        """`n` draws from one call, or None if an optional argument turns out to mean something else."""
        draws = self._function(**{self._keyword: n}) if self._keyword else self._function(n)
        if isinstance(draws, Sized) and getattr(draws, "ndim", None) != 0 and len(draws) == n:
            return as_draws(draws).copy()  # type: ignore[arg-type]
        if not self._takes_n:
            self._keyword = None
            return None
        raise BadAnswer(
            f"{self.name} takes one argument, so it was asked for {n:,} draws, and it returned "
            f"{shown(draws)}. If its argument is something else, fill it in: lambda: {self.name}(argument).",
            query=f"{self.name}({n})",
        )


def _arguments(function: Callable[..., Any]) -> tuple[list[str], str | None]:
    """The names of the required arguments, and the keyword that takes the number of draws, if any does."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        # Some built-in functions publish no signature.
        return [], None
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    required = [each for each in named if each.default is each.empty]
    if required:
        keyword = required[0].name if required[0].kind is required[0].KEYWORD_ONLY else None
        return [each.name for each in required], keyword
    for each in named:
        one_draw = each.default is None or (isinstance(each.default, tuple | int) and each.default in ((), 1))
        if each.name in ("size", "shape") and one_draw and each.kind is not each.POSITIONAL_ONLY:
            return [], each.name
    return [], "size" if getattr(function, "__name__", "") == "rvs" else None
