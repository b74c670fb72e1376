"""Checks on plain draws, each with a proven bound on its false alarms. See docs/theory/checks.md.

Several are written as bets. A *bettor* starts with a *wealth* of 1 and bets on each draw at odds that are
fair if the sampler is right. Its wealth then reaches 1/α with chance at most α, so a large wealth is evidence
of a fault. A check's *level* is its chance of a false alarm.
"""

from condlab.testers.checks.dependence import find_dependence, find_repeated_block, find_serial_dependence
from condlab.testers.checks.evidence import Describe
from condlab.testers.checks.one_sample import find_fault
from condlab.testers.checks.sample import Sample
from condlab.testers.checks.stages import StagedChecks
from condlab.testers.checks.tree import Step, find_path_fault
from condlab.testers.checks.two_samples import find_difference

__all__ = [
    "Describe",
    "Sample",
    "StagedChecks",
    "Step",
    "find_dependence",
    "find_difference",
    "find_fault",
    "find_path_fault",
    "find_repeated_block",
    "find_serial_dependence",
]
