"""Playing a challenge from a notebook."""

import logging
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from condlab.arrays import as_int, as_seed
from condlab.client.challenges import homework
from condlab.client.challenges.homework import Tester
from condlab.client.http import Http, new_key, segment
from condlab.client.session import Session
from condlab.errors import Conflict, InvalidInput
from condlab.protocol.challenges.homework import AttemptList, AttemptView, Homework, Report
from condlab.protocol.challenges.play import (
    GuessView,
    HintView,
    Leaderboard,
    PlayerState,
    Reveal,
    RoundReveal,
    RoundSession,
)

_log = logging.getLogger(__name__)


def challenge_path(challenge_id: str) -> str:
    """The URL path of the challenge `challenge_id`."""
    return f"/v1/challenges/{segment(challenge_id)}"


class Round(Session):
    """One round of a challenge, from `Game.round`: query it like any `Session`, then call `guess`.

    Print it to read the question. In a `tester` round, call `practise` and `grade` instead. Its own queries
    go to the uniform distribution, and do not count.

    Attributes:
        prompt: The question, how it is scored, and any candidates or bins.
    """

    def __init__(self, http: Http, path: str) -> None:
        view = http.call(RoundSession, "POST", f"{path}/session", repeatable=True)
        super().__init__(http, view)
        self.prompt = view.prompt
        self._round_path, self._view = path, view
        if view.seconds_left is not None:
            _log.warning("This round ends in %.0f seconds. Send your guess before then.", view.seconds_left)

    def hint(self, number: int = 1) -> str:
        """Buy a hint and return its text. Its cost in points is charged only the first time.

        Args:
            number: Which hint, from 1. `Game.state` lists the hints and their costs.
        """
        path = f"{self._round_path}/hints/{int(number)}"
        return self._http.call(HintView, "POST", path, repeatable=True).text or ""

    def guess(
        self,
        answer: str | ArrayLike,
        confidence: float | None = None,
        *,
        final: bool = False,
    ) -> GuessView:
        """Answer the round's question. This uses one attempt, and the last guess counts.

        Args:
            answer: By the kind of round: "uniform" or "far", a candidate's number, a distance, a point, or a
                list with a weight for each bin.
            confidence: Your chance of being right, from 0 to 1; 0.8 by default. Stating it honestly earns the
                most points. A sketch ignores it.
            final: Give up any further attempts, to see your score now.

        Returns:
            The stored guess. Its `score` is None until the guess is final.

        Raises:
            NoAttemptsLeft: Your guess was already final.
            ChallengeNotOpen: The challenge or round has not opened, is paused or is over. Nothing is stored.
        """
        body = {"answer": _plain(answer, "answer"), "confidence": _plain(confidence, "confidence")}
        path, key = f"{self._round_path}/guess", new_key()
        return self._http.call(GuessView, "POST", path, body={**body, "final": final}, key=key)

    def practise(
        self, tester: Tester, *, instances: int | None = None, seed: int | None = None, progress: bool = True
    ) -> Report:
        """Try a tester on this machine, on instances like those of an attempt. It is free and unlimited.

        Args:
            tester: A function that takes an oracle and returns "uniform" or "far".
            instances: How many to try. By default, as many as an attempt has.
            seed: Fixes the instances and their draws.
            progress: Show a progress bar, on a terminal or in a notebook.

        Returns:
            The report that an attempt would give. Print it, or read `fooled_by`, for the families it missed.
        """
        numbers = self._homework()
        count = numbers.instances if instances is None else as_int(instances, "instances")
        if count < 1:
            raise InvalidInput("instances must be at least 1.", field="instances")
        return homework.practise(
            tester, numbers, self, count, None if seed is None else as_seed(seed), progress
        )

    def grade(
        self,
        tester: Tester,
        *,
        source: str | os.PathLike[str] | None = None,
        progress: bool = True,
        patience: float = 600,
    ) -> Report:
        """Use one attempt: run a tester here, on fresh instances that the server keeps hidden.

        If an attempt was interrupted, this resumes it. An instance counts as wrong if the tester raises an
        exception, asks for more than the budget or returns anything else.

        Args:
            tester: A function that takes an oracle and returns "uniform" or "far".
            source: What to hand in with the attempt: a file's path, or text of several lines. Up to 64 KB.
            progress: Show a progress bar, on a terminal or in a notebook.
            patience: For how many seconds to wait for a lost connection.

        Returns:
            The report, with `passed`, `false_rejections`, `misses`, `mean_queries` and `score`.

        Raises:
            NoAttemptsLeft: Every attempt is used.
            ChallengeNotOpen: The round has not opened, is paused or is over.
            SessionClosed: The teacher paused the challenge midway. Call this again to resume.
            Unavailable: The connection did not come back. Call this again to resume.
        """
        self._homework()
        grading = homework.Grading(self._http, f"{self._round_path}/attempts", self._view, patience)
        return grading.run(tester, source, progress)

    def attempts(self) -> list[AttemptView]:
        """Fetch your attempts at this `tester` round, each with its `report` if it has ended."""
        return self._http.call(AttemptList, "GET", f"{self._round_path}/attempts").attempts

    def abandon(self) -> AttemptView:
        """End the attempt that is running. It is used up, and its unanswered instances count as wrong."""
        running = [each.number for each in self.attempts() if each.state == "running"]
        if not running:
            raise Conflict("No attempt is running, so there is none to abandon.")
        path = f"{self._round_path}/attempts/{running[0]}/abandon"
        return self._http.call(AttemptView, "POST", path, repeatable=True)

    def hand_in(self, attempt: int, source: str | os.PathLike[str]) -> AttemptView:
        """Hand in source with an attempt that you have started, in place of any that it has.

        Args:
            attempt: The attempt's number, from 1.
            source: A file's path, or text of several lines. Up to 64 KB.
        """
        name, content = homework.read_source(source)
        path = f"{self._round_path}/attempts/{int(attempt)}/source"
        return self._http.call(
            AttemptView, "PUT", path, content=content, params={"name": name}, repeatable=True
        )

    def seconds_left(self) -> float | None:
        """Fetch how long you have left to guess: 0 if the round is over, and None if no clock is running.

        It counts to the end of the round's countdown or of the challenge, whichever comes first.
        """
        game, _, number = self._round_path.rpartition("/rounds/")
        me = self._http.call(PlayerState, "GET", f"{game}/me")
        state = me.rounds[int(number) - 1]
        if me.state == "closed" or state.status == "ended":
            return 0.0
        ends_at = min(filter(None, [state.ends_at, me.deadline]), default=None)
        return None if ends_at is None else (ends_at - me.now).total_seconds()

    def reveal(self) -> RoundReveal:
        """Fetch this round's right answer, your score, and how the built-in strategy did.

        Raises:
            NotRevealed: Your guess is not final, or the teacher holds reveals back until the close.
        """
        return self._http.call(RoundReveal, "GET", f"{self._round_path}/reveal")

    def __repr__(self) -> str:
        """A notebook shows this, so it holds the whole question."""
        prompt = self.prompt
        shapes = [f"{c.number}: {np.round(c.weights, 3).tolist()}" for c in prompt.candidates or ()]
        terms = f"Oracles: {', '.join(self.oracles)}. Queries left: {self.remaining:,}."
        if prompt.homework:
            terms = f"{prompt.scoring}\nOracles: {', '.join(self.oracles)}."
        return "\n".join(filter(None, [prompt.title, prompt.story, prompt.text, *shapes, terms]))

    def _homework(self) -> Homework:
        if self.prompt.homework is None:
            raise InvalidInput(f"This round is a {self.prompt.kind}, and takes no program. Call `guess`.")
        return self.prompt.homework


