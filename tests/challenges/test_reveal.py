import numpy as np
import pytest

from tests.support.api import refused
from tests.support.classroom import LINEUP, SKETCH, VERDICT, ok


def test_the_reveal_shows_truth_guess_queries_and_strategy(teach):
    teacher = teach(SKETCH, LINEUP, VERDICT)
    ada = teacher.admit()
    ok(ada.ask(n=8))
    ok(ada.ask(route="pcond", pair=[1, 2], n=10))
    ok(ada.ask(route="pcond/batch", x=[1], y=[4], n=2))
    ok(ada.ask(route="icond/batch", lo=[2], mid=[2], hi=[4], n=3))
    ok(ada.ask(route="cond/batch", x=[{"points": [1, 3]}], y=[{"points": [4]}], n=6))
    score = ok(ada.guess([4, 2, 1, 1]), 201)["score"]
    candidates = ada.open(2)["prompt"]["candidates"]
    refused(ada.send("GET", "/rounds/1/reveal"), 409, "not_revealed")
    teacher.do("close")
    reveal = ada.get("/reveal")
    sketch, lineup, unplayed = reveal["rounds"]
    picture = sketch["picture"]
    assert picture["guess"] == [0.5, 0.25, 0.125, 0.125]
    assert picture["truth"] == pytest.approx(sketch["answer"])
    assert picture["queries"] == [10, 8, 5, 6]
    assert sketch["queries_by_oracle"] == {"samp": 8, "pcond": 12, "icond": 3, "cond": 6}
    assert sketch["you"]["error"] == pytest.approx(
        np.abs(np.subtract(picture["truth"], picture["guess"])).sum() / 2
    )
    assert sketch["you"]["score"] == score == reveal["score"]
    assert 0 < sketch["strategy"]["queries"] <= 100
    assert lineup["picture"]["truth"] == pytest.approx(candidates[lineup["answer"] - 1]["weights"])
    assert (unplayed["you"]["answer"], unplayed["you"]["score"]) == (None, 0)
    assert ada.get("/reveal") == reveal == teacher.get("/reveal", player=ada.id)


@pytest.mark.parametrize("family", ["paired", "blocks"])
def test_a_pattern_on_a_huge_domain_has_a_close_up_where_the_player_looked(teach_once, family):
    teacher = teach_once({"kind": "distance", "size": 2**53 - 1, "budget": 50, "family": family})
    ada = teacher.admit()
    ok(ada.ask(route="pcond", pair=[10**12, 10**12 + 1], n=20))
    teacher.do("close")
    found = ada.get("/rounds/1/reveal")
    near = found["close_up"]
    assert sum(found["picture"]["truth"]) == pytest.approx(1)
    assert sum(near["queries"]) == 20
    heights = np.array(near["truth"]) / (np.subtract(near["hi"], near["lo"]) + 1) * 2.0**53
    assert np.abs(heights - 1)[1:] == pytest.approx(2 * found["answer"], abs=1e-9)
    assert ada.get("/rounds/1/reveal", lo=5, hi=14, bins=5)["picture"]["lo"] == [5, 7, 9, 11, 13]
    refused(ada.send("GET", "/rounds/1/reveal", params={"lo": 9, "hi": 8}), 422)


@pytest.mark.parametrize("size", [2, 3, 33, 1000, 2**53 - 1])
def test_minimal_rounds_play_at_any_size(teach_once, size):
    kinds = ("verdict", "lineup", "distance", "sketch")
    rounds = [{"kind": kind, "size": size, "oracles": ["samp"], "budget": 50} for kind in kinds]
    teacher = teach_once(*rounds)
    ada = teacher.admit()
    weights = [1] * (size if size <= 1000 else len(ada.open(4)["prompt"]["bins"]["lo"]))
    for k, answer in enumerate(["uniform", 1, 0.2, weights], 1):
        ok(ada.ask(k, n=5))
        ok(ada.guess(answer, k), 201)
    teacher.do("close")
    for each in ada.get("/reveal")["rounds"]:
        assert sum(each["picture"]["truth"]) == pytest.approx(1)
        assert sum(each["picture"]["queries"]) == pytest.approx(5)
