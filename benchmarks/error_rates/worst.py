"""Search for the small input on which a tester errs most, then measure it on fresh seeds."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.error_rates import store
from benchmarks.error_rates.cells import SEED_STREAMS, Row, measure, plan_for
from benchmarks.inputs.case import Case
from benchmarks.inputs.shapes import Unavailable
from benchmarks.inputs.small import KNOWN_HARD, Recipe
from benchmarks.report import markdown, rate
from condlab.domains import Points
from condlab.oracles.local import LocalOracle
from condlab.testers import registry
from condlab.testers.base import Task, Trial

RUNS = 2000
# A round is (recipes, runs of each, distance as a share of ε). Misses are too rare at ε to rank recipes by a
# few runs, so the first rounds try them nearer, where they are common.
BREEDING = [(40, 8, 0.55), (32, 10, 0.7), (32, 12, 0.8), (24, 20, 0.9), (24, 30, 1.0)]
# The last rounds add no recipes, and keep their counts from one to the next.
NARROWING = [(8, 60), (4, 120), (2, 200)]
_PARENTS = 6


@dataclass(frozen=True)
class Found:
    """The recipe that a search chose, and its measurement on seeds that the search never used."""

    recipe: Recipe
    row: Row

    @property
    def key(self) -> tuple[float, float, str]:
        """What a search is for: its δ, its ε and the right answer."""
        return self.row.delta, self.row.epsilon, self.row.expected


@dataclass(frozen=True)
class Search:
    """A search for misses if `far`, and otherwise for false rejections."""

    tester: str
    epsilon: float
    delta: float
    far: bool

    def case(self, recipe: Recipe, share: float = 1.0) -> Case:
        """The recipe's input, at this share of the distance ε."""
        return recipe.case(registry.problem_of(self.tester), share * self.epsilon, self.far)

    def run(self, runs: int = RUNS, seeds: str = "report") -> Found:
        """Choose a recipe on the calibration seeds, and measure it in `runs` runs on `seeds`."""
        recipe = self.hardest()
        case = self.case(recipe)
        return Found(
            recipe, measure(plan_for(self.tester, case, self.epsilon, self.delta), case, runs, seeds)
        )

    def hardest(self) -> Recipe:
        """Vary the recipes with the most errors, round after round, and then narrow them down to one."""
        rng = np.random.default_rng([SEED_STREAMS["calibration"], zlib.crc32(repr(self).encode())])
        known = [recipe for recipe in KNOWN_HARD if self.far and self._exists(recipe)]
        ranked = known
        errors: dict[Recipe, int] = {}
        # A false rejection has no distance to shorten, so its search begins at the last of these rounds.
        for count, runs, share in BREEDING if self.far else BREEDING[-1:]:
            recipes = dict.fromkeys([*islice(self._offspring(ranked[:_PARENTS], rng), count), *known])
            errors = {recipe: self._errors(recipe, share, runs, rng) for recipe in recipes}
            ranked = sorted(errors, key=errors.get, reverse=True)
        # Ties go to the earlier recipe, and so to the one that erred most at a shorter distance.
        ranked = list(dict.fromkeys(ranked[: NARROWING[0][0] - len(known)] + known + ranked))
        for count, runs in NARROWING:
            errors = {
                recipe: errors[recipe] + self._errors(recipe, 1.0, runs, rng) for recipe in ranked[:count]
            }
            ranked = sorted(errors, key=errors.get, reverse=True)
        return ranked[0]

    def _offspring(self, parents: list[Recipe], rng: Generator) -> Iterator[Recipe]:
        """The parents, and then without end their variations and new recipes that exist at distance ε."""
        yield from parents
        for parent in cycle([*parents, None]):
            recipe = Recipe.random(rng) if parent is None else parent.varied(rng)
            if self._exists(recipe):
                yield recipe

    def _exists(self, recipe: Recipe) -> bool:
        try:
            self.case(recipe)
        except Unavailable:
            return False
        return True

    def _errors(self, recipe: Recipe, share: float, runs: int, rng: Generator) -> int:
        """Count errors by calling the tester's body under one plan, which is quicker than `measure`."""
        try:
            case = self.case(recipe, share)
        except Unavailable:
            return 0
        problem, body = registry.problem_of(self.tester), registry.find(self.tester).body
        hidden, distance = case.instance(0)
        numbers = plan_for(self.tester, case, self.epsilon, self.delta).numbers
        laws = [hidden, case.reference][: 1 + (problem == "equality")]
        oracles = tuple(LocalOracle(law, seed=int(rng.integers(2**53))) for law in laws)
        target = case.reference if problem == "identity" else None
        task = Task(Points(case.size), self.epsilon, self.delta, target=target)
        findings = (body(Trial(task, oracles, rng), numbers) for _ in range(runs))
        if problem == "distance":
            return sum(abs(found.value - distance) > share * self.epsilon for found in findings)
        return sum((found is None) == self.far for found in findings)


def searches(tester: str, epsilon: float, delta: float) -> list[Search]:
    """The searches for each kind of error that the tester can make."""
    sides = [True] if registry.problem_of(tester) == "distance" else [False, True]
    return [Search(tester, epsilon, delta, far) for far in sides]


def load(tester: str) -> list[Found]:
    """The tester's saved findings."""
    if not (path := _path(tester)).exists():
        return []
    saved = json.loads(path.read_text(encoding="utf-8"))
    return [Found(Recipe(**each["recipe"]), Row(**each["row"])) for each in saved]


def save(tester: str, found: Found) -> None:
    """Keep a finding, in place of any older one of the same search."""
    kept = {each.key: each for each in [*load(tester), found]}
    path = _path(tester)
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = ",\n".join(json.dumps(asdict(kept[key])) for key in sorted(kept))
    draft = path.with_suffix(".draft")
    draft.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
    draft.replace(path)


def digest(testers: list[str]) -> str:
    """A Markdown table of the saved findings, with a line for each tester, ε and δ."""
    lines = []
    for tester in testers:
        rows = [found.row for found in load(tester)]
        for delta, epsilon in sorted({row.key[:2] for row in rows}):
            cells = {
                row.expected == "accept": f"{rate(row.errors, row.runs)} at N = {row.size}"
                + " (flagged)" * bool(row.faults)
                for row in rows
                if row.key[:2] == (delta, epsilon)
            }
            lines.append(
                [f"`{tester}`", f"{epsilon:g}", f"{delta:g}", cells.get(True, "–"), cells.get(False, "–")]
            )
    return markdown(["Tester", "ε", "δ", "False rejects", "False accepts or misses"], lines)


def _path(tester: str) -> Path:
    return store.RESULTS / "worst" / f"{tester}.json"
