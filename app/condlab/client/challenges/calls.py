"""The SDK's calls for challenges."""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from condlab.client.challenges.game import Game, challenge_path
from condlab.client.challenges.teacher import Challenge
from condlab.client.http import Http, new_key
from condlab.protocol.challenges.play import Joined
from condlab.protocol.challenges.rounds import Preset, PresetList, RoundPlan
from condlab.protocol.challenges.teacher import ChallengeDetail, ChallengePage

_log = logging.getLogger(__name__)


class ChallengeCalls:
    """The methods of `Client` that create, find and join classroom challenges."""

    _http: Http

    def presets(self) -> list[Preset]:
        """List the ready-made games. Pass the `name` of one to `create_challenge`."""
        listed = self._http.call(PresetList, "GET", "/v1/presets")
        return listed.presets + listed.homework_presets

    def create_challenge(
        self,
        title: str,
        preset: str | None = None,
        *,
        rounds: Sequence[RoundPlan | Mapping[str, Any]] | None = None,
        opens_at: datetime | str | None = None,
        closes_at: datetime | str | None = None,
        freeze_at: datetime | str | None = None,
        team_size: int = 1,
        roster_only: bool = False,
        paced: bool = False,
        hold_reveals: bool = False,
    ) -> Challenge:
        """Create a game in which each student queries a secret distribution and guesses what it is.

        It takes an instructor's or the admin's token. Give either `preset` or `rounds`. A time is a
        `datetime` with a zone, or text such as "2030-05-17T14:00-03:00".

        Args:
            title: The name that students see.
            preset: The name of a ready-made game, such as "first-lecture". `presets` lists them.
            rounds: Your own rounds, each a `RoundPlan` or a dict of its fields, such as `{"kind": "verdict",
                "size": 100, "oracles": ["pcond"], "budget": 80}`.
            opens_at: When play starts. By default, at once.
            closes_at: When play ends. By default, when you call `Challenge.close`.
            freeze_at: When the players' leaderboard stops changing, to keep the ending a surprise.
            team_size: Above 1, students may form teams of up to this many.
            roster_only: Admit only students with a personal code, which `Challenge.upload_roster` gives them.
            paced: Keep each round shut until you call `Challenge.open_round`.
            hold_reveals: Show a round's truth only at the close, and not as soon as a guess is final.

        Returns:
            The challenge. Give students its `join_code` or `join_url`.
        """
        plans = (
            None if rounds is None else [r.model_dump() if isinstance(r, RoundPlan) else r for r in rounds]
        )
        body = {
            "title": title,
            "preset": preset,
            "rounds": plans,
            "opens_at": opens_at,
            "closes_at": closes_at,
            "freeze_at": freeze_at,
            "team_size": team_size,
            "roster_only": roster_only,
            # Left out at their defaults, since an older server refuses fields that it does not know.
            "paced": paced or None,
            "hold_reveals": hold_reveals or None,
        }
        detail = self._http.call(ChallengeDetail, "POST", "/v1/challenges", body=body, key=new_key())
        for name in detail.public_data:
            _log.warning("%r is not private, so anyone with an account can query it for the answers.", name)
        return Challenge(self._http, detail)

    def challenges(self) -> list[Challenge]:
        """List the challenges that you teach, newest first. The admin gets everyone's."""
        pages = self._http.pages(ChallengePage, "/v1/challenges")
        return [Challenge(self._http, detail) for page in pages for detail in page.challenges]

    def challenge(self, challenge_id: str) -> Challenge:
        """Fetch the challenge with the id `challenge_id`, which must be one that you teach."""
        return Challenge(self._http, self._http.call(ChallengeDetail, "GET", challenge_path(challenge_id)))

    def join(self, code: str, nickname: str | None = None, *, team: str | None = None) -> Game:
        """Join a challenge as a player, or come back to one.

        This needs no token, and leaves the client's own as it is.

        Args:
            code: A challenge's or a team's code, to join as a new player; or your personal code, to come
                back.
            nickname: Your name on the leaderboard. A personal code needs none.
            team: With a challenge's code, the name of a new team to start.
        """
        body = {"code": code, "nickname": nickname, "team": team}
        joined = self._http.call(Joined, "POST", "/v1/join", body=body, key=new_key())
        return Game(self._http.with_token(joined.token), joined.challenge.id)

    def game(self, challenge_id: str) -> Game:
        """Go on playing the challenge `challenge_id`, if this client has the token of a player in it."""
        return Game(self._http, challenge_id)
