"""A server with something to see on every page, for the tests of the site and for its screenshots."""

import inspect
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from condlab import Observations
from tests.support.homework import HOMEWORK, exact, give_up, stopping_after
from tests.support.lesson import CLASS as WHOLE_CLASS

CLASS = WHOLE_CLASS[:8]
ROUNDS = [
    {"kind": "verdict", "size": 10**12, "oracles": ["pcond"], "budget": 60, "family": "paired"},
    {"kind": "lineup", "size": 10**9, "oracles": ["icond"], "budget": 80, "zoom": 10**6, "bins": 10},
    {"kind": "distance", "size": 2**53 - 1, "oracles": ["cond"], "budget": 900, "family": "blocks"},
    {"kind": "sketch", "size": 12, "oracles": ["samp"], "budget": 300, "attempts": 2},
    {"kind": "search", "size": 1024, "oracles": ["icond"], "budget": 25},
]


@dataclass
class Scene:
    """Addresses by name: for anyone, for the account that set the scene, and for whoever follows `links`."""

    public: dict
    teacher: dict
    student: dict
    links: list


def set_scene(lab):
    closes_at = datetime.now(UTC) + timedelta(minutes=20)
    live = lab.create_challenge("Week 3: conditioning", rounds=ROUNDS, closes_at=closes_at, team_size=3)
    over = lab.create_challenge("Week 2: first guesses", rounds=ROUNDS)
    games = [lab.join(live.join_code, CLASS[0], team="Bayesians"), lab.join(over.join_code, CLASS[0])]
    for number in (1, 2, 3, 4):
        _play(games[0].round(number), guess=number == 3)
        _play(games[1].round(number))
    games[0].round(5).icond(1, 512)
    for k, name in enumerate(CLASS[1:]):
        game = lab.join(live.join_code, name)
        for number in (1, 4)[: 1 + k % 2]:
            _play(game.round(number), draws=20 + 5 * k)
    over.close()
    paced = f"/challenges/{_lesson(lab, 'Week 4: a paced lesson').id}"
    podium = f"/challenges/{_lesson(lab, 'Week 1: pairs').close().id}/projector"
    me, earlier = (game.state().player for game in games)
    homework, coder = _homework(lab)
    attempt = f"/challenges/{homework}/players/{coder.id}/rounds/1/attempts/1"
    run, play = f"/challenges/{live.id}", f"/play/{live.id}"
    laboratory = _laboratory(lab, live.id[-6:])
    shared = {name: laboratory.pop(name) for name in ("shared-job", "shared-study")}
    return Scene(
        public={"home": "/", "signin": "/signin", "join": "/join", "welcome": live.join_url, **shared},
        teacher={
            "challenges": "/challenges",
            "new": "/challenges/new",
            "compose": f"/challenges/new?like={live.id}",
            "dashboard": run,
            **{name: f"{run}/{name}" for name in ("projector", "players", "settings")},
            "paced": paced,
            "paced-projector": f"{paced}/projector",
            "result": f"{paced}/projector?round=2",
            "podium": podium,
            "idea": f"{podium}?idea=true",
            "player": f"{run}/players/{me.id}",
            "player-reveal": f"{run}/players/{me.id}/reveal",
            "player-zoom": f"{run}/players/{me.id}/reveal/4?lo=2&hi=9",
            "homework": f"/challenges/{homework}/homework",
            "homework-player": f"/challenges/{homework}/players/{coder.id}",
            "attempt": attempt,
            "instance": f"{attempt}/instances/1",
            **laboratory,
        },
        student={
            "lobby": play,
            **{plan["kind"]: f"{play}/rounds/{k}" for k, plan in enumerate(ROUNDS, 1)},
            "practice": f"{play}/practice",
            "round-reveal": f"{play}/rounds/3/reveal",
            "over": f"/play/{over.id}",
            "reveal": f"/play/{over.id}/reveal",
            "zoom": f"/play/{over.id}/reveal/1?lo=1&hi=40",
            "homework-lobby": f"/play/{homework}",
            "tester": f"/play/{homework}/rounds/1",
        },
        links=[me.join_url, earlier.join_url, coder.join_url],
    )


def _homework(lab):
    """A challenge's id, and its student: one attempt passed, one abandoned and one under way."""
    challenge = lab.create_challenge("Homework 2", rounds=[{**HOMEWORK, "attempts": 3}])
    game = lab.join(challenge.join_code, CLASS[0])
    game.round(1).grade(exact, source=inspect.getsource(exact))
    give_up(game.round(1))
    with suppress(KeyboardInterrupt):
        game.round(1).grade(stopping_after(2))
    lab.join(challenge.join_code, CLASS[1])
    return challenge.id, game.state().player


