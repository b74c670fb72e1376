"""Real condlab processes for tests and benchmarks."""

import errno
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx

from condlab import Client

ADMIN_TOKEN = "admin-token-for-tests"
CONDLAB = (sys.executable, "-m", "condlab")
# Below the ports that a system hands out by itself, to outgoing connections and to servers that ask for any.
_PORTS = range(20000, 32768)
_claims = []


def free_port():
    """A port that stays free until it is used, however long a server takes to start or to start again.

    This process holds the UDP port of the same number, which keeps other test processes from choosing it.
    """
    while True:
        address = ("127.0.0.1", secrets.choice(_PORTS))
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(address)
            socket.create_server(address).close()
        except OSError as error:
            claim.close()
            if error.errno != errno.EADDRINUSE:
                raise
        else:
            _claims.append(claim)
            return address[1]


def unique(prefix):
    return f"{prefix}-{secrets.token_hex(4)}"


def clean_environment(**variables):
    """This process's environment without condlab's settings, and then with these."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CONDLAB_")}
    return {**inherited, **{name: str(value) for name, value in variables.items() if value is not None}}


def wait_until(condition, seconds=90, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


class Process:
    """`condlab ARGUMENTS` on a data folder and, if given, a PostgreSQL database. It can be started again."""

    def __init__(self, folder, database_url=None, arguments=(), command=CONDLAB, **variables):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.database_url = database_url
        self.command = [*command, *map(str, arguments)]
        settings = {"CONDLAB_DATA_DIR": folder, "CONDLAB_DATABASE_URL": database_url}
        self.environment = clean_environment(**{"CONDLAB_ADMIN_TOKEN": ADMIN_TOKEN, **settings, **variables})
        self.log = self.folder / f"{unique('process')}.log"
        self.process = None

    def spawn(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        return self

    def kill(self):
        """kill -9, of the process and its children."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def start(self):
        return self.spawn()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    @contextmanager
    def database(self):
        """The database itself, for what no route shows."""
        from condlab.server.database.connections import Database
        from condlab.server.settings import Settings

        with closing(Database(Settings(data_dir=self.folder, database_url=self.database_url).url)) as db:
            yield db


class Server(Process):
    def __init__(self, folder, database_url=None, arguments=(), verb="serve", **options):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__(folder, database_url, [verb, "--port", self.port, *arguments], **options)

    def start(self):
        return self.spawn().ready()

    def ready(self):
        try:
            with httpx.Client(verify=False) as probe:
                wait_until(lambda: self._is_up(probe), what="the server")
        except BaseException:
            self.kill()
            raise
        return self

    def client(self, token=ADMIN_TOKEN, **options):
        return Client(self.url, token, **options)

    def http(self, token=ADMIN_TOKEN):
        """Plain HTTP, as a program in another language would speak it."""
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # No TLS here, and loading the certificates takes longer than most tests.
        # With more threads than kept connections, httpx may close one that another thread has just taken.
        kept = httpx.Limits(max_keepalive_connections=None)
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, verify=False, limits=kept)

    def new_token(self, role="user"):
        with self.http() as admin:
            return admin.post("/v1/users", json={"name": unique(role), "role": role}).json()["token"]

    def host(self, spec, **options):
        """Host a distribution as the admin, and return its name."""
        with self.http() as admin:
            reply = admin.post("/v1/distributions", json={"name": unique("d"), "spec": spec, **options})
        assert reply.status_code == 201, reply.text
        return reply.json()["name"]

    def _is_up(self, probe):
        assert self.process.poll() is None, f"the server exited:\n{self.log.read_text()}"
        with suppress(httpx.TransportError):
            return probe.get(f"{self.url}/healthz").status_code == 200
