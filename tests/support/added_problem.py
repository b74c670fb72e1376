"""A problem with its tester. `extended.py` adds this file to a copy of condlab."""

import math

import numpy as np

from condlab.testers.base import Design, Tester
from condlab.testers.problems import Problem
from condlab.testers.result import Interval

PROBLEM = Problem(
    "spread", "How many bits does it take to number the values that come?", quantity="spread", unit="bits"
)


def count_values(trial, draws):
    bits = math.log2(len(np.unique(trial.oracle.samp(draws))))
    return Interval(bits, math.log2(trial.task.size), most=math.log2(trial.task.size))


TESTER = Tester(
    name="spread-samp",
    problem="spread",
    oracle="samp",
    guarantee="proven",
    summary="Counts the values that come.",
    design=lambda task: Design(500, 500, 500, "proven"),
    body=count_values,
)
