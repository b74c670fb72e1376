"""Classroom challenges: players query secret instances of their own, guess, and are ranked."""
