"""Joining and playing, and what players and the teacher both look at."""

from typing import Annotated

from fastapi import Query, Response
from starlette.concurrency import run_in_threadpool

from condlab import limits
from condlab.protocol.challenges.play import (
    GuessView,
    HintView,
    History,
    Join,
    Joined,
    Leaderboard,
    NewGuess,
    PlayerState,
    Reveal,
    RoundReveal,
    RoundSession,
)
from condlab.server.challenges.play import moves, progress
from condlab.server.challenges.players import joining
from condlab.server.challenges.reveal.builder import RevealBuilder
from condlab.server.challenges.reveal.pictures import Zoom
from condlab.server.challenges.routes.dependencies import (
    BaseUrl,
    ClientAddress,
    Number,
    Player,
    PlayerId,
    TheProcessState,
)
from condlab.server.challenges.store import lookup
from condlab.server.http.dependencies import MODEST, Anyone
from condlab.server.http.openapi import PUBLIC
from condlab.server.http.request import SMALL_BODY
from condlab.server.http.routing import Limit, api_router, body_limit, json_response, key_header
from condlab.server.services import TheServices
from condlab.server.sessions.routes import AfterSeq

router = api_router("challenges")

_Key = Annotated[str | None, key_header("A repeat uses no attempt.")]
_End = Annotated[int | None, Query(ge=1, le=limits.MAX_SIZE, description="An end of the part to draw.")]
_Bins = Annotated[int | None, Query(ge=1, le=limits.MAX_SKETCH_BINS, description="The most bars to draw.")]


@router.get("/challenges/{challenge_id}/leaderboard", response_model=Leaderboard)
async def get_leaderboard(
    services: TheServices,
    process: TheProcessState,
    caller: Anyone,
    challenge_id: str,
    limit: Annotated[int, Query(ge=1, le=limits.MAX_PLAYERS)] = limits.MAX_PLAYERS,
    public: Annotated[bool, Query(description="For the teacher: freeze it as for the players.")] = False,
) -> Response:
    """Rank the players and teams. A round counts once its guess is final.

    With more than 30 rows, the rows of others may be a second old.
    """
    if caller.role == "player":
        return json_response(await process.leaderboards.poll(services.db, caller, challenge_id, limit))

    def for_teacher() -> bytes:
        with services.db.read() as connection:
            challenge = lookup.taught(connection, caller, challenge_id)
            return process.leaderboards.for_teacher(connection, challenge, public, limit)

    return json_response(await run_in_threadpool(for_teacher))


@router.post("/join", status_code=201, openapi_extra=PUBLIC)
@body_limit(SMALL_BODY)
def join_challenge(
    services: TheServices, process: TheProcessState, base_url: BaseUrl, host: ClientAddress, body: Join
) -> Joined:
    """Join as a new player with a challenge's or a team's code, or come back with a personal one.

    It needs no token, and returns the player's. Any code but a personal one needs a nickname: without one the
    reply is a 422 whose `field` is `nickname`. Every `join_url` is the server's address followed by
    `/join/CODE`, a page that posts the code here.
    """
    match = process.code_lookup.find(body.code, host)
    with services.db.write() as connection:
        return joining.join(connection, match, body, base_url)


@router.get("/challenges/{challenge_id}/me")
def get_player_state(
    services: TheServices, caller: Player, base_url: BaseUrl, challenge_id: str
) -> PlayerState:
    """Show the calling player their deadline and score, and each round's budget, hints and guess."""
    with services.db.read() as connection:
        return progress.state(connection, lookup.played(connection, caller, challenge_id), base_url)


@router.post("/challenges/{challenge_id}/rounds/{k}/session")
def open_round(services: TheServices, caller: Player, challenge_id: str, k: Number) -> RoundSession:
    """Start a round, or return to it. The reply is its question, and the session to query.

    A player or team has one session in each round, so asking again brings no new budget.
    """
    with services.db.write() as connection:
        participant = lookup.played(connection, caller, challenge_id, lock=True)
        return moves.session_view(connection, participant, k, moves.start(connection, participant, k))


@router.post("/challenges/{challenge_id}/rounds/{k}/hints/{n}")
def take_hint(services: TheServices, caller: Player, challenge_id: str, k: Number, n: Number) -> HintView:
    """Buy hint `n` of round `k`. Its cost in points is charged only the first time."""
    with services.db.write() as connection:
        return moves.take_hint(connection, lookup.played(connection, caller, challenge_id, lock=True), k, n)


@router.post("/challenges/{challenge_id}/rounds/{k}/guess", status_code=201)
def make_guess(
    services: TheServices, caller: Player, challenge_id: str, k: Number, body: NewGuess, key: _Key = None
) -> GuessView:
    """Answer the question of round `k`. A guess uses one attempt, unless it is refused."""
    with services.db.write() as connection:
        participant = lookup.played(connection, caller, challenge_id, lock=True)
        return moves.guess(connection, participant, k, body, key)


@router.get("/challenges/{challenge_id}/rounds/{k}/log", response_model=History, dependencies=[MODEST])
def get_round_log(
    services: TheServices,
    caller: Anyone,
    challenge_id: str,
    k: Number,
    player: PlayerId = None,
    after: AfterSeq = 0,
    limit: Limit = 1000,
) -> Response:
    """List a player's queries in round `k` with their answers, oldest first. A teacher gives `player`."""
    with services.db.read() as connection:
        participant = lookup.watched(connection, caller, challenge_id, player)
        participant.challenge.plan(k)
        play = moves.plays_of(connection, participant).get(k)
    session_id, entries = (play.session_id, play.entries) if play else (None, 0)
    return json_response(progress.history(services.db, session_id, entries, after, limit))


@router.get("/challenges/{challenge_id}/reveal", dependencies=[MODEST])
def get_reveal(services: TheServices, caller: Anyone, challenge_id: str, player: PlayerId = None) -> Reveal:
    """Show every round's right answer, beside the player's guess and the built-in strategy's.

    A player may ask once their own time is over, and after that no extension reopens their game. A teacher
    gives `player`.
    """
    return RevealBuilder(services, caller, challenge_id, player).everything()


@router.get("/challenges/{challenge_id}/rounds/{k}/reveal", dependencies=[MODEST])
def get_round_reveal(
    services: TheServices,
    caller: Anyone,
    challenge_id: str,
    k: Number,
    player: PlayerId = None,
    lo: _End = None,
    hi: _End = None,
    bins: _Bins = None,
) -> RoundReveal:
    """Show one round's right answer, beside the player's guess and the built-in strategy's.

    A player may ask once their guess is final, or with `hold_reveals` once their time is over. A teacher
    gives `player`. Use `lo`, `hi` and `bins` to zoom the picture.
    """
    return RevealBuilder(services, caller, challenge_id, player).round(k, Zoom(lo, hi, bins))
