"""One interface to the laws of `scipy.stats`, frozen or of the newer classes. Nothing here imports scipy."""

from contextlib import suppress
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats
from condlab.errors import InvalidInput

_EXACT_IN_A_FLOAT = 2.0**53
# A distribution function may be this far out of its range or order, as one that is integrated can be.
_CDF_ERROR = 1e-6
_SUMMED = (2**10, 2**16, 2**22)


class ScipyLaw(Protocol):
    """A law of `scipy.stats`, as far as a type checker needs to know."""

    def support(self) -> Any:
        """Its least and greatest value."""


def is_law(source: object) -> bool:
    """Whether `source` comes from `scipy.stats`, or has the methods of a law that does."""
    return any(each.__module__.startswith("scipy.stats") for each in type(source).__mro__) or (
        hasattr(source, "cdf") and hasattr(source, "support")
    )


def is_multivariate(source: Any) -> bool:
    """Whether `source` is a law of `scipy.stats` whose draws are vectors or matrices."""
    if not is_law(source) or isinstance(source, type):
        return False
    if not hasattr(source, "support"):
        return hasattr(source, "rvs")
    with suppress(TypeError):
        return np.ndim(source.support()[0]) > 0 and hasattr(source, "rvs")
    return False


def draws_of(law: Any, n: int, rng: Generator) -> Any:
    """`n` draws of any law of `scipy.stats`, by its own sampler."""
    if not hasattr(law, "rvs"):
        return law.sample(n, rng=rng)
    try:
        # scipy drops the axis of a single draw.
        shape = (max(n, 2), *np.shape(law.support()[0])) if hasattr(law, "support") else max(n, 2)
        if type(law).__name__ == "random_correlation_frozen":
            # Its sampler takes no size.
            return np.array([law.rvs(random_state=rng) for _ in range(n)])
        draws = law.rvs(size=shape, random_state=rng)
    except (TypeError, ValueError) as error:
        raise InvalidInput(
            f"The target cannot be drawn from: {error}. Give all its parameters, as in "
            "scipy.stats.dirichlet([1, 2, 3]).",
            field="target",
        ) from None
    return (np.stack(draws, axis=-1) if isinstance(draws, tuple) else draws)[:n]


