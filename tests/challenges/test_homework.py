"""Tester rounds, through the SDK and over plain HTTP."""

import csv
import io
import json
import runpy
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import condlab
from condlab.errors import Conflict, InvalidInput, LimitExceeded, NotFound, SessionClosed, Unavailable
from condlab.protocol.challenges.teacher import ChallengeNotOpen, NoAttemptsLeft
from tests.support.classroom import VERDICT, from_now, ok
from tests.support.homework import HOMEWORK, SOURCE, exact, stopping_after
from tests.support.servers import Server

ATTEMPTS = "/rounds/1/attempts"


def classroom(server, *rounds, **fields):
    """A challenge, and the game and first round of its one student."""
    lab = server.client(server.new_token("instructor"))
    challenge = lab.create_challenge("Homework 2", rounds=rounds or [HOMEWORK], **fields)
    if fields.get("paced"):
        challenge.open_round(1)
    game = lab.join(challenge.join_code, "Ada")
    return challenge, game, game.round(1)


def interrupt(homework, instances):
    with pytest.raises(KeyboardInterrupt):
        homework.grade(stopping_after(instances))


def answer(student, instance, said, attempt=1):
    return student.send("POST", f"{ATTEMPTS}/{attempt}/instances/{instance}/answer", {"answer": said})


def test_a_right_tester_passes_and_its_best_attempt_is_the_mark(any_server):
    challenge, game, homework = classroom(any_server)
    homework.samp(7)
    report = homework.grade(exact, source=SOURCE)
    assert (report.passed, report.false_rejections, report.misses, report.mean_queries) == (True, 0, 0, 800)
    assert 60 <= report.score < 100
    assert not homework.grade(lambda oracle: None).passed
    with pytest.raises(NoAttemptsLeft):
        homework.grade(exact)
    board, [ada] = game.leaderboard(), challenge.players()
    assert (board.you.score, board.you.queries, game.state().score) == (report.score, 800, report.score)
    assert [line.tester for line in board.lines][1:] == ["crs-uniformity-pcond"]
    assert (ada.percent, ada.rounds[0].right, ada.rounds[0].attempts_used) == (report.score, True, 2)
    assert challenge.source(ada.id, 1, 1) == SOURCE
    assert challenge.summary().rounds[0].share_right == 1


def test_our_own_tester_earns_nearly_full_marks_in_practice(server):
    plan = {**HOMEWORK, "size": 2**30, "epsilon": 0.2, "delta": 0.1, "instances": 60, "budget": 20_000}
    _, game, homework = classroom(server, plan)

    def ours(oracle):
        verdict = condlab.run("uniformity", oracle, epsilon=0.2, delta=0.1, seed=oracle.spent + 1).verdict
        return "far" if verdict == "reject" else "uniform"

    report = homework.practise(ours, seed=1)
    assert report.passed
    assert 94 < report.score < 96
    assert homework.attempts() == []
    lines = [(each.score, each.within_budget, each.measured) for each in game.leaderboard().lines]
    assert lines == [(pytest.approx(95, abs=0.1), True, True), (60, False, False)]


def raises(oracle):
    raise ZeroDivisionError


def overspends(oracle):
    said = exact(oracle)
    try:
        oracle.samp(201)
    except condlab.BudgetExceeded:
        return said


@pytest.mark.parametrize(
    ("tester", "warning"), [(raises, "exception"), (overspends, "budget"), (lambda oracle: True, "True")]
)
def test_an_exception_a_spent_budget_or_no_answer_is_wrong(server, caplog, tester, warning):
    _, _, homework = classroom(server)
    for report in (homework.practise(tester), homework.grade(tester)):
        assert (report.passed, report.false_rejections + report.misses, report.unanswered) == (False, 16, 16)
    assert [warning in record.getMessage() for record in caplog.records] == [True, True]


