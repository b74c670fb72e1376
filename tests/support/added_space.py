"""A space of directions, seen by their quadrants. `extended.py` adds this file to a copy of condlab."""

import numpy as np

from condlab.domains import Points
from condlab.testers.checks import Sample
from condlab.testers.spaces.base import Space, ViewSample, or_uniform, scope_of

QUADRANTS = ["south-west", "north-west", "south-east", "north-east"]


def space_for(question, sources):
    return Directions(question, sources) if question.over == "directions" else None


class Directions(Space):
    domain = Points(4)

    def __init__(self, question, sources):
        self.scope = scope_of(question, sources)
        self.scope.extent, self.scope.resolution = "the circle", "the four quadrants"

    def encoder(self, source):
        return lambda draws: 1 + 2 * (draws[:, 0] > 0) + (draws[:, 1] > 0).astype(np.int64)

    def views(self, run, n):
        samples = [Sample.from_counts(*source.tally(n)) for source in run.sources]
        return [
            ViewSample(samples, or_uniform(None, self.domain), lambda a, b: " or ".join(QUADRANTS[a - 1 : b]))
        ]
