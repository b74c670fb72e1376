"""Compiled formulas against enumeration and against Ganak, and the refusals of those that cannot be."""

import gzip
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import condlab
from condlab import limits
from condlab.distributions.formulas import EXAMPLE, compile_formula, read_dimacs
from condlab.distributions.storage import pack, unpack
from condlab.errors import InvalidFile, InvalidInput, LimitExceeded
from tests.support.formulas import circuit, dimacs, enumerated, pigeonhole, random_clauses, twins


def compiled(text):
    return compile_formula(read_dimacs(text))


def small_formula(seed):
    """Nine variables with XORs, units, repeated literals, a sampling set and weights, some of them 0."""
    rng = np.random.default_rng(seed)
    sampled = (rng.choice(9, rng.integers(3, 10), replace=False) + 1).tolist()
    weights = {}
    for v in sampled[: rng.integers(5)]:
        weights |= {v: Fraction(int(rng.integers(4)), 3), -v: Fraction(int(rng.integers(1, 9)), 7)}
    clauses = random_clauses(rng, 9, rng.integers(12), (1, 2, 2, 3, 3, 3, 4), repeats=True)
    return 9, clauses, random_clauses(rng, 9, rng.integers(3), (1, 3, 5), repeats=True), sampled, weights


@pytest.mark.parametrize("seed", range(24))
def test_probabilities_and_conditionals_match_enumeration(seed):
    parts = small_formula(seed)
    if not (truth := enumerated(*parts)):
        with pytest.raises(InvalidFile, match="no solution"):
            compiled(dimacs(*parts))
        return
    law, rng = compiled(dimacs(*parts)), np.random.default_rng(seed)
    rows = list(itertools.product((0, 1), repeat=law.length))
    assert law.support_size == len(truth)
    assert law.pmf(rows) == pytest.approx([float(truth.get(row, 0)) for row in rows], rel=1e-12, abs=0)
    for first, last in itertools.product((0, 1), repeat=2):
        inside = {row: float(p) for row, p in truth.items() if (row[1], row[-1]) == (first, last)}
        draws = law.draw({1: first, law.length - 1: last}, 4000, rng)
        assert (draws is None) == (not inside)
        if inside:
            counts = np.array([(draws == row).all(axis=1).sum() for row in inside])
            shares = np.array(list(inside.values())) / sum(inside.values())
            assert counts.sum() == 4000
            low, high = stats.binom.interval(1 - 1e-8, 4000, shares)
            assert ((low <= counts) & (counts <= high)).all()


@pytest.mark.parametrize("seed", range(6))
def test_counts_match_ganak(seed):
    counter, rng = pytest.importorskip("pyganak").Counter(), np.random.default_rng(seed)
    clauses = random_clauses(rng, 32, 45 + 8 * seed, (2, 3, 3, 3, 4))
    sampled = sorted((rng.choice(34, 34 if seed % 3 == 0 else 18, replace=False) + 1).tolist())
    counter.new_vars(34)
    counter.add_clauses(clauses)
    counter.set_sampling_set(sampled)
    assert compiled(dimacs(34, clauses, sampled=sampled)).support_size == counter.count() > 1


def test_the_longest_formula_has_its_exact_count():
    length, (before, count) = limits.MAX_POSITIONS, (1, 2)
    for _ in range(length - 1):
        before, count = count, before + count
    assert compiled(dimacs(length, [(v, v + 1) for v in range(1, length)])).support_size == count


def test_a_circuit_with_every_gate_sampled_has_one_solution_for_each_input():
    assert compiled(circuit(np.random.default_rng(0), 6, 200)).support_size == 2**6


