"""The check that counts are not closer to those expected than independent draws would leave them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, kl_div

from condlab.arrays import Floats
from condlab.distributions import Distribution
from condlab.oracles.queries import Histogram
from condlab.testers.checks.groups import MAX_CELLS, Groups, groups_of
from condlab.testers.checks.sample import Sample
from condlab.testers.result import Witness
from condlab.testers.sampling.schedule import aligned

_MOST_GROUPS, _MOST_WEIGHED = 4096, 2**21
_TILTS = 2.0 ** np.arange(-5, 40)
_MOST_MEANS, _LARGEST_MEAN = 8, 10**4


def find_too_even(samples: Sequence[Sample], law: Distribution, alpha: float) -> Witness | None:
    """Looks for evidence that one sample fits `law` too well, or that two fit each other too well.

    It needs no order, so it sees a counter or a copy that was sorted. If the draws are independent and follow
    the one law, a witness comes with chance at most `alpha`. The proof is in docs/theory/checks.md.
    """
    n, total = samples[0].n, sum(sample.n for sample in samples)
    alpha /= 2
    if len(samples) == 1 and (witness := _find_too_few_repeats(samples[0], law, alpha)):
        return witness
    if len(samples) == 1:
        groups = groups_of(law).merged(_MOST_GROUPS)
        counts, means = samples[0].between(groups.edges), n * groups.masses
        counts, means = counts[means > 0], means[means > 0]
        modes = np.floor(means)
        peaks, variances = modes * np.log(means) - means - gammaln(modes + 1), means
        text = "The counts are too even for independent draws. Do they come from a counter, from strata or "
        text += "from a list with its repeats removed?"
    else:
        one, other = aligned(*(Histogram(sample.points, sample.counts) for sample in samples))
        both = one.counts + other.counts
        starts = Groups(np.arange(len(both) + 1), both / total).merged(_MOST_GROUPS).edges[:-1]
        counts, both, share = np.add.reduceat(one.counts, starts), np.add.reduceat(both, starts), n / total
        means, modes = both * share, np.floor((both + 1) * share)
        ways = gammaln(both + 1) - gammaln(modes + 1) - gammaln(both - modes + 1)
        peaks = ways + modes * math.log(share) + (both - modes) * math.log1p(-share)
        variances = means * (1 - share)
        text = "The draws are too alike: their counts agree better than independent draws would. Do they "
        text += "share a seed? Give each sampler a seed of its own."
    misfit = float((np.square(counts - means) / variances).sum())
    logs = np.minimum(peaks + np.log1p(np.sqrt(math.pi * variances / _TILTS[:, None])), 0).sum(axis=1)
    if len(samples) == 1 and misfit < 0.9 * len(means):
        logs = np.minimum(logs, _exact_logs(means))
    log_p = float((_TILTS * misfit + logs).min()) + 1 + math.log(total) / 2
    return Witness(text, {"check": "evenness"}) if log_p <= math.log(alpha) else None


def _exact_logs(means: Floats) -> Floats:
    """For each of `_TILTS` t, ln E exp(−t·S) for Poisson counts of these `means`, or 0 if that is slow."""
    distinct, times = np.unique(means.round(9), return_counts=True)
    logs = np.zeros(len(_TILTS))
    if len(distinct) <= _MOST_MEANS and distinct[0] > 0 and distinct[-1] <= _LARGEST_MEAN:
        for mean, many in zip(distinct.tolist(), times.tolist(), strict=True):
            counts = np.arange(int(mean + 12 * math.sqrt(mean) + 40))
            chances = np.exp(counts * math.log(mean) - mean - gammaln(counts + 1))
            # The larger counts have a chance far below the term that is added for them.
            logs += many * np.log(np.exp(-_TILTS[:, None] * (counts - mean) ** 2 / mean) @ chances + 1e-9)
    return logs


def _find_too_few_repeats(sample: Sample, law: Distribution, alpha: float) -> Witness | None:
    """Looks for evidence that the values were drawn without replacement."""
    if sample.offsets is not None and sample.span is not None:
        n, distinct, values = len(sample.offsets), len(np.unique(sample.offsets)), sample.span
    else:
        n, distinct = sample.n, len(sample.points)
        # A value that is drawn adds at least the least chance to that of a repeat.
        groups = groups_of(law)
        chances = groups.masses / np.diff(groups.edges)
        if law.size > MAX_CELLS:
            chances = (
                law.weights() if law.size <= _MOST_WEIGHED else chances * (law.distance_to_uniform < 1e-14)
            )
        if not chances.any():
            return None
        values = math.ceil(1 / max(chances[chances > 0].min(), 1e-300))
    repeats, least = n - distinct, distinct * (distinct - 1) / 2 / min(values, 10**300)
    if repeats >= least or kl_div(repeats, least) < -math.log(alpha):
        return None
    return Witness(
        f"Only {repeats:,} of {n:,} draws repeat an earlier one, where at least {least:,.0f} were expected, "
        "so "
        "they are not independent. Were they drawn without replacement, or were duplicates removed?",
        {"check": "evenness"},
    )
