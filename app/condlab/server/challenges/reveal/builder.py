"""A seat's reveal: the truth, its guess, its queries, and the built-in strategy's attempt."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import Connection

from condlab.distributions import Distribution
from condlab.errors import NotFound
from condlab.protocol.challenges.play import Outcome, Reveal, RoundReveal, StrategyOutcome
from condlab.protocol.challenges.teacher import NotRevealed
from condlab.server.caller import Caller
from condlab.server.challenges import codes
from condlab.server.challenges.game import scoring
from condlab.server.challenges.game.instances import Secret
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.game.scoring import Guess
from condlab.server.challenges.lifecycle import finishing
from condlab.server.challenges.play import moves, progress
from condlab.server.challenges.players import membership
from condlab.server.challenges.reveal.pictures import PictureBuilder, Zoom
from condlab.server.challenges.reveal.query_density import QueryDensity, query_density_of
from condlab.server.challenges.scores.totals import RoundScore, score_of
from condlab.server.challenges.store import lookup
from condlab.server.services import Services


class RevealBuilder:
    """Makes the reveal of the caller's seat, or for a teacher that of the player `player_id`.

    The teacher may look at any time, and a player at a round that is revealed early. Anything more needs the
    player's time to be over, and ends their game for good.
    """

    def __init__(self, services: Services, caller: Caller, challenge_id: str, player_id: str | None) -> None:
        self._services, self._caller = services, caller
        with services.db.read() as connection:
            self._load(connection, lookup.watched(connection, caller, challenge_id, player_id))

    @property
    def is_over(self) -> bool:
        """Whether the seat's time has run out."""
        return self._participant.challenge.state(self._participant.seat) == "closed"

    def everything(self) -> Reveal:
        """Every round that has an instance and may be shown."""
        challenge = self._participant.challenge
        numbers = [k for k in challenge.numbers if not kind_of(challenge.plan(k)).by_program]
        if numbers:
            self._end_game()
        elif self._caller.role == "player":
            _require_over(self._participant)  # Homework shows no answer here, so it can still be extended.
        rounds = [self._round(k, Zoom()) for k in numbers if self._has_instance(k) and not self._withheld(k)]
        built_in = scoring.rounded(sum(each.strategy.score for each in rounds))
        return Reveal(
            nickname=self._participant.seat.name,
            score=self._total.score,
            strategy_score=built_in,
            rounds=rounds,
        )

    def round(self, number: int, zoom: Zoom) -> RoundReveal:
        """Round `number`, with a picture of the part that `zoom` names."""
        challenge = self._participant.challenge
        if kind_of(challenge.plan(number)).by_program:
            raise NotFound(f"Round {number} has no reveal. Each attempt has its report as soon as it ends.")
        if self._withheld(number):
            raise NotRevealed("Everyone has the same answer in this round. Ask when everyone's time is over.")
        if not progress.revealed_early(challenge, number, self._plays.get(number)):
            self._end_game()
        elif (
            self._caller.role == "player"
            and self._total.rounds[number - 1].attempts < challenge.plan(number).attempts
        ):
            self._note_reveal(number)
        return self._round(number, zoom)

    def _load(self, connection: Connection, participant: lookup.Participant) -> None:
        self._participant = participant
        self._plays = moves.plays_of(connection, participant)
        self._total = score_of(connection, participant.challenge, participant.seat)

    def _end_game(self) -> None:
        if self._caller.role == "player" and self._participant.seat.ended_at is None:
            _require_over(self._participant)
            ended = _end(self._services, self._caller, self._participant.challenge.id)
            with self._services.db.read() as connection:
                self._load(connection, ended)

    def _note_reveal(self, number: int) -> None:
        """A teacher who would let the seat use its remaining attempts must learn that it saw the answer."""
        with self._services.db.write() as connection:
            challenge_id = self._participant.challenge.id
            self._load(connection, lookup.played(connection, self._caller, challenge_id, lock=True))
            challenge, _, seat = self._participant
            if not progress.revealed_early(challenge, number, self._plays.get(number)):
                raise NotRevealed(f"Round {number} is open for you again. Its reveal follows your guess.")
            finishing.note_reveal(connection, challenge, seat, number)

    def _withheld(self, number: int) -> bool:
        """Whether to hide the round from a player: all share its answer, and some still have time."""
        challenge = self._participant.challenge
        shared = kind_of(challenge.plan(number)).shared_answer
        return shared and self._caller.role == "player" and not challenge.has_come(challenge.ends_at)

    def _round(self, number: int, zoom: Zoom) -> RoundReveal:
        challenge, _, seat = self._participant
        plan = challenge.plan(number)
        secret, truth = self._instance(number)
        scored, (guess, density) = self._total.rounds[number - 1], self._record(number)
        kind = kind_of(plan)
        guessed = kind.distribution_of(plan, secret, guess.answer) if guess else None
        pictures = PictureBuilder(plan, secret, truth, guessed, density)
        built_in = kind.attempt(plan, secret, truth, challenge.budget(seat, number))
        built_in_score = RoundScore(plan, settled=True, queries=built_in.queries)
        return RoundReveal(
            **challenge.round_fields(number, seat),
            prompt=kind.prompt(plan, secret),
            answer=secret.answer,
            distance_to_uniform=truth.distance_to_uniform,
            picture=pictures.picture(zoom),
            close_up=pictures.close_up(),
            queries_by_oracle=density.by_oracle,
            queries_drawn=density.drawn,
            you=Outcome(**_outcome(scored, secret, guess)),
            strategy=StrategyOutcome(
                **_outcome(built_in_score, secret, built_in.guess), method=built_in.method
            ),
        )

    def _has_instance(self, number: int) -> bool:
        missed = self.is_over and self._participant.challenge.round_status(number) != "waiting"
        return missed or number in self._plays

    def _instance(self, number: int) -> tuple[Secret, Distribution]:
        if play := self._plays.get(number):
            return play.secret, self._services.distributions.get(play.distribution_id)
        if not self._has_instance(number):
            raise NotFound(f"This player has not started round {number}, so there is nothing to reveal.")
        # A round that was never started gets an example instance. Its seed is predictable, which is
        # safe because played instances use random seeds.
        seed = int(codes.digest(f"{self._participant.seat.id}/{number}"), 16)
        plan = self._participant.challenge.plan(number)
        secret = kind_of(plan).new_secret(plan, np.random.default_rng(seed))
        if secret.copy_id is not None:
            return secret, self._services.distributions.get(secret.copy_id)
        return secret, kind_of(plan).instance_of(plan, secret)

    def _record(self, number: int) -> tuple[Guess | None, QueryDensity]:
        play, scored = self._plays.get(number), self._total.rounds[number - 1]
        if play is None:
            return None, QueryDensity()
        with self._services.db.read() as connection:
            row = moves.counted_guess(connection, play, scored)
            density = query_density_of(connection, play.session_id, scored.plan.size)
        return None if row is None else Guess(json.loads(row.answer), row.confidence), density


