"""Users and their tokens."""

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field

from condlab.protocol.base import Body, Text, View

Role = Literal["admin", "instructor", "user", "player"]


class NewUser(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Ada", "role": "instructor"}]})
    name: Text
    role: Literal["instructor", "user"] = "user"


class UserView(View):
    id: str
    name: str
    role: Role
    created_at: datetime


class CreatedUser(UserView):
    token: str = Field(description="Shown once: the server keeps only its hash.")


class UserPage(View):
    users: list[UserView]
    next: str | None = Field(description="Pass as `after` for the next page; null on the last.")


class TokenView(View):
    id: str
    created_at: datetime


class CreatedToken(TokenView):
    token: str = Field(description="Shown once: the server keeps only its hash.")


class TokenList(View):
    tokens: list[TokenView]
