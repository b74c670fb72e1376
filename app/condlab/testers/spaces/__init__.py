"""A space is what a draw is: how it is encoded, seen through views, checked, and described in a witness.

To add one, write a module with a function `space_for`, and list it in `_MODULES`. The function takes the
`Question` and the sources, and returns a `Space`, or None if their draws are not of its kind. The first
module that returns one has the run.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from condlab.testers.question import Question
    from condlab.testers.sources import Source
    from condlab.testers.spaces.base import Space

# They load on first use, because their checks bring in scipy.
_MODULES = (
    "views",
    "sequences",
    "points",
    "values",
)


def space_of(question: "Question", sources: "Sequence[Source]") -> "Space":
    """The space of the draws of `sources`, which are told how to encode them."""
    found = (import_module(f"{__name__}.{name}").space_for(question, sources) for name in _MODULES)
    space: Space = next(filter(None, found))
    for source in sources:
        source.encode = space.encoder(source)
    return space
