"""A file opened as far as its first row of data, with the part that each column plays."""

import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from condlab.distributions.files.header import take_header
from condlab.distributions.files.roles import Roles, assign_roles
from condlab.distributions.formulas import looks_like_dimacs
from condlab.tables.columns import describe, reference
from condlab.tables.content import content_of
from condlab.tables.model import Table, refusal, shown
from condlab.tables.options import FileOptions
from condlab.tables.reader import open_table

File: TypeAlias = bytes | str | os.PathLike[str]


@dataclass(frozen=True)
class OpenedFile:
    """An open file. `filled` are the columns with anything in their first rows."""

    table: Table
    names: list[str]
    roles: Roles
    filled: list[int]

    @classmethod
    def open(cls, file: File, options: FileOptions) -> "OpenedFile":
        """Open a file, given as its bytes or its path, and find its header and columns."""
        data = content_of(file)
        if looks_like_dimacs(data):
            raise refusal("The file is a DIMACS formula, but a table of weights or draws is needed here.")
        table = open_table(data, options)
        names = take_header(table, options)
        roles = assign_roles(table, names, options)
        filled = {k for row in table.sample() for k in range(len(row.cells)) if row.text(k)}
        return cls(table, names, roles, sorted(filled))

    @property
    def column(self) -> str:
        """The name of the column of values, or its number where it has none."""
        return self.names[self.roles.values][:200] or str(self.roles.values + 1)

    def left_out(self, *used: int | None) -> list[str]:
        """All that was passed over. `used` are the columns that were read besides the values."""
        others = [k for k in self.filled if k not in (self.roles.values, *used)]
        names = self.names + [""] * (max(others, default=0) + 1 - len(self.names))
        columns = [f"column{'s' * (len(others) > 1)} {describe(names, others)}"] if others else []
        return self.table.left_out + columns

    def warnings(self, drawn: Iterable[object]) -> list[str]:
        """Warnings about cells split into several draws, or near-identical labels among `drawn`."""
        if not self.roles.lists:
            return [] if self.roles.numeric else _lookalikes(map(str, drawn))
        option = f"labels={reference(self.names, self.roles.values)}"
        return [f"Each number in a cell counts as one draw. Set {option} if a whole cell is one draw."]


def _lookalikes(labels: Iterable[str]) -> list[str]:
    """A warning for the first two labels that differ only in case, Unicode form or final full stops."""
    seen: dict[str, str] = {}
    for label in labels:
        twin = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if twin != label:
            return [
                f"{shown(twin)} and {shown(label)} count as two values. If they are one, spell them alike."
            ]
    return []
