"""Distributions on 1…N: representations, families, distances and weight files."""

from condlab.distributions.base import Distribution

__all__ = ["Distribution"]
