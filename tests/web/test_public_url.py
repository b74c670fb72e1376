"""Under CONDLAB_PUBLIC_URL, no address that the site gives out may lead anywhere else."""

import re
from html import unescape
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urldefrag, urljoin, urlsplit

import pytest
from fastapi.routing import iter_route_contexts

from condlab.server import web
from condlab.server.app import create_app
from condlab.server.settings import Settings
from condlab.server.web.plots import qr_code
from tests.support.scene import set_scene
from tests.support.servers import ADMIN_TOKEN, Server

# The host is never contacted: `Visitor` sends every request to the server on loopback.
ORIGIN, PREFIX = "https://stats.example.edu", "/~ada/lab"
PUBLIC = ORIGIN + PREFIX
WEB = Path(web.__file__).parent
LINKS = ("href", "src", "action", "formaction")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("prefixed"), CONDLAB_PUBLIC_URL=f"{PUBLIC}/") as running:
        yield running


class Links(HTMLParser):
    """The addresses in a page, each with the attribute that holds it."""

    def __init__(self, html):
        super().__init__()
        self.found = []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.found += [(name, value) for name, value in attrs if name in LINKS]


class Visitor:
    """A browser, and a proxy that may strip the prefix. It checks each cookie and redirect."""

    def __init__(self, http, strips):
        self.http, self.strips, self.cookies = http, strips, {}

    def send(self, address, form=None):
        assert address.startswith(f"{PUBLIC}/")
        path = address.removeprefix(PUBLIC if self.strips else ORIGIN)
        headers = {"Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items())}
        data = None if form is None else {"csrf": self.cookies["condlab_csrf.~ada.lab"], **form}
        reply = self.http.request("GET" if form is None else "POST", path, data=data, headers=headers)
        for cookie in reply.headers.get_list("set-cookie"):
            pair, *flags = cookie.split("; ")
            assert {f"Path={PREFIX}", "Secure", "HttpOnly"} <= set(flags)
            self.cookies.update([pair.split("=")])
        if reply.is_redirect:
            return self.send(urljoin(address, reply.headers["location"]))
        return address, reply


def shape(address):
    """The same for addresses that differ only in an id, a code or the values of their parameters."""
    return re.sub(r"/join/.*|(?<==)[^&]*|(?<=/)(?=[^/]*\d)[\w-]{8,}", "", address)


def crawl(visitor, starts, pages):
    """Fetch `starts` and one of each shape of address that they lead to. `pages` gathers the replies."""
    waiting, seen = list(starts), set(map(shape, starts))
    for asked in waiting:
        address, reply = visitor.send(asked)
        assert reply.status_code == 200, address
        pages[address] = reply
        if not reply.headers["content-type"].startswith("text/html"):
            continue
        assert "127.0.0.1" not in reply.text, address
        for whole in re.findall(r"stats\.example\.edu[^\s\"'<]*", reply.text):
            assert whole.startswith(PUBLIC.removeprefix("https://")), f"{address} shows {whole}"
        for attribute, link in Links(reply.text).found:
            target = urldefrag(urljoin(address, link)).url
            assert target.startswith(f"{PUBLIC}/"), f"{address} leads to {link}"
            assert target.count(PREFIX) == 1, f"{address} leads to {link}"
            if attribute in ("href", "src") and shape(target) not in seen:
                seen.add(shape(target))
                waiting.append(target)


@pytest.mark.slow
def test_no_address_on_any_page_escapes(server, tmp_path):
    with server.client() as lab:
        scene = set_scene(lab)
    pages = {}
    with server.http(None) as http:
        student, teacher = Visitor(http, strips=True), Visitor(http, strips=False)
        crawl(student, [urljoin(f"{PUBLIC}/", each.lstrip("/")) for each in scene.public.values()], pages)
        for link in scene.links:
            student.send(f"{PUBLIC}/play", {"code": link.rpartition("/")[2]})
        crawl(student, [PUBLIC + each for each in scene.student.values()], pages)
        teacher.send(f"{PUBLIC}/signin")
        teacher.send(f"{PUBLIC}/signin", {"token": ADMIN_TOKEN})
        crawl(teacher, [PUBLIC + each for each in scene.teacher.values()], pages)

    visited = [urlsplit(address).path.removeprefix(PREFIX) for address in pages]
    routes = iter_route_contexts(create_app(Settings(data_dir=tmp_path)).routes)
    shown = [each for each in routes if "GET" in (each.methods or ()) and ".web." in each.endpoint.__module__]
    assert len(shown) > 25
    missed = [each.path for each in shown if not any(map(each.path_regex.fullmatch, visited))]
    assert missed == [], "link to these pages, or add them to the scene"
    for name in ("dashboard", "projector"):
        assert qr_code(scene.public["welcome"]) in pages[PUBLIC + scene.teacher[name]].text
    for page in (scene.teacher["playground"], scene.student["verdict"]):
        assert f'url = "{PUBLIC}"' in unescape(pages[PUBLIC + page].text)


@pytest.mark.slow
@pytest.mark.parametrize("strips", [True, False])
def test_redirects_and_errors_stay_under_the_prefix(server, strips):
    with server.http(None) as http:
        visitor = Visitor(http, strips)
        assert visitor.send(f"{PUBLIC}/play/0a")[0] == f"{PUBLIC}/join?again=true"
        assert visitor.send(f"{PUBLIC}/jobs")[0] == f"{PUBLIC}/signin?next=%2Fjobs"
        assert (
            visitor.send(f"{PUBLIC}/signin", {"token": ADMIN_TOKEN, "next": "/jobs"})[0] == f"{PUBLIC}/jobs"
        )
        assert visitor.send(f"{PUBLIC}/play/0a/leave", {})[0] == f"{PUBLIC}/join"
        assert visitor.send(f"{PUBLIC}/signout", {})[0] == f"{PUBLIC}/"
        _, lost = visitor.send(f"{PUBLIC}/nowhere")
        assert (lost.status_code, f'href="{PREFIX}/"' in lost.text) == (404, True)
        assert f"{PREFIX}/docs" in visitor.send(f"{PUBLIC}/v1/nowhere")[1].json()["detail"]
        assert visitor.send(f"{PUBLIC}/openapi.json")[1].json()["servers"] == [{"url": PUBLIC}]


@pytest.mark.slow
def test_the_prefix_is_a_whole_path_and_the_cookies_of_the_root_do_not_count(server):
    with server.http(None) as http:
        assert [http.head(path).status_code for path in (PREFIX, f"{PREFIX}healthz")] == [200, 404]
        assert http.get(f"{PREFIX}/jobs", headers={"Cookie": f"condlab_account={ADMIN_TOKEN}"}).is_redirect


def lines_that(pattern, folder, suffix):
    return [
        f"{path.relative_to(WEB)}: {line.strip()}"
        for path in sorted((WEB / folder).rglob(f"*.{suffix}"))
        for line in path.read_text().splitlines()
        if re.search(pattern, line)
    ]


def test_templates_and_scripts_add_the_prefix_in_branches_that_no_crawl_reaches():
    prefixed = r"[?#]|\{\{ (prefix|static|[\w.]+_url) }}"
    assert lines_that(rf'(?<![\w-])({"|".join(LINKS)})="(?!{prefixed})', "templates", "html") == []
    goes = r"\b(fetch|fetchPage|EventSource|location\.(assign|replace)|window\.open)\(|location(\.href)? = "
    whole = r"\)|siteAddress\(|link\.href|address = location\.href"
    assert lines_that(rf"({goes})(?!{whole})|\b(href|src|action)(:| =) [\"'`]/", "static", "js") == []
    assert lines_that(r"url\(\W?/", "static", "css") == []
