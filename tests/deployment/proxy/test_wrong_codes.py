"""The limit on wrong join codes, with addresses from X-Forwarded-For. The test stands in for the proxy."""

import time

import pytest

from condlab import limits
from tests.support.servers import Server, unique

pytestmark = pytest.mark.slow

WRONG = "000000"


@pytest.fixture(scope="module")
def trusting(tmp_path_factory):
    options = {"arguments": ["--no-worker"], "CONDLAB_TRUSTED_PROXIES": "127.0.0.1"}
    with Server(tmp_path_factory.mktemp("trusting"), **options) as running:
        yield running


def new_challenge(server):
    with server.client() as lab:
        return lab.create_challenge("Behind a proxy", "first-lecture")


def knock(http, code, forwarded):
    body = {"code": code, "nickname": unique("student")}
    return http.post("/v1/join", json=body, headers={"X-Forwarded-For": forwarded}).status_code


def assert_limited(http, addresses, burst, rate):
    """Send a wrong code from each address. No more get an answer than the limit allows in that time."""
    started = time.monotonic()
    statuses = [knock(http, WRONG, each) for each in addresses]
    assert set(statuses) == {404, 429}
    assert burst <= statuses.count(404) <= burst + rate * (time.monotonic() - started)


@pytest.mark.parametrize(
    "pattern", ["198.51.100.{k}, 192.0.2.1", "192.0.2.2:{k}000", "2001:db8:1::{k}", "{k}, ::ffff:192.0.2.3"]
)
def test_what_a_guesser_can_vary_does_not_help(trusting, pattern):
    with trusting.http(None) as http:
        assert_limited(http, (pattern.format(k=k) for k in range(1, 41)), limits.MAX_WRONG_CODES, 0.2)


def test_an_ipv6_site_shares_a_limit_that_hides_right_codes_too(trusting):
    challenges = [new_challenge(trusting) for _ in range(4)]
    with trusting.http(None) as http:
        assert_limited(http, (f"2001:db8:2:{k}::1" for k in range(80)), limits.MAX_SHARED_WRONG_CODES, 1)
        statuses = []
        for each in challenges:
            while knock(http, WRONG, f"2001:db8:2:{unique('')[-4:]}::1") != 429:
                pass
            statuses.append(knock(http, each.join_code, "2001:db8:2:aaaa::1"))
        assert 429 in statuses  # On a slow machine a try may come back in between, but not each time.
        assert knock(http, challenges[0].join_url.rpartition("/")[2], "2001:db8:2:bbbb::1") == 201
        assert knock(http, challenges[0].join_code, "2001:db8:3::1") == 201


def test_a_class_gets_in_from_one_address_or_from_many(trusting):
    code = new_challenge(trusting).join_code
    with trusting.http(None) as http:
        behind_nat = [knock(http, each, "192.0.2.50") for each in [code, WRONG, WRONG] * 20]
        on_phones = [knock(http, code, f"2001:db8:4:{k}::1") for k in range(40)]
    assert behind_nat[::3] + on_phones == [201] * 60
    assert 429 in behind_nat


def test_a_proxy_that_was_never_named_may_pass_on_made_up_addresses(server):
    code = new_challenge(server).join_code
    with server.http(None) as http:
        assert knock(http, code, "192.0.2.50") == 201
        assert_limited(http, (f"198.51.100.{k}" for k in range(80)), limits.MAX_SHARED_WRONG_CODES, 1)
        assert knock(http, code, "192.0.2.50") == 201
