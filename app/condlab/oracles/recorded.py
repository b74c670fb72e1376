"""A file of draws as a sample."""

import re
from collections.abc import Hashable, Iterable

import numpy as np

from condlab.distributions.files.domain import domain_of
from condlab.distributions.files.samples import FileSample, read_sample
from condlab.distributions.files.source import File
from condlab.domains import Sequences
from condlab.errors import InvalidFile, InvalidInput
from condlab.oracles.observations import Observations
from condlab.tables.content import content_of
from condlab.tables.decoding import Text
from condlab.values.draws import as_draws
from condlab.values.sequences import as_rows

_BETWEEN_SYMBOLS = re.compile(r"""[\s,;\[\]()"]+""")


def read_observations(
    source: File,
    *,
    counts: bool = False,
    over: Iterable[Hashable] | None = None,
    size: int | None = None,
    start: int | None = None,
    **options: object,
) -> Observations:
    """Read a file of draws as `Observations`.

    With neither `over` nor `size`, a run takes the possible values from its target, or else from the file.

    Args:
        source: The file's path, or its bytes.
        counts: If true, each row has a value and how often it came. Otherwise each row is one draw.
        over: Every value that could have come, as a range or a collection.
        size: In place of `over`, the number of possible values.
        start: The first of the numbered values. By default it is 0 if a 0 occurs, and otherwise 1.
        **options: How to read the file, as for `read_weights`.
    """
    if over is not None and size is not None:
        raise InvalidInput("over and size both state the domain. Give one of them.", field="over")
    sample = read_sample(source, counts, start=start, **options)
    if over is None and size is None:
        return observations_of(sample)
    if over is None:
        domain, _ = domain_of([sample], size, start)
    else:
        domain = over if isinstance(over, range) else list(over)
    return observations_of(sample.over(domain, []), domain)


def observations_of(sample: FileSample, over: Iterable[Hashable] | None = None) -> Observations:
    """A file's draws in the order of its rows, or its counts. `over` is as for `Observations`."""
    if sample.order is None:
        return Observations(counts=sample.counts, over=over)
    return Observations(as_draws(list(sample.counts))[sample.order], over=over)


def read_sequences(source: File, domain: Sequences) -> Observations:
    """The sequences of `domain` in a file, given as its bytes or its path.

    Each line has one, as digits or as numbers between spaces or commas. A comment begins with "# ".
    """
    rows = []
    for number, line in enumerate("".join(Text.of(content_of(source), None).pieces()).splitlines(), 1):
        words = _BETWEEN_SYMBOLS.sub(" ", line).split()
        if not words or words[0] == "#":
            continue
        try:
            symbols = words[0] if len(words) == 1 and domain.length > 1 else list(map(float, words))
            rows.append(as_rows([symbols], domain)[0])
        except ValueError as error:
            cause = error if isinstance(error, InvalidInput) else "A symbol must be a whole number."
            raise InvalidFile(f"Line {number:,}: {cause}", line=number) from None
    if not rows:
        raise InvalidFile("The file has no sequence.")
    return Observations(np.array(rows), over=domain)
