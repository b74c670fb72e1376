"""Private distributions, which to other users do not exist."""

import pytest

import condlab
from tests.support.servers import unique

ZIPF = {"family": "zipf", "size": 8}


@pytest.fixture
def owner(any_server):
    with any_server.client(any_server.new_token("instructor")) as lab:
        yield lab


@pytest.fixture
def other(any_server):
    with any_server.client(any_server.new_token("instructor")) as lab:
        yield lab


def answers(http, name):
    """What every route and page that takes a name says of it."""
    path = f"/v1/distributions/{name}"
    study = {"testers": ["uniformity-samp"], "distributions": [name], "epsilons": [0.3], "repetitions": 1}
    round_ = {"kind": "sketch", "distributions": [name], "budget": 5}
    replies = [
        http.get(path),
        http.get(f"{path}/truth"),
        http.delete(path),
        http.patch(path, json={"private": False}),
        http.post("/v1/sessions", json={"distribution": name, "budget": 5}),
        http.post("/v1/sessions", json={"distribution": name, "budget": 5, "seed": 1}),
        http.post("/v1/studies", json=study),
        http.post("/v1/challenges", json={"title": "Mine now", "rounds": [round_]}),
    ]
    return [(reply.status_code, reply.text.replace(name, "NAME")) for reply in replies]


def test_to_others_it_is_like_a_name_that_was_never_used(any_server, owner):
    name = owner.upload(unique("secret"), b"3\n1\n", private=True).name
    token = any_server.new_token("instructor")
    with any_server.http(token) as http, any_server.client(token) as other:
        said = answers(http, name)
        assert said == answers(http, unique("secret"))
        assert {status for status, _ in said} == {404}
        assert name not in [each.name for each in other.distributions()]
    for lab in (owner, any_server.client()):
        assert [each.private for each in lab.distributions() if each.name == name] == [True]
        assert lab.truth(name).weights == [0.75, 0.25]
    session = owner.open_session(name, 5)
    assert len(session.samp(5)) == 5
    assert owner.sessions()[0].distribution == name


@pytest.mark.parametrize("private", [True, False])
def test_others_may_take_its_name_and_each_then_gets_their_own(any_server, owner, other, private):
    name = owner.create_distribution(unique("week"), [1, 3], private=True).name
    assert other.create_distribution(name, ZIPF, private=private).size == 8
    for lab, size in ((owner, 2), (other, 8)):
        assert lab.describe(name).size == lab.open_session(name, 1).size == size
        assert [each.size for each in lab.distributions() if each.name == name] == [size]
        with pytest.raises(condlab.NameTaken):
            lab.create_distribution(name, ZIPF, private=not private)
    if private:
        with pytest.raises(condlab.Conflict, match="Several users"):
            any_server.client().archive(name)
        other.set_private(name, False)
    assert any_server.client().describe(name).size == 8
    with pytest.raises(condlab.NameTaken):
        owner.set_private(name, False)


@pytest.mark.parametrize("archived", [False, True])
def test_making_it_private_stops_the_sessions_of_others_and_keeps_their_logs(owner, other, archived):
    name = owner.create_distribution(unique("open"), ZIPF).name
    own, theirs = owner.open_session(name, 9), other.open_session(name, 10**6)
    drawn = theirs.samp(2).tolist()
    with pytest.raises(condlab.Forbidden):
        other.set_private(name)
    if archived:
        owner.archive(name)
    assert owner.set_private(name).private
    with pytest.raises(condlab.Conflict, match="private"):
        theirs.samp(1)
    assert theirs.entry(1).answer["draws"] == drawn
    assert len(own.samp(1)) == 1
    assert not owner.set_private(name, False).private
    assert len(theirs.samp(1)) == 1


def test_a_job_on_an_earlier_session_gets_no_draws(server):
    owner, other = (server.client(server.new_token("instructor")) for _ in range(2))
    session = other.open_session(owner.create_distribution(name := unique("open"), ZIPF).name, 10**6)
    owner.set_private(name)
    with pytest.raises(condlab.CondlabError, match="private"):
        other.submit("uniformity-samp", session, epsilon=0.3).wait(60, progress=False)
    assert other.session(session.id).spent == 0
