"""The released SDK, taken from the repository's history, against today's server."""

import pytest

from tests.support.classroom import VERDICT
from tests.support.homework import HOMEWORK, exact
from tests.support.released import RELEASES, run_released
from tests.support.servers import unique

PROGRAM = """
presets = lab.presets()
assert len(presets) == 4
for preset in presets:
    lab.create_challenge("By name", preset.name)
    lab.create_challenge("By rounds", rounds=preset.rounds).archive()
for challenge in lab.challenges():
    game = lab.join(challenge.join_code, "Ada")
    for number, plan in enumerate(challenge.detail.plans, 1):
        oracle = game.round(number)
        oracle.samp(2)
        oracle.hint()
        sketch = [1] * plan.bin_count
        oracle.guess({"verdict": "far", "lineup": 1, "distance": 0.2, "sketch": sketch}[oracle.prompt.kind])
    [ada] = challenge.players()
    challenge.pause(), challenge.resume(), challenge.freeze(), challenge.unfreeze()
    challenge.edit(title="Again"), challenge.grant(ada.id, budget=1), challenge.log(ada.id, 1)
    challenge.close()
    assert game.reveal() == challenge.reveal(ada.id)
    assert game.reveal().score == game.state().score == game.leaderboard().rows[0].score
    print(len(game.reveal().rounds))
"""


@pytest.mark.slow
def test_the_released_sdk_lists_runs_and_plays_every_preset_and_hosted_round(server, tmp_path):
    token = server.new_token("instructor")
    with server.client(token) as lab:
        names = [lab.create_distribution(unique("d"), w, private=True).name for w in ([1, 2, 3], [3, 2, 1])]
        named = {"lineup": names, "sketch": names[:1], "verdict": names[1:]}
        rounds = [{"kind": kind, "distributions": each, "budget": 9} for kind, each in named.items()]
        lab.create_challenge("Own data", rounds=[{**each, "show_names": True} for each in rounds])
    played = run_released(PROGRAM, tmp_path, server, token)
    assert played.stdout.split() == ["5", "5", "5", "4", "3"], played.stderr


WITH_HOMEWORK = """
assert len(lab.presets()) == 4
[challenge] = lab.challenges()
[ada] = challenge.players()
game = lab.join(ada.code)
assert game.state().score == game.leaderboard().rows[0].score == ada.score >= 60
assert "Write a program" in repr(game.round(1))
try:
    game.round(1).guess("far")
except condlab.InvalidInput as refusal:
    print(refusal)
game.round(2).guess("far")
challenge.grant(ada.id, seconds=0), challenge.results_csv(), challenge.close()
assert [each.number for each in game.reveal().rounds] == [2]
assert len(lab.create_challenge("By name", "write-a-tester").detail.plans) == 3
"""


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_a_released_sdk_runs_a_challenge_with_homework_and_is_told_to_upgrade_to_play_it(
    server, tmp_path, release
):
    token = server.new_token("instructor")
    with server.client(token) as lab:
        challenge = lab.create_challenge("Mixed", rounds=[HOMEWORK, VERDICT])
        lab.join(challenge.join_code, "Ada").round(1).grade(exact)
    played = run_released(WITH_HOMEWORK, tmp_path, server, token, release)
    assert (played.returncode, "upgrade condlab" in played.stdout) == (0, True), played.stderr


def test_todays_sdk_gets_plans_whole_and_can_post_them_again(server):
    with server.client(server.new_token("instructor")) as lab:
        name = lab.create_distribution(unique("d"), [1, 2, 3]).name
        rounds = [lab.presets()[3].rounds[-1], {"kind": "sketch", "distributions": [name], "budget": 9}]
        again = lab.create_challenge(
            "Again", rounds=lab.create_challenge("First", rounds=rounds).detail.plans
        )
        assert [(plan.kind, plan.distributions) for plan in again.detail.plans] == [
            ("search", None),
            ("sketch", [name]),
        ]
        search = lab.join(again.join_code, "Ada").round(1)
        search.guess(1024)
        assert search.prompt.kind == search.reveal().kind == "search"
