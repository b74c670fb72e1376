"""Real PgBouncer on loopback, in front of a database of the tests."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg
from sqlalchemy import make_url

from tests.support.servers import free_port, wait_until

_CONFIGURATION = """[databases]
{target.database} = host={target.host} port={port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {listen}
unix_socket_dir =
auth_type = trust
auth_file = users.txt
admin_users = {target.username}
"""


def pgbouncer_path():
    return shutil.which("pgbouncer", path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"]))


class PgBouncer:
    """Serves `database_url` at `url`. It refuses to run as root, so root runs it as `nobody`."""

    def __init__(self, database_url, **settings):
        self.user = "nobody" if os.geteuid() == 0 else None
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="condlab-pooler-")), free_port()
        target = make_url(database_url)
        self.url = target.set(host="127.0.0.1", port=self.port).render_as_string(hide_password=False)
        text = _CONFIGURATION.format(target=target, port=target.port or 5432, listen=self.port)
        (self.folder / "pgbouncer.ini").write_text(
            text + "".join(f"{k} = {v}\n" for k, v in settings.items())
        )
        (self.folder / "users.txt").write_text(f'"{target.username}" "{target.password or ""}"\n')
        if self.user:
            shutil.chown(self.folder, self.user)

    def __enter__(self):
        with (self.folder / "log").open("ab") as log:
            command = [pgbouncer_path(), "pgbouncer.ini"]
            self.process = subprocess.Popen(command, cwd=self.folder, user=self.user, stdout=log, stderr=log)
        wait_until(self._is_up, what="PgBouncer")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder)

    def set(self, name, value):
        """Change a setting while it runs, as its admin would."""
        with psycopg.connect(self.url, dbname="pgbouncer", autocommit=True) as console:
            console.execute(f"SET {name} = '{value}'")

    def _is_up(self):
        assert self.process.poll() is None, f"PgBouncer exited:\n{(self.folder / 'log').read_text()}"
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
