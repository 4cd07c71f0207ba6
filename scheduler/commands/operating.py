"""The commands that run a school: all in one on this machine, or one process at a time in production."""

import argparse
import os
import signal
import socket
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

from optimizer.errors import InvalidInputError
from scheduler.operations.data_dir import keep_secret, start_django

# The solver keeps every core busy, and must give way to the site.
WORKER_NICENESS = 10


def port(text: str) -> int:
    if not 0 < int(text) < 2**16:
        raise argparse.ArgumentTypeError("a port is from 1 to 65535")
    return int(text)


def add_commands(commands: Any) -> None:
    def add(name: str, run: object, help: str, data_dir: str | None = None) -> argparse.ArgumentParser:
        parser: argparse.ArgumentParser = commands.add_parser(name, help=help, description=help)
        parser.set_defaults(run=run)
        parser.add_argument(
            "--data-dir", type=Path, default=data_dir, metavar="DIR", help="an embedded school's folder"
        )
        return parser

    demo = add("demo", run_demo, "serve a generated school", "fairslot-demo")
    demo.add_argument("--password", metavar="TEXT", help="for every demo account; otherwise one is made")
    serve = add(
        "serve",
        run_serve,
        "run the site and a worker on this machine",
        os.environ.get("FAIRSLOT_DATA_DIR", "fairslot-data"),
    )
    web = add("web", run_web, "production: run the site")
    web.add_argument("--host", default="127.0.0.1")
    web.add_argument("--processes", type=int, default=2)
    for parser in (demo, serve, web):
        parser.add_argument("--port", type=port, default=8000)
    add("worker", run_worker, "production: run a worker, which solves one run at a time")
    add("reaper", run_reaper, "production: requeue lost runs and send mail, every few seconds")
    add("health", run_health, "production: exit 0 if a process on this machine is well").add_argument(
        "process", choices=("worker", "reaper")
    )
    add("invite-dean", run_invite_dean, "print a link with which someone makes a dean's account")
    unbind = add("unbind", _run_unbind, "let an account's next single sign-on find it by its address again")
    unbind.add_argument("username")
    add("backup", run_backup, "write the whole school to a file").add_argument("file", type=Path)
    add("restore", run_restore, "load a backup into an empty database").add_argument("file", type=Path)


def _start_embedded(options: argparse.Namespace) -> None:
    os.environ.setdefault("FAIRSLOT_URL", f"http://127.0.0.1:{options.port}")
    os.environ["FAIRSLOT_ASK_FOR_FIRST_DEAN"] = str(os.environ["FAIRSLOT_URL"].startswith("http://127.0.0.1:"))
    start_django(options.data_dir)


def run_serve(options: argparse.Namespace) -> None:
    _start_embedded(options)
    from django.contrib.auth.models import User

    from scheduler.operations.supervisor import Supervisor

    with Supervisor(options.port) as supervisor:
        how = "Open it" if os.environ["FAIRSLOT_ASK_FOR_FIRST_DEAN"] == "True" else "Run `fairslot invite-dean`"
        supervisor.run([] if User.objects.exists() else [f"{how} to create the first dean."])


def run_demo(options: argparse.Namespace) -> None:
    # The demo's accounts share a printed password, so it must never land in a real database.
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        os.environ.pop(name, None)
    os.environ["FAIRSLOT_IS_DEMO"] = "True"
    _start_embedded(options)
    from scheduler.operations._demo_published import publish_when_solved
    from scheduler.operations.demo import ACCOUNTS, load_demo
    from scheduler.operations.supervisor import Supervisor

    with Supervisor(options.port) as supervisor:
        kept = options.data_dir / "demo-password"
        password = options.password or keep_secret(kept, 9)
        print("Starting the demo. The first time, it solves and publishes a term, in a few seconds.", flush=True)
        load_demo(password)
        kept.touch(mode=0o600)
        kept.write_text(password)
        supervisor.run(
            [
                "The school is generated: its sections, instructors and preferences are made up.",
                f"It sends no e-mail, and keeps what it would have sent in {options.data_dir / 'mail'}.",
                f"Sign in as {ACCOUNTS[0]}, or as a department: {', '.join(ACCOUNTS[1:])}. mkt has yet to submit.",
                f"Password: {password}",
            ],
            prepare=publish_when_solved,
        )


def run_web(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    gunicorn = ["-m", "scheduler.operations._gunicorn", "scheduler.wsgi"]
    gunicorn += ["--bind", f"{options.host}:{options.port}", "--preload"]
    gunicorn += ["--workers", str(options.processes), "--threads", "4", "--timeout", "120", "--graceful-timeout", "3"]
    os.execv(sys.executable, [sys.executable, "-P", *gunicorn, "--log-level", "warning", "--no-control-socket"])


def run_worker(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    from celery.exceptions import SecurityWarning
    from django.conf import settings

    from scheduler.celery import app

    if settings.IS_DEMO:
        # Celery's advice against running as root is for a deployment, and a demo is often tried in a container.
        warnings.filterwarnings("ignore", category=SecurityWarning)
    os.nice(WORKER_NICENESS)
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.start(["--quiet", "worker", "--pool", "solo", "--loglevel", "warning", *alone])


def run_reaper(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    from scheduler.operations.upkeep import keep_up

    done = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: done.set())
    keep_up(done)


def run_health(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    from scheduler.operations.pulse import is_alive

    if not is_alive(options.process, socket.gethostname()):
        sys.exit(f"No {options.process} on this machine has shown a sign of life lately.")


def run_invite_dean(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    from django.db import DatabaseError

    from surveys.domain.people import invite
    from surveys.models import Role

    try:
        print(invite(None, "", Role.DEAN, ()))
    except DatabaseError as error:
        raise InvalidInputError(f"The database is not ready ({error}). Run `fairslot migrate` first.") from error


def _run_unbind(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    from django.contrib.auth.models import User

    from scheduler.models import ProviderIdentity
    from surveys.domain.log import record

    user = User.objects.filter(username=options.username).first()
    if user is None:
        raise InvalidInputError(f"There is no account {options.username}. People lists their names.")
    ProviderIdentity.objects.filter(user=user).delete()
    record(None, None, f"Unbound {user} from single sign-on")
    print(f"The next single sign-on with the address of {user} gets that account.")


def run_backup(options: argparse.Namespace) -> None:
    if options.data_dir and not options.data_dir.is_dir():
        raise InvalidInputError(f"There is no folder {options.data_dir}.")
    start_django(options.data_dir)
    from scheduler.operations.backup import write_backup

    rows = write_backup(options.file)
    if options.file == Path("-"):
        print(f"Wrote {rows:,} rows.", file=sys.stderr)
    else:
        print(f"Wrote {rows:,} rows to {options.file}.")


def run_restore(options: argparse.Namespace) -> None:
    start_django(options.data_dir)
    from scheduler.operations.backup import restore_backup

    print(f"Restored {restore_backup(options.file):,} rows.")
