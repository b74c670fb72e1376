"""Arguments that name a distribution: a hosted name, a local file or a spec as JSON."""

import os
import re
import shlex
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from condlab.cli.options import inline_spec, whole_number
from condlab.cli.output import say
from condlab.distributions import Distribution, distribution
from condlab.distributions.files import read_file
from condlab.distributions.files.domain import domain_of
from condlab.distributions.files.reading import Reading
from condlab.distributions.files.samples import read_sample
from condlab.distributions.formulas import compile_formula, has_formula_suffix, looks_like_dimacs, read_dimacs
from condlab.domains import Sequences
from condlab.errors import InvalidInput
from condlab.oracles.observations import Observations
from condlab.oracles.recorded import observations_of, read_sequences

_RANGE = re.compile(r"(-?[\d^e_]+)\.\.(<?)(-?[\d^e_]+)")
_SHOWN_ADVICE = 6
_OPENING_BYTES = 2**20


def is_local(source: str) -> bool:
    """Whether the argument is a file or a spec, and not the name of a hosted distribution."""
    return os.path.isfile(source) or inline_spec(source) is not None or "/" in source


def is_table(source: str) -> bool:
    """Whether the argument is a file that the table reader reads."""
    return is_local(source) and inline_spec(source) is None


class Files:
    """Reads a command's files, and records how each was read so that the command can say so."""

    def __init__(self) -> None:
        self.readings: list[tuple[str, Reading]] = []

    def distribution(self, source: str, reading: dict[str, Any], is_target: bool = False) -> Distribution:
        """The distribution in a spec, a formula, or a table that is read with the options `reading`."""
        if (spec := inline_spec(source)) is not None:
            return distribution(spec)
        with advice_as_flags(source, is_target):
            if has_formula_suffix(source) or looks_like_dimacs(_opening(source)):
                formula = read_dimacs(Path(source))
                for note in formula.notes:
                    say(f"{source}: {note}", aside=True)
                return compile_formula(formula)
            found, account = read_file(source, **reading)
        self.readings.append((source, account))
        return found

    def target(self, source: str, options: list[str] | None, inherited: dict[str, Any]) -> Distribution:
        """A target, read with its own NAME=VALUE `options`, or with `inherited` if it has none."""
        if not all("=" in option for option in options or ()):
            raise InvalidInput("--target-option takes NAME=VALUE, such as column=births.", field="target")
        own: dict[str, Any] = dict(option.split("=", 1) for option in options or ())
        if "size" in own:
            own["size"] = whole_number(own["size"])
        return self.distribution(source, own or inherited, is_target=True)

    def samples(
        self,
        sources: Sequence[str],
        reading: dict[str, Any],
        counts: bool,
        over: str | None,
        target: Distribution | None,
    ) -> list[Observations]:
        """These files as samples on one domain: `over`, the target's, or what `reading` and the draws say."""
        options = dict(reading)
        size, found = options.pop("size", None), []
        for source in sources:
            with advice_as_flags(source):
                found.append(read_sample(source, counts, **options))
        if over is not None and size is not None:
            raise InvalidInput("--over and --size both state the domain. Give one of them.", field="over")
        # A target whose file numbers its points from 0 does so for the draws too, even if no 0 came.
        start = options.get("start", self.readings[0][1].start if self.readings else None)
        domain, warnings = domain_of(found, size, start, target) if over is None else (_domain(over), [])
        observations = []
        for source, sample in zip(sources, found, strict=True):
            with advice_as_flags(source):
                placed = sample.over(domain, warnings)
            self.readings.append((source, placed.reading))
            values = domain
            if over is None and target is not None and target.labels is not None:
                placed = placed.renamed(dict(zip(domain, values := list(target.labels), strict=True)))
            observations.append(observations_of(placed, values))
        return observations

    def sequences(self, sources: Sequence[str], domain: Sequences, plain: bool) -> list[Observations]:
        """These files as samples of `domain`. `plain` says that no flag for reading a table was given."""
        if not plain:
            raise InvalidInput(
                "A file of sequences has one on each line, and takes --observations alone.", field="sources"
            )
        found = []
        for source in sources:
            with advice_as_flags(source):
                found.append(read_sequences(source, domain))
        return found

    def warn_of_weights(
        self, laws: Mapping[str, Distribution], target: Distribution | None, is_settled: bool
    ) -> None:
        """Add warnings for the files that are tested as exact `laws`, where that could be a mistake.

        `is_settled` says that the user has stated that they are not observations.
        """
        sides = [*laws.values(), *filter(None, [target])]
        by_position = len({side.labels is None for side in sides}) > 1
        for k, (source, reading) in enumerate(self.readings):
            notes = []
            if source in laws and laws[source].size > reading.size:
                notes.append(
                    f"The other side's further labels have no weight here, so N = {laws[source].size:,}."
                )
            if by_position and k == len(self.readings) - 1:
                notes.append("Only one side has labels, so the points are matched by position.")
            if source in laws and not is_settled and all(float(each).is_integer() for each in reading.values):
                notes.append("Tested as an exact law. To test a sample, add --observations or --counts.")
            self.readings[k] = source, replace(reading, warnings=[*reading.warnings, *notes])

    def to_json(self) -> list[dict[str, Any]]:
        """The accounts, each with its `file`."""
        return [{"file": source, **reading.to_dict()} for source, reading in self.readings]

    def say(self, aside: bool = False) -> None:
        """Print the accounts; with `aside`, on standard error."""
        for source, reading in self.readings:
            say_reading(source, str(reading), aside)

    @contextmanager
    def said_on_error(self) -> Iterator[None]:
        """Print how the files were read if the block fails, to explain errors such as "the sizes differ"."""
        try:
            yield
        except InvalidInput:
            self.say(aside=True)
            raise