def _lesson(lab, title):
    """A paced challenge in its third round, after one by samples and one by pairs."""
    by_samples = {**ROUNDS[0], "oracles": ["samp"], "title": "By samples"}
    rounds = [by_samples, {**ROUNDS[0], "title": "By pairs"}, *ROUNDS[1:]]
    lesson = lab.create_challenge(title, rounds=rounds, paced=True).open_round(1).open_round(2)
    for k, name in enumerate(CLASS):
        game = lab.join(lesson.join_code, name)
        first = game.round(1)
        first.samp(20 + 5 * k)
        first.guess("uniform", 0.55 + 0.05 * k)
        _play(game.round(2), draws=20 + 5 * k)
    return lesson.end_round(1).end_round(2).open_round(3)


def _play(oracle, draws=40, guess=True):
    prompt = oracle.prompt
    if prompt.bins:
        lo, hi = prompt.bins.lo, prompt.bins.hi
        seen = oracle.samp(4 * draws) if prompt.kind == "sketch" else oracle.icond(lo[0], hi[-1], n=draws)
        counts = np.bincount(np.searchsorted(hi, seen), minlength=len(hi))
        fits = [counts @ np.log(np.array(each.weights) + 1e-9) for each in prompt.candidates or ()]
        answer = int(np.argmax(fits)) + 1 if fits else counts + 1
    else:
        seen = np.concatenate([oracle.pcond(1, 2, n=draws // 2) for _ in range(2)])
        lead = abs(np.mean(seen == 1) - 0.5)
        answer = lead if prompt.kind == "distance" else "far" if lead > 0.15 else "uniform"
    if guess:
        oracle.guess(answer, None if prompt.kind == "sketch" else 0.9, final=True)


def _laboratory(lab, suffix):
    name = f"waiting-times-{suffix}"
    lab.create_distribution(name, {"family": "binomial", "size": 40, "p": 0.4})
    session, tested = lab.open_session(name, 5000), lab.open_session(name, 10**9)
    session.samp(400)
    session.icond(20, 30, n=120)
    job = lab.submit("uniformity-pcond", tested, epsilon=0.1, seed=1)
    study = lab.submit_study(
        ["uniformity-pcond", "uniformity-samp"],
        {"family": "paired", "size": 4096, "epsilon": 0.1, "seed": 1},
        epsilons=[0.1, 0.2, 0.4],
        repetitions=10,
        seed=1,
    )
    recorded = lab.submit("uniformity", Observations(counts={"heads": 70, "tails": 30}), epsilon=0.1)
    recorded.wait(progress=False)
    job.wait(progress=False)
    study.wait(progress=False)
    return {
        **{page: f"/{page}" for page in ("catalog", "upload", "families", "sessions", "jobs", "studies")},
        "distribution": f"/catalog/{name}",
        "truth": f"/catalog/{name}/truth",
        "playground": f"/sessions/{session.id}",
        **_sequences(lab, f"features-{suffix}"),
        "data": "/data",
        "data-job": f"/jobs/{recorded.id}",
        "new-job": "/jobs/new",
        "job": f"/jobs/{job.id}",
        "new-study": "/studies/new",
        "study": f"/studies/{study.id}",
        "shared-job": recorded.share(),
        "shared-study": study.share(),
    }


def _sequences(lab, name):
    """A formula of 544 named variables, in which each of the first 40 implies the next."""
    names = [f"c {k} CONFIG_FEATURE_WITH_A_LONG_NAME_{k}" for k in range(1, 545)]
    clauses = [f"-{k} {k + 1} 0" for k in range(1, 41)]
    lab.upload(name, "\n".join([*names, "p cnf 544 40", *clauses]).encode())
    session = lab.open_session(name, 5000)
    session.prefix_batch([[0], [1]], 10)
    session.subcube({5: 1, 300: 0}, n=30)
    return {"marginals": f"/catalog/{name}/truth", "positions": f"/sessions/{session.id}"}


def tour(scene, person, token):
    """Take one browser to each page in turn, and give the page's name once it is drawn."""
    yield from _visit(person, scene.public)
    for link in scene.links:
        person.join(link)
    yield from _visit(person, scene.student)
    yield from _visit(person.sign_in(token), scene.teacher)


def _visit(person, addresses):
    for name, address in addresses.items():
        assert person.page.goto(address).ok, name
        person.page.locator(".explorer:not([data-ready])").first.wait_for(state="detached")
        yield name
