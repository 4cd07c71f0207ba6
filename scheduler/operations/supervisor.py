"""Run the web server, a worker and the upkeep together, restart what dies, and stop everything at once."""

import fcntl
import http.client
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import timedelta
from typing import Self

from django.conf import settings
from django.core.management import call_command

from optimizer.errors import InvalidInputError
from scheduler.celery import app
from scheduler.domain._queue.searches import reap_searches
from scheduler.domain._queue.uploads import reap_uploads
from scheduler.domain.runs import reap_runs
from scheduler.models import Run, RunStatus, SwitchSearch, Upload
from scheduler.operations.data_dir import BROKER_FILE
from scheduler.operations.upkeep import keep_up

GRACE_SECONDS = 5
RESTART_AFTER_SECONDS = 1


def _requeue_what_was_cut_off() -> None:
    reap_runs(silence=timedelta())
    reap_uploads(silence=timedelta())
    reap_searches(silence=timedelta())


class Supervisor:
    """Entering it takes the data folder for this process, and brings the database up to date."""

    def __init__(self, port: int) -> None:
        self._port, self._done = port, threading.Event()
        self._commands = {"web": ["web", "--port", str(port)], "worker": ["worker"]}
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        self._upkeep = threading.Thread(target=keep_up, args=(self._done,), daemon=True)
        self._embedded = settings.CELERY_BROKER_URL.startswith("sqla+")

    def __enter__(self) -> Self:
        self._lock = (settings.DATA_DIR / "lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise InvalidInputError(f"Another Fairslot is using {settings.DATA_DIR}. Stop it first.") from error
        try:
            socket.create_server(("127.0.0.1", self._port)).close()
        except OSError as error:
            raise InvalidInputError(f"Port {self._port} is in use. Choose another with --port.") from error
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda *_: self._done.set())
        call_command("migrate", verbosity=0)
        if self._embedded:
            self._start_afresh()
        return self

    def _start_afresh(self) -> None:
        """The queue's file never shrinks, and holds nothing that the database does not know."""
        (settings.DATA_DIR / BROKER_FILE).unlink(missing_ok=True)
        with app.connection_for_write() as connection:
            connection.default_channel.queue_declare(app.conf.task_default_queue)
        Run.objects.filter(status=RunStatus.QUEUED).update(sent_at=None)
        Upload.objects.filter(status=RunStatus.QUEUED).update(sent_at=None)
        SwitchSearch.objects.filter(status=RunStatus.QUEUED).update(sent_at=None)
        _requeue_what_was_cut_off()

    def run(self, lines: list[str], prepare: Callable[[], bool] = lambda: True) -> None:
        """`prepare` is called until it says that it is done, and only then is the site announced."""
        for name in self._commands:
            self._start(name)
        self._upkeep.start()
        announced = False
        while not self._done.wait(0.2):
            if not announced and prepare() and self._is_ready():
                print(f"Fairslot is at {settings.SITE_URL}/", *lines, "Ctrl-C stops it.", sep="\n", flush=True)
                announced = True
            for name, child in self._children.items():
                if child.poll() is not None and not self._done.wait(RESTART_AFTER_SECONDS):
                    print(
                        f"The {name} process ended with status {child.returncode}; starting it again.", file=sys.stderr
                    )
                    if name == "worker" and self._embedded:
                        _requeue_what_was_cut_off()
                    self._start(name)

    def _start(self, name: str) -> None:
        """Children stay in this process group, so that whatever stops the group stops them all."""
        command = [sys.executable, "-P", "-m", "scheduler", *self._commands[name]]
        self._children[name] = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def _is_ready(self) -> bool:
        with (
            suppress(OSError, http.client.HTTPException),
            closing(http.client.HTTPConnection("127.0.0.1", self._port, 1)) as site,
        ):
            site.request("GET", "/healthz")
            return site.getresponse().status == 200
        return False

    def __exit__(self, *_: object) -> None:
        """A run that is cut off is queued again at the next start."""
        self._done.set()
        for name, child in self._children.items():
            # A worker would finish its solve before it heeded anything gentler.
            child.send_signal(signal.SIGKILL if name == "worker" else signal.SIGTERM)
        until = time.monotonic() + GRACE_SECONDS
        for child in self._children.values():
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(0, until - time.monotonic()))
            child.kill()
            child.wait()
        if self._upkeep.is_alive():
            # A message on its way to the mail server would be sent again at the next start.
            self._upkeep.join(2 * GRACE_SECONDS)
        self._lock.close()
