"""Requests past each limit, for the tests and for the benchmark that times them under a memory cap."""

import base64
import io
import json
import zipfile
from dataclasses import dataclass
from typing import Any

import openpyxl

from condlab import limits

MB = 2**20
JSON = {"Content-Type": "application/json"}


@dataclass
class Case:
    """`{session}` in the path stands for a session on the uniform distribution on 2^40 points."""

    name: str
    path: str
    content: Any
    status: int = 422
    method: str = "POST"

    def send(self, http, session):
        return http.request(
            self.method, self.path.format(session=session), content=self.content(), headers=JSON
        )


def _chunks(total):
    return lambda: (b" " * MB for _ in range(total // MB + 1))


def _json(make):
    return lambda: json.dumps(make(), separators=(",", ":")).encode()


def _spec(**spec):
    return _json(lambda: {"name": "never", "spec": spec})


def _unknown_fields():
    return b"{%s}" % b",".join(b'"%d":0' % k for k in range(10**6))


def _stripes(size):
    return {"bitmap": base64.b64encode(b"\xaa" * size).decode()}


def _inflating_workbook():
    """Under 1 MB on the wire, and past the limit once unpacked."""
    file = io.BytesIO()
    openpyxl.Workbook().save(file)
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as book,
        book.open("xl/sharedStrings2.xml", "w") as part,
    ):
        part.writelines(_chunks(limits.MAX_WORKBOOK_BYTES)())
    return file.getvalue()


def _batch(rows, x, y):
    return _json(lambda: {"x": [x] * rows, "y": [y] * rows})


_SAMP, _SETS = "{session}/samp", "{session}/cond/batch"
_WHOLE = {"ranges": [[1, 2**40]]}

CASES = [
    Case("body past 16 MB", _SAMP, lambda: b" " * (limits.MAX_JSON_BYTES + 1), 413),
    Case("chunked body past 16 MB", _SAMP, _chunks(limits.MAX_JSON_BYTES), 413),
    Case("chunked body to another route", "/v1/sessions", _chunks(limits.MAX_JSON_BYTES), 413),
    Case(
        "chunked upload past 200 MB", "/v1/distributions/never", _chunks(limits.MAX_UPLOAD_BYTES), 413, "PUT"
    ),
    Case("upload of 10^7 + 1 weights", "/v1/distributions/never", lambda: b"1\n" * (10**7 + 1), method="PUT"),
    Case("workbook that inflates", "/v1/distributions/never", _inflating_workbook, method="PUT"),
    Case("JSON nested 10^6 deep", _SAMP, lambda: b"[" * 10**6 + b"]" * 10**6),
    Case("JSON nested 10^6 deep, to another route", "/v1/sessions", lambda: b'{"a":' * 10**6),
    Case(
        "file nested 10^6 deep", "/v1/distributions/never", lambda: b"[" * 10**6 + b"]" * 10**6, method="PUT"
    ),
    Case("5·10^6 empty lists", _SAMP, lambda: b"[" + b"[]," * 5 * 10**6 + b"[]]"),
    Case("10^6 unknown fields", _SAMP, _unknown_fields),
    Case("10^6 unknown fields, to another route", "/v1/sessions", _unknown_fields),
    Case("3·10^6 wrong points", "{session}/cond", _json(lambda: {"set": {"points": ["a"] * 3 * 10**6}})),
    Case(
        "3·10^6 wrong weights",
        "/v1/distributions",
        _json(lambda: {"name": "never", "spec": {"family": "weights", "weights": ["a"] * 3 * 10**6}}),
    ),
    Case("bitmap of 4·10^7 runs", "{session}/cond", _json(lambda: {"set": _stripes(10**7)})),
    Case(
        "batch of bitmaps with 4·10^7 runs",
        _SETS,
        _json(lambda: {"x": [_stripes(10**5)] * 100, "y": [_WHOLE] * 100}),
    ),
    Case("batch whose sets are each the domain", _SETS, _batch(limits.MAX_BATCH, _WHOLE, _WHOLE)),
    Case("batch of 2·10^5 + 1 pairs", "{session}/pcond/batch", _batch(limits.MAX_BATCH + 1, 1, 2)),
    Case("n past 10^12", _SAMP, _json(lambda: {"n": limits.MAX_N + 1, "reply": "counts", "parts": [_WHOLE]})),
    Case("10^6 + 1 draws", _SAMP, _json(lambda: {"n": limits.MAX_LISTED + 1})),
    Case("histogram of 10^12 points", _SAMP, _json(lambda: {"n": limits.MAX_N, "reply": "histogram"})),
    Case("dirichlet on 2^40 points", "/v1/distributions", _spec(family="dirichlet", size=2**40)),
    Case("naive shuffle of 30 items", "/v1/distributions", _spec(family="naive-shuffle", items=30)),
    Case("buckets past 2^53 points", "/v1/distributions", _spec(family="buckets", base=10, pairs=10**9)),
]
