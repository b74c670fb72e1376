"""Distributions from users' files."""

import csv
import json
import os
from pathlib import Path

from condlab.distributions.base import Distribution
from condlab.errors import InvalidFile
from condlab.tables.options import FileOptions


def read_weights(source: bytes | str | os.PathLike[str], **options: object) -> Distribution:
    """The distribution in a file, given as its bytes or its path. `options` are those of `FileOptions`."""
    from condlab.distributions import from_weights

    chosen = FileOptions.of(**options)
    data = source if isinstance(source, bytes) else Path(source).read_bytes()
    try:
        text = data.decode(chosen.encoding or "utf-8-sig")
        if text.lstrip().startswith("["):
            return from_weights(json.loads(text))
        rows = [row for row in csv.reader(text.splitlines()) if row]
        if len(rows[0]) == 1:
            return from_weights([float(row[0]) for row in rows])
        names = rows.pop(0)
        if chosen.column is None and len(names) > 2:
            raise InvalidFile(f"Choose one of the columns {', '.join(names)} with column.", field="column")
        position = names.index(chosen.column) if chosen.column else 1
        labels = [row[0] for row in rows] if len(names) == 2 and position else None
        return from_weights([float(row[position]) for row in rows], labels)
    except InvalidFile:
        raise
    except (ValueError, LookupError, csv.Error) as error:
        raise InvalidFile(f"The file cannot be read: {error}", field="file") from None
