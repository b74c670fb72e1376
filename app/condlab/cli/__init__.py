"""The `condlab` command."""

from condlab.cli.app import main

__all__ = ["main"]
