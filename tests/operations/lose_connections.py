"""Run as a program on an empty PostgreSQL database. Prints how a run ends after each way of losing the connection."""

import json
import os
import threading
import time
from unittest.mock import patch

import django

django.setup()

from django.core.management import call_command  # noqa: E402
from django.db import connection  # noqa: E402

from optimizer.errors import InvalidInputError  # noqa: E402
from optimizer.term.settings import Settings  # noqa: E402
from scheduler import tasks  # noqa: E402
from scheduler.domain.runs import launch_solve  # noqa: E402
from scheduler.models import Run, Schedule  # noqa: E402
from tests import services  # noqa: E402
from tests.site.school import School  # noqa: E402


def close_connections():
    services.close_connections(os.environ["DATABASE_URL"])


def before(name, action):
    """Do something before the worker's first call of a function."""
    original, actions = getattr(tasks, name), [action]

    def interrupted(*arguments):
        while actions:
            actions.pop()()
        return original(*arguments)

    return patch.object(tasks, name, interrupted)


def idle_until_closed(setting):
    connection.cursor().execute(f"SET {setting} = 1")
    time.sleep(0.2)


def close_and_raise(error):
    close_connections()
    raise error


def end_of_run(school, fault=None):
    run = launch_solve(school.dean, school.term, Settings())
    drafts = Schedule.objects.count()
    try:
        if fault:
            with fault:
                tasks.execute_run(run.pk)
        else:
            close_connections()
            tasks.execute_run(run.pk)
    except django.db.Error as error:
        return repr(error)
    finally:
        connection.close()
    run = Run.objects.get(pk=run.pk)
    return [run.status, run.attempts, Schedule.objects.count() - drafts]


def missed_beats():
    """Of three, when the connection is closed after each."""
    done, tried, answered = threading.Event(), [], []

    def beat():
        tried.append(True)
        if len(tried) == 3:
            done.set()
        answered.append(Run.objects.exists())
        close_connections()

    tasks._repeat(beat, 0, done)
    return len(tried) - len(answered)


call_command("migrate", verbosity=0)
school = School()
faults = {
    "between runs": None,
    "while reading the input": before("frozen_input", close_connections),
    "during the solve": before("solve", close_connections),
    "idle during the solve": before("solve", lambda: idle_until_closed("idle_session_timeout")),
    "while storing": before("store_result", close_connections),
    "idle while storing": before("store_result", lambda: idle_until_closed("idle_in_transaction_session_timeout")),
    "before a refusal": before("solve", lambda: close_and_raise(InvalidInputError("No."))),
    "before a fault": before("solve", lambda: close_and_raise(ZeroDivisionError())),
}
print(json.dumps({name: end_of_run(school, fault) for name, fault in faults.items()} | {"beats": missed_beats()}))
