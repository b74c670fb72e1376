"""The Oracle interface, and the oracles that need no server."""
