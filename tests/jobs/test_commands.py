import json

import pytest
from typer.testing import CliRunner

import condlab
from condlab.cli.app import app


@pytest.fixture
def command(server):
    environment = {"CONDLAB_URL": server.url, "CONDLAB_TOKEN": server.new_token()}
    return lambda *words: CliRunner().invoke(
        app, list(map(str, words)), env=environment, catch_exceptions=False
    )


def test_a_hosted_test_exits_as_a_local_one_does(server, command):
    far = server.host({"family": "halves", "size": 100, "epsilon": 0.45})
    ran = command("test", "uniformity", far, "--epsilon", 0.3, "--delta", 1e-4, "--hosted", "--json")
    result = json.loads(ran.stdout)
    assert (ran.exit_code, result["verdict"]) == (1, "reject")
    assert result["job"] in command("jobs").stdout
    assert "reject after" in command("jobs", "show", result["job"]).stdout

    job = command("test", "uniformity", far, "--delta", 1e-4, "--hosted", "--no-wait").stdout.strip()
    assert command("jobs", "wait", job).exit_code == 1
    assert json.loads(command("jobs", "--json", "cancel", job).stdout)["status"] == "succeeded"
    assert len(json.loads(command("jobs", "list", "--json").stdout)) == 2
    with pytest.raises(condlab.InvalidInput, match="Upload the file"):
        command("test", "uniformity", '{"family": "uniform", "size": 5}', "--hosted")


def test_a_study_prints_its_table_and_saves_its_files(command, tmp_path):
    weights, out = tmp_path / "die.csv", tmp_path / "out.csv"
    weights.write_text("weight\n1\n1\n1\n9\n")
    grid = (
        "study",
        "run",
        "-t",
        "uniformity-pcond",
        "-d",
        weights,
        "-f",
        "paired:64",
        "-e",
        "0.3,0.4",
        "-r",
        2,
    )
    with pytest.raises(condlab.InvalidInput, match=r"must end in \.csv"):
        command(*grid, "--out", "figures.xlsx")
    assert "succeeded, 8 of 8 runs" in command(*grid, "--out", out).stdout
    assert len(out.read_text().splitlines()) == 5
    [listed] = json.loads(command("study", "list", "--json").stdout)
    assert "paired(size=64" in command("study", "show", listed["id"]).stdout


def test_a_file_of_draws_is_tested_on_the_server(command, tmp_path):
    (rolls := tmp_path / "rolls.csv").write_text("roll\n3\n1\n7\n4\n")
    flags = "--observations", "--over", "1..6", "--seed", 1
    here, there = (command("test", "uniformity", rolls, *flags, *more) for more in ([], ["--hosted"]))
    assert (there.exit_code, there.stdout.splitlines()[0]) == (1, here.stdout.splitlines()[0])
    named = command("test", "identity", rolls, "--observations", "--target", "poisson(4)", "--hosted")
    assert named.exit_code == 3
    assert "identity" in command("jobs").stdout
