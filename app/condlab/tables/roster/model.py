"""What is read from a class list, and the options for reading one."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from pydantic import Field

from condlab.tables.options import TableOptions


class RosterOptions(TableOptions):
    """How to read a class list."""

    column: str | None = Field(None, max_length=200, description="The column of names, by name or number.")
    teams: str | None = Field(
        None,
        max_length=200,
        description="The column of teams, whose members share one mark, by name or number; none to have "
        "everyone play alone. By default, only a column that is named for teams.",
    )


@dataclass(frozen=True)
class RosterEntry:
    """One student, from `line` of the file.

    `platform_ids` has what a course platform needs to take marks back: `login`, and in a file from Canvas
    `canvas_id`, `sis_user_id` and `section`. Blank cells are left out of it.
    """

    name: str
    email: str | None = None
    team: str | None = None
    id: str | None = None
    line: int = 0
    platform_ids: dict[str, str] = field(default_factory=dict, hash=False)

    @property
    def identifiers(self) -> dict[str, str]:
        """The values that no other student may share, under the names that messages give them."""
        return identifiers(self.id, self.email, self.platform_ids)


@dataclass(frozen=True)
class LeftOut:
    """A row that is no student. `text` is its name or first cell, and `reason` says what it is instead."""

    line: int
    text: str
    reason: str


@dataclass(frozen=True)
class TeamColumns:
    """Where a file's teams came from, and where else they could. Columns are named as `teams` takes them.

    `chosen` says whether the teacher set `teams`. If they did not, `groups` is a column of groups that was
    passed over.
    """

    used: str | None = None
    chosen: bool = False
    groups: str | None = None
    choices: tuple[str, ...] = ()


class Roster(list[RosterEntry]):
    """The students of a file, in its order. `left_out` has its other rows, for the teacher to check."""

    def __init__(
        self,
        entries: Iterable[RosterEntry],
        left_out: Iterable[LeftOut] = (),
        team_columns: TeamColumns | None = None,
    ) -> None:
        super().__init__(entries)
        self.left_out = list(left_out)
        self.team_columns = team_columns or TeamColumns()


EMAIL = "e-mail address"
# In the order in which they are trusted to say who someone is.
IDENTIFIERS = ("Canvas ID", "id", "login", EMAIL)


def identifiers(student_id: str | None, email: str | None, platform_ids: dict[str, str]) -> dict[str, str]:
    """Those of a student's `IDENTIFIERS` that are known."""
    values = platform_ids.get("canvas_id"), student_id, platform_ids.get("login"), email
    return {what: value for what, value in zip(IDENTIFIERS, values, strict=True) if value}


def folded(text: str) -> str:
    """`text` without its case, width or extra spaces, for comparing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def words_of(name: str) -> set[str]:
    """The words of a name, which are the same for `Reyes, Ana` and `ana reyes`."""
    return set(re.findall(r"\w+", folded(name)))
