"""CONDLAB_PUBLIC_URL and CONDLAB_TRUSTED_PROXIES: what they take, and whom the server then believes."""

import subprocess

import pytest
from fastapi.routing import iter_route_contexts
from starlette.requests import Request

from condlab.errors import InvalidInput
from condlab.server.addresses import SECTIONS
from condlab.server.app import create_app
from condlab.server.http.proxies import TrustedProxies
from condlab.server.settings import Settings
from tests.support.servers import CONDLAB, clean_environment, free_port


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("https://stats.example.edu/lab", "https://stats.example.edu/lab"),
        (" HTTPS://Stats.Example.edu:443/~Ada/lab-2.0/\n", "https://stats.example.edu/~Ada/lab-2.0"),
        ("http://stats:8080/", "http://stats:8080"),
        ("http://[2001:DB8:0::1]:443/jobs2", "http://[2001:db8::1]:443/jobs2"),
    ],
)
def test_a_public_url_is_written_as_a_browser_would(monkeypatch, given, meant):
    monkeypatch.setenv("CONDLAB_PUBLIC_URL", given)
    assert Settings.load().public_url == meant


@pytest.mark.parametrize(
    ("name", "value", "cure"),
    [
        ("PUBLIC_URL", "stats.example.edu/lab", "must start with https://"),
        ("PUBLIC_URL", "/lab", "must start with https://"),
        ("PUBLIC_URL", '"https://stats.example.edu"', "must start with https://"),
        ("PUBLIC_URL", "https://ada:hunter2@stats.example.edu", "Remove them"),
        ("PUBLIC_URL", "https://stats.example.edu/lab?x=1", "End it before"),
        ("PUBLIC_URL", "https://stats.example.edu/lab#", "End it before"),
        ("PUBLIC_URL", "https:///lab", "no host and port"),
        ("PUBLIC_URL", "http://0.0.0.0:8000", "the address that users type"),
        ("PUBLIC_URL", "https://stats.example.edu:99999", "no host and port"),
        ("PUBLIC_URL", "https://a.example.edu,b.example.edu", "no host and port"),
        ("PUBLIC_URL", "https://2001:db8::1/lab", "in brackets"),
        ("PUBLIC_URL", "https://universität.example/lab", "xn--"),
        *[
            ("PUBLIC_URL", f"https://stats.example.edu{path}", "Choose a plain one")
            for path in ("//lab", "/a/../lab", "/my lab", "/my%20lab", "/größe", "/a;b", "/\\b", "/{x}")
        ],
        ("PUBLIC_URL", "https://stats.example.edu/play", "another name"),
        ("PUBLIC_URL", "https://stats.example.edu/catalog/lab", "another name"),
        ("TRUSTED_PROXIES", "*", "any client choose"),
        ("TRUSTED_PROXIES", "127.0.0.1,::/0", "any client choose"),
        ("TRUSTED_PROXIES", "proxy.example.edu", "List the addresses"),
        ("TRUSTED_PROXIES", "10.1.2.3/8", "from its first address"),
        ("TRUSTED_PROXIES", ",", "List the addresses"),
    ],
)
def test_a_bad_value_is_refused_with_its_cure(monkeypatch, name, value, cure):
    monkeypatch.setenv(f"CONDLAB_{name}", value)
    with pytest.raises(InvalidInput, match=f"^CONDLAB_{name}: .*{cure}") as refusal:
        Settings.load()
    assert "hunter2" not in str(refusal.value)


def test_serve_stops_at_a_bad_value_before_it_stores_anything(tmp_path):
    environment = clean_environment(CONDLAB_DATA_DIR=tmp_path, CONDLAB_PUBLIC_URL="stats.example.edu")
    command = [*CONDLAB, "serve", "--port", str(free_port())]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode != 0
    assert "CONDLAB_PUBLIC_URL: it must start with https://" in done.stderr
    assert "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_names_that_a_prefix_cannot_start_with_are_those_of_the_routes(tmp_path):
    routes = iter_route_contexts(create_app(Settings(data_dir=tmp_path)).routes)
    assert {route.path.split("/")[1] for route in routes} - {"", "data", "shared"} == SECTIONS