def _opening(source: str) -> bytes:
    """The start of a file, which shows whether it is a formula. A pipe is left unread."""
    if not os.path.isfile(source):
        return b""
    with suppress(OSError), open(source, "rb") as file:
        return file.read(_OPENING_BYTES)
    return b""


def say_reading(source: str, text: str, aside: bool = False) -> None:
    """Print the account of how the file `source` was read."""
    say(f"{source}: " + text.replace("\n", "\n  "), aside=aside)


@contextmanager
def advice_as_flags(source: str, is_target: bool = False) -> Iterator[None]:
    """Name the file in the reader's refusals, and spell their advice as the flags to add."""
    try:
        yield
    except InvalidInput as error:
        ways = [_flags(way, is_target) for way in error.facts.get("advice", ())[:_SHOWN_ADVICE]]
        detail = "\n  ".join([f"{source}: {error.detail}", *(f"Try adding: {way}" for way in ways)])
        raise type(error)(detail, **error.facts) from None


def _flags(options: Mapping[str, object], is_target: bool) -> str:
    words = []
    for name, value in options.items():
        if is_target:
            words += ["--target-option", f"{name}={str(value).lower() if isinstance(value, bool) else value}"]
        elif isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        else:
            words += [f"--{name}", str(value)]
    return shlex.join(words)


def _domain(text: str) -> Sequence[Hashable]:
    """The values that --over states: 1..6, 0..<2^64, or names between commas."""
    domain: Sequence[Hashable] = [name.strip() for name in text.split(",")]
    if match := _RANGE.fullmatch(text.strip()):
        domain = range(whole_number(match[1]), whole_number(match[3]) + (not match[2]))
    if not domain[1:] or (match is None and ("" in domain or len(set(domain)) < len(domain))):
        raise typer.BadParameter(
            "--over takes two or more different values, as 1..6, 0..<2^64 or a,b,c. For a number of values, "
            "use --size."
        )
    return domain
