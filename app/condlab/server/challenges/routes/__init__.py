"""Every API route of the challenges."""

from fastapi import APIRouter

from condlab.server.challenges.routes import homework, pacing, play, players, teacher

router = APIRouter()
for _part in (pacing, play, homework, teacher, players):
    router.include_router(_part.router)
