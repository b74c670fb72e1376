"""The kinds of round. To add one, subclass `RoundKind` in a file here and list it in `_BUILT_IN`."""

from condlab.errors import InvalidInput
from condlab.protocol.challenges.rounds import RoundPlan
from condlab.server.challenges.game.kinds import distance, hosted, lineup, search, sketch, tester, verdict
from condlab.server.challenges.game.kinds.base import RoundKind

_BUILT_IN = (
    verdict.Verdict(),
    lineup.Lineup(),
    distance.Distance(),
    sketch.Sketch(),
    search.Search(),
    tester.TesterRound(),
)
_ON_HOSTED_DATA = (hosted.HostedVerdict(), hosted.HostedLineup(), hosted.HostedSketch())

ROUND_KINDS: dict[str, RoundKind] = {kind.name: kind for kind in _BUILT_IN}
HOSTED_KINDS: dict[str, RoundKind] = {kind.name: kind for kind in _ON_HOSTED_DATA}
"""The rules that apply instead when a plan names `distributions`."""


def kind_of(plan: RoundPlan, field: str = "kind") -> RoundKind:
    """The rules of a round. If its kind is unknown, the error names `field`."""
    if plan.kind not in ROUND_KINDS:
        raise InvalidInput(
            f"{field}: there is no such kind of round. Use one of {', '.join(ROUND_KINDS)}.",
            field=field.partition("[")[0],
        )
    return (HOSTED_KINDS if plan.distributions else ROUND_KINDS)[plan.kind]
