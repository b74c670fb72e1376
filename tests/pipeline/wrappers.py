"""Every way to hand the same draws to `run`. A new source or space joins by a line in `WRAPPERS`.

A wrapper takes a `Case` and gives the arguments of `run`, or None if it cannot carry such draws.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import condlab
from benchmarks.sampler_bugs.structured_bugs import question


@dataclass(frozen=True)
class Case:
    """`draw(n)` should follow `law`, which is as in a benchmark's `Bug`. A record holds `recorded` draws."""

    draw: Callable
    law: Any
    recorded: int

    def singly(self, convert=lambda draws: draws):
        batches = (convert(self.draw(1000)).tolist() for _ in itertools.count())
        stream = itertools.chain.from_iterable(batches)
        return lambda: next(stream)

    @property
    def values(self):
        """The number of values, if they are the whole numbers from 0, and otherwise 0."""
        return (
            self.law.stop
            if isinstance(self.law, range)
            else len(self.law)
            if isinstance(self.law, dict)
            else 0
        )

    def of_values(self, source):
        rng = np.random.default_rng(3)
        problem, options = question(
            self.law, lambda draw: (lambda n: draw(rng, n)) if callable(source) else draw(rng, self.recorded)
        )
        return problem, source, options

    def of_oracle(self, most, **functions):
        if not 0 < self.values <= most:
            return None
        oracle = condlab.FunctionOracle(self.values, start=0, **functions)
        return ("uniformity", oracle, {}) if isinstance(self.law, range) else self.of_values(oracle)

    def of_sequences(self, wrap):
        """Uniform bits if the number of values is a power of 2, and otherwise one symbol of many."""
        if isinstance(self.law, range) and self.values.bit_count() == 1:
            domain, target = condlab.Sequences(self.values.bit_length() - 1), None
        elif 1 < self.values <= 64:
            weights = list(self.law.values()) if isinstance(self.law, dict) else [1] * self.values
            domain, target = condlab.Sequences(1, self.values), {"family": "product", "weights": [weights]}
        else:
            return None

        def rows(draws):
            places = np.arange(domain.length - 1, -1, -1, dtype=np.uint64)
            shifted = draws.astype(np.uint64)[:, None] >> places
            return (shifted if domain.length == 1 else shifted & np.uint64(1)).astype(int)

        source = wrap(domain, rows)
        over = {} if isinstance(source, condlab.Oracle) else {"over": domain}
        return ("identity", source, {"target": target}) if target else ("uniformity", source, over)


def in_a_file(case):
    text = "\n".join(map(repr, case.draw(case.recorded).tolist()))
    return case.of_values(condlab.read_observations(f"draw\n{text}\n".encode()))


def with_fair_pairs(case):
    rng = np.random.default_rng(1)
    functions = {"samp": case.draw, "pcond": lambda x, y, n: rng.choice([x, y], n), "vectorized": True}
    return case.of_oracle(2**53, **functions) if case.values > 2**16 else None


def as_oracle(case, domain, rows):
    return condlab.SequenceOracle(
        domain.length, domain.alphabet, samp=lambda n: rows(case.draw(n)), vectorized=True
    )


WRAPPERS = {
    "function": lambda case: case.of_values(case.singly()),
    "vectorised function": lambda case: case.of_values(case.draw),
    "list": lambda case: case.of_values(case.draw(case.recorded).tolist()),
    "file": in_a_file,
    "FunctionOracle": lambda case: case.of_oracle(2**16, samp=case.singly()),
    "vectorised FunctionOracle": lambda case: case.of_oracle(2**16, samp=case.draw, vectorized=True),
    "FunctionOracle with pairs": with_fair_pairs,
    "function of sequences": lambda case: case.of_sequences(lambda _, rows: case.singly(rows)),
    "array of sequences": lambda case: case.of_sequences(lambda _, rows: rows(case.draw(case.recorded))),
    "SequenceOracle": lambda case: case.of_sequences(lambda domain, rows: as_oracle(case, domain, rows)),
}

WITH_PARTS = ["function", "vectorised function", "list"]


def carriers(law):
    """The names of the wrappers that can carry draws of `law`."""
    probe = Case(lambda n: np.zeros(n, dtype=int), law, 2)
    return [name for name, wrap in WRAPPERS.items() if wrap(probe) is not None]


def run(wrapper, case, **terms):
    """The result, once it is clear that the run kept to the maximum that it stated."""
    problem, source, options = WRAPPERS[wrapper](case)
    plans = []
    result = condlab.run(
        problem, source, seed=1, progress=lambda _, plan: plans.append(plan), **options, **terms
    )
    assert result.queries <= plans[0].max_queries
    return result
