"""Every route of the challenges."""

from fastapi import APIRouter

from condlab.server.challenges import routes_class, routes_play, routes_teacher

router = APIRouter()
for _part in (routes_play, routes_teacher, routes_class):
    router.include_router(_part.router)
