"""Opening a table of any format, which is told from the content and never from a file name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from condlab import limits
from condlab.errors import CondlabError, LimitExceeded
from condlab.tables.compression import inflated
from condlab.tables.decoding import Text
from condlab.tables.delimited import read_delimited
from condlab.tables.json_tables import looks_like_json, read_json
from condlab.tables.model import Table, refusal
from condlab.tables.npy import read_npy
from condlab.tables.options import FileOptions, TableOptions
from condlab.tables.printed import printed_as_json
from condlab.tables.workbook import read_workbook

_FORMATS = "Save the table as CSV, JSON, xlsx or .npy."
_WORKBOOKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_FOREIGN = {
    "compressed by something other than one pass of gzip": re.compile(
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf"
    ),
    "a PDF document": re.compile(rb"%PDF-"),
    "a picture": re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
    "Parquet, Arrow or HDF5": re.compile(rb"PAR1[\0-\x1f]|ARROW1|\x89HDF"),
    "a pickle, which is never loaded": re.compile(rb"\x80[\x02-\x05]"),
    "a web page, XML or rich text": re.compile(
        rb"(?i)(\xef\xbb\xbf)?\s{0,99}(<!doctype|<html|<\?xml|\{\\rtf)"
    ),
}
_FORM = re.compile(rb"(?i)\s{0,9}--.{1,80}\n(?:content-.{1,200}\n){0,3}content-disposition: *form-data")


def open_table(data: bytes, options: TableOptions) -> Table:
    """The rows of the file. Faults further down are raised as the table is gone through."""
    limits.require(len(data), limits.MAX_UPLOAD_BYTES, "bytes", "Use a smaller file.", "file")
    data = inflated(
        data, limits.MAX_UPLOAD_BYTES if isinstance(options, FileOptions) else limits.MAX_ROSTER_BYTES
    )
    if _FORM.match(data):
        raise refusal(
            "The file is wrapped in a multipart form, as curl -F sends it. Send the file's raw bytes as the "
            "body: curl --data-binary @file."
        )
    for kind, signature in _FOREIGN.items():
        if signature.match(data):
            raise refusal(f"The file is {kind}. {_FORMATS}")
    if data.startswith(b"\x93NUMPY"):
        table = read_npy(data)
    elif data.startswith(_WORKBOOKS):
        table = read_workbook(data, options)
    else:
        text = Text.of(data, options.encoding)
        if isinstance(options, FileOptions) and options.delimiter is None:
            text = printed_as_json(text) or text
        is_json = looks_like_json(text.opening()) and options.delimiter is None
        table = read_json(text) if is_json else read_delimited(text, options)
    if options.skip:
        table.drop_through(options.skip)
        table.left_out.append(f"everything above {table.unit} {options.skip + 1}, as skip says")
    return table


@contextmanager
def only_file_errors() -> Iterator[None]:
    """The last line of defence: whatever the bytes, a caller sees one of condlab's errors.

    The fuzz tests count an error that gets this far, which they know by its `__cause__`, as a bug.
    """
    try:
        yield
    except CondlabError:
        raise
    except MemoryError as error:
        raise LimitExceeded(
            "The file needs more memory than is free. Use a smaller one.", field="file"
        ) from error
    except Exception as error:
        raise refusal(f"The file cannot be read as a table. {_FORMATS}") from error