def _require_over(participant: lookup.Participant) -> None:
    if participant.challenge.state(participant.seat) != "closed":
        early = "" if participant.challenge.hold_reveals else " One round's comes once its guess is final."
        raise NotRevealed(f"The answers are revealed when your time is over. Ask after the close.{early}")


def _end(services: Services, caller: Caller, challenge_id: str) -> lookup.Participant:
    """Fix the seat's deadline, so that no later extension lets it guess what it has been shown."""
    with services.db.write() as connection:
        participant = lookup.played(connection, caller, challenge_id, lock=True)
        _require_over(participant)
        membership.amend(
            connection, participant.seat.id, ended_at=participant.challenge.deadline(participant.seat)
        )
        return participant


def _outcome(scored: RoundScore, secret: Secret, guess: Guess | None) -> dict[str, Any]:
    mark = scoring.Mark(0.0) if guess is None else kind_of(scored.plan).mark(scored.plan, secret, guess)
    return {
        "answer": guess and guess.answer,
        "confidence": guess and guess.confidence,
        "right": mark.right,
        "error": mark.error,
        "queries": scored.queries,
        "accuracy_points": scoring.rounded(mark.points),
        "query_cost": scoring.rounded(scored.query_cost),
        "hint_cost": scored.hint_cost,
        "score": replace(scored, points=mark.points).score,
    }
