"""Draws with parts: a fault is rejected and named, and two right samplers pass however they are written."""

import dataclasses
import datetime
import itertools
import random
import string
import uuid
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

import condlab
from condlab import Permutations, Sequences, Subsets, run
from condlab.values.views.family import WHOLE, Pilot
from condlab.values.views.stated import Stated

source, rng = random.Random(), np.random.default_rng()
CHARACTERS, CORRELATED = string.ascii_letters + string.digits, [[1, 0.6], [0.6, 1]]
DECKS, LOTTERY, TOKENS = Permutations(52), Subsets(range(1, 50), 6), Sequences(24, CHARACTERS)


@pytest.fixture(autouse=True)
def _seeded():
    source.seed(1)
    rng.bit_generator.state = np.random.PCG64(1).state


def shuffle(stop=51):
    deck = list(range(52))
    for i in range(stop):
        j = source.randrange(i, 52)
        deck[i], deck[j] = deck[j], deck[i]
    return deck


def normals(n):
    return rng.multivariate_normal([0, 0], CORRELATED, n)


def shares(n, shape=(1, 2, 3), precision=np.float64):
    gammas = rng.standard_gamma(shape, (n, 3)).astype(precision)
    return gammas / gammas.sum(axis=1, keepdims=True)


def directions(n, draw=rng.normal):
    points = draw(size=(n, 3)).astype(np.float32)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def token(tail=""):
    return "".join(source.choices(CHARACTERS, k=24 - len(tail))) + tail


