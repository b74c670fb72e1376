"""Running a challenge as its teacher."""

import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar

import orjson

from condlab.client.challenges.game import challenge_path
from condlab.client.challenges.hand_ins import HandIns
from condlab.client.http import Http, new_key, segment
from condlab.protocol.base import View
from condlab.protocol.challenges.marks import ResultsFormat, RosterChanges, RosterMode, UploadedRoster
from condlab.protocol.challenges.pacing import Unfinished, UnfinishedList
from condlab.protocol.challenges.play import History, Leaderboard, Reveal
from condlab.protocol.challenges.rounds import Prompt
from condlab.protocol.challenges.summary import Summary
from condlab.protocol.challenges.teacher import (
    ChallengeDetail,
    PlayerList,
    PlayerView,
    TeacherList,
    TeacherView,
    TeamList,
    TeamView,
)
from condlab.protocol.sessions import FullLogEntry

_NULL = orjson.Fragment(b"null")
_Reply = TypeVar("_Reply", bound=View)
_log = logging.getLogger(__name__)


class Challenge(HandIns):
    """A classroom challenge as its teacher runs it: its clock, rounds, players and results.

    Get one from `Client.create_challenge` or `Client.challenge`. Methods that change its state, such as
    `pause` and `open_round`, return the challenge itself.

    Attributes:
        id: Its id, for `Client.challenge`.
        join_code: The six characters that students type to join.
        join_url: A link that does the same.
        detail: Its settings, state and rounds, as of the last change or `refresh`.
        roster_changes: What the last `upload_roster` on this object changed, or None.
    """

    def __init__(self, http: Http, detail: ChallengeDetail) -> None:
        self.id, self.join_code, self.join_url = detail.id, detail.join_code, detail.join_url
        self.detail = detail
        self.roster_changes: RosterChanges | None = None
        self._http = http
        self._path = challenge_path(detail.id)

    def refresh(self) -> Self:
        """Bring `detail` up to date from the server."""
        return self._control("GET", "")

    def edit(self, **changes: Any) -> Self:
        """Change the title, times or rules.

        Args:
            **changes: Any arguments of `Client.create_challenge` except `preset` and `rounds`. None clears a
                time. A later `closes_at` reopens a closed challenge.
        """
        return self._control("PATCH", "", **_with_nulls(changes))

    def pause(self) -> Self:
        """Stop all queries, hints and guesses until `resume`. Countdowns wait; the closing time does not."""
        return self._control("POST", "/pause")

    def resume(self) -> Self:
        """Let play go on after `pause`."""
        return self._control("POST", "/resume")

    def freeze(self) -> Self:
        """Keep the players' leaderboard as it is now, until everyone's time is over. Yours stays live."""
        return self._control("POST", "/freeze")

    def unfreeze(self) -> Self:
        """Show the players the live leaderboard again."""
        return self._control("POST", "/unfreeze")

    def open_round(self, number: int, *, seconds: int | None = None) -> Self:
        """In a paced challenge, let everyone play a round. Students' pages move to it.

        Args:
            number: The round's number, from 1.
            seconds: Give it a countdown, at the end of which it ends by itself.
        """
        request = {} if seconds is None else {"body": {"seconds": seconds}}
        return self._control("POST", f"/rounds/{int(number)}/open", **request)

    def countdown(self, number: int, seconds: int | None) -> Self:
        """Have the open round `number` end `seconds` from now. None cancels its countdown."""
        return self._control("PUT", f"/rounds/{int(number)}/countdown", body={"seconds": seconds})

    def last_call(self, number: int) -> Self:
        """Warn the students that round `number` is about to end, and end it within 30 seconds."""
        return self._control("POST", f"/rounds/{int(number)}/last-call")

    def end_round(self, number: int) -> Self:
        """In a paced challenge, stop play in round `number`. Players with extra time may play on."""
        return self._control("POST", f"/rounds/{int(number)}/end")

    def unfinished(self, number: int) -> list[Unfinished]:
        """List who made no final guess in the ended round `number`, and whether they may know its answer."""
        return self._http.call(
            UnfinishedList, "GET", f"{self._path}/rounds/{int(number)}/unfinished"
        ).unfinished

    def let_finish(self, player: str, round: int, *, even_if_seen: bool = False) -> Unfinished:
        """Let one player, or their team, finish a round that has ended. Ending it again stops them.

        Args:
            player: The player's id, from `players` or `unfinished`.
            round: The round's number, from 1.
            even_if_seen: Go ahead even if they may know the answer.

        Raises:
            AnswerSeen: They have opened the round's reveal, or seen the score of an earlier guess.
            NoAttemptsLeft: They made a final guess.
        """
        path, body = f"{self._player_path(player)}/rounds/{int(round)}/finish", {"even_if_seen": even_if_seen}
        return self._http.call(Unfinished, "POST", path, body=body, repeatable=True)

    def close(self, *, everyone: bool = False) -> Self:
        """End the game now, which lets the players see the right answers.

        Args:
            everyone: End it for players with extra time too. Otherwise their extra time starts now.
        """
        return self._control("POST", "/close", params={"everyone": everyone})

    def archive(self) -> None:
        """Close the challenge for everyone and hide it. Its results can then no longer be downloaded."""
        self._http.send("DELETE", self._path)

    def teachers(self) -> list[TeacherView]:
        """List the instructors who run the challenge, the owner first."""
        return self._http.call(TeacherList, "GET", f"{self._path}/teachers").teachers

    def add_teacher(self, user: str) -> TeacherView:
        """Let another instructor run the challenge too. `user` is their id or name."""
        path = f"{self._path}/teachers"
        return self._http.call(TeacherView, "POST", path, body={"user": user}, repeatable=True)

    def remove_teacher(self, user_id: str) -> None:
        """Stop the added teacher with the id `user_id` from running the challenge."""
        self._http.send("DELETE", f"{self._path}/teachers/{segment(user_id)}")

    def upload_roster(
        self,
        file: str | os.PathLike[str] | bytes,
        *,
        mode: RosterMode = "replace",
        teams: str | int | None = None,
        **options: object,
    ) -> list[PlayerView]:
        """Upload a class list, which gives each student a personal code and link.

        The file is stored whole or not at all. Afterwards `roster_changes` says what changed. Each row that
        was left out, such as a platform's test account, is logged as a warning.

        Students who are already listed keep their codes, and any detail for which the file has no column.
        They are matched by id, then by login or e-mail address, and last by name. The same name with another
        id is another student. With only another address it is a correction under "replace", and another
        student under "add". A second Sam Field is `Sam Field (2)` on the leaderboard.

        Args:
            file: The path or bytes of a CSV or xlsx file.
            mode: With "replace", listed students who are not in the file are dropped, unless they have
                joined. With "add", nobody is dropped.
            teams: The column of teams, by name or number, such as "Groups". A team's members share one mark.
                By default only a column that is named for teams makes them. With "none", all play alone.
            **options: How to read the file, where that cannot be detected: `column`, `encoding`, `delimiter`,
                `header`, `skip` and `sheet`.

        Returns:
            The file's students, in its order, each with their `code` and `join_url`.
        """
        reply = self._send_roster(UploadedRoster, "PUT", "/roster", file, mode, {**options, "teams": teams})
        self.roster_changes = reply.changes
        for row in reply.changes.left_out:
            _log.warning("Line %d, %r, is left out: it is %s.", row.line, row.text, row.reason)
        if column := reply.changes.group_column:
            _log.warning("The column %r made no teams. For one mark a group, set teams to it.", column)
        return reply.players

    def preview_roster(
        self,
        file: str | os.PathLike[str] | bytes,
        *,
        mode: RosterMode = "replace",
        teams: str | int | None = None,
        **options: object,
    ) -> RosterChanges:
        """Show who `upload_roster` would add, keep and drop, and the teams' sizes, without changing anything.

        `file`, `mode`, `teams` and `options` are as for `upload_roster`.
        """
        return self._send_roster(
            RosterChanges, "POST", "/roster/preview", file, mode, {**options, "teams": teams}
        )

    def players(self) -> list[PlayerView]:
        """List everyone who has joined or is on the roster, with their ids, codes, answers and marks."""
        return self._http.call(PlayerList, "GET", f"{self._path}/players").players

    def rename(self, player: str, nickname: str) -> PlayerView:
        """Change a player's name on the leaderboard.

        Args:
            player: The player's id, from `players`.
            nickname: A name that no other player or team has.
        """
        return self._change_player(player, nickname=nickname)

    def grant(
        self, player: str, *, seconds: int | None = None, budget: int | Sequence[int] | None = None
    ) -> PlayerView:
        """Give a player, or their whole team, extra time or queries.

        Each figure is a total, and replaces what was granted before.

        Args:
            player: The player's id, from `players`.
            seconds: How long they may play after the close.
            budget: Extra queries, which cost no points: one number for every round, or one for each.
        """
        return self._change_player(player, extra_seconds=seconds, extra_budget=budget)

    def move(self, player: str, team: str | None) -> PlayerView:
        """Change the team of a player who has not started a round.

        Args:
            player: The player's id, from `players`.
            team: The team's id, or None to have them play alone.
        """
        return self._change_player(player, team_id=team)

    def reset_code(self, player: str) -> PlayerView:
        """Replace a personal code that got out, and sign out the player's devices.

        The code of their team, if they have one, changes too.

        Args:
            player: The player's id, from `players`.
        """
        return self._http.call(PlayerView, "POST", f"{self._player_path(player)}/code", key=new_key())

    def merge(self, player: str, into: str) -> PlayerView:
        """Make one player of two, for a listed student who played under a nickname. It cannot be undone.

        The player who stays gets the rounds of both, and the larger of their extra times and queries. Of a
        round that both answered, the earlier answer counts. Devices stay signed in, but the nickname's
        personal code stops working. If either has seen the final reveal, their time stays over.

        Rounds played alone go to the listed student's team, if they have one. If the nickname played in a
        team, the listed student joins it; that is refused if they have started a round outside it.

        Args:
            player: The id of the player to remove, usually the nickname.
            into: The id of the player who stays, usually the one on the roster.
        """
        return self._http.call(
            PlayerView, "POST", f"{self._player_path(player)}/merge", body={"into": into}, key=new_key()
        )

    def remove(self, player: str) -> None:
        """Take a player out of the challenge. Their team keeps what they did for it.

        Args:
            player: The player's id, from `players`.
        """
        self._http.send("DELETE", self._player_path(player))

    def teams(self) -> list[TeamView]:
        """List the teams, with their ids, members and join codes."""
        return self._http.call(TeamList, "GET", f"{self._path}/teams").teams

    def create_team(self, name: str) -> TeamView:
        """Make an empty team called `name`. Students join by its `code`, or you `move` them in."""
        return self._http.call(TeamView, "POST", f"{self._path}/teams", body={"name": name}, key=new_key())

    def rename_team(self, team: str, name: str) -> TeamView:
        """Change a team's name on the leaderboard.

        Args:
            team: The team's id, from `teams`.
            name: A name that no other player or team has.
        """
        return self._http.call(TeamView, "PATCH", f"{self._path}/teams/{segment(team)}", body={"name": name})

    def disband(self, team: str) -> None:
        """Delete a team, so that its members play alone. If it has started a round, remove them first.

        Args:
            team: The team's id, from `teams`.
        """
        self._http.send("DELETE", f"{self._path}/teams/{segment(team)}")

    def leaderboard(self, *, public: bool = False) -> Leaderboard:
        """Fetch the ranking of all players and teams.

        Args:
            public: Show it as the players see it, which during a freeze is not the live one.
        """
        return self._http.call(Leaderboard, "GET", f"{self._path}/leaderboard", params={"public": public})

    def summary(self, *, public: bool = False) -> Summary:
        """Fetch how many have answered each round, how often they were right, and how sure they were.

        Args:
            public: Show only what the projector does: figures for finished rounds alone, and no scores while
                the leaderboard is frozen.
        """
        return self._http.call(Summary, "GET", f"{self._path}/summary", params={"public": public})

    def prompt(self, number: int) -> Prompt:
        """Read the question of round `number` without opening it. A player's candidates may differ."""
        return self._http.call(Prompt, "GET", f"{self._path}/rounds/{int(number)}/prompt")

    def log(self, player: str, round: int) -> Iterator[FullLogEntry]:
        """Go through a player's queries and their answers in one round, oldest first.

        Args:
            player: The player's id, from `players`.
            round: The round's number, from 1.
        """
        for page in self._http.pages(History, f"{self._path}/rounds/{int(round)}/log", player=player):
            yield from page.entries

    def reveal(self, player: str) -> Reveal:
        """Fetch the right answers of a player's rounds, beside their guesses and the built-in strategy's.

        Args:
            player: The player's id, from `players`.
        """
        return self._http.call(Reveal, "GET", f"{self._path}/reveal", params={"player": player})

    def results_csv(self, format: ResultsFormat = "full", *, exact_ids: bool = False) -> bytes:
        """Download the results, as the bytes of a CSV file.

        Args:
            format: "full" for everyone's scores, marks and answers; "canvas" or "moodle" for the listed
                students' marks, ready to import there.
            exact_ids: In a platform's file, write a login or id that starts with + or - as it is. Import such
                a file without opening it, since a spreadsheet takes that cell for a formula. By default the
                student is named by another id, and the download is refused if there is none.
        """
        params = {"format": None if format == "full" else format, "exact_ids": exact_ids or None}
        return self._http.send("GET", f"{self._path}/results.csv", params=params).content

    def players_csv(self) -> bytes:
        """Download everyone's personal code and link, as the bytes of a CSV file for a mail merge."""
        return self._http.send("GET", f"{self._path}/players.csv").content

    def __repr__(self) -> str:
        return f"<Challenge {self.detail.title!r}: {self.detail.state}, code {self.join_code}>"

    def _control(self, method: str, action: str, **request: Any) -> Self:
        self.detail = self._http.call(
            ChallengeDetail, method, self._path + action, repeatable=True, **request
        )
        return self

    def _send_roster(
        self,
        reply: type[_Reply],
        method: str,
        action: str,
        file: str | os.PathLike[str] | bytes,
        mode: RosterMode,
        options: dict[str, object],
    ) -> _Reply:
        content = file if isinstance(file, bytes) else Path(file).read_bytes()
        # An older server refuses a parameter that it does not know.
        params = options if mode == "replace" else {**options, "mode": mode}
        return self._http.call(
            reply, method, self._path + action, content=content, params=params, repeatable=True
        )

    def _player_path(self, player: str) -> str:
        return f"{self._path}/players/{segment(player)}"

    def _change_player(self, player: str, **changes: Any) -> PlayerView:
        return self._http.call(
            PlayerView, "PATCH", self._player_path(player), repeatable=True, **_with_nulls(changes)
        )


def _with_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    """A request body in which None is sent as null, and not left out."""
    return {"body": {name: _NULL if value is None else value for name, value in fields.items()}}
