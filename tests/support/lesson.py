"""A class that plays the preset `discover-conditioning` much as students would."""

import numpy as np

from condlab import ZeroMass

CLASS = (
    *("Ada", "Alan", "Emmy", "Blaise", "Sofia", "Andrey", "Florence", "Thomas", "Grace", "Pierre", "Maryam"),
    *("Srinivasa", "Hypatia", "Carl", "Katherine", "Jakob", "Olga", "David", "Gertrude", "Abraham", "Mary"),
    *("Siméon", "Hilda", "Claude"),
)


def play_round(games, number, rng):
    """Everyone plays round `number`. In rounds with pairs, every seventh student only samples."""
    for k, game in enumerate(games):
        oracle = game.round(number)
        if number == 1:
            counts = np.bincount(oracle.samp(10 * int(rng.integers(3, 8))))
            answer, sure = counts[1:].std() / counts[1:].mean() > 0.45, 0.85
        elif number == 5:
            oracle.guess(_search(oracle), 0.95)
            continue
        elif number == 2 or k % 7 == 6:
            oracle.samp(int(rng.choice([60, 120, 120])))
            answer, sure = rng.integers(2), rng.choice([0.5, 0.6, 0.75])
        else:
            pairs = [(1, 2)] if number == 3 else rng.integers(1, oracle.size, (4, 2)).tolist()
            n = 10 * int(rng.integers(2, 5 if number == 3 else 4))
            leads = [abs(np.mean(oracle.pcond(x, y, n=n) == x) - 0.5) for x, y in pairs]
            answer, sure = max(leads) > (0.17 if number == 3 else 0.27), 0.9
        oracle.guess("far" if answer else "uniform", sure)


def _search(oracle):
    least, most = 1, oracle.size
    while least < most:
        middle = (least + most + 1) // 2
        try:
            least = int(oracle.icond(middle, most)[0])
        except ZeroMass:
            most = middle - 1
    return least
