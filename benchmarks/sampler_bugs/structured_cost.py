"""The time and the memory of a default assertion on large draws, each measured in a fresh process."""

import subprocess
import sys

from benchmarks.report import count, markdown

ASSERTIONS = {
    "A deck of 52, against `Permutations(52)`": "assert_uniform(deck, over=condlab.Permutations(52)",
    "A deck of 52, against a second sampler": "assert_same(deck, lambda: rng.permutation(52)",
    "100 coordinates, against `multivariate_normal`": "assert_distributed_as(vector, normal()",
    "100 coordinates, against a second sampler": "assert_same(vector, lambda: rng.normal(size=100)",
}
# On Linux a child inherits its parent's `ru_maxrss`, so the peak is read from the process's own status.
_PROGRAM = """
import pathlib, random, re, time
import numpy as np
import condlab
source, rng = random.Random({seed}), np.random.default_rng({seed})
deck, vector = lambda: source.sample(range(52), 52), lambda: rng.standard_normal(100)
def normal():
    from scipy.stats import multivariate_normal
    return multivariate_normal(np.zeros(100))
result = condlab.{call}, seed={seed})
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(result.queries, time.process_time(), peak)
"""


def report(seed: int) -> str:
    """A table of the draws, the processor time and the peak memory. It needs Linux."""
    lines = []
    for name, call in ASSERTIONS.items():
        command = [sys.executable, "-c", _PROGRAM.format(call=call, seed=seed)]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        draws, seconds, kilobytes = map(float, printed.split())
        lines.append([name, count(draws), f"{seconds:.1f} s", f"{kilobytes * 1024 / 1e6:.0f} MB"])
    return markdown(["Assertion", "Draws", "Processor time", "Peak memory"], lines)
