"""Rosters and marks: what an upload changes, the merging of two seats, and the forms of the results."""

from typing import Literal

from pydantic import ConfigDict, Field

from condlab.protocol.base import Body, Text, View
from condlab.protocol.challenges.teacher import PlayerList
from condlab.tables.roster import RosterOptions

RosterMode = Literal["replace", "add"]
ResultsFormat = Literal["full", "canvas", "moodle"]


class RosterUpload(RosterOptions):
    """How to read a class list, and what becomes of the students who are not in it."""

    mode: RosterMode = Field(
        "replace", description="`replace` drops those left out who have not joined; `add` drops nobody."
    )


class ListedStudent(View):
    """A student of the roster."""

    name: str
    nickname: str = Field(description="On the leaderboard. A namesake's has a number after it.")
    email: str | None
    student_id: str | None
    team: str | None


class LeftOutRow(View):
    """A row of the file that is no student."""

    line: int
    text: str = Field(description="Its name, or its first cell.")
    reason: str = Field(description="What it is instead, such as a platform's test account.")


class TeamCount(View):
    """A team, whose members all get one mark."""

    name: str
    size: int


class RosterChanges(View):
    """What an upload does to the roster."""

    added: list[ListedStudent] = Field([], description="New in the file.")
    kept: list[ListedStudent] = Field([], description="In the file and listed already. Their codes stay.")
    dropped: list[ListedStudent] = Field([], description="Not in the file. Their codes stop working.")
    staying: list[ListedStudent] = Field(
        [], description="Not in the file, but they have joined or the mode is `add`."
    )
    left_out: list[LeftOutRow] = Field([], description="Rows of the file that are no students.")
    teams: list[TeamCount] = Field([], description="Every team that has members afterwards.")
    team_column: str | None = Field(None, description="The column that was read as teams, if any.")
    group_column: str | None = Field(
        None, description="A column of groups that made no teams, because `teams` was not set."
    )
    team_choices: list[str] = Field([], description="The columns that `teams` could name.")


class UploadedRoster(PlayerList):
    """The file's students, in its order, and what the upload changed."""

    changes: RosterChanges = Field(default_factory=RosterChanges)


class Merge(Body):
    """The player who takes over another's rounds and devices."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"into": "the id of a player on the roster"}]})
    into: Text = Field(description="The id of the player who stays.")
