"""The registry of testers, as the API shows it."""

from pydantic import Field

from condlab.oracles.kinds import Kind
from condlab.protocol.base import View
from condlab.testers.result import Guarantee


class TesterView(View):
    """A tester that the server can run."""

    name: str
    problem: str = Field(description="Such as `uniformity`, `identity`, `equality` or `distance`.")
    oracle: Kind
    guarantee: Guarantee
    summary: str
    parameters: list[str]
    oracle_count: int = Field(description="How many sessions it takes.")


class TesterList(View):
    """The testers in two lists, because the first release of the SDK reads only those on points."""

    testers: list[TesterView]
    sequence_testers: list[TesterView] = Field([], description="Those that need `prefix` or `subcube`.")
