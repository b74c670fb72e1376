"""The catalog of hosted distributions."""
