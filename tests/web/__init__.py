"""Tests of the site. They are a package so that they can share one browser."""
