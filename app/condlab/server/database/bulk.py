"""Writing thousands of rows in one statement, so that a lock is held briefly.

The rows travel as one JSON document, which the database takes apart. A driver's `executemany` does Python's
work for each row, and must win the GIL back after each.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    Table,
    cast,
    func,
    insert,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import JSONB

Rows = Sequence[Mapping[str, Any]]


def insert_rows(connection: Connection, table: Table, rows: Rows, *columns: str, **shared: Any) -> None:
    """Insert these `columns` of `rows`, which hold JSON values. Every row also gets the `shared` values."""
    if rows:
        values = _unpacked(connection, table, rows, columns)
        values |= {name: literal(value, table.c[name].type) for name, value in shared.items()}
        connection.execute(insert(table).from_select(list(values), select(*values.values())))


def update_rows(connection: Connection, table: Table, rows: Rows, *columns: str) -> None:
    """Set these `columns` from `rows`, which hold an `id` and JSON values or times, in no fixed order."""
    if rows:
        values = _unpacked(connection, table, rows, ("id", *columns))
        connection.execute(update(table).where(table.c.id == values.pop("id")).values(values))


def among(connection: Connection, column: ColumnElement[Any], ids: Iterable[str]) -> ColumnElement[bool]:
    """`column.in_(ids)`, with one parameter in place of thousands."""
    rows = [{column.name: each} for each in ids]
    return column.in_(select(*_unpacked(connection, column.table, rows, [column.name]).values()))


def _unpacked(
    connection: Connection, table: Table, rows: Rows, columns: Sequence[str]
) -> dict[str, ColumnElement[Any]]:
    """For each of `columns`, an expression that ranges over `rows`."""
    nested = {name for name in columns if isinstance(table.c[name].type, JSON)}
    cells = [
        [json.dumps(row[name]) if name in nested and row[name] is not None else row[name] for name in columns]
        for row in rows
    ]
    document = literal(json.dumps(cells, ensure_ascii=False, default=_time))
    if connection.dialect.name == "sqlite":
        value = func.json_each(document).table_valued("value").c.value
        return {name: func.json_extract(value, f"$[{k}]") for k, name in enumerate(columns)}
    value = func.jsonb_array_elements(cast(document, JSONB)).table_valued("value").c.value
    return {name: cast(value.op("->>")(k), table.c[name].type) for k, name in enumerate(columns)}


def _time(moment: datetime) -> str:
    """A time as SQLAlchemy stores it in SQLite. PostgreSQL reads it as UTC, our connections' zone."""
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(" ", "microseconds")
