"""Hosting a formula: what the owner is told, and what a compile does to everyone else."""

import gzip
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from condlab.errors import InvalidInput, NotFound
from tests.support.servers import Server, unique, wait_until

# A server whose compiler notes each start in a file, and then waits for as long as the file `hold` exists.
HELD_COMPILER = """
import os, time, uuid
from condlab.distributions.formulas import compiling
real = compiling.compile_formula
def held(*arguments, **named):
    open(f"started-{uuid.uuid4()}", "w").close()
    while os.path.exists("hold"):
        time.sleep(0.02)
    return real(*arguments, **named)
import condlab.distributions.formulas as formulas
formulas.compile_formula = compiling.compile_formula = held
import runpy
runpy.run_module("condlab", run_name="__main__")
"""


def test_a_gzipped_formula_is_hosted_with_an_account_of_it(lab):
    hosted = lab.upload(unique("f"), gzip.compress(b"c ind 1 2 0\np cnf 3 9\nw 1 0.25\n1 2 0\nx1 2 3 0\n"))
    account = hosted.formula
    assert (hosted.length, hosted.alphabet, hosted.reading) == (2, 2, None)
    assert (account.variables, account.clauses, account.xors, account.weighted) == (3, 1, 1, True)
    assert "Solutions: 3, weighted" in account.text
    assert "9" in account.notes[0]
    assert lab.describe(hosted.name).formula is None


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"p cnf 1 2\n1 0\n-1 0\n", {}, "(?i)unsatisfiable|no solution"),
        (b"p cnf 2 1\n1 two 0\n", {}, "(?i)line 2"),
        (b"a,b\n1,2\n", {"formula": True}, "(?i)line 1"),
        (b"p cnf 2 1\n1 2 0\n", {"column": "a"}, "this file is a formula"),
        (b"p cnf 2 1\n1 2 0\n", {"oracles": "icond"}, "samp, prefix, subcube"),
    ],
)
def test_a_refused_formula_stores_nothing(server, content, options, cause):
    lab, name = server.client(), unique("f")
    with pytest.raises(InvalidInput, match=cause):
        lab.upload(name, content, **options)
    with pytest.raises(NotFound):
        lab.describe(name)
    assert lab.upload(name, b"1\n2\n").size == 2


@pytest.mark.slow
def test_compiles_hold_up_no_other_work_and_run_two_at_a_time(tmp_path, formula):
    def started():
        return len(list(tmp_path.glob("started-*")))

    (tmp_path / "hold").touch()
    command = [sys.executable, "-c", HELD_COMPILER]
    with ThreadPoolExecutor() as pool, Server(tmp_path, None, ["--no-worker"], command=command) as server:
        first, second, third = (server.client(server.new_token("instructor")) for _ in range(3))
        spec = {"family": "cnf", "dimacs": formula.decode()}
        session = third.open_session(server.host({"family": "uniform-sequences", "length": 4}), 10**6)
        # Past 64 kB, a body is read under the slot for heavy work, which the compile must give back.
        waiting = [pool.submit(first.upload, "a", b"c padding\n" * 10_000 + formula)]
        wait_until(lambda: started() == 1)
        waiting += [
            pool.submit(first.upload, "b", formula),
            pool.submit(second.create_distribution, "c", spec),
        ]
        wait_until(lambda: started() == 2)
        waiting.append(pool.submit(third.submit, "identity", session, epsilon=0.3, target=spec))
        for lab in (first, third, server.client()):
            name = lab.upload(unique("w"), b"1\n2\n" * 20_000).name
            assert len(lab.open_session(name, 10**5).samp(10**5)) == 10**5
        assert (started(), any(each.done() for each in waiting)) == (2, False)
        (tmp_path / "hold").unlink()
        assert [each.result().length for each in waiting[:3]] == [4, 4, 4]
        assert (waiting[3].result().view.status, started()) == ("queued", 4)

        # The automata are stored, so with the compiler held again a worker and the queries go on.
        (tmp_path / "hold").touch()
        server.kill()
        server.command.remove("--no-worker")
        server.start()
        assert waiting[3].result().wait(120).verdict == "reject"
        assert first.open_session("a", 9).prefix([0]).tolist()[0][:3] == [0, 1, 1]
        assert started() == 4