class Law:
    """A univariate law. One of angles has a `period`, and lies on one turn of the circle."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self._family = getattr(source, "dist", source)
        self.low, self.high = _support(source)
        ancestors = {each.__name__ for each in type(self._family).__mro__}
        self.discrete = bool(ancestors & {"rv_discrete", "DiscreteDistribution"})
        self.survival = source.sf if hasattr(source, "sf") else source.ccdf
        self.period: float | None = None
        name = getattr(self._family, "name", None)
        if name == "vonmises":
            # scipy repeats its density along the whole line, so that its cdf rises by 1 at each turn.
            centre, self.period = float(source.median()), 2 * np.pi * _scale(source)
            self.low, self.high = centre - self.period / 2, centre + self.period / 2
        if self.discrete and name != "randint" and max(_parameters(source), default=0) > _EXACT_IN_A_FLOAT:
            raise InvalidInput(
                "The target has a parameter above 2^53, where scipy's probabilities are unreliable and may "
                "take hours. Test against its normal approximation, scipy.stats.norm(mean, deviation).",
                field="target",
            )

    def cdf(self, x: Any) -> Floats:
        """The distribution function at `x`."""
        if self._sums is not None:
            places = np.clip(np.floor(x) - self.low + 1, 0, len(self._sums)).astype(int)
            return np.asarray(np.append(0, self._sums)[places])
        with np.errstate(all="ignore"):
            inside = x if self.period is None else np.clip(x, self.low, self.high)
            return np.asarray(self.source.cdf(inside), dtype=np.float64)

    def quantiles(self, levels: Floats) -> Floats:
        """The least values at which the distribution function reaches `levels`."""
        if self._sums is not None:
            return self.low + np.minimum(self._sums.searchsorted(levels), len(self._sums) - 1).astype(
                np.float64
            )
        can_bisect = self.discrete and self.low > -np.inf
        if can_bisect and self._inherits("_ppf"):
            return self._bisected(levels)
        with np.errstate(all="ignore"):
            quantile = self.source.ppf if hasattr(self.source, "ppf") else self.source.icdf
            found = np.asarray(quantile(levels), dtype=np.float64)
        return self._bisected(levels) if can_bisect and np.isnan(found).any() else found

    def checked_cdf(self, ascending: Floats) -> Floats:
        """The distribution function at these points, once it has behaved as one at and beyond them."""
        at, reach = self.cdf(ascending), ascending[-1] - ascending[0]
        beyond = np.empty(0) if self.discrete else self.cdf(ascending[[0, -1]] + np.array([-reach, reach]))
        in_range = not (np.abs(np.append(at, beyond) - 0.5) > 0.5 + _CDF_ERROR).any()
        if not (in_range and np.isfinite(at).all() and (np.diff(at) >= -_CDF_ERROR).all()):
            raise InvalidInput(
                "The target's cdf is not a distribution function: it must rise from 0 to 1 and never fall. "
                "Compare with the law's own sampler instead: condlab.assert_same(sampler, law.rvs).",
                field="target",
            )
        return at

    def own_draws(self, n: int, rng: Generator) -> Any:
        """`n` draws by the law's own sampler, or None if it has none that could disagree with its cdf."""
        if hasattr(self.source, "rvs") and not (self._inherits("_rvs") and self._inherits("rvs")):
            return draws_of(self.source, n, rng)
        return None

    def _inherits(self, method: str) -> bool:
        """Whether scipy works out `method` in its general way, which is slow and can give up."""
        owner = getattr(getattr(type(self._family), method, None), "__qualname__", "").partition(".")[0]
        return owner in ("rv_generic", "rv_discrete", "rv_continuous")

    def _bisected(self, levels: Floats) -> Floats:
        """`quantiles` of a discrete law, found from the cdf alone. They may be as large as 10^300."""
        below, upto = np.zeros(len(levels)), np.full(len(levels), min(self.high - self.low + 1, 1e300))
        for _ in range(80):
            far = upto > 4 * below + 4
            middle = np.ceil(np.where(far, np.sqrt(below + 1) * np.sqrt(upto), (below + upto) / 2))
            reached = ~(self.cdf(self.low - 1 + middle) < levels)
            below, upto = np.where(reached, below, middle), np.where(reached, middle, upto)
        return np.asarray(self.low - 1 + upto)

    @property
    def table(self) -> dict[Any, float] | None:
        """Each value's probability, for a law that was made from a table of them."""
        if not hasattr(self._family, "xk"):
            return None
        values = self._family.xk + (self.low - self._family.xk.min())
        return dict(zip(values.tolist(), self._family.pk.tolist(), strict=True))

    @cached_property
    def _sums(self) -> Floats | None:
        """The cdf at the law's first values, if scipy has no formula and would add up the pmf each time.

        Far out in a heavy tail that would fill the memory, so these end after a few million values.
        """
        if not (self.discrete and self._inherits("_cdf") and self.low > -np.inf):
            return None
        for most in _SUMMED:
            sums = np.cumsum(self.source.pmf(np.arange(self.low, min(self.low + most, self.high + 1))))
            if sums[-1] >= 1 - _CDF_ERROR / 2:
                break
        return np.asarray(sums, dtype=np.float64)


def _parameters(source: Any) -> list[float]:
    """The sizes of the numbers that the law was made with."""
    named = getattr(source, "kwds", None) or getattr(source, "_original_parameters", {})
    return [
        float(np.max(np.abs(np.asarray(each, dtype=float))))
        for each in (*getattr(source, "args", ()), *named.values())
    ]


def _scale(source: Any) -> float:
    """The `scale` of a frozen law that has one parameter of shape."""
    return float(source.args[2] if len(source.args) > 2 else source.kwds.get("scale", 1))


def _support(source: Any) -> tuple[float, float]:
    """The law's least and greatest value, or the error that says why it is not one law of one number."""
    if isinstance(source, type):
        cure = f"Call it to make a law: scipy.stats.{source.__name__}()."
    elif not hasattr(source, "support"):
        cure = "Compare with draws of it instead: condlab.assert_same(sampler, draws)."
    else:
        try:
            low, high = source.support()
        except TypeError:
            cure = f"Give its parameters: scipy.stats.{source.name}({source.shapes})."
        else:
            if np.ndim(low) == 0 and low <= high:
                return float(low), float(high)
            cure = "Each of its parameters must be one number, within the range that the law allows."
    raise InvalidInput(f"The target is not a law of one number. {cure}", field="target")
