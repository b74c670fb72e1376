"""`test` and `plan` on sequences."""

import json
import random

import pytest

FORMULA = "c 1 A\nc 2 B\np cnf 2 1\n1 2 0\n"
PARITY = '{"family": "parity", "length": 40, "epsilon": 0.5, "seed": 1}'


def test_specs_and_formulas_are_tested_and_planned(condlab, tmp_path):
    (tmp_path / "f.cnf").write_text(FORMULA)
    status, out, _ = condlab("test", "uniformity", PARITY, "--epsilon", "0.4", "--seed", "1", "--json")
    assert (status, json.loads(out)["length"]) == (1, 40)
    assert condlab("test", "identity", "f.cnf", "--target", "f.cnf", "--seed", "1")[0] == 0
    assert "identity-samp (sequences of 2 bits" in condlab("plan", "identity", "--target", "f.cnf")[1]
    planned = json.loads(condlab("plan", "uniformity", "--length", "40", "--epsilon", "0.4", "--json")[1])
    assert (planned["tester"], planned["size"], planned["alphabet"]) == ("uniformity-prefix", 0, 2)


FORMS = ["01\r\n", "1.0e0,0\r\n\r\n", "[1, 1]\r\n"]


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (
            "\ufeff# draws\r\n" + "".join(random.Random(1).choices(FORMS, k=1200)),
            0,
            "accept after 1,200 queries",
        ),
        ("01\n00\n", 1, "drew 00, which is not a solution"),
        ("01\n011\n", 2, "Line 2: A sequence must have 2 symbols"),
        ("a,b\n0,1\n", 2, "Line 1: A symbol must be a whole number"),
        ("0,1\n#N/A,1\n", 2, "Line 2: A symbol must be a whole number"),
    ],
    ids=["forms", "non-solution", "length", "words", "error-cell"],
)
def test_a_file_of_sequences(condlab, tmp_path, text, status, words):
    (tmp_path / "f.cnf").write_text(FORMULA)
    (tmp_path / "draws.txt").write_bytes(text.encode())
    found, out, err = condlab(
        "test", "identity", "draws.txt", "--observations", "--target", "f.cnf", "--seed", "1"
    )
    assert found == status
    assert words in out + err
