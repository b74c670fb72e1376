import re

import pytest

from condlab import limits
from tests.support.servers import ADMIN_TOKEN, Server, wait_until


def printed_links(server, count):
    log = wait_until(lambda: (text := server.log.read_text()).count("CONDLAB_TOKEN=") == count and text)
    assert ADMIN_TOKEN not in log
    assert "sign in" in log
    return re.findall(r"http\S+/join/\S+", log)


@pytest.mark.slow
def test_the_demo_prints_one_challenge_however_often_it_starts(tmp_path):
    server = Server(tmp_path, verb="demo")
    with server:
        [link] = printed_links(server, 1)
    with server, server.http(None) as http:
        assert printed_links(server, 2) == [link, link]
        assert "Demo: guess the distribution" in http.get(link).text
        assert len(re.findall(r"bicycle, sequences of \d+ bits\n +accept", server.log.read_text())) == 2

        # Here, on a server of its own, since it uses up this address's tries.
        statuses = [http.get("/join/WRONG1").status_code for _ in range(3 * limits.MAX_WRONG_CODES)]
        assert (statuses[0], 429 in statuses) == (404, True)
        assert http.get(link).status_code == 200