@pytest.mark.parametrize("prefix", ["/data", "/shared"])
def test_a_prefix_that_a_release_allowed_stays_allowed(tmp_path, prefix):
    app = create_app(Settings(data_dir=tmp_path, public_url=f"https://stats.example.edu{prefix}"))
    assert app.state.prefix == prefix


def request_from(peer, header, *values):
    headers = [(header.encode(), value.encode()) for value in values]
    scope = {"type": "http", "client": (peer, 1), "server": ("127.0.0.1", 80), "path": "/"}
    return Request({**scope, "headers": headers})


@pytest.mark.parametrize(
    ("setting", "for_uvicorn", "peer", "forwarded", "address", "doubtful"),
    [
        (None, None, "192.0.2.1", [], "192.0.2.1", False),
        (None, None, "192.0.2.1", ["198.51.100.7"], "192.0.2.1", False),
        (None, None, "127.0.0.1", [], "127.0.0.1", False),
        (None, None, "::1", ["forged, 198.51.100.7"], "198.51.100.7", True),
        (None, "proxy, 192.0.2.0/24", "192.0.2.1", ["198.51.100.7"], "198.51.100.7", True),
        (None, "192.0.2.1", "127.0.0.1", ["198.51.100.7"], "127.0.0.1", False),
        (None, "", "127.0.0.1", ["198.51.100.7"], "127.0.0.1", False),
        (None, "*", "192.0.2.1", ["203.0.113.9, 198.51.100.7"], "198.51.100.7", True),
        ("none", "*", "127.0.0.1", ["198.51.100.7"], "127.0.0.1", False),
        ("192.0.2.1", "*", "192.0.2.2", ["198.51.100.7"], "192.0.2.2", False),
        ("192.0.2.1", None, "::ffff:192.0.2.1", ["::ffff:198.51.100.7"], "198.51.100.7", False),
        ("192.0.2.1", None, "192.0.2.1", ["203.0.113.9", "198.51.100.7:5123"], "198.51.100.7", False),
        ("192.0.2.1", None, "192.0.2.1", ["203.0.113.9, unknown"], "192.0.2.1", False),
        ("192.0.2.0/28", None, "192.0.2.1", ["203.0.113.9,198.51.100.7,192.0.2.2"], "198.51.100.7", False),
        ("::1 2001:db8::/64", None, "2001:db8::5", ["[2001:db8:1::7]:443"], "2001:db8:1::7", False),
    ],
)
def test_whose_word_counts(monkeypatch, setting, for_uvicorn, peer, forwarded, address, doubtful):
    monkeypatch.delenv("FORWARDED_ALLOW_IPS", raising=False)
    if for_uvicorn is not None:
        monkeypatch.setenv("FORWARDED_ALLOW_IPS", for_uvicorn)
    sender = TrustedProxies(setting).sender(request_from(peer, "x-forwarded-for", *forwarded))
    assert (str(sender.address), sender.doubtful) == (address, doubtful)


def test_only_a_trusted_proxy_sets_the_scheme():
    proxies = TrustedProxies("192.0.2.1")
    assert proxies.scheme(request_from("192.0.2.1", "x-forwarded-proto", "https")) == "https"
    assert proxies.scheme(request_from("192.0.2.2", "x-forwarded-proto", "https")) == "http"
    assert proxies.scheme(request_from("192.0.2.1", "x-forwarded-proto", "javascript")) == "http"


def test_a_proxy_that_is_not_trusted_is_named_in_the_log_once(caplog):
    proxies = TrustedProxies("127.0.0.1")
    for _ in range(3):
        proxies.sender(request_from("192.0.2.1", "x-forwarded-for", "198.51.100.7"))
    [line] = caplog.messages
    assert "192.0.2.1" in line
    assert "CONDLAB_TRUSTED_PROXIES" in line
