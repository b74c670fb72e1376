"""Local runs of the uniformity audits, beside those of an earlier release from the repository's history."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import condlab
from tests.support.released import RELEASE, extract_release
from tests.support.servers import clean_environment

TESTERS = ["uniformity-pcond", "uniformity-icond"]
# The first is the input of the study in `benchmarks.jobs`. Sizes that halve unevenly take longer.
INPUTS = {
    "uniform": {"family": "uniform", "size": 2**40},
    "halves": {"family": "halves", "size": 10**6, "epsilon": 0.1},
    "paired": {"family": "paired", "size": 10**6, "epsilon": 0.1, "seed": 1},
}
EPSILON = 0.1
# The two versions take short turns, so that a change in the machine's speed meets both alike.
ROUNDS, RUNS = 30, 10
_TIMER = """
import json, sys, time, condlab
assert condlab.__file__.startswith(sys.argv[1])
for line in sys.stdin:
    tester, spec, epsilon, seeds = json.loads(line)
    law, started = condlab.distribution(spec), time.process_time()
    for seed in seeds:
        condlab.run(tester, condlab.LocalOracle(law, seed=seed), epsilon=epsilon, seed=seed)
    print(time.process_time() - started, flush=True)
"""


class Timer(Protocol):
    def __call__(self, tester: str, spec: dict[str, Any], seeds: range) -> float:
        """The processor seconds of one run for each seed."""


def measure() -> Iterator[tuple[str, float]]:
    """For each tester and input, the processor time of today's runs over that of the release's."""
    with tempfile.TemporaryDirectory() as folder:
        if not extract_release(Path(folder)):
            raise SystemExit(f"This copy of the repository does not hold {RELEASE}. Fetch its whole history.")
        with _timer(Path(condlab.__file__).parents[1]) as ours, _timer(Path(folder) / "app") as theirs:
            for tester in TESTERS:
                for name, spec in INPUTS.items():
                    turns = [range(RUNS * turn, RUNS * (turn + 1)) for turn in range(ROUNDS + 1)]
                    seconds = [(ours(tester, spec, seeds), theirs(tester, spec, seeds)) for seeds in turns]
                    # The first turn pays for imports and for planning, which a process does once.
                    now, before = map(statistics.fmean, zip(*seconds[1:], strict=True))
                    yield (
                        f"A local run of `{tester}` on {name}, processor time over {RELEASE}'s",
                        now / before,
                    )


@contextmanager
def _timer(app: Path) -> Iterator[Timer]:
    """A process that runs the copy of condlab in the folder `app`."""
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER, app],
        env=clean_environment(PYTHONPATH=app),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(tester: str, spec: dict[str, Any], seeds: range) -> float:
            print(json.dumps([tester, spec, EPSILON, list(seeds)]), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield seconds