def test_nothing_tells_a_right_answer_from_a_wrong_one_before_the_end(teach):
    teacher = teach(HOMEWORK)
    student = teacher.admit()
    attempt = ok(student.send("POST", ATTEMPTS))
    free = {"x": [1], "y": [2], "n": 0}
    assert ok(student.send("POST", f"/v1/sessions/{attempt['session_id']}/pcond/batch", free), 422)
    before = student.get("/leaderboard"), student.get("/me")["rounds"]
    for instance in range(1, 16):
        session = student.get(f"/v1/sessions/{attempt['session_id']}")
        assert (session["distribution"], session["labelled"], session["remaining"]) == (None, False, 1000)
        attempt = ok(answer(student, instance, "far"))
        assert (attempt["report"], attempt["instance"]) == (None, instance + 1)
    assert (student.get("/leaderboard"), student.get("/me")["rounds"]) == before
    assert {(each["truth"], each["family"]) for each in student.get(f"{ATTEMPTS}/1")["dealt"]} == {
        (None, None)
    }
    assert ok(student.send("GET", "/rounds/1/reveal"), 404)
    assert ok(student.send("GET", "/homework.zip"), 403)
    assert ok(teacher.admit().send("GET", ATTEMPTS, params={"player": student.id}), 403)
    report = ok(answer(student, 16, "far"))["report"]
    truths = [each["truth"] for each in student.get(f"{ATTEMPTS}/1")["dealt"]]
    assert (report["false_rejections"], report["misses"]) == (truths.count("uniform"), 0)


def test_an_answer_stands_and_the_budget_holds_under_racing_requests(teach):
    student = teach(HOMEWORK).admit()
    with ThreadPoolExecutor(6) as pool:
        [session] = set(pool.map(lambda _: ok(student.send("POST", ATTEMPTS))["session_id"], range(4)))
        path = f"/v1/sessions/{session}/samp"
        asked = pool.map(lambda _: student.send("POST", path, {"n": 300}).status_code, range(6))
        assert sorted(asked) == [200] * 3 + [409] * 3
        said = list(pool.map(lambda word: answer(student, 1, word).status_code, ["far", "uniform"] * 3))
    assert said in ([200, 409] * 3, [409, 200] * 3)
    assert ok(student.send("POST", path, {"n": 1}), 409)["code"] == "session_closed"
    assert ok(student.send("DELETE", f"/v1/sessions/{session}"), 403)
    assert "not been dealt" in ok(answer(student, 3, "far"), 409)["detail"]
    assert [answer(student, *each).status_code for each in [(17, "far"), (2, "yes"), (2, "far", 2)]] == [
        404,
        422,
        404,
    ]
    assert "not a guess" in ok(student.guess("far"), 422)["detail"]
    assert [each["queries"] for each in student.get(f"{ATTEMPTS}/1")["dealt"]] == [900, 0]
    assert len(student.get(f"{ATTEMPTS}/1/instances/1/log")["entries"]) == 3


def test_abandoning_uses_the_attempt_up(server):
    _, game, homework = classroom(server)
    interrupt(homework, 3)
    ended = homework.abandon()
    assert (ended.state, ended.answered, ended.report.unanswered) == ("abandoned", 3, 13)
    assert (ended.report.passed, ended.report.mean_queries) == (False, 800)
    assert game.state().rounds[0].attempts_left == 1
    with pytest.raises(Conflict, match="none to abandon"):
        homework.abandon()


def test_an_interrupted_attempt_resumes_and_repeated_queries_are_not_charged_again(any_server):
    _, game, homework = classroom(any_server)
    interrupt(homework, 3)
    again = any_server.client(token=None).join(game.code).round(1)
    report = again.grade(exact)
    assert (report.passed, report.mean_queries, len(again.attempts())) == (True, 800, 1)


class Lossy(httpx.HTTPTransport):
    """Loses the replies to the requests whose numbers are in `lost`."""

    def __init__(self):
        super().__init__(verify=False)
        self.lost, self.sent = (), 0

    def handle_request(self, request):
        reply = super().handle_request(request)
        self.sent += 1
        if self.sent in self.lost:
            reply.close()
            raise httpx.ReadError("The lid was closed.")
        return reply


def test_a_lost_connection_costs_nothing_even_if_the_tester_swallows_errors(server, monkeypatch):
    monkeypatch.setattr("condlab.client.challenges.homework._SECONDS_BETWEEN_TRIES", 0.01)
    _, game, _ = classroom(server)
    network = Lossy()
    homework = server.client(token=None, retries=0, transport=network).join(game.code).round(1)

    def careless(oracle):
        try:
            return exact(oracle)
        except Exception:
            return "neither"

    network.sent, network.lost = 0, {4, 6, 7, 10, 11, 13, 15}
    with pytest.raises(Unavailable):
        homework.grade(careless, patience=0)
    report = homework.grade(careless)
    assert (report.passed, report.unanswered, report.mean_queries) == (True, 0, 800)


