"""Rounds on distributions that the teacher hosts."""

import json
from functools import partial

import numpy as np
import pytest

from tests.support.api import refused
from tests.support.classroom import Teacher, ok
from tests.support.servers import unique


@pytest.fixture
def school(any_server):
    """Hosts weights or a spec as one instructor, and starts that instructor's challenges."""
    token = any_server.new_token("instructor")
    with any_server.http(token=None) as http, any_server.client(token) as lab:

        def host(spec, **options):
            return lab.create_distribution(unique("private"), spec, **options).name

        yield host, partial(Teacher, http, token), lab


def on(kind, *names, **more):
    return {"kind": kind, "distributions": list(names), "budget": 50, **more}


def test_each_seat_is_dealt_one_candidate_and_learns_no_name_or_label(school):
    host, teach, lab = school
    spec = {"family": "weights", "labels": ["private-a", "private-b", "private-c"]}
    names = [host({**spec, "weights": each}, share_labels=True, allowance=1) for each in np.eye(3).tolist()]
    teacher = teach(on("lineup", *names))
    assert lab.challenge(teacher.created["id"]).detail.plans[0].distributions == names
    lab.archive(names[0])
    dealt = set()
    while len(dealt) < 3:
        student = teacher.admit()
        session = student.open()
        [point] = set(ok(student.ask(n=5))["draws"])
        assert ok(student.guess(point, confidence=1), 201)["score"] == 98
        dealt.add(point)
    assert [each["weights"] for each in session["prompt"]["candidates"]] == np.eye(3).tolist()
    labels = student.send("GET", f"/v1/sessions/{session['id']}/labels", params={"points": 1}).text
    seen = [session, labels, student.get(), student.get("/me"), student.get("/rounds/1/reveal")]
    assert "private" not in json.dumps(seen)
    assert seen[-1]["strategy"]["right"]


def weights(values, labels="xyz"):
    return {"family": "weights", "weights": values, "labels": labels and list(labels)}


def seen_by(student, k):
    """All that round `k` shows before any draw, but for what is the seat's own."""
    session = student.open(k)
    labels = student.get(f"/v1/sessions/{session.pop('id')}/labels")["labels"]
    del session["created_at"]
    return {**session, "labels": labels}


def test_names_and_labels_are_shown_if_asked_and_are_the_same_whatever_was_dealt(school):
    host, teach, _ = school
    rising, falling, turned = (
        host(weights([1, 2, 3])),
        host(weights([3, 2, 1])),
        host(weights([3, 2, 1], "zyx")),
    )
    rounds = [on("lineup", rising, falling), on("verdict", rising), on("lineup", rising, turned)]
    teacher = teach(*({**each, "show_names": True} for each in rounds), on("lineup", rising, falling))
    seen = {k: {} for k in (1, 2, 3, 4)}
    while any(len(by_answer) < 2 for by_answer in seen.values()):
        student = teacher.admit()
        for k in (k for k in seen if len(seen[k]) < 2):
            seen[k][teacher.truth(student, k)] = seen_by(student, k)
    assert all(one == other for one, other in map(dict.values, seen.values()))
    lineup, verdict, unlike, unasked = seen[1][1], seen[2]["far"], seen[3][1], seen[4][1]
    assert [each["name"] for each in lineup["prompt"]["candidates"]] == [rising, falling]
    assert lineup["labels"] == lineup["prompt"]["labels"] == verdict["labels"] == list("xyz")
    assert rising in verdict["prompt"]["text"]
    assert (unlike["labels"], unlike["prompt"]["candidates"][1]["name"]) == (None, turned)
    assert (unasked["labels"], rising in json.dumps(unasked)) == (None, False)


