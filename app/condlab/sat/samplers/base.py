"""What all samplers share: seeds, batches, and the check of every draw."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np

from condlab.arrays import as_int, as_seed
from condlab.errors import InvalidInput
from condlab.oracles.sequences.function import SequenceOracle
from condlab.sat.failures import ConditionIgnored, NotASolution, TooFewDraws
from condlab.sat.target import Bits, FormulaSource, Signs, as_target
from condlab.wording import counted

TIME_LIMIT = 60.0
FEW_SOLUTIONS = 2**16
# Numbering the solutions takes a step for each of their values.
_FEW_VALUES = 2**26
# Keeps a sampler's stream apart from that of a tester given the same seed.
_SAMPLER_STREAM = 0x5A7


class Sampler(ABC):
    """A sampler of `formula`, which is a DIMACS file's path or content, or a `Target`.

    `seed` makes its draws repeatable, and `time_limit` is the seconds that it has for one batch of draws.
    Use it in a `with` block, which stops any process that it started.

    Attributes:
        target: What it should draw. `target.law` is the distribution to test it against.
        notes: Sentences on anything that a reader of its verdict should know.
        inconsistent: Whether its draws under a condition are known not to be conditionals of its plain ones.
        drawn: How many draws it has returned.
        requests: How many times it was asked for a batch.
        on_batch: If set, is called with `drawn` after each batch.
    """

    name: str
    inconsistent = False
    batch = 4096

    def __init__(
        self, formula: FormulaSource, *, seed: int | None = None, time_limit: float = TIME_LIMIT
    ) -> None:
        if not 0 < time_limit < math.inf:
            raise InvalidInput(
                f"The time limit must be above 0 seconds, not {time_limit}.", field="time_limit"
            )
        self.target, self.time_limit = as_target(formula), time_limit
        self.notes: list[str] = []
        self.drawn = self.requests = 0
        self.on_batch: Callable[[int], None] | None = None
        self._rng = np.random.default_rng(None if seed is None else [_SAMPLER_STREAM, as_seed(seed)])

    def draw(self, n: int, fixed: Mapping[int, int] | None = None) -> Bits | None:
        """`n` verified draws, as rows of bits with a column for each sampled variable.

        `fixed` maps positions, which count the sampled variables from 0, to the bits that they must have.
        If no solution has them, the answer is None and the sampler is not asked.
        """
        law, fixed, n = self.target.law, dict(fixed or {}), as_int(n, "n")
        if n < 0 or not all(at in range(law.length) and bit in (0, 1) for at, bit in fixed.items()):
            raise InvalidInput(f"n must not be negative, and fixed maps 0…{law.length - 1} to 0 or 1.")
        if fixed and not self._has_mass(fixed):
            return None
        parts = [np.empty((0, law.length), dtype=np.uint8)]
        while n > 0:
            parts.append(self._draw(fixed, min(n, self.batch)))
            self._require_condition(parts[-1], fixed)
            n -= len(parts[-1])
            self.drawn += len(parts[-1])
            self.requests += 1
            if self.on_batch is not None:
                self.on_batch(self.drawn)
        return np.concatenate(parts)

    def oracle(self, budget: int | None = None, conditional: bool | None = None) -> SequenceOracle:
        """Wrap the sampler as an oracle, for `condlab.run` and the assertions.

        Args:
            budget: The most draws to make.
            conditional: Whether testers may fix variables. By default they may not where the solutions are
                few, since plain draws then give an answer that does not trust the sampler's conditioning.

        Examples:
            >>> from condlab import sat
            >>> with sat.Exact("p cnf 2 1\\n1 2 0\\n", seed=1) as sampler:
            ...     _ = condlab.assert_distributed_as(sampler.oracle(), sampler.target.law, seed=1)
        """
        law = self.target.law
        if conditional is None:
            conditional = law.support_size > min(FEW_SOLUTIONS, _FEW_VALUES // law.length)
        oracle = SequenceOracle(
            law.length,
            samp=lambda n: self.draw(n),
            subcube=(lambda fixed, n: self.draw(n, fixed)) if conditional else None,
            vectorized=True,
            budget=budget,
        )
        # Samplers that walk a compiled formula return the solutions of each of its branches together.
        oracle.draw_order = "any"
        return oracle

    def close(self) -> None:  # noqa: B027
        """Stop any process that the sampler keeps running."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _draw(self, fixed: dict[int, int], n: int) -> Bits:
        """From 1 to `n` solutions, asked for under the condition `fixed`, which some solution meets."""

    @property
    def _subject(self) -> str:
        """The name, to start a sentence."""
        return self.name[0].upper() + self.name[1:]

    def _has_mass(self, fixed: dict[int, int]) -> bool:
        """Whether some solution of positive weight has the bits `fixed`."""
        if max(fixed) >= len(fixed):
            return self.target.law.draw(fixed, 1, self._rng) is not None
        # Testers ask thousands of prefixes, and following one costs far less than a draw.
        automaton, state = self.target.law.automaton, 0
        for position in range(len(fixed)):
            state = automaton.children.item(state, int(fixed[position]))
        return state != automaton.dead

    def _next_seed(self) -> int:
        """A seed that fits a C int. It is never 0, which some samplers take for no seed at all."""
        return int(self._rng.integers(1, 2**31))

    def _request(self, fixed: dict[int, int], n: int) -> str:
        """What was asked, for a message."""
        units = self.target.units(fixed)
        return counted(n, "draw") + (f" under the condition {self.target.worded(units)}" if units else "")

    def _verified(self, signs: Signs) -> Bits:
        """The sampled variables of `signs`, as bits. Raises `NotASolution` if a row breaks the formula."""
        if fault := self.target.first_fault(signs):
            self.drawn += len(signs)
            raise NotASolution.of(f"a draw of {self.name}", self.target, signs[fault[0]], fault[1])
        return self.target.bits(signs)

    def _too_few(self, request: str, returned: int | None, more: str = "") -> TooFewDraws:
        """The error for `returned` draws, where None stands for the answer "unsatisfiable"."""
        outcome = "answered that there is no solution, though there is one."
        if returned is not None:
            outcome = f"returned {returned:,}."
        detail = f"{self._subject} was asked for {request} and {outcome}{more}"
        return TooFewDraws(detail, returned=returned or 0)

    def _require_condition(self, bits: Bits, fixed: dict[int, int]) -> None:
        wrong = (bits[:, list(fixed)] != list(fixed.values())).any(axis=0)
        if wrong.any():
            at = list(fixed)[int(wrong.argmax())]
            unit = self.target.units({at: fixed[at]})
            raise ConditionIgnored(
                f"{self._subject} was given the unit clause {self.target.worded(unit)} and returned a draw "
                "that breaks it. It must sample the formula that it is given at each call.",
                literal=unit[0],
            )
