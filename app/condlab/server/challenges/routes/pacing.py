"""Opening and ending the rounds of a paced challenge, and following them as a player."""

from functools import partial

from condlab.protocol.challenges.pacing import Countdown, LetFinish, Pace, Unfinished, UnfinishedList
from condlab.protocol.challenges.teacher import ChallengeDetail
from condlab.server.challenges.lifecycle import finishing, pacing
from condlab.server.challenges.routes.dependencies import Number, Player
from condlab.server.challenges.routes.teacher import Controls
from condlab.server.challenges.store import lookup
from condlab.server.http.dependencies import Instructor
from condlab.server.http.routing import api_router
from condlab.server.services import TheServices

router = api_router("challenges")


@router.get("/challenges/{challenge_id}/pace")
async def get_pace(services: TheServices, caller: Player, challenge_id: str) -> Pace:
    """Tell a player which rounds are open. It is light enough for a class to ask every few seconds."""
    return await services.db.read_by_key(
        lambda connection: pacing.pace(connection, lookup.played(connection, caller, challenge_id))
    )


@router.post("/challenges/{challenge_id}/rounds/{k}/open")
def open_round_for_all(apply: Controls, k: Number, body: Countdown | None = None) -> ChallengeDetail:
    """In a paced challenge, let everyone play this round, with a countdown if `seconds` is given.

    Earlier rounds stay open until they are ended.
    """
    return apply(partial(pacing.open_round, number=k, seconds=body.seconds if body else None))


@router.put("/challenges/{challenge_id}/rounds/{k}/countdown")
def set_countdown(apply: Controls, k: Number, body: Countdown) -> ChallengeDetail:
    """Start, change or cancel the countdown of an open round. When it runs out, the round ends."""
    return apply(partial(pacing.set_countdown, number=k, seconds=body.seconds))


@router.post("/challenges/{challenge_id}/rounds/{k}/last-call")
def give_last_call(apply: Controls, k: Number) -> ChallengeDetail:
    """Tell the players that an open round ends in 30 seconds, or sooner if its countdown says so."""
    return apply(partial(pacing.last_call, number=k))


@router.post("/challenges/{challenge_id}/rounds/{k}/end")
def end_round(apply: Controls, k: Number) -> ChallengeDetail:
    """In a paced challenge, stop play in this round. Players with extra time may play on."""
    return apply(partial(pacing.end_round, number=k))


@router.get("/challenges/{challenge_id}/rounds/{k}/unfinished")
def list_unfinished(
    services: TheServices, caller: Instructor, challenge_id: str, k: Number
) -> UnfinishedList:
    """List who made no final guess in an ended round, and whether they may know its answer."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        return UnfinishedList(unfinished=finishing.unfinished(connection, challenge, k))


@router.post("/challenges/{challenge_id}/players/{player_id}/rounds/{k}/finish")
def let_finish(
    services: TheServices,
    caller: Instructor,
    challenge_id: str,
    player_id: str,
    k: Number,
    body: LetFinish | None = None,
) -> Unfinished:
    """Let one player, or their team, finish an ended round. Ending the round again stops them.

    If they may know the answer, the reply is a 409 `answer_seen` that says how.
    """
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        player = lookup.find_entrant(connection, challenge, player_id)
        participant = lookup.participant_of(connection, challenge, player)
        return finishing.let_finish(connection, participant, k, even_if_seen=bool(body and body.even_if_seen))
