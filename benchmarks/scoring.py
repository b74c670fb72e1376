"""Blind guesses against the built-in strategy, in every preset round, and play by hand in the lesson.

python -m benchmarks.scoring [--games 1000] [--publish]
"""

import argparse
from dataclasses import dataclass

import numpy as np

from benchmarks.report import markdown, power, publish
from condlab import LocalOracle
from condlab.errors import ZeroMass
from condlab.server.challenges.game import scoring
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.game.presets import PRESETS
from condlab.server.challenges.game.scoring import Guess

STAKES = (0, 0.02, 0.05, 0.1, 0.25, 0.5, 1)


@dataclass
class Figures:
    blind: float
    strategy: float
    error: float
    queries: float


def blind_guesses(plan, secrets):
    """Guesses that use no query, each a function of what the prompt shows."""
    if plan.kind == "sketch":
        # Beside flat: each bin's mean and median over these very games, and bets on one end or one shape.
        truths = np.array([secret.answer for secret in secrets])
        ramp = np.linspace(1, 1.5, plan.bin_count)
        shapes = [np.ones(plan.bin_count), truths.mean(axis=0), np.median(truths, axis=0), ramp, truths[0]]
        return [lambda _, shape=shape: Guess((shape / shape.sum()).tolist(), None) for shape in shapes]
    fixed = {
        "verdict": ["uniform", "far"],
        "lineup": range(1, plan.candidates + 1),
        "distance": np.linspace(0, 0.6, 13).tolist(),
        "search": [1, plan.size // 2, plan.size],
    }[plan.kind]
    answers = [lambda _, answer=answer: answer for answer in fixed]
    if plan.kind == "lineup":
        answers += [_most_typical, _tallest]
    chance = kind_of(plan).chance(plan)
    confidences = [0, *(chance + stake * (1 - chance) for stake in STAKES)]
    return [lambda shown, a=a, c=c: Guess(a(shown), c) for a in answers for c in confidences]


def _most_typical(candidates):
    shapes = np.array(candidates)
    return int(np.abs(shapes[:, None] - shapes).sum(axis=(1, 2)).argmin()) + 1


def _tallest(candidates):
    return int(np.max(candidates, axis=1).argmax()) + 1


def simulate(plan, games, seed):
    """The blind figure is that of the guess which did best in hindsight, so it errs upwards."""
    rng = np.random.default_rng(seed)
    secrets, scores, queries = [], [], []
    for _ in range(games):
        secret, instance = kind_of(plan).generate(plan, rng)
        attempt = kind_of(plan).attempt(plan, secret, instance, plan.budget)
        points = kind_of(plan).mark(plan, secret, attempt.guess).points
        secrets.append(secret)
        scores.append(points - scoring.query_cost(attempt.queries, plan.budget))
        queries.append(attempt.queries)
    blind = max(
        np.mean([kind_of(plan).mark(plan, secret, guess(secret.candidates)).points for secret in secrets])
        for guess in blind_guesses(plan, secrets)
    )
    return Figures(blind, np.mean(scores), 1.96 * np.std(scores) / np.sqrt(games), np.mean(queries))


def count_the_faces(oracle, rng):
    counts = np.bincount(oracle.samp(60), minlength=7)[1:]
    return Guess("far" if np.abs(counts[::2] - counts[1::2]).sum() > 24 else "uniform", 0.9)


def look_for_repeats(oracle, rng):
    draws = oracle.samp(oracle.budget)
    return Guess("far" if len(set(draws)) < len(draws) else "uniform", 0.55)


def one_pair(oracle, rng):
    wins = (oracle.pcond(1, 2, n=40) == 1).sum()
    return Guess("far" if abs(wins - 20) > 6 else "uniform", 0.95)


def random_pairs(oracle, rng):
    while oracle.remaining >= 20:
        x, y = rng.integers(oracle.size, size=2) + 1
        if abs((oracle.pcond(x, y, n=20) == x).sum() - 10) > 5:
            return Guess("far", 0.9)
    return Guess("uniform", 0.9)


def largest_sample(oracle, rng):
    largest = int(oracle.samp(oracle.budget).max())
    return Guess(largest, min(0.9, oracle.budget / largest))


def halve(oracle, rng):
    """It notes only whether anything was drawn, and not what."""
    least, most = 1, oracle.size
    while least < most:
        middle = (least + most + 1) // 2
        try:
            oracle.icond(middle, most)
            least = middle
        except ZeroMass:
            most = middle - 1
    return Guess(least, 1)


# For each round of `discover-conditioning`, ways to play that need only counting.
_REPEATS = {"120 samples; far if any repeats; 55% sure": look_for_repeats}
BY_HAND = [
    {"60 rolls; far if the gaps within the three pairs add up to over 24; 90% sure": count_the_faces},
    _REPEATS,
    {**_REPEATS, "40 draws from 1 and 2; far if either gets 27; 95% sure": one_pair},
    {"20 draws from each of up to six random pairs; far if one side gets 16; 90% sure": random_pairs},
    {
        "25 samples; the largest; sure by 25 over that number": largest_sample,
        "One draw from the upper half of what is left, ten times; certain": halve,
    },
]


def by_hand(plan, way, games, seed):
    """The mean score of `way`, its 95% margin, the share of right answers and the mean queries."""
    rng, kind, rows = np.random.default_rng(seed), kind_of(plan), []
    for _ in range(games):
        secret, instance = kind.generate(plan, rng)
        oracle = LocalOracle(
            instance, seed=int(rng.integers(2**63)), budget=plan.budget, oracles=plan.oracles
        )
        mark = kind.mark(plan, secret, way(oracle, rng))
        rows.append((mark.points - scoring.query_cost(oracle.spent, plan.budget), mark.right, oracle.spent))
    scores, right, queries = np.array(rows).T
    return scores.mean(), 1.96 * scores.std() / np.sqrt(games), right.mean(), queries.mean()


def by_hand_table(games):
    lines = []
    for k, (plan, ways) in enumerate(zip(PRESETS["discover-conditioning"].rounds, BY_HAND, strict=True), 1):
        for text, way in ways.items():
            score, error, right, queries = by_hand(plan, way, games, k)
            lines.append([str(k), text, f"{right:.0%}", f"{queries:.0f}", f"{score:.1f} ± {error:.1f}"])
    return markdown(["Round", "Way to play", "Right", "Queries", "Score"], lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--publish", action="store_true", help="write the table into the docs")
    options = parser.parse_args()
    rounds = [
        (name, k, plan)
        for name, preset in PRESETS.items()
        for k, plan in enumerate(preset.rounds, 1)
        if plan.kind != "tester"
    ]
    lines = []
    for seed, (name, k, plan) in enumerate(rounds):
        found = simulate(plan, options.games, seed)
        setting = [f"`{name}` {k}", plan.kind, power(plan.size), plan.oracles[0], f"{plan.budget:,}"]
        blind, strategy = scoring.rounded(found.blind), f"{found.strategy:.1f} ± {found.error:.1f}"
        lines.append([*setting, f"{blind:.2f}", strategy, f"{found.queries:,.0f}"])
    head = ["Round", "Kind", "Size", "Oracle", "Budget", "Best blind guess", "Strategy", "Its queries"]
    table = markdown(head, lines)
    hand = by_hand_table(options.games)
    print(table, hand, sep="\n\n")
    if options.publish:
        publish("theory/scoring.md", "scoring", table)
        publish("theory/scoring.md", "by-hand", hand)


if __name__ == "__main__":
    main()
