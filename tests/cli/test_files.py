"""What the commands say of the files that they read, and their verdicts on samples."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from condlab import read_observations, run
from tests.support.servers import unique

INPUTS = Path(__file__).parents[3] / "shared" / "inputs" / "observations"
FILES = {
    "fair.csv": "roll\n" + "1\n2\n3\n4\n5\n6\n" * 8 + "1\n1\n1\n1\n1\n5\n5\n5\n3\n3\n6\n2\n",
    "stuck.csv": "roll\n" + "1\n2\n3\n4\n5\n" * 12,
    "sixes.csv": "result\n" + "6\n" * 30,
    "bits.json": '{"00": 253, "01": 246, "10": 250, "11": 251}',
    "hex.json": '{"0x0": 520, "0x7": 480}',
    "target.csv": "letter,p\nA,0.1\nB,0.2\nC,0.7\n",
    "reversed.csv": "letter,count\nC,7000\nB,2000\nA,1000\n",
    "wrong.csv": "letter,count\nC,1000\nB,2000\nA,7000\n",
    "lower.csv": "letter,count\nc,1000\nb,2000\na,7000\n",
    "no-a.csv": "letter,count\nC,7500\nB,2500\n",
    "extra.csv": "letter,count\nC,7000\nB,2000\nA,1000\nD,1\n",
    "bare.txt": "1000\n2000\n7000\n",
    "from-zero.csv": "index,p\n0,0\n1,0.1\n2,0.2\n3,0.7\n",
    "numbered.csv": "value,count\n1,1000\n2,2000\n3,7000\n",
    "ids.txt": "".join(f"{k**3}\n" for k in range(2, 500)),
    "heads.csv": "rownames,heads,Freq\n1,1,4980\n2,0,2530\n3,2,2490\n",
    "pairs.csv": "draw,a,b\n1,1,3\n2,2,4\n3,1,4\n",
    "amounts.csv": "amount\n" + "".join(f"{1.37**k:.2f}\n" for k in range(40)),
    "ones.csv": "roll\n" + "1\n" * 3000,
    "uniq.txt": "     9 3\n     4 1\n     5 2\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    ("command", "status", "phrases"),
    [
        ("uniformity fair.csv --observations", 3, ["'roll' as 60 draws, N = 6", "inconclusive"]),
        ("uniformity stuck.csv --observations --size 6", 1, ["6 never came", "N = 6"]),
        ("uniformity stuck.csv --observations --over 1..6", 1, ["6 never came"]),
        ("uniformity stuck.csv --observations --size 2^40", 1, ["N = 1,099,511,627,776"]),
        ("uniformity stuck.csv --observations", 3, ["5 values were seen", "--size"]),
        ("identity heads.csv --counts --target binom(2,1/2)", 0, ["1: 4980, 0: 2530", "column 'rownames'"]),
        ("uniformity pairs.csv --observations --column a --column b", 3, ["'a + b' as 6 draws"]),
        ("uniformity pairs.csv --rows --column a --column b", 3, ["2 items out of 4: 3 draws"]),
        ("uniformity pairs.csv --rows --repeats --column a --column b", 3, ["sequences of 2 out of 4"]),
        ("uniformity ones.csv --observations", 3, ["Only one value was seen"]),
        ("equality pairs.csv --column a --other-column b", 3, ["'a' as 3 draws", "'b' as 3 draws"]),
        ("identity amounts.csv --target benford --first-digit", 3, ["40 draws, N = 9"]),
        ("uniformity from-zero.csv --seed 1", 1, [": 3 came"]),
        ("uniformity sixes.csv", 0, ["as weights, N = 30", "looks like observations", "--observations"]),
        ("uniformity sixes.csv --observations --size 6", 1, ["30 draws"]),
        ("uniformity bits.json --counts", 0, ["counts of 1,000 draws, N = 4 (00: 253, 01: 246, 10: 250"]),
        ("uniformity hex.json", 0, ["N = 2", "exact law"]),
        ("uniformity hex.json --counts --size 8", 1, ["N = 8"]),
        ("uniformity hex.json --counts --over 0..<8", 1, ["N = 8 (0: 520, 1: 0"]),
        ("uniformity no-a.csv --counts --over A,B,C", 1, ["'A': 0"]),
        ("identity reversed.csv --counts --target target.csv", 0, ["target.csv: Read column 'p' as weights"]),
        ("identity wrong.csv --counts --target target.csv", 1, []),
        ("identity wrong.csv --target target.csv --delta 1e-6", 1, []),
        ("identity lower.csv --counts --target target.csv", 2, ["differ only in case"]),
        ("identity lower.csv --target target.csv", 2, ["differ only in case", "'c': 1000"]),
        ("identity no-a.csv --counts --target target.csv", 1, ["'A': 0"]),
        ("identity no-a.csv --target target.csv --epsilon 0.05 --delta 1e-6", 1, ["N = 3"]),
        ("identity extra.csv --counts --target target.csv", 1, ["'D'"]),
        ("identity bare.txt --counts --target target.csv", 0, ["by position"]),
        ("identity bare.txt --target target.csv --delta 1e-6", 0, ["by position"]),
        ("identity numbered.csv --counts --target from-zero.csv", 0, ["N = 4 (0: 0, 1: 1000"]),
        ("uniformity ids.txt --observations", 2, ["came only once", "--size"]),
        ("equality reversed.csv wrong.csv --counts", 1, ["reversed.csv: Read", "wrong.csv: Read"]),
        ("equality no-a.csv reversed.csv --counts", 1, ["N = 3"]),
        ("equality fair.csv die --observations --hosted", 2, ["--hosted compares two samples"]),
        ("uniformity target.csv --counts", 2, ["no count"]),
        ("uniformity target.csv --over A,B,C", 2, ["--counts"]),
        ("uniformity fair.csv --observations --over 6", 2, ["--size"]),
    ],
)
def test_a_verdict_comes_with_how_the_file_was_read(condlab, command, status, phrases):
    found, out, err = condlab("test", *command.split(), "--seed", "1")
    assert (found, [phrase for phrase in phrases if phrase not in out + err]) == (status, []), out + err


def test_rolls_of_a_fair_die_are_rejected_no_more_often_than_delta(condlab, tmp_path):
    rng, statuses = np.random.default_rng(11), []
    for seed in range(20):
        np.savetxt(tmp_path / "rolls.txt", rng.integers(1, 7, 60), fmt="%d")
        statuses.append(
            condlab("test", "uniformity", "rolls.txt", "--observations", "--size", "6", "--seed", str(seed))[
                0
            ]
        )
    assert statuses.count(1) <= 3
    assert statuses.count(1) + statuses.count(3) == 20


def test_json_carries_the_readings_and_the_claim(condlab):
    command = ("test", "identity", "no-a.csv", "--counts", "--target", "target.csv", "--seed", "1")
    result = json.loads(condlab(*command, "--json")[1])
    assert [(each["file"], each["kind"], each["size"], each["draws"]) for each in result["readings"]] == [
        ("target.csv", "weights", 3, None),
        ("no-a.csv", "counts", 3, 10_000),
    ]
    assert condlab(*command)[1].count(result["claim"]) == 1


@pytest.mark.parametrize("source", ["stuck.csv --observations --size 6", "wrong.csv"])
def test_a_plot_is_saved(condlab, tmp_path, source):
    assert condlab("test", "uniformity", *source.split(), "--plot", "seen.png", "--seed", "1")[0] == 1
    assert (tmp_path / "seen.png").read_bytes().startswith(b"\x89PNG")


def test_upload_plan_and_study_say_how_they_read(condlab, server):
    name, said = unique("die"), "target.csv: Read column 'p' as weights, N = 3"
    assert "as 60 draws, N = 6" in condlab("upload", name, "stuck.csv", "--observations", "--size", "6")[1]
    assert server.client().truth(name).weights == [0.2] * 5 + [0]
    assert json.loads(condlab("upload", unique("t"), "target.csv", "--json")[1])["reading"]["labels"] == list(
        "ABC"
    )
    assert said in condlab("plan", "identity", "--target", "target.csv")[1]
    study = "study run -t identity-samp -e 0.5 -r 1 -d die.csv --column loaded --target target.csv --no-wait"
    _, out, err = condlab(*study.split(), "--target-option", "column=p", "--json")
    assert said in err
    assert [each["column"] for each in json.loads(out)["readings"]] == ["loaded", "p"]


@pytest.mark.parametrize(
    "command", ["test uniformity uniq.txt", "plan identity --target uniq.txt", "upload tally uniq.txt"]
)
def test_the_flags_that_a_refusal_offers_can_be_pasted(condlab, command):
    command = command.replace("tally", unique("tally")).split()
    flags = condlab(*command)[2].rpartition("Try adding: ")[2]
    assert "N = 3 (1: 4, 2: 5, 3: 9)" in condlab(*command, *shlex.split(flags))[1]


def test_python_reads_a_sample_too(tmp_path):
    for domain in ({"size": 6}, {"over": range(1, 7)}, {"over": "123456"}):
        seen = read_observations(tmp_path / "stuck.csv", **domain)
        assert (len(seen), run("uniformity", seen, epsilon=0.1).verdict) == (60, "reject")
    seen = read_observations(tmp_path / "reversed.csv", counts=True)
    assert run("identity", seen, epsilon=0.1, target={"A": 1, "B": 2, "C": 7}, seed=1).verdict == "accept"


@pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/inputs is absent")
@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("uniformity fair-die-60-rolls.csv --observations", 3),
        ("uniformity stuck-die-never-six.csv --observations --size 6", 1),
        ("uniformity qiskit-bits.json --counts", 0),
        ("uniformity qiskit-hex.json --counts --size 8", 1),
        ("identity counts-lower-wrong.csv --target target-upper.csv", 2),
        ("identity counts-missing-label.csv --counts --target target-upper.csv", 1),
    ],
)
def test_the_shared_observations_give_their_stated_results(condlab, monkeypatch, command, status):
    monkeypatch.chdir(INPUTS)
    assert condlab("test", *command.split(), "--seed", "1")[0] == status
