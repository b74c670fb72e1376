"""The SDK: a client for the service, whose sessions are oracles."""

from condlab.client.client import Client
from condlab.client.session import Session

__all__ = ["Client", "Session"]
