import json
import math
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from typer.testing import CliRunner

import condlab
from condlab.cli.app import app
from condlab.protocol.challenges.teacher import ChallengeNotOpen, NoAttemptsLeft, NotRevealed
from tests.support.classroom import SKETCH, VERDICT
from tests.support.servers import ADMIN_TOKEN, unique


def test_a_game_from_a_notebook(server):
    with server.client() as lab:
        challenge = lab.create_challenge("Week 1", rounds=[lab.presets()[0].rounds[3], SKETCH])
        game = lab.join(challenge.join_code, "Ada")
        first, second = game.round(1), game.round(2)
        assert first.prompt.text in repr(first)
        assert set(first.pcond(1, 2, n=30)) <= {1, 2}
        assert "one pair" in first.hint()
        assert first.guess("far", np.float64(0.5)).score == -20
        with pytest.raises(NoAttemptsLeft):
            first.guess("uniform")
        with pytest.raises(condlab.InvalidInput, match="NaN"):
            second.guess([1, 1, 1, 1], math.nan)
        assert second.guess(np.ones(4, dtype=int)).score == 0
        with pytest.raises(NotRevealed):
            game.reveal()
        assert lab.join(game.code).round(1).spent == 30
        [ada] = challenge.close().players()
        assert [entry.cost for entry in challenge.log(ada.id, 1)] == [30]
        assert game.reveal() == challenge.reveal(ada.id)
        assert game.leaderboard().you.score == challenge.leaderboard().rows[0].score == -20


def test_a_teacher_from_python(server):
    closes_at = datetime(2099, 5, 17, 14, tzinfo=timezone(timedelta(hours=-3)))
    with server.client(server.new_token("instructor")) as lab:
        with pytest.raises(condlab.InvalidInput, match="no zone"):
            lab.create_challenge("Naive", "first-lecture", closes_at=closes_at.replace(tzinfo=None))
        challenge = lab.create_challenge("Week 2", "lower-bounds", closes_at=closes_at)
        [ann] = challenge.upload_roster(b"name\nAnn\n")
        assert challenge.grant(ann.id, seconds=60, budget=5).deadline == closes_at + timedelta(seconds=60)
        assert challenge.move(ann.id, challenge.create_team("Red").id).team == "Red"
        assert challenge.move(ann.id, None).team is None
        assert challenge.edit(closes_at=None).pause().detail.closes_at is None
        assert [each.detail.state for each in lab.challenges()] == ["paused"]
        assert challenge.reset_code(ann.id).code.encode() in challenge.players_csv()


@pytest.fixture
def run(server):
    def run(*arguments):
        settings = {"CONDLAB_URL": server.url, "CONDLAB_TOKEN": ADMIN_TOKEN}
        result = CliRunner().invoke(
            app, ["challenge", *map(str, arguments)], env=settings, catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        return result.stdout

    return run


def test_a_teacher_from_the_command_line(server, run, tmp_path):
    (tmp_path / "rounds.json").write_text(json.dumps([VERDICT]))
    (tmp_path / "class.csv").write_text("Lee, Ann\nWu, Bo\n")
    assert "power-of-conditioning" in run("presets")
    code = json.loads(
        run("create", "Week 3", "--rounds", tmp_path / "rounds.json", "--minutes", 30, "--json")
    )["join_code"]
    assert run("roster", code, tmp_path / "class.csv", "--delimiter", "none").count("/join/") == 2
    with server.client() as lab:
        lab.join(code, "[bold]Cy").round(1).samp(3)
        lab.join(code, "Annie")
    (tmp_path / "late.csv").write_text("name\nDi\nTotal: 1\n")
    preview = run("roster", code, tmp_path / "late.csv", "--preview")
    assert [line.split()[0] for line in preview.splitlines()[1:5]] == ["add", "drop", "drop", "Line"]
    assert (
        json.loads(run("roster", code, tmp_path / "late.csv", "--mode", "add", "--preview", "--json"))[
            "dropped"
        ]
        == []
    )
    assert "is now Wu, Bo" in run("merge", code, "annie", "Wu, Bo")
    run("rename", code, "Annie", "Wu, Bo")
    assert run("results", code, "--format", "canvas").splitlines()[2:] == [
        '"Lee, Ann",,,,,',
        '"Wu, Bo",,,,,0.0',
    ]
    assert "600 extra seconds" in run("grant", code, "lee, ann", "--minutes", 10)
    assert json.loads(run("log", code, "[bold]Cy", 1))["cost"] == 3
    assert "[bold]Cy" in run("leaderboard", code)
    run("rename", code, "[bold]Cy", "Cy")
    run("remove", code, "Wu, Bo")
    assert "Closes" not in run("times", code, "--closes-at", "none")
    assert "paused" in run("pause", code)
    assert "closed" in run("close", code, "--everyone")
    assert [line.split(",")[1] for line in run("results", code).splitlines()] == ["nickname", "Cy", '"Lee']


def test_a_paced_lesson_from_the_command_line(server, run):
    with server.client() as lab:
        assistant = lab.create_user(unique("Grace"), "instructor")
        code = json.loads(run("create", "Week 4", "--paced", "--hold-reveals", "--json"))["join_code"]
        run("add-teacher", code, assistant.name)
        assert assistant.id in run("teachers", code)
        game = lab.join(code, "Ada")
        with pytest.raises(ChallengeNotOpen, match="Round 1 is not open yet"):
            game.round(1)
        assert "Round 1 is open" in run("open", code, 1)
        assert game.round(1).prompt.text in run("prompt", code, 1)
        game.round(1).guess("far", 0.5)
    run("end", code, 1)
    assert "1 ended, 2 waiting" in run("show", code)
    edited = json.loads(run("edit", code, "--no-hold-reveals", "--json"))
    assert (edited["paced"], edited["hold_reveals"]) == (True, False)
    run("close", code)
    lines = run("summary", code).splitlines()
    assert lines[1].split()[:6] == ["1", "ended", "samples", "1", "of", "1"]
    assert lines[-1] == "1. Ada: 0.00"
    run("remove-teacher", code, assistant.name)
    assert assistant.id not in run("teachers", code)


def test_a_countdown_and_a_late_finish_from_the_command_line(server, run, caplog):
    code = json.loads(run("create", "Week 5", "--paced", "--json"))["join_code"]
    with server.client() as lab:
        game = lab.join(code, "Ada")
        assert "Round 1 ends in" in run("open", code, 1, "--seconds", 600)
        first = game.round(1)
        assert "This round ends in" in caplog.text
        run("last-call", code, 1)
        assert 0 < first.seconds_left() <= 30
        assert "no countdown" in run("countdown", code, 1, "--cancel")
        assert first.seconds_left() is None
        run("end", code, 1)
        assert first.seconds_left() == 0
        with pytest.raises(ChallengeNotOpen, match="This guess was not stored"):
            first.guess("far")
        first.reveal()
        assert "opened its reveal" in run("unfinished", code, 1)
        with pytest.raises(condlab.AnswerSeen):
            lab.challenge(game.id).let_finish(game.state().player.id, 1)
        assert "Ada may finish round 1" in run("let-finish", code, "ada", 1, "--even-if-seen")
        assert first.guess("far").final
