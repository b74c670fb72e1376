"""Arguments that name a distribution: a hosted name, a local file or a spec as JSON."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from condlab.cli.options import inline_spec, whole_number
from condlab.cli.output import say
from condlab.distributions import Distribution, distribution
from condlab.distributions.files import read_file
from condlab.distributions.files.reading import Reading
from condlab.distributions.formulas import compile_formula, has_formula_suffix, looks_like_dimacs, read_dimacs
from condlab.errors import InvalidInput
from condlab.oracles.observations import Observations
from condlab.oracles.recorded import read_samples
from condlab.values.named import named_target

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
        with advice_as_flags(source, is_target, "column" in reading):
            if has_formula_suffix(source) or looks_like_dimacs(_opening(source)):
                formula = read_dimacs(Path(source))
                for note in formula.notes:
                    say(f"{source}: {note}", aside=True)
                return compile_formula(formula)
            found, account = read_file(source, **reading)
        self.readings.append((source, account))
        return found

    def target(self, source: str, options: list[str] | None, inherited: dict[str, Any]) -> Any:
        """A law by its name; or a file read with its own NAME=VALUE `options`, or else with `inherited`."""
        if not os.path.exists(source) and (law := named_target(source)) is not None:
            return law
        if not all("=" in option for option in options or ()):
            raise InvalidInput("--target-option takes NAME=VALUE, such as column=births.", field="target")
        own: dict[str, Any] = dict(option.split("=", 1) for option in options or ())
        if "size" in own:
            own["size"] = whole_number(own["size"])
        return self.distribution(source, own or inherited, is_target=True)

    def samples(
        self, sources: Sequence[str], reading: dict[str, Any], counts: bool, over: str | None, target: Any
    ) -> list[Observations]:
        """These files as samples on one domain: `over`, the target's, or what `reading` and the draws say."""
        # A target whose file numbers its points from 0 does so for the draws too, even if no 0 came.
        options = {"start": self.readings[0][1].start if self.readings else None, **reading}
        with advice_as_flags(sources, has_column="column" in reading):
            found = read_samples(sources, counts=counts, over=over, target=target, **options)
        for source, each in zip([*sources, *sources], found, strict=False):
            self.readings += [(source, each.reading)] if each.reading else []
        return found

    def first_number(self, source: str) -> int | None:
        """The number that a file of weights gives to its first point, if it numbers them."""
        return next((reading.start for each, reading in self.readings if each == source), None)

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
def advice_as_flags(
    sources: str | Sequence[str], is_target: bool = False, has_column: bool = False
) -> Iterator[None]:
    """Name the file in the reader's refusals, and spell their advice as the flags to add."""
    try:
        yield
    except InvalidInput as error:
        names = [sources] if isinstance(sources, str) else sources
        place = error.facts.get("sample")
        source = " and ".join(names) if place is None else names[min(place, len(names) - 1)]
        ways = []
        for way in error.facts.get("advice", ())[:_SHOWN_ADVICE]:
            # A second --column would be pooled with the first.
            how = "in place of --column" if has_column and "column" in way and not is_target else "adding"
            ways.append(f"Try {how}: {_flags(way, is_target)}")
        raise type(error)("\n  ".join([f"{source}: {error.detail}", *ways]), **error.facts) from None


def _flags(options: Mapping[str, object], is_target: bool) -> str:
    words = []
    for name, value in options.items():
        if is_target:
            words += ["--target-option", f"{name}={str(value).lower() if isinstance(value, bool) else value}"]
        elif isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{name.replace('_', '-')}")
        else:
            words += [f"--{name}", str(value)]
    return shlex.join(words)
