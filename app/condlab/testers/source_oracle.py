"""The oracle through which a tester reads a source."""

from collections.abc import Callable, Sequence

import numpy as np

from condlab.domains import Domain
from condlab.oracles.base import Oracle
from condlab.oracles.function import reply
from condlab.oracles.kinds import Kind
from condlab.oracles.points.queries import Draw
from condlab.oracles.queries import Answer, DrawQuery, Query
from condlab.testers.sources import OracleSource, Source
from condlab.values.draws import Draws


class SourceOracle(Oracle):
    """A source as a tester sees it: an oracle on `domain` that answers one `kind` of query.

    `convert` takes the source's encoded draws into the domain, where they are not yet in it.
    """

    def __init__(
        self, source: Source, domain: Domain, kind: Kind, convert: Callable[[Draws], Draws] | None = None
    ) -> None:
        super().__init__(domain, kind)
        self._source, self._convert = source, convert
        # Our own oracles answer a histogram of 10^12 draws without making them.
        self._is_ours = (
            not source.user_supplied and source.oracle is not None and source.oracle.domain == domain
        )

    def labels(self, points: Sequence[int]) -> list[str] | None:
        oracle = self._source.oracle
        return oracle.labels(points) if oracle is not None and oracle.domain == self.domain else None

    def _require_budget(self, cost: int) -> None:
        self._source.require(cost - self._source.unread)

    def _answer(self, query: Query) -> Answer:
        source = self._source
        if query.kind != "samp" or (self._is_ours and not source.unread):
            assert isinstance(source, OracleSource)
            return source.pass_on(query)
        assert isinstance(query, DrawQuery)
        batches = source.read(query.n) if self._convert is None else map(self._convert, source.read(query.n))
        return reply(query, batches) if isinstance(query, Draw) else Answer(np.concatenate(list(batches)))
