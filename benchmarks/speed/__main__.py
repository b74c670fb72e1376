"""Every speed target in one run: `python -m benchmarks.speed`."""

from benchmarks.suite import main

main("benchmarks.speed", ["service", "local", "classroom", "imports"])
