"""The teacher's view of the players, on a page and in spreadsheets."""

from sqlalchemy import Connection

from condlab.protocol.challenges import PlayerRound, PlayerView
from condlab.server.challenges import codes, lookup
from condlab.server.challenges.model import Challenge, Entrant
from condlab.server.challenges.sheets import Line, Sheet, sheet_of, sheets_of
from condlab.tables.export import csv_text

_WHO = ("nickname", "name", "email", "student_id", "team")
_EACH_ROUND = ("score", "queries", "attempts", "hints")


def players(connection: Connection, challenge: Challenge, site: str) -> list[PlayerView]:
    return [_view(challenge, player, sheet, site) for player, sheet in _with_sheets(connection, challenge)]


def player(connection: Connection, challenge: Challenge, player_id: str, site: str) -> PlayerView:
    place = lookup.place_of(connection, challenge, lookup.find_entrant(connection, challenge, player_id))
    return _view(challenge, place.player, sheet_of(connection, challenge, place.seat), site)


def players_csv(connection: Connection, challenge: Challenge, site: str) -> str:
    header = (*_WHO, "code", "join_url")
    rows = ([getattr(view, name) for name in header] for view in players(connection, challenge, site))
    return csv_text(header, rows, bom=True)


def results_csv(connection: Connection, challenge: Challenge) -> str:
    """In order of rank, which teammates share. Whoever never joined has none, and is at the end."""
    found = _with_sheets(connection, challenge)
    found.sort(key=lambda pair: (pair[1].seat.joined_at is None, pair[1].order(pair[1].score)))
    ranks: dict[str, int] = {}
    rows = []
    for each, sheet in found:
        seat = sheet.seat
        rank = ranks.setdefault(seat.id, len(ranks) + 1) if seat.joined_at else None
        who = each.listed_as, each.email, each.student_id, seat.name if seat.is_team else None
        rounds = [
            n for line in sheet.lines for n in (line.score, line.queries, line.attempts, len(line.hints))
        ]
        rows.append(
            [rank, each.name, sheet.score, sheet.queries, sheet.guesses, *who, each.joined_at, *rounds]
        )
    by_round = [f"round_{number}_{name}" for number in challenge.numbers for name in _EACH_ROUND]
    header = ["rank", "nickname", "score", "queries", "guesses", *_WHO[1:], "joined_at", *by_round]
    return csv_text(header, rows, bom=True)


def _with_sheets(connection: Connection, challenge: Challenge) -> list[tuple[Entrant, Sheet]]:
    present = lookup.everyone(connection, challenge)
    seats = [each for each in present if each.team_id is None]
    sheets = {sheet.seat.id: sheet for sheet in sheets_of(connection, challenge, seats)}
    return [(each, sheets[each.seat_id]) for each in present if not each.is_team]


def _view(challenge: Challenge, player: Entrant, sheet: Sheet, site: str) -> PlayerView:
    seat = sheet.seat
    return PlayerView(
        id=player.id,
        nickname=player.name,
        name=player.listed_as,
        email=player.email,
        student_id=player.student_id,
        team_id=player.team_id,
        team=seat.name if seat.is_team else None,
        code=codes.shown(player.code),
        join_url=codes.link(site, player.code),
        joined_at=player.joined_at,
        extra_seconds=seat.extra_seconds,
        extra_budget=seat.extra_budget or [0] * len(sheet.lines),
        deadline=challenge.deadline(seat),
        score=sheet.score,
        queries=sheet.queries,
        rounds=[_round(number, line) for number, line in enumerate(sheet.lines, 1)],
    )


def _round(number: int, line: Line) -> PlayerRound:
    return PlayerRound(
        number=number,
        started=line.started,
        queries=line.queries,
        attempts_used=line.attempts,
        hints_used=len(line.hints),
        final=line.settled,
        score=line.score,
    )
