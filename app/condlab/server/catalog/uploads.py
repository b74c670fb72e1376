"""From an uploaded file to a distribution, and the account of how the file was read."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pydantic import Field, field_validator

from condlab import limits
from condlab.distributions import Distribution
from condlab.distributions.files import read_file
from condlab.distributions.formulas import compile_formula, read_dimacs
from condlab.errors import InvalidInput
from condlab.oracles.kinds import SEQUENCE_KINDS, Kind
from condlab.protocol.catalog import FormulaView, HostingOptions, ReadingView
from condlab.server.catalog.store import DistributionCache
from condlab.tables.compression import inflated
from condlab.tables.options import FileOptions
from condlab.wording import counted

_MOST_DIGITS = 15


class UploadOptions(HostingOptions, FileOptions):
    """Query parameters, which arrive as text."""

    allowance: int | None = Field(None, ge=1, le=limits.MAX_BUDGET)
    formula: bool = Field(False, description="Read it as DIMACS, even if it does not begin like DIMACS.")

    @field_validator("oracles", mode="before")
    @classmethod
    def _split_at_commas(cls, named: list[str] | None) -> list[str] | None:
        return named and [kind.strip() for each in named for kind in each.split(",")]


@dataclass(frozen=True)
class Upload:
    """A file as it arrived, with the options that came with it."""

    content: bytes
    is_formula: bool
    options: UploadOptions

    def read(self, cache: DistributionCache) -> tuple[Distribution, dict[str, ReadingView | FormulaView]]:
        """The distribution, and the field of `DistributionView` that says how it was read.

        `cache` makes room before a large table is read.
        """
        reading = self.options.model_dump(include=set(FileOptions.model_fields), exclude_none=True)
        if self.is_formula:
            _require_no_table_option(reading, self.options.oracles or [])
            law, formula = read_formula(self.content)
            return law, {"formula": formula}
        content = inflated(self.content, limits.MAX_UPLOAD_BYTES)
        if len(content) > limits.MAX_JSON_BYTES:
            cache.make_room()
        found, account = read_file(content, **reading)
        return found, {"reading": ReadingView(**account.to_dict())}


def rounded_count(count: int) -> str:
    """A count of any size as text: in full up to 15 digits, and then like 1.45 × 10^17."""
    if count < 10**_MOST_DIGITS:
        return f"{count:,}"
    return f"{Decimal(count):.2e}".replace("e+", " × 10^")


def _require_no_table_option(reading: dict[str, Any], oracles: list[Kind]) -> None:
    """Refuse, before the compiler has run, what has no meaning for a formula."""
    if reading:
        detail = f"{min(reading)} is an option for reading a table, and this file is a formula. Leave it out."
        raise InvalidInput(detail, field=min(reading))
    if {"pcond", "icond"} & set(oracles):
        detail = f"This file is a formula, so its oracles are among {', '.join(SEQUENCE_KINDS)}."
        raise InvalidInput(detail, field="oracles")


def read_formula(content: bytes) -> tuple[Distribution, FormulaView]:
    """The solutions of a DIMACS file, and the account of how it was read."""
    formula = read_dimacs(content)
    law = compile_formula(formula)
    parts = [counted(formula.variables, "variable"), counted(len(formula.clauses), "clause")]
    parts += [counted(len(formula.xors), "XOR line")] if formula.xors else []
    summary = (
        f"Read as DIMACS: {', '.join(parts)}. Positions: {counted(law.length, 'sampled variable')}, in "
        f"ascending order. Solutions: {rounded_count(law.support_size)}, "
        f"{'weighted by their literals' if formula.weights else 'all equally likely'}."
    )
    account = FormulaView(
        variables=formula.variables,
        clauses=len(formula.clauses),
        xors=len(formula.xors),
        sampled=law.length,
        weighted=bool(formula.weights),
        notes=list(formula.notes),
        text="\n".join([summary, *formula.notes]),
    )
    return law, account