def test_a_challenge_lists_the_data_that_others_can_query(school, any_server):
    host, teach, lab = school
    hidden, listed, idle, in_use = host([1, 2], private=True), host([2, 1]), host([1, 5]), host([5, 1])
    teacher = teach(on("verdict", listed), on("lineup", hidden, idle, in_use))
    assert teacher.created["public_data"] == sorted([listed, idle, in_use])
    other = any_server.client(any_server.new_token("instructor"))
    other.open_session(in_use, 5)
    lab.archive(idle), lab.archive(in_use), lab.set_private(listed)
    other.create_distribution(hidden, [1, 1]), other.create_distribution(listed, [1, 1])
    assert teacher.get()["public_data"] == [in_use]
    lab.set_private(in_use)
    assert teacher.get()["public_data"] == []
    assert len(ok(teacher.admit().ask(n=3))["draws"]) == 3


def test_a_verdict_tosses_a_coin_between_the_data_and_uniform(school):
    host, teach, _ = school
    teacher, answers = teach(on("verdict", host([0, 0, 0, 1]))), set()
    while len(answers) < 2:
        student = teacher.admit()
        answers.add(answer := "far" if set(ok(student.ask(n=40))["draws"]) == {4} else "uniform")
        ok(student.guess(answer), 201)
        shown = student.get("/rounds/1/reveal")
        assert (shown["you"]["right"], shown["distance_to_uniform"]) == (True, 0.75 * (answer == "far"))
    assert shown["prompt"]["epsilon"] == 0.75
    assert [each["weights"] for each in shown["prompt"]["examples"]] == [[0.25] * 4, [0, 0, 0, 1]]


def test_a_sketch_is_revealed_only_when_nobody_can_guess_and_no_finer_than_its_bins(school):
    host, teach, _ = school
    weights = np.arange(1, 101)
    teacher = teach(on("sketch", host(weights), bins=4))
    ada, late, absent = teacher.admit(), teacher.admit(), teacher.admit()
    ok(teacher.change(late, extra_seconds=600))
    assert ok(ada.guess(weights.tolist()), 201)["score"] == 100
    assert not ada.get("/me")["rounds"][0]["revealed"]
    teacher.do("close")
    for student in (ada, absent):
        refused(student.send("GET", "/rounds/1/reveal"), 409, "not_revealed")
        assert student.get("/reveal")["rounds"] == []
    teacher.do("close", everyone=True)
    shares = weights.reshape(4, 25).sum(axis=1) / weights.sum()
    assert absent.get("/rounds/1/reveal")["answer"] == pytest.approx(shares)
    zoomed = ada.get("/rounds/1/reveal", lo=24, hi=27, bins=4)["picture"]
    assert (zoomed["lo"], zoomed["truth"]) == ([1, 26], pytest.approx(shares[:2]))


def test_rounds_that_cannot_be_played_are_refused_with_the_cause(school, any_server):
    host, teach, _ = school
    teacher = teach()
    rising, twin, longer, flat = map(host, ([1, 2, 3], [2, 4, 6], [1, 2, 3, 4], [1, 1, 1]))
    theirs = any_server.host({"family": "weights", "weights": [3, 2, 1]})
    for plan, status, cause in [
        (on("lineup", rising, theirs), 403, "only its owner"),
        (on("sketch", "nowhere"), 404, "none named 'nowhere'"),
        (on("lineup", rising), 422, "2 to 8"),
        (on("lineup", rising, rising), 422, "all different"),
        (on("lineup", rising, twin), 422, "look the same"),
        (on("lineup", rising, longer), 422, "sizes 3 and 4"),
        (on("sketch", rising, size=9), 422, "sizes 3 and 9"),
        (on("sketch", rising, bins=4), 422, "bins is more"),
        (on("sketch", rising, twin), 422, "takes one"),
        (on("sketch", flat), 422, "nothing to sketch"),
        (on("verdict", flat), 422, "is uniform"),
        (on("distance", rising), 422, "only a lineup"),
        ({"kind": "verdict", "budget": 5}, 422, "size is required"),
        ({"kind": "search", "size": 9, "budget": 5, "oracles": ["samp"]}, 422, "needs icond"),
    ]:
        refusal = ok(teacher.send("POST", "/v1/challenges", {"title": "x", "rounds": [plan]}), status)
        assert cause in refusal["detail"]
        assert refusal["detail"].startswith("rounds[0]")
    assert len(teacher.get("/v1/challenges")["challenges"]) == 1
