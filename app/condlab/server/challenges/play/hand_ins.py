"""A class's homework as one zip file: every attempt, its instances, its source and its logs."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, cast

from condlab.protocol.challenges.homework import AttemptView, InstanceView, Report
from condlab.server.challenges.play import attempt_views, attempts
from condlab.server.challenges.store import lookup
from condlab.server.challenges.store.attempts import Attempt, attempts_of
from condlab.server.challenges.store.model import Challenge, Entrant
from condlab.server.database.connections import Database
from condlab.server.sessions.log import export_ndjson
from condlab.tables.export import csv_text

_OF_THE_ATTEMPT = ("round", "number", "state", "started_at", "ended_at", "answered")
_OF_THE_REPORT = tuple(name for name in Report.model_fields if name != "families")
_HEADER = (
    "nickname",
    "name",
    "email",
    "student_id",
    "round",
    "attempt",
    *_OF_THE_ATTEMPT[2:],
    *_OF_THE_REPORT,
)
_LONGEST_FOLDER_NAME = 40

_File = tuple[str, Iterable[bytes]]


class _Outbox:
    """What `zipfile` has written and the reply has not yet taken."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, piece: bytes) -> int:
        self._pieces.append(piece)
        return len(piece)

    def flush(self) -> None:
        pass

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def zipped(db: Database, challenge: Challenge, *, logs: bool) -> Iterator[bytes]:
    """The zip file, a piece at a time. No connection is held while the reader is slow."""
    outbox = _Outbox()
    with zipfile.ZipFile(cast(IO[bytes], outbox), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in _files(db, challenge, logs):
            with archive.open(name, "w", force_zip64=name.endswith(".ndjson")) as file:
                for piece in pieces:
                    file.write(piece)
                    if ready := outbox.take():
                        yield ready
    yield outbox.take()


def _files(db: Database, challenge: Challenge, logs: bool) -> Iterator[_File]:
    with db.read() as connection:
        seats = {each.id: each for each in lookup.everyone(connection, challenge)}
        made = [
            each for each in attempts_of(connection, "challenge_id", challenge.id) if each.seat_id in seats
        ]
    made.sort(key=lambda each: (each.seat_id, each.round))
    rows = []
    for attempt in made:
        seat = seats[attempt.seat_id]
        folder = f"{_folder(seat)}/round-{attempt.round}/attempt-{attempt.number}"
        view = attempt_views.view(challenge, seat, attempt)
        rows.append([*_row(seat, view), folder, view.source and view.source.name])
        yield from ((f"{folder}/{name}", pieces) for name, pieces in _of(db, challenge, seat, attempt, logs))
    yield "attempts.csv", [csv_text([*_HEADER, "folder", "source"], rows, bom=True).encode()]


def _of(db: Database, challenge: Challenge, seat: Entrant, attempt: Attempt, logs: bool) -> Iterator[_File]:
    with db.read() as connection:
        dealt, source = attempt_views.dealt(connection, attempt), attempts.source_of(connection, attempt)
    rows = (vars(each).values() for each in attempt_views.detail(challenge, seat, attempt, dealt).dealt)
    yield "instances.csv", [csv_text(list(InstanceView.model_fields), map(list, rows), bom=True).encode()]
    if source is not None:
        yield f"source/{attempt.source_name or 'tester.txt'}", [source.encode()]
    if logs:
        kept = (
            _log(db, k, each.session_id) for k, each in enumerate(dealt, 1) if each.has_log and each.requests
        )
        yield "log.ndjson", chain.from_iterable(kept)


def _log(db: Database, instance: int, session_id: str) -> Iterator[bytes]:
    """A session's entries, each with the number of its instance in front."""
    for lines in export_ndjson(db, session_id):
        yield b"".join(b'{"instance":%d,%b\n' % (instance, line[1:]) for line in lines.splitlines())


def _row(seat: Entrant, view: AttemptView) -> list[object]:
    return [
        *(seat.name, seat.listed_as, seat.email, seat.student_id),
        *(getattr(view, name) for name in _OF_THE_ATTEMPT),
        *(getattr(view.report, name, None) for name in _OF_THE_REPORT),
    ]


def _folder(seat: Entrant) -> str:
    """The seat's name, safe on any file system, and the end of its id, which keeps namesakes apart."""
    name = re.sub(r"\W+", "_", seat.listed_as or seat.name).strip("_")
    return f"{name[:_LONGEST_FOLDER_NAME] or 'player'}-{seat.id[-8:]}"
