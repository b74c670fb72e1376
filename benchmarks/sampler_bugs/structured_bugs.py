"""Mistakes in samplers whose draws have parts, each with its mended twin. Samplers are as in `bugs`."""

import string
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from scipy.spatial.transform import Rotation

from benchmarks.sampler_bugs.bugs import Bug, through_a_float
from condlab import Permutations, Sequences, Subsets

CHARACTERS = string.digits + string.ascii_uppercase + string.ascii_lowercase
DECKS, LOTTERY, TOKENS = Permutations(52), Subsets(range(49), 6), Sequences(24, CHARACTERS)
COVARIANCE = 0.4 ** np.abs(np.subtract.outer(range(3), range(3)))
WEIGHTS = np.array([5, 10, 15, 30, 40])


@dataclass(frozen=True)
class SecondSampler:
    """In place of a law: `draw(rng, n)` is a right sampler to compare with."""

    draw: Callable


def question(law, second):
    """The problem and the options of `run` for `law`. `second(draw)` wraps a second sampler as a source."""
    if isinstance(law, SecondSampler):
        return "equality", {"other": second(law.draw)}
    if isinstance(law, range | Permutations | Subsets | Sequences):
        return "uniformity", {"over": law}
    return "identity", {"target": law}


def reference(law, rng, n):
    """`n` right draws."""
    if isinstance(law, SecondSampler):
        return law.draw(rng, n)
    if isinstance(law, Sequences):
        return spelled(rng.integers(0, len(CHARACTERS), (n, law.length)))
    if isinstance(law, Permutations | Subsets):
        rows = decks(rng, n, len(law.items))[:, : law.length]
        return np.sort(rows) if isinstance(law, Subsets) else rows
    return law.rvs(size=n, random_state=rng)


def decks(rng, n, size=52):
    return rng.permuted(np.tile(np.arange(size), (n, 1)), axis=1)


def spelled(rows):
    return np.array(list(CHARACTERS))[rows].view(f"U{rows.shape[1]}").ravel()


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def transposed_factor(rng, n, broken):
    factor = np.linalg.cholesky(COVARIANCE)
    return rng.standard_normal((n, 3)) @ (factor if broken else factor.T)


def lost_correlation(rng, n, broken):
    factor = np.eye(3) if broken else np.linalg.cholesky(COVARIANCE)
    return (rng.standard_normal((n, 3)) @ factor.T).astype(np.float32)


def scale_for_each(rng, n, broken):
    return rng.standard_normal((n, 4)) / np.sqrt(rng.chisquare(3, (n, 4 if broken else 1)) / 3)


def floored_noise(rng, n, broken):
    return (np.floor if broken else np.round)(rng.normal(0, 10, (n, 100))).astype(int)


def biased_walk(rng, n, broken):
    """A walk of 20 steps, each of which should go up with chance 1/2."""
    rolls = rng.integers(0, 50, (n, 20))
    return np.where(rolls <= 25 if broken else rolls < 25, 1, -1).cumsum(axis=1)


def bartlett(rng, n, broken):
    """A Wishart matrix from its triangular factor. When broken the rows are counted from 1."""
    factor = np.tril(rng.standard_normal((n, 3, 3)), -1)
    factor[:, range(3), range(3)] = np.sqrt(rng.chisquare(20 - np.arange(3) - broken, (n, 3)))
    return factor @ factor.transpose(0, 2, 1)


def normalised_uniforms(rng, n, broken):
    """The mend takes the gaps between sorted uniforms, in single precision."""
    uniforms = rng.random((n, 3), np.float32)
    if broken:
        return uniforms / uniforms.sum(axis=1, keepdims=True)
    return np.diff(np.sort(uniforms[:, :2]), prepend=np.float32(0), append=np.float32(1))


def stick_breaking(rng, n, broken):
    """Dirichlet(1, …, 1) on 8 shares. When broken each share is counted among those that follow it."""
    cuts = np.column_stack([rng.beta(1, np.arange(7, 0, -1) + broken, (n, 7)), np.ones(n)])
    return cuts * np.column_stack([np.ones(n), np.cumprod(1 - cuts[:, :-1], axis=1)])


def counted_choices(rng, n, broken):
    choices = np.searchsorted(WEIGHTS.cumsum(), rng.integers(0, 100, (n, 20)), "left" if broken else "right")
    return (choices[:, :, None] == np.arange(5)).sum(axis=1)


def separate_binomials(rng, n, broken):
    return rng.binomial(20, WEIGHTS / 100, (n, 5)) if broken else counted_choices(rng, n, False)


def from_a_cube(size, rng, n, broken):
    """A unit vector. The mend discards the points outside the ball."""
    points = rng.uniform(-1, 1, (5 * n + 200, size))
    return unit((points if broken else points[np.linalg.norm(points, axis=1) < 1])[:n])


def uniform_latitude(rng, n, broken):
    u, turn = rng.random(n), rng.uniform(0, 2 * np.pi, n)
    tilt = np.pi * u if broken else np.arccos(1 - 2 * u)
    return np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])


def ball_radius(rng, n, broken):
    return unit(rng.standard_normal((n, 3))) * rng.random((n, 1)) ** (1 / 2 if broken else 1 / 3)


def ball_by_rejection(rng, n):
    points = rng.random((3 * n + 100, 3), np.float32) * 2 - 1
    return points[np.linalg.norm(points, axis=1) < 1][:n]


def euler_angles(rng, n, broken):
    angles = rng.uniform(0, 2 * np.pi, (n, 3))
    angles[:, 1] = angles[:, 1] / 2 if broken else np.arccos(1 - angles[:, 1] / np.pi)
    return Rotation.from_euler("ZYZ", angles).as_matrix()


