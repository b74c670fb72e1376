"""Baselines that use plain draws alone. docs/baselines.md has their statistics and sizing."""
