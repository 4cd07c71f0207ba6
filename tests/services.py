"""Throwaway PostgreSQL and Redis on loopback, and the production processes on top of them."""

import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import yaml

from tests.processes import FAIRSLOT, ROOT, environment, free_port, stop, wait_for, wait_until_up

SECRETS = {
    "SECRET_KEY": "long-and-random-" + "0123456789" * 5,
    "POSTGRES_PASSWORD": "pg-secret",
    "REDIS_PASSWORD": "redis-secret",
}


def find_postgres():
    """The folder of the server's programs, which Debian keeps off the PATH."""
    on_path = shutil.which("initdb")
    return Path(on_path).resolve().parent if on_path else max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)


def compose():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def interpolate(text, **values):
    return re.sub(r"\$\{(\w+)[^}]*\}", lambda match: (SECRETS | values)[match[1]], text)


def close_connections(url):
    """Have the server end every other session of a database."""
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(
            "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )


class Postgres:
    def __init__(self, port):
        self.port, self._databases = port, 0

    def new_database(self):
        self._databases += 1
        server = f"postgres://fairslot:{SECRETS['POSTGRES_PASSWORD']}@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE school{self._databases}")
        return f"{server}/school{self._databases}"


@contextmanager
def postgres():
    # PostgreSQL refuses to run as root.
    as_user = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as name:
        folder, programs, port = Path(name), find_postgres(), free_port()
        (folder / "password").write_text(SECRETS["POSTGRES_PASSWORD"])
        if as_user:
            shutil.chown(folder, "nobody")
        options = {"cwd": folder, "stdout": subprocess.DEVNULL, **as_user}
        initdb = [
            "-D",
            "data",
            "-U",
            "fairslot",
            "--pwfile",
            "password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--locale",
            "C",
            "-N",
        ]
        subprocess.run([programs / "initdb", *initdb], check=True, **options)
        server = subprocess.Popen(
            [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"],
            stderr=subprocess.DEVNULL,
            **options,
        )
        try:
            ready = [programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port)]
            wait_for(lambda: subprocess.run(ready).returncode == 0, "PostgreSQL")
            yield Postgres(port)
        finally:
            server.send_signal(signal.SIGINT)
            server.wait()


class Stack:
    """The commands and the environment of docker-compose.yml, with only the addresses changed."""

    def __init__(self, database_url, folder, **extra):
        self.folder, self._ports, self.processes = folder, {"web": free_port(), "redis": free_port()}, {}
        self.url, self._services = f"http://127.0.0.1:{self._ports['web']}", compose()["services"]
        given = {
            name: interpolate(value, FAIRSLOT_URL=self.url)
            for name, value in self._services["web"]["environment"].items()
        }
        redis_url = given["REDIS_URL"].replace("@redis:6379", f"@127.0.0.1:{self._ports['redis']}")
        self.env = given | {"DATABASE_URL": database_url, "REDIS_URL": redis_url} | extra

    def _localise(self, words):
        local = [
            interpolate(word).replace("0.0.0.0", "127.0.0.1").replace("8000", str(self._ports["web"])) for word in words
        ]
        return {"fairslot": FAIRSLOT, "python": FAIRSLOT[:1]}.get(local[0], local[:1]) + local[1:]

    def start(self, name):
        command = self._localise(self._services[name]["command"])
        command += ["--bind", "127.0.0.1", "--port", str(self._ports["redis"]), "--save", ""] * (name == "redis")
        with (self.folder / f"{name}.log").open("a") as log:
            self.processes[name] = subprocess.Popen(
                command, env=environment(**self.env), cwd=self.folder, stdout=log, stderr=log
            )
        if name == "redis":
            wait_for(lambda: socket.create_connection(("127.0.0.1", self._ports["redis"])).close() is None, "Redis")
        if name == "web":
            wait_until_up(self.url)
        return self.processes[name]

    def is_healthy(self, name):
        command = self._localise(self._services[name]["healthcheck"]["test"][1:])
        return (
            subprocess.run(command, env=environment(**self.env), cwd=self.folder, capture_output=True).returncode == 0
        )

    def __enter__(self):
        try:
            assert self.start("migrate").wait() == 0, (self.folder / "migrate.log").read_text()
            for name in ("redis", "worker", "reaper", "web"):
                self.start(name)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for name, process in reversed(self.processes.items()):
            if name == "worker":
                process.kill()
            stop(process)
