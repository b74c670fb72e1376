"""What a sample's own histogram proves about a distance. The proofs are in docs/theory/distance.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from condlab.arrays import Floats
from condlab.distributions import Distribution, distribution
from condlab.oracles.queries import Histogram
from condlab.testers.checks import Sample
from condlab.testers.result import Interval
from condlab.testers.sampling.schedule import aligned

# The number of draws that is said to settle a question does so in all but this share of samples.
_UNSETTLED = 0.05
USUAL_SHARE = 0.8
"""Under the null a histogram's distance is about this share of its bound, as E|Z| is for a normal Z."""
# A target's points are taken together where their weights are within a factor of 2.
_BAND_EDGES: Floats = np.ldexp(1.0, np.arange(-80, 2))


def observed_distance(samples: Sequence[Sample], target: Distribution) -> float:
    """The total variation distance of one sample's histogram from `target`, or between those of two."""
    first = samples[0]
    if len(samples) == 1:
        return float(np.maximum(first.counts / first.n - target.pmf(first.points), 0).sum())
    one, other = aligned(*(Histogram(sample.points, sample.counts) for sample in samples))
    return float(np.maximum(one.counts / first.n - other.counts / samples[1].n, 0).sum())


def margin(sizes: Sequence[int], delta: float) -> float:
    """The true distance passes the observed one by this much with chance at most `delta`, by Hoeffding."""
    return math.sqrt(math.log(1 / delta) / 2 * sum(1 / n for n in sizes))


def scatter(target: Distribution) -> float:
    """A bound on √n times the mean distance of n draws' histogram from their own law, `target`."""
    if target.size > 2**20:
        return math.sqrt(target.size) / 2
    weights = target.weights()
    return float(np.sqrt(weights * (1 - weights)).sum() / 2)


def draws_to_settle(
    scatter: float, samples: int, epsilon: float, delta: float, views: int = 1, unsettled: float = _UNSETTLED
) -> int:
    """The draws in each of 1 or 2 `samples` that usually show a correct sampler to be within `epsilon`.

    At that size the observed distance and its margin add up to less than `epsilon` in all of so many `views`,
    but for a chance of `unsettled`.
    """
    return math.ceil(
        samples * ((scatter + margin([1], delta) + margin([1], unsettled / views)) / epsilon) ** 2
    )


@dataclass(frozen=True, eq=False)
class HistogramBounds:
    """Both ends of a distance from histograms on `size` points, which hold but for a chance of `delta`.

    One of the `samples` is compared with `target`, or two with each other. The target's points are in bands,
    which have these `masses` and `counts` of points.
    """

    size: int
    samples: int
    delta: float
    target: Distribution = field(repr=False)
    masses: Floats = field(repr=False)
    counts: Floats = field(repr=False)

    @classmethod
    def of(cls, size: int, target: Distribution | None, samples: int, delta: float) -> "HistogramBounds":
        """The bounds for so many `samples`. With no `target`, one sample is compared with uniform."""
        if target is None or samples == 2:
            uniform = distribution({"family": "uniform", "size": size})
            return cls(size, samples, delta, uniform, np.ones(1), np.full(1, float(size)))
        bands = target.bands(_BAND_EDGES)
        return cls(size, samples, delta, target, bands.masses, bands.counts.astype(np.float64))

    def bias(self, sizes: Sequence[int]) -> float:
        """The most by which samples of these `sizes` overstate the distance, on average."""
        spread = np.sqrt(self.counts * self.masses * sum(1 / n for n in sizes)) / 2
        return float(np.minimum(spread, self.masses).sum() + max(1 - self.masses.sum(), 0))

    def margin(self, sizes: Sequence[int]) -> float:
        """The margin for sampling error at each end of the interval.

        δ is divided between two bounds for one sample, and three for two samples, which have two lower
        bounds.
        """
        return margin(sizes, self.delta / (self.samples + 1))

    def draws_for(self, width: float) -> int:
        """The fewest draws in each sample at which every interval is narrower than `width`."""

        def enough(n: int) -> bool:
            return self.bias([n] * self.samples) + 2 * self.margin([n] * self.samples) < width

        few, many = 0, math.ceil(self.samples * ((math.sqrt(self.size) + 2 * self.margin([1])) / width) ** 2)
        while many - few > 1 + many // 1000:
            middle = (few + many) // 2
            few, many = (few, middle) if enough(middle) else (middle, many)
        return many

    def interval(self, samples: Sequence[Sample], *, open_ended: bool = False) -> Interval:
        """The interval for `samples`. If they are `open_ended`, values may exist beyond the `size` seen."""
        sizes = [sample.n for sample in samples]
        observed, room = observed_distance(samples, self.target), self.margin(sizes)
        excess = noise = math.inf if open_ended else self.bias(sizes)
        if len(samples) == 2:
            one, other = aligned(*(Histogram(sample.points, sample.counts) for sample in samples))
            spread = np.sqrt(one.counts / float(sizes[0]) ** 2 + other.counts / float(sizes[1]) ** 2)
            excess, noise = min(excess, float(spread.sum()) + room), min(noise, float(spread.sum()) / 2)
        # The histogram's own noise adds to the distance about as a standard deviation does.
        guess = math.sqrt(max(observed**2 - (USUAL_SHARE * noise) ** 2, 0))
        evidence = f"the histogram of {sizes[0]:,} draws is {observed:.3g} away"
        return Interval(observed - excess - room, observed + room, guess, evidence)
