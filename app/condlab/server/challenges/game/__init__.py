"""The game itself, with no database: instances, prompts, scoring, presets and built-in strategies."""
