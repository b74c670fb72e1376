"""The results and the personal links as spreadsheets."""

from sqlalchemy import Connection

from condlab.protocol.challenges.marks import ResultsFormat
from condlab.protocol.challenges.play import GuessAnswer
from condlab.server.challenges.scores import results
from condlab.server.challenges.scores.answers import Answer, answers_of
from condlab.server.challenges.scores.gradebooks import Mark, gradebook_csv
from condlab.server.challenges.store.model import Challenge
from condlab.tables.export import csv_text

_WHO = ("nickname", "name", "email", "student_id", "team")
_SCORED = ("score", "queries", "attempts", "hints")
_ANSWERED = ("answer", "confidence", "right")


def players_csv(connection: Connection, challenge: Challenge, base_url: str) -> str:
    """Everyone's personal code, and their link to the server at `base_url`."""
    header = (*_WHO, "code", "join_url")
    views = results.players(connection, challenge, base_url)
    return csv_text(header, ([getattr(view, name) for name in header] for view in views), bom=True)


def results_csv(
    connection: Connection, challenge: Challenge, form: ResultsFormat = "full", *, exact_ids: bool = False
) -> str:
    """The results of `challenge` in full, or as the gradebook of the platform that `form` names."""
    if form == "full":
        return _full(connection, challenge)
    found = results.with_scores(connection, challenge)
    marks = [Mark(player, results.percent(challenge, total)) for player, total in found]
    return gradebook_csv(form, challenge.title, marks, exact_ids=exact_ids)


def _full(connection: Connection, challenge: Challenge) -> str:
    """The results as CSV, by rank. Teammates share a rank; those who never joined come last, unranked."""
    found = results.with_scores(connection, challenge)
    found.sort(key=lambda pair: (pair[1].seat.joined_at is None, pair[1].order(pair[1].score)))
    answers = answers_of(connection, challenge)
    ranks: dict[str, int] = {}
    rows = []
    for each, total in found:
        seat = total.seat
        rank = ranks.setdefault(seat.id, len(ranks) + 1) if seat.joined_at else None
        who = each.listed_as, each.email, each.student_id, seat.name if seat.is_team else None
        row: list[object] = [rank, each.name, total.score, total.queries, total.guesses, *who, each.joined_at]
        for scored in total.rounds:
            row += scored.score, scored.queries, scored.attempts, len(scored.hints)
        row.append(results.percent(challenge, total))
        for number, scored in enumerate(total.rounds, 1):
            given = answers.get((seat.id, number), Answer(right=scored.passed))
            row += _cell(given.answer), given.confidence, given.right
        rows.append(row)
    # Programs read these by position too, so a new column goes at the end.
    header = ["rank", "nickname", "score", "queries", "guesses", *_WHO[1:], "joined_at"]
    header += [*_by_round(challenge, _SCORED), "percent", *_by_round(challenge, _ANSWERED)]
    return csv_text(header, rows, bom=True)


def _by_round(challenge: Challenge, names: tuple[str, ...]) -> list[str]:
    return [f"round_{number}_{name}" for number in challenge.numbers for name in names]


def _cell(answer: GuessAnswer | None) -> object:
    return " ".join(f"{share:.4g}" for share in answer) if isinstance(answer, list) else answer
