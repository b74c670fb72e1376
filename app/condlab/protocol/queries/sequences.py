"""The bodies of the queries on sequences. Plain draws use the `samp` route of every domain."""

from itertools import chain, pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from condlab import limits
from condlab.distributions.sequences.conditions import Conditions
from condlab.distributions.specs.base import YIELDS
from condlab.domains import Domain, require_sequences
from condlab.errors import InvalidInput
from condlab.oracles.queries import Query, per_row
from condlab.oracles.sequences.queries import PrefixBatch, SequenceDraw, SubcubeBatch
from condlab.protocol.answers import SequencesView, SymbolCountsView
from condlab.protocol.base import WHOLE
from condlab.protocol.queries.base import ROWS, BatchBody, Count, QueryBody, encode_query, examples

_Symbol = Annotated[int, Field(strict=True, ge=0, lt=limits.MAX_ALPHABET)]
_Position = Annotated[int, Field(strict=True, ge=0, lt=limits.MAX_POSITIONS)]
_Prefix = Annotated[list[_Symbol], Field(max_length=limits.MAX_POSITIONS, fail_fast=True)]
# Pairs and not an object, which may have fewer fields than a sequence has positions.
_Fixed = Annotated[list[tuple[_Position, _Symbol]], Field(max_length=limits.MAX_POSITIONS, fail_fast=True)]
_Positions = Annotated[
    Annotated[_Position, Tag("number")] | Annotated[list[_Position], ROWS, Tag("list")],
    Discriminator(lambda given: "list" if isinstance(given, list) else "number"),
]


class _SequenceDrawBody(QueryBody):
    answer = SequencesView
    n: Annotated[Count, WHOLE] = Field(1, description="The number of sequences, which is also the cost.")


class PrefixBody(_SequenceDrawBody):
    """Draw sequences that start with the given symbols."""

    route, kind = "prefix", "prefix"
    model_config = examples({"prefix": [0, 1], "n": 3})
    prefix: _Prefix = Field(description="The first symbols. Symbols count from 0.")

    def query(self, domain: Domain) -> Query:
        return SequenceDraw.prefix(domain, self.prefix, self.n)


class SubcubeBody(_SequenceDrawBody):
    """Draw sequences that have the given symbols at the given positions."""

    route, kind = "subcube", "subcube"
    model_config = examples({"fixed": [[1, 1], [3, 0]], "n": 3})
    fixed: _Fixed = Field(description="Pairs of a position and its symbol. Both count from 0.")

    def query(self, domain: Domain) -> Query:
        positions, symbols = _conditions([self.fixed], "fixed").row(0)
        return SequenceDraw(
            "subcube", require_sequences(domain, "A subcube query"), positions, symbols, self.n
        )


class PrefixBatchBody(BatchBody):
    """Draw after many prefixes at once. `counts` says how often each symbol came next."""

    route, kind, answer = "prefix/batch", "prefix", SymbolCountsView
    model_config = examples({"prefixes": [[], [0, 1]], "n": 50})
    prefixes: Annotated[list[_Prefix], ROWS] = Field(description="The first symbols, for each query.")

    def query(self, domain: Domain) -> Query:
        offsets = np.cumsum([0, *map(len, self.prefixes)])
        symbols = np.fromiter(chain.from_iterable(self.prefixes), np.int64, offsets[-1])
        sequences = require_sequences(domain, "A prefix query")
        return PrefixBatch(per_row(self.n, len(self.prefixes)), sequences, Conditions(offsets, symbols))


class SubcubeBatchBody(BatchBody):
    """Draw under many conditions at once. `counts` says how often each symbol stood at one position."""

    route, kind, answer = "subcube/batch", "subcube", SymbolCountsView
    model_config = examples({"conditions": [[[3, 0]], [[3, 1]]], "positions": [0, 0], "n": 50})
    conditions: Annotated[list[Annotated[_Fixed, YIELDS]], ROWS] = Field(
        description="For each query, pairs of a position and its symbol."
    )
    positions: _Positions = Field(description="Where symbols are counted: one position, or one for each.")

    def query(self, domain: Domain) -> Query:
        rows = len(self.conditions)
        return SubcubeBatch(
            per_row(self.n, rows),
            require_sequences(domain, "A subcube query"),
            _conditions(self.conditions, "conditions"),
            per_row(self.positions, rows, "positions"),
        )


BODIES = (PrefixBody, SubcubeBody, PrefixBatchBody, SubcubeBatchBody)


@encode_query.register
def _encode_draw(query: SequenceDraw) -> tuple[str, dict[str, Any]]:
    body: dict[str, Any] = {"n": query.n}
    if query.kind == "prefix":
        body["prefix"] = query.symbols
    elif query.kind == "subcube":
        body["fixed"] = np.column_stack([query.positions, query.symbols])
    return query.kind, body


@encode_query.register
def _encode_batch(query: PrefixBatch | SubcubeBatch) -> tuple[str, dict[str, Any]]:
    body: dict[str, Any] = {"n": int(query.n[0]) if np.all(query.n == query.n[0]) else query.n}
    symbols = np.ascontiguousarray(query.conditions.symbols)
    rows = [slice(*ends) for ends in pairwise(query.conditions.offsets.tolist())]
    if isinstance(query, PrefixBatch):
        body["prefixes"] = [symbols[row] for row in rows]
    else:
        pairs = np.column_stack([query.conditions.positions, symbols])
        body["conditions"] = [pairs[row] for row in rows]
        body["positions"] = query.positions
    return f"{query.kind}/batch", body


def _conditions(rows: list[list[tuple[int, int]]], field: str) -> Conditions:
    mappings = [dict(pairs) for pairs in rows]
    if sum(map(len, mappings)) < sum(map(len, rows)):
        raise InvalidInput(f"{field}: a condition names one position twice. Give each once.", field=field)
    return Conditions.of_mappings(mappings, field)
