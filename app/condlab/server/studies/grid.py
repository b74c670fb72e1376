"""Making a study's runs. Run r is repetition r % repetitions of cell r // repetitions."""

import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from condlab.distributions import Distribution, distance, distribution
from condlab.distributions.sequences import uniform_sequences
from condlab.domains import Domain, Sequences
from condlab.errors import BudgetWarning, InvalidInput, LimitExceeded, ZeroMass
from condlab.oracles.local import LocalOracle
from condlab.protocol.domains import OnDomain
from condlab.server.jobs.store import stored_options
from condlab.server.jobs.targets import restored
from condlab.server.services import Services
from condlab.server.studies.tally import Tally
from condlab.testers import registry, running
from condlab.testers.base import Reference
from condlab.testers.result import Result

# After this long a task hands the rest of its runs back, so that other users and idle workers get their turn.
SLICE_SECONDS = 2.0


def cells_of(terms: dict[str, Any]) -> list[tuple[str, int, float]]:
    """Each cell's tester, the position of its distribution, and its ε."""
    return list(product(terms["testers"], range(len(terms["distributions"])), terms["epsilons"]))


def reference_of(tester: str, testers: Sequence[str], *, has_target: bool) -> Reference:
    """What a study of `testers` has `tester` compare with: its target if it has one and the tester takes it.

    Beside an identity or an equality tester, the problem `distance` keeps the meaning that it had in the
    first release, which is the distance from uniform.
    """
    if tester == "distance" and {"identity", "equality"} & set(map(registry.problem_of, testers)):
        return "uniform"
    references = registry.references(tester)
    return next((each for each in references if has_target and each != "uniform"), references[0])


def domain_of(source: dict[str, Any]) -> Domain:
    """The domain of one of a study's stored sources."""
    return OnDomain.model_validate(source).domain


def uniform_on(domain: Domain) -> Distribution:
    """The uniform distribution on `domain`."""
    if isinstance(domain, Sequences):
        return uniform_sequences(domain.length, domain.alphabet)
    return distribution({"family": "uniform", "size": domain.size})


def run_slice(services: Services, inputs: dict[str, Any], runs: range) -> tuple[dict[int, Tally], int]:
    """Make as many of `runs` as time allows. Returns their tallies by cell, and how many are done."""
    repetitions = inputs["repetitions"]
    cells = cells_of(inputs)
    tallies: dict[int, Tally] = {}
    deadline = time.monotonic() + SLICE_SECONDS
    at = runs.start
    with warnings.catch_warnings(action="ignore", category=BudgetWarning):
        while at < runs.stop and (at == runs.start or time.monotonic() < deadline):
            number, repetition = divmod(at, repetitions)
            if number not in tallies:
                cell = _Cell(services, inputs, number, *cells[number])
                tallies[number] = Tally(distance=cell.distance())
            try:
                tallies[number].count(cell.run(repetition))
                at += 1
            except (InvalidInput, ZeroMass) as refusal:
                tallies[number].error = refusal.detail
                at = min(runs.stop, (number + 1) * repetitions)
    return tallies, at - runs.start


class _Cell:
    """One cell of a study's grid: a tester, a distribution and an ε."""

    def __init__(
        self,
        services: Services,
        inputs: dict[str, Any],
        number: int,
        tester: str,
        position: int,
        epsilon: float,
    ) -> None:
        self._inputs = inputs
        self._number = number
        self._tester = tester
        self._compares_with = reference_of(tester, inputs["testers"], has_target=inputs["target"] is not None)
        self._epsilon = epsilon
        self._source = inputs["sources"][position]
        self._fixed = None if "family" in self._source else _load(services, self._source)
        self._target = None if self._compares_with == "uniform" else inputs["target"]
        self._reference = (
            uniform_on(domain_of(self._source)) if self._target is None else _load(services, self._target)
        )

    def distance(self) -> float | None:
        """The distance that the tester is asked about, where it is the same in every repetition."""
        with suppress(LimitExceeded):
            if self._target is None:
                return self._member(0).distance_to_uniform
            return None if self._fixed is None else distance(self._fixed, self._reference)
        return None

    def run(self, repetition: int) -> Result:
        """Run the tester once. The seeds depend on the study's seed, the cell and `repetition` alone."""
        place = np.random.SeedSequence(self._inputs["seed"], spawn_key=(self._number, repetition))
        member, first, second, own = (int(word) >> 1 for word in place.generate_state(4, np.uint64))
        return running.run(
            self._tester,
            self._oracle(self._member(member), self._source, first),
            self._oracle(self._reference, self._target or {}, second)
            if self._compares_with == "oracle"
            else None,
            epsilon=self._epsilon,
            delta=self._inputs["delta"],
            target=self._reference if self._compares_with == "target" else None,
            seed=own,
            **stored_options(self._inputs),
        )

    def _member(self, seed: int) -> Distribution:
        """The cell's fixed distribution, or else the member of its family that `seed` picks."""
        if self._fixed is not None:
            return self._fixed
        spec = {"family": self._source["family"], "size": self._source["size"], "epsilon": self._epsilon}
        return distribution(spec if spec["family"] == "halves" else {**spec, "seed": seed})

    def _oracle(self, hidden: Distribution, source: dict[str, Any], seed: int) -> LocalOracle:
        on_zero_mass = source.get("on_zero_mass", "fail")
        return LocalOracle(hidden, seed=seed, budget=self._inputs["budget"], on_zero_mass=on_zero_mass)


def _load(services: Services, source: dict[str, Any]) -> Distribution:
    return services.distributions.get(source["id"]) if "id" in source else restored(source["spec"])