def day(step=1):
    return datetime.date(2020, 1, 6) + datetime.timedelta(step * source.randrange(2800 // step))


@dataclasses.dataclass
class Person:
    age: int
    team: str


def person(related=False):
    age = source.randrange(90)
    return Person(age, "abc"[age // 30] if related else source.choice("abc"))


# The question; a right sampler; a faulty one; and words of its witness.
CASES = {
    "a shift": ({"other": normals}, normals, lambda n: normals(n) + np.array([0, 100]), "coordinate 1 was"),
    "a lost correlation": (
        {"other": normals},
        normals,
        lambda n: rng.normal(size=(n, 2)),
        "− coordinate 1 was",
    ),
    "two shuffles": (
        {"other": lambda: rng.permutation(52)},
        shuffle,
        lambda: shuffle(26),
        "of the first sample, and in",
    ),
    "a tail": ({"other": token}, token, lambda: token("aaaa"), "was 'a' in 100% of"),
    "parity": (
        {"other": lambda: 2 * source.randrange(10**6)},
        lambda n: 2 * rng.integers(10**6, size=n),
        lambda: 2 * source.randrange(10**6) + 1,
        "the draw was odd in 100% of",
    ),
    "a low byte": (
        {"other": lambda: source.getrandbits(64)},
        lambda n: rng.integers(2**64, size=n, dtype=np.uint64),
        lambda: source.getrandbits(64) | 255,
        "in 100% of",
    ),
    "dates": ({"other": day}, day, lambda: day(7), "the weekday was 'Monday' in 100%"),
    "UUIDs": (
        {"other": lambda: uuid.UUID(int=source.getrandbits(128), version=4)},
        lambda: uuid.UUID(bytes=rng.bytes(16), version=4),
        lambda: uuid.UUID(bytes=rng.bytes(16)),
        "symbol 12 of the draw in hexadecimal",
    ),
    "complex numbers": (
        {"other": lambda: complex(source.random(), source.random())},
        lambda n: rng.random(n) + 1j * rng.random(n),
        lambda n: rng.random(n) * (1 + 1j),
        "the imaginary part",
    ),
    "sets": (
        {"other": lambda: set(source.sample(range(50), 5))},
        lambda: frozenset(rng.choice(50, 5, replace=False).tolist()),
        lambda: set(source.sample(range(50), source.choice([4, 5]))),
        "the length of the sorted items",
    ),
    "dataclasses": ({"other": person}, person, lambda: person(related=True), "and field 'team' was"),
    "dicts": (
        {"other": lambda: {"a": source.random(), "b": source.choice([None, "x"])}},
        lambda: {"b": source.choice([None, "x"]), "a": source.random()},
        lambda: {"a": source.random(), "b": "x"},
        "field 'b' was",
    ),
    "a deck": ({"over": DECKS}, shuffle, lambda: shuffle(26), "shuffles, not 1.9%"),
    "a deck from 1": (
        {"over": DECKS},
        shuffle,
        lambda: [card + 1 for card in shuffle()],
        "had 52, which is not",
    ),
    "a lottery": (
        {"over": LOTTERY},
        lambda: set(source.sample(range(1, 50), 6)),
        lambda: source.sample(range(1, 49), 6),
        "item 49 was left out in 100%",
    ),
    "a ball twice": (
        {"over": LOTTERY},
        lambda: source.sample(range(1, 50), 6),
        lambda: source.choices(range(1, 50), k=6),
        "2 times",
    ),
    "a token": (
        {"over": TOKENS},
        token,
        lambda: "".join(CHARACTERS[byte % 62] for byte in source.randbytes(24)),
        "symbol",
    ),
    "dirichlet": (
        {"target": stats.dirichlet([1, 2, 3])},
        lambda n: shares(n, precision=np.float32),
        lambda n: shares(n, (1, 2, 6)),
        "coordinate 2 was",
    ),
    "multivariate_normal": (
        {"target": stats.multivariate_normal([0, 0], CORRELATED)},
        lambda: normals(1)[0].tolist(),
        lambda n: rng.normal(size=(n, 2)),
        "coordinate 1 was",
    ),
    "multinomial": (
        {"target": stats.multinomial(20, [0.2, 0.3, 0.5])},
        lambda n: rng.multinomial(20, [0.2, 0.3, 0.5], n),
        lambda n: rng.binomial(20, [0.2, 0.3, 0.5], (n, 3)),
        "coordinate",
    ),
    "uniform_direction": (
        {"target": stats.uniform_direction(3)},
        directions,
        lambda n: directions(n, rng.random),
        "coordinate",
    ),
    "special_ortho_group": (
        {"target": stats.special_ortho_group(3)},
        lambda n: Rotation.from_quat(rng.normal(size=(n, 4))).as_matrix(),
        lambda n: stats.ortho_group(3).rvs(n, rng),
        "the determinant was",
    ),
    "a user's view": (
        {
            "other": lambda: Rotation.from_quat(rng.normal(size=4)),
            "views": {"angle": lambda r: r.magnitude()},
        },
        lambda: Rotation.from_quat(rng.normal(size=4)),
        Rotation.identity,
        "angle was 0 in 100%",
    ),
}


def ask(question, sampler, recorded=0, problem=None, **terms):
    if recorded:
        many = (
            sampler.__code__.co_argcount == 1 and not sampler.__defaults__
            if hasattr(sampler, "__code__")
            else False
        )
        sampler = sampler(recorded) if many or sampler is directions else [sampler() for _ in range(recorded)]
    usual = "equality" if "other" in question else "identity" if "target" in question else "uniformity"
    return run(problem or usual, sampler, **question, **{"epsilon": 0.3, "delta": 1e-3, "seed": 1, **terms})


@pytest.mark.parametrize("recorded", [0, 2000])
@pytest.mark.parametrize("name", CASES)
def test_a_fault_is_named_and_its_twin_passes(name, recorded):
    question, right, faulty, words = CASES[name]
    passed, failed = ask(question, right, recorded), ask(question, faulty, recorded)
    assert (passed.verdict, passed.guarantee, failed.verdict) == ("accept", "proven", "reject")
    assert passed.claim.startswith("No difference of 0.3 shows in any of ")
    assert "a fault outside these views may pass" in passed.claim
    assert words in failed.witness.text


def gauss():
    return source.gauss(0, 1)


def beside(column, constant):
    return lambda n: np.column_stack([column(n), np.full(n, constant)])


def halves(n):
    return rng.integers(100, size=n) + 0.5


def in_place(record, change):
    def draw():
        change(record)
        return record

    return draw


def quarter_turns(exact):
    def draw(n):
        cosines = np.cos(rng.integers(4, size=n) * np.pi / 2)
        return np.column_stack([cosines.round() if exact else cosines, rng.random(n)])

    return draw


def twice(sampler):
    return {"other": sampler}, sampler


LETTERS = Permutations("abcdefg")
# The question, and a right sampler that is written in another way.
ALIKE = {
    "a dict changed in place": (
        {"other": lambda: {"a": [gauss()]}},
        in_place({"a": [0]}, lambda record: record["a"].__setitem__(0, gauss())),
    ),
    "a dataclass changed in place": (
        {"other": lambda: Person(gauss(), "a")},
        in_place(Person(0, "a"), lambda record: setattr(record, "age", gauss())),
    ),
    "arrays for numbers": (
        {"other": lambda: {"a": gauss(), "b": 1}},
        lambda: {"a": np.array(gauss()), "b": 1},
    ),
    "a Series": ({"other": lambda: (gauss(), "x")}, lambda: pd.Series({"a": gauss(), "b": "x"})),
    "a rounded zero": ({"other": quarter_turns(True)}, quarter_turns(False)),
    "rounded items": (
        {"other": lambda: [0.3] * source.randrange(200)},
        lambda: [0.1 + 0.2] * source.randrange(200),
    ),
    "half precision": ({"other": normals}, lambda n: normals(n).astype(np.float16)),
    "a sparse Dirichlet": ({"target": stats.dirichlet([0.02] * 3)}, lambda n: shares(n, [0.02] * 3)),
    "a sparse one in single precision": (
        {"target": stats.dirichlet([0.1] * 3)},
        lambda n: rng.dirichlet([0.1] * 3, n).astype(np.float32),
    ),
    "tables of one row": (
        {"target": stats.multinomial(5, [0.5, 0.5])},
        lambda: rng.multinomial(5, [0.5, 0.5], 1),
    ),
    "huge floats": twice(lambda n: normals(n) * 1e300),
    "huge whole numbers among floats": twice(lambda: {"a": source.choice([10**400, gauss()])}),
    "a null character": ({"over": Sequences(5, "a\0")}, lambda: "".join(source.choices("a\0", k=5))),
    "subsets in any order": (
        {"over": Subsets(20, 4), "other": lambda: source.sample(range(20), 4)},
        lambda: set(source.sample(range(20), 4)),
    ),
    "a view of sorted subsets": (
        {"over": Subsets(20, 4), "views": {"range": lambda items: items[-1] - items[0]}},
        lambda: sorted(source.sample(range(20), 4)),
    ),
    "a view of strings": (
        {"over": LETTERS, "views": {"a": lambda word: word.find("a")}},
        lambda: "".join(source.sample(LETTERS.items, 7)),
    ),
}


@pytest.mark.parametrize("name", ALIKE)
def test_how_a_right_sampler_is_written_does_not_matter(name):
    assert ask(*ALIKE[name], epsilon=0.5).verdict == "accept"


# The question, a sampler that differs in a view, and the verdict.
UNLIKE = {
    "halves are not half precision": ({"other": beside(halves, 1000)}, beside(halves, 1005), "reject"),
    "a large whole number beside a float": (
        {"other": lambda: [gauss(), 2**60 + source.randrange(10)]},
        lambda: [gauss(), 2**60 + source.randrange(50, 60)],
        "reject",
    ),
    "parity beside a float": (
        {"other": lambda: (gauss(), source.getrandbits(30))},
        lambda: (gauss(), source.getrandbits(30) | 1),
        "reject",
    ),
    "related fields far from 0": (
        {"other": lambda: {"a": 1e9 + gauss(), "b": 1e9 + gauss()}},
        lambda: dict.fromkeys("ab", 1e9 + gauss()),
        "reject",
    ),
    "a view that sorts its draw": (
        {"other": lambda: source.sample(range(9), 9), "views": {"none": list.sort}},
        lambda: [0, *source.sample(range(1, 9), 8)],
        "reject",
    ),
    "a shift of a few steps of rounding": (
        {"other": lambda n: rng.normal(1e6, 0.1, (n, 2)).astype(np.float32)},
        lambda n: rng.normal(1e6 + 0.4, 0.1, (n, 2)).astype(np.float32),
        "inconclusive",
    ),
}


@pytest.mark.parametrize("name", UNLIKE)
def test_no_fault_in_a_view_is_lost_to_rounding_or_copying(name):
    question, sampler, verdict = UNLIKE[name]
    assert ask(question, sampler).verdict == verdict


def test_objects_that_cannot_be_read_ask_for_views():
    for draw in (lambda turn: turn, lambda turn: (source.random(), turn)):
        result = ask(
            {"other": lambda d=draw: d(Rotation.from_quat(rng.normal(size=4)))},
            lambda d=draw: d(Rotation.identity()),
        )
        assert (result.verdict, "views=" in result.reason) == ("inconclusive", True)


def test_a_users_view_of_a_stated_domain():
    question = {"over": Permutations(12), "views": {"tens": lambda deck: sum(deck[:6]) % 5}}

    def deck(allowed):
        return next(d for d in iter(lambda: source.sample(range(12), 12), None) if sum(d[:6]) % 5 in allowed)

    assert "(tens; the item at each place" in ask(question, lambda: deck(range(5))).claim
    assert "tens was" in ask(question, lambda: deck([0, 1])).witness.text


@pytest.mark.parametrize("recorded", [0, 6000])
def test_a_distance_and_a_tolerance_are_of_the_worst_view(recorded):
    question, truth = {"target": stats.multivariate_normal([0, 0])}, 2 * stats.norm.cdf(0.25) - 1

    def shifted(n):
        return rng.normal([0, 0.5], size=(n, 2))

    distance = ask(question, shifted, recorded, "distance", epsilon=0.15)
    assert 0 < distance.lower_bound <= truth <= distance.upper_bound
    assert distance.claim.startswith("In the worst of")
    assert ask(question, shifted, recorded, tolerance=0.22, epsilon=0.5).verdict == "accept"
    assert "coordinate 1" in ask(question, shifted, recorded, tolerance=0.02, epsilon=0.18).witness.text


def test_an_impossible_draw_counts_by_its_share_under_a_tolerance():
    def leaking(share):
        return lambda: shuffle()[: 52 - (source.random() < share)]

    assert ask({"over": DECKS}, leaking(0.02), tolerance=0.05).verdict == "accept"
    assert "the draw was" in ask({"over": DECKS}, leaking(0.4), tolerance=0.05).witness.text


def test_the_picture_is_of_the_view_that_failed(tmp_path):
    with pytest.raises(condlab.SamplerAssertionError, match=r"\n +coordinate 1 +first +second\n") as failure:
        condlab.assert_same(
            lambda n: normals(n) + np.array([0, 5]), normals, plot=tmp_path / "view.png", seed=1
        )
    assert (tmp_path / "view.png").read_bytes().startswith(b"\x89PNG")
    assert condlab.Result.from_dict(failure.value.result.to_dict()) == failure.value.result


def test_the_level_holds_with_the_permutation_test():
    verdicts = Counter(
        run("equality", normals(60), normals(90), epsilon=0.1, delta=0.2, seed=k).verdict for k in range(60)
    )
    assert verdicts["accept"] == 0
    assert verdicts["reject"] <= stats.binom.isf(1e-3, 60, 0.2)


@pytest.mark.parametrize(
    ("domain", "draws"),
    [
        (Permutations(5), itertools.permutations(range(5))),
        (Permutations(7), itertools.permutations(range(7))),
        (Subsets(9, 4), itertools.combinations(range(9), 4)),
        (Subsets(130, 2), itertools.combinations(range(130), 2)),
        (Sequences(5, "abc"), itertools.product(range(3), repeat=5)),
    ],
)
def test_each_stated_law_is_that_of_all_the_draws(domain, draws):
    rows = np.array(list(draws))
    for family in Stated(domain).views(rows, np.ones(len(rows), bool), Pilot(rows, None, WHOLE, rng)):
        laws = np.broadcast_to(family.law, (family.values.shape[1], family.law.shape[-1]))
        counts = [np.bincount(view.astype(int), minlength=laws.shape[1]) for view in family.values.T]
        assert np.array(counts) / len(rows) == pytest.approx(laws, abs=1e-12), family.title


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (
            lambda: condlab.assert_same(lambda: rng.random(1001), lambda: rng.random(1001)),
            "1,001 numbers in one draw",
        ),
        (lambda: condlab.assert_uniform(shuffle, over=Permutations(1001)), "1,001 items in one draw"),
        (lambda: condlab.assert_uniform(shuffle, 0.001, over=DECKS), "Choose a larger epsilon"),
        (lambda: condlab.assert_uniform(shuffle, over=Permutations("aab")), "more than once"),
        (lambda: condlab.assert_same(token, shuffle, over=TOKENS), "Not every draw is in over"),
        (lambda: condlab.assert_same(token, token, views=[len]), "dict of name: function"),
        (lambda: condlab.assert_uniform(condlab.LocalOracle([1, 1]), views={"x": abs}), "bare function"),
        (lambda: Subsets(5, 5), "from 1 to 4"),
        (lambda: Sequences(5, "aba"), "twice"),
    ],
)
def test_what_views_cannot_do_is_refused(attempt, words):
    with pytest.raises(condlab.InvalidInput, match=words):
        attempt()
