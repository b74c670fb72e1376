"""The commands, and the exit status of each outcome."""

import json
import socket

import pytest

from condlab.testers.registry import NAMES
from tests.support.servers import unique

UNIFORM = '{"family": "uniform", "size": 1099511627776}'
SURE = ("--epsilon", "0.3", "--delta", "1e-6")


def test_upload_list_test_and_export(condlab, tmp_path):
    name = unique("die")
    assert condlab("upload", name, "die.csv", "--column", "loaded", "--oracles", "pcond")[0] == 0
    assert name in condlab("list")[1]
    status, out, _ = condlab("test", "uniformity-pcond", name, *SURE, "--json")
    result = json.loads(out)
    assert (status, result["verdict"]) == (1, "reject")
    [session] = [
        each for each in json.loads(condlab("sessions", "--json")[1]) if each["id"] in result["sessions"]
    ]
    assert session["spent"] == result["queries"]
    assert condlab("export", session["id"], "log.csv")[0] == 0
    assert len((tmp_path / "log.csv").read_text().splitlines()) == session["entries"] + 1
    assert condlab("archive", name)[0] == 0
    assert name not in condlab("list")[1]


def test_hosting_in_private(condlab, server):
    name, other = unique("die"), ("--token", server.new_token("user"))
    assert "privately" in condlab("upload", name, "die.csv", "--column", "loaded", "--private")[1]
    assert name not in condlab("list", *other)[1]
    assert condlab("private", name, "--off")[:2] == (0, f"{name} is listed for everyone.\n")
    assert name in condlab("list", *other)[1]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("uniformity", "die.csv", "--column", "fair"), 0, "accept"),
        (("uniformity", "die.csv", "--column", "loaded"), 1, "reject"),
        (("identity", "die.csv", "--target", "die.csv", "--column", "loaded"), 0, "accept"),
        (("identity", "seen.txt", "--observations", "--target", "spec.json"), 3, "inconclusive"),
        (("identity", "spec.json", "--target", "die.csv", "--target-option", "column=fair"), 1, "reject"),
        (("uniformity", UNIFORM, "--budget", "2^30"), 0, "accept"),
        (("uniformity", UNIFORM, "--budget", "1.5"), 2, "whole"),
        (("equality-icond", UNIFORM, UNIFORM), 0, "accept"),
        (("distance", "die.csv", "--column", "loaded"), 0, "distance 0."),
        (("uniformity-pcond", UNIFORM, "--budget", "10"), 3, "warning:"),
        (("uniformity", "die.csv"), 2, "loaded"),
        (("uniformity", "dye.csv"), 2, "no file 'dye.csv'"),
        (("uniformity", "{oops"), 2, "not valid JSON"),
        (("uniformty", UNIFORM), 2, "Did you mean"),
        (("equality", UNIFORM), 2, "two oracles"),
        (("uniformity", UNIFORM, "--colour"), 2, "colour"),
    ],
)
def test_the_exit_status_tells_the_outcome(condlab, arguments, status, words):
    found, out, err = condlab("test", *arguments, *SURE)
    assert (found, words in out + err) == (status, True), out + err


def test_a_mistake_opens_no_session_and_is_json_too(condlab, server):
    name = server.host(json.loads(UNIFORM), oracles=["icond"])
    status, out, _ = condlab("test", "uniformity-pcond", name, "--json")
    assert (status, json.loads(out)["error"]["code"]) == (2, "oracle_not_allowed")
    assert name not in condlab("sessions")[1]


def test_plan_and_testers(condlab):
    proof = json.loads(
        condlab("plan", "crs-equality-pcond", "--size", "1000", "--constants", "proof", "--json")[1]
    )
    assert proof["max_queries"] > 2**64
    assert "at most" in condlab("plan", "uniformity-pcond", "--size", "1000")[1]
    assert [each["name"] for each in json.loads(condlab("testers", "--json")[1])] == list(NAMES)


def test_users(condlab):
    name = unique("[bold]Ada")
    token = condlab("users", "add", name, "--role", "instructor")[1].strip()
    assert name in condlab("users", "list")[1]
    assert condlab("upload", unique("hers"), UNIFORM, "--token", token)[0] == 0
    assert condlab("users", "revoke", name)[0] == 0
    assert condlab("list", "--token", token)[0] == 2
    assert condlab("list", "--token", condlab("users", "token", name)[1].strip())[0] == 0
    assert condlab("users", "remove", name)[0] == 0
    assert name not in condlab("users", "list")[1]


@pytest.mark.parametrize("verb", ["serve", "demo"])
def test_a_busy_port_is_named(condlab, verb, monkeypatch, tmp_path):
    monkeypatch.setenv("CONDLAB_DATA_DIR", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = condlab(verb, "--port", str(taken.getsockname()[1]))
    assert (status, "--port" in err) == (2, True)


def test_no_token_is_made_up_for_a_folder_that_no_server_has_used(condlab, monkeypatch, tmp_path):
    monkeypatch.delenv("CONDLAB_ADMIN_TOKEN", raising=False)
    monkeypatch.setenv("CONDLAB_DATA_DIR", str(tmp_path / "elsewhere"))
    status, out, err = condlab("token")
    assert (status, out, "CONDLAB_DATA_DIR" in err, (tmp_path / "elsewhere").exists()) == (2, "", True, False)
