"""Every tester and option by name. Testers' modules load on first use, because they bring in scipy."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from condlab.errors import InvalidInput
from condlab.testers.base import Reference, Tester
from condlab.testers.options import GUARANTEE, Option
from condlab.testers.problems import Problem


@dataclass(frozen=True)
class Entry:
    """What is known of a tester before it is loaded. Modules are named from `condlab.testers`.

    `module` defines `TESTER`, or several as `TESTERS`. If the tester has options, `options_module` lists them
    as `OPTIONS`. That may be the tester's own module, but `import condlab` loads it, so it must not import
    scipy at its top. The module of a new problem's first entry also defines that, as `PROBLEM`.
    """

    name: str
    problem: str
    module: str
    options_module: str | None = None

    @property
    def options(self) -> tuple[Option[Any], ...]:
        """The options that the tester takes."""
        if self.options_module is None:
            return ()
        return tuple(import_module(f"condlab.testers.{self.options_module}").OPTIONS)


def _of_method(module: str, kind: str, *tolerant: str) -> list[Entry]:
    """The entries for an interval method's testers: of the distance, and of each `tolerant` problem."""
    return [
        Entry(f"distance-{kind}", "distance", module),
        *(Entry(f"tolerant-{each}-{kind}", each, module, "intervals.tolerance") for each in tolerant),
    ]


_ENTRIES = (
    Entry("uniformity-pcond", "uniformity", "lean.uniformity_pcond"),
    Entry("uniformity-icond", "uniformity", "lean.uniformity_icond"),
    Entry("identity-pcond", "identity", "lean.identity_pcond"),
    Entry("identity-icond", "identity", "lean.identity_icond"),
    Entry("equality-icond", "equality", "lean.equality_icond"),
    Entry("uniformity-samp", "uniformity", "sampling.uniformity"),
    Entry("identity-samp", "identity", "sampling.identity"),
    Entry("equality-samp", "equality", "sampling.equality"),
    *_of_method("intervals.plain", "samp", "uniformity", "identity", "equality"),
    *_of_method("intervals.pairs", "pcond", "uniformity"),
    *_of_method("intervals.tree.method", "icond", "uniformity", "identity", "equality"),
    Entry("uniformity-prefix", "uniformity", "lean.uniformity_icond"),
    Entry("identity-prefix", "identity", "lean.identity_icond"),
    Entry("equality-prefix", "equality", "lean.equality_icond"),
    *_of_method("intervals.tree.method", "prefix", "uniformity", "identity", "equality"),
    Entry("crs-uniformity-pcond", "uniformity", "paper.uniformity_pcond", "paper.constants"),
    Entry("crs-uniformity-icond", "uniformity", "paper.uniformity_icond", "paper.constants"),
    Entry("crs-identity-pcond", "identity", "paper.identity_pcond", "paper.constants"),
    Entry("crs-identity-cond", "identity", "paper.identity_cond", "paper.constants"),
    Entry("crs-equality-pcond", "equality", "paper.equality_pcond", "paper.constants"),
    Entry("crs-equality-cond", "equality", "paper.equality_cond", "paper.constants"),
    Entry("crs-distance-pcond", "distance", "paper.distance_pcond", "paper.constants"),
)
ENTRIES = {entry.name: entry for entry in _ENTRIES}
NAMES = tuple(ENTRIES)
ON_POINTS = tuple(name for name in NAMES if not name.endswith("-prefix"))
"""The testers that run on the points 1…N."""
PROBLEMS = tuple(dict.fromkeys(entry.problem for entry in _ENTRIES))


@cache
def find(name: str) -> Tester[Any]:
    """The tester of this name, loaded."""
    entry = _entry(name)
    module = import_module(f"condlab.testers.{entry.module}")
    defined: tuple[Tester[Any], ...] = getattr(module, "TESTERS", None) or (module.TESTER,)
    tester = next((each for each in defined if each.name == name), defined[0])
    if (tester.name, tester.problem, tester.options) != (entry.name, entry.problem, entry.options):
        raise TypeError(
            f"The registry and {entry.module} disagree on the name, problem or options of {name}."
        )
    return tester


def problem_of(name: str) -> str:
    """The name of the problem that a tester solves. A problem's own name stands for itself."""
    return name if name in PROBLEMS else _entry(name).problem


@cache
def problem(name: str) -> Problem:
    """The problem of this name, or that the tester of this name solves, loaded."""
    from condlab.testers.problems import closeness

    if (name := problem_of(name)) in closeness.PROBLEMS:
        return closeness.PROBLEMS[name]
    module = next(entry.module for entry in _ENTRIES if entry.problem == name)
    defined: Problem = import_module(f"condlab.testers.{module}").PROBLEM
    return defined


def named(name: str) -> list[Tester[Any]]:
    """The testers that `name` stands for: all those of a problem, or the one of that name."""
    if name in PROBLEMS:
        return [find(entry.name) for entry in _ENTRIES if entry.problem == name]
    return [find(name)]


@cache
def references(name: str) -> tuple[Reference, ...]:
    """All that a tester, or some tester of a problem, can compare an oracle with. The usual one is first."""
    usual = [problem(name).reference] if name in PROBLEMS else []
    return tuple(dict.fromkeys([*usual, *(each for tester in named(name) for each in tester.references)]))


def list_testers() -> list[Tester[Any]]:
    """List every tester, each with its `name`, `problem`, `oracle`, `guarantee` and `summary`."""
    return [find(name) for name in NAMES]


@cache
def options() -> dict[str, Option[Any]]:
    """Every option that some tester takes, by name."""
    found: dict[str, Option[Any]] = {}
    for option in (each for entry in _ENTRIES for each in entry.options):
        if found.setdefault(option.name, option) is not option:
            raise TypeError(f"Two options are named {option.name}. Testers that share one must import it.")
    return {**found, GUARANTEE.name: GUARANTEE}


def testers_taking(option: str) -> list[Entry]:
    """The entries of the testers that take the option of this name."""
    return [entry for entry in _ENTRIES if options()[option] in (*entry.options, GUARANTEE)]


def given_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set among a call's extra `keywords`. A keyword that is no option is an error."""
    for name in keywords:
        if name not in options():
            close = difflib.get_close_matches(name, [*options(), "epsilon", "delta", "target", "seed"], n=1)
            meant = close and close[0] != name
            cure = (
                f"Did you mean {close[0]!r}?" if meant else f"Testers' options are: {', '.join(options())}."
            )
            raise InvalidInput(f"There is no option named {name!r}. {cure}", field=name)
    return {name: value for name, value in keywords.items() if value is not None}


def _entry(name: str) -> Entry:
    if name not in ENTRIES:
        known = [*PROBLEMS, *NAMES]
        close = difflib.get_close_matches(name[:60], known, n=1)
        cure = f"Did you mean {close[0]!r}?" if close else f"The testers are {', '.join(known)}."
        raise InvalidInput(f"There is no tester named {name[:60]!r}. {cure}", field="tester")
    return ENTRIES[name]
