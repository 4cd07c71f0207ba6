"""Real Fairslot processes on loopback, for tests, benchmarks and the screenshots."""

import http.cookiejar
import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
PASSWORD = "correct horse battery"
FAIRSLOT = [sys.executable, "-m", "scheduler"]
_OURS = ("DJANGO_", "FAIRSLOT_", "OIDC_", "EMAIL_", "SECRET_KEY", "DATABASE_URL", "REDIS_URL", "PYTEST_")


def environment(**extra):
    return {name: value for name, value in os.environ.items() if not name.startswith(_OURS)} | extra


def fairslot(*arguments, env=None, **options):
    command = [*FAIRSLOT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=environment(**env or {}), timeout=400, **options)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(check, what, seconds=90):
    """The first true answer. The limit only stops a hang: nothing here measures speed."""
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        with suppress(OSError):
            if answer := check():
                return answer
        time.sleep(0.1)
    raise AssertionError(f"Gave up waiting for {what}")


def stop(process):
    process.terminate()
    try:
        process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def children(pid):
    """The command line of each child process, by its id."""
    listing = subprocess.run(["ps", "-ww", "-A", "-o", "pid=,ppid=,args="], capture_output=True, text=True).stdout
    rows = (line.split(None, 2) for line in listing.splitlines())
    return {int(row[0]): row[2] for row in rows if int(row[1]) == pid}


def wait_until_up(url):
    wait_for(lambda: Visitor(url).request("/healthz")[0] == 200, f"the site at {url}")


class Site:
    """`fairslot demo` or `fairslot serve`."""

    def __init__(self, command, folder, port=None, program=FAIRSLOT, **env):
        self.folder, self.port = Path(folder), port or free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", self.folder.with_suffix(".log")
        arguments = [command, "--port", str(self.port), "--data-dir", str(folder)]
        arguments += ["--password", PASSWORD] if command == "demo" else []
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*program, *arguments], stdout=log, stderr=log, env=environment(**env), cwd=self.folder.parent
            )

    def wait(self):
        wait_for(lambda: "Ctrl-C" in self.log.read_text() or self.process.poll() is not None, "the site to start")
        assert self.process.poll() is None, self.log.read_text()
        return self


@contextmanager
def running(command, folder, **options):
    site = Site(command, folder, **options)
    try:
        yield site.wait()
    finally:
        stop(site.process)


class Visitor:
    """Someone who uses the site over plain HTTP."""

    def __init__(self, url):
        self.url, self._cookies = url, http.cookiejar.CookieJar()
        handlers = urllib.request.HTTPCookieProcessor(self._cookies), urllib.request.ProxyHandler({})
        self._opener = urllib.request.build_opener(*handlers)

    def request(self, path, body=None, method=None, headers=None):
        token = next((cookie.value for cookie in self._cookies if cookie.name == "csrftoken"), "")
        request = urllib.request.Request(
            self.url + path, body, {"X-CSRFToken": token, **(headers or {})}, method=method
        )
        try:
            with self._opener.open(request, timeout=60) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read()

    def post(self, path, headers=None, **fields):
        return self.request(path, urllib.parse.urlencode(fields, doseq=True).encode(), headers=headers)

    def sign_in(self, username, password=PASSWORD):
        self.request("/accounts/login/")
        _, page = self.post("/accounts/login/", username=username, password=password)
        assert b"Sign out" in page, f"{username} could not sign in"
        return self

    def welcome(self, username):
        """Become the first dean of an empty school."""
        self.request("/accounts/welcome/")
        self.post("/accounts/welcome/", username=username, password1=PASSWORD, password2=PASSWORD)
        return self

    def try_api(self, path, body):
        """Whether it was accepted."""
        status, _ = self.request(
            f"/api/v1/{path}", json.dumps(body).encode(), None, {"Content-Type": "application/json"}
        )
        assert status < 300 or status == 400, status
        return status < 300

    def api(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        status, reply = self.request(f"/api/v1/{path}", data, method, {"Content-Type": "application/json"})
        assert status < 300, (status, reply)
        return json.loads(reply or "null")

    def upload(self, content, name):
        """Import a workbook as a term, and return its id."""
        head = 'Content-Disposition: form-data; name="{}"{}\r\n\r\n'
        parts = [
            head.format("name", "").encode() + name.encode(),
            head.format("file", '; filename="f"').encode() + content,
        ]
        body = b"".join(b"--frontier\r\n" + part + b"\r\n" for part in parts) + b"--frontier--\r\n"
        status, reply = self.request(
            "/api/v1/imports/", body, None, {"Content-Type": "multipart/form-data; boundary=frontier"}
        )
        assert status == 200, reply
        return json.loads(reply)["term"]

    def launch(self, term, kind="solve", **settings):
        return self.api("runs/", {"term": term, "kind": kind, "settings": settings})["id"]

    def await_run(self, run, *statuses, seconds=90):
        def reached():
            state = self.api(f"runs/{run}/")
            return state["status"] in (statuses or ("done", "failed", "cancelled")) and state

        return wait_for(reached, f"run {run}", seconds)

    def publish(self, schedule):
        stamp = self.api(f"schedules/{schedule}/publish/")["stamp"]
        return self.api(f"schedules/{schedule}/publish/", {"stamp": stamp})["id"]

    def make_token(self):
        return re.search(r'value="(fs_[^"]+)"', self.post("/account/", name="script")[1].decode())[1]