def test_a_pause_stops_an_attempt_and_extra_budget_reaches_its_open_instance(any_server):
    challenge, _, homework = classroom(any_server)
    with pytest.raises(SessionClosed, match="paused"):
        homework.grade(lambda oracle: challenge.pause() and exact(oracle))
    challenge.resume().grant(challenge.players()[0].id, budget=1)
    report = homework.grade(overspends_but_for_the_grant)
    assert (report.passed, report.mean_queries) == (True, 1001)


def overspends_but_for_the_grant(oracle):
    oracle.samp(201)
    return exact(oracle)


@pytest.mark.parametrize("looked", [False, True])
def test_the_close_ends_an_attempt_for_good_and_extra_time_opens_the_next(any_server, looked):
    challenge, game, homework = classroom(any_server)
    interrupt(homework, 2)
    stale = any_server.client(token=None).join(game.code)
    session = homework.attempts()[0].session_id
    [ada] = challenge.close().players()
    assert (ada.rounds[0].attempts_used, ada.rounds[0].right) == (1, False)
    if looked:
        assert (homework.attempts()[0].state, game.reveal().rounds) == ("out_of_time", [])
    with pytest.raises(ChallengeNotOpen):
        homework.grade(exact)
    challenge.grant(ada.id, seconds=600)
    with pytest.raises(SessionClosed):
        stale._http.json("POST", f"/v1/sessions/{session}/samp")
    assert homework.grade(exact).passed
    assert [(each.state, each.answered) for each in homework.attempts()] == [
        ("out_of_time", 2),
        ("finished", 16),
    ]


def test_the_close_does_not_give_away_a_hint_that_extra_time_could_use(server):
    challenge, game, _ = classroom(server, {**HOMEWORK, "hints": [{"text": "Compare pairs.", "cost": 10}]})
    challenge.close()
    assert [hint.text for hint in game.state().rounds[0].hints] == [None]


@pytest.mark.parametrize("ending", ["countdown", "teacher", "deadline"])
def test_time_that_runs_out_midway_gives_a_report_and_no_error(any_server, ending):
    challenge, game, homework = classroom(any_server, paced=True)

    def slow(oracle):
        if ending == "teacher":
            challenge.end_round(1)
        else:
            challenge.open_round(1, seconds=1) if ending == "countdown" else challenge.edit(
                closes_at=from_now(0.5)
            )
            time.sleep(1.05 if ending == "countdown" else 0.55)
        return exact(oracle)

    report = homework.grade(slow)
    assert (report.unanswered, report.mean_queries, game.leaderboard().you.guesses) == (16, 0, 1)


def test_a_teacher_lets_a_student_use_what_attempts_are_left_of_an_ended_round(any_server):
    challenge, _, homework = classroom(any_server, paced=True)
    interrupt(homework, 1)
    [late] = challenge.end_round(1).unfinished(1)
    with pytest.raises(ChallengeNotOpen):
        homework.grade(exact)
    challenge.let_finish(late.player, 1)
    assert homework.grade(exact).passed
    assert (len(homework.attempts()), challenge.unfinished(1)) == (2, [])


def test_a_frozen_leaderboard_hides_later_attempts(server):
    challenge, game, homework = classroom(server)
    other = server.client(token=None).join(challenge.join_code, "Bo")
    challenge.freeze()
    score = homework.grade(exact).score
    assert ({row.score for row in other.leaderboard().rows}, game.leaderboard().you.score) == ({0}, score)


def test_a_merged_student_resumes_and_gets_the_mark_in_the_gradebook(any_server):
    challenge, game, homework = classroom(any_server)
    interrupt(homework, 2)
    [ada] = challenge.players()
    [listed] = challenge.upload_roster(b"name,email\nAnn Lee,ann@example.org\n")
    any_server.client(token=None).join(listed.code).round(1).samp(1)
    challenge.merge(ada.id, listed.id)
    report = game.round(1).grade(exact)
    assert (report.passed, len(homework.attempts())) == (True, 1)
    for platform in ("canvas", "moodle"):
        assert float(challenge.results_csv(platform).decode().split(",")[-1]) == report.score


