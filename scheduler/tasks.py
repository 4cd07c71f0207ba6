"""The worker's side of a run, a search or a large import: claim it, work with a heartbeat, and store at most once."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import partial
from typing import TypeVar

from celery import signals
from django.core.exceptions import PermissionDenied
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
from scheduler.celery import _SEARCH_TASK, _UPLOAD_TASK, RUN_TASK, app
from scheduler.domain._matching.searching import read_search, store_search
from scheduler.domain._queue.searches import end_search
from scheduler.domain._queue.uploads import end_step
from scheduler.domain._uploads.working import Step, SupersededError
from scheduler.domain.outcomes import store_matches, store_result
from scheduler.domain.runs import frozen_input
from scheduler.models import Run, RunStatus, SwitchSearch, Upload
from scheduler.operations import pulse
from surveys.domain.revisions import lock_term

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.4
# Slower, as the row holds the whole file.
_UPLOAD_HEARTBEAT_SECONDS = 1

# A closed connection needs only a new one. The later pauses outlast a restart of the server.
_PAUSES_SECONDS = (0, 0.5, 1, 2, 4, 8, 8)
# PostgreSQL reports a transaction that it ended for being idle as an internal error.
_CONNECTION_ERRORS = (OperationalError, InterfaceError, InternalError)
_T = TypeVar("_T")
_Row = TypeVar("_Row", Run, Upload, SwitchSearch)


def execute_run(run_id: int) -> None:
    """Does nothing unless the run is waiting, so a message may arrive any number of times."""
    _claim_and_work(Run.objects.filter(pk=run_id), _execute, _fail, started_at=timezone.now())


def _execute_upload(upload_id: str) -> None:
    _claim_and_work(Upload.objects.filter(pk=upload_id), _take_step, _fail_step)


def _execute_search(search_id: int) -> None:
    _claim_and_work(SwitchSearch.objects.filter(pk=search_id), _search_for_switches, _fail_search)


app.task(name=RUN_TASK)(execute_run)
app.task(name=_SEARCH_TASK)(_execute_search)
app.task(name=_UPLOAD_TASK)(_execute_upload)


def _claim_and_work(
    rows: QuerySet[_Row],
    work: Callable[[_Row, QuerySet[_Row]], None],
    fail: Callable[[QuerySet[_Row], str], None],
    **claim: object,
) -> None:
    token = uuid.uuid4()
    claim |= {"token": token, "attempts": F("attempts") + 1, "heartbeat_at": timezone.now()}
    waiting = rows.filter(status=RunStatus.QUEUED)
    ours = rows.filter(token=token, status=RunStatus.RUNNING)
    _reconnecting(lambda: waiting.update(status=RunStatus.RUNNING, **claim))
    # The token says whether the claim held, even if the connection was lost before its answer came.
    row = _reconnecting(ours.first)
    if row is None:
        return
    try:
        work(row, ours)
    except (InvalidInputError, NoAllocationError, PermissionDenied) as error:
        fail(ours, str(error))
    except (DatabaseError, InterfaceError):
        logger.exception("%s %s lost the database, and will be queued again", rows.model.__name__, row.pk)
    except Exception as error:
        logger.exception("%s %s failed", rows.model.__name__, row.pk)
        message = (
            f"Fairslot met a fault of its own, and nothing was changed. The worker's log has the details. ({error})"
        )
        fail(ours, message)


def _take_step(upload: Upload, ours: QuerySet[Upload]) -> None:
    step = Step(upload, ours)
    with suppress(SupersededError):
        with _repeating(step.beat, _UPLOAD_HEARTBEAT_SECONDS):
            attempt = step.read()
        if attempt.may_apply() and step.apply(attempt):
            return
        step.enter("Working out what would change")
        with _repeating(step.beat, _UPLOAD_HEARTBEAT_SECONDS):
            step.preview(attempt)


def _fail_step(ours: QuerySet[Upload], message: str) -> None:
    _reconnecting(lambda: end_step(ours, RunStatus.FAILED, message))


def _search_for_switches(row: SwitchSearch, ours: QuerySet[SwitchSearch]) -> None:
    with _repeating(lambda: ours.update(heartbeat_at=timezone.now()), HEARTBEAT_SECONDS):
        reading = _reconnecting(lambda: read_search(ours, row.term))
        matches = find_matches(reading.market) if reading.has_waiting else []
        invitations = reading.find_invitations(matches)
    _reconnecting(lambda: store_search(ours, reading, matches, invitations))


def _fail_search(ours: QuerySet[SwitchSearch], message: str) -> None:
    _reconnecting(lambda: end_search(ours, RunStatus.FAILED, message))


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
