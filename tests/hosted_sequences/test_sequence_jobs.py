"""Jobs and studies on sequences, and what the released SDK and the commands make of them."""

import pytest
from typer.testing import CliRunner

from condlab import run
from condlab.cli.app import app
from condlab.errors import InvalidInput, LimitExceeded
from tests.support.released import run_released
from tests.support.servers import unique

UNIFORM = {"family": "uniform-sequences", "length": 80}
PARITY = {"family": "parity", "length": 80, "epsilon": 0.5, "seed": 1}
LISTING = """
names = [each.name for each in lab.distributions()]
print(len([lab.describe(name) for name in names]) > 1, len(lab.sessions()), len(lab.testers()) > 5)
print(*[job.wait().verdict for job in lab.jobs()], *[len(lab.study(each.id).cells) for each in lab.studies()])
session = lab.session(lab.sessions()[0].id)
try:
    condlab.run("uniformity", session, epsilon=0.3)
except condlab.CondlabError:
    print("refused", *session.samp(2).shape)
"""


def test_a_job_compares_a_session_with_a_formula_at_the_sessions_expense(lab, hosted, formula, tmp_path):
    (tmp_path / "same.cnf").write_bytes(formula)
    other = {"family": "cnf", "dimacs": "p cnf 4 1\n1 0\n"}
    for target, verdict in ((tmp_path / "same.cnf", "accept"), (other, "reject")):
        session = lab.open_session(hosted, 10**7, seed=1)
        result = lab.submit("identity-prefix", session, epsilon=0.3, target=target, seed=1).wait(120)
        session.refresh()
        assert (result.verdict, result.queries) == (verdict, session.spent)
    with pytest.raises(InvalidInput):
        lab.submit("identity", session, epsilon=0.3, target=[1] * 16)


def test_a_witness_has_the_variables_names_only_for_those_who_may_see_them(server):
    owner, stranger = server.client(), server.client(server.new_token())
    name = owner.upload(unique("f"), b"c 3 SECRET\np cnf 4 0\nw 3 0.95\n").name
    target = {"family": "product", "weights": [[1, 1]], "length": 4}
    for lab, is_shown in ((owner, True), (stranger, False)):
        session, question = lab.open_session(name, 10**7), {"epsilon": 0.2, "delta": 1e-6, "target": target}
        hosted = lab.submit("identity-prefix", session, **question).wait(120)
        for result in (hosted, run("identity-prefix", session, **question)):
            assert (result.verdict, "SECRET" in str(result.to_dict())) == ("reject", is_shown)


def test_a_study_takes_hosted_sequences_specs_and_points_together(lab):
    name = lab.create_distribution(unique("p"), PARITY).name
    sources = [name, UNIFORM, {"family": "uniform", "size": 10}]
    study = lab.submit_study("uniformity", sources, epsilons=0.4, repetitions=2, delta=0.01, seed=1).wait(120)
    found = [(cell.size, cell.length, cell.distance, cell.rejected, cell.runs) for cell in study.cells]
    assert found == [(0, 80, pytest.approx(0.5), 2, 2), (0, 80, 0, 0, 2), (10, None, 0, 0, 2)]
    assert ",error,length,alphabet" in study.csv()


def test_a_study_refuses_another_domain_and_many_formulas(server, formula):
    lab, spec = server.client(), {"family": "cnf", "dimacs": formula.decode()}
    with pytest.raises(InvalidInput, match=r"sequences of 80 bits .* sequences of 4 bits"):
        lab.submit_study("identity", spec, epsilons=0.3, target=UNIFORM)
    with pytest.raises(LimitExceeded, match="5 formulas"):
        lab.submit_study("identity", [spec] * 4, epsilons=0.3, target=spec)


@pytest.mark.slow
def test_the_released_sdk_lists_everything_and_cannot_be_misled(server, formula, tmp_path):
    token = server.new_token("instructor")
    lab = server.client(token)
    lab.upload(unique("f"), formula, oracles="subcube")
    name = lab.create_distribution(unique("p"), PARITY).name
    lab.submit("uniformity", lab.open_session(name, 10**9), epsilon=0.4, delta=1e-6).wait(120)
    lab.submit_study("uniformity-prefix", name, epsilons=0.4, repetitions=1).wait(120)
    assert "prefix" in {each.oracle for each in lab.testers()}
    listed = run_released(LISTING, tmp_path, server, token)
    assert listed.stdout.split() == ["True", "1", "True", "reject", "1", "refused", "2", "80"], listed.stderr


def test_the_commands_say_what_was_read(server, formula, tmp_path):
    def condlab(*arguments):
        environment = {"CONDLAB_URL": server.url, "CONDLAB_TOKEN": token}
        done = CliRunner().invoke(app, list(map(str, arguments)), env=environment, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    token, name, file = server.new_token("instructor"), unique("f"), tmp_path / "rules.cnf"
    file.write_bytes(formula)
    said = condlab("upload", name, file)
    assert f"Hosted {name}: sequences of 4 bits, behind samp, prefix, subcube." in said
    assert "4 variables, 2 clauses" in said
    assert "Solutions: 8, all equally likely" in said
    [row] = [line for line in condlab("list").splitlines() if name in line]
    assert row.split()[1:] == ["sequences", "of", "4", "bits", "samp,prefix,subcube"]
    assert "cnf" in condlab(
        "study", "run", "-t", "identity", "-d", file, "--target", file, "-e", "0.4", "-r", "1"
    )
    assert "accept" in condlab(
        "test", "identity", name, "--target", file, "--epsilon", "0.4", "--delta", "1e-6", "--hosted"
    )
