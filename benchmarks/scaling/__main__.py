"""Growth below the limits, and refusals past them, under a 1 GB cap: `python -m benchmarks.scaling`."""

from benchmarks.suite import main

main("benchmarks.scaling", ["files", "uploads", "logs", "refusals"])
