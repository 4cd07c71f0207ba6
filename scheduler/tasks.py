"""The worker's side of a run: claim it, solve it with a heartbeat, and store the result at most once."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import TypeVar

from celery import signals
from django.db import (
    DatabaseError,
    InterfaceError,
    InternalError,
    OperationalError,
    close_old_connections,
    connection,
    transaction,
)
from django.db.models import F, QuerySet
from django.utils import timezone

from optimizer.engine.matching import find_matches
from optimizer.engine.search import Progress, Search
from optimizer.engine.solve import solve
from optimizer.errors import InvalidInputError, NoAllocationError
from optimizer.schedule.job import Result
from optimizer.switching.requests import Market, Match
from scheduler.celery import RUN_TASK, app
from scheduler.domain.outcomes import store_matches, store_result
from scheduler.domain.runs import frozen_input
from scheduler.models import Run, RunStatus
from scheduler.operations import pulse
from surveys.domain.revisions import lock_term

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.4

# A closed connection needs only a new one. The later pauses outlast a restart of the server.
_PAUSES_SECONDS = (0, 0.5, 1, 2, 4, 8, 8)
# PostgreSQL reports a transaction that it ended for being idle as an internal error.
_CONNECTION_ERRORS = (OperationalError, InterfaceError, InternalError)
_T = TypeVar("_T")


def execute_run(run_id: int) -> None:
    """Does nothing unless the run is waiting, so a message may arrive any number of times."""
    token, now = uuid.uuid4(), timezone.now()
    claim = {"token": token, "attempts": F("attempts") + 1, "started_at": now, "heartbeat_at": now}
    waiting = Run.objects.filter(pk=run_id, status=RunStatus.QUEUED)
    ours = Run.objects.filter(pk=run_id, token=token, status=RunStatus.RUNNING)
    _reconnecting(lambda: waiting.update(status=RunStatus.RUNNING, **claim))
    # The token says whether the claim held, even if the connection was lost before its answer came.
    run = _reconnecting(ours.first)
    if run is None:
        return
    try:
        _execute(run, ours)
    except (InvalidInputError, NoAllocationError) as error:
        _fail(ours, str(error))
    except (DatabaseError, InterfaceError):
        logger.exception("Run %s lost the database, and will be queued again", run_id)
    except Exception as error:
        logger.exception("Run %s failed", run_id)
        message = (
            f"Fairslot met a fault of its own, and nothing was changed. The worker's log has the details. ({error})"
        )
        _fail(ours, message)


app.task(name=RUN_TASK)(execute_run)


def _execute(run: Run, ours: QuerySet[Run]) -> None:
    work = _reconnecting(lambda: frozen_input(run))
    search = Search(run.settings.time_limit)

    def beat() -> None:
        progress = search.progress
        alive = ours.update(
            heartbeat_at=timezone.now(), stage=progress.stage, objective=progress.objective, bound=progress.bound
        )
        if progress.stage == Progress.COMPILING:
            # The page counts the time used from here.
            ours.update(started_at=timezone.now() - timedelta(seconds=search.elapsed))
        if not alive or ours.filter(stop_requested=True).exists():
            search.stop()

    with _repeating(beat, HEARTBEAT_SECONDS):
        outcome = find_matches(work, search) if isinstance(work, Market) else solve(work, search)
    _reconnecting(lambda: _store(run, ours, outcome))


def _store(run: Run, ours: QuerySet[Run], outcome: Result | list[Match]) -> None:
    with transaction.atomic():
        term = lock_term(run.term)
        if ours.update(status=RunStatus.DONE, finished_at=timezone.now(), stage=""):
            fields = (
                store_matches(term, outcome, run) if isinstance(outcome, list) else store_result(run, term, outcome)
            )
            Run.objects.filter(pk=run.pk).update(**fields)


def _fail(ours: QuerySet[Run], message: str) -> None:
    _reconnecting(lambda: ours.update(status=RunStatus.FAILED, finished_at=timezone.now(), message=message))


def _reconnecting(action: Callable[[], _T]) -> _T:
    """Try again on a new connection if this one is lost. The action must be safe to do twice."""
    for pause in _PAUSES_SECONDS:
        try:
            return action()
        except _CONNECTION_ERRORS as error:
            if connection.in_atomic_block:
                # The caller's transaction would not carry over to a new connection.
                raise
            logger.warning("The database did not answer, so the worker connects again: %s", error)
            connection.close()
            time.sleep(pause)
    return action()


def _repeat(action: Callable[[], object], seconds: float, done: threading.Event) -> None:
    while not done.is_set():
        try:
            # As before a request: Django then checks the connection, and replaces one that the server has closed.
            close_old_connections()
            action()
        except (DatabaseError, InterfaceError) as error:
            logger.warning("The database did not answer: %s", error)
            connection.close()
        done.wait(seconds)
    connection.close()


@contextmanager
def _repeating(action: Callable[[], object], seconds: float) -> Iterator[None]:
    done = threading.Event()
    thread = threading.Thread(target=_repeat, args=(action, seconds, done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _show_signs_of_life(**_: object) -> None:
    beat = partial(pulse.show_life, "worker")
    threading.Thread(target=_repeat, args=(beat, pulse.EVERY_SECONDS, threading.Event()), daemon=True).start()


signals.worker_ready.connect(_show_signs_of_life)
