"""Creating and running a challenge."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import Depends, Query
from sqlalchemy import Connection

from condlab.protocol.challenges.rounds import PresetList, Prompt
from condlab.protocol.challenges.summary import Summary
from condlab.protocol.challenges.teacher import (
    ChallengeChanges,
    ChallengeDetail,
    ChallengePage,
    ChallengeView,
    NewChallenge,
    NewTeacher,
    TeacherList,
    TeacherView,
)
from condlab.server.challenges.game.kinds import kind_of
from condlab.server.challenges.game.presets import PRESETS
from condlab.server.challenges.lifecycle import management, teachers
from condlab.server.challenges.lifecycle.prompts import example_prompt
from condlab.server.challenges.players import code_lookup
from condlab.server.challenges.routes.dependencies import BaseUrl, ClientAddress, Number
from condlab.server.challenges.scores.summary import summary
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.model import Challenge
from condlab.server.http.dependencies import Anyone, Instructor
from condlab.server.http.routing import After, Limit, api_router
from condlab.server.services import TheServices

router = api_router("challenges")

_Change = Callable[[Connection, Challenge], Challenge]
_Apply = Callable[[_Change], ChallengeDetail]


async def controls(services: TheServices, caller: Instructor, base_url: BaseUrl, challenge_id: str) -> _Apply:
    """A function that makes a change to the caller's challenge under its lock."""

    def apply(change: _Change) -> ChallengeDetail:
        with services.db.write() as connection:
            challenge = lookup.taught(connection, caller, challenge_id, lock=True)
            return management.detail(connection, change(connection, challenge), base_url)

    return apply


Controls = Annotated[_Apply, Depends(controls)]


@router.get("/presets")
async def list_presets(_: Anyone) -> PresetList:
    """List the ready-made games, with their rounds."""
    homework = [each for each in PRESETS.values() if any(kind_of(plan).by_program for plan in each.rounds)]
    return PresetList(
        presets=[each for each in PRESETS.values() if each not in homework], homework_presets=homework
    )


@router.post("/challenges", status_code=201)
def create_challenge(
    services: TheServices, caller: Instructor, base_url: BaseUrl, host: ClientAddress, body: NewChallenge
) -> ChallengeDetail:
    """Create a challenge from a preset or from rounds of your own. The reply has its join code."""
    rounds = management.prepare(services.db, caller, body)
    with services.db.write() as connection:
        challenge = management.create(connection, caller, body, rounds)
        code_lookup.trust_address(connection, challenge.id, host)
        return management.detail(connection, challenge, base_url)


@router.get("/challenges")
def list_challenges(
    services: TheServices, caller: Instructor, base_url: BaseUrl, after: After = None, limit: Limit = 100
) -> ChallengePage:
    """List the challenges that the caller teaches. The admin gets everyone's."""
    with services.db.read() as connection:
        return management.listing(connection, caller, base_url, after, limit)


@router.get("/challenges/{challenge_id}")
def get_challenge(
    services: TheServices, caller: Anyone, base_url: BaseUrl, challenge_id: str
) -> ChallengeDetail | ChallengeView:
    """Describe a challenge: in full to its teachers, and without codes and hints to its players."""
    with services.db.read() as connection:
        if caller.role == "player":
            return lookup.played(connection, caller, challenge_id).challenge.view()
        return management.detail(connection, lookup.taught(connection, caller, challenge_id), base_url)


@router.patch("/challenges/{challenge_id}")
def edit_challenge(apply: Controls, body: ChallengeChanges) -> ChallengeDetail:
    """Change a challenge's title, times or rules.

    A later `closes_at` reopens a closed challenge, but not for those who have seen their reveal.
    """
    return apply(partial(management.edit, changes=body))


@router.post("/challenges/{challenge_id}/pause")
def pause_challenge(apply: Controls) -> ChallengeDetail:
    """Stop all queries, hints and guesses until it is resumed. Countdowns wait; the closing time does not."""
    return apply(partial(management.set_paused, paused=True))


@router.post("/challenges/{challenge_id}/resume")
def resume_challenge(apply: Controls) -> ChallengeDetail:
    """Let play go on after a pause."""
    return apply(partial(management.set_paused, paused=False))


@router.post("/challenges/{challenge_id}/freeze")
def freeze_challenge(apply: Controls) -> ChallengeDetail:
    """Keep the players' leaderboard as it is now, until everyone's time is over."""
    return apply(management.freeze)


@router.post("/challenges/{challenge_id}/unfreeze")
def unfreeze_challenge(apply: Controls) -> ChallengeDetail:
    """Show the players the live leaderboard again."""
    return apply(partial(management.change, freeze_at=None))


@router.post("/challenges/{challenge_id}/close")
def close_challenge(
    apply: Controls, everyone: Annotated[bool, Query(description="End extra time too.")] = False
) -> ChallengeDetail:
    """End the game now, which lets players see the answers. Any extra time runs from now."""
    return apply(partial(management.close, everyone=everyone))


@router.delete("/challenges/{challenge_id}", status_code=204)
def archive_challenge(services: TheServices, caller: Instructor, challenge_id: str) -> None:
    """Close a challenge for everyone, cancel its codes and hide it. Download the results first."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        teachers.require_owner(caller, challenge, "archive it")
        management.archive(connection, challenge)


@router.get("/challenges/{challenge_id}/rounds/{k}/prompt")
def get_example_prompt(services: TheServices, caller: Instructor, challenge_id: str, k: Number) -> Prompt:
    """Read a round's question without opening the round. A player's candidates may differ."""
    with services.db.read() as connection:
        return example_prompt(lookup.taught(connection, caller, challenge_id), k)


@router.get("/challenges/{challenge_id}/summary")
def get_summary(
    services: TheServices,
    caller: Instructor,
    challenge_id: str,
    public: Annotated[bool, Query(description="As on the projector: finished rounds alone.")] = False,
) -> Summary:
    """Show how many have answered each round, and how the class did.

    With `public`, only finished rounds have figures, and scores are left out during a freeze.
    """
    with services.db.read() as connection:
        return summary(connection, lookup.taught(connection, caller, challenge_id), public=public)


@router.get("/challenges/{challenge_id}/teachers")
def list_teachers(services: TheServices, caller: Instructor, challenge_id: str) -> TeacherList:
    """List the instructors who run the challenge, the owner first."""
    with services.db.read() as connection:
        challenge = lookup.taught(connection, caller, challenge_id)
        return TeacherList(teachers=teachers.listing(connection, challenge))


@router.post("/challenges/{challenge_id}/teachers", status_code=201)
def add_teacher(
    services: TheServices, caller: Instructor, challenge_id: str, body: NewTeacher
) -> TeacherView:
    """Let another instructor run the challenge. They cannot change its teachers or archive it."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        return teachers.add(connection, caller, challenge, body.user)


@router.delete("/challenges/{challenge_id}/teachers/{user_id}", status_code=204)
def remove_teacher(services: TheServices, caller: Instructor, challenge_id: str, user_id: str) -> None:
    """Remove an added teacher. The owner may remove any, and each may remove themselves."""
    with services.db.write() as connection:
        challenge = lookup.taught(connection, caller, challenge_id, lock=True)
        teachers.remove(connection, caller, challenge, user_id)
