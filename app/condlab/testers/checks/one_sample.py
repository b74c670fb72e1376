"""All the checks of one sample against a known target."""

import math

import numpy as np
from numpy.random import Generator

from condlab.arrays import Floats
from condlab.distributions import Distribution
from condlab.testers.checks import counts, simulation
from condlab.testers.checks.dyadic import dyadic_bets
from condlab.testers.checks.evidence import (
    Describe,
    Evidence,
    describe_points,
    most_telling,
    rejects,
    require_level,
    union,
)
from condlab.testers.checks.floats import float_checks
from condlab.testers.checks.groups import MAX_CELLS, Groups, groups_of
from condlab.testers.checks.integers import integer_checks
from condlab.testers.checks.sample import Sample
from condlab.testers.result import Witness

# On this many cells or fewer, the counts say all that bits and residues could.
_FEW_CELLS = 16


def find_fault(
    sample: Sample,
    target: Distribution,
    alpha: float,
    describe: Describe | None = None,
    rng: Generator | None = None,
) -> Witness | None:
    """Looks for evidence that `sample` was not drawn from `target`, and returns the most telling.

    If the draws are independent and from the target, and their number was fixed without looking at them,
    a witness comes with chance at most `alpha`. `describe(lo, hi)` words a range of cells. `rng` drives
    the simulation and thinning, and must be independent of the draws.
    """
    require_level(alpha)
    if sample.n == 0:
        return None
    describe, rng = describe or describe_points, rng or np.random.default_rng()
    inside = (sample.points >= 1) & (sample.points <= target.size)
    chances = np.zeros(len(inside))
    chances[inside] = target.pmf(sample.points[inside])
    if not chances.all():
        point = int(sample.points[np.argmin(chances)])
        name = (describe if 1 <= point <= target.size else describe_points)(point, point)
        return Witness(f"drew {name}, which has no probability", {"check": "support", "point": point})

    groups = groups_of(target)
    families = [
        _count_checks(sample, chances, groups, describe),
        dyadic_bets(sample, target, describe, rng),
        _raw_checks(sample, target, groups),
    ]
    shares = (0.6, 0.1, 0.3)
    found = [e.one_of(1 / share) for family, share in zip(families, shares, strict=True) for e in family]
    bins = groups
    if sample.floats is not None or (sample.span or 0) > target.size or target.size > MAX_CELLS:
        # These groups are bins and not single values, so their number is free. This is Moore's rule.
        bins = groups.merged(round(2 * sample.n**0.4))
    level, most = simulation.afford(alpha, len(bins.masses))
    if rejects(found, alpha - level):
        return most_telling(found)
    if not level or not _stands_out(sample, bins.merged(most), level, rng):
        return None
    if any(each.log_p <= math.log(0.5) for each in found):
        return most_telling(found)
    return counts.uneven(counts.each_group(sample.between(groups.edges), groups, describe).witness())


def _count_checks(sample: Sample, chances: Floats, groups: Groups, describe: Describe) -> list[Evidence]:
    seen, size = sample.between(groups.edges), int(groups.edges[-1])
    return union(
        [
            counts.each_group(seen, groups, describe),
            counts.each_drawn_value(sample, chances, describe) if size > MAX_CELLS else None,
            counts.all_values(sample, chances, size, describe),
            counts.ranges(seen, groups, describe),
            counts.tails(seen, groups, describe),
        ]
    )


def _raw_checks(sample: Sample, target: Distribution, groups: Groups) -> list[Evidence]:
    """The checks on raw values. The cells of a uniform target are its raw values if no others are given."""
    if sample.floats is not None and sample.cdf is not None and len(sample.floats):
        return float_checks(sample.floats, sample.cdf, sample.precision)
    if sample.offsets is not None and sample.span is not None and len(sample.offsets):
        values, times = np.unique(sample.offsets, return_counts=True)
        return integer_checks(values, times, sample.span) if sample.span > _FEW_CELLS else []
    even = np.allclose(groups.masses / np.diff(groups.edges) * target.size, 1, rtol=1e-9, atol=0)
    if target.size > _FEW_CELLS and even and target.distance_to_uniform < 1e-14:
        return integer_checks(sample.points - 1, sample.counts, target.size)
    return []


def _stands_out(sample: Sample, groups: Groups, level: float, rng: Generator) -> bool:
    """The Monte Carlo test: whether the counts are extreme among samples simulated from the target."""
    possible = groups.masses > 0
    masses, n = groups.masses[possible] / groups.masses.sum(), sample.n
    seen = sample.between(groups.edges)[possible]
    return simulation.ranks_as_extreme(seen, masses, lambda rows: rng.multinomial(n, masses, rows), level)
