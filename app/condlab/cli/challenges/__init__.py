"""`challenge`. Importing a module of this package adds its commands to the group."""

from condlab.cli.challenges import homework, players, rounds, running, teachers
from condlab.cli.challenges.common import commands

__all__ = ["commands", "homework", "players", "rounds", "running", "teachers"]
