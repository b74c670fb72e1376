"""Baselines that use plain samples only."""
