"""Reading the two settings that describe a reverse proxy: the public URL, and the proxies' addresses."""

import re
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_network
from urllib.parse import urlsplit

Network = IPv4Network | IPv6Network

SECTIONS = frozenset(
    {"v1", "healthz", "metrics", "openapi.json", "docs", "static", "signin", "signout", "accounts", "join"}
    | {"play", "challenges", "catalog", "families", "upload", "sessions", "jobs", "studies"}
)
"""The first segments of condlab's own paths, but for `data` and `shared`, which a prefix may use."""

_EXAMPLE = "such as https://stats.example.edu/lab"
_HOST_NAME = re.compile(r"[a-z0-9_-]+(\.[a-z0-9_-]+)*\.?")
# What needs no escaping in a link, a script, or a cookie's name and path.
_SEGMENT = re.compile(r"[A-Za-z0-9._~-]+")
_DEFAULT_PORTS = {"http": 80, "https": 443}


def parse_public_url(text: str) -> str:
    """The URL `text` as a browser would write it, with no slash at its end.

    A bad one raises a ValueError that says how to correct it.
    """
    text = text.strip()
    if not text.lower().startswith(("http://", "https://")):
        raise ValueError(f"it must start with https:// or http://. Give the whole address, {_EXAMPLE}")
    if "@" in text:
        raise ValueError("every link would show its user name and password. Remove them, and the @")
    if "?" in text or "#" in text:
        raise ValueError(f"it cannot have a query or a fragment. End it before the ? or #, {_EXAMPLE}")
    try:
        parts = urlsplit(text)
        host, port = _host(parts.hostname or ""), parts.port
    except ValueError:
        host, port = "", None
    if not host or port == 0:
        raise ValueError(
            f"it has no host and port that a browser can open. Give the address that users type, {_EXAMPLE}, "
            "with an international name in its xn-- form and an IPv6 address in brackets"
        )
    authority = host if port in (None, _DEFAULT_PORTS[parts.scheme]) else f"{host}:{port}"
    return f"{parts.scheme}://{authority}{_prefix(parts.path)}"


def _host(name: str) -> str:
    """The host as it stands in a URL, or nothing if `name` is not one."""
    if name in ("0.0.0.0", "::"):
        return ""
    if ":" in name:
        return f"[{IPv6Address(name)}]"
    return name if _HOST_NAME.fullmatch(name) else ""


def _prefix(path: str) -> str:
    prefix = path.rstrip("/")
    segments = prefix.split("/")[1:]
    if not all(_SEGMENT.fullmatch(each) and each.strip(".") for each in segments):
        raise ValueError(
            f"its path {path!r} must be names of ASCII letters, digits and - . _ ~ between single slashes. "
            f"Choose a plain one, {_EXAMPLE}"
        )
    # Behind a proxy that strips the prefix /jobs, the path /jobs could be the front page or the list of jobs.
    if segments and segments[0] in SECTIONS:
        raise ValueError(
            f"/{segments[0]} is one of condlab's own paths, so the two could not be told apart. "
            f"Start the path with another name, {_EXAMPLE}"
        )
    return prefix


def parse_proxies(text: str) -> tuple[Network, ...]:
    """The addresses and ranges in `text`, or none for the word `none`.

    A bad entry raises a ValueError that says how to correct it.
    """
    if text.strip().lower() == "none":
        return ()
    return tuple(_proxy_network(entry) for entry in text.replace(",", " ").split() or [text])


def _proxy_network(entry: str) -> Network:
    cure = "List the addresses or ranges that your proxies connect from, such as 127.0.0.1,::1,10.1.2.0/28"
    if entry == "*" or entry.endswith("/0"):
        raise ValueError(f"{entry} would let any client choose its own address. {cure}")
    try:
        return ip_network(entry)
    except ValueError:
        raise ValueError(f"{entry!r} is no IP address, nor a range from its first address. {cure}") from None
