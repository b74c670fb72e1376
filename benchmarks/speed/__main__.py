"""Every measurement of speed in one run: `python -m benchmarks.speed`."""

from benchmarks.suite import main

if __name__ == "__main__":
    main("benchmarks.speed", ["service", "local", "audits", "classroom", "lesson", "imports", "paper"])