class Game:
    """A challenge as one player sees it, from `Client.join`. Start playing with `round(1)`.

    Attributes:
        id: The challenge's id.
    """

    def __init__(self, http: Http, challenge_id: str) -> None:
        self.id = challenge_id
        self._http = http
        self._path = challenge_path(challenge_id)

    @property
    def code(self) -> str:
        """Your personal code. Keep it: `Client.join` with it brings you back, on any device."""
        return self.state().player.code

    def state(self) -> PlayerState:
        """Fetch your deadline and score, and each round's budget, hints and guess."""
        return self._http.call(PlayerState, "GET", f"{self._path}/me")

    def round(self, number: int) -> Round:
        """Start round `number`, counted from 1, or return to it with what is left of its budget."""
        return Round(self._http, f"{self._path}/rounds/{int(number)}")

    def leaderboard(self) -> Leaderboard:
        """Fetch the ranking of all players and teams. `you` is your own row."""
        return self._http.call(Leaderboard, "GET", f"{self._path}/leaderboard")

    def reveal(self) -> Reveal:
        """Fetch the right answers of all rounds, beside your guesses and the built-in strategy's.

        Once you have seen them, a later closing time no longer lets you play on.

        Raises:
            NotRevealed: Your time is not over.
        """
        return self._http.call(Reveal, "GET", f"{self._path}/reveal")

    def __repr__(self) -> str:
        return f"<Game {self.id} at {self._http.url}>"


def _plain(value: Any, field: str) -> Any:
    """numpy's values as Python's. JSON would carry a NaN as null, which passes for no value."""
    if value is None or isinstance(value, str):
        return value
    try:
        numbers = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{field} must be a number or a flat list of numbers.", field=field) from None
    if not np.isfinite(numbers).all():
        raise InvalidInput(f"{field} holds a NaN or an infinity. No attempt was used.", field=field)
    return numbers.tolist()