def cube_quaternion(rng, n, broken):
    return Rotation.from_quat(from_a_cube(4, rng, n, broken)).as_matrix()


def unsigned_qr(rng, n, broken):
    q, r = np.linalg.qr(rng.standard_normal((n, 4, 4)))
    return q if broken else q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]


def swaps(partners, rng, n, broken):
    """Fisher–Yates on 52 cards. When broken, place i swaps with one of `partners(i)`."""
    cards, rows = np.tile(np.arange(52), (n, 1)), np.arange(n)
    for i in range(52):
        if choices := partners(i) if broken else range(i, 52):
            j = rng.integers(choices.start, choices.stop, n)
            cards[rows, i], cards[rows, j] = cards[rows, j], cards[rows, i]
    return cards


def stops_halfway(rng, n, broken):
    return swaps(lambda i: range(i, 52) if i < 26 else (), rng, n, broken)


def short_keys(rng, n, broken):
    return np.argsort(rng.integers(0, 2**8 if broken else 2**62, (n, 52)), axis=1, kind="stable")


def bumped_repeats(rng, n, broken):
    """Six of 49. A number that was taken already is drawn again, or when broken gives way to the next."""
    picks = rng.integers(0, 49, (n, 6))
    for i in range(1, 6):
        while (taken := (picks[:, :i] == picks[:, [i]]).any(axis=1)).any():
            picks[taken, i] = (picks[taken, i] + 1) % 49 if broken else rng.integers(0, 49, taken.sum())
    return np.sort(picks)


def reservoir(rng, n, broken):
    """Six of 49 in one pass. When broken, item i takes one of i places, not of i + 1."""
    picks = np.tile(np.arange(6), (n, 1))
    for i in range(6, 49):
        places = rng.integers(0, i + (not broken), n)
        picks[places < 6, places[places < 6]] = i
    return np.sort(picks)


def token_of(size, rng, n, broken):
    """When broken, each character is a number below `size`, modulo 62."""
    return spelled(rng.integers(0, size if broken else 62, (n, 24)) % 62)


def wide_modulo(rng, n, broken):
    words = rng.integers(0, 2**64, 3 * n + 100, np.uint64)
    return (words if broken else words[words < 10**19])[:n] % np.uint64(10**19)


def below(stop):
    return SecondSampler(lambda rng, n: rng.integers(0, stop, n, np.uint64))


NORMAL = stats.multivariate_normal(np.zeros(3), COVARIANCE)
COUNTS, ROTATIONS = stats.multinomial(20, WEIGHTS / 100), stats.special_ortho_group(3)
SPHERE = stats.uniform_direction(3)
NOISE = SecondSampler(lambda rng, n: np.round(10 * stats.norm.ppf(rng.random((n, 100)))).astype(int))
WALK = SecondSampler(lambda rng, n: rng.choice([-1, 1], (n, 20)).cumsum(axis=1))
STRUCTURED_BUGS = [
    Bug("A Cholesky factor transposed", NORMAL, transposed_factor, 750),
    Bug("Correlations of 0.4 dropped", NORMAL, lost_correlation, 360),
    Bug("Student's t, scaled for each coordinate", stats.multivariate_t([0] * 4, df=3), scale_for_each, 600),
    Bug("`floor` for `round` in 100 coordinates", NOISE, floored_noise, 330),
    Bug("`<=` for `<` in a walk of 20 steps", WALK, biased_walk, 360),
    Bug("A Wishart one degree short", stats.wishart(20, np.eye(3)), bartlett, 210),
    Bug("Normalised uniforms for a Dirichlet", stats.dirichlet([1] * 3), normalised_uniforms, 60),
    Bug("Stick-breaking off by one", stats.dirichlet([1] * 8), stick_breaking, 24),
    Bug("`<=` for `<` in a multinomial", COUNTS, counted_choices, 300),
    Bug("Separate binomials for a multinomial", COUNTS, separate_binomials, 120),
    Bug("A direction from a cube", SPHERE, partial(from_a_cube, 3), 180),
    Bug("A direction with uniform latitude", SPHERE, uniform_latitude, 60),
    Bug("A square root for a ball's radius", SecondSampler(ball_by_rejection), ball_radius, 600),
    Bug("A rotation from uniform Euler angles", ROTATIONS, euler_angles, 75),
    Bug("A quaternion from a cube", ROTATIONS, cube_quaternion, 120),
    Bug("QR without mending the signs", stats.ortho_group(4), unsigned_qr, 12),
    Bug("Naive shuffle of 52", DECKS, partial(swaps, lambda i: range(52)), 120),
    Bug("Shuffle of 52 that never leaves a card", DECKS, partial(swaps, lambda i: range(i + 1, 52)), 750),
    Bug("Shuffle of 52 that stops halfway", SecondSampler(decks), stops_halfway, 21),
    Bug("Shuffle of 52 by sorting on 8-bit keys", DECKS, short_keys, 600),
    Bug("A lottery that bumps repeats", LOTTERY, bumped_repeats, 600),
    Bug("A reservoir off by one", LOTTERY, reservoir, 600),
    Bug("A token from bytes % 62", TOKENS, partial(token_of, 256), 360),
    Bug("A token that lacks the last character", TOKENS, partial(token_of, 61), 750),
    Bug("64 bits % 10^19", below(10**19), wide_modulo, 600),
    Bug("64 bits through a float", below(2**64), through_a_float, 60),
]
