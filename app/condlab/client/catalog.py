"""The client's calls on distributions and sessions."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from condlab import limits
from condlab.client.http import Http, new_key, segment
from condlab.client.session import Session
from condlab.distributions import DistributionLike
from condlab.distributions import distribution as as_distribution
from condlab.distributions.formulas import has_formula_suffix, read_dimacs
from condlab.errors import InvalidFile
from condlab.oracles.kinds import OnZeroMass, as_kinds
from condlab.protocol.catalog import DistributionPage, DistributionView, Truth
from condlab.protocol.sessions import SessionPage, SessionView


class CatalogCalls:
    """The methods of `Client` that host distributions and open sessions on them."""

    _http: Http

    def create_distribution(
        self,
        name: str,
        spec: DistributionLike,
        *,
        oracles: str | Iterable[str] | None = None,
        allowance: int | None = None,
        on_zero_mass: OnZeroMass | None = None,
        share_labels: bool | None = None,
        private: bool = False,
    ) -> DistributionView:
        """Host a distribution on the server, for others to query without seeing its weights.

        You must be an instructor or the admin. A hosted distribution never changes.

        Args:
            name: What to call it: letters, digits and `_ . -`, with no spaces.
            spec: The distribution, such as `{"family": "zipf", "size": 1000}` or a list of weights. For
                millions of weights, `upload` a .npy file instead.
            oracles: The kinds of query that sessions may ask, such as `["samp", "pcond"]`. By default, all
                that suit the distribution.
            allowance: The most queries that one user may ask over all their sessions. By default there is no
                cap, and a user can always open another session.
            on_zero_mass: What a query on a set of probability zero gets. With "fail", the default, it fails
                and is still charged. With "uniform" it draws uniformly from the set, as in the model of
                Chakraborty et al.
            share_labels: Whether other users may see the points' labels, or a formula's variable names. By
                default they may not.
            private: Hide it from everyone but you and the admin. Use this for the data of a challenge's
                rounds, or a student with an account could query the original.

        Returns:
            What every user can see of it: its name, size and options.

        Raises:
            NameTaken: A distribution has, or once had, this name.
        """
        body = {
            "name": name,
            "spec": spec_of(spec),
            **_hosting(oracles, allowance, on_zero_mass, share_labels, private),
        }
        return self._http.call(DistributionView, "POST", "/v1/distributions", body=body, key=new_key())

    def upload(
        self,
        name: str,
        file: str | os.PathLike[str] | bytes,
        *,
        oracles: str | Iterable[str] | None = None,
        allowance: int | None = None,
        on_zero_mass: OnZeroMass | None = None,
        share_labels: bool | None = None,
        private: bool = False,
        **reading: object,
    ) -> DistributionView:
        """Host the distribution in a file: a table of weights or a DIMACS formula, gzipped or not.

        Args:
            name: What to call it.
            file: The file's path, or its content as bytes.
            oracles: The kinds of query that sessions may ask; by default, all that suit it.
            allowance: The most queries that one user may ask over all their sessions.
            on_zero_mass: "fail" or "uniform", as for `create_distribution`.
            share_labels: Whether other users may see the labels, or the formula's variable names.
            private: Hide it from everyone but you and the admin.
            **reading: How to read a table, such as `column="count"`.

        Returns:
            The hosted distribution. Its `reading`, or its `formula`, says how the file was read.

        Raises:
            InvalidFile: The file cannot be read as a distribution.
            NameTaken: A distribution has, or once had, this name.
        """
        params = {**_hosting(oracles, allowance, on_zero_mass, share_labels, private), **reading}
        if not isinstance(file, bytes) and has_formula_suffix(file):
            params["formula"] = True
        return self._http.call(
            DistributionView, "PUT", _path(name), content=file_bytes(file), params=params, key=new_key()
        )

    def distributions(self) -> list[DistributionView]:
        """List the hosted distributions that you can open a session on, in order of name."""
        pages = self._http.pages(DistributionPage, "/v1/distributions")
        return [each for page in pages for each in page.distributions]

    def describe(self, name: str) -> DistributionView:
        """Look up a hosted distribution's size, oracles and allowance. This costs no queries.

        Args:
            name: The distribution's name.
        """
        return self._http.call(DistributionView, "GET", _path(name))

    def truth(self, name: str) -> Truth:
        """Reveal a distribution that you own: its spec, distance to uniform, and weights or marginals.

        Args:
            name: The distribution's name. The admin may give any.
        """
        return self._http.call(Truth, "GET", f"{_path(name)}/truth")

    def set_private(self, name: str, private: bool = True) -> DistributionView:
        """Hide a distribution that you own from everyone but the admin, or list it for them again.

        While it is private, other users' sessions on it take no queries. They keep their logs.

        Args:
            name: The distribution's name.
            private: False lists it for everyone.

        Raises:
            NameTaken: It cannot be listed, because someone else has listed one of the same name.
        """
        return self._http.call(
            DistributionView, "PATCH", _path(name), body={"private": private}, repeatable=True
        )

    def archive(self, name: str) -> None:
        """Take a distribution that you own out of the catalog, so that no new session can use it.

        Its open sessions go on, and its name stays taken.

        Args:
            name: The distribution's name.
        """
        self._http.send("DELETE", _path(name))

    def open_session(
        self,
        distribution: str,
        budget: int,
        *,
        oracles: str | Iterable[str] | None = None,
        seed: int | None = None,
    ) -> Session:
        """Start querying a hosted distribution, with a budget of queries.

        Args:
            distribution: The distribution's name.
            budget: The most queries that the session may ask. Each draw is one query.
            oracles: The kinds of query to allow, such as "pcond". By default, all that the distribution
                offers.
            seed: Makes the answers repeatable. Only the distribution's owner may set it, since someone who
                knows the random numbers could work out the weights.

        Returns:
            The session. Query it directly, or pass it to `condlab.run` or `submit`.

        Raises:
            NotFound: No distribution in the catalog has this name.
        """
        kinds = None if oracles is None else as_kinds(oracles)
        body = {"distribution": distribution, "budget": budget, "oracles": kinds, "seed": seed}
        return Session(
            self._http, self._http.call(SessionView, "POST", "/v1/sessions", body=body, key=new_key())
        )

    def session(self, session_id: str) -> Session:
        """Go on with a session that you opened earlier.

        Args:
            session_id: The session's `id`. `sessions` lists them.
        """
        return Session(self._http, self._http.call(SessionView, "GET", f"/v1/sessions/{segment(session_id)}"))

    def sessions(self) -> list[SessionView]:
        """List your sessions, newest first, with what each has spent. `session` reopens one."""
        pages = self._http.pages(SessionPage, "/v1/sessions", limit=limits.MAX_PAGE)
        return [each for page in pages for each in page.sessions]


def spec_of(source: DistributionLike) -> dict[str, Any]:
    """What to send for a distribution. A spec goes as it is, and a formula as text: the server builds it."""
    if isinstance(source, str | os.PathLike) and has_formula_suffix(source):
        return {"family": "cnf", "dimacs": read_dimacs(Path(source)).text}
    return dict(source) if isinstance(source, Mapping) else as_distribution(source).spec


def file_bytes(file: str | os.PathLike[str] | bytes) -> bytes:
    """What to send for a file that is given by its path or its content."""
    if isinstance(file, bytes):
        return file
    try:
        limits.require(
            Path(file).stat().st_size, limits.MAX_UPLOAD_BYTES, "bytes", "Save it as .npy.", "file"
        )
        return Path(file).read_bytes()
    except OSError as error:
        raise InvalidFile(f"Cannot read {os.fspath(file)}: {error.strerror}.", field="file") from None


def _path(name: str) -> str:
    return f"/v1/distributions/{segment(name)}"


def _hosting(
    oracles: str | Iterable[str] | None,
    allowance: int | None,
    on_zero_mass: OnZeroMass | None,
    share: bool | None,
    private: bool,
) -> dict[str, Any]:
    kinds = None if oracles is None else list(as_kinds(oracles))
    options = {"oracles": kinds, "allowance": allowance, "on_zero_mass": on_zero_mass, "share_labels": share}
    # An older server refuses a field that it does not know.
    return options | {"private": private or None}
