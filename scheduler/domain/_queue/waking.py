"""Waking workers for rows that wait, whether runs or uploads."""

import logging
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from scheduler.celery import app
from scheduler.models import RunStatus

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3


def wake_worker(task: str, rows: QuerySet[Any], key: int | str) -> bool:
    """A row that cannot be sent stays queued, and the reaper tries again."""
    try:
        app.send_task(task, args=[key], ignore_result=True, retry=False)
    except Exception as error:  # Each broker has errors of its own, and none may cost the work.
        logger.warning("%s %s could not be sent to the queue: %s", rows.model.__name__, key, error)
        return False
    rows.filter(pk=key).update(sent_at=timezone.now())
    return True


def find_silent(rows: QuerySet[Any], silence: timedelta | None) -> QuerySet[Any]:
    patience = settings.RUN_STALE_AFTER if silence is None else silence
    return rows.filter(status=RunStatus.RUNNING, heartbeat_at__lte=timezone.now() - patience)


def find_unsent(rows: QuerySet[Any]) -> list[Any]:
    """The keys of those that wait, and whose message was never sent or may have been lost."""
    overdue = Q(sent_at=None) | Q(sent_at__lte=timezone.now() - settings.RUN_STALE_AFTER)
    waiting = rows.filter(overdue, status=RunStatus.QUEUED)
    return list(waiting.order_by("created_at", "pk").values_list("pk", flat=True))


def describe_silence(work: str) -> str:
    return (
        f"The worker fell silent {MOST_ATTEMPTS} times during this {work}. It may have been killed, run out of memory "
        "or lost the database. Its log says which."
    )
