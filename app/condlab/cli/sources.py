"""Arguments that name a distribution: a hosted name, a local file or a spec as JSON."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from condlab.cli.options import inline_spec
from condlab.distributions import Distribution, distribution
from condlab.distributions.files import read_weights

Constants = Annotated[Literal["calibrated", "proof"] | None, typer.Option(help="For the crs-* testers.")]


def is_local(source: str) -> bool:
    return inline_spec(source) is not None or "/" in source or Path(source).is_file()


def local_distribution(source: str, reading: dict[str, Any]) -> Distribution:
    spec = inline_spec(source)
    return read_weights(source, **reading) if spec is None else distribution(spec)
