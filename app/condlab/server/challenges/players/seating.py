"""Working out what a class list changes. Nothing here touches the database, so a preview takes no lock."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import count
from operator import attrgetter
from typing import NamedTuple, Self

from condlab import limits
from condlab.errors import Conflict, InvalidInput, NameTaken
from condlab.protocol.challenges.marks import LeftOutRow, ListedStudent, RosterChanges, RosterMode, TeamCount
from condlab.server.challenges import codes
from condlab.server.challenges.players import matching, membership
from condlab.server.challenges.store.model import Entrant
from condlab.server.database.columns import new_id
from condlab.tables.roster import Roster, RosterEntry


class Classroom(NamedTuple):
    """The players and teams of a challenge, and the ids of those that have started a round."""

    present: list[Entrant]
    started: set[str]


@dataclass
class Listing:
    """The columns of a player or team that a class list can set."""

    id: str
    is_team: bool = False
    team_id: str | None = None
    name: str = ""
    name_key: str = ""
    listed_as: str | None = None
    email: str | None = None
    student_id: str | None = None
    platform_ids: dict[str, str] | None = None

    @classmethod
    def of(cls, entrant: Entrant) -> Self:
        return cls(*_COLUMNS_OF(entrant))


_COLUMNS_OF = attrgetter(*(each.name for each in fields(Listing)))


class Seating:
    """The `classroom` as it would be with `entries` for its roster. Raises if the file must be refused.

    Whoever is listed already keeps their seat and code. If `mode` is `replace`, those whom the file leaves
    out are dropped unless they have joined.

    Attributes:
        after: Every player and team that there would be, by id.
        students: Those of the file, in its order.
        dropped: The players to remove.
    """

    def __init__(self, classroom: Classroom, entries: Roster, mode: RosterMode) -> None:
        self.classroom, self._entries = classroom, entries
        self.before = {each.id: each for each in classroom.present}
        listed = [each for each in classroom.present if each.listed_as is not None and not each.is_team]
        matches = matching.match(entries, listed, mode)
        kept = {player.id for player in matches.values()}
        self._missing = [player for player in listed if player.id not in kept]
        self.dropped = [player for player in self._missing if mode == "replace" and player.joined_at is None]
        gone = {player.id for player in self.dropped}
        self.after = {each.id: Listing.of(each) for each in classroom.present if each.id not in gone}
        self._team_count = sum(each.is_team for each in self.after.values())
        total = len(self.after) - self._team_count + len(entries) - len(matches)
        limits.require(total, limits.MAX_PLAYERS, "players", "Split the class.", "file")

        self._holders = {each.name_key: each for each in self.after.values()}
        self._numbers: dict[str, count[int]] = defaultdict(lambda: count(2))
        # What a file does not have, such as addresses or teams, stays as it was.
        self._has = {part for entry in entries for part, value in vars(entry).items() if value}
        self.students: list[Listing] = []
        for k, entry in enumerate(entries):
            try:
                self.students.append(self._seat(entry, matches.get(k)))
            except (Conflict, InvalidInput) as error:
                cause = error.detail.removeprefix("file: ")
                raise type(error)(f"Line {entry.line}: {cause} Nothing was stored.", field="file") from None

    def changes(self) -> RosterChanges:
        """All this as the teacher is told it."""
        sizes = Counter(each.team_id for each in self.after.values())
        columns = self._entries.team_columns
        return RosterChanges(
            added=self._shown(each for each in self.students if each.id not in self.before),
            kept=self._shown(each for each in self.students if each.id in self.before),
            dropped=self._shown(self.dropped),
            staying=self._shown(each for each in self._missing if each.id in self.after),
            left_out=[LeftOutRow(**vars(row)) for row in self._entries.left_out],
            teams=[TeamCount(name=self.after[team].name, size=n) for team, n in sizes.items() if team],
            team_column=columns.used,
            group_column=columns.groups,
            team_choices=list(columns.choices),
        )

    def _shown(self, players: Iterable[Listing | Entrant]) -> list[ListedStudent]:
        return [
            ListedStudent(
                name=player.listed_as or player.name,
                nickname=player.name,
                email=player.email,
                student_id=player.student_id,
                team=player.team_id and self.after[player.team_id].name,
            )
            for player in players
        ]

    def _seat(self, entry: RosterEntry, player: Entrant | None) -> Listing:
        """Seat `entry`, who is `player` if they are listed already."""
        team_id = None if entry.team is None else self._team(entry.team).id
        student = self._new() if player is None else self.after[player.id]
        if player is None or (player.joined_at is None and entry.name != player.listed_as):
            self._holders.pop(student.name_key, None)
            self._name(student, *self._nickname(entry.name))
        student.listed_as = entry.name
        student.platform_ids = (student.platform_ids or {}) | entry.platform_ids or None
        if "email" in self._has:
            student.email = entry.email
        if "id" in self._has:
            student.student_id = entry.id
        if team_id != student.team_id and ("team" in self._has or self._entries.team_columns.chosen):
            if player is not None and player.seat_id in self.classroom.started:
                raise membership.team_is_fixed(player)
            student.team_id = team_id
        return student

    def _team(self, name: str) -> Listing:
        key = codes.name_key(name, "file")
        team = self._holders.get(key)
        # A team that a student founded is never taken for the roster's, whatever it is called.
        if team is None or not team.is_team or team.listed_as is None:
            self._team_count += 1
            limits.require(self._team_count, limits.MAX_PLAYERS, "teams", "Disband some first.")
            team = self._new()
            team.is_team, team.listed_as = True, name
            self._name(team, name, key)
        return team

    def _new(self) -> Listing:
        listing = Listing(new_id())
        self.after[listing.id] = listing
        return listing

    def _nickname(self, name: str) -> tuple[str, str]:
        """A nickname for `name` and its key, with a number such as "(2)" if a listed student has the name.

        The student's id is not used for this, because the whole class sees nicknames.
        """
        nickname, key = name, codes.name_key(name, "file")
        holder, numbers = self._holders.get(key), self._numbers[key]
        if holder is not None and holder.listed_as is not None and not holder.is_team:
            while key in self._holders:
                nickname = f"{name} ({next(numbers)})"
                key = codes.name_key(nickname, "file")
        return nickname, key

    def _name(self, listing: Listing, name: str, key: str) -> None:
        if self._holders.setdefault(key, listing) is not listing:
            raise NameTaken(
                f"Another player or team is already called “{name}”. Rename or remove them first. If it is "
                "the same student, rename them, upload again, and merge the two."
            )
        listing.name, listing.name_key = codes.tidy(name), key