def test_source_is_checked_before_an_attempt_is_used(server, tmp_path):
    _, _, homework = classroom(server)
    (tmp_path / "tester.pyc").write_bytes(b"\xa7\r\r\n\0")
    with pytest.raises(LimitExceeded, match="65,536"):
        homework.grade(exact, source="#\n" * 40_000)
    for source, cause in [
        (tmp_path / "tester.pyc", "not text"),
        ("absent.py", "cannot be read"),
        ("\n", "empty"),
    ]:
        with pytest.raises(InvalidInput, match=cause):
            homework.grade(exact, source=source)
    with pytest.raises(InvalidInput, match="uncalled"):
        homework.grade("far")
    with pytest.raises(NotFound):
        homework.hand_in(1, SOURCE)
    assert homework.attempts() == []


def test_the_teacher_downloads_every_attempt_with_its_source_and_log(teach):
    teacher = teach(HOMEWORK)
    student = teacher.admit("=../Ada")
    session = ok(student.send("POST", ATTEMPTS))["session_id"]
    draws = ok(student.send("POST", f"/v1/sessions/{session}/samp", {"n": 3}))["draws"]
    put = {"params": {"name": "..\\..\\my tester.py"}, "content": SOURCE.encode("utf-16")}
    assert ok(student.send("PUT", f"{ATTEMPTS}/1/source", **put))["source"]["name"] == "my_tester.py"
    assert ok(student.send("PUT", f"{ATTEMPTS}/1/source", content=b"#" * 2**17), 413)
    ok(student.send("POST", f"{ATTEMPTS}/1/abandon"))
    with zipfile.ZipFile(io.BytesIO(teacher.send("GET", "/homework.zip").content)) as files:
        [row] = csv.DictReader(io.StringIO(files.read("attempts.csv").decode("utf-8-sig")))
        folder = f"Ada-{student.id[-8:]}/round-1/attempt-1"
        assert (row["nickname"], row["state"], row["folder"]) == ("'=../Ada", "abandoned", folder)
        assert files.read(f"{folder}/source/my_tester.py").decode() == SOURCE
        entry = json.loads(files.read(f"{folder}/log.ndjson"))
        assert (entry["instance"], entry["answer"]["draws"]) == (1, draws)
        assert len(files.read(f"{folder}/instances.csv").splitlines()) == 2


def test_the_starter_file_runs_as_it_is(teach_once, tmp_path, monkeypatch, capsys):
    teacher = teach_once({**HOMEWORK, "title": '"""); raise SystemExit #'}, VERDICT)
    student, file = teacher.admit(), tmp_path / "tester_1.py"
    file.write_bytes(student.send("GET", "/rounds/1/starter.py").content)
    for arguments in ([], ["grade"]):
        monkeypatch.setattr("sys.argv", [str(file), *arguments])
        runpy.run_path(str(file), run_name="__main__")
        assert "Mean queries: 10.0." in capsys.readouterr().out
    assert student.send("GET", f"{ATTEMPTS}/1/source").content == file.read_bytes()
    assert "takes a guess" in ok(student.send("POST", "/rounds/2/attempts"), 422)["detail"]
    assert ok(teach_once(HOMEWORK, paced=True).admit().send("GET", "/rounds/1/starter.py"), 409)


@pytest.mark.slow
def test_logs_past_an_attempts_share_are_dropped_so_that_storage_never_runs_out(tmp_path, database_url):
    with Server(tmp_path, database_url, ["--no-worker"], CONDLAB_LOG_BYTES=12_000) as server:
        challenge, game, homework = classroom(server)
        assert [homework.grade(exact).mean_queries for _ in range(2)] == [800, 800]
        with server.http() as http:
            path, ada = f"/v1/challenges/{challenge.id}{ATTEMPTS}/2", {"player": game.state().player.id}
            kept = [each["has_log"] for each in ok(http.get(path, params=ada))["dealt"]]
            assert (kept[0], kept[-1]) == (True, False)
            assert "dropped" in ok(http.get(f"{path}/instances/16/log", params=ada), 404)["detail"]