def test_weights_too_small_for_a_float_keep_their_ratio():
    law = compiled("p cnf 2 1\nw 1 1e-500\nw 2 3e-500\n1 2 0\n")
    assert law.pmf([[1, 0], [0, 1]]) == pytest.approx([0.25, 0.75])
    assert law.log_pmf([1, 1]) == pytest.approx(math.log(0.75) - 500 * math.log(10))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("p cnf 2 4\n1 2 0\n-1 0\n-2 0\n1 -2 0\n", 4, "clause contradicts those before it"),
        ("p cnf 3 4\nx1 2 0\nx2 3 0\nx1 3 0\n1 2 0\nc ind 1 0\n", 4, "XOR contradicts"),
        ("p cnf 2 3\n1 2 0\n0\n1 0\n", 3, "clause is empty"),
        ("p cnf 2 1\nw 1 0\nw 2 0\n1 2 0\n", 3, "weights of 0"),
        (pigeonhole(4) + "1 2 0\n", 46, "unsatisfiable"),
    ],
    ids=["clause", "XOR", "empty clause", "weights", "pigeons"],
)
def test_a_formula_with_no_solution_names_the_line(text, line, cause):
    with pytest.raises(InvalidFile, match=f"^On line {line}, .*{cause}"):
        compiled(text)


def test_an_automaton_is_refused_just_past_its_limit(monkeypatch):
    transitions = 2 * (len(compiled(twins(6)).automaton.children) - 2)
    monkeypatch.setattr(limits, "MAX_TRANSITIONS", transitions)
    assert compiled(twins(6)).support_size == 64
    monkeypatch.setattr(limits, "MAX_TRANSITIONS", transitions - 1)
    with pytest.raises(LimitExceeded, match="too large to store"):
        compiled(twins(6))


def test_too_many_sampled_variables_are_refused():
    with pytest.raises(LimitExceeded, match="sampled variables"):
        compiled(dimacs(limits.MAX_POSITIONS + 1, []))


@pytest.mark.slow
def test_a_slow_compile_is_stopped_and_holds_up_nobody(monkeypatch):
    monkeypatch.setattr(limits, "MAX_COMPILE_SECONDS", 2)
    slow = read_dimacs(pigeonhole(30))
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(compile_formula, slow)
        assert compiled("p cnf 2 1\n1 2 0\n").support_size == 3
        assert not waiting.done()
        with pytest.raises(LimitExceeded, match="limit of 2 seconds"):
            waiting.result()


@pytest.mark.slow
def test_a_compile_is_stopped_at_its_memory(monkeypatch):
    monkeypatch.setattr(limits, "MAX_COMPILE_BYTES", 400 * 2**20)
    with pytest.raises(LimitExceeded, match="limit of 400 MB of memory"):
        compiled(twins(40))


def test_a_path_a_spec_and_storage_give_one_distribution(tmp_path):
    (packed := tmp_path / "no-suffix").write_bytes(gzip.compress(EXAMPLE.read_bytes()))
    law, formula = condlab.distribution(packed), read_dimacs(EXAMPLE)
    solutions = list(enumerated(formula.variables, formula.clauses))
    for same in (law, condlab.distribution(law.spec), unpack(pack(law))):
        assert (same.family, same.names[0], same.support_size) == ("cnf", "MOTOR", 264)
        assert same.pmf(solutions) == pytest.approx(1 / 264)
    with pytest.raises(InvalidInput, match="column is an option for tables"):
        condlab.distribution(EXAMPLE, column="x")


def test_notes_come_as_warnings(tmp_path):
    (path := tmp_path / "headless.CNF").write_text("1 2 0\n")
    for source in (path, {"family": "cnf", "dimacs": "1 2 0"}):
        with pytest.warns(UserWarning, match="no `p cnf` header"):
            assert condlab.distribution(source).support_size == 3


PUBLISHED = {
    "s27_3_2": (7, 70),
    "blasted_case110": (17, 16_384),
    "s1196a_3_2": (32, 1_038_090_240),
    "avgdeg_3_008_0": (16, 160),
    "avgdeg_3_008_2": (19, 630),
    "avgdeg_3_008_3": (3, 5),
    "toybox": (544, 144_991_790_900_969_472),
    "toy": (9, 368),
    "projected": (2, 2),
    "mode1": (2, 3),
    "xor": (1, 1),
    "xor_longer": (10, 1),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_public_formulas_have_their_known_counts(inputs, name):
    law = compile_formula(read_dimacs(inputs / "formulas" / f"{name}.cnf"))
    assert (law.length, law.support_size) == PUBLISHED[name]
